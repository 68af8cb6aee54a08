package superstructure

import (
	"cmp"
	"context"
	"slices"

	"github.com/rxn-lang/rxn/backends/flowsheet"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/ir"
)

// DesignProgram returns a design as one flat program, with all the modules of each of its networks.
func DesignProgram(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Program, error) {
	if most := mostModules(study); most > 0 {
		study = expand(study, most, tubeFor(needsSideStreams(study)), nil).Study
	}
	return flowsheet.Program(ctx, study, settings)
}

// Program returns the superstructure of a network study as one flat program, which starts from the network that Solve finds.
// It has as many modules as the study allows or, if that is not said, as the network needs.
func Program(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Program, error) {
	answer, _, err := construct(ctx, study, settings)
	start := &answer.Network
	if err != nil {
		start = nil
	}
	count, tube := cmp.Or(study.Modules, len(answer.Network.Reactors), 1), tubeFor(len(study.Space.Coordinates) > 2 || len(study.Always) > 0)
	return flowsheet.Program(ctx, expand(asDesign(study, count), count, tube, start).Study, settings)
}

// asDesign returns a network study as a design with one network on all the feeds.
func asDesign(network *ir.Study, modules int) *ir.Study {
	study := *network
	study.Kind, study.Graph, study.Variables = ir.DesignStudy, network.Graph.Clone(), slices.Clone(network.Variables)
	study.Design, study.Space, study.Require, study.Always, study.Expects = &ir.Design{}, nil, nil, nil, nil
	e, outlet := &expansion{Study: &study, span: study.Span}, ir.Stream{Name: "out", Kind: ir.NetworkStream, Modules: &ir.Modules{Count: modules}}
	for k, feed := range study.Kinetics.Feeds {
		study.Design.Streams = append(study.Design.Streams, ir.Stream{Name: feed.Name, Span: study.Span, Feed: k})
		outlet.Parts = append(outlet.Parts, ir.Part{Stream: k})
	}
	first := len(study.Variables)
	e.add(outlet)
	atOutlet := func(expr ir.Expr) ir.Expr {
		return study.Graph.Import(study.Graph, func(variable int) ir.Expr { return study.Graph.Var(first + variable) }, expr)[0]
	}
	var moved func(c ir.Condition) ir.Condition
	moved = func(c ir.Condition) ir.Condition {
		c.Left, c.Right, c.Operands = atOutlet(c.Left), atOutlet(c.Right), slices.Clone(c.Operands)
		for i, operand := range c.Operands {
			c.Operands[i] = moved(operand)
		}
		return c
	}
	for _, condition := range network.Require {
		study.Design.Require = append(study.Design.Require, ir.Proposition{Condition: moved(condition)})
	}
	for _, condition := range network.Always {
		study.Design.Always = append(study.Design.Always, ir.Proposition{Condition: condition})
	}
	if network.Objective != nil {
		study.Objective = new(*network.Objective)
		study.Objective.Expr = atOutlet(network.Objective.Expr)
	}
	return &study
}
