package search

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
)

var infinity = math.Inf(1)

// oneVariable returns a program that minimises or maximises x.
func oneVariable(lower, upper float64, maximize bool) (*ir.Program, ir.Expr) {
	p := ir.NewProgram("test")
	x := p.Graph.Var(p.AddColumn("x", diag.Span{}, reform.Decision(lower, upper)))
	p.SetObjective(ir.Objective{Expr: x, Maximize: maximize})
	return p, x
}

// choose adds a disjunction with one row for each option, and returns the options.
func choose(p *ir.Program, when ir.Guard, rows ...ir.Row) []int {
	var options []int
	for _, row := range rows {
		options = append(options, reform.AddBinary(p, "option", diag.Span{}))
		p.AddRow(row, ir.When(options[len(options)-1]), diag.Span{})
	}
	p.Disjunctions = append(p.Disjunctions, ir.Disjunction{When: when, Options: options})
	return options
}

func atLeast(body ir.Expr, limit float64) ir.Row {
	return ir.Row{Body: body, Lower: limit, Upper: infinity}
}

func atMost(body ir.Expr, limit float64) ir.Row {
	return ir.Row{Body: body, Lower: -infinity, Upper: limit}
}

func wantEveryWay(t *testing.T, p *ir.Program, want float64) {
	t.Helper()
	if err := reform.Logic(p); err != nil {
		t.Fatal(err)
	}
	for name, outcome := range everyWay(t, p) {
		if best := outcome.best(); best == nil || math.Abs(best.Objective-want) > 1e-6 {
			t.Errorf("%s: got %+v, want %v", name, best, want)
		}
	}
}

func solve(t *testing.T, p *ir.Program) Outcome {
	t.Helper()
	searcher, err := New(job.Settings{Threads: 2, NLP: "embedded"})
	if err != nil {
		t.Fatal(err)
	}
	if err := reform.Logic(p); err != nil {
		t.Fatal(err)
	}
	outcome, err := searcher.Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestInnerChoiceBindsOnlyWhereItsParentHolds(t *testing.T) {
	p, x := oneVariable(0, 10, false)
	outer := choose(p, 0, atLeast(x, 0), atLeast(x, 2))
	choose(p, ir.When(outer[0]), atLeast(x, 7), atLeast(x, 5))
	wantEveryWay(t, p, 2)
}

func TestNoFormEvaluatesOutsideTheBounds(t *testing.T) {
	p, x := oneVariable(1, 10, false)
	g := p.Graph
	choose(p, 0, atLeast(g.Apply(ir.OpLn, x, 0), 1), atMost(g.Div(g.Const(8), x), 2))
	wantEveryWay(t, p, math.E)
}

func TestUnboundedVariableNeverTakesABigM(t *testing.T) {
	p, x := oneVariable(0, infinity, true)
	choose(p, 0, atMost(x, 1), atLeast(x, 2))
	if outcome := solve(t, p); !outcome.Unbounded {
		t.Errorf("on the logic: %+v", outcome)
	}
	for _, form := range []string{reform.BigM, reform.Hull} {
		if _, err := reform.Flatten(p, form); diag.From(err) == nil || !strings.Contains(err.Error(), "upper bound on `x`") {
			t.Errorf("%s: %v", form, err)
		}
	}
	flat, err := reform.Flatten(p, reform.Multiply)
	if err != nil {
		t.Fatal(err)
	}
	if outcome := solve(t, flat); !outcome.Unbounded {
		t.Errorf("multiplied: %+v", outcome)
	}
}

// Each of many variables lies in one of two ranges, and is drawn to a point between them.
func manyChoices(count int, upper float64, cost func(g *ir.Graph, x ir.Expr, target float64) ir.Expr) *ir.Program {
	p := ir.NewProgram("many")
	var total ir.Expr
	for i := range count {
		x := p.Graph.Var(p.AddColumn("x", diag.Span{}, reform.Decision(0, upper)))
		choose(p, 0, atMost(x, 1), atLeast(x, 4))
		total = p.Graph.Add(total, cost(p.Graph, x, float64(2+i%2)))
	}
	p.SetObjective(ir.Objective{Expr: total})
	return p
}

func TestManyNonlinearAssignments(t *testing.T) {
	for _, upper := range []float64{10, infinity} {
		outcome := solve(t, manyChoices(14, upper, func(g *ir.Graph, x ir.Expr, target float64) ir.Expr {
			return g.Pow(g.Sub(x, g.Const(target)), g.Const(2))
		}))
		if best := outcome.best(); outcome.Bounded || best == nil || math.Abs(best.Objective-14) > 1e-5 {
			t.Errorf("up to %v: best %+v, bounded %v; want 14 and no proof", upper, best, outcome.Bounded)
		}
	}
}

func TestManyLinearAssignmentsWhateverTheBounds(t *testing.T) {
	for _, upper := range []float64{10, 1e6, 1e9, infinity} {
		p := manyChoices(14, upper, func(_ *ir.Graph, x ir.Expr, _ float64) ir.Expr { return x })
		for _, term := range p.Objective.Terms[12:] {
			p.AddRow(atLeast(p.Graph.Var(term.Column), 2), 0, diag.Span{})
		}
		if outcome := solve(t, p); !outcome.Bounded || math.Abs(outcome.Points[0].Objective-8) > 1e-6 || math.Abs(outcome.Bound-8) > 1e-4 {
			t.Errorf("up to %v: got %+v, want 8", upper, summary(outcome))
		}
	}
}

// interrupted is a solver that is stopped a few nodes into a search.
type interrupted struct {
	minlp.LinearSolver
	stop func()
}

func (i interrupted) Solve(ctx context.Context, p *lp.Problem, _ minlp.Settings) (minlp.Result, error) {
	defer i.stop()
	return i.LinearSolver.Solve(ctx, p, minlp.Settings{MaxNodes: 30})
}

func TestStoppedMasterKeepsItsAnswerAndItsBound(t *testing.T) {
	p := manyChoices(14, 10, func(_ *ir.Graph, x ir.Expr, _ float64) ir.Expr { return x })
	// Of each two neighbours, one must be in its upper range: seven cost 4, and the others 0.
	for i, term := range p.Objective.Terms {
		p.AddRow(atLeast(p.Graph.Add(p.Graph.Var(term.Column), p.Graph.Var(p.Objective.Terms[(i+1)%14].Column)), 2.5), 0, diag.Span{})
	}
	searcher, err := New(job.Settings{LP: "embedded", NLP: "embedded", Disjunctions: reform.BigM})
	if err := errors.Join(err, reform.Logic(p)); err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	searcher.milp = interrupted{searcher.milp, stop}
	outcome, err := searcher.Solve(ctx, p)
	if err != nil || outcome.best() == nil || outcome.best().Objective < 28-1e-6 || !outcome.Bounded || outcome.Bound < 17.5-1e-6 || outcome.Bound >= 28 {
		t.Errorf("got %+v, %v; want an answer of at least 28, and a bound from 17.5 to 28", summary(outcome), err)
	}
}

func TestLocalFailureIsNoProof(t *testing.T) {
	p, x := oneVariable(-10, 10, false)
	g := p.Graph
	// (x − 1)² + 1 ≤ ½, written so that intervals cannot see it.
	y := g.Var(p.AddColumn("y", diag.Span{}, reform.Decision(-infinity, infinity)))
	p.AddRow(atMost(g.Add(g.Mul(y, g.Sub(y, g.Scale(2, x))), g.Mul(x, x)), -0.5), 0, diag.Span{})
	if outcome := solve(t, p); outcome.best() != nil || outcome.Infeasible() {
		t.Errorf("got %+v, want neither a point nor a proof", outcome)
	}
}

func TestLinearAnswerDoesNotDependOnUnits(t *testing.T) {
	for _, unit := range []float64{1e-12, 1, 1e12} {
		p := ir.NewProgram("units")
		g := p.Graph
		x := g.Var(p.AddColumn("x", diag.Span{}, reform.Decision(0, infinity)))
		y := g.Div(g.Var(p.AddColumn("y", diag.Span{}, reform.Decision(0, 1e6*unit))), g.Const(unit))
		p.AddRow(atMost(g.Scale(unit, g.Add(x, g.Scale(2, y))), 4*unit), 0, diag.Span{})
		p.AddRow(atMost(g.Add(g.Scale(3, x), y), 6), 0, diag.Span{})
		p.SetObjective(ir.Objective{Expr: g.Scale(unit, g.Add(x, y)), Maximize: true})
		if outcome := solve(t, p); !outcome.Bounded || math.Abs(outcome.Points[0].Objective/unit-2.8) > 1e-7 {
			t.Errorf("unit %v: got %+v, want 2.8", unit, outcome)
		}
	}
}
