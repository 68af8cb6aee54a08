package reduce

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// mayRunOut reports whether keeping the species from going below 0 could limit a reactor.
func (r *reducer) mayRunOut(species int) bool {
	var consuming []entry
	for _, change := range r.changes[species] {
		if signOf(change.value).times(r.rateSign(change.column, species)).negative {
			consuming = append(consuming, change)
		}
	}
	if len(consuming) == 0 {
		return false
	}
	for _, partner := range r.terms[consuming[0].column].Changes {
		if partner.Variable != species && partner.Variable < r.study.Kinetics.Species && r.outlasts(species, partner.Variable) {
			return false
		}
	}
	return true
}

// mayRunAway reports whether the species makes itself from nothing, which can leave a long CSTR with no steady state.
func (r *reducer) mayRunAway(species int) bool {
	return slices.ContainsFunc(r.changes[species], func(change entry) bool {
		term := r.terms[change.column]
		usesAnother := slices.ContainsFunc(term.Changes, func(other ir.Change) bool {
			return other.Variable < r.study.Kinetics.Species && other.Amount*change.value < 0
		})
		return !usesAnother && signOf(change.value).times(r.rateSign(change.column, -1)).positive &&
			slices.Contains(r.study.Graph.Variables(term.Rate), species)
	})
}

// maxPartnerTerms keeps the test for an excess linear in the size of the model.
const maxPartnerTerms = 64

// outlasts reports whether the species is in excess: whatever uses it also uses the partner, which is
// never made, and every feed has enough of it for all of the partner.
func (r *reducer) outlasts(species, partner int) bool {
	if len(r.changes[partner]) > maxPartnerTerms {
		return false
	}
	for _, change := range r.changes[partner] {
		if signOf(change.value).times(r.rateSign(change.column, -1)).positive {
			return false
		}
	}
	usedPerPartner := 0.0
	for _, change := range r.changes[species] {
		if !signOf(change.value).times(r.rateSign(change.column, -1)).negative {
			continue
		}
		partnerAmount := r.changes[partner].at(change.column)
		if partnerAmount == 0 {
			return false
		}
		usedPerPartner = max(usedPerPartner, change.value/partnerAmount)
	}
	// The partner must stop its own use, or it would need the species' limit in turn.
	for _, change := range r.changes[partner] {
		if r.rateSign(change.column, partner) != (signs{}) {
			return false
		}
	}
	for _, feed := range r.study.Kinetics.Feeds {
		if feed.Stream[species] < usedPerPartner*feed.Stream[partner] {
			return false
		}
	}
	return true
}

// signs says which signs a value may take besides 0.
type signs struct{ negative, positive bool }

func signOf(value float64) signs { return signs{value < 0, value > 0} }

func (s signs) plus(t signs) signs { return signs{s.negative || t.negative, s.positive || t.positive} }

func (s signs) times(t signs) signs {
	return signs{s.negative && t.positive || s.positive && t.negative, s.positive && t.positive || s.negative && t.negative}
}

// rateSign returns the signs that a term's rate may take where the absent species, if any, is 0.
func (r *reducer) rateSign(term, absent int) signs {
	g, rate := r.study.Graph, r.terms[term].Rate
	known := map[ir.Expr]signs{}
	for _, e := range g.Reachable(rate) {
		op, left, right := g.Node(e)
		if value, ok := g.ConstValue(e); ok {
			known[e] = signOf(value)
		} else if variable, ok := g.VarIndex(e); ok {
			known[e] = r.variableSign(variable, absent)
		} else if exponent, ok := g.ConstValue(right); ok && op == ir.OpPow {
			known[e] = powerSign(known[left], exponent)
		} else {
			known[e] = operationSign(op, known[left], known[right])
		}
	}
	return known[rate]
}

func (r *reducer) variableSign(variable, absent int) signs {
	switch declared := r.study.Variables[variable]; {
	case variable == absent || r.lacking[variable]:
		return signs{}
	case declared.Kind == ir.Control:
		return signs{declared.Lower < 0, declared.Upper > 0}
	default:
		return signs{declared.Kind == ir.State, true}
	}
}

func powerSign(base signs, exponent float64) signs {
	switch {
	case base == signs{} && exponent < 0:
		return signs{positive: true}
	case math.Abs(math.Mod(exponent, 2)) == 1:
		return base
	}
	return signs{positive: base != signs{}}
}

func operationSign(op ir.Op, left, right signs) signs {
	switch op {
	case ir.OpAdd:
		return left.plus(right)
	case ir.OpSub:
		return left.plus(right.times(signOf(-1)))
	case ir.OpNeg:
		return left.times(signOf(-1))
	case ir.OpMul:
		return left.times(right)
	case ir.OpDiv:
		return left.times(powerSign(right, -1))
	case ir.OpMin:
		return signs{left.negative || right.negative, left.positive && right.positive}
	case ir.OpMax:
		return signs{left.negative && right.negative, left.positive || right.positive}
	case ir.OpSqrt, ir.OpAbs:
		return powerSign(left, 2)
	case ir.OpTanh:
		return left
	case ir.OpExp, ir.OpStep:
		return signs{positive: true}
	case ir.OpPow:
		return signs{left.negative, true}
	}
	return signs{true, true}
}
