package prove

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

// Side returns a proven bound on a weighted sum of a region's axes within a ledger's rows,
// and the program that gave it. The program's objective is that sum, less a constant, divided by the unit.
func (r *Rows) Side(weights []float64) (bound float64, program *Program, unit float64) {
	system := r.ledger.system
	slopes, rest := make([]interval.Interval, system.Dimension()), interval.Interval{}
	for a, axis := range system.Study.Axes {
		q := system.Quantity(axis)
		rest = rest.Add(offsetOf(q).Scale(weights[a]))
		for i, slope := range q.Slopes {
			slopes[i] = slopes[i].Add(interval.Point(slope).Scale(weights[a]))
		}
	}
	direction := make([]float64, len(slopes))
	for i, slope := range slopes {
		direction[i] = slope.Hi
		if slope.Lo != slope.Hi {
			var remainder float64
			direction[i], remainder = pin(slope, r.extentOf(i))
			rest = rest.Add(interval.Point(remainder))
		}
	}
	unit = powerOfTwo(floats.Norm(direction, math.Inf(1)))
	bound, program = r.Support(floats.ScaleTo(direction, 1/unit, direction))
	if math.IsInf(bound, -1) {
		return bound, program, unit
	}
	return interval.AddUp(interval.MulUp(bound, unit), rest.Hi), program, unit
}

// Outline returns a polytope in a region's axes that holds all the points of a ledger's rows: the one with the given
// sides, or with none, the projection of the rows themselves. It reports false if the sides do not suit the region.
// The sides' levels are proven. The vertices and the volume are then computed in floating point.
func (r *Rows) Outline(sides [][]float64) (outline ir.Polytope, drawn bool) {
	system := r.ledger.system
	axes, scale := system.Study.Axes, system.AxisScales()
	halfspaces, dimension := r.List, system.Dimension()
	if sides != nil {
		halfspaces, dimension = nil, len(axes)
	}
	isMalformed := func(side []float64) bool { return len(side) != len(axes) }
	if dimension > polytope.MaxDimension || slices.ContainsFunc(sides, isMalformed) {
		return outline, false
	}
	for _, side := range sides {
		bound, _, _ := r.Side(side)
		normal := floats.MulTo(make([]float64, len(axes)), side, scale)
		halfspaces = append(halfspaces, ir.Halfspace{Normal: normal, Offset: bound})
	}
	var corners [][]float64
	for _, vertex := range polytope.Corners(halfspaces, dimension) {
		corner := make([]float64, len(axes))
		for a, axis := range axes {
			if sides == nil {
				corner[a] = system.Quantity(axis).At(vertex)
			} else {
				corner[a] = vertex[a] * scale[a]
			}
			if math.Abs(corner[a]) > polytope.Far/100*scale[a] {
				return ir.Polytope{Volume: math.Inf(1)}, true
			}
		}
		corners = append(corners, corner)
	}
	if corners == nil {
		return outline, false
	}
	return polytope.Of(corners, scale).Polytope(), true
}
