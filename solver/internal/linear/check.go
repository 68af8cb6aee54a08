package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Tolerances, on the scaled program.
const (
	primalTolerance = 1e-8
	dualTolerance   = 1e-9
	gapTolerance    = 1e-8
	// A sum that is this share of its terms' sizes may be zero: for a point, and for a certificate.
	rounding, cancellation = 1e-13, 1e-11
	largestRounding        = 1e-7 // in a reduced cost, however large the duals
)

// tidy moves x within its bounds, and zeroes the duals whose sign calls on a missing bound.
func (p *Program) tidy(point Point) {
	for j, x := range point.X {
		point.X[j] = min(max(x, p.Lower[j]), p.Upper[j])
	}
	for i, y := range point.Y {
		if math.IsInf(cheapestEnd(y, p.RowLower[i], p.RowUpper[i]), 0) {
			point.Y[i] = 0
		}
	}
}

// cheapestEnd gives the end of a range at which slope times the value is least.
func cheapestEnd(slope, lower, upper float64) float64 {
	switch {
	case slope > 0:
		return lower
	case slope < 0:
		return upper
	}
	return 0
}

// isFeasible reports whether a tidy x satisfies the rows.
func (p *Program) isFeasible(x []float64) bool {
	if len(x) != len(p.Cost) || !isFinite(floats.Sum(x)) {
		return false
	}
	sums, sizes := p.Activities(x)
	for i, sum := range sums {
		allowed := primalTolerance*(min(1, p.rowUnits[i]+sizes[i])+math.Abs(sum)) + rounding*sizes[i]
		if !(sum >= p.RowLower[i]-allowed && sum <= p.RowUpper[i]+allowed) {
			return false
		}
	}
	return true
}

// IsOptimal tidies a point, and reports whether it is feasible with duals that prove it optimal.
func (p *Program) IsOptimal(point Point) bool {
	p.tidy(point)
	if len(point.Y) != len(p.RowLower) || !p.isFeasible(point.X) {
		return false
	}
	var gap, noise float64
	sums, sizes := p.Activities(point.X)
	for i, y := range point.Y {
		gap += math.Abs(y * (sums[i] - cheapestEnd(y, p.RowLower[i], p.RowUpper[i])))
		noise += math.Abs(y) * sizes[i]
	}
	for j, x := range point.X {
		price, size := p.Price(j, point.Y)
		reduced := p.Cost[j] - price
		room := math.Abs(x - cheapestEnd(reduced, p.Lower[j], p.Upper[j]))
		if math.Abs(reduced) <= dualTolerance*(min(1, p.costUnits[j]+size)+math.Abs(p.Cost[j]))+min(rounding*size, largestRounding) {
			room = min(room, math.Abs(x))
		}
		gap, noise = gap+math.Abs(reduced)*room, noise+math.Abs(p.Cost[j]*x)
	}
	// Far out on an endless face, rounding would spoil the objective.
	const lastDigit = 1e-17
	return gap+lastDigit*noise <= gapTolerance*(1+math.Abs(floats.Dot(p.Cost, point.X)))
}

// cleaned returns the first of several copies of v, with less and less of it taken for noise, that passes.
func cleaned(v []float64, passes func([]float64) bool) []float64 {
	largest := floats.Norm(v, math.Inf(1))
	if largest == 0 || !isFinite(floats.Sum(v)) {
		return nil
	}
	for _, noise := range []float64{1e-6, 1e-9, 1e-12, 0} {
		clean := slices.Clone(v)
		for k, value := range clean {
			if clean[k] = value / largest; math.Abs(clean[k]) < noise {
				clean[k] = 0
			}
		}
		if passes(clean) {
			return clean
		}
	}
	return nil
}

// Refutation turns rough weights of the rows into a proof that the program is infeasible, or gives nil.
func (p *Program) Refutation(y []float64) []float64 {
	return cleaned(y, func(y []float64) bool {
		p.tidy(Point{Y: y})
		// The weighted sum of the rows is at least one thing by their bounds, and at most another by the columns'.
		var shortfall, size float64
		for i, weight := range y {
			term := weight * cheapestEnd(weight, p.RowLower[i], p.RowUpper[i])
			shortfall, size = shortfall+term, size+math.Abs(term)
		}
		for j := range p.Cost {
			price, terms := p.Price(j, y)
			end := cheapestEnd(-price, p.Lower[j], p.Upper[j])
			switch {
			case isFinite(end):
				shortfall, size = shortfall-price*end, size+math.Abs(price*end)
			case math.Abs(price) > cancellation*terms:
				return false
			}
		}
		return shortfall > dualTolerance*size
	})
}

// isRay reports whether the cost falls for ever along a direction that the columns' bounds allow.
func (p *Program) isRay(direction []float64) bool {
	sums, sizes := p.Activities(direction)
	for i, sum := range sums {
		if math.Abs(sum) > cancellation*sizes[i] && isFinite(cheapestEnd(-sum, p.RowLower[i], p.RowUpper[i])) {
			return false
		}
	}
	var slope, size float64
	for j, d := range direction {
		slope, size = slope+p.Cost[j]*d, size+math.Abs(p.Cost[j]*d)
	}
	return slope < -dualTolerance*size
}
