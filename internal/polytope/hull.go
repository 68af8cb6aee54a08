package polytope

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Hull is the convex hull of points that are added one by one. It is never flat.
// Points are numbered in the order in which they were taken. Facets are simplices, whose numbers are reused.
type Hull struct {
	cone *cone
	// centre is the mean of all points taken, with a last component of 1 like theirs.
	centre []float64
	recent int32
}

// NewHull returns the simplex with the given corners, which must not be flat.
func NewHull(corners [][]float64) *Hull {
	h := &Hull{centre: make([]float64, len(corners))}
	generators := make([][]float64, len(corners))
	for i, corner := range corners {
		generators[i] = lift(make([]float64, len(corners)), corner, 1)
		floats.AddScaled(h.centre, 1/float64(len(corners)), generators[i])
	}
	h.centre[len(corners)-1] = 1
	h.cone = newCone(generators)
	return h
}

func lift(dst, vector []float64, last float64) []float64 {
	dst = append(append(dst[:0], vector...), last)
	flushTiny(dst)
	return dst
}

// Dimension returns the number of coordinates of a point.
func (h *Hull) Dimension() int { return h.cone.size - 1 }

// Len returns the number of points taken, be they still vertices or not.
func (h *Hull) Len() int { return len(h.cone.incident) }

// Point returns a point's coordinates, which must not be changed.
func (h *Hull) Point(point int32) []float64 { return h.cone.generator(point)[:h.Dimension()] }

// IsVertex reports whether a point is still on the boundary.
func (h *Hull) IsVertex(point int32) bool { return h.cone.incident[point] >= 0 }

// Facets yields every facet.
func (h *Hull) Facets() iter.Seq[int32] { return h.cone.facets }

// FacetCount returns the number of facets.
func (h *Hull) FacetCount() int { return h.cone.facetCount() }

// NewFacets returns the number of facets that the last point taken made.
func (h *Hull) NewFacets() int { return len(h.cone.created) }

// FacetsAt appends the facets that have the point as a corner.
func (h *Hull) FacetsAt(facets []int32, point int32) []int32 { return h.cone.star(facets, point) }

// Corners returns the points that span a facet.
func (h *Hull) Corners(facet int32) []int32 { return h.cone.membersOf(facet) }

// Plane writes a facet's outward unit normal, and returns its offset.
func (h *Hull) Plane(normal []float64, facet int32) float64 {
	floats.ScaleTo(normal, 1/h.normalLength(facet), h.cone.normal(facet)[:len(normal)])
	return floats.Dot(normal, h.Point(h.Corners(facet)[0]))
}

func (h *Hull) normalLength(facet int32) float64 {
	normal := h.cone.normal(facet)[:h.Dimension()]
	return math.Sqrt(floats.Dot(normal, normal))
}

// Area returns the size of a facet, in one dimension fewer than the hull has.
func (h *Hull) Area(facet int32) float64 { return h.normalLength(facet) / factorial(h.Dimension()-1) }

// Volume returns the size of the hull.
func (h *Hull) Volume() float64 {
	sum := 0.0
	for facet := range h.Facets() {
		height, _ := h.cone.height(facet, h.centre)
		sum -= height
	}
	return sum / factorial(h.Dimension())
}

func factorial(n int) float64 { return math.Gamma(float64(n + 1)) }

// exit returns the facet through which the ray from the centre to the lifted point leaves.
func (h *Hull) exit(lifted []float64) int32 {
	h.recent = h.cone.climb(h.recent, 1e-12, func(facet int32) float64 {
		height, _ := h.cone.height(facet, lifted)
		depth, _ := h.cone.height(facet, h.centre)
		// Squashing keeps the order, and makes one tie fit far and near points alike.
		return height / (math.Abs(height) + math.Abs(depth) + math.SmallestNonzeroFloat64)
	})
	return h.recent
}

// Excess returns how far the point lies beyond the plane of a facet, for the facet where that is most.
// For a point inside, it is minus the distance from a facet nearby.
func (h *Hull) Excess(point []float64) float64 {
	var buffer [maxSize]float64
	return h.excess(lift(buffer[:], point, 1))
}

func (h *Hull) excess(lifted []float64) float64 {
	exit := h.exit(lifted)
	if h.cone.side(exit, lifted) <= 0 {
		height, _ := h.cone.height(exit, lifted)
		return min(height, 0) / h.normalLength(exit)
	}
	h.cone.findVisible(lifted, exit)
	excess := math.SmallestNonzeroFloat64
	for _, facet := range h.cone.visible {
		height, _ := h.cone.height(facet, lifted)
		excess = max(excess, height/h.normalLength(facet))
	}
	return excess
}

// Add takes a finite point if its excess is above the margin, which is at least 0, and returns its number.
func (h *Hull) Add(point []float64, margin float64) (int32, bool) {
	var buffer [maxSize]float64
	lifted := lift(buffer[:], point, 1)
	if h.excess(lifted) <= margin {
		return -1, false
	}
	number := h.cone.insert(lifted)
	h.recent = h.cone.created[0]
	for i := range point {
		h.centre[i] += (lifted[i] - h.centre[i]) / float64(h.Len())
	}
	return number, true
}
