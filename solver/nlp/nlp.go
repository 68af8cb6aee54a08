// Package nlp states smooth nonlinear programs, and what a local solver of them offers.
package nlp

import (
	"context"
	"fmt"
)

// Problem is: minimise f(x), with Lower ≤ x ≤ Upper and RowLower ≤ g(x) ≤ RowUpper.
// A missing bound is ±Inf; equal bounds fix a variable or make a row an equation.
type Problem struct {
	Lower, Upper       []float64
	RowLower, RowUpper []float64
	Start              []float64 // need not lie within the bounds

	// Jacobian and Hessian list the entries that may be nonzero, in any order.
	// Repeated entries add up. Hessian holds one of (i, j) and (j, i), whichever it likes.
	Jacobian, Hessian []Entry

	Functions Functions
}

// Entry is a position in a sparse matrix.
type Entry struct{ Row, Column int }

// Functions evaluates a problem. A solve calls it from one goroutine at a time, in any order of
// points. Each method overwrites all of dst and keeps no argument.
// Outside its domain a function gives NaN or ±Inf, and the solver steps back.
type Functions interface {
	Objective(x []float64) float64
	Gradient(dst, x []float64)
	Constraints(dst, x []float64)
	// Jacobian gives the derivatives of g, in the order of Problem.Jacobian.
	Jacobian(dst, x []float64)
	// Hessian gives the second derivatives of objectiveWeight·f + multipliers·g,
	// in the order of Problem.Hessian.
	Hessian(dst, x []float64, objectiveWeight float64, multipliers []float64)
}

// Multipliers satisfy ∇f + Σ Rows[i]·∇gᵢ + Bounds = 0 at an optimum.
// Each is positive at an upper bound and negative at a lower one.
type Multipliers struct {
	Rows, Bounds []float64
}

// Settings tune a solve. The zero value gives the defaults.
type Settings struct {
	Tolerance     float64 // on the scaled optimality conditions; 1e-8 by default
	MaxIterations int     // 3000 by default
	// Warm says that Problem.Start is close to an optimum that has these multipliers.
	Warm *Multipliers
	// Near says that Problem.Start is close to an optimum whose multipliers are unknown, so that the solve should not stray far.
	Near bool
}

// Status says how a solve ended. None is a proof unless the problem is convex.
type Status int

// The ways in which a solve ends.
const (
	Failed            Status = iota // no progress; Result.Message says why
	Optimal                         // the first-order conditions hold
	LocallyInfeasible               // the violation is at a local minimum above zero
	Diverged                        // the iterates grow without limit: probably unbounded
	Stopped                         // the context or MaxIterations ended the solve
)

func (s Status) String() string {
	names := [...]string{"failed", "optimal", "locally infeasible", "diverged", "stopped"}
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}

// Result is the last iterate of a solve, whatever its status.
type Result struct {
	Status      Status
	Message     string // why the status is not Optimal
	Objective   float64
	X           []float64
	Violation   float64 // the most by which a row misses its bounds at X
	Multipliers Multipliers
	Iterations  int
}

// Solver finds local optima. It is safe for concurrent use, though it may take solves in turn.
type Solver interface {
	Name() string
	// Solve fails only when p or settings is malformed. It changes neither.
	Solve(ctx context.Context, p *Problem, settings Settings) (Result, error)
}
