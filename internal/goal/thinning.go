package goal

import (
	"math"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// OnOutlet returns a requirement's expression and its scale.
//
// An objective that is 0/0 at a feed keeps its value however much of that feed is mixed in, while a constraint that is
// 0 there fades into its tolerance and then into rounding. So near such a feed the scale fades too, and rounding
// counts against the constraint.
func (c Constraint) OnOutlet(study *ir.Study, g *ir.Graph, typical []float64) (expr, scale ir.Expr) {
	const near, rounding = 1e-3, 1e-15
	expr, scale = c.Expr, c.Scale(g, typical)
	if study.Objective == nil {
		return expr, scale
	}
	k, objective := study.Kinetics, study.Objective.Expr
	machine := tape.Compile(g, tape.First(k.Width()), []ir.Expr{objective, expr, scale}).Scalar()
	strength := g.Const(1)
	for _, feed := range k.Feeds {
		var at [3]float64
		machine.Eval(feed.Stream, at[:])
		if !math.IsNaN(at[0]) || !(math.Abs(at[1]) <= Rounding*at[2]) {
			continue
		}
		distance := g.Const(0)
		for _, v := range g.Variables(objective, expr) {
			if v < k.Tau() {
				distance = g.Apply(ir.OpMax, distance, g.Scale(1/(near*typical[v]), abs(g, g.Sub(g.Var(v), g.Const(feed.Stream[v])))))
			}
		}
		strength = g.Apply(ir.OpMin, strength, distance)
	}
	if _, fixed := g.ConstValue(strength); fixed {
		return expr, scale
	}
	if !c.Equality {
		sizes := uncancelled(g, func(int) ir.Expr { return g.Const(0) }, expr)
		expr = g.Sub(expr, g.Scale(rounding, sizes[expr]))
	}
	return expr, g.Apply(ir.OpMax, g.Const(1e-300), g.Mul(scale, strength))
}
