// Package interval is outward-rounded interval arithmetic.
//
// Every result holds the exact result for all real operands in the arguments. Ends may be infinite and are never
// NaN. Sums, products and quotients that are exact stay exact, and rounding never carries an end across 0.
package interval

import "math"

// An Interval is the real numbers from Lo to Hi.
type Interval struct{ Lo, Hi float64 }

// Entire returns the whole line.
func Entire() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

// Point returns the interval that holds only x, or the whole line if x is NaN.
func Point(x float64) Interval {
	if math.IsNaN(x) {
		return Entire()
	}
	return Interval{x, x}
}

// Add returns x + y.
func (x Interval) Add(y Interval) Interval { return Interval{AddDown(x.Lo, y.Lo), AddUp(x.Hi, y.Hi)} }

// Sub returns x − y.
func (x Interval) Sub(y Interval) Interval { return Interval{AddDown(x.Lo, -y.Hi), AddUp(x.Hi, -y.Lo)} }

// Neg returns −x.
func (x Interval) Neg() Interval { return Interval{0 - x.Hi, 0 - x.Lo} }

// Scale returns factor · x.
func (x Interval) Scale(factor float64) Interval {
	if factor < 0 {
		x.Lo, x.Hi = x.Hi, x.Lo
	}
	return Interval{MulDown(x.Lo, factor), MulUp(x.Hi, factor)}
}

// Mul returns x · y.
func (x Interval) Mul(y Interval) Interval {
	if y.Lo < 0 && y.Hi > 0 {
		if x.Lo < 0 && x.Hi > 0 {
			return Interval{min(MulDown(x.Lo, y.Hi), MulDown(x.Hi, y.Lo)), max(MulUp(x.Lo, y.Lo), MulUp(x.Hi, y.Hi))}
		}
		x, y = y, x
	}
	if y.Lo < 0 {
		x, y = x.Neg(), y.Neg()
	}
	forLo, forHi := y.Lo, y.Hi
	if x.Lo < 0 {
		forLo = y.Hi
	}
	if x.Hi < 0 {
		forHi = y.Lo
	}
	return Interval{MulDown(x.Lo, forLo), MulUp(x.Hi, forHi)}
}

// Div returns x / y over the part of y other than 0. It is the whole line if y is 0 or has 0 inside it.
func (x Interval) Div(y Interval) Interval {
	if y.Lo < 0 {
		x, y = x.Neg(), y.Neg()
	}
	if y.Lo < 0 || y.Hi == 0 {
		return Entire()
	}
	forLo, forHi := y.Hi, y.Lo
	if x.Lo < 0 {
		forLo = y.Lo
	}
	if x.Hi < 0 {
		forHi = y.Hi
	}
	return Interval{divDown(x.Lo, forLo), divUp(x.Hi, forHi)}
}

// Abs returns |x|.
func (x Interval) Abs() Interval {
	switch {
	case x.Lo >= 0:
		return x
	case x.Hi <= 0:
		return x.Neg()
	}
	return Interval{0, max(-x.Lo, x.Hi)}
}

// Min returns the lesser of x and y.
func (x Interval) Min(y Interval) Interval { return Interval{min(x.Lo, y.Lo), min(x.Hi, y.Hi)} }

// Max returns the greater of x and y.
func (x Interval) Max(y Interval) Interval { return Interval{max(x.Lo, y.Lo), max(x.Hi, y.Hi)} }

// Intersect returns what x and y share. The result is [Interval.Empty] if they share nothing.
func (x Interval) Intersect(y Interval) Interval { return Interval{max(x.Lo, y.Lo), min(x.Hi, y.Hi)} }

// Empty reports whether x holds no number. Arithmetic is not defined on such an interval.
func (x Interval) Empty() bool { return x.Lo > x.Hi }

// Hull returns the least interval that holds x and y.
func (x Interval) Hull(y Interval) Interval { return Interval{min(x.Lo, y.Lo), max(x.Hi, y.Hi)} }

// Contains reports whether x holds the value.
func (x Interval) Contains(value float64) bool { return x.Lo <= value && value <= x.Hi }

// Mid returns the middle of x, or if x is unbounded its point nearest to 0.
func (x Interval) Mid() float64 {
	mid := x.Lo/2 + x.Hi/2
	if !(math.Abs(mid) <= math.MaxFloat64) {
		mid = 0
	}
	return min(max(mid, x.Lo), x.Hi)
}

// Width returns Hi − Lo, rounded up.
func (x Interval) Width() float64 { return AddUp(x.Hi, -x.Lo) }
