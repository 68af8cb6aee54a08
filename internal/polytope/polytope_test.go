package polytope

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*max(1, math.Abs(want))) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func TestCollinearPointsInAnyOrder(t *testing.T) {
	points := [][]float64{{0, 0}, {0, 1}, {0, 2}, {1, 1}}
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		random.Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
		shape := Of(points, nil)
		near(t, "area", shape.Volume(), 1)
		if len(shape.Vertices) != 3 {
			t.Fatalf("%v has the vertices %v", points, shape.Vertices)
		}
	}
}

// lattice returns every point with coordinates 0, 1 or 2 twice, in a random order.
func lattice(random *rand.Rand, dimension int) [][]float64 {
	var points [][]float64
	for code := range int(math.Pow(3, float64(dimension))) {
		point := make([]float64, dimension)
		for i := range point {
			point[i], code = float64(code%3), code/3
		}
		points = append(points, point, point)
	}
	random.Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
	return points
}

func TestCoplanarAndDuplicatePoints(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for dimension := 1; dimension <= 4; dimension++ {
		for range 5 {
			shape := Of(lattice(random, dimension), nil)
			near(t, "volume", shape.Volume(), math.Pow(2, float64(dimension)))
			if len(shape.Vertices) != 1<<dimension {
				t.Errorf("a cube of %d dimensions has %d vertices", dimension, len(shape.Vertices))
			}
		}
	}
}

func TestFlatShapes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for dimension := range 3 {
		var points, doubled [][]float64
		for _, p := range lattice(random, dimension) {
			p = append(p, 0, 0)
			points = append(points, []float64{0.1*p[0] + 5, 1e-4 * (p[0] + p[1]), 300 - p[1]})
			doubled = append(doubled, []float64{0.2*p[0] + 5, 2e-4 * (p[0] + p[1]), 300 - 2*p[1]})
		}
		shape := Of(points, nil)
		if shape.Dimension() != dimension || shape.Volume() != 0 || len(shape.Vertices) != 1<<dimension {
			t.Fatalf("dimension %d: got %d, volume %g, %d vertices", dimension, shape.Dimension(), shape.Volume(), len(shape.Vertices))
		}
		near(t, "shortfall", shape.Shortfall(doubled, 1), 1-math.Pow(0.5, float64(dimension)))
		offPlane := []float64{5.01, 0, 300}
		worstInside, worstOutside := math.Inf(-1), math.Inf(-1)
		for _, halfspace := range shape.Polytope().Halfspaces {
			worstInside = max(worstInside, floats.Dot(halfspace.Normal, points[0])-halfspace.Offset)
			worstOutside = max(worstOutside, floats.Dot(halfspace.Normal, offPlane)-halfspace.Offset)
		}
		if worstInside > 1e-9 || worstOutside < 1e-3 {
			t.Errorf("dimension %d: half-spaces give %g for a member and %g for an outsider", dimension, worstInside, worstOutside)
		}
	}
}

func TestFacesTurnOutwards(t *testing.T) {
	solid := Of(lattice(rand.New(rand.NewPCG(4, 4)), 3), nil).Polytope()
	signedVolume := 0.0
	for _, face := range solid.Faces {
		a, b, c := solid.Vertices[face[0]], solid.Vertices[face[1]], solid.Vertices[face[2]]
		signedVolume += (a[0]*(b[1]*c[2]-b[2]*c[1]) + a[1]*(b[2]*c[0]-b[0]*c[2]) + a[2]*(b[0]*c[1]-b[1]*c[0])) / 6
	}
	near(t, "signed volume", signedVolume, 8)
}

func TestCutsThroughVertices(t *testing.T) {
	for dimension := 1; dimension <= MaxDimension; dimension++ {
		ones := slices.Repeat([]float64{1}, dimension)
		box := NewBox(make([]float64, dimension), ones)
		for range 2 {
			box.Cut(ones, 1, box.Top(ones, box.AnyVertex()))
		}
		volume, _ := box.Measure()
		near(t, "simplex", volume, 1/factorial(dimension))
		if outcome := box.Cut(ones, 0, box.Top(ones, box.AnyVertex())); outcome != NothingLeft {
			t.Errorf("cutting down to a point gave %v", outcome)
		}
	}
}

// qhull runs one of Qhull's programs on rows of numbers, and returns the numbers that it prints.
func qhull(t *testing.T, rows [][]float64, program string, options ...string) []float64 {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatal(err)
		}
		t.Skip("needs qhull-bin")
	}
	input := fmt.Sprintln(len(rows[0]), len(rows))
	for _, row := range rows {
		input += strings.Trim(fmt.Sprint(row), "[]") + "\n"
	}
	command := exec.Command(program, options...)
	command.Stdin = strings.NewReader(input)
	output, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	var numbers []float64
	for field := range strings.FieldsSeq(string(output)) {
		number, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, number)
	}
	return numbers
}

func gaussian(random *rand.Rand, count, dimension int) [][]float64 {
	points := make([][]float64, count)
	for i := range points {
		for range dimension {
			points[i] = append(points[i], random.NormFloat64())
		}
	}
	return points
}

func TestHullsAgreeWithQhull(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for dimension := 2; dimension <= MaxDimension; dimension++ {
		points := gaussian(random, 150, dimension)
		for _, point := range points[:50] {
			point[0] = 4 // a large coplanar facet
		}
		for _, view := range [][][]float64{points, Project(points, 0, 1)} {
			shape := Of(view, nil)
			near(t, "volume", shape.Volume(), qhull(t, view, "qconvex", "FS")[3])
			near(t, "vertices", float64(len(shape.Vertices)), qhull(t, view, "qconvex", "Fx")[0])
		}
	}
}

func TestIntersectionsAgreeWithQhull(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	for dimension := 2; dimension <= 5; dimension++ {
		box := NewBox(slices.Repeat([]float64{-1e6}, dimension), slices.Repeat([]float64{1e6}, dimension))
		var rows [][]float64
		for _, normal := range gaussian(random, 60, dimension) {
			floats.Scale(1/floats.Norm(normal, 2), normal)
			offset := 1 + 0.1*random.Float64()
			box.Cut(normal, offset, box.Top(normal, box.AnyVertex()))
			rows = append(rows, append(normal, -offset))
		}
		vertices := slices.Collect(slices.Chunk(qhull(t, rows, "qhalf", "H0", "Fp")[2:], dimension))
		near(t, "vertices", float64(box.VertexCount()), float64(len(vertices)))
		volume, areas := box.Measure()
		sizes := qhull(t, vertices, "qconvex", "FS", "Q12")
		near(t, "area", floats.Sum(areas), sizes[2])
		near(t, "volume", volume, sizes[3])
	}
}
