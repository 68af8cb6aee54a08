package region

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/outer"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A quotient is a merit N / D of two linear expressions that is 0 / 0 at a feed, as a selectivity or a productivity is.
// No polytope with room for rounding bounds that. But it is at most t where D ≥ 0 and N − t D ≤ 0,
// and each of those is a cut through the feed.
type quotient struct{ numerator, denominator linear }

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

// quotientOf returns the merit as a quotient, or nil.
func quotientOf(system *state.System, merit ir.Expr) *quotient {
	coefficient, factors := system.Graph.Factors(merit)
	var q quotient
	hasNumerator, hasDenominator := false, false
	for _, factor := range factors {
		switch factor.Power {
		case 1:
			q.numerator, hasNumerator = linearOf(system, factor.Base)
		case -1:
			q.denominator, hasDenominator = linearOf(system, factor.Base)
		}
	}
	if len(factors) != 2 || !hasNumerator || !hasDenominator || !slices.Contains(q.denominator.atFeeds, interval.Interval{}) {
		return nil
	}
	q.numerator = combine(coefficient, q.numerator, 0, q.numerator)
	return &q
}

// boundQuotient lowers the bound to the least of a few values above the best merit that it can prove.
func (s *synthesis) boundQuotient() {
	if s.quotient == nil || s.best == nil || !s.orientQuotient() {
		return
	}
	var values []float64
	for share := 0.9 * s.allowed(); share < 1e3; share = max(3*share, 1e-9) {
		if value := s.valueAbove(share); value < s.bound {
			values = append(values, value)
		}
	}
	for _, value := range slices.Backward(values) {
		if !s.isNeverPositive(combine(1, s.quotient.numerator, -value, s.quotient.denominator)) {
			return
		}
		s.bound = value
	}
}

// valueAbove returns a merit that is a share above the best. It has few digits, so that its products are exact.
func (s *synthesis) valueAbove(share float64) float64 {
	fraction, exponent := math.Frexp(s.merit + share*s.target.Unit(s.merit))
	return math.Ldexp(math.Ceil(fraction*0x1p32), exponent-32)
}

// orientQuotient makes the denominator one that no network takes below 0, if it can prove either sign.
func (s *synthesis) orientQuotient() bool {
	q := s.quotient
	negated := quotient{combine(-1, q.numerator, 0, q.numerator), combine(-1, q.denominator, 0, q.denominator)}
	if s.isNeverPositive(negated.denominator) {
		return true
	}
	if !s.isNeverPositive(q.denominator) {
		return false
	}
	*q = negated
	return true
}

func (s *synthesis) isNeverPositive(l linear) bool {
	return !slices.ContainsFunc(l.atFeeds, func(value interval.Interval) bool { return !(value.Hi <= 0) }) &&
		s.outer.NeverRises(l.slopes, slices.IndexFunc(l.atFeeds, func(value interval.Interval) bool { return value == interval.Interval{} }))
}

// aimAtQuotient aims at the cut that would prove the best merit to within the tolerance.
func (s *synthesis) aimAtQuotient() outer.Aim {
	var direction []float64
	for _, slope := range combine(1, s.quotient.numerator, -s.valueAbove(s.allowed()/2), s.quotient.denominator).slopes {
		direction = append(direction, slope.Mid())
	}
	floats.Scale(1/floats.Norm(direction, 2), direction)
	return s.outer.AimAlong(direction, s.inner.Support(direction))
}
