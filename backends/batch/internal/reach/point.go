package reach

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

// A Point is a stream with its origin: it is a feed, a mixture, or what one step makes of another point.
// The points of a superset have no origin.
type Point struct {
	// y is the place in the [Stepper]'s chart.
	y []float64

	// steps is the length of the schedule that makes it.
	steps int
	feed  int
	parts []part
	inlet *Point
	// profile has, for each piece of the step, each control's value as a share of its range.
	profile []float64
}

// A part is a point's weight in a mixture. That is its share of the volume unless the chart is bent.
type part struct {
	point  *Point
	weight float64
}

// mix returns the point between two others, with the given weight on the second.
func mix(first, second *Point, weight float64) *Point {
	return mixture([]part{{first, 1 - weight}, {second, weight}})
}

// mixture takes parts whose weights sum to 1. No part of the result is itself a mixture.
func mixture(parts []part) *Point {
	flat := make([]part, 0, len(parts)+1)
	add := func(p *Point, weight float64) {
		if at := slices.IndexFunc(flat, func(known part) bool { return known.point == p }); at >= 0 {
			flat[at].weight += weight
		} else if weight > 0 {
			flat = append(flat, part{p, weight})
		}
	}
	for _, outer := range parts {
		if outer.point.parts == nil {
			add(outer.point, outer.weight)
		}
		for _, inner := range outer.point.parts {
			add(inner.point, outer.weight*inner.weight)
		}
	}
	if len(flat) == 1 {
		return flat[0].point
	}
	mixed := &Point{y: make([]float64, len(flat[0].point.y)), parts: flat}
	for _, p := range flat {
		floats.AddScaled(mixed.y, p.weight, p.point.y)
		mixed.steps = max(mixed.steps, p.point.steps)
	}
	return mixed
}

// ingredients returns the parts of a mixture, or else the point alone.
func (p *Point) ingredients() []part {
	if p.parts == nil {
		return []part{{p, 1}}
	}
	return p.parts
}

// Steps returns the length of the schedule that makes the point.
func (p *Point) Steps() int { return p.steps }

// MadeBy returns the type of the reactor that the point leaves, which is empty for a feed and a mixture.
func (p *Point) MadeBy() ir.ReactorType {
	if p.inlet == nil {
		return ""
	}
	return ir.Batch
}

// Network returns a PFR for each step that leads to the point.
func (s *Stepper) Network(end *Point) ir.Network {
	var outlets []*Point
	places := map[*Point]int{}
	visit := func(mixed *Point) {
		for _, part := range mixed.ingredients() {
			if _, known := places[part.point]; !known && part.point.inlet != nil {
				places[part.point], outlets = 0, append(outlets, part.point)
			}
		}
	}
	visit(end)
	for next := 0; next < len(outlets); next++ {
		visit(outlets[next].inlet)
	}
	slices.SortStableFunc(outlets, func(p, q *Point) int { return cmp.Compare(p.steps, q.steps) })
	network := ir.Network{Reactors: make([]ir.Reactor, len(outlets))}
	for i, p := range outlets {
		network.Reactors[i] = s.reactor(s.mixtureOf(p.inlet, places), p.profile)
		network.Reactors[i].Outlet, places[p] = s.Stream(p), i
	}
	network.Outlet = s.mixtureOf(end, places)
	return network
}

// mixtureOf returns a point's ingredients with their shares of its volume, given each outlet's place in a network.
func (s *Stepper) mixtureOf(p *Point, places map[*Point]int) (mixed ir.Mixture) {
	total := 0.0
	for _, part := range p.ingredients() {
		total += part.weight * s.shrinkage(part.point.y)
	}
	for _, part := range p.ingredients() {
		source := ir.Source{Feed: true, Index: part.point.feed}
		if part.point.inlet != nil {
			source = ir.Source{Index: places[part.point]}
		}
		mixed = append(mixed, ir.Share{Source: source, Fraction: part.weight * s.shrinkage(part.point.y) / total})
	}
	return mixed
}
