// Package report writes results and compiled studies as text, JSON and JUnit XML.
package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// The significant digits of the text output.
const (
	briefDigits = 4
	fullDigits  = 7
)

// A rounding says to which side of a value its printed form may fall.
type rounding float64

const (
	down    rounding = -1
	nearest rounding = 0
	up      rounding = 1
)

// number prints a value with at most the given significant digits.
func number(value float64, digits int, side rounding) string {
	if math.IsInf(value, 0) || math.IsNaN(value) {
		return strings.ToLower(strings.TrimPrefix(fmt.Sprint(value), "+"))
	}
	rounded, exponent := roundToDigits(value, digits)
	// Converting units costs a few ulps, which must not turn a bound of 140 into 139.9.
	const conversionNoise = 1e-14
	if float64(side)*(value-rounded) > conversionNoise*math.Abs(value) {
		rounded, exponent = roundToDigits(rounded+float64(side)*math.Pow10(exponent-digits+1), digits)
	}
	switch {
	case rounded == 0:
		return "0"
	case exponent < -4 || exponent > 8:
		mantissa, _, _ := strings.Cut(strconv.FormatFloat(rounded, 'e', -1, 64), "e")
		return mantissa + "e" + strconv.Itoa(exponent)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// roundToDigits also returns the power of ten of the leading digit.
func roundToDigits(value float64, digits int) (rounded float64, exponent int) {
	text := strconv.FormatFloat(value, 'e', digits-1, 64)
	rounded, _ = strconv.ParseFloat(text, 64)
	exponent, _ = strconv.Atoi(text[strings.LastIndexByte(text, 'e')+1:])
	return rounded, exponent
}

func quantity(value float64, unit ir.Unit, digits int, side rounding) string {
	return strings.TrimSpace(number(unit.Show(value), digits, side) + " " + unit.Shown)
}

func brief(value float64, unit ir.Unit) string { return quantity(value, unit, briefDigits, nearest) }

// Quantity prints an SI value in the unit that the model prefers, with enough digits to tell why a check fails.
func Quantity(value float64, unit ir.Unit) string {
	return quantity(value, unit, fullDigits+2, nearest)
}

// Gap prints a gap as a percentage that never understates it.
func Gap(gap float64) string {
	const smallest = 1e-6
	if gap > 0 {
		gap = max(gap, smallest)
	}
	return number(100*gap, 2, up) + "%"
}

// Brief prints an SI value in the unit that the model prefers, with the digits that a reader takes in.
func Brief(value float64, unit ir.Unit) string { return brief(value, unit) }

// Share prints a stream's part in a mixture.
func Share(fraction float64) string { return share(fraction) }

func share(fraction float64) string {
	digits := 3
	for fraction < 1 && digits < fullDigits && number(100*fraction, digits, nearest) == "100" {
		digits++
	}
	return number(100*fraction, digits, nearest) + "%"
}

// Heading names a quantity and its unit, as a table's column or a plot's axis does.
func Heading(name string, unit ir.Unit) string {
	if unit.Shown == "" {
		return name
	}
	return name + " [" + unit.Shown + "]"
}

// Count prints a number of things, with the noun in the plural where that is due.
func Count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "y"):
		noun = strings.TrimSuffix(noun, "y") + "ies"
	default:
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
