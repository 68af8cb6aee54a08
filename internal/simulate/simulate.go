// Package simulate computes what a network of reactors makes. It is how every answer is verified,
// so it works on whole streams and shares no discretisation with any optimiser.
package simulate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/ir"
)

// The ways in which a simulation fails. Errors wrap one of them.
var (
	ErrMalformed     = errors.New("the network is malformed")
	ErrNegative      = errors.New("a species falls below 0")
	ErrAlways        = errors.New("an `always` condition is broken")
	ErrNoConvergence = errors.New("the simulation does not converge")
)

// overdraft is the share of its greatest value by which a species may fall below 0 through rounding.
const overdraft = 1e-8

// A Simulator simulates networks of one study. It is not safe for concurrent use.
type Simulator struct {
	study *ir.Study
	width int
	// typical has a size for each value of a stream, and peak the greatest so far in this run.
	typical, peak []float64
	// lasting marks the species that no reaction can take below 0.
	lasting []bool
	// read lists the variables that some rate depends on.
	read []int

	rates *Field
	tanks *newton.Solver
	tubes *Tubes
	// rough serves the search for the steady state of a recycle. A stiff tube takes it far fewer steps.
	rough  *Tubes
	always *goal.Checker
	// point holds a stream and the controls.
	point, margins []float64
	states         *stateFinder
}

// New prepares for a study that has kinetics.
func New(study *ir.Study) (*Simulator, error) {
	k := study.Kinetics
	if k == nil || len(k.Feeds) == 0 {
		return nil, errors.New("a network needs chemistry and a feed")
	}
	width, g := k.Width(), study.Graph.Clone()
	always, err := goal.NewChecker(study, study.Always, width+k.Controls)
	if err != nil {
		return nil, err
	}
	rates := k.NetRates(g)
	s := &Simulator{
		study: study, width: width, typical: goal.Typical(study)[:width], peak: make([]float64, width),
		lasting: lastingSpecies(study, g, rates), always: always,
		point: make([]float64, width+k.Controls), margins: make([]float64, len(study.Always)),
	}
	s.read, rates = g.Variables(rates...), Continued(g, study, rates)
	s.rates, s.tubes = NewField(g, rates, width+k.Controls), NewTubes(g, rates, k.Controls, s.typical, 1e-11, 100_000)
	s.rough, s.tanks = s.tubes.loosened(1e4), newton.NewSolver(s.typical, s.lasting)
	return s, nil
}

// MayRunOut reports whether a variable is a species that can be used where there is none left.
func (s *Simulator) MayRunOut(variable int) bool {
	return variable < s.study.Kinetics.Species && !s.lasting[variable]
}

// Run returns a copy of the network with fresh outlets, and the stream that leaves it.
//
// A CSTR or a recycle takes the steady state nearest to the outlets that it is given, in which NaN
// stands for a value that is not known. With no outlet it takes one that a start from its inlet leads to.
func (s *Simulator) Run(network ir.Network) (ir.Network, []float64, error) {
	if err := s.Validate(network); err != nil {
		return ir.Network{}, nil, err
	}
	network.Reactors = slices.Clone(network.Reactors)
	clear(s.peak)
	for _, feed := range s.study.Kinetics.Feeds {
		s.notePeaks(feed.Stream)
	}
	for _, block := range blocksOf(network) {
		if block.loop {
			if err := s.closeLoop(network, block.members); err != nil {
				return ir.Network{}, nil, err
			}
		}
		for _, i := range block.members {
			if err := s.react(network, i, block.loop); err != nil {
				return ir.Network{}, nil, fmt.Errorf("in %s: %w", nameOf(network, i), err)
			}
		}
	}
	return network, s.mix(network, network.Outlet), nil
}

func nameOf(network ir.Network, index int) string {
	if name := network.Reactors[index].Name; name != "" {
		return name
	}
	return fmt.Sprint("reactor ", index+1)
}

// react sets a reactor's outlet and checks it. In a closed loop the outlet is known already.
func (s *Simulator) react(network ir.Network, index int, known bool) (err error) {
	r := &network.Reactors[index]
	inlet, outlet := s.mix(network, r.Inlet), r.Outlet
	switch {
	case r.Type != ir.CSTR:
		outlet, err = s.traverse(s.tubes, r, inlet, s.mix(network, r.Side), true)
	case !known:
		outlet, err = s.solveTank(r, inlet)
	}
	if err == nil && r.Type == ir.CSTR {
		err = s.inspect(outlet, Stretches(*r)[0].Controls, r.Tau > 0)
	}
	if err != nil {
		return err
	}
	for i := range s.study.Kinetics.Species {
		outlet[i] = max(outlet[i], 0)
	}
	r.Outlet, r.Steady = outlet, nil
	return s.checkBalances(outlet)
}

// checkBalances refuses an outlet that breaks what stoichiometry fixes, as rounding can where rates differ vastly.
func (s *Simulator) checkBalances(outlet []float64) error {
	if s.study.Kind != ir.NetworkStudy || s.study.Space == nil {
		return nil
	}
	size := func(variable int) float64 {
		return max(s.peak[variable], math.Abs(outlet[variable]), 1e-3*s.typical[variable])
	}
	for _, dependent := range s.study.Space.Dependents {
		miss, scale := dependent.Offset-outlet[dependent.Variable], size(dependent.Variable)
		for i, variable := range s.study.Space.Coordinates {
			miss += dependent.Slopes[i] * outlet[variable]
			scale += math.Abs(dependent.Slopes[i]) * size(variable)
		}
		if math.Abs(miss) > goal.Tolerance*scale {
			return fmt.Errorf("%w: the balance of %s does not close", ErrNoConvergence, s.study.Variables[dependent.Variable].Name)
		}
	}
	return nil
}

func (s *Simulator) mix(network ir.Network, mixture ir.Mixture) []float64 {
	stream, total := make([]float64, s.width), 0.0
	for _, share := range mixture {
		total += share.Fraction
	}
	for _, share := range mixture {
		switch source := share.Source; {
		case share.Fraction == 0:
		case source.Feed:
			floats.AddScaled(stream, share.Fraction/total, s.study.Kinetics.Feeds[source.Index].Stream)
		default:
			floats.AddScaled(stream, share.Fraction/total, network.Reactors[source.Index].Outlet)
		}
	}
	return stream
}

func (s *Simulator) notePeaks(stream []float64) {
	for i, value := range stream {
		s.peak[i] = max(s.peak[i], value)
	}
}

// inspect checks a stream inside a reactor.
func (s *Simulator) inspect(stream, controls []float64, inUse bool) error {
	s.notePeaks(stream)
	for i, value := range stream {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%w: %s is %v", ErrNoConvergence, s.study.Variables[i].Name, value)
		}
		if s.isNegative(i, value) {
			return fmt.Errorf("%w: %s", ErrNegative, s.study.Variables[i].Name)
		}
	}
	if inUse && len(s.margins) > 0 && slices.Min(s.marginsAt(stream, controls)) < -goal.Tolerance {
		return ErrAlways
	}
	return nil
}

func (s *Simulator) isNegative(variable int, value float64) bool {
	return variable < s.study.Kinetics.Species && value < -overdraft*s.peak[variable]-trace*s.typical[variable]
}

// marginsAt returns the margin of each `always` condition, until the next call.
func (s *Simulator) marginsAt(stream, controls []float64) []float64 {
	copy(s.point[copy(s.point, stream):], controls)
	s.always.Margins(s.point, s.margins)
	return s.margins
}

// solveTank returns the steady state of a CSTR.
func (s *Simulator) solveTank(r *ir.Reactor, inlet []float64) ([]float64, error) {
	balance := s.rates.Balance(inlet, Stretches(*r)[0].Controls, r.Tau)
	if outlet := s.guess(r.Outlet, inlet); r.Outlet != nil && s.tanks.Solve(balance, outlet) {
		return outlet, nil
	}
	if outlet := s.guess(r.Outlet, inlet); s.tanks.Relax(balance, outlet) {
		return outlet, nil
	}
	return nil, fmt.Errorf("%w: no steady state was found", ErrNoConvergence)
}

// guess returns a copy of a reported outlet, completed from the fallback.
func (s *Simulator) guess(reported, fallback []float64) []float64 {
	stream := slices.Clone(fallback)
	for i, value := range reported {
		if math.Abs(value) < math.Inf(1) {
			stream[i] = value
		}
		if s.lasting[i] {
			stream[i] = max(stream[i], 0)
		}
	}
	return stream
}
