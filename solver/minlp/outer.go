package minlp

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// NewOuterApproximation returns a solver that alternates between a linear master problem, which
// proposes the integers, and the nonlinear program with them fixed. As in DICOPT (Viswanathan and Grossmann, 1990),
// equations are relaxed to inequalities, and the master may violate a linearisation at a price.
// Its integer cuts need finite ranges, so it leaves a problem without them to branch and bound.
func NewOuterApproximation(subproblems nlp.Solver, masters LinearSolver) Solver {
	return outerApproximation{subproblems, masters}
}

type outerApproximation struct {
	subproblems nlp.Solver
	masters     LinearSolver
}

func (s outerApproximation) Name() string {
	if s.subproblems.Name() == s.masters.Name() {
		return s.masters.Name()
	}
	return s.subproblems.Name() + "+" + s.masters.Name()
}

func (s outerApproximation) Solve(ctx context.Context, p *Problem, settings Settings) (Result, error) {
	if err := p.validate(settings); err != nil {
		return Result{}, err
	}
	root := integerBox(p.Integers, p.Lower, p.Upper)
	if !nonlinear.Finite(root.lower...) || !nonlinear.Finite(root.upper...) {
		return NewBranchAndBound(s.subproblems).Solve(ctx, p, settings)
	}
	relaxed := p.solveWithin(ctx, s.subproblems, settings.NLP, root, nil)
	a := &approximation{
		outerApproximation: s, problem: p, settings: settings.withDefaults(), master: newMaster(p, root, relaxed),
		result: Result{Bound: math.Inf(-1), Nodes: 1},
	}
	a.master.linearise(relaxed)
	if relaxed.Status == nlp.Optimal {
		a.result.Bound = relaxed.Objective
		if values := pick(relaxed.X, p.Integers); isNearlyWhole(values) {
			a.try(ctx, rounded(values), relaxed.X)
		}
		a.start = relaxed.X
	}
	a.result.Status = a.alternate(ctx)
	if a.result.X != nil {
		a.result.Bound = min(a.result.Bound, a.result.Objective)
	}
	return a.result, nil
}

// approximation is the state of one search.
type approximation struct {
	outerApproximation
	problem  *Problem
	settings Settings
	master   *master
	start    []float64
	tried    [][]float64
	idle     int  // subproblems since the last that improved the result
	gaveUp   bool // on some subproblem
	result   Result
}

func (a *approximation) alternate(ctx context.Context) lp.Status {
	// On a nonconvex problem the master's bound may be wrong, so the search goes a little beyond it.
	const patience, patienceWithoutPoint = 2, 10
	hopeless := 0
	for ctx.Err() == nil && a.result.Nodes < a.settings.MaxNodes {
		proposal, err := a.masters.Solve(ctx, &a.master.Problem, Settings{Gap: a.settings.Gap})
		switch {
		case ctx.Err() != nil:
			return lp.Stopped
		case proposal.Status == lp.Infeasible:
			return a.exhausted()
		case err != nil || proposal.X == nil:
			return a.statusOr(lp.Failed)
		}
		if !a.gaveUp && a.start != nil {
			a.result.Bound = max(a.result.Bound, proposal.Bound)
		}
		values := pick(proposal.X, a.problem.Integers)
		isRepeat := slices.ContainsFunc(a.tried, func(old []float64) bool { return slices.Equal(old, values) })
		if a.master.defiesInfeasibility(proposal.X) {
			hopeless++
		}
		switch {
		case (isRepeat || a.idle >= patience) && a.result.reaches(proposal.Bound, a.settings.Gap):
			return lp.Optimal
		case hopeless > patienceWithoutPoint && a.result.X == nil:
			return a.exhausted()
		case isRepeat:
			a.master.exclude(values)
		default:
			a.try(ctx, values, a.start)
		}
	}
	return lp.Stopped
}

// exhausted ends a search that has no assignment left to try.
func (a *approximation) exhausted() lp.Status {
	if a.gaveUp {
		return a.statusOr(lp.Failed)
	}
	a.result.Bound = math.Inf(1)
	return a.statusOr(lp.Infeasible)
}

func (a *approximation) statusOr(withoutPoint lp.Status) lp.Status {
	if a.result.X == nil {
		return withoutPoint
	}
	return lp.Optimal
}

// try solves the subproblem of one assignment, and teaches the master what it showed.
func (a *approximation) try(ctx context.Context, values, start []float64) {
	solved := a.problem.solveWithin(ctx, a.subproblems, a.settings.NLP, box{values, values}, start)
	a.result.Nodes++
	a.tried = append(a.tried, values)
	a.gaveUp = a.gaveUp || outcomeOf(solved).status == lp.Failed
	if a.idle++; a.result.offer(outcomeOf(solved)) {
		a.idle = 0
	}
	a.master.linearise(solved)
	if a.master.isCorner(values) { // other cuts are costly, so they wait until the master repeats itself
		a.master.exclude(values)
	}
}
