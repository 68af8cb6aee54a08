package ode

import (
	"maps"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A law has the weights of the states in a sum that is constant.
type law map[int]float64

// A combination is a weighted sum of terms, or of states. It is exact, since the weights of a law
// can hang on a slow reaction that rounding would lose beside a fast one.
type combination map[int]residue

func (c combination) add(key int, weight residue) {
	if sum := c[key].plus(weight); sum == 0 {
		delete(c, key)
	} else {
		c[key] = sum
	}
}

func (c combination) addMultiple(factor residue, other combination) {
	for key, weight := range other {
		c.add(key, factor.times(weight))
	}
}

// law returns nil unless each weight is a fraction of few digits, as those of a stoichiometry are.
func (c combination) law() law {
	found := law{}
	for state, weight := range c {
		value, ok := weight.value()
		if !ok {
			return nil
		}
		found[state] = value
	}
	return found
}

// conservationLaws returns combinations of two or more states whose rates cancel term by term.
func conservationLaws(g *ir.Graph, rates []ir.Expr) (laws []law) {
	type row struct {
		pivot         int
		inverse       residue // of the pivot's weight
		terms, states combination
	}
	var independent []row
	for i, terms := range termsOf(g, rates) {
		r := row{terms: terms, states: combination{i: 1}}
		for _, earlier := range independent {
			if weight, ok := r.terms[earlier.pivot]; ok {
				factor := weight.times(earlier.inverse).negated()
				r.terms.addMultiple(factor, earlier.terms)
				r.states.addMultiple(factor, earlier.states)
			}
		}
		if len(r.terms) > 0 {
			r.pivot = slices.Min(slices.Collect(maps.Keys(r.terms)))
			r.inverse = r.terms[r.pivot].inverse()
			independent = append(independent, r)
		} else if found := r.states.law(); len(found) > 1 {
			laws = append(laws, found)
		}
	}
	return laws
}

// A use is one place where a rate adds a multiple of a node.
type use struct {
	rate   int
	factor float64
}

// usesOf breaks the rates into multiples of the nodes that are not sums or multiples themselves.
func usesOf(g *ir.Graph, rates []ir.Expr) map[ir.Expr][]use {
	uses := map[ir.Expr][]use{}
	for i, rate := range rates {
		factors := map[ir.Expr][]float64{rate: {1}}
		pass := func(to ir.Expr, factor float64) {
			// Sums of sums can reach a node by very many ways.
			if known := factors[to]; len(known) >= 64 {
				known[0] += factor
			} else {
				factors[to] = append(known, factor)
			}
		}
		for _, node := range slices.Backward(g.Reachable(rate)) {
			op, left, right := g.Node(node)
			constant, scaled := g.ConstValue(left)
			for _, factor := range factors[node] {
				switch {
				case node == 0, factor == 0:
				case op == ir.OpAdd:
					pass(left, factor)
					pass(right, factor)
				case op == ir.OpSub:
					pass(left, factor)
					pass(right, -factor)
				case op == ir.OpNeg:
					pass(left, -factor)
				case op == ir.OpMul && scaled:
					pass(right, factor*constant)
				default:
					uses[node] = append(uses[node], use{i, factor})
				}
			}
		}
	}
	return uses
}

// termsOf writes each rate as a combination of terms. A factor is a rate constant times a stoichiometric
// coefficient, rounded, so the uses of a node that are linked by simple ratios make one term.
func termsOf(g *ir.Graph, rates []ir.Expr) []combination {
	combinations := make([]combination, len(rates))
	for i := range combinations {
		combinations[i] = combination{}
	}
	uses, term := usesOf(g, rates), 0
	for _, node := range slices.Sorted(maps.Keys(uses)) {
		for rest := uses[node]; len(rest) > 0; term++ {
			linked, weights := []use{rest[0]}, []residue{1}
			rest = rest[1:]
			for k := 0; k < len(linked); k++ {
				combinations[linked[k].rate].add(term, weights[k])
				rest = slices.DeleteFunc(rest, func(u use) bool {
					ratio := simpleFraction(u.factor / linked[k].factor)
					if ratio != 0 {
						linked, weights = append(linked, u), append(weights, ratio.times(weights[k]))
					}
					return ratio != 0
				})
			}
		}
	}
	return combinations
}
