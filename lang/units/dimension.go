// Package units holds dimensions, the table of units and the parser of what stands in brackets.
package units

import (
	"math"
	"strconv"
)

const (
	euro = iota
	dollar
	mass
	amount
	length
	time
	temperature
	current
	bases
)

var baseNames = [bases]string{"EUR", "USD", "kg", "mol", "m", "s", "K", "A"}

// Exponents are whole numbers of 1/parts, which keeps exact every decimal of six places
// and every fraction with a denominator up to 16.
const (
	parts       = 1_000_000 * 27 * 7 * 11 * 13
	maxExponent = 1000
)

// A Dimension is a product of rational powers of the base units. Dimensions compare with ==,
// and the zero Dimension is that of a plain number.
type Dimension struct{ exponents [bases]float64 }

func base(index int) Dimension {
	var d Dimension
	d.exponents[index] = parts
	return d
}

// Mul returns the dimension of a product.
func (d Dimension) Mul(other Dimension) Dimension {
	for i, exponent := range other.exponents {
		d.exponents[i] += exponent
	}
	return d
}

// Div returns the dimension of a quotient.
func (d Dimension) Div(other Dimension) Dimension {
	for i, exponent := range other.exponents {
		d.exponents[i] -= exponent
	}
	return d
}

// Pow returns the dimension of a power. It reports false if an exponent would be
// beyond 1000, or no simple fraction.
func (d Dimension) Pow(power float64) (Dimension, bool) {
	for i, exponent := range d.exponents {
		if exponent == 0 {
			continue
		}
		raised := exponent * power
		d.exponents[i] = math.Round(raised)
		if !(math.Abs(raised) <= maxExponent*parts) || math.Abs(raised-d.exponents[i]) > 1e-14*math.Abs(raised) {
			return Dimension{}, false
		}
	}
	return d, true
}

// IsNone reports whether d is the dimension of a plain number.
func (d Dimension) IsNone() bool { return d == Dimension{} }

// HasTime reports whether time has a part in d.
func (d Dimension) HasTime() bool { return d.exponents[time] != 0 }

// String names the dimension in base units, as in "mol/m^3". It is empty for a plain number.
func (d Dimension) String() string { return d.SI().String() }

// SI returns the product of base units that has the dimension.
func (d Dimension) SI() Unit {
	var powers []power
	for i, exponent := range d.exponents {
		powers = append(powers, power{symbol{name: baseNames[i], scale: 1, dimension: base(i)}, exponent / parts})
	}
	return product(powers)
}

// formatExponent writes a positive exponent so that it reads back exactly.
func formatExponent(exponent float64) string {
	count := math.Round(exponent * parts)
	if math.Mod(count, parts/1_000_000) == 0 || !(exponent <= maxExponent) {
		return strconv.FormatFloat(count/parts, 'f', -1, 64)
	}
	common := int64(parts)
	for rest := int64(count); rest != 0; {
		common, rest = rest, common%rest
	}
	return "(" + strconv.FormatInt(int64(count)/common, 10) + "/" + strconv.FormatInt(parts/common, 10) + ")"
}
