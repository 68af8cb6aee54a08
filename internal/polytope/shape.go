package polytope

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

const (
	// flatness is the thickness, in shares of the scale, below which points count as lying in one plane.
	flatness = 1e-8
	// straightness is the angle below which facets count as one, so that their common point is no vertex.
	straightness = 1e-11
)

// A Shape is the convex hull of a list of points, which may be flat.
type Shape struct {
	// Vertices index the points that are corners. In the plane they run anticlockwise.
	Vertices []int

	points [][]float64
	scale  []float64
	// frame is an orthonormal basis in scaled coordinates, whose first vectors span the shape from origin.
	frame     [][]float64
	origin    []float64
	dimension int
	// hull lies in the spanning part of the frame, and numbers gives the index of each of its points.
	hull    *Hull
	numbers []int
}

// Of returns the hull of one or more points that span at most MaxDimension dimensions.
// Flatness is judged against a scale for each axis, or with a nil scale against the points' own extent.
func Of(points [][]float64, scale []float64) *Shape {
	s := &Shape{points: points, scale: scale}
	if scale == nil {
		s.scale = extents(points)
	}
	corners := s.span()
	s.Vertices = corners
	if s.dimension == 0 {
		return s
	}
	all := make([]int, len(points))
	for i := range all {
		all[i] = i
	}
	s.build(corners, all)
	if proper := s.properVertices(); len(proper) < len(s.Vertices) {
		// The corners are furthest from a point or a plane, but a tie can put one on an edge.
		subset := &Shape{points: pick(points, proper), scale: s.scale}
		if corners = subset.span(); subset.dimension == s.dimension {
			s.build(pick(proper, corners), proper)
		}
	}
	s.orderVertices()
	return s
}

func pick[T int | []float64](items []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = items[index]
	}
	return picked
}

func extents(points [][]float64) []float64 {
	scale := make([]float64, len(points[0]))
	for axis := range scale {
		lowest, highest := math.Inf(1), math.Inf(-1)
		for _, point := range points {
			lowest, highest = min(lowest, point[axis]), max(highest, point[axis])
		}
		// An extent that is only rounding must not be blown up.
		if scale[axis] = max(highest-lowest, 1e-6*max(highest, -lowest)); scale[axis] == 0 {
			scale[axis] = 1
		}
	}
	return scale
}

// span finds the frame and the dimension, and returns the corners of a large simplex.
func (s *Shape) span() []int {
	axes := len(s.scale)
	first := 0
	for i, point := range s.points {
		if slices.Compare(point, s.points[first]) < 0 {
			first = i
		}
	}
	s.origin = s.points[first]
	corners := []int{first}
	for len(s.frame) < min(axes, MaxDimension) {
		best, furthest := -1, flatness
		var direction []float64
		offset := make([]float64, axes)
		for i, point := range s.points {
			if distance := orthonormalise(s.scaled(offset, point), s.frame); distance > furthest {
				best, furthest, direction = i, distance, append(direction[:0], offset...)
			}
		}
		if best < 0 {
			break
		}
		corners, s.frame = append(corners, best), append(s.frame, direction)
	}
	if s.dimension = len(s.frame); s.dimension == axes {
		s.frame = nil // a solid keeps its own axes, in which coplanar points stay exactly so
	}
	for axis := 0; len(s.frame) < axes; axis++ {
		unit := make([]float64, axes)
		unit[axis] = 1
		if orthonormalise(unit, s.frame) > 0.5/float64(axes) {
			s.frame = append(s.frame, unit)
		}
	}
	return corners
}

func (s *Shape) scaled(dst, point []float64) []float64 {
	return floats.DivTo(dst, floats.SubTo(dst, point, s.origin), s.scale)
}

// local returns a point's coordinates in the frame.
func (s *Shape) local(point []float64) []float64 {
	offset := s.scaled(make([]float64, len(point)), point)
	local := make([]float64, len(point))
	for i, unit := range s.frame {
		local[i] = floats.Dot(unit, offset)
	}
	return local
}

func (s *Shape) build(corners, candidates []int) {
	simplex := make([][]float64, len(corners))
	for i, corner := range corners {
		simplex[i] = s.local(s.points[corner])[:s.dimension]
	}
	s.hull, s.numbers = NewHull(simplex), slices.Clone(corners)
	for _, candidate := range candidates {
		if _, taken := s.hull.Add(s.local(s.points[candidate])[:s.dimension], 1e-14); taken {
			s.numbers = append(s.numbers, candidate)
		}
	}
	s.Vertices = nil
	for number, index := range s.numbers {
		if s.hull.IsVertex(int32(number)) {
			s.Vertices = append(s.Vertices, index)
		}
	}
}

// properVertices leaves out the points that lie within an edge or a facet.
func (s *Shape) properVertices() []int {
	var proper []int
	var facets []int32
	for number, index := range s.numbers {
		var normals [][]float64
		facets = s.hull.FacetsAt(facets[:0], int32(number))
		for _, facet := range facets {
			normal := make([]float64, s.dimension)
			s.hull.Plane(normal, facet)
			if orthonormalise(normal, normals) > straightness {
				normals = append(normals, normal)
			}
			if len(normals) == s.dimension {
				proper = append(proper, index)
				break
			}
		}
	}
	return proper
}

func (s *Shape) orderVertices() {
	slices.Sort(s.Vertices)
	if s.dimension != 2 {
		return
	}
	angles := make(map[int]float64, len(s.Vertices))
	for _, vertex := range s.Vertices {
		local := s.local(s.points[vertex])
		angles[vertex] = math.Atan2(local[1]-s.hull.centre[1], local[0]-s.hull.centre[0])
	}
	slices.SortStableFunc(s.Vertices, func(a, b int) int { return cmp.Compare(angles[a], angles[b]) })
}

// Dimension returns the number of dimensions that the shape spans.
func (s *Shape) Dimension() int { return s.dimension }

// Volume returns the size of the shape in all its axes, which is 0 if it is flat.
func (s *Shape) Volume() float64 {
	if s.dimension < len(s.scale) {
		return 0
	}
	return s.hull.Volume() * floats.Prod(s.scale)
}

// Shortfall returns the share of a larger set, the hull of the given points, that the shape does not fill.
// For a flat shape that is measured in its own dimension, and is no less than the larger set's distance from
// its plane, as a share of the given thickness.
func (s *Shape) Shortfall(larger [][]float64, thickness float64) float64 {
	shadow := make([][]float64, len(larger))
	distance := 0.0
	for i, point := range larger {
		local := s.local(point)
		shadow[i] = local[:s.dimension]
		distance = max(distance, floats.Norm(local[s.dimension:], 2)/thickness)
	}
	if s.dimension > 0 {
		distance = max(distance, 1-s.hull.Volume()/Of(shadow, nil).Volume())
	}
	return min(distance, 1)
}

// Facets calls visit with each facet's corners, as indices of points, and its outward unit normal and
// its area in scaled coordinates.
func (s *Shape) Facets(visit func(corners []int, normal []float64, area float64)) {
	if s.dimension == 0 {
		return
	}
	inFrame := make([]float64, s.dimension)
	for facet := range s.hull.Facets() {
		s.hull.Plane(inFrame, facet)
		normal := make([]float64, len(s.scale))
		for i, component := range inFrame {
			floats.AddScaled(normal, component, s.frame[i])
		}
		corners := make([]int, s.dimension)
		for i, number := range s.hull.Corners(facet) {
			corners[i] = s.numbers[number]
		}
		visit(corners, normal, s.hull.Area(facet))
	}
}

// Polytope returns the shape as a result holds it.
func (s *Shape) Polytope() ir.Polytope {
	result := ir.Polytope{Volume: s.Volume(), Vertices: pick(s.points, s.Vertices)}
	place := make(map[int]int, len(s.Vertices))
	for i, vertex := range s.Vertices {
		place[vertex] = i
	}
	s.Facets(func(corners []int, normal []float64, _ float64) {
		result.Halfspaces = append(result.Halfspaces, s.halfspace(normal, corners))
		if s.dimension == 3 && len(s.scale) == 3 {
			if !s.anticlockwise(corners, normal) {
				slices.Reverse(corners)
			}
			result.Faces = append(result.Faces, [3]int{place[corners[0]], place[corners[1]], place[corners[2]]})
		}
	})
	for _, across := range s.frame[s.dimension:] {
		opposite := floats.ScaleTo(make([]float64, len(across)), -1, across)
		result.Halfspaces = append(result.Halfspaces, s.halfspace(across, s.Vertices), s.halfspace(opposite, s.Vertices))
	}
	return result
}

// halfspace returns the half-space with the given scaled normal that just holds the given points.
func (s *Shape) halfspace(normal []float64, touching []int) ir.Halfspace {
	halfspace := ir.Halfspace{Normal: floats.DivTo(make([]float64, len(normal)), normal, s.scale), Offset: math.Inf(-1)}
	for _, index := range touching {
		halfspace.Offset = max(halfspace.Offset, floats.Dot(halfspace.Normal, s.points[index]))
	}
	return halfspace
}

func (s *Shape) anticlockwise(corners []int, normal []float64) bool {
	a, b, c := s.local(s.points[corners[0]]), s.local(s.points[corners[1]]), s.local(s.points[corners[2]])
	turn := 0.0
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		turn += normal[i] * ((b[j]-a[j])*(c[k]-a[k]) - (b[k]-a[k])*(c[j]-a[j]))
	}
	return turn > 0
}

// Project returns the given coordinates of each point.
func Project(points [][]float64, axes ...int) [][]float64 {
	projected := make([][]float64, len(points))
	for i, point := range points {
		projected[i] = make([]float64, len(axes))
		for j, axis := range axes {
			projected[i][j] = point[axis]
		}
	}
	return projected
}
