// Package lp states linear programs, and what a solver of them offers.
package lp

import (
	"context"
	"fmt"
)

// Problem is: minimise Σ Cost·x, with each x and each row's sum within its bounds.
// A missing bound is ±Inf.
type Problem struct {
	Rows    []Row
	Columns []Column
}

// Row bounds a sum over the columns.
type Row struct{ Lower, Upper float64 }

// Column is one variable.
type Column struct {
	Cost         float64
	Lower, Upper float64
	Entries      []Entry // in any order; entries of one row add up
	Integer      bool    // read by package minlp; a Solver relaxes it
}

// Entry is a column's coefficient in one row.
type Entry struct {
	Row   int
	Value float64
}

// Status says how a solve ended.
type Status int

// Infeasible and Unbounded rest on a certificate that was checked against the problem.
const (
	Failed     Status = iota // no answer and no proof
	Optimal                  // solved within the solver's tolerance
	Infeasible               // no point satisfies the bounds
	Unbounded                // there are feasible points of any low cost
	Stopped                  // the context or a limit ended the solve
)

func (s Status) String() string {
	names := [...]string{"failed", "optimal", "infeasible", "unbounded", "stopped"}
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}

// Result is the outcome of a solve. Objective, X, Duals and ReducedCosts are set when it is Optimal.
type Result struct {
	Status       Status
	Objective    float64
	X            []float64
	Duals        []float64 // for each row, the objective's derivative by the row's active bound
	ReducedCosts []float64 // for each column, Cost − Σ Duals[Row]·Value
	// Certificate proves Infeasible: weights of the rows, signed like Duals, whose sum no point within the
	// columns' bounds satisfies. It is nil when some row's or column's own bounds admit no value.
	Certificate []float64
}

// Solver solves linear programs. It is safe for concurrent use.
type Solver interface {
	Name() string
	// Open starts a workspace on a copy of p. It fails when p is malformed.
	Open(p *Problem) (Workspace, error)
}

// Workspace is a problem that changes between solves, each of which reuses what it can of the last.
// It serves one goroutine at a time.
type Workspace interface {
	// AddColumns appends copies of columns to the problem.
	AddColumns(columns ...Column) error
	// SetBounds changes the bounds of a column.
	SetBounds(column int, lower, upper float64) error
	Solve(ctx context.Context) Result
	Close()
}

// Solve solves p once. It fails when p is malformed.
func Solve(ctx context.Context, solver Solver, p *Problem) (Result, error) {
	workspace, err := solver.Open(p)
	if err != nil {
		return Result{}, err
	}
	defer workspace.Close()
	return workspace.Solve(ctx), nil
}
