package production

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// verify simulates the network that is the same as the cycle: a PFR that takes back the retained share of its outlet.
func (k *kinetic) verify(ctx context.Context, t *trial) (end []float64, operation *ir.Operation, notes []string, err error) {
	retained := t.policy[retainedAt]
	feed := ir.Source{Feed: true, Index: k.study.Production.Feed}
	network := ir.Network{Outlet: ir.Mixture{{Source: feed, Fraction: 1 - retained}, {Fraction: retained}}}
	for stage, b := range t.batches {
		reactor := ir.Reactor{Name: "the vessel", Type: ir.PFR, Inlet: network.Outlet, Tau: b.duration, Outlet: b.end}
		reactor.Controls = make([]ir.Profile, k.study.Kinetics.Controls)
		for _, stretch := range k.stretches(b.duration, t.controls(stage)) {
			for i, value := range stretch.Controls {
				if steps := reactor.Controls[i]; len(steps) == 0 || steps[len(steps)-1].Value != value {
					reactor.Controls[i] = append(steps, ir.Step{Time: stretch.Start, Value: value})
				}
			}
		}
		network.Reactors, network.Outlet = append(network.Reactors, reactor), ir.Mixture{{Source: ir.Source{Index: stage}, Fraction: 1}}
	}
	if network, end, err = k.simulator.Run(network); err != nil {
		return nil, nil, nil, err
	}
	steady := k.simulator.Describe(ctx, network).Reactors[0].Steady
	operation = &ir.Operation{Stable: steady == nil || steady.Stable}
	operation.NeedsSeed = retained > 0 && (!operation.Stable || !k.startsUp(ctx, t))
	return end, operation, nil, k.draw(operation, network, t)
}

// startsUp reports false if cycles that start from the feed come to rest at another state.
func (k *kinetic) startsUp(ctx context.Context, t *trial) bool {
	retained, settled, end := t.policy[retainedAt], t.batches[0], k.feed
	for range mostStartCycles {
		next := k.react(mix(retained, end, k.feed), settled.duration, t.controls(0))
		switch {
		case next == nil || k.alike(end, next.end, 1e-7*(1-retained)) && !k.alike(settled.end, next.end, 0.01):
			return false
		case k.alike(settled.end, next.end, 0.01) || ctx.Err() != nil:
			return true
		}
		end = next.end
	}
	return true
}

// draw adds the stages' courses, and the batch from the feed that they are seen against.
func (k *kinetic) draw(operation *ir.Operation, network ir.Network, t *trial) error {
	product := k.study.Production.Product
	clock, horizon := 0.0, 0.0
	controls := t.controls(0)[:k.study.Kinetics.Controls]
	plain := k.survey(k.feed, controls)
	last := plain.samples[len(plain.samples)-1].Time
	follow := func(duration float64) (*simulate.Passage, error) {
		return k.tubes.Follow(ir.PFR, simulate.Stretch{Duration: duration, Controls: controls}, k.feed, nil, simulate.WithPath)
	}
	start := t.batches[0].start[product]
	if after := slices.IndexFunc(plain.samples, func(s ir.Sample) bool { return s.Stream[product] >= start }); after > 0 {
		passage, err := follow(plain.samples[after].Time)
		if err != nil {
			return err
		}
		clock = passage.Lowest(func(stream []float64) float64 { return math.Abs(stream[product] - start) })
	}
	for stage, reactor := range network.Reactors {
		var times []float64
		course := sample(0, reactor.Tau, func(time float64) []float64 { times = append(times, time); return nil })
		streams, err := k.simulator.Profile(network, stage, times)
		if err != nil {
			return err
		}
		for i, stream := range streams {
			course[i] = ir.Sample{Time: clock + times[i], Stream: stream}
		}
		operation.Stages = append(operation.Stages, ir.VesselCycle{Controls: reactor.Controls, Course: course})
		clock += reactor.Tau
	}
	if horizon = 1.25 * clock; !k.hasRunAway(plain.samples[len(plain.samples)-1].Stream) {
		horizon = max(horizon, 1.25*plain.peak(product).Time)
	}
	if last > 0 {
		horizon = min(horizon, last)
	}
	passage, err := follow(horizon)
	if err != nil {
		return nil // the answer stands without its backdrop
	}
	operation.Profile = slices.DeleteFunc(sample(0, horizon, func(time float64) []float64 {
		stream := make([]float64, len(k.feed))
		passage.At(time, stream)
		return stream
	}), func(s ir.Sample) bool { return k.hasRunOut(s.Stream) })
	return nil
}
