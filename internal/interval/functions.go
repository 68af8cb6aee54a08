package interval

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
)

// libraryMargin is 16 units in the last place or more; exp, ln and tanh of package math err by 3 at most.
const libraryMargin = 0x1p-48

// PowInt returns x to the power n.
func (x Interval) PowInt(n int) Interval {
	switch {
	case n == 0:
		return Interval{1, 1}
	case n < 0:
		return Interval{1, 1}.Div(x.PowInt(-n))
	case n%2 == 0:
		x = x.Abs()
	}
	if n == 2 {
		return Interval{MulDown(x.Lo, x.Lo), MulUp(x.Hi, x.Hi)}
	}
	return Interval{0 - powerUp(-x.Lo, n), powerUp(x.Hi, n)}
}

// powerUp bounds from above |x|ⁿ with the sign of x.
func powerUp(x float64, n int) float64 {
	result, square := math.Copysign(1, x), math.Abs(x)
	for {
		if n%2 == 1 {
			result = MulUp(result, square)
		}
		if n /= 2; n == 0 {
			return result
		}
		square = math.Abs(MulUp(math.Copysign(square, x), square))
	}
}

// Pow returns x to the power y wherever that is defined, and the whole line if it is nowhere.
func (x Interval) Pow(y Interval) Interval {
	switch {
	case y.Lo == y.Hi && y.Lo == math.Trunc(y.Lo) && math.Abs(y.Lo) < 1<<30:
		return x.PowInt(int(y.Lo))
	case x.Lo < 0 && math.Ceil(y.Lo) <= y.Hi:
		// A negative base has a power of either sign at each whole exponent.
		size := x.Abs().Pow(y)
		return size.Hull(size.Neg())
	case x.Hi < 0, x.Hi == 0 && y.Hi < 0:
		return Entire()
	}
	x.Lo = max(x.Lo, 0)
	result := pointPow(x.Lo, y.Lo).Hull(pointPow(x.Hi, y.Lo))
	if y.Lo != y.Hi {
		result = result.Hull(pointPow(x.Lo, y.Hi)).Hull(pointPow(x.Hi, y.Hi))
	}
	return result
}

func pointPow(x, y float64) Interval {
	switch {
	case x == 1, y == 0:
		return Interval{1, 1}
	case x == 0 && y > 0, x > math.MaxFloat64 && y < 0:
		return Interval{}
	case x == 0:
		return Interval{math.MaxFloat64, math.Inf(1)}
	}
	return pointLn(x).Scale(y).Exp()
}

// Sqrt returns the root of the part of x that is not negative, and the whole line if there is none.
func (x Interval) Sqrt() Interval {
	if x.Hi < 0 {
		return Entire()
	}
	lo, hi := 0.0, math.Sqrt(x.Hi)
	if x.Lo > 0 {
		lo = math.Sqrt(x.Lo)
		lo = -bump(-lo, MulUp(lo, lo) > x.Lo)
	}
	return Interval{lo, bump(hi, MulDown(hi, hi) < x.Hi)}
}

// Exp returns e to the power x.
func (x Interval) Exp() Interval {
	result := Interval{pointExp(x.Lo).Lo, pointExp(x.Hi).Hi}
	if x.Lo >= 0 {
		result.Lo = max(result.Lo, 1)
	}
	if x.Hi <= 0 {
		result.Hi = min(result.Hi, 1)
	}
	return result
}

func pointExp(x float64) Interval { return widen(math.Exp(x), libraryMargin) }

// Ln returns the logarithm of the positive part of x, and the whole line if there is none.
func (x Interval) Ln() Interval {
	if x.Hi <= 0 {
		return Entire()
	}
	return Interval{pointLn(max(x.Lo, 0)).Lo, pointLn(x.Hi).Hi}
}

func pointLn(x float64) Interval {
	if x == 1 {
		return Interval{}
	}
	// math.Log misreads subnormal numbers on some processors.
	shift := 0.0
	if x < 0x1p-1022 {
		x, shift = x*0x1p60, 60*math.Ln2
	}
	return widenSigned(math.Log(x) - shift)
}

func widenSigned(x float64) Interval {
	if x < 0 {
		return widen(-x, libraryMargin).Neg()
	}
	return widen(x, libraryMargin)
}

// Tanh returns the hyperbolic tangent of x.
func (x Interval) Tanh() Interval { return Interval{0 - tanhUp(-x.Lo), tanhUp(x.Hi)} }

func tanhUp(x float64) float64 {
	if x == 0 {
		return 0
	}
	return min(widenSigned(math.Tanh(x)).Hi, 1)
}

// Step returns [ir.OpStep] of x: 0 below 0, ½ at it and 1 above it.
func (x Interval) Step() Interval { return Interval{ir.OpStep.Fold(x.Lo, 0), ir.OpStep.Fold(x.Hi, 0)} }
