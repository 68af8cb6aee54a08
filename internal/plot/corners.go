package plot

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
)

// A Corner is a vertex of a planar region, with the network that makes it.
type Corner struct {
	Vertex int
	// Point is in the model's own units.
	Point   [2]float64
	Network *ir.Network
	// Mixes is set if the boundary from here to the next corner is a mixing line.
	Mixes bool
}

func hasOrigins(region *ir.Region) bool { return len(region.Axes) == 2 && region.Origin != nil }

// Corners walks the boundary of a planar region. Along a curve it passes over vertices that a reader could not tell apart.
func Corners(result *ir.Result) (corners []Corner) {
	const resolution = 1.0 / 150
	region := result.Region
	plane := view{result, []int{0, 1}}
	points, vertices := plane.outline(region.Inner)
	extent := extentOf(points)
	mixes := func(i int) bool {
		return len(points) <= 2 || plane.edgeMaker(points, vertices, i, (i+1)%len(points)) == ""
	}
	for i, point := range points {
		if i > 0 && !mixes(i) && !mixes(i-1) {
			last := corners[len(corners)-1].Point
			if math.Hypot((point[0]-last[0])/extent[0], (point[1]-last[1])/extent[1]) < resolution {
				continue
			}
		}
		corners = append(corners, Corner{i, point, region.Origin(i), mixes(i)})
	}
	return corners
}
