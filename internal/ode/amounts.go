package ode

import "github.com/rxn-lang/rxn/ir"

// Variable resolutionBase+i stands for a tenth of the absolute tolerance of guard i.
const resolutionBase = 1 << 30

// rebuild returns what each node of the expressions becomes, operands first. replaced has
// the nodes that are known already, and apply makes a node from its new operands.
func rebuild(g *ir.Graph, exprs []ir.Expr, replaced map[ir.Expr]ir.Expr, apply func(op ir.Op, left, right ir.Expr) ir.Expr) []ir.Expr {
	for _, e := range g.Reachable(exprs...) {
		op, left, right := g.Node(e)
		if _, known := replaced[e]; known {
			continue
		}
		if replaced[e] = e; op.Arity() > 0 {
			replaced[e] = apply(op, replaced[left], replaced[right])
		}
	}
	result := make([]ir.Expr, len(exprs))
	for i, e := range exprs {
		result[i] = replaced[e]
	}
	return result
}

// softenRoots writes each low power xᵖ of an amount as x·(x + δ)ᵖ⁻¹, with δ below the tolerance. That moves
// no state by more than about δ, and gives the power finite derivatives at 0, which an implicit method needs.
func (e *equations) softenRoots() {
	g := e.graph
	// raised has the nodes that vanish with the amounts, as they are when each amount is δ more.
	replaced, raised := map[ir.Expr]ir.Expr{}, map[ir.Expr]ir.Expr{}
	for i, guard := range e.guards {
		if _, constant := g.ConstValue(guard.Expr); guard.Clamp && !constant {
			replaced[guard.Expr], raised[guard.Expr] = guard.Expr, g.Add(guard.Expr, g.Var(resolutionBase+i))
		}
	}
	e.rates = rebuild(g, e.rates, replaced, func(op ir.Op, left, right ir.Expr) ir.Expr {
		raisedLeft, leftVanishes := raised[left]
		raisedRight, rightVanishes := raised[right]
		if !leftVanishes {
			raisedLeft = left
		}
		if !rightVanishes {
			raisedRight = right
		}
		if op == ir.OpSqrt {
			op, right, raisedRight = ir.OpPow, g.Const(0.5), g.Const(0.5)
		}
		result := g.Apply(op, left, right)
		exponent, constant := g.ConstValue(right)
		vanishingPower := op == ir.OpPow && leftVanishes && (!constant || exponent > 0)
		if vanishingPower && exponent < 2 {
			result = g.Mul(left, g.Pow(raisedLeft, g.Sub(right, g.Const(1))))
		}
		if vanishingPower || op == ir.OpMul && (leftVanishes || rightVanishes) ||
			leftVanishes && (op == ir.OpDiv || op == ir.OpAdd && rightVanishes) {
			raised[result] = g.Apply(op, raisedLeft, raisedRight)
		}
		return result
	})
}

// clamp makes the expressions read each amount as at least 0, and gives δ its value.
// Derivatives are clamped after they are taken, which keeps them one-sided at 0.
func (b *builder) clamp(exprs []ir.Expr) []ir.Expr {
	replaced := map[ir.Expr]ir.Expr{}
	for i, guard := range b.system.guards {
		if _, constant := b.ConstValue(guard.Expr); guard.Clamp && !constant {
			replaced[guard.Expr] = b.max(guard.Expr, 0)
			replaced[b.Var(resolutionBase+i)] = b.Scale(0.1, b.absTolOf(guard.Expr))
		}
	}
	return rebuild(b.Graph, exprs, replaced, b.Apply)
}

// absTolOf returns the absolute tolerance of e that follows from those of the states. It is never 0.
func (b *builder) absTolOf(e ir.Expr) ir.Expr {
	sum := b.Const(1e-100)
	for _, partial := range b.Gradient(e) {
		if partial.Variable < b.system.states {
			sum = b.Add(sum, b.Mul(b.abs(partial.Expr), b.in.absTol[partial.Variable]))
		}
	}
	return sum
}
