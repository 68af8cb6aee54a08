package ir

import (
	"cmp"
	"math"
	"slices"
)

// A Factor is Base raised to a constant Power.
type Factor struct {
	Base  Expr
	Power float64
}

// Factors writes e as a constant times a product of powers, in a fixed order, so that products
// that differ only in how they are written give the same factors.
func (g *Graph) Factors(e Expr) (coefficient float64, factors []Factor) {
	coefficient = 1
	// Users come after their operands, so each node's power is complete when it is reached.
	powers := map[Expr]float64{e: 1}
	for _, next := range slices.Backward(g.Reachable(e)) {
		power := powers[next]
		if power == 0 {
			continue
		}
		op, left, right := g.Node(next)
		value, isConst := g.ConstValue(next)
		exponent, constExponent := g.ConstValue(right)
		if op == OpSqrt {
			exponent = 0.5
		}
		whole := power == math.Trunc(power)
		switch {
		case isConst && whole:
			coefficient *= math.Pow(value, power)
		case op == OpNeg && whole:
			coefficient *= math.Pow(-1, power)
			powers[left] += power
		case op == OpMul && whole:
			powers[left] += power
			powers[right] += power
		case op == OpDiv && whole:
			powers[left] += power
			powers[right] -= power
		case (op == OpSqrt || op == OpPow && constExponent) && whole && (exponent == math.Trunc(exponent) || g.nodes[left].op == OpVar):
			powers[left] += power * exponent
		default:
			factors = append(factors, Factor{Base: next, Power: power})
		}
	}
	slices.SortFunc(factors, func(a, b Factor) int { return cmp.Compare(a.Base, b.Base) })
	return coefficient, factors
}

// Product returns the product of the factors.
func (g *Graph) Product(factors []Factor) Expr {
	numerator, denominator := g.Const(1), g.Const(1)
	for _, factor := range factors {
		if factor.Power >= 0 {
			numerator = g.Mul(numerator, g.Pow(factor.Base, g.Const(factor.Power)))
		} else {
			denominator = g.Mul(denominator, g.Pow(factor.Base, g.Const(-factor.Power)))
		}
	}
	return g.Div(numerator, denominator)
}
