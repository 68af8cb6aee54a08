package prove

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// Rows are the half-spaces that a search works within, in scaled coordinates.
//
// A search can draw on thousands of the ledger's steps and load only the few that matter:
// it asks More for a step that its solution violates, and appends that.
type Rows struct {
	List []ir.Halfspace
	// Steps has each row's place in the ledger, or -1 for a clip.
	Steps []int
	// More, if not nil, returns a step that the point violates, if it knows of one.
	More func(x []float64) (step int, found bool)

	ledger *Ledger
	// used marks the rows that some bound has rested on.
	used    []bool
	extents []interval.Interval
}

// RowsOf returns rows that come from no ledger.
func RowsOf(list []ir.Halfspace) *Rows { return &Rows{List: list, used: make([]bool, len(list))} }

// Add appends steps of the ledger.
func (r *Rows) Add(steps ...int) {
	for _, step := range steps {
		r.List = append(r.List, r.ledger.Steps[step].Halfspace)
		r.Steps, r.used = append(r.Steps, step), append(r.used, false)
	}
}

// Clear removes all rows.
func (r *Rows) Clear() { r.List, r.Steps, r.used, r.extents = r.List[:0], r.Steps[:0], r.used[:0], nil }

// Take appends a step that the point violates, and reports whether there was one.
func (r *Rows) Take(x []float64) bool {
	if r.More == nil {
		return false
	}
	step, found := r.More(x)
	if !found || slices.Contains(r.Steps, step) {
		return false
	}
	r.Add(step)
	return true
}

// Used returns the steps that the bounds found within the rows rest on.
func (r *Rows) Used() []int {
	steps := make([]int, 0, 8)
	for i, step := range r.Steps {
		if r.used[i] && step >= 0 {
			steps = append(steps, step)
		}
	}
	return steps
}

// Support returns a proven bound on direction · x, which is −∞ if the rows hold no point.
// It also returns the program that gave it, whose rows are in the order of the list.
func (r *Rows) Support(direction []float64) (float64, *Program) {
	p := NewProgram(len(direction))
	for i := range direction {
		p.Lower[i], p.Upper[i] = math.Inf(-1), math.Inf(1)
	}
	for index, row := range r.List {
		p.Add(row.Normal, row.Offset)
		axis, limits := alongAxis(&row)
		if axis >= 0 && (limits.Lo > p.Lower[axis] || limits.Hi < p.Upper[axis]) {
			p.Lower[axis], p.Upper[axis] = max(p.Lower[axis], limits.Lo), min(p.Upper[axis], limits.Hi)
			r.used[index] = true
		}
	}
	bound := p.Maximize(direction)
	for taken := 0; taken < maxRows && !math.IsInf(bound, -1) && r.Take(p.Point); taken++ {
		p.Add(r.List[len(r.List)-1].Normal, r.List[len(r.List)-1].Offset)
		bound = p.Resume(direction)
	}
	for _, multiplier := range p.Multipliers {
		r.used[multiplier.Row] = true
	}
	return bound, p
}

// alongAxis returns the one coordinate that a row limits, and its limits, or -1.
func alongAxis(row *ir.Halfspace) (axis int, limits interval.Interval) {
	axis = -1
	for i, component := range row.Normal {
		if component != 0 && axis >= 0 {
			return -1, limits
		}
		if component != 0 {
			axis = i
		}
	}
	if axis < 0 {
		return -1, limits
	}
	return axis, interval.Interval{Lo: math.Inf(-1), Hi: row.Offset}.Div(interval.Point(row.Normal[axis]))
}

// Extent encloses a coordinate, for rows of a ledger.
func (r *Rows) Extent(coordinate int) interval.Interval {
	axis := make([]float64, r.ledger.system.Dimension())
	axis[coordinate] = -1
	lowest, _ := r.Support(axis)
	axis[coordinate] = 1
	highest, _ := r.Support(axis)
	return interval.Interval{Lo: -lowest, Hi: highest}
}

// extentOf is like Extent, but remembers what it found. Further rows could only narrow that.
func (r *Rows) extentOf(coordinate int) interval.Interval {
	if r.extents == nil {
		for i := range r.ledger.system.Dimension() {
			r.extents = append(r.extents, r.Extent(i))
		}
	}
	return r.extents[coordinate]
}

// Clip appends limits that come from no ledger, and so narrow the question to the streams within them.
func (r *Rows) Clip(limits []ir.Halfspace) {
	// rounding is the room that a limit is given, as it was divided by its length.
	const rounding = 1e-12
	for _, limit := range limits {
		offset := limit.Offset + rounding*(1+math.Abs(limit.Offset))
		r.List = append(r.List, ir.Halfspace{Normal: limit.Normal, Offset: offset})
		r.Steps, r.used = append(r.Steps, -1), append(r.used, false)
	}
}

// AreEmpty reports whether it can prove that a ledger's rows hold no point.
func (r *Rows) AreEmpty() bool {
	bound, _ := r.Support(make([]float64, r.ledger.system.Dimension()))
	return math.IsInf(bound, -1)
}

// Hold reports whether the points lie within the rows, as far as a simulation can tell.
func (r *Rows) Hold(points ...[]float64) bool {
	for _, x := range points {
		r.Take(x)
		accuracy := 1e-5 * (1 + floats.Norm(x, math.Inf(1)))
		isPassed := func(row ir.Halfspace) bool { return floats.Dot(row.Normal, x) > row.Offset+accuracy }
		if slices.ContainsFunc(r.List, isPassed) {
			return false
		}
	}
	return true
}
