package numeric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// controlled returns a small optimal control problem with a variable duration, a fixed column and badly scaled states.
func controlled(roots ir.Roots) *ir.Program {
	p := ir.NewProgram("control")
	g := p.Graph
	duration := g.Var(p.AddColumn("duration", diag.Span{}, reform.Decision(1, 3)))
	fixed := g.Var(p.AddColumn("fixed", diag.Span{}, ir.Column{Lower: 2, Upper: 2}))
	a, b, u := reform.Local(g, 0), reform.Local(g, 1), reform.Local(g, 2)
	rate := g.Mul(g.Apply(ir.OpExp, g.Div(g.Const(-300), u), 0), g.Pow(a, fixed))
	t := reform.Collocate(p, reform.ODE{
		States:   []reform.Quantity{{Name: "a", Column: reform.Decision(0, 2000)}, {Name: "b", Column: reform.Decision(0, 0.02)}},
		Controls: []reform.Quantity{{Name: "u", Column: reform.Decision(300, 400)}},
		Initial:  []ir.Expr{g.Const(1000), 0}, Duration: duration,
		Rates: []ir.Expr{g.Scale(-1e-3, rate), g.Sub(g.Scale(1e-8, rate), g.Mul(b, g.Apply(ir.OpLn, u, 0)))},
	}, reform.NewScheme(roots, 2), reform.EvenMesh(2, false).Split(func(i int) bool { return i == 0 }))
	t.Constrain(ir.Row{Body: g.Mul(a, u), Upper: 1e6}, 0, diag.Span{})
	p.Columns[t.State(0, 0)] = ir.Column{Lower: 1000, Upper: 1000}
	p.SetObjective(ir.Objective{Expr: g.Div(g.Var(t.State(t.Nodes()-1, 1)), duration), Maximize: true})
	return p
}

func dense(rows, columns int, entries []nlp.Entry, values []float64, mirror bool) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	for i, entry := range entries {
		m.Set(entry.Row, entry.Column, m.At(entry.Row, entry.Column)+values[i])
		if mirror && entry.Row != entry.Column {
			m.Set(entry.Column, entry.Row, m.At(entry.Column, entry.Row)+values[i])
		}
	}
	return m
}

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	for _, roots := range []ir.Roots{ir.Legendre, ir.Radau} {
		problem := NewNonlinear(controlled(roots)).Problem
		f, random := problem.Functions, rand.New(rand.NewPCG(1, 2))
		x, multipliers := slices.Clone(problem.Start), make([]float64, len(problem.RowLower))
		for i := range x {
			x[i] *= 0.9 + 0.2*random.Float64()
		}
		for i := range multipliers {
			multipliers[i] = random.NormFloat64()
		}
		rows, columns := len(multipliers), len(x)
		jacobian := func(x []float64) *mat.Dense {
			values := make([]float64, len(problem.Jacobian))
			f.Jacobian(values, x)
			return dense(rows, columns, problem.Jacobian, values, false)
		}
		compare := func(name string, got *mat.Dense, function func(dst, x []float64)) {
			count, _ := got.Dims()
			want := mat.NewDense(count, columns, nil)
			fd.Jacobian(want, function, x, &fd.JacobianSettings{Formula: fd.Central})
			if !mat.EqualApprox(got, want, 1e-7) || mat.Norm(got, math.Inf(1)) == 0 {
				t.Errorf("%s: the %s is\n%.4g\nand differences give\n%.4g", roots, name, mat.Formatted(got), mat.Formatted(want))
			}
		}
		gradient, curvatures := make([]float64, columns), make([]float64, len(problem.Hessian))
		f.Gradient(gradient, x)
		f.Hessian(curvatures, x, 0.7, multipliers)
		compare("gradient", mat.NewDense(1, columns, gradient), func(dst, x []float64) { dst[0] = f.Objective(x) })
		compare("Jacobian", jacobian(x), f.Constraints)
		compare("Hessian", dense(columns, columns, problem.Hessian, curvatures, true), func(dst, x []float64) {
			var weighted mat.VecDense
			weighted.MulVec(jacobian(x).T(), mat.NewVecDense(rows, multipliers))
			f.Gradient(dst, x)
			floats.AddScaledTo(dst, weighted.RawVector().Data, 0.7, dst)
		})
	}
}

func TestFixedColumnsAreRemovedAndTheRestScaled(t *testing.T) {
	p := controlled(ir.Radau)
	problem := NewNonlinear(p).Problem
	if got, want := len(problem.Start), len(p.Columns)-2; got != want {
		t.Errorf("%d variables, want %d", got, want)
	}
	if least, most := slices.Min(problem.Start), slices.Max(problem.Start); least < 0.5 || most > 2 {
		t.Errorf("the scaled start runs from %v to %v", least, most)
	}
}
