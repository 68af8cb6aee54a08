package units

import (
	"math"
	"slices"
	"strings"
)

// A Unit is a product of powers of named units. The zero Unit is the number 1.
type Unit struct {
	powers    []power
	dimension Dimension
	offset    float64
}

type power struct {
	symbol
	exponent float64
}

// product joins the powers of each symbol, and drops what cancels.
func product(powers []power) Unit {
	var u Unit
	for _, p := range powers {
		if i := slices.IndexFunc(u.powers, func(q power) bool { return q.name == p.name }); i >= 0 {
			u.powers[i].exponent += p.exponent
		} else {
			u.powers = append(u.powers, p)
		}
	}
	u.powers = slices.DeleteFunc(u.powers, func(p power) bool { return math.Abs(p.exponent) < 0.5/parts })
	for _, p := range u.powers {
		for i, exponent := range p.dimension.exponents {
			u.dimension.exponents[i] += math.Round(exponent * p.exponent)
		}
	}
	return u
}

// Dimension returns what the unit measures.
func (u Unit) Dimension() Dimension { return u.dimension }

// Factor returns the size of the unit in SI base units.
func (u Unit) Factor() float64 {
	above, below, decade := 1.0, 1.0, 0.0
	for _, p := range u.powers {
		decade += p.decade * p.exponent
		if p.exponent > 0 {
			above *= math.Pow(p.scale, p.exponent)
		} else {
			below *= math.Pow(p.scale, -p.exponent)
		}
	}
	return above * math.Pow(10, decade) / below
}

// Offset returns the SI value of the unit's zero, which is 0 but for degC and degF standing alone.
func (u Unit) Offset() float64 { return u.offset }

// ToSI converts a value in the unit to SI base units.
func (u Unit) ToSI(value float64) float64 { return float64(value*u.Factor()) + u.offset }

// Mul returns the product of two units, in which a temperature is a difference.
func (u Unit) Mul(other Unit) Unit { return product(slices.Concat(u.powers, other.powers)) }

func (u Unit) pow(exponent float64) Unit {
	powers := slices.Clone(u.powers)
	for i := range powers {
		powers[i].exponent *= exponent
	}
	return product(powers)
}

// String writes the unit as [Parse] reads it, as in "L/(mol*s)". It is empty for the number 1.
func (u Unit) String() string {
	var above, below []string
	for _, p := range u.powers {
		text := p.name
		if exponent := formatExponent(math.Abs(p.exponent)); exponent != "1" {
			text += "^" + exponent
		}
		if p.exponent > 0 {
			above = append(above, text)
		} else {
			below = append(below, text)
		}
	}
	numerator, denominator := strings.Join(above, "*"), strings.Join(below, "*")
	if len(below) == 0 {
		return numerator
	}
	if len(above) == 0 {
		numerator = "1"
	}
	if len(below) > 1 {
		denominator = "(" + denominator + ")"
	}
	return numerator + "/" + denominator
}
