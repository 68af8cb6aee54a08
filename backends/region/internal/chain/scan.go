package chain

import "math"

// A scan says which cuts [Bound.violated] may return.
type scan struct {
	// least is the violation that is worth a row.
	least float64
	// Of the chain that is being proven, only the cuts upstream of a place count.
	chain *chain
	place int
}

// violated returns the step that a point violates most, if it finds one.
//
// The violation changes smoothly along a chain. So it is enough to look at the landmarks, and to close in from those
// that stand higher than their neighbours.
func (b *Bound) violated(x []float64) (step int, found bool) {
	const rounding = 1e-12
	most := max(b.scan.least, rounding)
	for _, spare := range b.spare {
		if row := &b.ledger.Steps[spare]; dot(row.Normal, x)-row.Offset > most {
			step, found, most = spare, true, dot(row.Normal, x)-row.Offset
		}
	}
	for _, c := range b.chains {
		first := 0
		if c == b.scan.chain {
			first = b.scan.place + 1
		}
		if c.cuts[0].step < 0 {
			first = max(first, c.proven)
		}
		if worst, violation := b.worstOf(c, c.levels, first, x, most); worst != nil {
			step, found, most = worst.step, true, violation
		}
	}
	return step, found
}

// worstOf returns the cut, from the given place on, whose level a point passes most and by more than the least, or nil.
func (b *Bound) worstOf(c *chain, levels []float64, first int, x []float64, least float64) (worst *cut, most float64) {
	if first >= len(c.cuts) {
		return nil, least
	}
	most = least
	violation := func(place int) float64 {
		b.work += 6 * len(x)
		return dot(x, c.normals[place*len(x):]) - levels[place]
	}
	from := sample{first, violation(first)}
	middle := from
	for i := 0; i <= len(c.landmarks); i++ {
		to := middle
		if i < len(c.landmarks) {
			if c.landmarks[i] <= first {
				continue
			}
			to = sample{c.landmarks[i], violation(c.landmarks[i])}
		}
		if middle.height >= from.height && middle.height >= to.height {
			if peak := climb(from, middle, to, most, violation); peak.height > most {
				worst, most = c.cuts[peak.place], peak.height
			}
		}
		from, middle = middle, to
	}
	return worst, most
}

// A sample is the height of a function at a place of a chain.
type sample struct {
	place  int
	height float64
}

// climb closes in on the peak of a function between two samples, from a third that is no lower than either.
// It gives up where a concave function could not rise above the least.
func climb(from, middle, to sample, least float64, function func(int) float64) sample {
	ends := [2]sample{from, to}
	// Each roof is how high the function may be between the middle and that end.
	roofs := [2]float64{math.Inf(1), math.Inf(1)}
	if from.place < middle.place && middle.place < to.place {
		roofs = [2]float64{2*middle.height - to.height, 2*middle.height - from.height}
	}
	for {
		side, widest := 0, 0
		for i, end := range ends {
			if width := max(end.place-middle.place, middle.place-end.place); width > widest && roofs[i] > least {
				side, widest = i, width
			}
		}
		if widest <= 1 {
			return middle
		}
		place := (middle.place + ends[side].place) / 2
		probe := sample{place, function(place)}
		inner := 2*probe.height - ends[side].height
		if probe.height > middle.height {
			roofs[1-side], roofs[side] = inner, 2*probe.height-middle.height
			ends[1-side], middle = middle, probe
		} else {
			roofs[side], ends[side] = inner, probe
		}
	}
}
