package reform

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/ir"
)

func TestPointsAreThePublishedOnes(t *testing.T) {
	root6, root15 := math.Sqrt(6), math.Sqrt(15)
	for roots, want := range map[ir.Roots][]float64{
		ir.Legendre: {0, 0.5 - root15/10, 0.5, 0.5 + root15/10},
		ir.Radau:    {0, (4 - root6) / 10, (4 + root6) / 10, 1},
	} {
		if got := NewScheme(roots, 3).nodes; !floats.EqualApprox(got, want, 1e-15) {
			t.Errorf("%s: %v, want %v", roots, got, want)
		}
	}
}

// decayError solves the collocation of dx/dt = −x on [0, 2], and returns its error at the end.
func decayError(t *testing.T, scheme Scheme, mesh Mesh) float64 {
	p := ir.NewProgram("decay")
	g := p.Graph
	trajectory := Collocate(p, ODE{
		States:  []Quantity{{Name: "x", Column: ir.Column{Lower: -1, Upper: 2}}},
		Initial: []ir.Expr{g.Const(1)}, Rates: []ir.Expr{g.Neg(Local(g, 0))}, Duration: g.Const(2),
	}, scheme, mesh)
	form := numeric.NewLinear(p)
	size := len(form.Problem.Rows)
	matrix, limits := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
	for j, column := range form.Problem.Columns {
		limits.SetVec(j, form.Problem.Rows[j].Lower)
		for _, entry := range column.Entries {
			matrix.Set(entry.Row, j, entry.Value)
		}
	}
	var x mat.VecDense
	if err := x.SolveVec(matrix, limits); err != nil {
		t.Fatal(err)
	}
	return math.Abs(form.Point(x.RawVector().Data)[trajectory.State(trajectory.Nodes()-1, 0)] - math.Exp(-2))
}

func TestOrderOfConvergenceOnAnUnevenMesh(t *testing.T) {
	coarse := EvenMesh(6, false).Split(func(i int) bool { return i%3 == 0 })
	fine := coarse.Split(func(int) bool { return true })
	for points := 1; points <= 3; points++ {
		for roots, order := range map[ir.Roots]int{ir.Legendre: 2 * points, ir.Radau: 2*points - 1} {
			scheme := NewScheme(roots, points)
			if got := math.Log2(decayError(t, scheme, coarse) / decayError(t, scheme, fine)); math.Abs(got-float64(order)) > 0.15 {
				t.Errorf("%d %s points: order %.2f, want %d", points, roots, got, order)
			}
		}
	}
}

func TestSplittingElementsAndSteps(t *testing.T) {
	mesh := EvenMesh(2, false).Split(func(i int) bool { return i == 0 })
	if got := mesh.StepStarts(); len(mesh) != 3 || !slices.Equal(got, []float64{0, 0.5}) {
		t.Errorf("%d elements, with steps at %v", len(mesh), got)
	}
	mesh = mesh.SplitSteps(func(int) bool { return true })
	if got := mesh.StepStarts(); len(mesh) != 4 || !slices.Equal(got, []float64{0, 0.25, 0.5, 0.75}) {
		t.Errorf("%d elements, with steps at %v", len(mesh), got)
	}
}
