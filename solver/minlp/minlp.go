// Package minlp searches programs that have integer variables.
package minlp

import (
	"context"
	"math"

	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// Problem is a nonlinear program in which some variables are integers.
type Problem struct {
	nlp.Problem
	Integers []int // indices of variables
	// Linear marks the rows that are linear. Outer approximation keeps them as they are,
	// and treats the others as it does nonlinear rows. It may be nil.
	Linear []bool
}

// Settings tune a search. The zero value gives the defaults.
type Settings struct {
	Gap      float64 // the relative gap at which a search ends; 1e-7 by default
	MaxNodes int     // the most subproblems to solve; a million by default
	NLP      nlp.Settings
}

func (s Settings) withDefaults() Settings {
	if !(s.Gap > 0) {
		s.Gap = 1e-7
	}
	if s.MaxNodes <= 0 {
		s.MaxNodes = 1_000_000
	}
	return s
}

// Result is the outcome of a search.
//
// For a linear problem, Status and Bound are proven. For a nonlinear one they are proven only if it is
// convex: Optimal is the best point that the search met, and Infeasible means that it met none.
type Result struct {
	Status    lp.Status
	X         []float64 // the best feasible point, with exact integers; nil if there is none
	Objective float64   // at X
	Bound     float64   // no feasible point costs less; −Inf if unknown
	Nodes     int       // subproblems solved
}

// offer keeps a feasible point if it is the best so far, and reports whether it is.
func (r *Result) offer(point outcome) bool {
	if point.status != lp.Optimal || r.X != nil && point.objective >= r.Objective {
		return false
	}
	r.X, r.Objective = append([]float64{}, point.x...), point.objective
	return true
}

// reaches reports whether the best point is within a relative gap of a bound.
func (r *Result) reaches(bound, gap float64) bool {
	return r.X != nil && r.Objective-bound <= gap*math.Abs(r.Objective)
}

// LinearSolver solves linear programs with integer columns. It is safe for concurrent use.
type LinearSolver interface {
	Name() string
	// Solve fails only when p is malformed.
	Solve(ctx context.Context, p *lp.Problem, settings Settings) (Result, error)
}

// Solver solves nonlinear programs with integer variables. It is safe for concurrent use.
type Solver interface {
	Name() string
	// Solve fails only when p is malformed.
	Solve(ctx context.Context, p *Problem, settings Settings) (Result, error)
}
