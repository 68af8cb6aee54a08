package backends

import (
	"context"

	"github.com/rxn-lang/rxn/backends/ideas"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/region"
	"github.com/rxn-lang/rxn/backends/superstructure"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A method finds a verified network by mathematical programming, and proves nothing about it.
type method struct {
	name  ir.Method
	solve backEnd
	// rival is set if the method also competes in a study that names none.
	rival bool
}

// methods come in the order in which they compete.
var methods = []method{
	{ir.MethodSuperstructure, superstructure.Solve, true},
	{ir.MethodIDEAS, ideas.Solve, true},
	{ir.MethodSegregated, ideas.Segregated, false},
}

// solveNetwork answers a network study. Whatever finds the network, the bound comes from the outer region.
func solveNetwork(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	var rivals []region.Rival
	for _, m := range methods {
		if m.name == study.Method {
			result, err := m.solve(ctx, study, settings)
			if diag.From(err) != nil {
				return nil, err
			}
			return region.Bound(ctx, study, settings, result, err)
		}
		if m.rival && study.Method == "" {
			rivals = append(rivals, func(ctx context.Context) (*ir.Result, error) { return m.solve(ctx, study, settings) })
		}
	}
	return region.Network(ctx, study, settings, rivals)
}

// networkProgram returns the program of a network study's method.
func networkProgram(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Program, error) {
	switch study.Method {
	case ir.MethodSegregated, ir.MethodIDEAS:
		return ideas.Program(ctx, study, settings)
	case ir.MethodSuperstructure:
		return superstructure.Program(ctx, study, settings)
	}
	return nil, diag.Errorf(diag.Unsupported, study.Span, "a search of the attainable region is not an algebraic program, so it has no solver file").
		WithHint("add `method ideas` or `method segregated` for a linear program, or `method superstructure` for a nonlinear one")
}
