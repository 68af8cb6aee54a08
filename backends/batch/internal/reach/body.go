package reach

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// flatness is the thickness, in shares of a body's extent, below which it is flat.
	flatness = 1e-7
	// thinnest is the thickness below which a frame stops magnifying, or it would resolve the integrator's error.
	thinnest = 1e-3
	// outgrown is how many frames across a body may grow before it gets a new one.
	outgrown = 3
)

// A Body is the mixtures of some points. Its hull lies in a frame in which it is about 1 across in every
// direction that it spans, so one tolerance suits a sliver and a ball.
type Body struct {
	frame
	// hull is nil for a single point.
	hull *polytope.Hull
	// points has the point for each of the hull's.
	points []*Point
}

type frame struct {
	origin, units []float64
	// axes are orthonormal once each coordinate is divided by its unit, and widths are the body's along them.
	axes   [][]float64
	widths []float64

	offset, place []float64
}

func newBody(points []*Point, margin float64) *Body {
	b := &Body{}
	b.rebuild(points, margin)
	return b
}

func (b *Body) rebuild(points []*Point, margin float64) {
	b.hull, b.points = nil, b.span(points)
	if len(b.axes) == 0 {
		return
	}
	var simplex [][]float64
	for _, corner := range b.points {
		simplex = append(simplex, slices.Clone(b.local(corner.y)))
	}
	b.hull = polytope.NewHull(simplex)
	for _, p := range points {
		if _, taken := b.hull.Add(b.local(p.y), max(margin, 1e-13)); taken {
			b.points = append(b.points, p)
		}
	}
}

// span fits the frame to the points, and returns the corners of a large simplex.
func (f *frame) span(points []*Point) []*Point {
	size := len(points[0].y)
	*f = frame{origin: points[0].y, units: slices.Repeat([]float64{1e-9}, size), offset: make([]float64, size), place: make([]float64, size)}
	for _, p := range points {
		for i, value := range p.y {
			f.units[i] = max(f.units[i], math.Abs(value-f.origin[i]), 1e-3*math.Abs(value))
		}
	}
	corners := []*Point{points[0]}
	for len(f.axes) < size {
		var furthest *Point
		height := flatness
		for _, p := range points {
			if f.local(p.y); floats.Norm(f.offset, 2) > height {
				furthest, height = p, floats.Norm(f.offset, 2)
			}
		}
		if furthest == nil {
			break
		}
		f.local(furthest.y)
		axis := floats.ScaleTo(make([]float64, size), 1/height, f.offset)
		for _, earlier := range f.axes { // what cancellation has left of them
			floats.AddScaled(axis, -floats.Dot(axis, earlier), earlier)
		}
		corners, f.axes, f.widths = append(corners, furthest), append(f.axes, axis), append(f.widths, max(height, thinnest))
	}
	return corners
}

// local returns a place in the frame, until the next call. It leaves in offset what the frame does not span.
func (f *frame) local(y []float64) []float64 {
	for i, value := range y {
		f.offset[i] = (value - f.origin[i]) / f.units[i]
	}
	for j, axis := range f.axes {
		along := 0.0
		for i, component := range axis {
			along += component * f.offset[i]
		}
		for i, component := range axis {
			f.offset[i] -= along * component
		}
		f.place[j] = along / f.widths[j]
	}
	return f.place[:len(f.axes)]
}

func (f *frame) isFlat() bool { return len(f.axes) < len(f.origin) }

// leaves reports whether the place last looked at is off the frame's plane.
func (f *frame) leaves() bool { return f.isFlat() && floats.Norm(f.offset, 2) > 4*flatness }

// distance returns how far apart two points are in the frame.
func (f *frame) distance(p, q *Point) float64 {
	sum := 0.0
	for j, axis := range f.axes {
		along := 0.0
		for i, component := range axis {
			along += component * (p.y[i] - q.y[i]) / f.units[i]
		}
		sum += along * along / (f.widths[j] * f.widths[j])
	}
	return math.Sqrt(sum)
}

// excess returns how far a place lies outside the body, in its frame. It is negative inside.
func (b *Body) excess(y []float64) float64 {
	switch place := b.local(y); {
	case b.leaves():
		return 1
	case b.hull == nil:
		return 0
	default:
		return b.hull.Excess(place)
	}
}

// add takes a point that lies outside by more than the margin, and reports whether it did.
func (b *Body) add(p *Point, margin float64) bool {
	place := b.local(p.y)
	if b.leaves() || floats.Norm(place, math.Inf(1)) > outgrown {
		b.rebuild(append(b.Vertices(), p), 0)
		return true
	}
	if b.hull == nil {
		return false
	}
	_, taken := b.hull.Add(place, margin)
	if taken {
		b.points = append(b.points, p)
	}
	return taken
}

// Vertices returns the points on the boundary, after the first point, be that on it or not.
func (b *Body) Vertices() []*Point {
	vertices := []*Point{b.points[0]}
	for number := 1; number < len(b.points); number++ {
		if b.hull.IsVertex(int32(number)) {
			vertices = append(vertices, b.points[number])
		}
	}
	return vertices
}

// A facet is a simplex of a body's boundary.
type facet struct {
	corners []*Point
	// plane is in the chart, and scaled so that it measures distances in the frame.
	plane ir.Halfspace
	// bearing orders facets so that most follow a neighbour, which keeps a hull's searches short.
	bearing float64
}

// facets returns the facets that have a wanted corner.
func (b *Body) facets(wanted func(*Point) bool) []facet {
	if b.hull == nil {
		return nil
	}
	var facets []facet
	normal, corners := make([]float64, len(b.axes)), make([]*Point, len(b.axes))
	for number := range b.hull.Facets() {
		for i, corner := range b.hull.Corners(number) {
			corners[i] = b.points[corner]
		}
		if !slices.ContainsFunc(corners, wanted) {
			continue
		}
		b.hull.Plane(normal, number)
		f := facet{slices.Clone(corners), ir.Halfspace{Normal: make([]float64, len(b.origin))}, bearingOf(normal)}
		for j, axis := range b.axes {
			floats.AddScaled(f.plane.Normal, normal[j]/b.widths[j], axis)
		}
		floats.Div(f.plane.Normal, b.units)
		f.plane.Offset = floats.Dot(f.plane.Normal, corners[0].y)
		facets = append(facets, f)
	}
	slices.SortFunc(facets, func(f, g facet) int { return cmp.Compare(f.bearing, g.bearing) })
	return facets
}

// bearingOf winds round the first two axes, band after band of the others.
func bearingOf(normal []float64) float64 {
	if len(normal) < 2 {
		return normal[0]
	}
	band := 0.0
	for _, component := range normal[2:] {
		band = 17*band + math.Floor(8*component)
	}
	return 7*band + math.Atan2(normal[1], normal[0])
}

func everyPoint(*Point) bool { return true }
