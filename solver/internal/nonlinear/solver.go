package nonlinear

import (
	"context"

	"github.com/rxn-lang/rxn/solver/nlp"
)

// Method iterates on a valid problem whose bounds are not empty, with no setting left at zero.
// Its result needs no objective or violation.
type Method func(ctx context.Context, p *nlp.Problem, settings nlp.Settings) nlp.Result

// Solver makes a solver of a method.
func Solver(name string, method Method) nlp.Solver { return solver{name, method} }

type solver struct {
	name   string
	method Method
}

func (s solver) Name() string { return s.name }

func (s solver) Solve(ctx context.Context, p *nlp.Problem, settings nlp.Settings) (nlp.Result, error) {
	if err := Validate(p, settings); err != nil {
		return nlp.Result{}, err
	}
	if result, empty := emptyBounds(p); empty {
		return result, nil
	}
	result := s.method(ctx, p, withDefaults(settings))
	complete(p, &result)
	return result, nil
}
