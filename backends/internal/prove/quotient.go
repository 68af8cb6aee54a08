package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A Quotient is a merit N / D of two linear expressions that is 0 / 0 at a feed, as a selectivity or a productivity is.
// No polytope with room for rounding bounds that. But it is at most t where D ≥ 0 and N − t D ≤ 0,
// and each of those is a cut through the feed.
type Quotient struct {
	numerator, denominator linear
	// feed is the first.
	feed []float64
}

// A linear encloses a linear expression's slopes, and its value at each feed.
type linear struct{ slopes, atFeeds []interval.Interval }

func linearOf(system *state.System, e ir.Expr) (l linear, ok bool) {
	slopes, _, ok := system.Affine(e)
	if !ok {
		return l, false
	}
	for _, slope := range slopes {
		l.slopes = append(l.slopes, interval.Point(slope))
	}
	variables := system.Graph.Variables(e)
	machine := tape.Compile(system.Graph, variables, []ir.Expr{e}).Interval()
	for _, feed := range system.Study.Kinetics.Feeds {
		stream, value := make([]interval.Interval, len(variables)), make([]interval.Interval, 1)
		for i, variable := range variables {
			stream[i] = interval.Point(feed.Stream[variable])
		}
		machine.Eval(stream, value)
		l.atFeeds = append(l.atFeeds, value[0])
	}
	return l, true
}

// combine returns a · l + b · m.
func combine(a float64, l linear, b float64, m linear) linear {
	sum := func(first, second []interval.Interval) (sums []interval.Interval) {
		for i := range first {
			sums = append(sums, first[i].Scale(a).Add(second[i].Scale(b)))
		}
		return sums
	}
	return linear{sum(l.slopes, m.slopes), sum(l.atFeeds, m.atFeeds)}
}

// QuotientOf returns the merit as a quotient, or nil.
func QuotientOf(system *state.System, merit ir.Expr) *Quotient {
	coefficient, factors, split := splitProduct(system.Graph, merit)
	if !split {
		return nil
	}
	q := Quotient{feed: system.Feeds[0]}
	hasNumerator, hasDenominator := false, false
	for _, factor := range factors {
		switch factor.Power {
		case 1:
			q.numerator, hasNumerator = linearOf(system, factor.Base)
		case -1:
			q.denominator, hasDenominator = linearOf(system, factor.Base)
		}
	}
	if len(factors) != 2 || !hasNumerator || !hasDenominator ||
		!slices.Contains(q.denominator.atFeeds, interval.Interval{}) {
		return nil
	}
	q.numerator = combine(coefficient, q.numerator, 0, q.numerator)
	return &q
}

// Orient makes the denominator one that no network takes below 0, if it can prove either sign.
// It must have succeeded before [Quotient.IsAtMost] means anything.
func (q *Quotient) Orient(c *Cutter, rows *Rows, maxBoxes int) bool {
	negated := Quotient{combine(-1, q.numerator, 0, q.numerator), combine(-1, q.denominator, 0, q.denominator), q.feed}
	if c.isNeverPositive(negated.denominator, rows, maxBoxes) {
		return true
	}
	if !c.isNeverPositive(q.denominator, rows, maxBoxes) {
		return false
	}
	*q = negated
	return true
}

// IsAtMost reports whether it can prove that no network takes the quotient above the value.
func (q *Quotient) IsAtMost(value float64, c *Cutter, rows *Rows, maxBoxes int) bool {
	return c.isNeverPositive(combine(1, q.numerator, -value, q.denominator), rows, maxBoxes)
}

// Direction returns the slopes of N − value · D.
func (q *Quotient) Direction(value float64) (direction []float64) {
	for _, slope := range combine(1, q.numerator, -value, q.denominator).slopes {
		direction = append(direction, slope.Mid())
	}
	return direction
}

// Denominator returns about the value of D at a point.
func (q *Quotient) Denominator(x []float64) float64 {
	value := q.denominator.atFeeds[0].Mid()
	for i, slope := range q.denominator.slopes {
		value += slope.Mid() * (x[i] - q.feed[i])
	}
	return value
}

// isNeverPositive reports whether it can prove that no network takes a linear function above 0.
// That needs a feed at which the function is exactly 0, and none at which it is more.
func (c *Cutter) isNeverPositive(l linear, rows *Rows, maxBoxes int) bool {
	feed := slices.Index(l.atFeeds, interval.Interval{})
	if feed < 0 || slices.ContainsFunc(l.atFeeds, func(value interval.Interval) bool { return !(value.Hi <= 0) }) {
		return false
	}
	cut := Cut{Rows: rows, MaxBoxes: maxBoxes, Decide: true}
	size := 0.0
	for _, slope := range l.slopes {
		size = max(size, slope.Abs().Hi)
	}
	if !isModerate(size) {
		return false
	}
	// Where the function is positive, direction · x is above the floor.
	var floor interval.Interval
	for i, slope := range l.slopes {
		slope = slope.Scale(1 / state.NearestPowerOfTwo(size))
		middle := slope.Mid()
		blur := slope.Sub(interval.Point(middle))
		cut.Direction, cut.Blur = append(cut.Direction, middle), append(cut.Blur, blur.Abs().Hi)
		floor = floor.Add(slope.Scale(c.system.Feeds[feed][i]))
		if blur != (interval.Interval{}) {
			floor = floor.Sub(blur.Mul(rows.Extent(i)))
		}
	}
	cut.Floor = floor.Lo
	return math.Abs(cut.Floor) < math.Inf(1) && c.Outward(&cut).Bound <= cut.Floor
}
