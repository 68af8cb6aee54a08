package search

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

const (
	// A subproblem gets maxTrials starts, or fewer if the starts of all would pass trialRows rows, counting
	// solveRows for the solve itself. One of up to smallRows rows gets two in any case.
	maxTrials = 12
	trialRows = 8000
	solveRows = 100
	smallRows = 2000
	// maxRescalings limits how often a solve is repeated with the scales of its own answer.
	maxRescalings = 2
	// maxIterations ends a solve that wanders: another start is the better use of the time.
	maxIterations   = 500
	nearIterations  = 100
	fineIterations  = 25
	coarseTolerance = 1e-5
	fineTolerance   = 1e-9
	// maxLocalNodes limits branch and bound on a nonlinear subproblem, which proves nothing anyway.
	maxLocalNodes = 2000
	maxOpenNodes  = 10000
)

// inParallel runs a task for each index and returns their outcomes joined, in order.
func (s Searcher) inParallel(p *ir.Program, count int, task func(index int) (Outcome, error)) (Outcome, error) {
	outcomes := make([]Outcome, count)
	errs := make([]error, count)
	parallel.Each(max(s.settings.Threads, 1), count, func(_, i int) { outcomes[i], errs[i] = task(i) })
	joined := nothing(p)
	var points []Point
	for _, outcome := range outcomes {
		points, outcome.Points = append(points, outcome.Points...), nil
		joined.join(p, outcome)
	}
	joined.join(p, Outcome{Points: points, Bounded: true, Bound: joined.Bound})
	return joined, cmp.Or(errs...)
}

// enumerate solves the subproblem of each assignment.
func (s Searcher) enumerate(ctx context.Context, p *ir.Program, l *logic, assignments []assignment) (Outcome, error) {
	inner := s
	inner.siblings = len(assignments)
	if len(assignments) > 1 {
		inner.settings.Threads = 1
	}
	var doubted atomic.Bool
	return s.inParallel(p, len(assignments), func(i int) (Outcome, error) {
		if ctx.Err() != nil || doubted.Load() {
			return Outcome{Trouble: "the search was stopped"}, nil
		}
		if s.reduced != nil {
			return s.reduced(l.restrict(p, assignments[i])), nil
		}
		outcome, err := inner.solveFlat(ctx, l.restrict(p, assignments[i]))
		if s.refuting && !outcome.Infeasible() {
			doubted.Store(true)
		}
		return outcome, err
	})
}

// solveFlat solves a flat program, which it may change.
func (s Searcher) solveFlat(ctx context.Context, sub *ir.Program) (Outcome, error) {
	if !presolve.Reduce(sub) {
		return nothing(sub), nil
	}
	if numeric.IsLinear(sub) {
		return s.solveLinear(ctx, sub)
	}
	box, feasible := presolve.Bounds(sub)
	if !feasible {
		return nothing(sub), nil
	}
	if s.refuting {
		return Outcome{}, nil
	}
	return s.inParallel(sub, s.trials(sub.RowCount()), func(trial int) (Outcome, error) {
		started := sub.Clone()
		// Starts are drawn from the narrowed bounds. The solver gets the stated ones, since a bound that
		// repeats a row makes the optimum degenerate.
		for i, bounds := range box {
			started.Columns[i].Lower, started.Columns[i].Upper = bounds.Lo, bounds.Hi
		}
		s.start(ctx, started, trial)
		for i, column := range sub.Columns {
			started.Columns[i].Lower, started.Columns[i].Upper = column.Lower, column.Upper
		}
		return s.solveNonlinear(ctx, started)
	})
}

func (s Searcher) trials(rows int) int {
	least := 1
	if rows <= smallRows {
		least = 2
	}
	return cmp.Or(s.Trials, min(max(trialRows/(max(s.siblings, 1)*(rows+solveRows)), least), maxTrials))
}

func (s Searcher) start(ctx context.Context, sub *ir.Program, trial int) {
	if s.Start != nil {
		s.Start(ctx, sub, trial)
		return
	}
	for i := range sub.Columns {
		Spread(&sub.Columns[i], trial, i)
	}
}

func (s Searcher) solveLinear(ctx context.Context, p *ir.Program) (Outcome, error) {
	form := numeric.NewLinear(p)
	if form.Contradictory {
		return nothing(p), nil
	}
	result, solvers, err := s.runLinear(ctx, form.Problem, nodeLimit(p))
	outcome := Outcome{Solvers: solvers}
	if result.X != nil || result.Status == lp.Optimal {
		x := form.Point(result.X)
		outcome.Points = []Point{{X: x, Objective: numeric.Objective(p, x), Optimal: result.Status == lp.Optimal}}
	}
	switch result.Status {
	case lp.Stopped:
		outcome.Trouble = "the search was stopped"
		if outcome.Bounded = result.X != nil && !math.IsInf(result.Bound, 0); outcome.Bounded {
			outcome.Bound = outcome.Points[0].Objective + form.Difference(min(result.Bound-result.Objective, 0))
		}
	case lp.Optimal:
		outcome.Bounded = true
		outcome.Bound = outcome.Points[0].Objective + form.Difference(min(result.Bound-result.Objective, 0))
	case lp.Infeasible:
		outcome.Bounded, outcome.Bound = true, nothing(p).Bound
	case lp.Unbounded:
		outcome.Unbounded = true
	default:
		outcome.Trouble = "the linear solver " + result.Status.String()
	}
	return outcome, err
}

// nodeLimit returns one for a program with an integer that no row bounds, whose search may never end. Otherwise it is 0.
func nodeLimit(p *ir.Program) int {
	var box []interval.Interval
	for _, column := range integersOf(p) {
		if math.IsInf(p.Columns[column].Upper-p.Columns[column].Lower, 0) {
			if box == nil {
				box, _ = presolve.Bounds(p)
			}
			if math.IsInf(box[column].Width(), 0) {
				return maxOpenNodes
			}
		}
	}
	return 0
}

func (s Searcher) runLinear(ctx context.Context, problem *lp.Problem, nodes int) (minlp.Result, []string, error) {
	if len(problem.Columns) == 0 {
		return minlp.Result{Status: lp.Optimal}, nil, nil
	}
	if slices.ContainsFunc(problem.Columns, func(column lp.Column) bool { return column.Integer }) {
		result, err := s.milp.Solve(ctx, problem, minlp.Settings{MaxNodes: nodes})
		return result, []string{s.milp.Name()}, err
	}
	result, err := lp.Solve(ctx, s.lp, problem)
	return minlp.Result{Status: result.Status, X: result.X, Objective: result.Objective, Bound: result.Objective}, []string{s.lp.Name()}, err
}

func (s Searcher) solveNonlinear(ctx context.Context, p *ir.Program) (Outcome, error) {
	outcome := Outcome{Solvers: []string{s.nlp.Name()}}
	for range 1 + maxRescalings {
		form := numeric.NewNonlinear(p)
		if last := len(outcome.Points) - 1; last >= 0 && form.Violation(form.Problem.Start) > coarseTolerance {
			outcome.Points[last].Optimal = false // its own scales hid that
		}
		result, err := s.runNonlinear(ctx, form.Problem)
		if err != nil {
			return outcome, err
		}
		if result.Status != nlp.Optimal && len(outcome.Points) > 0 {
			break
		}
		if outcome.Diverged = result.Status == nlp.Diverged; result.Status != nlp.Optimal {
			outcome.Trouble = "the local solver ended " + result.Status.String()
		}
		if result.X == nil || outcome.Diverged || result.Status == nlp.LocallyInfeasible {
			break
		}
		x := form.Point(result.X)
		if objective := numeric.Objective(p, x); !math.IsNaN(objective) {
			outcome.Points = append(outcome.Points, Point{X: x, Objective: objective, Optimal: result.Status == nlp.Optimal})
		}
		if result.Status != nlp.Optimal || !form.Misscaled(result.X) {
			break
		}
		for i, value := range x {
			p.Columns[i].Start = value
		}
	}
	return outcome, nil
}

func (s Searcher) runNonlinear(ctx context.Context, problem *minlp.Problem) (nlp.Result, error) {
	if len(problem.Integers) == 0 {
		return s.runSmooth(ctx, problem.Problem)
	}
	settings := nlp.Settings{Tolerance: fineTolerance, MaxIterations: maxIterations}
	result, err := minlp.NewBranchAndBound(s.nlp).Solve(ctx, problem, minlp.Settings{NLP: settings, MaxNodes: maxLocalNodes})
	status := map[lp.Status]nlp.Status{
		lp.Optimal: nlp.Optimal, lp.Infeasible: nlp.LocallyInfeasible, lp.Unbounded: nlp.Diverged, lp.Stopped: nlp.Stopped,
	}[result.Status]
	return nlp.Result{Status: status, X: result.X}, err
}

// runSmooth solves to a coarse tolerance, and then gives the fine one a few more steps. Along a flat valley, as where two
// tubes in series can trade their times, the fine one alone would take hundreds.
func (s Searcher) runSmooth(ctx context.Context, problem nlp.Problem) (nlp.Result, error) {
	if s.Local.Tolerance > 0 {
		return s.nlp.Solve(ctx, &problem, s.Local)
	}
	var coarse nlp.Result
	var err error
	if s.Local.Near {
		coarse, err = s.nlp.Solve(ctx, &problem, nlp.Settings{Tolerance: coarseTolerance, MaxIterations: nearIterations, Near: true})
	}
	if err == nil && coarse.Status != nlp.Optimal {
		coarse, err = s.nlp.Solve(ctx, &problem, nlp.Settings{Tolerance: coarseTolerance, MaxIterations: maxIterations})
	}
	if err != nil || coarse.Status != nlp.Optimal {
		return coarse, err
	}
	problem.Start = coarse.X
	fine, err := s.nlp.Solve(ctx, &problem, nlp.Settings{Tolerance: fineTolerance, MaxIterations: fineIterations, Warm: &coarse.Multipliers})
	if fine.Status == nlp.Stopped && fine.Violation <= coarse.Violation+fineTolerance && fine.Objective <= coarse.Objective {
		fine.Status = nlp.Optimal
	}
	if fine.Status != nlp.Optimal {
		return coarse, err
	}
	return fine, err
}
