package search

import (
	"math"
	"math/rand/v2"

	"github.com/rxn-lang/rxn/ir"
)

// decades is how far below its range's width a start may lie. A generous range often hides a small optimum.
const decades = 5

// Spread sets the start of a column for a trial. Trial 0 keeps a start that is within the bounds. The others
// cover the range, evenly and by orders of magnitude in turn; columns with different keys do so independently.
func Spread(column *ir.Column, trial, key int) {
	if trial == 0 && column.Lower <= column.Start && column.Start <= column.Upper {
		return
	}
	// The golden ratio leaves no wide gap among a column's trials, however many there are.
	offset := rand.New(rand.NewPCG(uint64(key), uint64(trial%2))).Float64()
	_, share := math.Modf(offset + float64(trial/2)*math.Phi)
	if trial == 0 {
		share = 0.5
	}
	lower, upper := column.Lower, column.Upper
	distance := math.Pow(10, decades*(share-0.5))
	switch {
	case math.IsInf(lower, 0) && math.IsInf(upper, 0):
		column.Start = math.Copysign(distance, float64(trial%2)-0.5)
	case math.IsInf(upper, 0):
		column.Start = lower + distance*max(math.Abs(lower), 1)
	case math.IsInf(lower, 0):
		column.Start = upper - distance*max(math.Abs(upper), 1)
	case trial%2 == 1 && lower >= 0 && upper > 100*lower:
		column.Start = lower + (upper-lower)*math.Pow(10, -decades*share)
	default:
		column.Start = lower + (upper-lower)*share
	}
}
