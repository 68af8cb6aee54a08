package reduce

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// maxDisparity is the ratio beyond which two amounts are not added. Their sum would lose the smaller one,
// and with it a slow reaction beside a fast equilibrium.
const maxDisparity = 1e6

// likeTerms splits each rate into its summands, and gathers those that differ by a constant factor alone.
func likeTerms(g *ir.Graph, terms []ir.RateTerm) []ir.RateTerm {
	type place struct{ term, variable int }
	var gathered []ir.RateTerm
	termsOf := map[ir.Expr][]int{}
	changeOf := map[place]int{}
	for _, term := range terms {
		for _, part := range summands(g, term.Rate) {
			fits := func(index int) bool {
				return !slices.ContainsFunc(term.Changes, func(change ir.Change) bool {
					at, known := changeOf[place{index, change.Variable}]
					return known && areDisparate(gathered[index].Changes[at].Amount, part.coefficient*change.Amount)
				})
			}
			index := len(gathered)
			if at := slices.IndexFunc(termsOf[part.rate], fits); at >= 0 {
				index = termsOf[part.rate][at]
			} else {
				termsOf[part.rate] = append(termsOf[part.rate], index)
				gathered = append(gathered, ir.RateTerm{Rate: part.rate, Span: term.Span})
			}
			target := &gathered[index]
			for _, change := range term.Changes {
				at, known := changeOf[place{index, change.Variable}]
				if !known {
					at = len(target.Changes)
					changeOf[place{index, change.Variable}] = at
					target.Changes = append(target.Changes, ir.Change{Variable: change.Variable})
				}
				target.Changes[at].Amount = sumOrZero(target.Changes[at].Amount, part.coefficient*change.Amount)
			}
		}
	}
	for i := range gathered {
		gathered[i].Changes = slices.DeleteFunc(gathered[i].Changes, func(c ir.Change) bool { return c.Amount == 0 })
	}
	return gathered
}

func areDisparate(a, b float64) bool {
	a, b = math.Abs(a), math.Abs(b)
	return min(a, b) > 0 && max(a, b) > maxDisparity*min(a, b)
}

type summand struct {
	coefficient float64
	rate        ir.Expr
}

// summands writes e as a sum of constants times products.
func summands(g *ir.Graph, e ir.Expr) []summand {
	var parts []summand
	// Users come after their operands, so a shared sum is split once, with its whole weight.
	weights := map[ir.Expr]float64{e: 1}
	for _, next := range slices.Backward(g.Reachable(e)) {
		weight := weights[next]
		if weight == 0 || next == 0 {
			continue
		}
		switch op, left, right := g.Node(next); op {
		case ir.OpAdd:
			weights[left] += weight
			weights[right] += weight
		case ir.OpSub:
			weights[left] += weight
			weights[right] -= weight
		default:
			coefficient, factors := g.Factors(next)
			if len(factors) == 1 && factors[0].Power == 1 && factors[0].Base != next {
				weights[factors[0].Base] += weight * coefficient
			} else {
				parts = append(parts, summand{weight * coefficient, g.Product(factors)})
			}
		}
	}
	slices.Reverse(parts)
	return parts
}
