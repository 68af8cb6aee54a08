package units

import "math"

// In returns a unit of the dimension, put together from the symbols of the given units, earlier
// ones first: from mol/L and 1/min, a second-order rate constant is in L/(mol*min). What they do
// not cover is in SI. A temperature in the result is a difference, in K or degR.
func (d Dimension) In(preferred []Unit) Unit {
	var powers []power
	var settled [bases]bool
	rest := d
	for _, unit := range preferred {
		for _, p := range unit.powers {
			index, ok := p.measures()
			if !ok || settled[index] || !p.suits(rest, index) {
				continue
			}
			settled[index] = true
			powers = append(powers, power{p.symbol, rest.exponents[index] / p.dimension.exponents[index]})
			rest = d.Div(product(powers).dimension)
			settled[length] = settled[length] || p.isConcentration() && rest.exponents[length] == 0
		}
	}
	return product(append(powers, rest.SI().powers...))
}

// measures returns the base dimension that the symbol can stand for: its only one, or the amount in a molarity.
func (s symbol) measures() (index int, ok bool) {
	if s.isConcentration() {
		return amount, true
	}
	count := 0
	for i, exponent := range s.dimension.exponents {
		if exponent != 0 {
			index = i
			count++
		}
	}
	return index, count == 1 && s.offset == 0 && s.dimension.exponents[index] > 0
}

func (s symbol) isConcentration() bool {
	return s.dimension.exponents[amount] != 0 && s.dimension.exponents[length] != 0
}

// suits keeps litres out of an area, and molarities out of what is no concentration.
func (s symbol) suits(d Dimension, index int) bool {
	switch {
	case d.exponents[index] == 0:
		return false
	case s.isConcentration():
		return d.exponents[length] == -3*d.exponents[amount]
	case s.dimension.exponents[length] == 3*parts:
		return math.Mod(d.exponents[length], 3*parts/1000) == 0
	}
	return true
}
