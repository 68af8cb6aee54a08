package interval

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

var inf = math.Inf(1)

// exact holds every sum and product of two floats without rounding.
func exact(x float64) *big.Float { return new(big.Float).SetPrec(2200).SetFloat64(x) }

func (x Interval) holds(value *big.Float) bool {
	return exact(x.Lo).Cmp(value) <= 0 && value.Cmp(exact(x.Hi)) <= 0
}

func randomFloat(random *rand.Rand) float64 {
	x := random.NormFloat64()
	switch random.IntN(6) {
	case 0:
		return math.Round(x)
	case 1:
		return math.Ldexp(x/8, random.IntN(2100)-1076)
	case 2:
		return math.Copysign([]float64{5e-324, 0x1p-1022, 0x1p-960, math.MaxFloat64, 1e-160}[random.IntN(5)], x)
	}
	return x
}

// randomInterval returns an interval and one of its finite ends, where results are extreme.
func randomInterval(random *rand.Rand) (Interval, float64) {
	member, other := randomFloat(random), randomFloat(random)
	switch random.IntN(8) {
	case 0:
		other = math.Copysign(inf, other)
	case 1, 2:
		other = member
	}
	return Point(member).Hull(Point(other)), member
}

// The tests of package tape do the same for every operation of an expression, such as Exp and Pow.
func TestArithmeticHoldsTheExactResult(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 30000 {
		x, a := randomInterval(random)
		y, b := randomInterval(random)
		check := func(name string, got Interval, want *big.Float) {
			if !got.holds(want) || got.Lo == inf || got.Hi == -inf {
				t.Fatalf("%s of %v and %v is %v, without %.20g", name, x, y, got, want)
			}
			sameSign := want.Sign() >= 0 && got.Lo >= 0 || want.Sign() <= 0 && got.Hi <= 0
			if x.Lo == x.Hi && y.Lo == y.Hi && (!sameSign || want.Sign() == 0 && got != Interval{}) {
				t.Fatalf("%s of %v and %v is %v, which crosses 0", name, a, b, got)
			}
		}
		check("sum", x.Add(y), exact(0).Add(exact(a), exact(b)))
		check("difference", x.Sub(y), exact(0).Sub(exact(a), exact(b)))
		check("product", x.Mul(y), exact(0).Mul(exact(a), exact(b)))
		check("multiple", x.Scale(b), exact(0).Mul(exact(a), exact(b)))
		check("size", x.Abs(), exact(math.Abs(a)))
		if b != 0 {
			check("quotient", x.Div(y), exact(0).Quo(exact(a), exact(b)))
		}
		if a >= 0 {
			check("root", x.Sqrt(), exact(0).Sqrt(exact(a)))
		}
		n, power := 1+random.IntN(7), exact(1)
		for range n {
			power.Mul(power, exact(a))
		}
		check("power", x.PowInt(n), power)
		if a != 0 {
			check("negative power", x.PowInt(-n), exact(0).Quo(exact(1), power))
		}
	}
}

func TestExactEnds(t *testing.T) {
	unit, across := Interval{0, 1}, Interval{-1, 4}
	for name, c := range map[string][2]Interval{
		"1 − [0, 1]":         {Point(1).Sub(unit), unit},
		"0 · everything":     {Point(0).Mul(Entire()), {}},
		"half-line product":  {unit.Mul(Interval{2, inf}), {0, inf}},
		"underflow":          {Point(1e-200).Mul(Point(1e-200)), {0, 5e-324}},
		"by [0, 1]":          {Interval{2, 3}.Div(unit), {2, inf}},
		"by [−1, 0]":         {Interval{0, 3}.Div(unit.Neg()), {-inf, 0}},
		"by a half-line":     {Interval{1, inf}.Div(Interval{1, inf}), {0, inf}},
		"by 0":               {unit.Div(Point(0)), Entire()},
		"across a pole":      {unit.Div(across), Entire()},
		"square":             {across.PowInt(2), {0, 16}},
		"root of a part":     {across.Sqrt(), {0, 2}},
		"root of nothing":    {Point(-1).Sqrt(), Entire()},
		"fractional power":   {Interval{-1, 1}.Pow(Point(0.3)), unit},
		"negative power":     {unit.Pow(Point(-0.3)), {1, inf}},
		"varying power":      {unit.Pow(Interval{0, inf}), unit},
		"whole powers of −1": {Point(-1).Pow(Interval{1, 2}), {-1, 1}},
		"ln":                 {unit.Ln(), {-inf, 0}},
		"exp":                {Interval{-inf, 0}.Exp(), unit},
		"tanh":               {Interval{0, inf}.Tanh(), unit},
		"step":               {unit.Step(), {0.5, 1}},
		"middle":             {Point(Entire().Mid()), {}},
	} {
		if c[0] != c[1] {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
}
