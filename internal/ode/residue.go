package ode

import (
	"math"
	"math/bits"
)

// A residue stands for a fraction, modulo a prime. Its arithmetic is exact, and its digits do not grow.
type residue uint64

const prime = 1<<61 - 1

func (a residue) plus(b residue) residue { return (a + b) % prime }
func (a residue) negated() residue       { return (prime - a) % prime }

func (a residue) times(b residue) residue {
	high, low := bits.Mul64(uint64(a), uint64(b))
	return residue(high<<3 | low>>61).plus(residue(low & prime))
}

// inverse is the power prime − 2, by Fermat's little theorem.
func (a residue) inverse() residue {
	result := residue(1)
	for exponent := uint64(prime - 2); exponent > 0; exponent /= 2 {
		if exponent%2 == 1 {
			result = result.times(a)
		}
		a = a.times(a)
	}
	return result
}

// value returns the fraction of few digits that a stands for, if there is one, by Euclid's algorithm.
func (a residue) value() (float64, bool) {
	p, q, lastP, lastQ := int64(a), int64(1), int64(prime), int64(0)
	for p != 0 {
		if math.Abs(float64(p)*float64(q)) <= 1e12 {
			return float64(p) / float64(q), true
		}
		whole := lastP / p
		p, q, lastP, lastQ = lastP-whole*p, lastQ-whole*q, p, q
	}
	return 0, false
}

// simpleFraction returns the fraction of few digits that equals x but for rounding, or 0 if there is none.
func simpleFraction(x float64) residue {
	if x < 0 {
		return simpleFraction(-x).negated()
	}
	// Each p/q is the next convergent of the continued fraction.
	p, q, lastP, lastQ := 1.0, 0.0, 0.0, 1.0
	for rest := x; ; {
		whole := math.Floor(rest)
		p, q, lastP, lastQ = whole*p+lastP, whole*q+lastQ, p, q
		if !(p*q <= 1e8) {
			return 0
		}
		if math.Abs(p/q-x) <= rounding*x {
			return residue(p).times(residue(q).inverse())
		}
		rest = 1 / (rest - whole)
	}
}
