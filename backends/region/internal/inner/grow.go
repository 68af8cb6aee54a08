package inner

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

// longEdge is the length from which an edge is taken for a mixing line.
const longEdge = 0.06

// An extension is a place on the boundary from which reactors may leave the region.
type extension struct {
	// corners are the hull's points that it lies between; it lapses with any of them.
	corners  []int32
	inlet    *Point
	controls []float64
	// normal is that of the facet that it lies on, if it does.
	normal []float64
	// ends are those of the mixing line that it lies on, if it does.
	ends     []*Point
	priority float64
}

// Grow extends the region once from each part of the boundary that is new, and reports whether it grew.
// It stops early when Work reaches the limit.
func (r *Region) Grow(ctx context.Context, workLimit int) bool {
	before := r.hull.Len()
	r.extend(ctx, r.outletExtensions(), workLimit)
	facets := slices.DeleteFunc(slices.Collect(r.hull.Facets()), func(facet int32) bool {
		return int(slices.Max(r.hull.Corners(facet))) < r.examined
	})
	r.examined = r.hull.Len()
	extensions := make([]extension, len(facets))
	r.each(len(facets), func(w *worker, i int) { extensions[i] = w.facetExtension(facets[i]) })
	r.Work += len(facets)
	r.extend(ctx, slices.DeleteFunc(extensions, func(e extension) bool { return e.inlet == nil }), workLimit)
	return r.hull.Len() > before
}

// outletExtensions returns a PFR after each vertex that no PFR has left. Those on large facets come first:
// they end a mixing line, and their curves swallow most of the others.
func (r *Region) outletExtensions() []extension {
	var extensions []extension
	var facets []int32
	for number, p := range r.points {
		if p.reactor == nil || p.reactor.kind == ir.PFR || !r.hull.IsVertex(int32(number)) || r.started[start{inlet: p, kind: ir.PFR}] != nil {
			continue
		}
		e := extension{corners: []int32{int32(number)}, inlet: p, controls: p.controls()}
		facets = r.hull.FacetsAt(facets[:0], int32(number))
		for _, facet := range facets {
			e.priority = max(e.priority, r.hull.Area(facet))
		}
		extensions = append(extensions, e)
	}
	return extensions
}

// extend runs the extensions in batches, and skips those that earlier batches have swallowed.
func (r *Region) extend(ctx context.Context, extensions []extension, workLimit int) {
	slices.SortStableFunc(extensions, func(a, b extension) int { return cmp.Compare(b.priority, a.priority) })
	for size := 2; len(extensions) > 0 && r.Work < workLimit && ctx.Err() == nil; size = min(2*size, 32) {
		var batch []*reactor
		for ; len(extensions) > 0 && len(batch) < size; extensions = extensions[1:] {
			e := extensions[0]
			if slices.ContainsFunc(e.corners, func(corner int32) bool { return !r.hull.IsVertex(corner) }) {
				continue
			}
			batch = r.appendReactors(batch, e)
		}
		r.run(ctx, batch)
	}
}

// appendReactors appends a PFR from the extension, and for each end of its mixing line a CSTR and a DSR fed by that.
// Off the plane a CSTR may do best on a mixture too.
func (r *Region) appendReactors(batch []*reactor, e extension) []*reactor {
	batch = r.appendNew(batch, reactor{kind: ir.PFR, inlet: e.inlet, controls: e.controls})
	if len(e.controls) > 0 && e.normal != nil {
		batch = r.appendNew(batch, reactor{kind: ir.PFR, inlet: e.inlet, controls: e.controls, normal: e.normal})
	}
	if r.sideFed != nil && e.ends != nil {
		batch = r.appendNew(batch, reactor{kind: ir.CSTR, inlet: e.inlet, controls: e.controls})
	}
	for i, end := range e.ends {
		batch = r.appendNew(batch, reactor{kind: ir.CSTR, inlet: end, controls: e.controls})
		if r.sideFed != nil {
			for _, inlet := range []*Point{e.ends[1-i], e.inlet} {
				batch = r.appendNew(batch, reactor{kind: ir.DSR, inlet: inlet, side: end, controls: e.controls, normal: e.normal})
			}
		}
	}
	return batch
}

// facetExtension returns the place on a facet from which a PFR promises to rise most, if that is worth running.
func (w *worker) facetExtension(facet int32) extension {
	r := w.region
	n := r.system.Dimension()
	probe := prober{worker: w, normal: make([]float64, n), x: make([]float64, n), rate: make([]float64, n), ahead: make([]float64, n)}
	r.hull.Plane(probe.normal, facet)
	corners := r.hull.Corners(facet)
	var best extension
	for i, first := range corners {
		from := r.points[first]
		if rise := probe.rise(from.X); rise > best.priority && !probe.isKnown(from) {
			best = extension{inlet: from, controls: slices.Clone(probe.controls), priority: rise}
		}
		for _, second := range corners[:i] {
			to := r.points[second]
			length := floats.Distance(from.X, to.X, 2)
			for _, share := range edgeShares(length, r.sizeAt(from.X), r.sizeAt(to.X)) {
				for k := range probe.x {
					probe.x[k] = from.X[k] + share*(to.X[k]-from.X[k])
				}
				if rise := probe.rise(probe.x); rise > best.priority {
					best = extension{inlet: Mix(from, to, share), controls: slices.Clone(probe.controls), priority: rise}
					best.ends = []*Point{from, to}
				}
			}
		}
	}
	best.corners, best.normal = slices.Clone(corners), probe.normal
	return best
}

// edgeShares returns where to look along an edge: evenly, or near its one end that is not far away,
// and ever closer to both ends.
func edgeShares(length, fromSize, toSize float64) []float64 {
	var shares []float64
	near := min(fromSize, toSize)
	count := int(min(length/near/longEdge, 12))
	for i := range count {
		share := float64(i+1) / float64(count+1) * min(1, 2*near/length)
		if toSize < fromSize {
			share = 1 - share
		}
		shares = append(shares, share)
	}
	// Rates can change within a sliver of the region, most often where a species runs low: at an end.
	for share := 0.25 / float64(count+1); count > 1 && share > 1e-3; share /= 4 {
		shares = append(shares, share, 1-share)
	}
	return shares
}

// A prober estimates how far PFRs rise above one facet.
type prober struct {
	*worker
	normal, x, rate, ahead, controls []float64
}

// rise returns the height of the parabola that fits the PFR from x with the best controls, or 0 if that is within tolerance.
func (p *prober) rise(x []float64) float64 {
	if !(p.field.Push(p.normal, x) > 0) {
		return 0
	}
	p.controls = append(p.controls[:0], p.field.BestControls()...)
	p.field.Rate(p.rate, x, p.controls)
	speed := floats.Norm(p.rate, 2)
	slope := floats.Dot(p.normal, p.rate) / speed
	tolerance := p.region.toleranceAt(x)
	if !(slope > tolerance) {
		return 0
	}
	const step = 1e-6
	p.field.Rate(p.rate, floats.AddScaledTo(p.ahead, x, step/speed, p.rate), p.controls)
	turning := (slope - floats.Dot(p.normal, p.rate)/speed) / step
	// However little it turns, a curve stays in a region of size 1.
	if rise := slope * slope / (2 * max(turning, slope)); rise > 2*tolerance {
		return rise
	}
	return 0
}

// isKnown reports whether the PFR last probed is the one that made the point, or has been run from it.
func (p *prober) isKnown(point *Point) bool {
	if point.MadeBy() == ir.PFR && p.region.alike(point.controls(), p.controls) {
		return true
	}
	return slices.ContainsFunc(p.region.started[start{inlet: point, kind: ir.PFR}], func(known *reactor) bool {
		return p.region.alike(known.controls, p.controls) && (known.normal != nil || len(p.controls) == 0)
	})
}
