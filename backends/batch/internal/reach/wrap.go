package reach

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// allowance is how many tolerances a superset is widened by, for what a hull of samples misses of an image.
	allowance = 4
	// far stands for no end, in the system's coordinates.
	far = 1e6
)

// Enclose returns a set that seems to hold all that the study's steps can make, if their number is given.
// It is nil if the effort runs out, or is going to.
func (s *Stepper) Enclose(ctx context.Context, effort Effort) *Body {
	body, limits := newBody(s.feeds, 0), s.stocks()
	for left := s.System.Study.Batch.Steps - 1; left >= 0 && body != nil; left-- {
		before := s.Work
		if body = s.wrap(ctx, body, limits, effort); s.Work+(s.Work-before)*left/2 > effort.MaxWork {
			return nil
		}
	}
	return body
}

// Shrink takes a superset of what any number of steps can make, and returns a smaller one, or nil if the effort
// runs out. This is a round of Shrink-Wrap: an extreme point stays only if it is a feed, or if a step leads to it
// from within the set.
func (s *Stepper) Shrink(ctx context.Context, superset *Body, effort Effort) *Body {
	// No schedule is made of these points, so they need be no more exact than their hull.
	defer func(exact float64) { s.options.RelTol = exact }(s.options.RelTol)
	s.options.RelTol = min(max(effort.Tolerance/100, s.options.RelTol), 1e-6)
	var limits []ir.Halfspace
	for _, f := range superset.facets(everyPoint) {
		limits = append(limits, f.plane)
	}
	return s.wrap(ctx, superset, limits, effort)
}

// Seal widens a body, step by step, until no step leads out of it, and returns nil if that does not come soon.
// It finds a superset where Shrink-Wrap keeps states that sustain themselves, but that no feed leads to.
func (s *Stepper) Seal(ctx context.Context, body *Body, effort Effort) *Body {
	const rounds = 40
	limits := s.stocks()
	for i, limit := range limits {
		limits[i] = s.bend(limit, 1)
	}
	for round := range rounds {
		image := newBody(s.feeds, 0)
		if !s.extend(ctx, image, body, everyPoint, effort) {
			break
		}
		if !slices.ContainsFunc(image.Vertices(), func(p *Point) bool { return body.excess(p.y) > 1e-9 }) && round > 0 {
			return body
		}
		body = s.widen(image, limits, effort.Tolerance*float64(1+round))
	}
	return nil
}

// wrap returns the hull of the feeds and of a body's image, widened as far as the limits allow.
func (s *Stepper) wrap(ctx context.Context, body *Body, limits []ir.Halfspace, effort Effort) *Body {
	image := newBody(s.feeds, 0)
	if !s.extend(ctx, image, body, everyPoint, effort) {
		return nil
	}
	return s.widen(image, limits, effort.Tolerance)
}

// widen moves a body's vertices, but for the feeds, away from its centre as far as the limits allow.
func (s *Stepper) widen(b *Body, limits []ir.Halfspace, tolerance float64) *Body {
	vertices, centre := b.Vertices(), make([]float64, len(b.origin))
	corners := new(frame).span(vertices)
	for _, corner := range corners {
		floats.AddScaled(centre, 1/float64(len(corners)), corner.y)
	}
	room := make([]float64, len(limits))
	for i, limit := range limits {
		room[i] = limit.Offset - floats.Dot(limit.Normal, centre)
	}
	widened := slices.Clone(s.feeds)
	for _, vertex := range vertices {
		if vertex.inlet == nil {
			continue
		}
		ray, stretch := floats.SubTo(make([]float64, len(centre)), vertex.y, centre), 1+allowance*tolerance
		for i, limit := range limits {
			if reach := floats.Dot(limit.Normal, ray); reach*stretch > room[i] && reach > 1e-12 {
				stretch = max(room[i]/reach, 1)
			}
		}
		widened = append(widened, &Point{y: floats.AddScaledTo(ray, centre, stretch, ray)})
	}
	s.Work += len(vertices)*len(limits)/200 + len(vertices)<<(2*max(len(centre)-1, 0))
	return newBody(widened, 0)
}

// stocks returns the half-spaces of the system in which no species is negative.
func (s *Stepper) stocks() []ir.Halfspace {
	var limits []ir.Halfspace
	for _, q := range s.System.Quantities {
		if length := floats.Norm(q.Slopes, 2); q.IsSpecies && length > 0 {
			limits = append(limits, ir.Halfspace{Normal: floats.ScaleTo(make([]float64, len(q.Slopes)), -1/length, q.Slopes), Offset: q.Offset / length})
		}
	}
	return limits
}

// Stoichiometric returns the corners of the set in which no species is negative, or nil if that has no end.
// Tau does not count.
func (s *Stepper) Stoichiometric() [][]float64 {
	size := s.System.Dimension()
	shape := polytope.NewBox(slices.Repeat([]float64{-far}, size), slices.Repeat([]float64{far}, size))
	for _, limit := range s.stocks() {
		// The margin leaves a flat set a slab rather than nothing.
		shape.Cut(limit.Normal, limit.Offset+1e-12, shape.Top(limit.Normal, shape.AnyVertex()))
	}
	var corners [][]float64
	for vertex := range shape.Vertices() {
		x := slices.Clone(shape.Position(vertex))
		if s.clock >= 0 {
			x[s.clock] = 0
		}
		if floats.Norm(x, math.Inf(1)) > far/2 {
			return nil
		}
		corners = append(corners, x)
	}
	return corners
}

// Superset returns the hull of the feeds and of the given points of the system, each with any tau.
func (s *Stepper) Superset(corners [][]float64) *Body {
	points := slices.Clone(s.feeds)
	for _, x := range corners {
		points = append(points, &Point{y: x})
		if s.clock >= 0 {
			old := slices.Clone(x)
			x[s.clock], old[s.clock] = 0, far
			points = append(points, &Point{y: s.chart(old)})
		}
	}
	return newBody(points, 0)
}
