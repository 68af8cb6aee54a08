package inner

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

// Seek looks near each target for a CSTR's outlet that lies outside the region, and adds the branch through it.
// That finds what no curve from the region leads to, such as an isola. It returns the targets that led to something.
func (r *Region) Seek(ctx context.Context, targets [][]float64) (fruitful [][]float64) {
	rows := r.Rows()
	for _, target := range targets {
		if ctx.Err() != nil || !(r.sizeAt(target) < Huge) || r.hull.Excess(target) <= r.toleranceAt(target) {
			continue
		}
		before := r.hull.Len()
		for _, controls := range controlSamples(r.system) {
			for _, feed := range r.feeds {
				r.seekFrom(feed, target, controls)
			}
			if r.hull.Len() == before {
				if inlet := r.inletFor(target, controls, rows); inlet != nil {
					r.seekFrom(inlet, target, controls)
				}
			}
		}
		if r.hull.Len() > before {
			fruitful, rows = append(fruitful, target), r.Rows()
		}
	}
	return fruitful
}

func (r *Region) seekFrom(inlet *Point, target, controls []float64) {
	t := r.workers[0].tracerOf(&reactor{kind: ir.CSTR, inlet: inlet, controls: controls})
	r.Work += 10
	if y, tangent := t.near(target); y != nil && r.sizeAt(y[:len(target)]) < Huge && r.hull.Excess(y[:len(target)]) > 3*r.toleranceAt(target) {
		r.addCurve(t.through(y, tangent))
	}
}

// inletFor returns a point of the region on the ray target − tau · r(target), from which a CSTR makes the target.
// If the ray misses, it returns the vertex that lies closest to it, or nil.
func (r *Region) inletFor(target, controls []float64, rows []ir.Halfspace) *Point {
	rate := make([]float64, len(target))
	r.workers[0].field.Rate(rate, target, controls)
	speed := floats.Norm(rate, 2)
	if !(speed > 0 && speed < math.Inf(1)) {
		return nil
	}
	enters, leaves := 0.0, math.Inf(1)
	for _, row := range rows {
		beyond, approach := floats.Dot(row.Normal, target)-row.Offset, floats.Dot(row.Normal, rate)
		if approach > 0 {
			enters = max(enters, beyond/approach)
		} else if approach < 0 || beyond > 0 {
			leaves = min(leaves, -beyond/math.Abs(approach))
		}
	}
	r.Work += len(rows) / 50
	if enters < leaves && leaves < math.Inf(1) {
		return r.Blend(floats.AddScaledTo(make([]float64, len(target)), target, -leaves, rate))
	}
	var closest *Point
	cosine := 0.9
	for _, vertex := range r.Vertices() {
		along := (floats.Dot(rate, target) - floats.Dot(rate, vertex.X)) / (speed * floats.Distance(target, vertex.X, 2))
		if along > cosine {
			closest, cosine = vertex, along
		}
	}
	if slices.Contains(r.feeds, closest) {
		return nil
	}
	return closest
}
