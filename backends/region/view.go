package region

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
	"github.com/rxn-lang/rxn/backends/region/internal/outer"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

// flatVolume is the scaled volume below which a region may be flat.
const flatVolume = 1e-7

// flatThickness is what a flat region's gap measures the outer bound's thickness against.
// It is small, as the scale of an axis along which nothing was seen to move is a guess.
const flatThickness = 1e-5

// A view is a region as a study shows it: clipped, and projected onto its axes.
type view struct {
	system *state.System
	axes   []*state.Quantity
	// scale has the size of each axis, in SI.
	scale []float64
	clips []ir.Halfspace
	// faithful is set if the axes tell all points apart, so that ratios of volumes need no projection.
	faithful bool
}

func newView(system *state.System, axes []int, clips []ir.Halfspace) *view {
	v := &view{system: system, scale: system.AxisScales(), clips: clips}
	slopes := mat.NewDense(len(axes), system.Dimension(), nil)
	for i, axis := range axes {
		q := system.Quantity(axis)
		v.axes = append(v.axes, q)
		floats.ScaleTo(slopes.RawRowView(i), 1/v.scale[i], q.Slopes)
	}
	var singular mat.SVD
	v.faithful = singular.Factorize(slopes, mat.SVDNone) && singular.Rank(1e-9) == system.Dimension()
	return v
}

func (v *view) project(x []float64) []float64 {
	point := make([]float64, len(v.axes))
	for i, axis := range v.axes {
		if point[i] = axis.At(x); axis.IsSpecies {
			point[i] = max(point[i], 0)
		}
	}
	return point
}

// clipInner returns the part of the set in view, or nil.
func (v *view) clipInner(set *inner.Set) *inner.Set {
	for _, clip := range v.clips {
		if set = set.Clip(clip); set == nil {
			break
		}
	}
	return set
}

// clipOuter returns the part of the polytope in view, with the same row numbers, or nil.
func (v *view) clipOuter(shape *polytope.Intersection) *polytope.Intersection {
	if len(v.clips) > 0 {
		shape = shape.Clone()
	}
	for _, clip := range v.clips {
		// The margin leaves an equality a slab rather than nothing.
		offset := clip.Offset + 1e-10*(1+math.Abs(clip.Offset))
		if shape.Cut(clip.Normal, offset, shape.Top(clip.Normal, shape.AnyVertex())) == polytope.NothingLeft {
			return nil
		}
	}
	return shape
}

// openAxis returns an axis along which the polytope has no proven end, or nil.
func (v *view) openAxis(shape *polytope.Intersection) *state.Quantity {
	if i := slices.IndexFunc(v.axes, func(axis *state.Quantity) bool { return v.isOpen(shape, axis) }); i >= 0 {
		return v.axes[i]
	}
	return nil
}

func (v *view) isOpen(shape *polytope.Intersection, axis *state.Quantity) bool {
	for vertex := range shape.Vertices() {
		if math.Abs(floats.Dot(axis.Slopes, shape.Position(vertex))) > outer.Far/100*floats.Norm(axis.Slopes, math.Inf(1)) {
			return true
		}
	}
	return false
}

func (v *view) innerShape(vertices []*inner.Point) *polytope.Shape {
	points := make([][]float64, len(vertices))
	for i, vertex := range vertices {
		points[i] = v.project(vertex.X)
	}
	return polytope.Of(points, v.scale)
}

func (v *view) outerPoints(shape *polytope.Intersection) (points [][]float64, vertices []int32) {
	vertices = slices.Collect(shape.Vertices())
	for _, vertex := range vertices {
		points = append(points, v.project(shape.Position(vertex)))
	}
	return points, vertices
}

// measure returns the gap between the clipped regions, and the aim of closing it to the tolerance.
func (v *view) measure(set *inner.Set, shape *polytope.Intersection, tolerance float64) (float64, outer.Aim) {
	if reached := set.Hull().Volume(); v.faithful && reached > flatVolume {
		volume, areas := shape.Measure()
		return max(1-reached/volume, 0), outer.Aim{Weights: areas, Excess: volume - reached, Allowed: tolerance * volume}
	}
	reached := v.innerShape(set.Vertices())
	points, vertices := v.outerPoints(shape)
	gap := max(reached.Shortfall(points, flatThickness), 0)
	shadow := polytope.Of(points, v.scale)
	aim := outer.Aim{Weights: v.shadowWeights(shadow, shape, vertices), Excess: gap, Allowed: tolerance}
	if volume := shadow.Volume() / floats.Prod(v.scale); reached.Volume() > 0 {
		aim.Excess, aim.Allowed = gap*volume, tolerance*volume
	}
	return gap, aim
}

// shadowWeights shares the area of each facet of the projection among the rows that hold its corners.
func (v *view) shadowWeights(shadow *polytope.Shape, shape *polytope.Intersection, vertices []int32) []float64 {
	dimension := shape.Dimension()
	weights := make([]float64, shape.Len())
	matrix, shares := make([]float64, dimension*dimension), make([]float64, dimension)
	var factors newton.LU
	shadow.Facets(func(corners []int, normal []float64, area float64) {
		for _, corner := range corners {
			rows := shape.RowsAt(vertices[corner])
			clear(shares)
			for i, axis := range v.axes {
				floats.AddScaled(shares, normal[i]/v.scale[i], axis.Slopes)
			}
			for column, row := range rows {
				rowNormal, _ := shape.Row(row)
				for i, component := range rowNormal {
					matrix[i*dimension+column] = component
				}
			}
			if !factors.Factor(matrix, dimension) {
				continue
			}
			factors.Solve(shares, 1)
			for column, row := range rows {
				weights[row] += area / float64(len(corners)) * min(max(shares[column], 0), 10)
			}
		}
	})
	return weights
}

// region returns the mixtures of the points as a result holds them, as yet with no outer bound.
func (v *view) region(points []*inner.Point, tolerance float64) *ir.Region {
	reached := v.innerShape(points)
	region := &ir.Region{Dimension: reached.Dimension(), Inner: reached.Polytope(), Proven: true}
	for _, axis := range v.axes {
		region.Axes = append(region.Axes, axis.Variable)
	}
	origins := make([]*inner.Point, len(reached.Vertices))
	for i, index := range reached.Vertices {
		origins[i] = points[index]
		region.MadeBy = append(region.MadeBy, origins[i].MadeBy())
	}
	field := v.system.Field()
	for i := 0; i < len(origins) && len(v.axes) == 2; i++ {
		region.Edges = append(region.Edges, inner.Follows(field, origins[i], origins[(i+1)%len(origins)], tolerance))
	}
	region.Origin = func(vertex int) *ir.Network {
		network, _ := origins[vertex].Network(v.system, math.MaxInt)
		return &network
	}
	return region
}

func (v *view) outerPolytope(shape *polytope.Intersection, reached ir.Polytope) ir.Polytope {
	if v.openAxis(shape) != nil {
		return ir.Polytope{Volume: math.Inf(1)}
	}
	if shape.Dimension() > 2 && reached.Volume > 0 {
		slopes, offsets := mat.NewDense(len(v.axes), shape.Dimension(), nil), make([]float64, len(v.axes))
		for i, axis := range v.axes {
			slopes.SetRow(i, axis.Slopes)
			offsets[i] = axis.Offset
		}
		if image, ok := shape.Image(slopes, offsets); ok {
			return image
		}
	}
	corners, _ := v.outerPoints(shape)
	if shadow := polytope.Of(corners, v.scale); shadow.Dimension() > 0 {
		return shadow.Polytope()
	}
	return reached // a point, but for the polytope's margin
}
