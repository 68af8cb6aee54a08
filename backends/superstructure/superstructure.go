// Package superstructure synthesises a network from modules, each a CSTR or a tube that may draw on all before it.
// It adds one module after another while that helps, and never fixes an earlier choice.
package superstructure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/rxn-lang/rxn/backends/ideas"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/polish"
	"github.com/rxn-lang/rxn/ir"
)

const (
	defaultModules = 5
	startGrid      = 30
	// worthwhile is the relative gain below which a module has not helped.
	worthwhile = 1e-6
)

// Solve answers a network study with a verified network, which is a local optimum.
func Solve(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	answer, history, err := construct(ctx, study, settings)
	if err != nil {
		return nil, err
	}
	result, err := answer.Result(ctx, study, ir.MethodSuperstructure)
	if err != nil {
		return nil, err
	}
	result.History = history
	return result, nil
}

func construct(ctx context.Context, study *ir.Study, settings job.Settings) (polish.Answer, []ir.Round, error) {
	builder, err := polish.NewBuilder(study, segregatedStart(ctx, *study, settings)...)
	if err != nil {
		return polish.Answer{}, nil, err
	}
	var best *float64
	history := grow(ctx, study.Objective, cmp.Or(study.Modules, defaultModules), func(modules int) *float64 {
		// A small gain that leaves the new module unused is that of a better tuned profile.
		if answer, ok := builder.Extend(ctx); ok && (best == nil || len(answer.Network.Reactors) == modules ||
			math.Abs(answer.Objective-*best) > study.Tolerance*math.Abs(*best)) {
			best = &answer.Objective
		}
		return best
	})
	answer, ok := builder.Finish(ctx)
	if !ok {
		return answer, nil, errors.Join(ctx.Err(), fmt.Errorf("no network of up to %d modules was found that meets the requirements", len(history)))
	}
	for i := range history {
		if history[i].Modules >= len(answer.Network.Reactors) && history[i].Objective != nil {
			history[i].Objective = &answer.Objective
		}
	}
	return answer, history, nil
}

// segregatedStart returns the best network of segregated flow, if the study is one that a linear program can hold.
func segregatedStart(ctx context.Context, study ir.Study, settings job.Settings) []ir.Network {
	study.Grid = startGrid
	result, err := ideas.Segregated(ctx, &study, settings)
	if err != nil {
		return nil
	}
	return []ir.Network{*result.Network}
}

// grow runs stages of one more module each until one does not help. A stage returns the best value so far, or nil.
func grow(ctx context.Context, objective *ir.Objective, most int, stage func(modules int) *float64) (history []ir.Round) {
	var before *float64
	for modules := 1; modules <= most && ctx.Err() == nil; modules++ {
		value := stage(modules)
		history = append(history, ir.Round{Modules: modules, Objective: value})
		if before != nil && !improves(objective, *before, *value) {
			break
		}
		before = value
	}
	return history
}

func improves(objective *ir.Objective, before, after float64) bool {
	if objective != nil && objective.Maximize {
		before, after = -before, -after
	}
	return after < before-worthwhile*math.Abs(before)
}
