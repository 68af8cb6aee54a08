package conformance

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/solver"
	"github.com/rxn-lang/rxn/solver/ipm"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

func withIntegers(p *lp.Problem, columns ...int) *lp.Problem {
	for _, j := range columns {
		p.Columns[j].Integer = true
	}
	return p
}

func checkMILP(t *testing.T, s minlp.LinearSolver, p *lp.Problem, status lp.Status, optimum float64) {
	t.Helper()
	r, err := s.Solve(t.Context(), p, minlp.Settings{})
	if err != nil || r.Status != status || status == lp.Optimal && !near(r.Objective, optimum, 1e-7) {
		t.Fatalf("%v with %.10g, error %v; want %v with %.10g", r.Status, r.Objective, err, status, optimum)
	}
	if status != lp.Optimal {
		return
	}
	checkFeasible(t, p, r.X)
	for j, c := range p.Columns {
		if c.Integer && r.X[j] != math.Round(r.X[j]) {
			t.Errorf("column %d is %v", j, r.X[j])
		}
	}
	if r.Bound > r.Objective || !near(r.Bound, optimum, 1e-6) {
		t.Errorf("the bound is %g, and the objective %g", r.Bound, r.Objective)
	}
}

func TestIntegerLinearPrograms(t *testing.T) {
	cases := []struct {
		name    string
		problem *lp.Problem
		status  lp.Status
		optimum float64
	}{
		{"unbounded integer", withIntegers(dense([]list{{-1, -inf, inf}}, list{-inf, 1, 7.5}), 0), lp.Optimal, -7},
		{"fractional bounds", withIntegers(dense([]list{{1, -2.5, 4.5}, {-1, -2.5, 4.5}}), 0, 1), lp.Optimal, -6},
		{"no integers", dense([]list{{1, 0, 9}}, list{0.5, 1, inf}), lp.Optimal, 0.5},
		{"big-M does not leak", withIntegers(dense([]list{{-1, 0, 1}, {10, 0, 1}}, list{-inf, 1, -1e8, 0}), 1), lp.Optimal, 0},
		{"big-M is paid in full", withIntegers(dense([]list{{0, 1, 2}, {10, 0, 1}}, list{-inf, 1, -1e10, 0}), 1), lp.Optimal, 10},
		{"no integer in range", withIntegers(dense([]list{{1, 0.2, 0.8}}), 0), lp.Infeasible, 0},
		{"parity", withIntegers(dense([]list{{1, 0, 5}, {1, 0, 5}}, list{1, 2, -2, 1}), 0, 1), lp.Infeasible, 0},
		{"ray", withIntegers(dense([]list{{-1, 0, inf}, {0, 0, inf}}, list{-inf, 2, -3, 0.5}), 0, 1), lp.Unbounded, 0},
		{"ray without a point", withIntegers(dense([]list{{-1, 0, inf}, {0, 0, 5}}, list{1, 0, 2, 1}), 1), lp.Infeasible, 0},
	}
	eachMILP(t, func(t *testing.T, s minlp.LinearSolver) {
		for _, c := range cases {
			t.Run(c.name, func(t *testing.T) { checkMILP(t, s, c.problem, c.status, c.optimum) })
		}
	})
}

// bruteForce solves for every value of the integers among the first columns.
func bruteForce(t *testing.T, p *lp.Problem, integers int) (best float64) {
	if integers == 0 {
		r := solveLP(t, ipm.NewLP(), p)
		if r.Status == lp.Failed {
			t.Fatal("a fixed problem failed")
		}
		return map[lp.Status]float64{lp.Optimal: r.Objective, lp.Infeasible: inf, lp.Unbounded: -inf}[r.Status]
	}
	c := &p.Columns[integers-1]
	defer func(whole lp.Column) { *c = whole }(*c)
	best = inf
	for value, last := c.Lower, c.Upper; value <= last; value++ {
		c.Lower, c.Upper = value, value
		best = min(best, bruteForce(t, p, integers-1))
	}
	return best
}

func TestRandomIntegerProgramsMatchBruteForce(t *testing.T) {
	var problems []*lp.Problem
	var optima []float64
	for seed := range uint64(randomMILPs) {
		random := rand.New(rand.NewPCG(seed, 6))
		const integers = 4
		p := randomLP(random, 2+random.IntN(5), integers+random.IntN(5))
		for j := range integers {
			c := &p.Columns[j]
			c.Integer, c.Lower = true, max(c.Lower, min(c.Upper, 0)-2)
			c.Upper = c.Lower + float64(1+random.IntN(2))
		}
		for i := range p.Rows {
			p.Rows[i].Lower -= random.Float64()
			p.Rows[i].Upper += 2 * random.Float64()
		}
		problems, optima = append(problems, p), append(optima, bruteForce(t, p, integers))
	}
	eachMILP(t, func(t *testing.T, s minlp.LinearSolver) {
		for k, p := range problems {
			status, special := map[float64]lp.Status{inf: lp.Infeasible, -inf: lp.Unbounded}[optima[k]]
			if !special {
				status = lp.Optimal
			}
			checkMILP(t, s, p, status, optima[k])
		}
	})
}

const randomMILPs = 120

// knapsack gives a problem whose search is long, and its optimum by dynamic programming.
func knapsack(items int, unit float64) (*lp.Problem, float64) {
	random := rand.New(rand.NewPCG(1, 7))
	capacity := 25 * items
	p, best := &lp.Problem{Rows: []lp.Row{{Lower: -inf, Upper: float64(capacity)}}}, make([]float64, capacity+1)
	for range items {
		weight := 10 + random.IntN(90)
		cost := -unit * float64(weight+10)
		p.Columns = append(p.Columns, lp.Column{Cost: cost, Upper: 1, Integer: true, Entries: []lp.Entry{{Value: float64(weight)}}})
		for room := capacity; room >= weight; room-- {
			best[room] = min(best[room], best[room-weight]+cost)
		}
	}
	return p, best[capacity]
}

func TestKnapsackInAnyUnitOfCost(t *testing.T) {
	eachMILP(t, func(t *testing.T, s minlp.LinearSolver) {
		for _, unit := range (list{1e-12, 1, 1e9}) {
			p, want := knapsack(14, unit)
			if r, err := s.Solve(t.Context(), p, minlp.Settings{}); err != nil || r.Status != lp.Optimal || !near(r.Objective/unit, want/unit, 1e-9) {
				t.Errorf("%v with %g, error %v; want %g", r.Status, r.Objective, err, want)
			}
		}
	})
}

func TestLongSearchPassesToCbc(t *testing.T) {
	s := need(t, solver.MILP, "clp")
	p, want := knapsack(36, 1)
	checkMILP(t, s, p, lp.Optimal, want)
}

func TestShortenedSearchKeepsAValidBound(t *testing.T) {
	p, want := knapsack(40, 1)
	eachMILP(t, func(t *testing.T, s minlp.LinearSolver) {
		r, err := s.Solve(t.Context(), p, minlp.Settings{MaxNodes: 60})
		if err != nil || r.X == nil || r.Bound > want+1e-6 || r.Objective < want-1e-6 || r.Status == lp.Optimal && !near(r.Objective, want, 1e-9) {
			t.Errorf("%v with %g above %g, error %v; the optimum is %g", r.Status, r.Objective, r.Bound, err, want)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if r, err := s.Solve(ctx, p, minlp.Settings{}); err != nil || r.Status != lp.Stopped || r.Bound != -inf {
			t.Errorf("cancelled: %v above %g, error %v", r.Status, r.Bound, err)
		}
	})
}

func TestIntegerSolvesInParallel(t *testing.T) {
	p, _ := knapsack(8, 1)
	eachMILP(t, func(t *testing.T, s minlp.LinearSolver) {
		checkSameInParallel(t, func() (minlp.Result, error) { return s.Solve(t.Context(), p, minlp.Settings{}) })
	})
}

func TestIntegerNonlinearPrograms(t *testing.T) {
	cases := []struct {
		written
		integers  []int
		nonlinear int // how many rows, from the first
		status    lp.Status
	}{
		{written{name: "process synthesis", objective: "5*x4 + 6*x5 + 8*x6 + 10*x1 - 7*x3 - 18*ln(x2+1) - 19.2*ln(x1-x2+1) + 10", rows: []string{
			"0.8*ln(x2+1) + 0.96*ln(x1-x2+1) >= 0.8*x3", "ln(x2+1) + 1.2*ln(x1-x2+1) - x3 - 2*x6 >= -2",
			"x2 <= x1", "x2 <= 2*x4", "x1 - x2 <= 2*x5", "x4 + x5 <= 1"},
			start: list{1, 0.5, 0, 0, 0, 0}, lower: list{0}, upper: list{2, 2, 1, 1, 1, 1}, optimum: 6.009759}, []int{3, 4, 5}, 2, lp.Optimal},
		{written{name: "nonlinear equation", objective: "-x3 + 2*x1 + x2", rows: []string{"x1 = 2*exp(-x2)", "-x1 + x2 + x3 <= 0"},
			start: list{1, 1, 0}, lower: list{0.5, -5, 0}, upper: list{1.4, 5, 1}, optimum: 2.124468}, []int{2}, 1, lp.Optimal},
		{written{name: "general integers", objective: "(x1-2.6)^2 + (x2-3.7)^2 + x3", rows: []string{"x1^2 + x2^2 <= 20 + x3"},
			start: list{0, 0, 0}, lower: list{-9, -9, 0}, upper: list{9}, optimum: 0.45}, []int{0, 1}, 1, lp.Optimal},
		{written{name: "unbounded integer", objective: "(x1-41.3)^2", start: list{0}, optimum: 0.09}, []int{0}, 0, lp.Optimal},
		{written{name: "whole relaxation", objective: "x1 + (x2-1)^2", start: list{0, 0}, lower: list{2, -5}, upper: list{5}, optimum: 2}, []int{0}, 0, lp.Optimal},
		{written{name: "disc between points", objective: "x1", rows: []string{"(x1-0.5)^2 + (x2-0.5)^2 <= 0.3"},
			start: list{0, 0}, lower: list{-3}, upper: list{3}}, []int{0, 1}, 1, lp.Infeasible},
	}
	eachNLP(t, func(t *testing.T, s nlp.Solver) {
		searches := []minlp.Solver{minlp.NewBranchAndBound(s), minlp.NewOuterApproximation(s, need(t, solver.MILP, "embedded"))}
		for k, search := range searches {
			for _, c := range cases {
				p := &minlp.Problem{Problem: *c.problem(), Integers: c.integers}
				for i := range c.rows {
					p.Linear = append(p.Linear, i >= c.nonlinear)
				}
				r, err := search.Solve(t.Context(), p, minlp.Settings{})
				if err != nil || r.Status != c.status || !near(r.Objective, c.optimum, 1e-6) {
					t.Errorf("search %d, %s: %v with %.8g, error %v; want %.8g", k, c.name, r.Status, r.Objective, err, c.optimum)
				} else if r.X != nil && (!near(r.Bound, c.optimum, 1e-5) || slices.ContainsFunc(c.integers, func(j int) bool { return r.X[j] != math.Round(r.X[j]) })) {
					t.Errorf("search %d, %s: the point is %v, and the bound %g", k, c.name, r.X, r.Bound)
				}
			}
			if _, err := search.Solve(t.Context(), &minlp.Problem{Problem: *hs71.problem(), Integers: []int{4}}, minlp.Settings{}); err == nil {
				t.Errorf("search %d took an integer that is no variable", k)
			}
		}
	})
}
