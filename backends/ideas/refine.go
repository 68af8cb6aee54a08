package ideas

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

const (
	// latticePlaces is the most places of a grid that covers the whole region, and nearPlaces the most around one stream.
	latticePlaces, nearPlaces = 800, 130
	// variedStreams limits the streams in use whose surroundings are searched.
	variedStreams = 12
	// admitted is the number of new nodes that each way of ranking them contributes.
	admitted = 10
)

// evenPoints returns the most points on an axis of a grid that covers the whole region.
func (c *chemistry) evenPoints() int {
	room := latticePlaces / float64(len(c.settings(5)))
	return min(int(math.Pow(room, 1/float64(max(len(c.active), 1)))), 40)
}

// A refinement is the way from a solution to the next grid.
type refinement struct {
	*program
	used *piping
	// step is the spacing as a share of an axis, and cell that in each coordinate.
	step float64
	cell []float64
	// needed has the sources that the next grid must have.
	needed []*source
	// near has, for each stream in use, the places that it would be with a reactor or a mixture changed a little.
	near [][]place
	// even has points of a lattice.
	even []place
}

// refine returns a grid that has what a solution uses, and so can do no worse, and the places of a grid with the given
// points on an axis that promise most at its duals. A patient refinement drops no node.
func (p *program) refine(ctx context.Context, s *solution, region survey, points int, patient bool) *grid {
	r := &refinement{program: p, used: p.pipingOf(s), step: 1 / float64(points-1)}
	r.keep(s)
	used, over := slices.Clone(r.needed), boxAround(region.lower)
	over.include(region.upper)
	for _, from := range used {
		over.include(from.x)
	}
	for i := range over.lower {
		r.cell = append(r.cell, r.step*over.width(i))
	}
	if points <= p.evenPoints() {
		for _, each := range p.boxes(over) {
			r.even = append(r.even, p.lattice(each, points)...)
		}
	}
	var varied []*node
	for _, from := range used[:min(len(used), variedStreams)] {
		if from.kind != "" {
			r.varyReactor(from)
		}
		if n := from.origin; n != nil && !slices.Contains(varied, n) {
			varied = append(varied, n)
			r.varyNode(n)
		}
	}
	// In many dimensions few points of a lattice can be made, but any CSTR's outlet can feed a PFR.
	for _, sources := range p.sources {
		for _, from := range sources {
			if from.kind == ir.CSTR {
				r.even = append(r.even, p.placeOf(from.x, from.origin.controls))
			}
		}
	}
	for _, controls := range p.settings(3) {
		r.near = append(r.near, []place{p.placeOf(r.used.inlet(nil), controls)})
	}
	return r.next(r.recruit(ctx, s.Duals), points, patient)
}

// keep notes the sources that a solution uses, those of most flow first.
func (r *refinement) keep(s *solution) {
	flows := slices.Clone(s.Flows)
	slices.SortStableFunc(flows, func(a, b flow) int { return cmp.Compare(b.Value, a.Value) })
	for _, flow := range flows {
		r.need(flow.Key.from)
	}
	for _, n := range r.nodes {
		if inflows := r.used.inflows[n]; inflows != nil {
			n.parents = nil
			for _, flow := range inflows {
				n.parents = append(n.parents, flow.Key.from)
			}
		}
	}
}

func (r *refinement) need(from *source) *source {
	if from != nil && !slices.Contains(r.needed, from) {
		r.needed = append(r.needed, from)
	}
	return from
}

// next returns the grid of the recruits, of what is needed, and of all that those are made from.
func (r *refinement) next(recruits []*node, points int, patient bool) *grid {
	g := &grid{chemistry: r.chemistry, feeds: r.feeds, roots: r.roots}
	include := func(nodes ...*node) {
		for _, n := range nodes {
			if n != nil && !slices.Contains(g.nodes, n) {
				g.nodes = append(g.nodes, n)
				for _, parent := range n.parents {
					r.need(parent)
				}
			}
		}
	}
	if include(r.nodes[:r.roots]...); patient {
		include(r.nodes...)
	}
	include(recruits...)
	for k := 0; k < len(r.needed); k++ {
		include(r.needed[k].origin)
	}
	for k, n := range g.nodes {
		n.sources = slices.DeleteFunc(n.sources, func(own *source) bool { return own.kind != "" && !slices.Contains(r.needed, own) })
		if g.offerTubes(n, 6+points/16, 1); k < g.roots || r.used.inflows[n] != nil {
			g.offerTubes(n, 6+points/16, 5)
			g.offerTanks(n)
		}
	}
	return g
}

// varyReactor offers a reactor a little shorter and longer, and lets others start at its outlet and half way along it.
func (r *refinement) varyReactor(from *source) {
	n := from.origin
	resized := func(factor float64) *source {
		if from.kind == ir.PFR {
			return r.need(r.offerTube(n, factor*from.tau))
		}
		return r.need(r.offer(n, ir.CSTR, factor*from.tau, r.tank(n.place, factor*from.tau, from.x)))
	}
	resized(1 + 8*r.step)
	resized(1 / (1 + 8*r.step))
	var places []place
	for _, own := range []*source{from, resized(1 + 2*r.step), resized(1 / (1 + 2*r.step))} {
		if own != nil {
			places = append(places, r.placeOf(own.x, n.controls))
		}
	}
	r.near = append(r.near, append(places, r.shifts(places[0], 1)...))
	r.surround(places[0])
	if half := resized(0.5); half != nil && from.kind == ir.PFR {
		middle := r.placeOf(half.x, n.controls)
		r.even = slices.Concat(r.even, r.shifts(middle, 2), r.shifts(middle, 8))
	}
}

// varyNode lists the neighbours of a node. If it has a CSTR, that is also offered from its inlet, in other sizes.
func (r *refinement) varyNode(n *node) {
	c := r.chemistry
	var places []place
	if tau := r.used.tau[n]; tau > 0 {
		inlet := place{r.used.inlet(n), n.controls}
		for _, factor := range []float64{1 + 4*r.step, 1 / (1 + 4*r.step)} {
			if x := c.tank(inlet, factor*tau, n.x); x != nil {
				places = append(places, c.placeOf(x, n.controls))
			}
		}
		r.shortCut(n)
	}
	r.near = append(r.near, append(places, r.shifts(n.place, 1)...))
	r.surround(n.place)
}

// shortCut offers a single CSTR on a feed whose outlet is near a node. A chain of CSTRs on the grid may only imitate it.
func (r *refinement) shortCut(n *node) {
	var root *node
	tau, least := 0.0, 0.1
	for _, own := range r.nodes[:r.roots] {
		var along, length, heading float64
		for _, i := range r.active {
			step := n.x[i] - own.x[i]
			along, length, heading = along+step*n.heading[i], length+step*step, heading+n.heading[i]*n.heading[i]
		}
		if askew := 1 - along/math.Sqrt(length*heading); askew < least && slices.Equal(own.controls, n.controls) {
			root, tau, least = own, along/heading/n.speed, askew
		}
	}
	if root == nil {
		return
	}
	if made := r.need(r.offer(root, ir.CSTR, tau, r.tank(root.place, tau, n.x))); made != nil {
		r.near = slices.Insert(r.near, 0, []place{r.placeOf(made.x, n.controls)})
	}
}

// surround lists the points of the lattice around a place.
func (r *refinement) surround(centre place) {
	r.even = append(r.even, r.shifts(centre, 4)...)
	for _, offset := range offsets(len(r.active) + len(r.Controls)) {
		p := place{slices.Clone(centre.x), slices.Clone(centre.controls)}
		for k, i := range r.active {
			p.x[i] += offset[k] * r.cell[i]
		}
		for k, steps := range offset[len(r.active):] {
			p.controls[k] = r.moved(k, p.controls[k], steps*r.step)
		}
		r.even = append(r.even, p)
	}
}

// moved returns a control's value after a shift by a share of its range.
func (c *chemistry) moved(control int, value, shift float64) float64 {
	lower, upper := c.ControlRange(control)
	return min(max(value+shift*(upper-lower), lower), upper)
}

// shifts returns a place with each control moved, and mixed with more or less of each feed, by some steps.
// Unlike its neighbours on a lattice, these can be made in any dimension.
func (r *refinement) shifts(p place, steps float64) (places []place) {
	c := r.chemistry
	for _, shift := range []float64{steps * r.step, -steps * r.step} {
		for k := range p.controls {
			controls := slices.Clone(p.controls)
			controls[k] = c.moved(k, controls[k], shift)
			places = append(places, place{p.x, controls})
		}
		for _, feed := range c.Feeds {
			places = append(places, c.placeOf(toward(p.x, feed, shift), p.controls))
		}
	}
	return places
}

// offsets returns the neighbours of a point of a lattice: a cube, or in many dimensions those on the axes.
func offsets(dimension int) [][]float64 {
	steps := []float64{0, 1, -1}
	for reach := 2.0; reach <= 3 && math.Pow(2*reach+1, float64(dimension)) <= nearPlaces; reach++ {
		steps = append(steps, reach, -reach)
	}
	all, onAxes := [][]float64{nil}, math.Pow(3, float64(dimension)) > nearPlaces
	for range dimension {
		all = slices.DeleteFunc(extend(all, steps), func(offset []float64) bool { return onAxes && floats.Norm(offset, 1) > 1 })
	}
	return all[1:]
}

// interleave returns the first of each list, then the second of each, and so on.
func interleave(lists [][]place) (places []place) {
	for rank, more := 0, true; more; rank++ {
		more = false
		for _, list := range lists {
			if rank < len(list) {
				places, more = append(places, list[rank]), true
			}
		}
	}
	return places
}
