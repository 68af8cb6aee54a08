package polytope

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A face of an intersection is named by the rows that it lies on, in ascending order.
type faceName [MaxDimension]int32

type face struct {
	name faceName
	// anchor is a vertex of the face: the face is a union of pyramids from there over its own faces.
	anchor int32
	size   float64
}

// Measure returns the volume, and for each row the size of its facet.
func (p *Intersection) Measure() (volume float64, areas []float64) {
	var faces []face
	for vertex := range p.Vertices() {
		f := face{anchor: vertex, size: 1}
		slices.Sort(f.name[:copy(f.name[:], p.RowsAt(vertex))])
		faces = append(faces, f)
	}
	for rows := p.Dimension(); rows > 1; rows-- {
		faces = p.facesAbove(faces, rows)
	}
	areas = make([]float64, p.Len())
	for _, facet := range faces {
		areas[facet.name[0]] = facet.size
	}
	return p.facesAbove(faces, 1)[0].size, areas
}

// facesAbove returns the faces of one more dimension, given those that lie on the given number of rows.
func (p *Intersection) facesAbove(faces []face, rows int) []face {
	above := make([]face, 0, len(faces))
	index := make(map[faceName]int32, len(faces))
	dimension := float64(p.Dimension() - rows + 1)
	for _, base := range faces {
		for left := range rows {
			var name faceName
			copy(name[copy(name[:], base.name[:left]):], base.name[left+1:rows])
			at, known := index[name]
			if !known { // its anchor lies in this base, whose pyramid is therefore flat
				index[name] = int32(len(above))
				above = append(above, face{name: name, anchor: base.anchor})
				continue
			}
			if anchor := above[at].anchor; base.size > 0 && !slices.Contains(p.RowsAt(anchor), base.name[left]) {
				above[at].size += base.size * p.pyramidHeight(name[:rows-1], base.name[left], anchor, base.anchor) / dimension
			}
		}
	}
	return above
}

// pyramidHeight returns the distance, within the face on the shared rows, from the apex to the base's own row.
func (p *Intersection) pyramidHeight(shared []int32, own, apex, onBase int32) float64 {
	dimension := p.Dimension()
	var storage [MaxDimension][MaxDimension]float64
	var basis [MaxDimension][]float64
	for i := range len(shared) + 1 {
		row := own
		if i < len(shared) {
			row = shared[i]
		}
		normal, _ := p.Row(row)
		basis[i] = append(storage[i][:0], normal...)
		orthonormalise(basis[i], basis[:i])
	}
	across := basis[len(shared)]
	height := 0.0
	for i := range dimension {
		height += across[i] * (p.Position(onBase)[i] - p.Position(apex)[i])
	}
	return math.Abs(height)
}

// orthonormalise makes the vector a unit vector at right angles to the basis, and returns the length that was left of it.
func orthonormalise(vector []float64, basis [][]float64) float64 {
	for range 2 { // the second pass removes what rounding left of nearly parallel vectors
		for _, unit := range basis {
			floats.AddScaled(vector, -floats.Dot(vector, unit), unit)
		}
	}
	length := math.Sqrt(floats.Dot(vector, vector))
	if length > 0 {
		floats.Scale(1/length, vector)
	}
	return length
}
