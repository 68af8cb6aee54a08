package polytope

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

// Far is where an intersection of half-spaces is made to end, on a side that they leave open.
const Far = 1e10

// Margin is the share of its size by which a half-space is moved out, to keep an intersection from becoming flat.
const Margin = 1e-12

// Unlimited returns the box that ends at Far on every side.
func Unlimited(dimension int) *Intersection {
	return NewBox(slices.Repeat([]float64{-Far}, dimension), slices.Repeat([]float64{Far}, dimension))
}

// Corners returns the vertices of the half-spaces' intersection, widened by the Margin, or nil if it is empty.
func Corners(halfspaces []ir.Halfspace, dimension int) (corners [][]float64) {
	shape := Unlimited(dimension)
	for _, h := range halfspaces {
		size := floats.Norm(h.Normal, 2)
		if !(size > 0 && size < math.Inf(1) && h.Offset < Far*size) {
			continue
		}
		normal, offset := floats.ScaleTo(make([]float64, dimension), 1/size, h.Normal), h.Offset/size
		if math.IsInf(offset, -1) ||
			shape.Cut(normal, offset+Margin*(1+math.Abs(offset)), shape.Top(normal, shape.AnyVertex())) == NothingLeft {
			return nil
		}
	}
	for vertex := range shape.Vertices() {
		corners = append(corners, slices.Clone(shape.Position(vertex)))
	}
	return corners
}
