// Package ipm holds the embedded solvers: primal-dual interior-point methods in pure Go, on one sparse LDLᵀ.
// Solves may run in parallel, and each gives the same result every time.
package ipm

import (
	"github.com/rxn-lang/rxn/solver/internal/barrier"
	"github.com/rxn-lang/rxn/solver/internal/linear"
	"github.com/rxn-lang/rxn/solver/internal/mehrotra"
	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

const name = "embedded"

// NewNLP returns the solver of nonlinear programs: a barrier method with a filter line search.
func NewNLP() nlp.Solver { return nonlinear.Solver(name, barrier.Solve) }

// NewLP returns the solver of linear programs: a predictor-corrector method that ends at a vertex where it can.
func NewLP() lp.Solver { return linear.Solver(name, mehrotra.Solve) }
