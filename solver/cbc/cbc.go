// Package cbc solves linear programs with integer columns with the Cbc library, loaded at run time.
//
// Cbc is not safe in parallel, so the solves of a process take turns. It heeds a context's deadline.
// A solve that is cancelled returns at once, but Cbc itself runs on until its search ends.
package cbc

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/solver/clp"
	"github.com/rxn-lang/rxn/solver/internal/linear"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
)

// New loads Cbc, and CLP to check its answers. If that fails, the error says what to install.
func New() (minlp.LinearSolver, error) {
	if err := load(); err != nil {
		return nil, err
	}
	checker, err := clp.New()
	if err != nil {
		return nil, err
	}
	return solver{checker}, nil
}

type solver struct{ checker lp.Solver }

func (solver) Name() string { return "cbc" }

// Solve takes from Cbc only a point that survives rounding, with its bound. Cbc gives no certificates,
// so every other question goes to branch and bound on CLP.
func (s solver) Solve(ctx context.Context, p *lp.Problem, settings minlp.Settings) (minlp.Result, error) {
	relaxed, err := lp.Solve(ctx, s.checker, p)
	if err != nil {
		return minlp.Result{}, err
	}
	program, err := linear.Compress(p)
	if err != nil {
		return minlp.Result{}, err
	}
	hasIntegers := slices.ContainsFunc(p.Columns, func(c lp.Column) bool { return c.Integer })
	if relaxed.Status == lp.Optimal && hasIntegers && program.IsModerate() {
		if result, ok := s.confirm(ctx, p, search(ctx, p, program, settings), settings); ok {
			return result, nil
		}
	}
	return minlp.NewLinearBranchAndBound(s.checker).Solve(ctx, p, settings)
}

// confirm solves again with the integers fixed at Cbc's values, rounded.
func (s solver) confirm(ctx context.Context, p *lp.Problem, claim minlp.Result, settings minlp.Settings) (minlp.Result, bool) {
	const agreement = 1e-7
	if claim.X == nil {
		return claim, false
	}
	fixed := &lp.Problem{Rows: p.Rows, Columns: slices.Clone(p.Columns)}
	for j, column := range fixed.Columns {
		if whole := math.Round(claim.X[j]) + 0; column.Integer {
			fixed.Columns[j].Lower, fixed.Columns[j].Upper = max(whole, column.Lower), min(whole, column.Upper)
		}
	}
	// The best point so far is wanted most when time has run out.
	exact, err := lp.Solve(context.WithoutCancel(ctx), s.checker, fixed)
	if err != nil || exact.Status != lp.Optimal {
		return claim, false
	}
	gap, size := exact.Objective-claim.Bound, math.Abs(exact.Objective)
	if gap < -agreement*size || claim.Status == lp.Optimal && gap > (max(settings.Gap, 0)+agreement)*size {
		return claim, false
	}
	claim.X, claim.Objective, claim.Bound = exact.X, exact.Objective, min(claim.Bound, exact.Objective)
	return claim, true
}
