package outer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// Support returns a proven bound on direction · x.
func (b *Bound) Support(direction []float64) float64 {
	return programOf(b.Rows(), len(direction)).Maximize(direction)
}

func programOf(rows []ir.Halfspace, dimension int) *prove.Program {
	program := prove.NewProgram(dimension)
	for i := range dimension {
		program.Lower[i], program.Upper[i] = math.Inf(-1), math.Inf(1)
	}
	for _, row := range rows {
		program.Add(row.Normal, row.Offset)
		axis := slices.IndexFunc(row.Normal, func(component float64) bool { return component != 0 })
		if axis < 0 || floats.Norm(row.Normal[axis+1:], 1) > 0 {
			continue
		}
		limit := interval.Point(row.Offset).Div(interval.Point(row.Normal[axis]))
		if row.Normal[axis] > 0 {
			program.Upper[axis] = min(program.Upper[axis], limit.Hi)
		} else {
			program.Lower[axis] = max(program.Lower[axis], limit.Lo)
		}
	}
	return program
}

// Excludes reports whether it can prove that no point of the bound lies within all the half-spaces.
func (b *Bound) Excludes(limits []ir.Halfspace) bool {
	rows := b.Rows()
	for _, limit := range limits {
		rows = append(rows, ir.Halfspace{Normal: limit.Normal, Offset: limit.Offset + margin*(1+math.Abs(limit.Offset))})
	}
	return math.IsInf(programOf(rows, b.system.Dimension()).Maximize(make([]float64, b.system.Dimension())), -1)
}

// Holds reports whether the points lie within the bound, as far as a simulation can tell.
func (b *Bound) Holds(points ...[]float64) bool {
	rows := b.Rows()
	return !slices.ContainsFunc(points, func(x []float64) bool {
		accuracy := 1e-5 * (1 + floats.Norm(x, math.Inf(1)))
		return slices.ContainsFunc(rows, func(row ir.Halfspace) bool { return floats.Dot(row.Normal, x) > row.Offset+accuracy })
	})
}

// NeverRises reports whether it can prove that no network takes a linear function above 0. The function's slopes lie
// within the given ones; it must be 0 at the feed with the given index, or -1 for none, and no more at the others.
func (b *Bound) NeverRises(slopes []interval.Interval, feed int) bool {
	if feed < 0 {
		return false
	}
	cut := prove.Cut{Rows: b.Rows(), MaxBoxes: 100 * min(len(slopes), 6)}
	size := 0.0
	for _, slope := range slopes {
		size = max(size, slope.Abs().Hi)
	}
	// Where the function is positive, direction · x is above the floor.
	var floor interval.Interval
	for i, slope := range slopes {
		slope = slope.Scale(1 / state.NearestPowerOfTwo(size))
		middle := slope.Mid()
		blur := slope.Sub(interval.Point(middle))
		cut.Direction, cut.Blur = append(cut.Direction, middle), append(cut.Blur, blur.Abs().Hi)
		floor = floor.Add(slope.Scale(b.system.Feeds[feed][i]))
		if blur != (interval.Interval{}) {
			floor = floor.Sub(blur.Mul(b.Extent(i)))
		}
	}
	if cut.Floor = floor.Lo; !(size > 0 && cut.Floor > math.Inf(-1)) {
		return false
	}
	answer := b.workers[0].cutter.Outward(&cut)
	b.Work += boxWork(len(slopes)) * answer.Boxes
	return answer.Bound <= cut.Floor
}

// Extent encloses a coordinate.
func (b *Bound) Extent(coordinate int) interval.Interval {
	axis := make([]float64, b.system.Dimension())
	axis[coordinate] = -1
	lowest := -b.Support(axis)
	axis[coordinate] = 1
	return interval.Interval{Lo: lowest, Hi: b.Support(axis)}
}

// Ranges encloses each part of a stream, be it in the space or not, and each control.
func (b *Bound) Ranges() []interval.Interval {
	ranges := declaredRanges(b.system.Study)
	for variable := range ranges {
		if weights, most := b.balanceOf(variable); weights != nil {
			ranges[variable].Hi = most / weights[variable]
		}
	}
	for _, q := range b.system.Quantities {
		value := interval.Interval{Lo: -q.Rounding, Hi: q.Rounding}.Add(interval.Point(q.Offset))
		for i, slope := range q.Slopes {
			if slope != 0 {
				value = value.Add(b.Extent(i).Scale(slope))
			}
		}
		ranges[q.Variable] = ranges[q.Variable].Intersect(value)
	}
	return ranges
}

// AimAlong returns the aim of lowering direction · x to a value that is reached.
func (b *Bound) AimAlong(direction []float64, reached float64) Aim {
	rows, numbers := b.NumberedRows()
	program := prove.NewProgram(len(direction))
	for i := range direction {
		program.Lower[i], program.Upper[i] = -Far, Far
	}
	for _, row := range rows[:len(numbers)] {
		program.Add(row.Normal, row.Offset)
	}
	aim := Aim{Weights: make([]float64, b.shape.Len()), Hints: [][]float64{direction}}
	program.Maximize(direction)
	aim.Excess = floats.Dot(direction, program.Point) - reached
	for _, multiplier := range program.Multipliers {
		aim.Weights[numbers[multiplier.Row]] = multiplier.Value
	}
	return aim
}
