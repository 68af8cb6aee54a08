package reform

// Conditions and rates along a path.
//
// Takes:  a condition whose comparisons read an ODE's own quantities.
// Gives:  each such comparison as a row at every node, under a Boolean of its own unless it must hold in any case,
//         and the condition as a proposition of those Booleans.

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// Always makes a rule, which it may change, hold throughout the named unit wherever that exists.
// Constrain places a row at the unit's nodes.
func Always(p *ir.Program, name string, exists ir.Guard, rule ir.Proposition, constrain func(ir.Row, ir.Guard, diag.Span)) {
	var place func(c ir.Condition, truth, certain bool) ir.Condition
	place = func(c ir.Condition, truth, certain bool) ir.Condition {
		if c.Kind == ir.Compare && slices.ContainsFunc(p.Graph.Variables(c.Left, c.Right), func(v int) bool { return v < 0 }) {
			guard, held := exists, p.Graph.Const(1)
			if !certain {
				column := AddBinary(p, name+"."+RowName("holds", c.Span), c.Span)
				guard, held = ir.When(column), p.Graph.Var(column)
			}
			row := ir.Row{Name: name + "." + RowName("always", c.Span), Body: p.Graph.Sub(c.Left, c.Right)}
			row.Lower, row.Upper = Range(c.Relation.If(truth), 0)
			constrain(row, guard, c.Span)
			if c = (ir.Condition{Kind: ir.Holds, Span: c.Span, Left: held}); truth {
				return c
			}
			return ir.Condition{Kind: ir.Not, Span: c.Span, Operands: []ir.Condition{c}}
		}
		all := c.Kind == ir.Not || (c.Kind == ir.And) == truth
		for i, operand := range c.Operands {
			flips := c.Kind == ir.Not || c.Kind == ir.Implies && i == 0
			c.Operands[i] = place(operand, truth != flips, certain && all)
		}
		return c
	}
	option, guarded := rule.When.Column()
	condition := place(rule.Condition, true, !guarded || rule.When == exists)
	if guarded {
		chosen := ir.Condition{Kind: ir.Holds, Span: condition.Span, Left: p.Graph.Var(option)}
		condition = ir.Condition{Kind: ir.Implies, Span: condition.Span, Operands: []ir.Condition{chosen, condition}}
	}
	p.Logic = append(p.Logic, ir.Proposition{When: exists, Condition: condition})
}

// rootWidth is the share of a typical concentration below which a root of a species is rounded off.
const rootWidth = 1e-6

// RoundRoots writes c^p, for a [Local] species c and a fractional p > 0, as c (c² + ε²)^((p − 1)/2). That has a slope
// where c runs out, and a value where a polynomial dips below 0.
func RoundRoots(g *ir.Graph, rate ir.Expr, typical float64, isSpecies func(local int) bool) ir.Expr {
	return RoundRootsOf(g, rate, func(base ir.Expr) float64 {
		if variable, isVariable := g.VarIndex(base); isVariable && variable < 0 && isSpecies(-1-variable) {
			return typical
		}
		return 0
	})
}

// RoundRootsOf is like [RoundRoots] for every base that is given a typical size other than 0.
func RoundRootsOf(g *ir.Graph, rate ir.Expr, sizeOf func(base ir.Expr) float64) ir.Expr {
	rounded := map[ir.Expr]ir.Expr{}
	for _, e := range g.Reachable(rate) {
		op, left, right := g.Node(e)
		exponent, _ := g.ConstValue(right)
		if op == ir.OpSqrt {
			exponent = 0.5
		}
		switch {
		case op.Arity() == 0:
			rounded[e] = e
		case (op == ir.OpSqrt || op == ir.OpPow) && exponent > 0 && exponent != float64(int(exponent)) && sizeOf(left) > 0:
			base, width := rounded[left], rootWidth*sizeOf(left)
			rounded[e] = g.Mul(base, g.Pow(g.Add(g.Mul(base, base), g.Const(width*width)), g.Const((exponent-1)/2)))
		default:
			rounded[e] = g.Apply(op, rounded[left], rounded[right])
		}
	}
	return rounded[rate]
}
