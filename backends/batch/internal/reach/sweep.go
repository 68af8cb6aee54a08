package reach

import (
	"context"
	"math"
	"slices"
)

// An Effort says how closely, and for how long, an image is followed.
type Effort struct {
	// Tolerance is how far a hull may lie inside the image, in shares of its width.
	Tolerance float64
	// MaxWork is the [Stepper.Work] at which to stop.
	MaxWork int
}

// A sweep adds to a target what one step makes of a source.
//
// It maps simplices of the source, and halves an edge while the parabola through the images of its ends and
// its middle may leave the target. What maps well inside the target is never divided.
type sweep struct {
	*Stepper
	Effort
	ctx    context.Context
	source frame
	target *Body
	// coarse is the length beyond which an edge is always halved, and fine that at which a limit is sought on it.
	coarse, fine float64

	profile []float64
	edges   map[[2]*sample]edge
	samples int
	apex    []float64
}

// A sample is an inlet and its image, which is nil if the step is not feasible.
type sample struct {
	in, out *Point
	number  int
}

// An edge has a middle if it is to be halved.
type edge struct {
	middle *sample
	length float64
}

// extend adds to the target the image of the part of the source that has a fresh corner.
// The two may be one body. It reports false if it was cut short.
func (s *Stepper) extend(ctx context.Context, target, source *Body, isFresh func(*Point) bool, effort Effort) bool {
	w := &sweep{Stepper: s, Effort: effort, ctx: ctx, source: source.frame, target: target, apex: make([]float64, len(source.origin))}
	w.coarse, w.fine = [...]float64{0.1, 0.1, 0.2, 0.5, math.Inf(1)}[min(len(source.axes), 4)], 2*math.Sqrt(effort.Tolerance)
	vertices, simplices := source.Vertices(), s.simplices(source, isFresh)
	for _, w.profile = range s.levels() {
		w.edges = map[[2]*sample]edge{}
		// The corners come first, so that the target is nearly whole when edges are judged against it.
		corners := map[*Point]*sample{}
		for _, simplex := range simplices {
			for _, p := range simplex {
				if corners[p] == nil {
					corners[p] = w.sample(p, w.Tolerance/4)
				}
			}
		}
		for _, simplex := range simplices {
			samples := make([]*sample, len(simplex))
			for i, p := range simplex {
				samples[i] = corners[p]
			}
			w.divide(samples)
		}
	}
	if len(s.controls) > 0 {
		w.steer(vertices)
	}
	return !w.spent()
}

// simplices cover the boundary of a body. They also cover its inside, where extremes of the image may come from
// there: if it is flat or a segment, and more roughly if an `always` may rule out part of it.
func (s *Stepper) simplices(b *Body, isFresh func(*Point) bool) [][]*Point {
	const rough = 0.01
	if b.hull == nil {
		return [][]*Point{{b.points[0]}}
	}
	if b.isFlat() || len(b.axes) == 1 {
		return b.cones(isFresh)
	}
	var simplices [][]*Point
	for _, f := range b.facets(isFresh) {
		simplices = append(simplices, f.corners)
	}
	if len(s.System.Study.Always) > 0 && len(b.axes) <= 3 {
		simplices = append(simplices, newBody(b.Vertices(), rough*float64(len(b.axes)*len(b.axes))).cones(isFresh)...)
	}
	return simplices
}

// cones returns the simplices between a body's first point and the facets that have a wanted corner.
func (b *Body) cones(wanted func(*Point) bool) [][]*Point {
	var cones [][]*Point
	for _, f := range b.facets(wanted) {
		if !slices.Contains(f.corners, b.points[0]) {
			f.corners = append(f.corners, b.points[0])
		}
		cones = append(cones, f.corners)
	}
	return cones
}

func (w *sweep) spent() bool { return w.Work > w.MaxWork || w.ctx.Err() != nil }

// offer adds a point to the target, and counts what that costs in many dimensions.
func (w *sweep) offer(p *Point, margin float64) bool {
	w.Work += len(p.y)
	taken := w.target.add(p, margin)
	if taken {
		w.Work += 1 << (2 * max(len(p.y)-1, 0))
	}
	return taken
}

func (w *sweep) sample(inlet *Point, margin float64) *sample {
	w.samples++
	s := &sample{inlet, w.step(inlet, w.profile), w.samples}
	if s.out != nil {
		w.offer(s.out, margin)
	}
	return s
}

// divide halves a simplex across the longest edge that needs it, and then its halves.
func (w *sweep) divide(simplex []*sample) {
	if w.Work += len(simplex) * len(simplex) / 4; w.spent() {
		return
	}
	var longest edge
	var ends [2]int
	for i := range simplex {
		for j := range i {
			if e := w.edge(simplex[i], simplex[j]); e.middle != nil && e.length > longest.length {
				longest, ends = e, [2]int{i, j}
			}
		}
	}
	for i := 0; i < len(ends) && longest.middle != nil; i++ {
		corner := simplex[ends[i]]
		simplex[ends[i]] = longest.middle
		w.divide(simplex)
		simplex[ends[i]] = corner
	}
}

func (w *sweep) edge(p, q *sample) edge {
	if p.number > q.number {
		p, q = q, p
	}
	e, known := w.edges[[2]*sample{p, q}]
	if !known {
		e.length = w.source.distance(p.in, q.in)
		e.middle = w.halve(p, q, e.length)
		w.edges[[2]*sample{p, q}] = e
	}
	return e
}

// halve examines an edge, and returns its middle if its halves need examining too.
func (w *sweep) halve(p, q *sample, length float64) *sample {
	if p.out == nil {
		p, q = q, p
	}
	middle := func() *sample { return w.sample(mix(p.in, q.in, 0.5), w.Tolerance/2) }
	switch {
	case length > w.coarse:
		return middle()
	case p.out == nil || length < w.Tolerance:
		return nil
	case q.out == nil && w.target.excess(p.out.y) < -4*length:
		return nil
	case q.out == nil && length > w.fine:
		return middle()
	case q.out == nil:
		w.seekLimit(p, q, length)
		return nil
	}
	m := middle()
	if m.out == nil {
		return m
	}
	// A parabola lies within the triangle of its ends and the point where their tangents meet.
	for i := range w.apex {
		w.apex[i] = 2*m.out.y[i] - (p.out.y[i]+q.out.y[i])/2
	}
	if w.target.excess(w.apex) > 2*w.Tolerance {
		return m
	}
	return nil
}

// seekLimit adds the image of the last feasible inlet between one that is and one that is not.
func (w *sweep) seekLimit(feasible, infeasible *sample, length float64) {
	last, low, high := feasible.out, 0.0, 1.0
	for (high-low)*length > w.Tolerance/64 {
		weight := (low + high) / 2
		if out := w.step(mix(feasible.in, infeasible.in, weight), w.profile); out != nil {
			last, low = out, weight
		} else {
			high = weight
		}
	}
	w.offer(last, w.Tolerance/16)
}
