// Package inner grows the inner region: the hull of streams that networks are known to make.
// Each of its points keeps its origin, and so turns into a network.
package inner

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/region/internal/state"
	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/ir"
)

// A Region is a set that grows by reactors fed from its boundary.
type Region struct {
	*Set
	system *state.System
	// tolerance is how far, in scaled coordinates, the boundary may lie inside a curve that is known.
	tolerance float64
	plug      *ode.Integrator
	workers   []*worker
	feeds     []*Point

	// started has the controls with which a reactor of each type has been run from each point.
	started map[start][][]float64
	// examined is the number of the hull's points whose facets have been looked at.
	examined int
	// Work counts the points computed so far: a measure of time that is the same in every run.
	Work int
}

type start struct {
	inlet *Point
	kind  ir.ReactorType
}

type worker struct {
	region *Region
	field  *state.Field
	plug   *ode.Solver
}

func newRegion(system *state.System, tolerance float64, threads int) *Region {
	r := &Region{system: system, tolerance: tolerance, started: map[start][][]float64{}}
	r.plug = compileFlow(system, system.Rates(false), 0)
	for range threads {
		r.workers = append(r.workers, &worker{region: r, field: system.Field(), plug: r.plug.Solver()})
	}
	for index, x := range system.Feeds {
		r.feeds = append(r.feeds, &Point{X: x, feed: index})
	}
	return r
}

// New returns the mixtures of the feeds and of single reactors fed with them.
func New(ctx context.Context, system *state.System, tolerance float64, threads int) *Region {
	r := newRegion(system, tolerance, threads)
	r.Set = newSet(r.feeds[0])
	var reactors []*reactor
	for _, feed := range r.feeds {
		r.add(feed, 0)
		for _, controls := range controlSamples(system) {
			reactors = r.appendNew(r.appendNew(reactors, ir.PFR, feed, controls), ir.CSTR, feed, controls)
		}
	}
	r.run(ctx, reactors)
	return r
}

// Absorb adds the vertices of another region of the same system.
func (r *Region) Absorb(other *Region) { r.addCurve(other.Vertices()) }

// controlSamples returns the middle of the controls' ranges, and points from there to each one's ends.
func controlSamples(system *state.System) [][]float64 {
	middle := make([]float64, len(system.Controls))
	for k := range middle {
		lower, upper := system.ControlRange(k)
		middle[k] = (lower + upper) / 2
	}
	samples := [][]float64{middle}
	for k := range middle {
		lower, upper := system.ControlRange(k)
		for _, value := range []float64{lower, (lower + middle[k]) / 2, (middle[k] + upper) / 2, upper} {
			samples = append(samples, slices.Replace(slices.Clone(middle), k, k+1, value))
		}
	}
	return samples
}

// Tolerance returns how far the boundary may lie inside a curve that is known.
func (r *Region) Tolerance() float64 { return r.tolerance }

// sizeAt is 1 near the feeds, and grows with the distance along an unbounded coordinate.
func (r *Region) sizeAt(x []float64) float64 {
	size := 1.0
	for i, coordinate := range x {
		size = max(size, math.Abs(coordinate-r.system.Feeds[0][i])/2)
	}
	return size
}

func (r *Region) toleranceAt(x []float64) float64 { return r.tolerance * r.sizeAt(x) }

func (r *Region) each(count int, step func(w *worker, i int)) {
	workers := len(r.workers)
	if count < 8 {
		workers = 1
	}
	parallel.Each(workers, count, func(worker, i int) { step(r.workers[worker], i) })
}

// appendNew appends a reactor, unless one like it has been run.
func (r *Region) appendNew(reactors []*reactor, kind ir.ReactorType, inlet *Point, controls []float64) []*reactor {
	key := start{inlet, kind}
	if slices.ContainsFunc(r.started[key], func(known []float64) bool { return r.alike(known, controls) }) {
		return reactors
	}
	controls = slices.Clone(controls)
	r.started[key] = append(r.started[key], controls)
	return append(reactors, &reactor{kind: kind, inlet: inlet, controls: controls})
}

func (r *Region) alike(first, second []float64) bool {
	for k := range first {
		// Near the best value of a control, the loss is of second order.
		if lower, upper := r.system.ControlRange(k); math.Abs(first[k]-second[k]) > math.Sqrt(r.tolerance)*(upper-lower) {
			return false
		}
	}
	return true
}

// run adds the curves of PFRs and CSTRs.
func (r *Region) run(ctx context.Context, reactors []*reactor) {
	var tubes, tanks []*reactor
	for _, reactor := range reactors {
		if reactor.kind == ir.PFR {
			tubes = append(tubes, reactor)
		} else {
			tanks = append(tanks, reactor)
		}
	}
	loci := make([][]*Point, len(tanks))
	r.each(len(tanks), func(w *worker, i int) { loci[i] = w.tracerOf(tanks[i]).fromInlet() })
	for _, curve := range append(r.plugFlows(ctx, tubes), loci...) {
		r.addCurve(curve)
	}
}

func (r *Region) addCurve(curve []*Point) {
	r.Work += len(curve) + 10
	for _, p := range curve {
		r.add(p, r.toleranceAt(p.X)/4)
	}
}
