package conformance

import (
	"context"
	"math"
	"reflect"
	"sync"
	"testing"

	"github.com/rxn-lang/rxn/solver/ipm"
	"github.com/rxn-lang/rxn/solver/nlp"
)

func solveNLP(t *testing.T, s nlp.Solver, p *nlp.Problem, settings nlp.Settings) nlp.Result {
	t.Helper()
	result, err := s.Solve(t.Context(), p, settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// checkStationary recomputes the first-order conditions from the problem's own functions.
func checkStationary(t *testing.T, p *nlp.Problem, r nlp.Result) {
	t.Helper()
	const tolerance = 1e-5
	gradient, rows, jacobian := make([]float64, len(r.X)), make([]float64, len(p.RowLower)), make([]float64, len(p.Jacobian))
	p.Functions.Gradient(gradient, r.X)
	p.Functions.Constraints(rows, r.X)
	p.Functions.Jacobian(jacobian, r.X)
	size, rowSizes := 1.0, make([]float64, len(rows))
	for k, e := range p.Jacobian {
		size = max(size, math.Abs(jacobian[k]*r.Multipliers.Rows[e.Row]))
		rowSizes[e.Row] += math.Abs(jacobian[k] * r.X[e.Column])
		gradient[e.Column] += jacobian[k] * r.Multipliers.Rows[e.Row]
	}
	checkSide := func(kind string, k int, value, lower, upper, multiplier, slack float64) {
		if !(value >= lower-slack && value <= upper+slack) {
			t.Errorf("%s %d is %g, outside [%g, %g]", kind, k, value, lower, upper)
		}
		room := upper - value
		if multiplier < 0 {
			room = value - lower
		}
		if !(math.Abs(multiplier)*min(room, 1) <= tolerance*(size+math.Abs(r.Objective))) {
			t.Errorf("%s %d has multiplier %g at %g from its bound", kind, k, multiplier, room)
		}
	}
	for j, x := range r.X {
		if residual := gradient[j] + r.Multipliers.Bounds[j]; !(math.Abs(residual) <= tolerance*(size+math.Abs(gradient[j]))) {
			t.Errorf("the Lagrangian's slope by variable %d is %g", j, residual)
		}
		checkSide("variable", j, x, p.Lower[j], p.Upper[j], r.Multipliers.Bounds[j], 0)
	}
	for i, value := range rows {
		checkSide("row", i, value, p.RowLower[i], p.RowUpper[i], r.Multipliers.Rows[i], 1e-7*(1+rowSizes[i]))
	}
}

func checkOptima(t *testing.T, s nlp.Solver, problems []written) {
	for _, w := range problems {
		t.Run(w.name, func(t *testing.T) {
			p := w.problem()
			r := solveNLP(t, s, p, nlp.Settings{})
			t.Log(r.Iterations, "iterations")
			if r.Status != nlp.Optimal || !near(r.Objective, w.optimum, 1e-6) {
				t.Fatalf("%v (%s) with %.10g at %v, want %.10g", r.Status, r.Message, r.Objective, r.X, w.optimum)
			}
			checkStationary(t, p, r)
		})
	}
}

func TestHockSchittkowski(t *testing.T) {
	eachNLP(t, func(t *testing.T, s nlp.Solver) { checkOptima(t, s, hockSchittkowski) })
}

func TestAwkwardNonlinearPrograms(t *testing.T) {
	problems := []written{
		{name: "repeated equation", objective: "x1^2 + x2^2 + x3^2", rows: []string{"x1 + x2 = 2", "2*x1 + 2*x2 = 4"}, start: list{5, 0, 1}, optimum: 2},
		{name: "more equations than variables", objective: "x1 + x2", rows: []string{"x1*x2 = 2", "x1 = 2*x2", "x1 + x2 = 3"}, start: list{3, 3}, optimum: 3},
		{name: "degenerate vertex", objective: "-x1 - x2", rows: []string{"x1 <= 1", "x2 <= 1", "x1 + x2 <= 2", "x1^2 + x2^2 <= 2"}, start: list{0, 0}, optimum: -2},
		{name: "no interior", objective: "(x1-1)^2 + (x2-1)^2", rows: []string{"x1 + x2 <= 0"}, start: list{1, 1}, lower: list{0}, optimum: 2},
		{name: "complementarity", objective: "(x1-1)^2 + (x2-2)^2", rows: []string{"x1*x2 <= 0"}, start: list{0.5, 2}, lower: list{0}, optimum: 1},
		{name: "unused variable", objective: "(x1-1)^2", start: list{0, 3}},
		{name: "fixed variable", objective: "(x1-x2)^2 + x2", start: list{0, 0}, lower: list{-inf, 3}, upper: list{2, 3}, optimum: 4},
		{name: "all fixed", objective: "x1*x2", rows: []string{"x1 + x2 = 5"}, start: list{0, 0}, lower: list{2, 3}, upper: list{2, 3}, optimum: 6},
		{name: "no variables", objective: "7", optimum: 7},
		{name: "saddle beside the start", objective: "x1^4 - 2*x1^2 + x2^2", start: list{1e-3, 1}, optimum: -1},
		{name: "Maratos", objective: "2*(x1^2 + x2^2 - 1) - x1", rows: []string{"x1^2 + x2^2 = 1"}, start: list{0.6, 0.8}, optimum: -1},
		{name: "needs restoration", objective: "x1", rows: []string{"x1^2 - x2 = -1", "x1 - x3 = 1"}, start: list{-3, 1, 1}, lower: list{-inf, 0, 0}, optimum: 1},
		{name: "step leaves the domain", objective: "x1 - ln(x1)", start: list{10}, optimum: 1},
		{name: "steep objective", objective: "1e12*((x1-1)^2 + (x2-2)^2)", rows: []string{"x1 + x2 <= 1"}, start: list{0, 0}, optimum: 2e12},
		{name: "steep and flat rows", objective: "x1^2 + x2^2 + x3^2", rows: []string{"1e9*(x1 + x2) = 2e9", "1e-10*x3 >= 3e-10"}, start: list{0, 0, 0}, optimum: 11},
		{name: "variables far apart in size", objective: "(x1/1e6 - 2)^2 + (x2*1e4 - 2)^2", rows: []string{"x1*x2 = 900"},
			start: list{3e6, 2e-4}, lower: list{0}, optimum: 2},
	}
	eachNLP(t, func(t *testing.T, s nlp.Solver) { checkOptima(t, s, problems) })
}

func TestTinyObjectiveIsStillMinimised(t *testing.T) {
	p := written{objective: "1e-11*((x1-3)^2 + x2)", start: list{0, 5}, lower: list{-10, 1}, upper: list{10}}.problem()
	eachNLP(t, func(t *testing.T, s nlp.Solver) {
		if r := solveNLP(t, s, p, nlp.Settings{}); r.Status != nlp.Optimal || !near(r.X[0], 3, 1e-6) || !near(r.X[1], 1, 1e-6) {
			t.Errorf("%v at %v, want (3, 1)", r.Status, r.X)
		}
	})
}

func TestEmbeddedSolverAtTheEdgeOfADomain(t *testing.T) {
	checkOptima(t, ipm.NewNLP(), []written{
		{name: "optimum on the edge", objective: "x1 + x1^1.5 + (x2-1)^2", start: list{1, 0}, lower: list{0}},
		{name: "start on a pole", objective: "x1 + 1/x1^2", start: list{0}, optimum: 1.5 * math.Cbrt(2)},
	})
}

func TestNonlinearProgramsWithoutAnOptimum(t *testing.T) {
	cases := []struct {
		written
		want nlp.Status
	}{
		{written{name: "disc and line", objective: "x1", rows: []string{"x1^2 + x2^2 <= 1", "x1 + x2 >= 3"}, start: list{0, 0}}, nlp.LocallyInfeasible},
		{written{name: "parallel planes", objective: "x3^2", rows: []string{"x1 + x2 = 1", "x1 + x2 = 2"}, start: list{0, 0, 1}, lower: list{-9}}, nlp.LocallyInfeasible},
		{written{name: "row beyond the bounds", objective: "x1", rows: []string{"x1*x2 = 5"}, start: list{1, 1}, lower: list{0}, upper: list{2}}, nlp.LocallyInfeasible},
		{written{name: "crossed bounds", objective: "x1", start: list{0}, lower: list{1}, upper: list{0}}, nlp.LocallyInfeasible},
		{written{name: "all fixed", objective: "x1", rows: []string{"x1 >= 2"}, start: list{1}, lower: list{1}, upper: list{1}}, nlp.LocallyInfeasible},
		{written{name: "concave", objective: "-x1^2", rows: []string{"x1 >= x2"}, start: list{1, 1}, lower: list{0}}, nlp.Diverged},
		{written{name: "nowhere defined", objective: "ln(-1 - x1^2)", start: list{1}}, nlp.Failed},
	}
	eachNLP(t, func(t *testing.T, s nlp.Solver) {
		for _, c := range cases {
			if r := solveNLP(t, s, c.problem(), nlp.Settings{}); r.Status != c.want || r.Message == "" {
				t.Errorf("%s: %v (%s) at %v, want %v", c.name, r.Status, r.Message, r.X, c.want)
			}
		}
	})
}

func TestWarmStartSavesIterations(t *testing.T) {
	eachNLP(t, func(t *testing.T, s nlp.Solver) {
		p := hs71.problem()
		cold := solveNLP(t, s, p, nlp.Settings{})
		p.Start = cold.X
		warm := solveNLP(t, s, p, nlp.Settings{Warm: &cold.Multipliers})
		if warm.Status != nlp.Optimal || !near(warm.Objective, cold.Objective, 1e-7) || 2*warm.Iterations > cold.Iterations {
			t.Errorf("warm: %+v\ncold: %+v", warm, cold)
		}
	})
}

// cancelling ends a context as soon as a solver asks for second derivatives.
type cancelling struct {
	nlp.Functions
	cancel func()
}

func (c cancelling) Hessian(dst, x []float64, weight float64, multipliers []float64) {
	c.cancel()
	c.Functions.Hessian(dst, x, weight, multipliers)
}

func TestNonlinearSolvesStopWhenAsked(t *testing.T) {
	eachNLP(t, func(t *testing.T, s nlp.Solver) {
		p := hs71.problem()
		if r := solveNLP(t, s, p, nlp.Settings{MaxIterations: 2}); r.Status != nlp.Stopped || r.Iterations != 2 {
			t.Errorf("with a limit of 2: %v after %d iterations", r.Status, r.Iterations)
		}
		ctx, cancel := context.WithCancel(t.Context())
		p.Functions = cancelling{p.Functions, cancel}
		if r, err := s.Solve(ctx, p, nlp.Settings{}); err != nil || r.Status != nlp.Stopped || r.Iterations > 2 {
			t.Errorf("cancelled: %v after %d iterations, error %v", r.Status, r.Iterations, err)
		}
	})
}

func TestMalformedNonlinearProgramsAreErrors(t *testing.T) {
	eachNLP(t, func(t *testing.T, s nlp.Solver) {
		for k, spoil := range []func(*nlp.Problem){
			func(p *nlp.Problem) { p.Functions = nil },
			func(p *nlp.Problem) { p.Lower = p.Lower[1:] },
			func(p *nlp.Problem) { p.RowUpper[0] = math.NaN() },
			func(p *nlp.Problem) { p.Start = list{1, 1, 1, inf} },
			func(p *nlp.Problem) { p.Jacobian[0].Row = 2 },
			func(p *nlp.Problem) { p.Hessian[0].Column = -1 },
		} {
			p := hs71.problem()
			spoil(p)
			if _, err := s.Solve(t.Context(), p, nlp.Settings{}); err == nil {
				t.Errorf("fault %d gave no error", k)
			}
		}
	})
}

// checkSameInParallel solves once alone, and then many times at once.
func checkSameInParallel[R any](t *testing.T, solve func() (R, error)) {
	want, err := solve()
	if err != nil {
		t.Fatal(err)
	}
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if got, err := solve(); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("in parallel: %+v, error %v\nalone: %+v", got, err, want)
			}
		})
	}
	group.Wait()
}

func TestNonlinearSolvesInParallel(t *testing.T) {
	eachNLP(t, func(t *testing.T, s nlp.Solver) {
		checkSameInParallel(t, func() (nlp.Result, error) { return s.Solve(t.Context(), hs71.problem(), nlp.Settings{}) })
	})
}
