package interval

import "math"

// Above this size the rounding error of a product is itself a float64, so its sign can be read.
const exactErrorFloor = 0x1p-960

// bump returns the float after x, which is not 0, if needed, and x otherwise. It compiles to no branch.
func bump(x float64, needed bool) float64 {
	var step int64
	if needed {
		step = 1
	}
	bits := int64(math.Float64bits(x))
	return math.Float64frombits(uint64(bits + step*(bits>>63|1)))
}

// AddUp returns the least float that is not below a + b.
func AddUp(a, b float64) float64 {
	// The conversions keep a caller's product from being fused into the sum.
	a, b = float64(a), float64(b)
	sum := a + b
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	// Taking away the larger operand is exact, and taking away the other cannot mislead.
	if math.Abs(a) < math.Abs(b) {
		a, b = b, a
	}
	return bump(sum, sum-a < b)
}

// AddDown returns the greatest float that is not above a + b.
func AddDown(a, b float64) float64 { return 0 - AddUp(-a, -b) }

// MulUp returns a float that is not below a·b, and the least one unless the product is nearly subnormal.
// Zero times infinity is 0.
func MulUp(a, b float64) float64 {
	product := float64(a * b)
	if math.Abs(product) >= exactErrorFloor {
		return bump(product, math.FMA(a, b, -product) > 0)
	}
	if a == 0 || b == 0 {
		return 0
	}
	return aboveSmall(product)
}

// MulDown is the counterpart of [MulUp] that is not above a·b.
func MulDown(a, b float64) float64 { return 0 - MulUp(-a, b) }

// aboveSmall bounds from above a value other than 0 that was rounded to x, without changing its sign.
func aboveSmall(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return math.Inf(1)
	case x != 0:
		return bump(x, true)
	case math.Signbit(x):
		return 0
	}
	return math.SmallestNonzeroFloat64
}

// divUp returns a float that is not below a/b, for b ≥ 0. A divisor of 0 is approached from above.
func divUp(a, b float64) float64 {
	quotient := a / math.Abs(b)
	switch {
	case math.Abs(quotient) >= exactErrorFloor && math.Abs(a) >= exactErrorFloor:
		return bump(quotient, math.FMA(-quotient, b, a) > 0)
	case a == 0, b > math.MaxFloat64 && a <= math.MaxFloat64:
		return 0
	case quotient > math.MaxFloat64:
		return quotient
	}
	return aboveSmall(quotient)
}

func divDown(a, b float64) float64 { return 0 - divUp(-a, b) }

// widen encloses a value ≥ 0 that a library function gave as x with at most the given relative error.
func widen(x, margin float64) Interval {
	const floor = 0x1p-1000
	if x < floor {
		return Interval{0, 2 * floor}
	}
	return Interval{float64(min(x, 0x1p1022) * (1 - margin)), float64(x * (1 + margin))}
}
