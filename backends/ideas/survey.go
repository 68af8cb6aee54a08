package ideas

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A box has the least and the greatest value of each coordinate.
type box struct{ lower, upper []float64 }

func boxAround(x []float64) box { return box{slices.Clone(x), slices.Clone(x)} }

func (b box) include(x []float64) {
	for i, value := range x {
		b.lower[i], b.upper[i] = min(b.lower[i], value), max(b.upper[i], value)
	}
}

func (b box) width(coordinate int) float64 { return b.upper[coordinate] - b.lower[coordinate] }

// A survey is what single reactors make of the feeds.
type survey struct {
	box
	// mean lies among their outlets.
	mean []float64
}

func (c *chemistry) explore(ctx context.Context) survey {
	s, count := survey{boxAround(c.Feeds[0]), make([]float64, c.Dimension())}, 0.0
	for _, feed := range c.Feeds {
		s.include(feed)
	}
	// Tau has no end, so its scale is that of the quickest tube.
	quickest := math.Inf(1)
	inlets := c.inlets(4, 3)
	for k, t := range c.tubes(ctx, inlets) {
		note := func(_ float64, x []float64) {
			x = slices.Clone(x)
			for _, i := range c.passive {
				x[i] += c.Feeds[0][i]
			}
			s.include(x)
			floats.Add(s.mean, x)
			count++
		}
		for _, point := range t.Path {
			note(point.Time, point.State)
		}
		if c.locus(inlets[k], t, note); t.length() > 0 {
			quickest = min(quickest, t.timeAt(0.8))
		}
	}
	floats.Scale(1/max(count, 1), s.mean)
	for i := range s.upper {
		if c.isTau(i) && quickest < math.Inf(1) {
			s.upper[i] = 4 * quickest / c.Scale[i]
		}
	}
	return s
}

// extents returns the size of each coordinate in SI.
func (c *chemistry) extents(s survey) []float64 {
	extents := slices.Clone(c.Scale)
	for i := range extents {
		if width := s.width(i); width > 1e-12 && (width < huge/10 || c.isTau(i)) {
			extents[i] *= width
		}
	}
	return extents
}

// inlets returns the feeds and their blends, in steps of the given number of parts, under some settings of the controls.
func (c *chemistry) inlets(parts, levels int) (inlets []place) {
	const mostPaired = 5
	blends := slices.Clone(c.Feeds)
	for k, second := range c.Feeds[:min(len(c.Feeds), mostPaired)] {
		for _, first := range c.Feeds[:k] {
			for part := 1; part < parts; part++ {
				blends = append(blends, toward(first, second, float64(part)/float64(parts)))
			}
		}
	}
	if len(c.Feeds) > 2 {
		even := c.Feeds[0]
		for k, feed := range c.Feeds {
			even = toward(even, feed, 1/float64(k+1))
		}
		blends = append(blends, even)
	}
	for _, controls := range c.settings(levels) {
		for _, blend := range blends {
			inlets = append(inlets, c.placeOf(c.diluted(blend, controls), controls))
		}
	}
	return inlets
}

// diluted returns a blend that an `always` forbids with just enough of a feed that it allows, and any other as it is.
func (c *chemistry) diluted(blend, controls []float64) []float64 {
	allows := func(x []float64) bool { return c.field.Allows(c.placeOf(x, controls).x, controls) }
	feed := slices.IndexFunc(c.Feeds, allows)
	if feed < 0 || allows(blend) {
		return blend
	}
	share := 0.0
	for step := 0.5; step > 1e-3; step /= 2 {
		if allows(toward(c.Feeds[feed], blend, share+step)) {
			share += step
		}
	}
	return toward(c.Feeds[feed], blend, share)
}

func toward(from, to []float64, share float64) []float64 {
	x := floats.ScaleTo(make([]float64, len(from)), 1-share, from)
	floats.AddScaled(x, share, to)
	return x
}

// settings returns a lattice over the controls with about the given number of levels on each. Many controls get fewer.
func (c *chemistry) settings(levels int) [][]float64 {
	const most = 32
	for levels > 2 && math.Pow(float64(levels), float64(len(c.Controls))) > most {
		levels--
	}
	settings := [][]float64{nil}
	for k := range c.Controls {
		lower, upper := c.ControlRange(k)
		values := floats.Span(make([]float64, levels), lower, upper)
		if values[levels-1] = upper; len(settings)*levels > most || lower == upper {
			values = []float64{(lower + upper) / 2}
		}
		settings = extend(settings, values)
	}
	return settings
}

// extend returns each of the points with each of the values appended.
func extend(points [][]float64, values []float64) (longer [][]float64) {
	for _, point := range points {
		for _, value := range values {
			longer = append(longer, append(slices.Clone(point), value))
		}
	}
	return longer
}

// lattice returns the places of an even grid over a box.
func (c *chemistry) lattice(over box, points int) (places []place) {
	contents := [][]float64{nil}
	for i := range c.Dimension() {
		values := []float64{0}
		if slices.Contains(c.active, i) {
			values = floats.Span(make([]float64, points), over.lower[i], over.upper[i])
		}
		contents = extend(contents, values)
	}
	for _, controls := range c.settings(min(points, 5)) {
		for _, x := range contents {
			places = append(places, place{x, controls})
		}
	}
	return places
}

// boxes returns where the even grids lie: a little beyond the survey and, if that is much larger, wherever the species
// might go. A CSTR can have states that no branch from a feed leads to.
func (c *chemistry) boxes(s box) []box {
	near, wide, typical := boxAround(s.lower), boxAround(s.lower), typicalExtents(c.Study)
	differs, flat := false, false
	for _, i := range c.active {
		near.upper[i], wide.upper[i] = s.upper[i]+0.1*s.width(i), s.upper[i]+0.1*s.width(i)
		if c.Quantities[i].IsSpecies {
			wide.lower[i], wide.upper[i] = 0, max(s.upper[i], typical[i]/c.Scale[i])
			near.upper[i] = min(near.upper[i], wide.upper[i])
			if near.lower[i] < 0.05*s.width(i) {
				near.lower[i] = 0
			}
		}
		differs, flat = differs || wide.width(i) > 3*near.width(i), flat || near.width(i) < 1e-9
	}
	switch {
	case flat:
		return []box{wide}
	case differs:
		return []box{near, wide}
	}
	return []box{near}
}
