package simulate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// Tubes integrates PFRs and DSRs. It is not safe for concurrent use.
type Tubes struct {
	// Steps counts the integrator's steps so far, as a measure of work that no clock affects.
	Steps int

	pfr, dsr   func() *ode.Solver
	options    ode.Options
	parameters []float64
}

// NewTubes takes rates that read the first variables of g, which are the state and then the controls.
// The typical sizes and the relative tolerance set the accuracy. It adds to g.
func NewTubes(g *ir.Graph, rates []ir.Expr, controls int, typical []float64, tolerance float64, maxSteps int) *Tubes {
	n := len(rates)
	compile := func(rates []ir.Expr, parameters int) *ode.Solver {
		variables := tape.First(n + parameters)
		return ode.Compile(ode.System{Graph: g, States: variables[:n], Parameters: variables[n:], Rates: rates}).Solver()
	}
	return &Tubes{
		pfr: sync.OnceValue(func() *ode.Solver { return compile(rates, controls) }),
		dsr: sync.OnceValue(func() *ode.Solver {
			fed, alpha := slices.Clone(rates), n+controls
			for i, rate := range rates {
				fed[i] = g.Add(rate, g.Mul(g.Var(alpha), g.Sub(g.Var(alpha+1+i), g.Var(i))))
			}
			return compile(fed, controls+1+n)
		}),
		options: ode.Options{RelTol: tolerance, AbsTol: floats.ScaleTo(make([]float64, n), 1e-5*tolerance, typical), MaxSteps: maxSteps},
	}
}

// loosened returns tubes of the same equations with tolerances that are so many times as wide.
func (t *Tubes) loosened(factor float64) *Tubes {
	options := t.options
	options.RelTol, options.AbsTol = factor*options.RelTol, floats.ScaleTo(slices.Clone(options.AbsTol), factor, options.AbsTol)
	return &Tubes{pfr: t.pfr, dsr: t.dsr, options: options}
}

// A Detail is what a passage holds besides its end.
type Detail uint8

// The details. The parameters of the sensitivities are the controls and, in a DSR, alpha and the side stream.
const (
	EndOnly Detail = iota
	WithPath
	WithSensitivities
)

// A Passage is the way through one stretch of a tube.
type Passage struct {
	ode.Result
	solver *ode.Solver
	tubes  *Tubes
}

// Follow integrates a stretch from its start.
func (t *Tubes) Follow(kind ir.ReactorType, stretch Stretch, start, side []float64, detail Detail) (*Passage, error) {
	solver, options := t.pfr, t.options
	if t.parameters = append(t.parameters[:0], stretch.Controls...); kind == ir.DSR {
		solver, t.parameters = t.dsr, append(append(t.parameters, stretch.Alpha), side...)
	}
	options.Record, options.Sensitivities = detail == WithPath, detail == WithSensitivities
	// The limit on steps keeps this short, and the best answer so far is still verified after a run is cancelled.
	result := solver().Run(context.Background(), ode.Job{Start: start, Parameters: t.parameters, Duration: stretch.Duration}, options)
	if t.Steps += result.Steps; result.Stop != ode.Finished {
		return nil, fmt.Errorf("%w: %v", ErrNoConvergence, result.Stop)
	}
	return &Passage{result, solver(), t}, nil
}

// At sets state to that at a time into a passage that has its path.
func (p *Passage) At(time float64, state []float64) {
	p.tubes.Steps++
	p.solver.At(&p.Result, time, state)
}

// Lowest returns the time at which a function of the state is least along a passage that has its path.
func (p *Passage) Lowest(function func(state []float64) float64) float64 {
	state := make([]float64, len(p.State))
	valueAt := func(time float64) float64 {
		p.At(time, state)
		return function(state)
	}
	times, values := []float64{0}, []float64{valueAt(0)}
	for i := 1; i < len(p.Path); i++ {
		middle := (p.Path[i-1].Time + p.Path[i].Time) / 2
		times, values = append(times, middle, p.Path[i].Time), append(values, valueAt(middle), function(p.Path[i].State))
	}
	best, last := floats.MinIdx(values), len(values)-1
	when, least := times[best], values[best]
	for i, value := range values {
		before, after := max(i-1, 0), min(i+1, last)
		// A dip between samples is no deeper than its neighbours are high.
		rise := max(values[before], values[after]) - value
		if value > min(values[before], values[after]) || value-rise >= least-1e-13 {
			continue
		}
		// Most least values lie at an end, from which the function only rises.
		if inward := times[i] + 1e-4*(times[before]+times[after]-2*times[i]); (i == 0 || i == last) && valueAt(inward) >= value {
			continue
		}
		if time, found := goldenSection(valueAt, times[before], times[after]); found < least {
			when, least = time, found
		}
	}
	return when
}

func goldenSection(function func(float64) float64, from, to float64) (where, least float64) {
	where = to - (to-from)/math.Phi
	least = function(where)
	for range 30 {
		// The probe lies in the larger part, which is the one towards to.
		probe := where + (to-where)/(1+math.Phi)
		if value := function(probe); value < least {
			from, where, least = where, probe, value
		} else {
			from, to = probe, from
		}
	}
	return where, least
}

// traverse returns the outlet of a tube, and if asked checks the stream all along it.
func (s *Simulator) traverse(tubes *Tubes, r *ir.Reactor, inlet, side []float64, check bool) ([]float64, error) {
	stream, detail := inlet, EndOnly
	if check {
		detail = WithPath
	}
	for _, stretch := range Stretches(*r) {
		passage, err := tubes.Follow(r.Type, stretch, stream, side, detail)
		if err == nil && check {
			err = s.inspectPassage(passage, stretch)
		}
		if err != nil {
			return nil, err
		}
		stream = passage.State
	}
	return stream, nil
}

// inspectPassage checks each step of the path, and wherever a scarce species or an `always` comes nearest to its limit.
func (s *Simulator) inspectPassage(passage *Passage, stretch Stretch) error {
	var watched []func(stream []float64) float64
	for i := range s.study.Kinetics.Species {
		if s.MayRunOut(i) {
			watched = append(watched, func(stream []float64) float64 { return stream[i] })
		}
	}
	for i := range s.margins {
		watched = append(watched, func(stream []float64) float64 { return s.marginsAt(stream, stretch.Controls)[i] })
	}
	var streams [][]float64
	for _, point := range passage.Path {
		s.notePeaks(point.State)
		streams = append(streams, point.State)
	}
	for _, function := range watched {
		stream := make([]float64, s.width)
		passage.At(passage.Lowest(function), stream)
		streams = append(streams, stream)
	}
	for _, stream := range streams {
		if err := s.inspect(stream, stretch.Controls, stretch.Duration > 0); err != nil {
			return err
		}
	}
	return nil
}

// Profile returns the stream inside a reactor at each of the ascending times, for a network that Run returned.
func (s *Simulator) Profile(network ir.Network, reactor int, times []float64) ([][]float64, error) {
	r := network.Reactors[reactor]
	stream, side, streams := s.mix(network, r.Inlet), s.mix(network, r.Side), make([][]float64, 0, len(times))
	if r.Type == ir.CSTR {
		for range times {
			streams = append(streams, slices.Clone(r.Outlet))
		}
		return streams, nil
	}
	stretches := Stretches(r)
	for k, stretch := range stretches {
		passage, err := s.tubes.Follow(r.Type, stretch, stream, side, WithPath)
		if err != nil {
			return nil, err
		}
		for ; len(times) > 0 && (k == len(stretches)-1 || times[0] < stretches[k+1].Start); times = times[1:] {
			inside := make([]float64, s.width)
			passage.At(times[0]-stretch.Start, inside)
			streams = append(streams, inside)
		}
		stream = passage.State
	}
	return streams, nil
}
