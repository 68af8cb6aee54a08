package minlp

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/solver/lp"
)

// NewLinearBranchAndBound returns a solver that searches by branch and bound on linear relaxations.
func NewLinearBranchAndBound(solver lp.Solver) LinearSolver { return linearSearch{solver} }

type linearSearch struct{ solver lp.Solver }

func (s linearSearch) Name() string { return s.solver.Name() }

func (s linearSearch) Solve(ctx context.Context, p *lp.Problem, settings Settings) (Result, error) {
	result, err := s.search(ctx, p, settings)
	if err != nil || result.Status != lp.Unbounded {
		return result, err
	}
	// The data are rational, so an unbounded relaxation leaves only the question whether any point is feasible.
	costless := &lp.Problem{Rows: p.Rows, Columns: slices.Clone(p.Columns)}
	for j := range costless.Columns {
		costless.Columns[j].Cost = 0
	}
	witness, err := s.search(ctx, costless, settings)
	result.Nodes += witness.Nodes
	if witness.X == nil {
		result.Status = witness.Status
	}
	if result.Status == lp.Infeasible {
		result.Bound = math.Inf(1)
	}
	return result, err
}

func (s linearSearch) search(ctx context.Context, p *lp.Problem, settings Settings) (Result, error) {
	workspace, err := s.solver.Open(p)
	if err != nil {
		return Result{}, err
	}
	defer workspace.Close()
	var integers []int
	lower, upper := make([]float64, len(p.Columns)), make([]float64, len(p.Columns))
	for j, column := range p.Columns {
		if lower[j], upper[j] = column.Lower, column.Upper; column.Integer {
			integers = append(integers, j)
		}
	}
	relax := func(ctx context.Context, within box, _ []float64) outcome {
		for k, j := range integers {
			if workspace.SetBounds(j, within.lower[k], within.upper[k]) != nil {
				return outcome{status: lp.Failed}
			}
		}
		result := workspace.Solve(ctx)
		return outcome{result.Status, result.Objective, result.X}
	}
	return newTree(relax, integers, lower, upper, settings).search(ctx), nil
}
