package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// quickBoxes ends the first of the two searches of a problem that insists. Few proofs take more.
const quickBoxes = 500

// insist bounds a problem whose floor some other search has proven, perhaps with room of only 10⁻¹².
//
// The usual search can miss that by rounding, which is different in each search. A program's bound is raised by
// about 10⁻¹⁵ times the width of the box, which may be huge along an input that is never narrowed, and a point that
// is just outside the rows can raise the floor. So if it fails, a thorough one follows, which narrows every input
// and believes only a point that is clearly above the floor.
func (s *Search) insist(problem *Problem) Answer {
	quick := *problem
	quick.MaxBoxes = min(quick.MaxBoxes, quickBoxes)
	first := s.search(&quick, false)
	if first.Bound <= problem.Floor+problem.Slack {
		return first
	}
	second := s.search(problem, true)
	second.Boxes += first.Boxes
	return second
}

// clearlyPasses reports whether a point with the given objective lies within the rows, and so far above the floor
// that rounding does not explain it.
func (s *Search) clearlyPasses(y []float64, value float64) bool {
	// Both are shares of 1 plus the size of what is compared. A cut's multipliers are far below their ratio.
	const clearMargin, rowRounding = 1e-7, 1e-12
	isBroken := func(row ir.Halfspace) bool {
		return !(dot(row.Normal, y) <= row.Offset+rowRounding*(1+math.Abs(row.Offset)))
	}
	return value-clearMargin*(1+math.Abs(value)) > s.floor && !slices.ContainsFunc(s.problem.Rows.List, isBroken)
}
