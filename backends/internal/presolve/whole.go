package presolve

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
)

// skipsLimits reports whether a row of whole multiples of integers steps over its limits, as 2n − 2m does over 1.
// Where the ranges are open, no branching would ever show that.
func skipsLimits(p *ir.Program, row ir.LinearRow) bool {
	const exact = 1 << 52
	step := 0.0
	for _, term := range row.Terms {
		size := math.Abs(term.Coefficient)
		if !p.Columns[term.Column].Integer || size != math.Trunc(size) || size > exact {
			return false
		}
		for size != 0 {
			step, size = size, math.Mod(step, size)
		}
	}
	margin := integerSlack + slack*LimitSize(row.Lower, row.Upper)
	return step > 0 && math.Ceil((row.Lower-margin)/step) > math.Floor((row.Upper+margin)/step)
}
