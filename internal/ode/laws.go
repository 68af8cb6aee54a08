package ode

import (
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A law has the weights of the states in a sum that is constant.
type law map[int]float64

// A combination is a weighted sum of terms, or of states. It is exact, since the weights of a law
// can hang on a slow reaction that rounding would lose beside a fast one.
type combination map[int]*big.Rat

func (c combination) add(key int, weight *big.Rat) {
	sum := new(big.Rat).Set(weight)
	if old, ok := c[key]; ok {
		sum.Add(sum, old)
	}
	if c[key] = sum; sum.Sign() == 0 {
		delete(c, key)
	}
}

func (c combination) addMultiple(factor *big.Rat, other combination) {
	var part big.Rat
	for key, weight := range other {
		c.add(key, part.Mul(factor, weight))
	}
}

// conservationLaws returns combinations of two or more states whose rates cancel term by term.
func conservationLaws(g *ir.Graph, rates []ir.Expr) (laws []law) {
	type row struct {
		pivot         int
		terms, states combination
	}
	var independent []row
	for i, terms := range termsOf(g, rates) {
		r := row{terms: terms, states: combination{i: big.NewRat(1, 1)}}
		for _, earlier := range independent {
			if weight, ok := r.terms[earlier.pivot]; ok {
				factor := new(big.Rat).Quo(weight, earlier.terms[earlier.pivot])
				r.terms.addMultiple(factor.Neg(factor), earlier.terms)
				r.states.addMultiple(factor, earlier.states)
			}
		}
		if len(r.terms) > 0 {
			r.pivot = slices.Min(slices.Collect(maps.Keys(r.terms)))
			independent = append(independent, r)
		} else if len(r.states) > 1 {
			found := law{}
			for state, weight := range r.states {
				found[state], _ = weight.Float64()
			}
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
			linked, weights := []use{rest[0]}, []*big.Rat{big.NewRat(1, 1)}
			rest = rest[1:]
			for k := 0; k < len(linked); k++ {
				combinations[linked[k].rate].add(term, weights[k])
				rest = slices.DeleteFunc(rest, func(u use) bool {
					ratio := simpleFraction(u.factor / linked[k].factor)
					if ratio != nil {
						linked, weights = append(linked, u), append(weights, ratio.Mul(ratio, weights[k]))
					}
					return ratio != nil
				})
			}
		}
	}
	return combinations
}

// simpleFraction returns the fraction of few digits that equals x but for rounding, or nil.
func simpleFraction(x float64) *big.Rat {
	size := math.Abs(x)
	// Each p/q is the next convergent of the continued fraction.
	p, q, lastP, lastQ := 1.0, 0.0, 0.0, 1.0
	for rest := size; ; {
		whole := math.Floor(rest)
		p, q, lastP, lastQ = whole*p+lastP, whole*q+lastQ, p, q
		if !(p*q <= 1e8) {
			return nil
		}
		if p > 0 && math.Abs(p/q-size) <= rounding*size {
			return big.NewRat(int64(math.Copysign(p, x)), int64(q))
		}
		rest = 1 / (rest - whole)
	}
}
