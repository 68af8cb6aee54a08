package presolve

import (
	"math"
	"testing"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

func newProgram(columns ...ir.Column) (p *ir.Program, x, y, z ir.Expr) {
	p = ir.NewProgram("test")
	p.AddColumns(1, func(int) string { return "x" }, diag.Span{}, columns...)
	return p, p.Graph.Var(0), p.Graph.Var(1), p.Graph.Var(2)
}

var open = ir.Column{Lower: math.Inf(-1), Upper: math.Inf(1)}

func equate(p *ir.Program, body ir.Expr, value float64) {
	p.AddRow(ir.Row{Body: body, Lower: value, Upper: value}, 0, diag.Span{})
}

func TestBoundsPassThroughLinearAndNonlinearRows(t *testing.T) {
	p, x, y, z := newProgram(ir.Column{Lower: 1, Upper: 2}, open, open)
	g := p.Graph
	equate(p, g.Sub(z, g.Mul(x, y)), 0)
	equate(p, g.Add(x, y), 5)
	p.AddRow(ir.Row{Body: z, Upper: 1}, ir.When(0), diag.Span{})
	box, feasible := Bounds(p)
	if !feasible || box[1] != (interval.Interval{Lo: 3, Hi: 4}) || box[2] != (interval.Interval{Lo: 3, Hi: 8}) {
		t.Errorf("bounds %v, feasible %v", box, feasible)
	}
	equate(p, g.Pow(z, g.Const(2)), 100)
	if _, feasible := Bounds(p); feasible {
		t.Error("z² = 100 is not refuted")
	}
}

func TestRoundingProvesNothing(t *testing.T) {
	p, x, y, z := newProgram(open, open, open)
	g := p.Graph
	equate(p, x, 0.1)
	equate(p, y, 0.2)
	equate(p, z, 0.3)
	equate(p, g.Sub(g.Add(x, y), z), 0)
	equate(p, g.Sub(g.Mul(x, y), g.Div(z, g.Const(15))), 0)
	if _, feasible := Bounds(p); !feasible || !Reduce(p) || p.RowCount() != 0 {
		t.Errorf("feasible %v, with %d rows left", feasible, p.RowCount())
	}
}

func TestFixedColumnsMakeRowsLinear(t *testing.T) {
	p, x, y, z := newProgram(open, open, ir.Column{Upper: 10, Integer: true})
	g := p.Graph
	equate(p, g.Scale(2, x), 6)
	equate(p, g.Add(g.Mul(x, y), z), 1)
	p.AddRow(ir.Row{Body: g.Mul(x, z), Lower: 4, Upper: 14}, 0, diag.Span{})
	if !Reduce(p) || len(p.Blocks) != 0 || len(p.Linear) != 1 || p.Columns[2].Lower != 2 || p.Columns[2].Upper != 4 {
		t.Errorf("reduced to %+v", p)
	}
	equate(p, g.Apply(ir.OpLn, g.Sub(x, g.Const(4)), 0), 0)
	if Reduce(p) {
		t.Error("ln(−1) has a value")
	}
}
