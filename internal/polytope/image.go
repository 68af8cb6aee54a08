package polytope

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rxn-lang/rxn/ir"
)

// Image returns a solid of three or more dimensions under x → offset + matrix · x, as a result holds it,
// and false if that has no inverse. It is far cheaper than the hull of the vertices, most of which share planes.
func (p *Intersection) Image(matrix *mat.Dense, offset []float64) (image ir.Polytope, ok bool) {
	var inverse mat.Dense
	if rows, columns := matrix.Dims(); rows != columns || inverse.Inverse(matrix) != nil {
		return image, false
	}
	times := func(m mat.Matrix, vector []float64) []float64 {
		product := mat.NewVecDense(len(vector), nil)
		product.MulVec(m, mat.NewVecDense(len(vector), vector))
		return product.RawVector().Data
	}
	place := make([]int, p.VertexLimit())
	for vertex := range p.Vertices() {
		point := times(matrix, p.Position(vertex))
		floats.Add(point, offset)
		place[vertex], image.Vertices = len(image.Vertices), append(image.Vertices, point)
	}
	determinant := mat.Det(matrix)
	for row := range int32(p.Len()) {
		if _, alive := p.VertexOn(row); !alive {
			continue
		}
		normal, limit := p.Row(row)
		turned := times(inverse.T(), normal)
		image.Halfspaces = append(image.Halfspaces, ir.Halfspace{Normal: turned, Offset: limit + floats.Dot(turned, offset)})
		if p.Dimension() != 3 {
			continue
		}
		ring := p.ringOn(row)
		if determinant < 0 {
			slices.Reverse(ring)
		}
		for i := 2; i < len(ring); i++ {
			image.Faces = append(image.Faces, [3]int{place[ring[0]], place[ring[i-1]], place[ring[i]]})
		}
	}
	volume, _ := p.Measure()
	image.Volume = volume * math.Abs(determinant)
	return image, true
}

// ringOn returns the vertices on a row in three dimensions, anticlockwise seen from outside.
func (p *Intersection) ringOn(row int32) []int32 {
	first, _ := p.VertexOn(row)
	rows := p.RowsAt(first)
	normals := mat.NewDense(3, 3, nil)
	for i, each := range rows {
		normal, _ := p.Row(each)
		normals.SetRow(i, normal)
	}
	// With right-handed normals, the edge that leaves the row after this one runs anticlockwise.
	turn := 1
	if mat.Det(normals) < 0 {
		turn = 2
	}
	ring := []int32{first}
	for current := p.Neighbours(first)[(slices.Index(rows, row)+turn)%3]; current != first; {
		previous := ring[len(ring)-1]
		ring = append(ring, current)
		for slot, neighbour := range p.Neighbours(current) {
			if p.RowsAt(current)[slot] != row && neighbour != previous {
				current = neighbour
				break
			}
		}
	}
	return ring
}
