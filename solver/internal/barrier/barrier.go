// Package barrier solves nonlinear programs by the primal-dual interior-point method with a filter
// line search that Wächter and Biegler describe in Mathematical Programming 106 (2006).
package barrier

import (
	"context"

	"github.com/rxn-lang/rxn/solver/nlp"
)

// Solve is the method, as package nonlinear defines one.
func Solve(ctx context.Context, p *nlp.Problem, settings nlp.Settings) nlp.Result {
	standard := newStandardForm(p)
	s := newSearch(&standard.model, &budget{ctx: ctx, limit: settings.MaxIterations}, settings.Tolerance)
	end := undefinedStart
	if standard.start(s, settings) {
		end = s.run()
	}
	result := standard.result(s)
	result.Status, result.Message, result.Iterations = end.status, end.message, s.budget.used
	return result
}

// ending is why a search ended.
type ending struct {
	status  nlp.Status
	message string
}

var (
	converged       = ending{status: nlp.Optimal}
	restored        = ending{nlp.Stopped, "the restoration has done enough"}
	cancelled       = ending{nlp.Stopped, "the solve was cancelled"}
	outOfIterations = ending{nlp.Stopped, "the iteration limit was reached"}
	diverged        = ending{nlp.Diverged, "the iterates grow without limit"}
	infeasible      = ending{nlp.LocallyInfeasible, "the violation of the constraints is at a local minimum"}
	undefinedStart  = ending{nlp.Failed, "the functions or their derivatives are not defined at the start"}
	stalled         = ending{nlp.Failed, "no step makes progress"}
)

// budget counts the iterations of a search and of its restorations.
type budget struct {
	ctx         context.Context
	used, limit int
}

func (b *budget) spend() (end ending, exhausted bool) {
	switch {
	case b.ctx.Err() != nil:
		return cancelled, true
	case b.used >= b.limit:
		return outOfIterations, true
	}
	b.used++
	return ending{}, false
}
