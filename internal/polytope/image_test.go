package polytope

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestAnImageIsTheHullOfItsVertices(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	vector := func() []float64 { return []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()} }
	for range 10 {
		solid := NewBox([]float64{-1, -1, -1}, []float64{1, 1, 1})
		for range 30 {
			normal := vector()
			solid.Cut(normal, floats.Norm(normal, 2), solid.Top(normal, solid.AnyVertex()))
		}
		image, ok := solid.Image(mat.NewDense(3, 3, append(append(vector(), vector()...), vector()...)), vector())
		enclosed := 0.0
		for _, face := range image.Faces {
			corners := mat.NewDense(3, 3, nil)
			for i, corner := range face {
				corners.SetRow(i, image.Vertices[corner])
			}
			enclosed += mat.Det(corners) / 6
		}
		if want := Of(image.Vertices, nil).Volume(); !ok || math.Abs(image.Volume/want-1) > 1e-9 || math.Abs(enclosed/want-1) > 1e-9 {
			t.Errorf("the volume is %v, and the faces enclose %v; want %v", image.Volume, enclosed, want)
		}
		for _, limit := range image.Halfspaces {
			highest := math.Inf(-1)
			for _, vertex := range image.Vertices {
				highest = max(highest, floats.Dot(limit.Normal, vertex))
			}
			if math.Abs(highest-limit.Offset) > 1e-9*(1+math.Abs(highest)) {
				t.Errorf("a half-space ends at %v, and the vertices at %v", limit.Offset, highest)
			}
		}
	}
}
