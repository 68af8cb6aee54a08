package polish

import (
	"math"
	"slices"
	"strconv"

	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// planOf takes a network that is well formed.
func (m *model) planOf(network ir.Network) *plan {
	p := &plan{outlet: slices.Clone(network.Outlet)}
	for _, reactor := range network.Reactors {
		u := unit{kind: reactor.Type, inlet: slices.Clone(reactor.Inlet), outlet: m.reduce(reactor.Outlet)}
		if u.kind == ir.DSR {
			u.side = slices.Clone(reactor.Side)
		}
		for _, stretch := range simulate.Stretches(reactor) {
			u.steps = append(u.steps, step{stretch.Duration, stretch.Alpha, stretch.Controls})
		}
		p.units = append(p.units, u)
	}
	return p
}

func (m *model) networkOf(p *plan) ir.Network {
	network := ir.Network{Outlet: p.outlet}
	for i, u := range p.units {
		reactor := ir.Reactor{
			Name: "R" + strconv.Itoa(i+1), Type: u.kind, Inlet: u.inlet, Side: u.side, Tau: u.tau(), Outlet: m.lift(u.outlet),
		}
		for k := range m.controls {
			reactor.Controls = append(reactor.Controls, u.profile(func(s step) float64 { return s.controls[k] }))
		}
		if u.kind == ir.DSR {
			reactor.Alpha = u.profile(func(s step) float64 { return s.alpha })
		}
		network.Reactors = append(network.Reactors, reactor)
	}
	return network
}

// lasting returns the step as a stretch of the given length.
func (s step) lasting(duration float64) simulate.Stretch {
	return simulate.Stretch{Duration: duration, Alpha: s.alpha, Controls: s.controls}
}

func (u *unit) profile(value func(step) float64) ir.Profile {
	var profile ir.Profile
	time := 0.0
	for _, s := range u.steps {
		if last := len(profile) - 1; last >= 0 && profile[last].Time == time {
			profile = profile[:last]
		}
		if len(profile) == 0 || profile[len(profile)-1].Value != value(s) {
			profile = append(profile, ir.Step{Time: time, Value: value(s)})
		}
		time += s.duration
	}
	return profile
}

// reduce returns the coordinates of a stream, or nil if they are not all known.
func (m *model) reduce(stream []float64) []float64 {
	if len(stream) != m.study.Kinetics.Width() {
		return nil
	}
	state := make([]float64, m.size)
	for i, variable := range m.study.Space.Coordinates {
		state[i] = stream[variable]
	}
	if slices.ContainsFunc(state, math.IsNaN) {
		return nil
	}
	return state
}

// lift returns the stream of a state, with NaN for what the state does not fix.
func (m *model) lift(state []float64) []float64 {
	if state == nil {
		return nil
	}
	stream := slices.Repeat([]float64{math.NaN()}, m.study.Kinetics.Width())
	m.study.Space.Lift(stream, state)
	return stream
}
