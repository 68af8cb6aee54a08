package tape

import "math"

const (
	ln2High = 0x1.62e42fefa39efp-1
	// Adding roundingShift leaves the nearest whole number in the low bits.
	roundingShift = 0x1.8p52
	// Beyond expLimit, the result is 0 or infinite.
	expLimit = 750
)

// expSeries is the Taylor series from the 13th power down, which is exact to rounding within ±ln 2 / 2.
var expSeries = [...]float64{
	1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040,
	1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1,
}

// exp is the exponential within one unit in the last place, by the same operations as the vector kernel.
func exp(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	if math.Abs(x) > expLimit {
		x = math.Copysign(expLimit, x)
	}
	twos := math.FMA(x, math.Log2E, roundingShift) - roundingShift
	rest := math.FMA(-twos, math.Ln2-ln2High, math.FMA(-twos, ln2High, x))
	sum := expSeries[0]
	for _, coefficient := range expSeries[1:] {
		sum = math.FMA(sum, rest, coefficient)
	}
	// Two factors reach the subnormal and the largest numbers, which one could not.
	half := int64(twos) >> 1
	return sum * powerOfTwo(half) * powerOfTwo(int64(twos)-half)
}

func powerOfTwo(n int64) float64 { return math.Float64frombits(uint64(n+1023) << 52) }
