package batch

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/polish"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// maxFreedom is the most values that are optimised together.
	maxFreedom = 120
	// tuningWork limits the sum of the cubes of those numbers, which is what they cost. Small networks are free.
	tuningWork, smallFreedom = 6_000_000, 40
	// maxReactors is the size beyond which a network is not even simulated.
	maxReactors = 20_000
	// maxSteps is the length of the longest draft. Before that, a limit has forgotten how it began.
	maxSteps = 10_000
	// maxWidth is the most reactors that a merged draft runs side by side.
	maxWidth = 3
)

// A choice collects verified schedules, and picks the simplest of those that are as good as the best.
type choice struct {
	study     *ir.Study
	simulator *simulate.Simulator
	goal      *goal.Goal
	target    *prove.Target
	optimizer *polish.Optimizer
	// tie is the share of the objective that a simpler schedule may lose.
	tie     float64
	answers []answer
	work    int
}

// An answer is a schedule that was simulated, and meets the study's conditions.
type answer struct {
	network ir.Network
	stream  []float64
	// merit is the objective, turned to be maximised.
	objective, merit float64
}

func newChoice(study *ir.Study, target *prove.Target) (c *choice, err error) {
	c = &choice{study: study, target: target, tie: 1e-6}
	if study.Batch.Steps == 0 {
		// The limit is often only approached, by ever longer schedules.
		c.tie = study.Tolerance / 10
	}
	if c.simulator, err = simulate.New(study); err != nil {
		return nil, err
	}
	if c.goal, err = goal.New(study); err != nil {
		return nil, err
	}
	c.optimizer, err = polish.NewFixedOptimizer(continuous(study))
	return c, err
}

// offer schedules a network and simulates it. It returns its merit, or −Inf if it is no answer.
func (c *choice) offer(network ir.Network) float64 {
	if len(network.Reactors) > maxReactors {
		return math.Inf(-1)
	}
	network, stream, err := c.simulator.Run(schedule(network, c.study.Batch.Duration))
	if err != nil || !c.goal.Met(stream) {
		return math.Inf(-1)
	}
	objective, merit := c.judge(stream)
	if merit > math.Inf(-1) {
		c.answers = append(c.answers, answer{network, stream, objective, merit})
	}
	return merit
}

func (c *choice) judge(stream []float64) (objective, merit float64) {
	objective, defined := c.goal.Objective(stream)
	switch {
	case !defined:
		return objective, math.Inf(-1)
	case c.study.Objective.Maximize:
		return objective, objective
	}
	return objective, -objective
}

// tune offers the local optimum near a network, if that is small enough to be optimised.
func (c *choice) tune(ctx context.Context, network ir.Network) float64 {
	if size := freedom(network); (size <= smallFreedom || size <= maxFreedom && c.work < tuningWork) && ctx.Err() == nil {
		c.work += size * size * size
		if tuned, ok := c.optimizer.Optimize(ctx, network); ok {
			return c.offer(tuned.Network)
		}
	}
	return math.Inf(-1)
}

// try offers a draft as it is, and optimised with as many more connections as can be afforded.
func (c *choice) try(ctx context.Context, d draft) float64 {
	network := d.Network
	for _, memory := range []int{1, 3, 8} {
		if len(d.Reactors) < maxFreedom {
			if richer := d.connected(len(c.study.Kinetics.Feeds), memory); freedom(richer) <= maxFreedom/min(memory, 3) {
				network = richer
			}
		}
	}
	return max(c.offer(d.Network), c.tune(ctx, network))
}

// simplify offers a network of single steps, and what becomes of it with fewer reactors in a step and fewer steps.
func (c *choice) simplify(ctx context.Context, network ir.Network) {
	step, axes := c.study.Batch.Duration, c.study.Space.Coordinates
	starts, length := latestStarts(network, step)
	late, early := draft{network, starts}, draft{network, earliestStarts(network, step)}
	c.offer(network)
	merits, size := make([]float64, 0, maxWidth), -1
	for width := 1; width <= maxWidth && ctx.Err() == nil; width++ {
		d := late.merged(width, length-maxSteps, axes)
		if len(d.Reactors) == size || freedom(d.Network) > 2*smallFreedom && slices.ContainsFunc(merits, c.isGood) {
			break
		}
		size, merits = len(d.Reactors), append(merits, c.try(ctx, d))
		if !slices.Equal(early.starts, late.starts) && length < smallFreedom/2 {
			c.try(ctx, early.merged(width, 0, axes))
		}
	}
	// Bisection finds the fewest last steps that do as well. A short draft can be optimised where a long one
	// cannot, so the lengths first double from below.
	width := 1 + max(slices.IndexFunc(merits, c.isGood), 0)
	for short, long := 0, min(length, maxSteps); long-short > 1+long/16 && ctx.Err() == nil; {
		steps := min(max(2*short, 4), (short+long)/2)
		if d := late.merged(width, length-steps, axes); c.isGood(c.offer(d.Network)) || c.isGood(c.try(ctx, d)) {
			long = steps
		} else {
			short = steps
		}
	}
}

// prune offers the best schedule without its trickles.
func (c *choice) prune(ctx context.Context) {
	for _, least := range []float64{1e-5, 1e-3, 3e-2} {
		if best := c.best(); best != nil {
			if simpler := pruned(best.network, least); freedom(simpler) < freedom(best.network) && !c.isGood(c.offer(simpler)) {
				c.tune(ctx, simpler)
			}
		}
	}
}

// refine halves the pieces of the best schedule's controls while that pays.
func (c *choice) refine(ctx context.Context, pieces int) {
	c.work = 0
	for c.study.Kinetics.Controls > 0 && len(c.answers) > 0 {
		best := c.best()
		pieces *= 2
		merit := c.tune(ctx, remeshed(best.network, c.study.Batch.Duration/float64(pieces)))
		if merit-best.merit <= c.study.Tolerance/20*math.Abs(best.merit) {
			return
		}
	}
}

func (c *choice) isGood(merit float64) bool {
	return merit > math.Inf(-1) && !slices.ContainsFunc(c.answers, func(a answer) bool { return a.merit-merit > c.tie*c.target.Unit(a.merit) })
}

// best returns nil if there is no answer.
func (c *choice) best() *answer {
	// Vessels count first, then transfers, then merit.
	rank := func(a *answer) []float64 {
		transfers := len(a.network.Outlet)
		for _, r := range a.network.Reactors {
			transfers += len(r.Inlet)
		}
		return []float64{float64(len(a.network.Reactors) + len(a.network.Tanks)), float64(transfers), -a.merit}
	}
	var best *answer
	for i := range c.answers {
		if a := &c.answers[i]; c.isGood(a.merit) && (best == nil || slices.Compare(rank(a), rank(best)) < 0) {
			best = a
		}
	}
	return best
}

func (a *answer) result(study *ir.Study, method ir.Method) *ir.Result {
	result := &ir.Result{Status: ir.Found, Method: method, Objective: &a.objective, Network: &a.network, Values: map[string]float64{}}
	for variable, value := range a.stream {
		result.Values[study.Variables[variable].Name] = value
	}
	return result
}
