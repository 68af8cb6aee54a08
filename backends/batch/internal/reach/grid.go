package reach

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Unit is a feed, or a batch whose inlet is a point of a grid.
type Unit struct {
	// Inlet and Outlet are in the system's coordinates. A feed has no Inlet.
	Inlet, Outlet []float64
	Controls      []float64
	// The batch runs from step Start to step End, and its outlet is worth holding until step Until.
	Start, End, Until int
	// Sources are units that can be mixed to the inlet.
	Sources []int
}

// A run is a batch under way.
type run struct {
	inlet, outlet *Point
	profile       []float64
	start         int
}

// Units returns the feeds and then the batches of an IDEAS program, and the number of its steps. A batch starts at any step
// from any point of a grid that has the given number of points on each axis, and ends at any later step.
//
// Two kinds are left out, which cannot change an optimum: one whose inlet is no mixture of what is there at its
// start, and one whose outlet is a mixture of others. It reports false if the effort ran out before the steps did.
func (s *Stepper) Units(ctx context.Context, points int, effort Effort) (units []Unit, steps int, whole bool) {
	const margin, mostUnits = 1e-9, 20_000
	extent, _ := s.Grow(ctx, effort)
	waiting, maxWork := gridOver(extent.Vertices(), points), s.Work+2*(effort.MaxWork-s.Work)
	waiting = slices.DeleteFunc(waiting, func(y []float64) bool { return extent.excess(y) > 0.1 })
	body, numbers := newBody(s.feeds, 0), map[*Point]int{}
	for _, feed := range s.feeds {
		numbers[feed], units = len(units), append(units, Unit{Outlet: s.X(feed)})
	}
	var runs []run
	var earlier []*Body
	for limit := s.System.Study.Batch.Steps; steps < limit || limit == 0; steps++ {
		if s.Work > maxWork || len(units) > mostUnits || ctx.Err() != nil {
			return units, steps, false
		}
		earlier = append(earlier, newBody(body.Vertices(), 0))
		inlets := body.lattice(points)
		if steps == 0 {
			inlets = append(inlets, s.feeds...)
		}
		s.Work += len(waiting)
		waiting = slices.DeleteFunc(waiting, func(y []float64) bool {
			isMixture := !body.isFlat() && body.excess(y) <= 0
			if isMixture {
				inlets = append(inlets, &Point{y: y})
			}
			return isMixture
		})
		for _, level := range s.levels() {
			for _, inlet := range inlets {
				runs = append(runs, run{inlet, inlet, level, steps})
			}
		}
		runs = s.advance(runs)
		added := map[*Point]run{}
		for _, r := range runs {
			if body.add(r.outlet, margin) {
				added[r.outlet] = r
			}
		}
		for _, vertex := range body.Vertices() {
			if r, isNew := added[vertex]; isNew {
				numbers[vertex], units = len(units), append(units, s.unitOf(r, steps+1, earlier[r.start], numbers))
			}
			units[numbers[vertex]].Until = steps + 1
		}
		if len(added) == 0 && limit == 0 {
			return units, steps + 1, true
		}
	}
	return units, steps, true
}

// advance takes each run one step on, and drops those that cannot go on or have come to rest.
func (s *Stepper) advance(runs []run) []run {
	going := runs[:0]
	for _, r := range runs {
		if next := s.step(r.outlet, r.profile); next != nil && floats.Distance(next.y, r.outlet.y, math.Inf(1)) > 1e-12 {
			r.outlet = &Point{y: next.y}
			going = append(going, r)
		}
	}
	return going
}

func (s *Stepper) unitOf(r run, end int, atStart *Body, numbers map[*Point]int) Unit {
	inlet := s.Blend(atStart, s.X(r.inlet))
	unit := Unit{Inlet: s.X(inlet), Outlet: s.X(r.outlet), Controls: slices.Clone(s.controlsIn(r.profile, 0)), Start: r.start, End: end}
	for _, part := range inlet.ingredients() {
		unit.Sources = append(unit.Sources, numbers[part.point])
	}
	return unit
}

// gridOver returns an even grid over the box that holds the points.
func gridOver(points []*Point, count int) [][]float64 {
	grid := [][]float64{nil}
	for axis := range points[0].y {
		low, high := math.Inf(1), math.Inf(-1)
		for _, p := range points {
			low, high = min(low, p.y[axis]), max(high, p.y[axis])
		}
		var longer [][]float64
		for _, place := range grid {
			for i := range count {
				longer = append(longer, append(slices.Clip(place), low+(high-low)*float64(i)/float64(count-1)))
			}
		}
		grid = longer
	}
	return grid
}

// lattice returns a grid of a body's own if it is a flat simplex, as it is in the first steps: the grid of the axes misses that.
func (b *Body) lattice(count int) []*Point {
	corners := b.Vertices()
	if !b.isFlat() || len(corners) != len(b.axes)+1 {
		return nil
	}
	var points []*Point
	var share func(parts []part, left int)
	share = func(parts []part, left int) {
		portion := func(ticks int) []part {
			return append(slices.Clip(parts), part{corners[len(parts)], float64(ticks) / float64(count-1)})
		}
		if len(parts) == len(corners)-1 {
			points = append(points, mixture(portion(left)))
			return
		}
		for ticks := range left + 1 {
			share(portion(ticks), left-ticks)
		}
	}
	share(nil, count-1)
	return points
}
