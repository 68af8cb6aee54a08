package reach

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

// Clip returns the part of a body within half-spaces of the system, or nil if there is none.
func (s *Stepper) Clip(b *Body, limits []ir.Halfspace) *Body {
	for _, limit := range limits {
		limit = s.bend(limit, 1)
		beyond := func(p *Point) float64 { return floats.Dot(limit.Normal, p.y) - limit.Offset }
		isOutside := func(p *Point) bool { return beyond(p) > 1e-11*(1+math.Abs(limit.Offset)) }
		kept := slices.DeleteFunc(b.Vertices(), isOutside)
		if len(kept) == 0 {
			return nil
		}
		cut := map[[2]*Point]bool{}
		for _, f := range b.facets(isOutside) {
			// The facets of a segment are its ends, so its one edge is found by way of a point within.
			for _, from := range append(f.corners, kept[0]) {
				for _, to := range f.corners {
					if edge := [2]*Point{from, to}; beyond(from) < 0 && isOutside(to) && !cut[edge] {
						cut[edge], kept = true, append(kept, mix(from, to, beyond(from)/(beyond(from)-beyond(to))))
					}
				}
			}
		}
		b = newBody(kept, 0)
	}
	return b
}

// Rows returns half-spaces of the system that intersect in a body.
func (s *Stepper) Rows(b *Body) []ir.Halfspace {
	var places [][]float64
	for _, p := range b.Vertices() {
		places = append(places, p.y)
	}
	rows := polytope.Of(places, b.units).Polytope().Halfspaces
	for i, row := range rows {
		row = s.bend(row, -1)
		length := floats.Norm(row.Normal, 2)
		floats.Scale(1/length, row.Normal)
		// The margin leaves a flat body a slab rather than nothing.
		rows[i] = ir.Halfspace{Normal: row.Normal, Offset: row.Offset/length + 1e-12}
	}
	return rows
}

// Blend returns a mixture of a body's first point and the corners of one facet. It makes x if that is in the
// body, and otherwise where the line from the first point to x leaves the body.
func (s *Stepper) Blend(b *Body, x []float64) *Point {
	first, size := b.points[0], len(b.axes)
	place, matrix := slices.Clone(b.local(s.chart(slices.Clone(x)))), make([]float64, size*size)
	var factors newton.LU
	var parts []part
	best := math.Inf(-1)
	for _, f := range b.facets(everyPoint) {
		for column, corner := range f.corners {
			for row, value := range b.local(corner.y) {
				matrix[row*size+column] = value
			}
		}
		if slices.Contains(f.corners, first) || !factors.Factor(matrix, size) {
			continue
		}
		weights := slices.Clone(place)
		if factors.Solve(weights, 1); floats.Min(weights) > best {
			best, parts = floats.Min(weights), parts[:0]
			for i, weight := range weights {
				parts = append(parts, part{f.corners[i], weight})
			}
		}
	}
	const negligible = 1e-9
	parts = slices.DeleteFunc(parts, func(p part) bool { return p.weight < negligible })
	total := 0.0
	for _, p := range parts {
		total += p.weight
	}
	if total < 1-negligible {
		return mixture(append(parts, part{first, 1 - total}))
	}
	for i := range parts {
		parts[i].weight /= total
	}
	return mixture(parts)
}
