package spline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCleanPointsAreKept(t *testing.T) {
	times := []float64{0, 1, 2, 4, 8, 16, 30}
	for name, f := range map[string]func(float64) float64{
		"saturating": func(time float64) float64 { return 1 - math.Exp(-time/3) },
		"peaked":     func(time float64) float64 { return time * math.Exp(-time/3) },
		"cornered":   func(time float64) float64 { return min(time, 4) },
	} {
		var values []float64
		for _, time := range times {
			values = append(values, f(time))
		}
		curve := Fit(times, values, 0)
		if !slices.Equal(curve.Values, values) || math.Abs(curve.At(2.5)-f(2.5)) > 0.07 {
			t.Errorf("%s: knots %v, and %v in place of %v", name, curve.Values, curve.At(2.5), f(2.5))
		}
		if !math.IsNaN(curve.At(30.1)) || !math.IsNaN(curve.At(-0.1)) {
			t.Errorf("%s is extrapolated", name)
		}
	}
}

func TestNoPieceOvershoots(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		times, values := []float64{0}, []float64{0}
		for i := range 3 + random.IntN(20) {
			times = append(times, times[i]+math.Exp(2*random.NormFloat64()))
			values = append(values, max(values[i]+float64(random.IntN(3))*(1+random.NormFloat64()), 0))
		}
		curve := Fit(times, values, 0)
		if curve.Values[0] != 0 || slices.Min(curve.Values) < 0 || slices.Max(curve.Values) > slices.Max(values) {
			t.Fatalf("%v became %v", values, curve.Values)
		}
		for i := 1; i < len(times); i++ {
			before := curve.Values[i-1]
			for share := 0.1; share < 0.95; share += 0.1 {
				value := curve.At(times[i-1] + share*(times[i]-times[i-1]))
				if !((value-before)*(curve.Values[i]-value) >= -1e-12) {
					t.Fatalf("%v leaves the way from %v to %v", value, before, curve.Values[i])
				}
				before = value
			}
		}
		if curve.Straighten(); !slices.IsSorted(curve.Values) {
			t.Fatalf("straightened to %v", curve.Values)
		}
	}
}
