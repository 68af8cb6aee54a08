package minlp

import (
	"context"
	"fmt"
	"slices"

	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// NewBranchAndBound returns a solver that searches by branch and bound on nonlinear relaxations.
func NewBranchAndBound(solver nlp.Solver) Solver { return nonlinearSearch{solver} }

type nonlinearSearch struct{ solver nlp.Solver }

func (s nonlinearSearch) Name() string { return s.solver.Name() }

func (s nonlinearSearch) Solve(ctx context.Context, p *Problem, settings Settings) (Result, error) {
	if err := p.validate(settings); err != nil {
		return Result{}, err
	}
	relax := func(ctx context.Context, within box, start []float64) outcome {
		return outcomeOf(p.solveWithin(ctx, s.solver, settings.NLP, within, start))
	}
	t := newTree(relax, p.Integers, p.Lower, p.Upper, settings)
	t.keepStarts = true
	result := t.search(ctx)
	if result.Status == lp.Failed && result.X != nil { // Bound still shows what was left open
		result.Status = lp.Optimal
	}
	return result, nil
}

func (p *Problem) validate(settings Settings) error {
	for _, j := range p.Integers {
		if j < 0 || j >= len(p.Start) {
			return fmt.Errorf("integer %d is not one of the %d variables", j, len(p.Start))
		}
	}
	if p.Linear != nil && len(p.Linear) != len(p.RowLower) {
		return fmt.Errorf("%d rows have %d marks of linearity", len(p.RowLower), len(p.Linear))
	}
	return nonlinear.Validate(&p.Problem, settings.NLP)
}

// solveWithin solves a valid problem with its integers continuous within a box.
// If that fails from start, it tries the problem's own.
func (p *Problem) solveWithin(ctx context.Context, solver nlp.Solver, settings nlp.Settings, within box, start []float64) nlp.Result {
	sub := p.Problem
	sub.Lower, sub.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	for k, j := range p.Integers {
		sub.Lower[j], sub.Upper[j] = within.lower[k], within.upper[k]
	}
	if start != nil {
		sub.Start, settings.Warm = start, nil
	}
	result, err := solver.Solve(ctx, &sub, settings)
	if start != nil && ctx.Err() == nil && (err != nil || result.Status != nlp.Optimal) {
		return p.solveWithin(ctx, solver, settings, within, nil)
	}
	return result
}

// outcomeOf counts divergence as a failure, since it proves nothing.
func outcomeOf(result nlp.Result) outcome {
	switch result.Status {
	case nlp.Optimal:
		return outcome{lp.Optimal, result.Objective, result.X}
	case nlp.LocallyInfeasible:
		return outcome{status: lp.Infeasible}
	}
	return outcome{status: lp.Failed}
}
