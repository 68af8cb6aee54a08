package units

import (
	"maps"
	"slices"
	"strings"
)

// A symbol is one named unit, worth scale · 10^decade in SI. The power of ten is kept apart
// so that mol/L and kmol/m^3 come to exactly the same number.
type symbol struct {
	name          string
	dimension     Dimension
	scale, decade float64
	// offset is the kelvin value of a temperature scale's zero.
	offset float64
	// prefixes lists those that the symbol takes.
	prefixes []string
}

var prefixDecades = map[string]float64{
	"Q": 30, "R": 27, "Y": 24, "Z": 21, "E": 18, "P": 15, "T": 12, "G": 9, "M": 6, "k": 3, "h": 2, "da": 1,
	"d": -1, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15, "a": -18, "z": -21, "y": -24, "r": -27, "q": -30,
}

var table = newTable()

func newTable() map[string]symbol {
	const pound, foot, rankine = 0.45359237, 0.3048, 5.0 / 9
	var (
		all       = slices.Sorted(maps.Keys(prefixDecades))
		large     = []string{"k", "M", "G"}
		volume    = base(length).Mul(base(length)).Mul(base(length))
		force     = base(mass).Mul(base(length)).Div(base(time)).Div(base(time))
		energy    = force.Mul(base(length))
		pressure  = energy.Div(volume)
		heatFlow  = energy.Div(base(time))
		frequency = Dimension{}.Div(base(time))
	)
	symbols := []symbol{
		{name: "m", dimension: base(length), scale: 1, prefixes: all},
		{name: "ft", dimension: base(length), scale: foot},
		{name: "L", dimension: volume, scale: 1, decade: -3, prefixes: all},
		{name: "l", dimension: volume, scale: 1, decade: -3, prefixes: all},
		{name: "gal", dimension: volume, scale: 3.785411784, decade: -3},
		{name: "g", dimension: base(mass), scale: 1, decade: -3, prefixes: all},
		{name: "t", dimension: base(mass), scale: 1, decade: 3, prefixes: large},
		{name: "lb", dimension: base(mass), scale: pound},
		{name: "mol", dimension: base(amount), scale: 1, prefixes: all},
		{name: "lbmol", dimension: base(amount), scale: pound, decade: 3},
		{name: "M", dimension: base(amount).Div(volume), scale: 1, decade: 3, prefixes: all},
		{name: "s", dimension: base(time), scale: 1, prefixes: all},
		{name: "min", dimension: base(time), scale: 60},
		{name: "h", dimension: base(time), scale: 3600},
		{name: "d", dimension: base(time), scale: 86400},
		{name: "yr", dimension: base(time), scale: 365.25 * 86400},
		{name: "Hz", dimension: frequency, scale: 1, prefixes: all},
		{name: "K", dimension: base(temperature), scale: 1, prefixes: all},
		{name: "degC", dimension: base(temperature), scale: 1, offset: 273.15},
		{name: "degR", dimension: base(temperature), scale: rankine},
		{name: "degF", dimension: base(temperature), scale: rankine, offset: 459.67 * rankine},
		{name: "N", dimension: force, scale: 1, prefixes: all},
		{name: "Pa", dimension: pressure, scale: 1, prefixes: all},
		{name: "bar", dimension: pressure, scale: 1, decade: 5, prefixes: all},
		{name: "atm", dimension: pressure, scale: 101325},
		{name: "psi", dimension: pressure, scale: pound * 9.80665 * 144 / (foot * foot)},
		{name: "J", dimension: energy, scale: 1, prefixes: all},
		{name: "cal", dimension: energy, scale: 4.184, prefixes: all},
		{name: "Wh", dimension: energy, scale: 3600, prefixes: all},
		{name: "Btu", dimension: energy, scale: 1055.05585262},
		{name: "W", dimension: heatFlow, scale: 1, prefixes: all},
		{name: "A", dimension: base(current), scale: 1, prefixes: all},
		{name: "V", dimension: heatFlow.Div(base(current)), scale: 1, prefixes: all},
		{name: "%", scale: 1, decade: -2},
		{name: "EUR", dimension: base(euro), scale: 1, prefixes: large},
		{name: "USD", dimension: base(dollar), scale: 1, prefixes: large},
	}
	byName := make(map[string]symbol, len(symbols))
	for _, s := range symbols {
		byName[s.name] = s
	}
	return byName
}

// lookup reads a name as a whole before it tries a prefix, so "min" is a minute.
func lookup(name string) (symbol, bool) {
	if s, ok := table[name]; ok {
		return s, true
	}
	for split := 1; split <= 2 && split < len(name); split++ {
		if s, ok := table[name[split:]]; ok && slices.Contains(s.prefixes, name[:split]) {
			s.name, s.decade = name, s.decade+prefixDecades[name[:split]]
			return s, true
		}
	}
	return symbol{}, false
}

// otherSpellings maps what people write, in lower case, to what the table calls it.
var otherSpellings = map[string]string{
	"sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d", "year": "yr", "y": "yr",
	"mole": "mol", "gmol": "mol", "kgmol": "kmol", "kmol": "kmol", "mmol": "mmol", "litre": "L", "liter": "L", "lit": "L",
	"cc": "cm^3", "gram": "g", "kg": "kg", "ton": "t", "tonne": "t", "c": "degC", "celsius": "degC", "f": "degF", "r": "degR",
	"kelvin": "K", "degk": "K", "kj": "kJ", "kcal": "kcal", "kw": "kW", "kwh": "kWh", "kpa": "kPa", "percent": "%",
	"euro": "EUR", "€": "EUR", "$": "USD",
}

// respell returns the unit that an unknown name probably means, or "".
func respell(name string) string {
	lower := strings.ToLower(name)
	for _, candidate := range []string{lower, strings.TrimSuffix(lower, "s")} {
		if known, ok := otherSpellings[candidate]; ok {
			return known
		}
		for _, known := range slices.Sorted(maps.Keys(table)) {
			if strings.EqualFold(known, candidate) {
				return known
			}
		}
	}
	return ""
}
