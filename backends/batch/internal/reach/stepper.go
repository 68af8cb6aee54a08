// Package reach finds what batch reactors can make in steps of one length, with mixing between the steps.
//
// A step maps a convex set to one whose hull is spanned by the image of the set's boundary. So both the inner
// region, which grows from the feeds, and the superset, which shrinks, map only their facets.
package reach

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/ir"
)

// A Stepper runs one step of a study's batch reactors. It serves one goroutine.
//
// Points lie in a chart. That is the system's own coordinates, unless tau is one of them and the steps have
// no end: then a point x is at x / (1 + tau), which keeps lines straight and brings the end of tau within reach.
type Stepper struct {
	System *state.System
	// Work counts what was computed so far: a measure of time that is the same in every run.
	Work int

	solver  *ode.Solver
	options ode.Options
	feeds   []*Point
	// pieces is the number of equal parts of a step, in each of which the controls are constant.
	pieces int
	// clock is the coordinate that bends the chart, or −1.
	clock    int
	controls []float64
}

// NewStepper prepares for a study that has a batch setting.
func NewStepper(study *ir.Study) (*Stepper, error) {
	typical := goal.Typical(study)
	typical[study.Kinetics.Tau()] = study.Batch.Duration * float64(max(study.Batch.Steps, 1))
	s, err := scaledStepper(study, typical)
	if clock := slices.Index(study.Space.Coordinates, study.Kinetics.Tau()); err == nil && clock >= 0 && study.Batch.Steps == 0 {
		typical[study.Kinetics.Tau()] *= float64(s.settlingSteps(clock))
		if s, err = scaledStepper(study, typical); err == nil {
			s.clock = clock
		}
	}
	return s, err
}

func scaledStepper(study *ir.Study, typical []float64) (*Stepper, error) {
	var extents []float64
	for _, variable := range study.Space.Coordinates {
		extents = append(extents, typical[variable])
	}
	system, err := state.New(study, extents)
	if err != nil {
		return nil, err
	}
	s := &Stepper{
		System: system, solver: system.Flow(system.Rates(false), 0).Solver(), pieces: 1, clock: -1,
		options:  ode.Options{RelTol: 1e-10, AbsTol: slices.Repeat([]float64{1e-14}, system.Dimension()), Huge: 1e12, MaxSteps: 2000},
		controls: make([]float64, len(system.Controls)),
	}
	if len(system.Controls) > 0 {
		s.pieces = 4
		if steps := study.Batch.Steps; steps > 0 {
			s.pieces = max(16/steps, 4)
		}
	}
	for index, x := range system.Feeds {
		s.feeds = append(s.feeds, &Point{y: x, feed: index})
	}
	return s, nil
}

// settlingSteps returns after how many steps a batch of the mixed feeds has lost most of its speed.
func (s *Stepper) settlingSteps(clock int) int {
	const most = 1000
	p, fastest := s.evenBlend(), 0.0
	for steps := 1; steps < most; steps++ {
		next := s.step(p, s.levels()[0])
		if next == nil {
			return steps
		}
		move := floats.SubTo(make([]float64, len(p.y)), next.y, p.y)
		move[clock] = 0
		speed := floats.Norm(move, 2)
		if p, fastest = next, max(fastest, speed); speed <= fastest/20 {
			return steps
		}
	}
	return most
}

func (s *Stepper) evenBlend() *Point {
	var parts []part
	for _, feed := range s.feeds {
		parts = append(parts, part{feed, 1 / float64(len(s.feeds))})
	}
	return mixture(parts)
}

// shrinkage returns the factor that takes a point's coordinates to its place y in the chart.
func (s *Stepper) shrinkage(y []float64) float64 {
	if s.clock < 0 {
		return 1
	}
	return max(1-y[s.clock], 1e-12)
}

// X returns a point's coordinates in the system.
func (s *Stepper) X(p *Point) []float64 {
	return floats.ScaleTo(make([]float64, len(p.y)), 1/s.shrinkage(p.y), p.y)
}

// chart moves coordinates to their place in the chart, and returns them.
func (s *Stepper) chart(x []float64) []float64 {
	if s.clock >= 0 {
		floats.Scale(1/(1+x[s.clock]), x)
	}
	return x
}

// bend takes a half-space of the system to the chart if sign is 1, and back if it is −1.
func (s *Stepper) bend(limit ir.Halfspace, sign float64) ir.Halfspace {
	if s.clock >= 0 {
		limit.Normal = slices.Clone(limit.Normal)
		limit.Normal[s.clock] += sign * limit.Offset
	}
	return limit
}

// Stream returns what a point says of a whole stream, and NaN for the rest.
func (s *Stepper) Stream(p *Point) []float64 {
	stream, x := slices.Repeat([]float64{math.NaN()}, s.System.Study.Kinetics.Width()), s.X(p)
	for _, q := range s.System.Quantities {
		if stream[q.Variable] = q.At(x); q.IsSpecies {
			stream[q.Variable] = max(stream[q.Variable], 0)
		}
	}
	return stream
}

// levels returns constant profiles: the middle of the controls' ranges first, and then each control elsewhere.
func (s *Stepper) levels() [][]float64 {
	middle, others := slices.Repeat([]float64{0.5}, len(s.controls)), []float64{0, 1}
	if len(s.System.Study.Always) > 0 {
		others = append(others, 0.25, 0.75)
	}
	levels := [][]float64{slices.Repeat(middle, s.pieces)}
	for k := range middle {
		for _, share := range others {
			levels = append(levels, slices.Repeat(slices.Replace(slices.Clone(middle), k, k+1, share), s.pieces))
		}
	}
	return levels
}

// controlsIn returns the controls' values in a piece of a profile, until the next call.
func (s *Stepper) controlsIn(profile []float64, piece int) []float64 {
	for k := range s.controls {
		lower, upper := s.System.ControlRange(k)
		share := profile[piece*len(s.controls)+k]
		s.controls[k] = min(max((1-share)*lower+share*upper, lower), upper)
	}
	return s.controls
}

func (s *Stepper) pieceLength() float64 { return s.System.Study.Batch.Duration / float64(s.pieces) }

func (s *Stepper) integrate(x, profile []float64, piece int, options ode.Options) (ode.Result, bool) {
	// The limit on the integrator's steps keeps this short, so it needs no context.
	result := s.solver.Run(context.Background(), ode.Job{Start: x, Parameters: s.controlsIn(profile, piece), Duration: s.pieceLength()}, options)
	s.Work += 2 + result.Steps
	return result, result.Stop == ode.Finished
}

// step returns what a step makes of the inlet, or nil if a species would run out or an `always` be broken.
func (s *Stepper) step(inlet *Point, profile []float64) *Point {
	x := s.X(inlet)
	for piece := range s.pieces {
		result, ok := s.integrate(x, profile, piece, s.options)
		if !ok {
			return nil
		}
		x = result.State
	}
	return &Point{y: s.chart(slices.Clone(x)), steps: inlet.steps + 1, inlet: inlet, profile: profile}
}

// reactor returns a step as a PFR, whose profiles list every piece.
func (s *Stepper) reactor(inlet ir.Mixture, profile []float64) ir.Reactor {
	r := ir.Reactor{Type: ir.PFR, Inlet: inlet, Tau: s.System.Study.Batch.Duration, Controls: make([]ir.Profile, len(s.controls))}
	for piece := range s.pieces {
		for k, value := range s.controlsIn(profile, piece) {
			r.Controls[k] = append(r.Controls[k], ir.Step{Time: float64(piece) * s.pieceLength(), Value: value})
		}
	}
	return r
}

// Chains returns single batches, as networks of at most the given number of steps: one for each feed
// and for their even blend, at each level of the controls.
func (s *Stepper) Chains(steps int) []ir.Network {
	starts := slices.Clone(s.feeds)
	if len(starts) > 1 {
		starts = append(starts, s.evenBlend())
	}
	var chains []ir.Network
	for _, start := range starts {
		for _, level := range s.levels() {
			end := start
			for range steps {
				next := s.step(end, level)
				if next == nil {
					break
				}
				end = next
			}
			chains = append(chains, s.Network(end))
		}
	}
	return chains
}

// Pieces returns the number of equal parts of a step, in each of which the controls are constant.
func (s *Stepper) Pieces() int { return s.pieces }
