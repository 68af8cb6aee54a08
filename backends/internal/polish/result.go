package polish

import (
	"context"

	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// Result returns the answer as a result that is found, with its steady states described.
func (a *Answer) Result(ctx context.Context, study *ir.Study, method ir.Method) (*ir.Result, error) {
	simulator, err := simulate.New(study)
	if err != nil {
		return nil, err
	}
	network := simulator.Describe(ctx, a.Network)
	result := &ir.Result{Status: ir.Found, Method: method, Network: &network, Values: map[string]float64{}}
	for variable, value := range a.Stream {
		result.Values[study.Variables[variable].Name] = value
	}
	if study.Objective != nil {
		result.Objective = &a.Objective
	}
	if a.Limit {
		result.Message = "the best value is only approached as a residence time grows without end; this network comes within 0.01% of it"
	}
	return result, nil
}
