package polytope

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An Intersection is a box from which half-spaces are cut one by one. Rows, the half-spaces, are numbered in the
// order in which they were taken. Each vertex lies on as many rows as there are dimensions, so several may
// share one place; their numbers are reused.
type Intersection struct {
	cone      *cone
	positions []float64
	recent    int32
}

// NewBox returns the box with the given corners, which must differ in every coordinate.
func NewBox(lower, upper []float64) *Intersection {
	dimension := len(lower)
	generators := make([][]float64, dimension+1)
	// The box is cut from a simplex that holds it with room to spare.
	diagonal := make([]float64, dimension+1)
	for i := range dimension {
		generators[i] = make([]float64, dimension+1)
		generators[i][i], generators[i][dimension] = -1, lower[i]
		diagonal[i] = 1
		diagonal[dimension] -= upper[i] + (upper[i] - lower[i])
	}
	generators[dimension] = diagonal
	p := &Intersection{cone: newCone(generators)}
	p.placeCreated()
	for i := range dimension {
		normal := make([]float64, dimension)
		normal[i] = 1
		p.Cut(normal, upper[i], p.Top(normal, p.recent))
	}
	return p
}

// Clone returns a copy with the same numbers.
func (p *Intersection) Clone() *Intersection {
	return &Intersection{cone: p.cone.clone(), positions: slices.Clone(p.positions), recent: p.recent}
}

// Dimension returns the number of coordinates of a vertex.
func (p *Intersection) Dimension() int { return p.cone.size - 1 }

// Len returns the number of rows taken, be they still facets or not.
func (p *Intersection) Len() int { return len(p.cone.incident) }

// Row returns the half-space normal · x ≤ offset. The normal must not be changed.
func (p *Intersection) Row(row int32) (normal []float64, offset float64) {
	generator := p.cone.generator(row)
	return generator[:p.Dimension()], -generator[p.Dimension()]
}

// VertexOn returns a vertex on the row, or false if later cuts have made the row redundant.
func (p *Intersection) VertexOn(row int32) (int32, bool) {
	return p.cone.incident[row], p.cone.incident[row] >= 0
}

// Vertices yields every vertex.
func (p *Intersection) Vertices() iter.Seq[int32] { return p.cone.facets }

// VertexCount returns the number of vertices.
func (p *Intersection) VertexCount() int { return p.cone.facetCount() }

// VertexLimit returns a number that every vertex is below.
func (p *Intersection) VertexLimit() int { return len(p.cone.orientation) }

// AnyVertex returns a vertex near the last cut.
func (p *Intersection) AnyVertex() int32 { return p.recent }

// Position returns a vertex's coordinates, which must not be changed.
func (p *Intersection) Position(vertex int32) []float64 {
	return p.positions[int(vertex)*p.Dimension():][:p.Dimension()]
}

// RowsAt returns the rows that meet in a vertex.
func (p *Intersection) RowsAt(vertex int32) []int32 { return p.cone.membersOf(vertex) }

// Neighbours returns, for each row at a vertex, the other end of the edge that leaves that row.
func (p *Intersection) Neighbours(vertex int32) []int32 { return p.cone.neighboursOf(vertex) }

// Top returns the vertex that lies furthest in a direction, searching from a given one.
func (p *Intersection) Top(direction []float64, from int32) int32 {
	return p.cone.climb(from, 1e-13, func(vertex int32) float64 { return floats.Dot(direction, p.Position(vertex)) })
}

// A CutOutcome says what a cut did.
type CutOutcome uint8

// The outcomes. Only Taken changes the intersection.
const (
	Taken CutOutcome = iota
	Redundant
	NothingLeft
)

// Cut keeps the part where normal · x ≤ offset, given the top vertex in that direction.
// A row that is taken gets the next number.
func (p *Intersection) Cut(normal []float64, offset float64, top int32) CutOutcome {
	var buffer [maxSize]float64
	row := lift(buffer[:], normal, -offset)
	if p.cone.side(top, row) <= 0 {
		return Redundant
	}
	p.cone.findVisible(row, top)
	if !p.keepsInterior(row) {
		return NothingLeft
	}
	p.cone.insert(row)
	p.placeCreated()
	return Taken
}

// keepsInterior reports whether some vertex lies strictly inside the row. Those beside the cut are tried first.
func (p *Intersection) keepsInterior(row []float64) bool {
	for _, vertex := range p.cone.visible {
		for _, neighbour := range p.Neighbours(vertex) {
			if p.cone.marks[neighbour] != p.cone.mark && p.cone.side(neighbour, row) < 0 {
				return true
			}
		}
	}
	for vertex := range p.Vertices() {
		if p.cone.side(vertex, row) < 0 {
			return true
		}
	}
	return false
}

func (p *Intersection) placeCreated() {
	dimension := p.Dimension()
	p.positions = append(p.positions, make([]float64, p.VertexLimit()*dimension-len(p.positions))...)
	for _, vertex := range p.cone.created {
		homogeneous := p.cone.normal(vertex)
		weight := homogeneous[dimension]
		// The weight of a far vertex is small beside the rest, so it needs a test of its own.
		if p.cone.errors[int(vertex)*p.cone.size+dimension] > normalAccuracy*math.Abs(weight) {
			for i, exact := range p.cone.exactNormal(vertex) {
				homogeneous[i], _ = exact.Float64()
			}
			weight = homogeneous[dimension]
		}
		for i := range dimension {
			p.Position(vertex)[i] = homogeneous[i] / weight
		}
	}
	p.recent = p.cone.created[0]
}
