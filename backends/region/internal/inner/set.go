package inner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

// thickness is the size of the simplex about the first point that keeps a set's hull from being flat.
const thickness = 1e-11

// A Set is the mixtures of some points.
type Set struct {
	hull *polytope.Hull
	// points has the point for each of the hull's.
	points          []*Point
	lowest, highest []float64
}

func newSet(first *Point) *Set {
	s := &Set{lowest: slices.Clone(first.X), highest: slices.Clone(first.X)}
	corners := make([][]float64, len(first.X)+1)
	for i := range corners {
		corners[i] = slices.Clone(first.X)
		if i < len(first.X) {
			corners[i][i] += thickness * (1 + math.Abs(first.X[i]))
		}
		s.points = append(s.points, first)
	}
	s.hull = polytope.NewHull(corners)
	return s
}

// marginFor returns the margin by which a point must pass a facet. That is 0 if it stretches a set which is
// too thin for its facets to show that, and infinite if the point is.
func (s *Set) marginFor(p *Point, margin float64) float64 {
	for i, coordinate := range p.X {
		if !(math.Abs(coordinate) < math.Inf(1)) {
			return math.Inf(1)
		}
		if max(coordinate-s.highest[i], s.lowest[i]-coordinate) > margin/16 {
			margin = 0
		}
	}
	return margin
}

// isPassed reports whether add would take the point.
func (s *Set) isPassed(p *Point, margin float64) bool {
	margin = s.marginFor(p, margin)
	return margin < math.Inf(1) && s.hull.Excess(p.X) > margin
}

// add takes the point if it lies beyond a facet by the margin, and returns the number of facets that this made.
func (s *Set) add(p *Point, margin float64) (facets int) {
	if margin = s.marginFor(p, margin); math.IsInf(margin, 1) {
		return 0
	}
	if _, taken := s.hull.Add(p.X, margin); !taken {
		return 0
	}
	s.points = append(s.points, p)
	for i, coordinate := range p.X {
		s.lowest[i], s.highest[i] = min(s.lowest[i], coordinate), max(s.highest[i], coordinate)
	}
	return s.hull.NewFacets()
}

// Hull returns the set's hull, which must not be changed.
func (s *Set) Hull() *polytope.Hull { return s.hull }

// Extent returns the width of the set along a coordinate.
func (s *Set) Extent(coordinate int) float64 { return s.highest[coordinate] - s.lowest[coordinate] }

// Vertices returns the points on the boundary.
func (s *Set) Vertices() []*Point {
	vertices := []*Point{s.points[0]}
	for number, p := range s.points {
		if p != s.points[0] && s.hull.IsVertex(int32(number)) {
			vertices = append(vertices, p)
		}
	}
	return vertices
}

// Support returns the greatest value of direction · x.
func (s *Set) Support(direction []float64) float64 {
	support := math.Inf(-1)
	for _, p := range s.points {
		support = max(support, floats.Dot(direction, p.X))
	}
	return support
}

// Rows returns the half-spaces of the facets.
func (s *Set) Rows() []ir.Halfspace {
	var rows []ir.Halfspace
	for facet := range s.hull.Facets() {
		row := ir.Halfspace{Normal: make([]float64, s.hull.Dimension())}
		row.Offset = s.hull.Plane(row.Normal, facet)
		rows = append(rows, row)
	}
	return rows
}

// Blend returns a mixture of the first point and at most as many vertices as there are dimensions.
// It makes x if that is in the set, and otherwise where the line from the first point to x leaves the set.
func (s *Set) Blend(x []float64) *Point {
	// The shares are the multipliers of max (x − first) · y over the y with (vertex − first) · y ≤ 1.
	const reach = 1e5
	vertices := s.Vertices()
	program, offset := prove.NewProgram(len(x)), make([]float64, len(x))
	for i := range x {
		program.Lower[i], program.Upper[i] = -reach, reach
	}
	for _, vertex := range vertices {
		program.Add(floats.SubTo(offset, vertex.X, vertices[0].X), 1)
	}
	program.Maximize(floats.SubTo(offset, x, vertices[0].X))
	var parts []part
	total := 0.0
	for _, multiplier := range program.Multipliers {
		if multiplier.Value > 1e-12 {
			parts, total = append(parts, part{vertices[multiplier.Row], multiplier.Value}), total+multiplier.Value
		}
	}
	if total < 1-1e-9 {
		return mixture(append(parts, part{vertices[0], 1 - total}))
	}
	for i := range parts {
		parts[i].share /= total
	}
	return mixture(parts)
}

// Clip returns the part of the set within a half-space, or nil if there is none.
// A point that rounding puts just beyond it counts as within.
func (s *Set) Clip(limit ir.Halfspace) *Set {
	beyond := func(p *Point) float64 { return floats.Dot(limit.Normal, p.X) - limit.Offset }
	within := func(p *Point) bool { return beyond(p) <= thickness*(1+math.Abs(limit.Offset)) }
	var clipped *Set
	keep := func(p *Point) {
		if clipped == nil {
			clipped = newSet(p)
		}
		clipped.add(p, thickness/100)
	}
	for _, vertex := range s.Vertices() {
		if within(vertex) {
			keep(vertex)
		}
	}
	for facet := range s.hull.Facets() {
		for _, from := range s.hull.Corners(facet) {
			for _, to := range s.hull.Corners(facet) {
				if inside, outside := s.points[from], s.points[to]; beyond(inside) < 0 && !within(outside) {
					keep(Mix(inside, outside, beyond(inside)/(beyond(inside)-beyond(outside))))
				}
			}
		}
	}
	return clipped
}
