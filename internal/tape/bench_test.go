package tape

import (
	"testing"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// saturatingRates returns two rates of two variables, and their Jacobian.
func saturatingRates() (*ir.Graph, []ir.Expr) {
	g := ir.NewGraph()
	a, b := g.Var(0), g.Var(1)
	first := g.Div(g.Scale(1.3, g.Mul(a, b)), g.Add(g.Const(0.1), a))
	rates := []ir.Expr{g.Sub(g.Scale(-0.7, g.Mul(a, a)), first), g.Sub(first, g.Scale(0.3, b))}
	_, derivatives := Jacobian(g, rates, []int{0, 1})
	return g, append(rates, derivatives...)
}

func BenchmarkCompile(b *testing.B) {
	g, outputs := saturatingRates()
	for b.Loop() {
		Compile(g, []int{0, 1}, outputs).Scalar()
	}
}

func BenchmarkScalar(b *testing.B) {
	g, outputs := saturatingRates()
	machine, in, out := Compile(g, []int{0, 1}, outputs).Scalar(), []float64{0.3, 0.4}, make([]float64, len(outputs))
	for b.Loop() {
		machine.Eval(in, out)
	}
}

func BenchmarkInterval(b *testing.B) {
	g, outputs := saturatingRates()
	machine, out := Compile(g, []int{0, 1}, outputs).Interval(), make([]interval.Interval, len(outputs))
	in := []interval.Interval{{Lo: 0.3, Hi: 0.31}, {Lo: 0.4, Hi: 0.43}}
	for b.Loop() {
		machine.Eval(in, out)
	}
}
