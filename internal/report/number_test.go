package report

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		value float64
		side  rounding
		want  string
	}{
		{0.07026655, nearest, "0.07027"}, {0.07026655, down, "0.07026"}, {0.0702601, up, "0.07027"},
		{-0.0702601, down, "-0.07027"}, {9.9991, up, "10"}, {139.99999999999997, down, "140"},
		{123456, nearest, "123500"}, {1.5e-7, nearest, "1.5e-7"}, {2e12, up, "2e12"},
		{math.Copysign(0, -1), down, "0"}, {math.Inf(1), up, "inf"}, {math.Inf(-1), up, "-inf"},
	} {
		if got := number(c.value, 4, c.side); got != c.want {
			t.Errorf("number(%v, %v) = %s, want %s", c.value, c.side, got, c.want)
		}
	}
}

func TestBoundsRoundOutward(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		value := random.NormFloat64() * math.Pow10(random.IntN(24)-12)
		low, _ := strconv.ParseFloat(number(value, 3, down), 64)
		high, _ := strconv.ParseFloat(number(value, 3, up), 64)
		if low > value || high < value || high-low > 0.02*math.Abs(value) {
			t.Fatalf("%v is printed between %v and %v", value, low, high)
		}
	}
	if got := Gap(0.00060001) + " " + Gap(1e-15) + " " + Gap(0); got != "0.061% 0.0001% 0%" {
		t.Errorf("gaps: %s", got)
	}
}
