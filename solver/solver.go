// Package solver picks an optimiser by name. The name "auto", or none, picks the best one installed.
package solver

import (
	"context"
	"fmt"

	"github.com/rxn-lang/rxn/solver/cbc"
	"github.com/rxn-lang/rxn/solver/clp"
	"github.com/rxn-lang/rxn/solver/ipm"
	"github.com/rxn-lang/rxn/solver/ipopt"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// LP returns the solver of linear programs called "auto", "embedded" or "clp".
func LP(name string) (lp.Solver, error) { return pick(name, ipm.NewLP(), "clp", clp.New) }

// NLP returns the solver of nonlinear programs called "auto", "embedded" or "ipopt".
func NLP(name string) (nlp.Solver, error) { return pick(name, ipm.NewNLP(), "ipopt", ipopt.New) }

// MILP returns branch and bound on the solver that LP picks. On CLP, long searches go to Cbc if it is installed.
func MILP(name string) (minlp.LinearSolver, error) {
	relaxations, err := LP(name)
	if err != nil {
		return nil, err
	}
	search := minlp.NewLinearBranchAndBound(relaxations)
	if relaxations.Name() == "clp" {
		if cuts, err := cbc.New(); err == nil {
			return escalation{search, cuts}, nil
		}
	}
	return search, nil
}

func pick[S interface{ Name() string }](name string, embedded S, nativeName string, loadNative func() (S, error)) (S, error) {
	switch name {
	case "", "auto":
		if native, err := loadNative(); err == nil {
			return native, nil
		}
		return embedded, nil
	case embedded.Name():
		return embedded, nil
	case nativeName:
		return loadNative()
	}
	var none S
	return none, fmt.Errorf("unknown solver %q: choose auto, %s or %s", name, embedded.Name(), nativeName)
}

// escalation tries a short search, whose every step is checked and which runs in parallel, before a stronger one.
type escalation struct{ short, strong minlp.LinearSolver }

func (e escalation) Name() string { return e.short.Name() + "+" + e.strong.Name() }

func (e escalation) Solve(ctx context.Context, p *lp.Problem, settings minlp.Settings) (minlp.Result, error) {
	const shortNodes = 2000
	if settings.MaxNodes > 0 && settings.MaxNodes <= shortNodes {
		return e.short.Solve(ctx, p, settings)
	}
	first, err := e.short.Solve(ctx, p, minlp.Settings{Gap: settings.Gap, MaxNodes: shortNodes})
	if err != nil || ctx.Err() != nil || first.Status != lp.Stopped && first.Status != lp.Failed {
		return first, err
	}
	second, err := e.strong.Solve(ctx, p, settings)
	if first.X != nil && (second.X == nil || first.Objective < second.Bound || second.Status != lp.Optimal && first.Objective < second.Objective) {
		second = first
	}
	return second, err
}
