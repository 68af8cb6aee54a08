package batch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/batch/internal/reach"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/region"
	"github.com/rxn-lang/rxn/ir"
)

// maxHullDimension is the most dimensions in which a network study builds the region. Beyond it a hull is so
// coarse that optimising single batches does better.
const maxHullDimension = 4

func solveNetwork(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	s, err := reach.NewStepper(study)
	if err != nil {
		return nil, err
	}
	target, err := prove.NewTarget(s.System)
	if err != nil {
		return nil, err
	}
	c, err := newChoice(study, target)
	if err != nil {
		return nil, err
	}
	dimension, tolerance := s.System.Dimension(), firstTolerance(study)
	var body *reach.Body
	if dimension <= maxHullDimension {
		body, _ = s.Grow(ctx, effortFrom(s, tolerance))
		if best := target.Maximize(s.Rows(body), math.Inf(-1), 1e-6); best.Point != nil {
			c.simplify(ctx, s.Network(s.Blend(body, best.Point[:dimension])))
		}
	}
	if dimension > 2 || len(c.answers) == 0 {
		c.tryChains(ctx, s)
	}
	c.prune(ctx)
	c.refine(ctx, s.Pieces())
	best := c.best()
	if best == nil {
		return c.withProof(ctx, settings, nil)
	}
	result, err := c.withProof(ctx, settings, best.result(study, ir.MethodBreadthFirst))
	if err == nil && result.Status == ir.Found && dimension <= 3 {
		gap := func(b *reach.Body) float64 {
			if b == nil {
				return math.Inf(1)
			}
			return max(target.Maximize(s.Rows(b), best.merit, study.Tolerance/20).Bound-best.merit, 0) / target.Unit(best.merit)
		}
		w := &wrapper{Stepper: s, settings: settings, gap: gap}
		result.Message = unprovenLimit(max(gap(w.enclose(ctx, body, tolerance)), study.Tolerance/10), result.Gap)
	}
	return result, err
}

// unprovenLimit tells of the superset's gap, if that says more than the proven one.
func unprovenLimit(gap float64, proven *float64) string {
	if !(gap < 1) || proven != nil && gap > *proven/2 {
		return ""
	}
	digit := math.Pow10(int(math.Floor(math.Log10(gap))) - 1)
	return fmt.Sprintf("an outer bound for these steps, which is no proof, leaves at most %.2g%% to gain", 100*math.Ceil(0.999999*gap/digit)*digit)
}

// tryChains optimises from single batches. It needs no hull, and so works in any dimension.
func (c *choice) tryChains(ctx context.Context, s *reach.Stepper) {
	const anySteps = 1000
	steps := c.study.Batch.Steps
	if steps == 0 {
		steps = anySteps
	}
	for _, chain := range s.Chains(steps) {
		// A batch is cut where it does best, among the places that meet the requirements if there are any.
		length, best := len(chain.Reactors), []float64{0, math.Inf(-1)}
		for i, r := range chain.Reactors {
			_, merit := c.judge(r.Outlet)
			rank := []float64{0, merit - c.tie*math.Abs(merit)}
			if c.goal.Met(r.Outlet) {
				rank[0] = 1
			}
			if slices.Compare(rank, best) > 0 {
				length, best = i+1, []float64{rank[0], merit}
			}
		}
		// Topping up with feed needs more steps than the batch alone.
		for _, steps := range slices.Compact([]int{length, min(2*length+2, len(chain.Reactors))}) {
			d := draft{Network: ir.Network{Reactors: chain.Reactors[:steps], Outlet: chain.Outlet}}
			if d.starts = earliestStarts(d.Network, c.study.Batch.Duration); steps > 0 {
				d.Outlet = only(ir.Source{Index: steps - 1})
			}
			c.try(ctx, d)
		}
	}
}

// withProof completes a result, or the lack of one, with what is proven of continuous networks.
// Beyond the plane that would cost far more than the answer, for a bound that is seldom close.
func (c *choice) withProof(ctx context.Context, settings job.Settings, result *ir.Result) (*ir.Result, error) {
	study := c.study
	var failure error
	if result == nil {
		failure = errors.Join(ctx.Err(), errors.New("no schedule was found that meets the requirements, and none was ruled out"))
	}
	if result != nil && len(study.Space.Coordinates) > 2 || ctx.Err() != nil {
		return result, failure
	}
	ctx, settings = aside(ctx, settings)
	steady, err := region.Network(ctx, continuous(study), settings, nil)
	switch {
	case err != nil:
	case result == nil && steady.Status == ir.Infeasible:
		return &ir.Result{Status: ir.Infeasible, Method: ir.MethodRegion}, nil
	case result != nil && steady.Bound != nil:
		objective, bound := *result.Objective, *steady.Bound
		if study.Objective.Maximize == (bound < objective) {
			bound = objective // by the slack that requirements are allowed
		}
		gap := math.Abs(bound-objective) / c.target.Unit(objective)
		if result.Bound, result.Gap = &bound, &gap; gap <= study.Tolerance {
			result.Status = ir.Proven
		}
	}
	return result, failure
}
