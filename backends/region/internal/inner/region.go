// Package inner grows the inner region: the hull of streams that networks are known to make.
// Each of its points keeps its origin, and so turns into a network.
package inner

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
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
	// sideFed is nil in the plane, where no DSR is needed.
	plug, sideFed *ode.Integrator
	workers       []*worker
	feeds         []*Point

	// started has the reactors of each type that have been run from each point.
	started map[start][]*reactor
	// examined is the number of the hull's points whose facets have been looked at.
	examined int
	// Work counts the points computed so far: a measure of time that is the same in every run.
	Work int
}

type start struct {
	inlet, side *Point
	kind        ir.ReactorType
}

type worker struct {
	region        *Region
	field         *state.Field
	plug, sideFed *ode.Solver
}

func newRegion(system *state.System, tolerance float64, threads int) *Region {
	r := &Region{system: system, tolerance: tolerance, started: map[start][]*reactor{}}
	r.plug = system.Flow(system.Rates(false), 0)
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
	if system.Dimension() > 2 {
		r.sideFed = system.SideFed()
		for _, w := range r.workers {
			w.sideFed = r.sideFed.Solver()
		}
	}
	var reactors []*reactor
	for _, inlet := range r.firstInlets() {
		for _, controls := range controlSamples(system) {
			reactors = r.appendNew(reactors, reactor{kind: ir.PFR, inlet: inlet, controls: controls})
			reactors = r.appendNew(reactors, reactor{kind: ir.CSTR, inlet: inlet, controls: controls})
		}
	}
	for _, feed := range r.feeds {
		r.add(feed, 0)
		reactors = r.appendSteered(reactors, feed)
	}
	r.run(ctx, reactors)
	return r
}

// firstInlets returns the feeds and a few of their mixtures, which may react where no feed does alone.
func (r *Region) firstInlets() []*Point {
	inlets := slices.Clone(r.feeds)
	blend := r.feeds[0]
	for i, feed := range r.feeds[1:] {
		even := 1 / float64(i+2)
		inlets = append(inlets, Mix(blend, feed, even/2), Mix(blend, feed, (1+even)/2))
		blend = Mix(blend, feed, even)
		inlets = append(inlets, blend)
	}
	return inlets
}

// appendSteered appends the tubes that set out from a feed along the boundary, on either side of each axis.
func (r *Region) appendSteered(reactors []*reactor, feed *Point) []*reactor {
	controls := r.system.AppendMiddleControls(nil)
	for i := range 2 * len(feed.X) {
		normal := make([]float64, len(feed.X))
		normal[i/2] = float64(1 - 2*(i%2))
		if len(controls) > 0 {
			reactors = r.appendNew(reactors, reactor{kind: ir.PFR, inlet: feed, controls: controls, normal: normal})
		}
		if r.sideFed != nil {
			for _, side := range r.feeds {
				reactors = r.appendNew(reactors, reactor{kind: ir.DSR, inlet: feed, side: side, controls: controls, normal: normal})
			}
		}
	}
	return reactors
}

// Absorb adds the vertices of another region of the same system.
func (r *Region) Absorb(other *Region) { r.addCurve(other.Vertices()) }

// controlSamples returns the middle of the controls' ranges, and points from there to each one's ends.
func controlSamples(system *state.System) [][]float64 {
	middle := system.AppendMiddleControls(nil)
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
func (r *Region) appendNew(reactors []*reactor, next reactor) []*reactor {
	key := start{next.inlet, next.side, next.kind}
	if slices.ContainsFunc(r.started[key], func(known *reactor) bool {
		return r.alike(known.controls, next.controls) && len(known.normal) == len(next.normal) && floats.Distance(known.normal, next.normal, 2) < 0.2
	}) {
		return reactors
	}
	next.controls = slices.Clone(next.controls)
	r.started[key] = append(r.started[key], &next)
	return append(reactors, &next)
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

// run adds the reactors' curves.
func (r *Region) run(ctx context.Context, reactors []*reactor) {
	var plain, others []*reactor
	for _, reactor := range reactors {
		if reactor.kind == ir.PFR && reactor.normal == nil {
			plain = append(plain, reactor)
		} else {
			others = append(others, reactor)
		}
	}
	curves, critical := make([][]*Point, len(others)), make([][]*Point, len(others))
	r.each(len(others), func(w *worker, i int) {
		if others[i].kind != ir.CSTR {
			curves[i] = w.steer(ctx, others[i])
			return
		}
		t := w.tracerOf(others[i])
		curves[i] = t.fromInlet()
		critical[i] = t.criticalTanks(curves[i])
	})
	for _, curve := range slices.Concat(r.plugFlows(ctx, plain), critical, curves) {
		if ctx.Err() == nil || r.Work == 0 {
			r.addCurve(curve)
		}
	}
}

// addCurve adds the points in order, but off the plane a few spread along the curve first:
// there each point costs many facets, and those few leave most of the others needless.
func (r *Region) addCurve(curve []*Point) {
	r.Work += len(curve) + 10
	// A curve that only shows between the chords of a better one would lend its longer networks to the boundary.
	if !slices.ContainsFunc(curve, func(p *Point) bool { return r.isPassed(p, 1.5*r.toleranceAt(p.X)) }) {
		return
	}
	stride := 1
	if r.system.Dimension() > 2 {
		stride = 1 << (bits.Len(uint(len(curve))) &^ 1)
	}
	for coarser := math.MaxInt; stride > 0; coarser, stride = stride, stride/4 {
		for i := (len(curve) - 1) % stride; i >= 0 && i < len(curve); i += stride {
			if p := curve[i]; coarser == math.MaxInt || (len(curve)-1-i)%coarser != 0 {
				r.Work += r.add(p, r.toleranceAt(p.X)/4)
			}
		}
	}
}
