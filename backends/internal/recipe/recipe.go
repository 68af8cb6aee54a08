// Package recipe turns a continuous network into batch operations.
//
// A vessel that is fed at alpha times its volume obeys dc/dt = r + alpha (dose − c), as a DSR does. So a PFR
// is a batch, a DSR is a fed batch, and a CSTR is a fed batch with alpha = 1/tau that starts at its steady state.
package recipe

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// tolerance is the share by which a vessel may differ from its reactor's outlet.
const tolerance = 1e-5

type converter struct {
	study     *ir.Study
	network   *ir.Network
	vessel    *simulate.Vessel
	procedure *ir.Procedure
	// floors are the values below which a difference no longer counts as a share of the value itself.
	floors []float64
}

// Convert returns the operations for a verified network, once a simulation of the vessels has given its outlets.
func Convert(study *ir.Study, network *ir.Network) (*ir.Procedure, error) {
	c := &converter{study: study, network: network, vessel: simulate.NewVessel(study), procedure: &ir.Procedure{}}
	c.floors = goal.Typical(study)[:study.Kinetics.Width()]
	floats.Scale(1e-4, c.floors)
	yields, err := yields(network)
	if err != nil {
		return nil, err
	}
	for i, r := range network.Reactors {
		step, err := c.convert(i, yields[i])
		if err != nil {
			return nil, fmt.Errorf("for %s, %w", r.Name, err)
		}
		c.procedure.Vessels = append(c.procedure.Vessels, step)
		c.procedure.Deviation = max(c.procedure.Deviation, c.deviation(step.Final, r.Outlet))
	}
	c.procedure.Blend = c.draws(network.Outlet, 1)
	c.procedure.Product = c.mix(c.procedure.Blend, true)
	if c.procedure.Deviation = max(c.procedure.Deviation, c.deviation(c.procedure.Product, c.mix(c.procedure.Blend, false))); !(c.procedure.Deviation <= tolerance) {
		return nil, fmt.Errorf("the simulated vessels miss the network's outlets by %.2g%%", 100*c.procedure.Deviation)
	}
	return c.procedure, nil
}

// convert plans and simulates the next vessel.
func (c *converter) convert(index int, yield float64) (ir.VesselStep, error) {
	r := c.network.Reactors[index]
	if r.Type != ir.CSTR || r.Tau == 0 {
		charged := yield * chargedShare(r)
		if charged < 1e-200*yield {
			return ir.VesselStep{}, errors.New("the side stream is all but the whole outlet, which leaves no charge to start from")
		}
		return c.run(r, ir.VesselStep{Charge: c.draws(r.Inlet, charged), Dose: c.draws(r.Side, yield-charged), Yield: yield})
	}
	// One residence time is the usual length. An unstable state may need less, if rounding alone is not to upset it.
	held := r
	held.Alpha = ir.Profile{{Value: 1 / r.Tau}}
	for ; ; held.Tau /= 2 {
		step, err := c.run(held, ir.VesselStep{Seed: yield / math.Expm1(held.Tau/r.Tau), Dose: c.draws(r.Inlet, yield), Yield: yield})
		if err == nil && c.deviation(step.Final, r.Outlet) <= tolerance/100 || held.Tau < r.Tau/100 || r.Steady == nil || r.Steady.Stable {
			return step, err
		}
	}
}

// run completes a step whose volumes are known, by simulating it.
func (c *converter) run(r ir.Reactor, step ir.VesselStep) (_ ir.VesselStep, err error) {
	for _, draw := range slices.Concat(step.Charge, step.Dose) {
		if !draw.Source.Feed && !draw.Carried {
			before := c.procedure.Vessels[draw.Source.Index]
			step.Start = max(step.Start, before.Start+before.Duration)
		}
	}
	if step.Duration, step.Initial, step.Volume = r.Tau, c.mix(step.Charge, true), total(step.Charge); step.Seed > 0 {
		step.Initial, step.Volume = r.Outlet, step.Seed
	}
	dose, filled := c.mix(step.Dose, true), step.Volume+total(step.Dose)
	step.Final = step.Initial
	for _, stretch := range simulate.Stretches(r) {
		spell := ir.FeedSpell{From: stretch.Start, To: stretch.Start + stretch.Duration, Alpha: stretch.Alpha, Volume: step.Volume}
		if last := len(step.Feeding) - 1; last >= 0 && step.Feeding[last].Alpha == spell.Alpha {
			step.Feeding[last].To = spell.To
		} else if len(step.Dose) > 0 {
			step.Feeding = append(step.Feeding, spell)
		}
		if step.Final, step.Volume, err = c.vessel.Feed(stretch, step.Final, step.Volume, stretch.Alpha*step.Volume, dose); err != nil {
			return step, err
		}
	}
	if math.Abs(step.Volume/filled-1) > tolerance {
		return step, errors.New("the feed rates do not add up to the dose")
	}
	step.Volume = filled
	for species := range c.study.Kinetics.Species {
		step.Final[species] = max(step.Final[species], 0)
	}
	return step, nil
}

// draws shares a volume out among a mixture's sources, for the next vessel.
func (c *converter) draws(mixture ir.Mixture, volume float64) (draws []ir.Draw) {
	for _, share := range mixture {
		if source := share.Source; share.Fraction*volume > 0 {
			draws = append(draws, ir.Draw{Source: source, Volume: share.Fraction * volume, Carried: !source.Feed && source.Index >= len(c.procedure.Vessels)})
		}
	}
	return draws
}

func total(draws []ir.Draw) (volume float64) {
	for _, draw := range draws {
		volume += draw.Volume
	}
	return volume
}

// mix returns the blend of the vessels' simulated contents, or else of the continuous outlets.
// What is carried over is the continuous outlet, which its vessel is then checked to make again.
func (c *converter) mix(draws []ir.Draw, simulated bool) []float64 {
	stream, volume := make([]float64, c.study.Kinetics.Width()), total(draws)
	for _, draw := range draws {
		switch index := draw.Source.Index; {
		case draw.Source.Feed:
			floats.AddScaled(stream, draw.Volume/volume, c.study.Kinetics.Feeds[index].Stream)
		case simulated && !draw.Carried:
			floats.AddScaled(stream, draw.Volume/volume, c.procedure.Vessels[index].Final)
		default:
			floats.AddScaled(stream, draw.Volume/volume, c.network.Reactors[index].Outlet)
		}
	}
	return stream
}

func (c *converter) deviation(stream, wanted []float64) (most float64) {
	for i, value := range wanted {
		most = max(most, math.Abs(stream[i]-value)/max(math.Abs(value), c.floors[i]))
	}
	return most
}
