package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// maxDenominator limits the search for a unit that every coefficient of a sum is a multiple of.
const maxDenominator = 1000

// makeWhole rewrites a comparison of multiples of integers, such as n / 2 < 3 or n * 2 [L] < 6 [L], with whole
// coefficients, so that it is exact whatever its units. It reports whether that is possible.
func (b *builder) makeWhole(c *ir.Condition) bool {
	g := b.graph
	terms, constant, affine := g.Affine(g.Sub(c.Left, c.Right))
	if !affine || len(terms) == 0 || slices.ContainsFunc(terms, func(term ir.Term) bool { return !b.isWhole(g.Var(term.Column)) }) {
		return false
	}
	least := math.Inf(1)
	for _, term := range terms {
		least = min(least, math.Abs(term.Coefficient))
	}
	for denominator := 1.0; denominator <= maxDenominator; denominator++ {
		unit := least / denominator
		if slices.ContainsFunc(terms, func(term ir.Term) bool { return !isNearlyWhole(term.Coefficient / unit) }) {
			continue
		}
		var sum ir.Expr
		for _, term := range terms {
			sum = g.Add(sum, g.Scale(math.Round(term.Coefficient/unit), g.Var(term.Column)))
		}
		limit := -constant / unit
		if !isNearlyWhole(limit) {
			// The sum never meets the limit, nor a half beside it.
			sum, limit = g.Scale(2, sum), 2*math.Floor(limit)+1
		}
		c.Left, c.Right, c.Unit = sum, g.Const(math.Round(limit)), ir.Unit{}
		return true
	}
	return false
}

func isNearlyWhole(x float64) bool { return math.Abs(x-math.Round(x)) <= 1e-13*math.Abs(x) }
