package batch

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/batch/internal/reach"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/prove"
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
	for feed := range study.Kinetics.Feeds {
		c.offer(ir.Network{Outlet: only(ir.Source{Feed: true, Index: feed})})
	}
	unreacted := len(c.answers)
	dimension, tolerance := s.System.Dimension(), firstTolerance(study)
	var body *reach.Body
	whole := true
	if dimension <= maxHullDimension {
		body, whole = s.Grow(ctx, effortFrom(s, tolerance))
		if best := target.Maximize(prove.RowsOf(s.Rows(body)), math.Inf(-1), 1e-6); best.Point != nil {
			c.simplify(ctx, s.Network(s.Blend(body, best.Point[:dimension])))
		}
	}
	if dimension > 2 || len(c.answers) == unreacted {
		c.tryChains(ctx, s)
	}
	c.prune(ctx)
	c.refine(ctx, s.Pieces())
	best := c.best()
	if best == nil {
		return withoutAnswer(ctx, study, settings)
	}
	result := best.result(study, ir.MethodBreadthFirst)
	c.addBound(ctx, settings, result)
	switch {
	case result.Status != ir.Found:
	case !whole:
		result.Message = stillGrowing
	case dimension <= 2 || dimension == 3 && study.Batch.Steps > 0:
		gap := func(b *reach.Body) float64 {
			if b == nil {
				return math.Inf(1)
			}
			bound := target.Maximize(prove.RowsOf(s.Rows(b)), best.merit, study.Tolerance/20).Bound
			return max(bound-best.merit, 0) / target.Unit(best.merit)
		}
		w := &wrapper{Stepper: s, settings: settings, gap: gap}
		result.Message = unprovenLimit(max(gap(w.enclose(ctx, body, tolerance)), study.Tolerance/10), result.Gap)
	}
	return result, nil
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
