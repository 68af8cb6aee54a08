package reform

// Kinks to logic.
//
// Takes:  max(a, b), and likewise min and abs, in the objective or in a comparison.
// Gives:  a new column z in its place, with  z ≥ a and z ≥ b  if a small z could help,
//         and  z ≤ a or z ≤ b  if a large one could.
//
// So a solver sees only smooth rows, a piecewise linear program stays linear, and a convex one needs no binary.

import (
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A pull says which way a solver would like a value to move.
type pull struct{ down, up bool }

func (p pull) times(factor float64) pull {
	if factor < 0 {
		return pull{down: p.up, up: p.down}
	}
	return p
}

// A kink is a min, a max or an abs, where a guard holds.
type kink struct {
	expr ir.Expr
	when ir.Guard
}

// A standIn is the column for a kink, and the pulls that its rows resist.
type standIn struct {
	column  ir.Expr
	resists pull
}

func isKink(op ir.Op) bool { return op == ir.OpMin || op == ir.OpMax || op == ir.OpAbs }

// smooth returns e with a column for each kink.
func (c *clauses) smooth(when ir.Guard, span diag.Span, e ir.Expr, root pull) ir.Expr {
	g := c.program.Graph
	nodes := g.Reachable(e)
	if !slices.ContainsFunc(nodes, func(node ir.Expr) bool { op, _, _ := g.Node(node); return isKink(op) }) {
		return e
	}
	pulls := pullsIn(g, nodes, root)
	rebuilt := map[ir.Expr]ir.Expr{}
	for _, node := range nodes {
		switch op, left, right := g.Node(node); {
		case op.Arity() == 0 || pulls[node] == pull{}:
			rebuilt[node] = node
		case isKink(op):
			rebuilt[node] = c.standIn(kink{node, when}, span, pulls[node])
		default:
			rebuilt[node] = g.Apply(op, rebuilt[left], rebuilt[right])
		}
	}
	return rebuilt[e]
}

// pullsIn carries the pull on the last of the nodes down to the others, as far as the first kinks.
func pullsIn(g *ir.Graph, nodes []ir.Expr, root pull) map[ir.Expr]pull {
	pulls := map[ir.Expr]pull{nodes[len(nodes)-1]: root}
	for _, node := range slices.Backward(nodes) {
		op, left, right := g.Node(node)
		own := pulls[node]
		if own == (pull{}) || op.Arity() == 0 || isKink(op) {
			continue
		}
		factor, scaled := g.ConstValue(left)
		divisor, divided := g.ConstValue(right)
		onLeft, onRight := pull{true, true}, pull{true, true}
		switch {
		case op == ir.OpAdd, op == ir.OpExp:
			onLeft, onRight = own, own
		case op == ir.OpSub:
			onLeft, onRight = own, own.times(-1)
		case op == ir.OpNeg:
			onLeft = own.times(-1)
		case op == ir.OpMul && scaled:
			onRight = own.times(factor)
		case op == ir.OpDiv && divided:
			onLeft = own.times(divisor)
		}
		pulls[left] = pull{pulls[left].down || onLeft.down, pulls[left].up || onLeft.up}
		pulls[right] = pull{pulls[right].down || onRight.down, pulls[right].up || onRight.up}
	}
	return pulls
}

func (c *clauses) standIn(k kink, span diag.Span, pulled pull) ir.Expr {
	p, g := c.program, c.program.Graph
	known, exists := c.standIns[k]
	if !exists {
		known.column = g.Var(p.AddColumn(RowName("kink", span), span, c.columnFor(k.expr)))
	}
	fresh := pull{pulled.down && !known.resists.down, pulled.up && !known.resists.up}
	c.standIns[k] = standIn{known.column, pull{pulled.down || known.resists.down, pulled.up || known.resists.up}}

	op, left, right := g.Node(k.expr)
	beyond, short := ir.AtLeast, ir.AtMost
	switch op {
	case ir.OpAbs:
		right = g.Neg(left)
	case ir.OpMin:
		beyond, short, fresh = short, beyond, fresh.times(-1)
	}
	against := func(relation ir.Relation, operand ir.Expr) claim {
		return claim{&ir.Condition{Span: span, Relation: relation, Left: known.column, Right: operand}, true}
	}
	if fresh.down {
		c.all(k.when, against(beyond, left), against(beyond, right))
	}
	if fresh.up {
		c.some(k.when, 1, against(short, left), against(short, right))
	}
	return known.column
}

// columnFor returns a column that can take every value of an expression.
func (c *clauses) columnFor(e ir.Expr) ir.Column {
	for _, column := range c.program.Columns[len(c.box):] {
		c.box = append(c.box, interval.Interval{Lo: column.Lower, Hi: column.Upper})
	}
	bounds := presolve.Enclose(c.program.Graph, c.box, e)[0]
	return Decision(bounds.Lo, bounds.Hi)
}

func (c *clauses) smoothObjective() {
	objective := c.program.Objective
	c.span = objective.Span
	smoothed := c.smooth(0, objective.Span, objective.Expr, pull{down: !objective.Maximize, up: objective.Maximize})
	if c.program.Objective.Expr = smoothed; len(objective.Terms) == 0 {
		c.program.SetObjective(ir.Objective{Expr: smoothed, Maximize: objective.Maximize, Unit: objective.Unit, Span: objective.Span})
	}
}
