// Package spline draws a curve through measurements: it keeps their shape, and smooths them only if they are noisy.
package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
)

// maxKnots bounds the work and the smoother's condition number. More measurements are averaged in groups.
const maxKnots = 400

// A Curve is a piecewise cubic that rises or falls between two knots as they do.
type Curve struct {
	Times, Values []float64
	// Noise is the standard deviation of the largest measurements, or 0 if they were not smoothed.
	Noise float64
	cubic interp.PiecewiseCubic
	// straight marks the pieces that continue a straight run. They stay straight up to a corner, as where a reactant runs out.
	straight []bool
}

// Fit takes at least two measurements at ascending times. The curve starts at the first, and stays above floor.
func Fit(times, values []float64, floor float64) *Curve {
	c := &Curve{Times: thin(times), Values: thin(values)}
	if isNoisy(c.Times, c.Values) {
		first, least, most := c.Values[0], slices.Min(c.Values), slices.Max(c.Values)
		c.Values, c.Noise = smooth(c.Times, c.Values)
		for i, value := range c.Values {
			c.Values[i] = min(max(value, least), most)
		}
		c.Values[0] = first
	}
	for i, value := range c.Values {
		c.Values[i] = max(value, floor)
	}
	c.join()
	return c
}

// At returns the value at a time, which is NaN beyond the measurements.
func (c *Curve) At(time float64) float64 {
	if !(c.Times[0] <= time && time <= c.Times[len(c.Times)-1]) {
		return math.NaN()
	}
	if i, _ := slices.BinarySearch(c.Times, time); i > 0 && c.straight[i-1] {
		return c.Values[i] - (c.Values[i]-c.Values[i-1])*(c.Times[i]-time)/(c.Times[i]-c.Times[i-1])
	}
	return c.cubic.Predict(time)
}

// Straighten makes the curve the nearest one that never turns back, from the same start.
func (c *Curve) Straighten() {
	// Adjacent values that are out of order are pooled into their mean.
	sign := c.direction()
	var means []float64
	var counts []int
	for _, value := range c.Values[1:] {
		mean, count := sign*value, 1
		for last := len(means) - 1; last >= 0 && means[last] > mean; last-- {
			mean += (means[last] - mean) * float64(counts[last]) / float64(count+counts[last])
			count, means, counts = count+counts[last], means[:last], counts[:last]
		}
		means, counts = append(means, mean), append(counts, count)
	}
	c.Values = c.Values[:1]
	for i, mean := range means {
		c.Values = append(c.Values, slices.Repeat([]float64{sign * max(mean, sign*c.Values[0])}, counts[i])...)
	}
	c.join()
}

// direction is 1 if the curve goes further up than down, and otherwise −1.
func (c *Curve) direction() float64 {
	return math.Copysign(1, slices.Max(c.Values)+slices.Min(c.Values)-2*c.Values[0])
}

// Turn returns the first time at which the curve has gone back by more than the margin.
func (c *Curve) Turn(margin float64) (time float64, turns bool) {
	sign, furthest := c.direction(), math.Inf(-1)
	for i, value := range c.Values {
		if furthest = max(furthest, sign*value); furthest-sign*value > margin {
			return c.Times[i], true
		}
	}
	return 0, false
}

// Earliest returns the first time at which the curve reaches a value, or its end if it never does.
func (c *Curve) Earliest(value float64) float64 {
	sign := math.Copysign(1, value-c.Values[0])
	after := slices.IndexFunc(c.Values, func(knot float64) bool { return sign*knot >= sign*value })
	switch after {
	case -1:
		return c.Times[len(c.Times)-1]
	case 0:
		return c.Times[0]
	}
	early, late := c.Times[after-1], c.Times[after]
	for range 60 {
		if middle := (early + late) / 2; sign*c.At(middle) >= sign*value {
			late = middle
		} else {
			early = middle
		}
	}
	return late
}

// join takes each knot's slope from the polynomial through its neighbours, and limits it as Hyman does,
// so that no piece overshoots.
func (c *Curve) join() {
	const stencil = 5
	n := len(c.Times)
	secant := func(i int) float64 {
		i = min(max(i, 0), n-2)
		return (c.Values[i+1] - c.Values[i]) / (c.Times[i+1] - c.Times[i])
	}
	slopes := make([]float64, n)
	for i := range slopes {
		before, after := secant(i-1), secant(i)
		if before*after <= 0 {
			continue
		}
		from := max(min(i-stencil/2, n-stencil), 0)
		to := min(from+stencil, n)
		slope := polynomialSlope(c.Times[from:to], c.Values[from:to], i-from)
		// Beside a corner the polynomial swings, so it may not stray far from the secants.
		low, high := min(math.Abs(before), math.Abs(after)), max(math.Abs(before), math.Abs(after))
		most := 3 * low
		if 0 < i && i < n-1 && !inflects(secant, i) {
			most = min(most, high)
		}
		sign := math.Copysign(1, after)
		slopes[i] = sign * min(max(sign*slope, 0), most)
	}
	c.straight = make([]bool, n-1)
	for i := range c.straight {
		same := func(j int) bool { return math.Abs(secant(j)-secant(i)) <= 1e-3*math.Abs(secant(i)) }
		c.straight[i] = i > 0 && same(i-1) && same(i-2) || i < n-2 && same(i+1) && same(i+2)
	}
	c.cubic.FitWithDerivatives(c.Times, c.Values, slopes)
}

// inflects reports whether the curve is steepest about knot i.
func inflects(secant func(int) float64, i int) bool {
	return math.Abs(secant(i-2)) < math.Abs(secant(i-1)) && math.Abs(secant(i+1)) < math.Abs(secant(i))
}

// polynomialSlope differentiates the polynomial through the points at one of them.
func polynomialSlope(times, values []float64, at int) float64 {
	slope := 0.0
	for j := range times {
		if j == at {
			continue
		}
		term := (values[j] - values[at]) / (times[j] - times[at])
		for k := range times {
			if k != j && k != at {
				term *= (times[at] - times[k]) / (times[j] - times[k])
			}
		}
		slope += term
	}
	return slope
}

// thin averages groups of neighbours, and keeps both ends.
func thin(values []float64) []float64 {
	if len(values) <= maxKnots {
		return slices.Clone(values)
	}
	last := len(values) - 1
	means := []float64{values[0]}
	for group := range slices.Chunk(values[1:last], last/(maxKnots-2)+1) {
		means = append(means, floats.Sum(group)/float64(len(group)))
	}
	return append(means, values[last])
}
