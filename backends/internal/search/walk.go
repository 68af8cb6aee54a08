package search

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

const (
	// maxLeaves and maxNodes limit one walk through the logic.
	maxLeaves = 8192
	maxNodes  = 1 << 20
	// logicSlack allows for rounding in a row of integers.
	logicSlack = 1e-9
)

// A walk is a depth-first search for assignments.
type walk struct {
	*logic
	lower, upper []float64
	// prefer, if not nil, has the value of each binary to try first.
	prefer assignment
	want   int
	nodes  int
	found  []assignment
}

func (l *logic) newWalk(want int) *walk {
	return &walk{logic: l, lower: slices.Clone(l.lower), upper: slices.Clone(l.upper), want: want}
}

// descend assigns the columns from position on, and reports whether it saw all their assignments.
func (w *walk) descend(position int) bool {
	if position == len(w.columns) {
		return w.repair()
	}
	if w.isOptional(position) {
		return w.descend(position + 1)
	}
	lower, upper := w.lower[position], w.upper[position]
	if upper-lower > maxLeaves {
		return false
	}
	for offset := 0.0; offset <= upper-lower; offset++ {
		value := lower + offset
		if w.prefer != nil && w.prefer[position] == upper {
			value = upper - offset
		}
		w.lower[position], w.upper[position] = value, value
		if w.nodes++; w.nodes > maxNodes || w.possible(position) && !w.descend(position+1) {
			return false
		}
	}
	w.lower[position], w.upper[position] = lower, upper
	return true
}

// possible reports whether the rows that read a column can still hold.
func (w *walk) possible(position int) bool {
	for _, row := range w.rows[position] {
		var least, most, size float64
		for _, term := range row.Terms {
			low, high := term.Coefficient*w.lower[term.Column], term.Coefficient*w.upper[term.Column]
			least, most, size = least+min(low, high), most+max(low, high), size+max(math.Abs(low), math.Abs(high))
		}
		if least > row.Upper+logicSlack*size || most < row.Lower-logicSlack*size {
			return false
		}
	}
	return true
}

// isOptional reports whether a column is a binary that only asks for more when it is 1.
func (l *logic) isOptional(position int) bool {
	return !l.counted[position] && l.lower[position] == 0 && l.upper[position] == 1
}

// repair sets optional binaries only where a row needs one, and reports whether it saw all the ways to do so.
// Any other assignment sets more of them, and so is no better than one of these.
func (w *walk) repair() bool {
	row, need := w.firstBroken()
	if need == 0 {
		w.found = append(w.found, slices.Clone(w.lower))
		return len(w.found) < w.want
	}
	var remedies []int
	for _, term := range row.Terms {
		if at := term.Column; need*term.Coefficient > 0 && w.lower[at] < w.upper[at] {
			remedies = append(remedies, at)
		}
	}
	if w.prefer != nil {
		slices.SortStableFunc(remedies, func(a, b int) int { return int(w.prefer[b] - w.prefer[a]) })
	}
	for _, at := range remedies {
		w.lower[at] = 1
		if w.nodes++; w.nodes > maxNodes || w.possible(at) && !w.repair() {
			return false
		}
		w.lower[at], w.upper[at] = 0, 0
	}
	for _, at := range remedies {
		w.upper[at] = 1
	}
	return true
}

// firstBroken returns a row that fails with every column at its lower bound, and the sign of the change that it needs, or 0.
func (w *walk) firstBroken() (_ ir.LinearRow, need float64) {
	for _, row := range w.every {
		var sum, size float64
		for _, term := range row.Terms {
			part := term.Coefficient * w.lower[term.Column]
			sum, size = sum+part, size+math.Abs(part)
		}
		if sum < row.Lower-logicSlack*size {
			return row, 1
		}
		if sum > row.Upper+logicSlack*size {
			return row, -1
		}
	}
	return ir.LinearRow{}, 0
}
