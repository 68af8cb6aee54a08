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
		if worst, violation := b.worstOf(c, first, x, most, func(own *cut) float64 { return own.level }); worst != nil {
			step, found, most = worst.step, true, violation
		}
	}
	return step, found
}

// worstOf returns the cut, from the given place on, whose level a point passes most and by more than the least, or nil.
func (b *Bound) worstOf(
	c *chain, first int, x []float64, least float64, level func(*cut) float64,
) (worst *cut, most float64) {
	if first >= len(c.cuts) {
		return nil, least
	}
	most = least
	violation := func(place int) float64 {
		b.work += 6 * len(x)
		return dot(c.cuts[place].normal, x) - level(c.cuts[place])
	}
	from, middle := first, first
	before, here := math.Inf(-1), violation(first)
	for i := 0; i <= len(c.landmarks); i++ {
		to, after := middle, math.Inf(-1)
		if i < len(c.landmarks) {
			to = c.landmarks[i]
			if to <= first {
				continue
			}
			after = violation(to)
		}
		// Between the landmarks a peak can rise by no more than it falls to the lower of them.
		if here >= before && here >= after && 2*here-min(before, after) > most {
			if place, peak := climb(from, middle, to, here, violation); peak > most {
				worst, most = c.cuts[place], peak
			}
		}
		from, middle, before, here = middle, to, here, after
	}
	return worst, most
}

// climb closes in on the peak of a function between two places, from a place that is no lower than either.
func climb(from, middle, to int, height float64, function func(int) float64) (int, float64) {
	for middle-from > 1 || to-middle > 1 {
		probe := (from + middle) / 2
		if to-middle > middle-from {
			probe = (middle + to) / 2
		}
		if value := function(probe); value > height {
			probe, middle, height = middle, probe, value
		}
		if probe < middle {
			from = probe
		} else {
			to = probe
		}
	}
	return middle, height
}
