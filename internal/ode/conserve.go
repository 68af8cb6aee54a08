package ode

import (
	"maps"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A combination is a weighted sum of terms, or of states.
type combination map[int]float64

// subtract takes away factor times other. What cancels to rounding is 0.
func (c combination) subtract(factor float64, other combination) {
	for key, weight := range other {
		part := float64(factor * weight)
		if c[key] -= part; math.Abs(c[key]) <= 16*rounding*math.Abs(part) {
			delete(c, key)
		}
	}
}

// terms writes e as a combination of the nodes that are not sums or multiples.
func terms(g *ir.Graph, e ir.Expr) combination {
	c := combination{int(e): 1}
	for _, node := range slices.Backward(g.Reachable(e)) {
		weight := c[int(node)]
		op, left, right := g.Node(node)
		factor, scaled := g.ConstValue(left)
		switch {
		case weight == 0, node == 0:
		case op == ir.OpAdd:
			c[int(left)] += weight
			c[int(right)] += weight
		case op == ir.OpSub:
			c[int(left)] += weight
			c[int(right)] -= weight
		case op == ir.OpNeg:
			c[int(left)] -= weight
		case op == ir.OpMul && scaled:
			c[int(right)] += float64(weight * factor)
		default:
			continue
		}
		delete(c, int(node))
	}
	return c
}

// conservationLaws returns combinations of two or more states whose rates cancel term by term.
func conservationLaws(g *ir.Graph, rates []ir.Expr) (laws []combination) {
	type row struct {
		pivot         int
		terms, states combination
	}
	var independent []row
	for i, rate := range rates {
		r := row{terms: terms(g, rate), states: combination{i: 1}}
		for _, earlier := range independent {
			if weight, ok := r.terms[earlier.pivot]; ok {
				r.terms.subtract(weight/earlier.terms[earlier.pivot], earlier.terms)
				r.states.subtract(weight/earlier.terms[earlier.pivot], earlier.states)
			}
		}
		if len(r.terms) > 0 {
			r.pivot = slices.Min(slices.Collect(maps.Keys(r.terms)))
			independent = append(independent, r)
		} else if len(r.states) > 1 {
			laws = append(laws, r.states)
		}
	}
	return laws
}

// conserve moves each slope, by no more than its rounding error, towards obeying the laws. Beside a fast
// equilibrium those errors are all that is left of the slopes, and a long step would turn them into material.
func (b *builder) conserve(laws []combination, slope, noise []ir.Expr) []ir.Expr {
	slope = slices.Clone(slope)
	for _, law := range laws {
		states := slices.Sorted(maps.Keys(law))
		defect, room := ir.Expr(0), b.Const(1e-300)
		for _, i := range states {
			defect = b.Add(defect, b.Scale(law[i], slope[i]))
			room = b.Add(room, b.Scale(math.Abs(law[i]), noise[i]))
		}
		share := b.max(b.Const(-1), b.Apply(ir.OpMin, b.Const(1), b.Div(defect, room)))
		for _, i := range states {
			slope[i] = b.Sub(slope[i], b.Mul(b.Scale(math.Copysign(1, law[i]), share), noise[i]))
		}
	}
	return slope
}
