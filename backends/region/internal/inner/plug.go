package inner

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/ode"
)

// Huge is the scaled size at which curves that go on for ever are cut off.
const Huge = 1e6

func (r *Region) flowOptions(accuracy float64) ode.Options {
	return ode.Options{RelTol: accuracy, AbsTol: slices.Repeat([]float64{1e-14}, r.system.Dimension()), Huge: Huge, MaxSteps: 3000, Record: true}
}

// plugFlows returns the curve of each PFR.
func (r *Region) plugFlows(ctx context.Context, reactors []*reactor) [][]*Point {
	jobs := make([]ode.Job, len(reactors))
	for i, pfr := range reactors {
		jobs[i] = ode.Job{Start: pfr.inlet.X, Parameters: pfr.controls, Duration: math.Inf(1)}
	}
	threads := len(r.workers)
	if len(jobs) < 8 {
		threads = 1
	}
	results := r.plug.RunAll(ctx, jobs, r.flowOptions(1e-9), threads)
	curves := make([][]*Point, len(reactors))
	r.each(len(reactors), func(w *worker, i int) { curves[i] = w.sample(w.plug, reactors[i], &results[i]) })
	return curves
}

// sample returns points along a trajectory, so close that their chords stay within the tolerance of it.
func (w *worker) sample(solver *ode.Solver, pfr *reactor, trajectory *ode.Result) []*Point {
	var curve []*Point
	middle := make([]float64, len(pfr.inlet.X))
	var last []float64
	if len(trajectory.Path) > 0 {
		last = trajectory.Path[0].State
	}
	for i := 1; i < len(trajectory.Path); i++ {
		from, to := trajectory.Path[i-1], trajectory.Path[i]
		tolerance := w.region.toleranceAt(to.State)
		if floats.Distance(last, to.State, math.Inf(1)) < tolerance/64 {
			continue
		}
		solver.At(trajectory, (from.Time+to.Time)/2, middle)
		pieces := int(min(math.Ceil(math.Sqrt(distanceToLine(middle, from.State, to.State)/tolerance)), 1000))
		for piece := 1; piece < pieces; piece++ {
			p := &Point{X: make([]float64, len(middle)), reactor: pfr, tau: from.Time + (to.Time-from.Time)*float64(piece)/float64(pieces)}
			solver.At(trajectory, p.tau, p.X)
			curve = append(curve, p)
		}
		curve, last = append(curve, &Point{X: to.State, reactor: pfr, tau: to.Time}), to.State
	}
	if trajectory.Stop == ode.Guarded && trajectory.Time > 0 && !slices.Equal(last, trajectory.State) {
		curve = append(curve, &Point{X: trajectory.State, reactor: pfr, tau: trajectory.Time})
	}
	return curve
}

func distanceToLine(x, from, to []float64) float64 {
	var along, length float64
	for i := range x {
		along += (x[i] - from[i]) * (to[i] - from[i])
		length += (to[i] - from[i]) * (to[i] - from[i])
	}
	share := min(max(along/(length+math.SmallestNonzeroFloat64), 0), 1)
	squared := 0.0
	for i := range x {
		off := x[i] - from[i] - share*(to[i]-from[i])
		squared += off * off
	}
	return math.Sqrt(squared)
}
