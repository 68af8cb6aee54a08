package goal

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
)

// Tolerance is the share of its scale by which a constraint may be missed.
const Tolerance = 1e-6

// Rounding is the share of their size by which two sides that should be equal may differ, as 0.1 + 0.2 and 0.3 do.
// No proof of infeasibility rests on less.
const Rounding = 1e-13

// Typical returns a positive size for each value of a stream and each control. That of a
// species is its largest feed, or if it is in none the least of the other species' sizes.
func Typical(study *ir.Study) []float64 {
	k := study.Kinetics
	sizes := make([]float64, k.Width()+k.Controls)
	for _, feed := range k.Feeds {
		for i, value := range feed.Stream {
			sizes[i] = max(sizes[i], math.Abs(value))
		}
	}
	scarcest := 0.0
	for _, size := range sizes[:k.Species] {
		if size > 0 && (scarcest == 0 || size < scarcest) {
			scarcest = size
		}
	}
	for i := range sizes {
		if i >= k.Width() {
			sizes[i] = max(math.Abs(study.Variables[i].Lower), math.Abs(study.Variables[i].Upper))
		}
		if sizes[i] == 0 && i < k.Species {
			sizes[i] = scarcest
		}
		if sizes[i] == 0 || math.IsInf(sizes[i], 0) {
			sizes[i] = 1
		}
	}
	return sizes
}

// Scale adds to g the positive size that the constraint is measured against: that of its larger side.
// Unless one side is a constant other than 0 both may vanish, so terms then count without
// cancelling, and each variable as at least a thousandth of its typical size.
func (c Constraint) Scale(g *ir.Graph, typical []float64) ir.Expr {
	return c.DilutedScale(g, typical, g.Const(1))
}

// DilutedScale is Scale for a stream that is thinned to a share of its strength. The typical sizes shrink with it,
// or thinning alone would bring a condition on a ratio, such as C <= 0.01 * B, within its tolerance.
func (c Constraint) DilutedScale(g *ir.Graph, typical []float64, strength ir.Expr) ir.Expr {
	for _, side := range []ir.Expr{c.Greater, c.Lesser} {
		if value, fixed := g.ConstValue(side); fixed && value != 0 {
			return g.Apply(ir.OpMax, abs(g, c.Greater), abs(g, c.Lesser))
		}
	}
	sizes := uncancelled(g, func(variable int) ir.Expr { return g.Scale(1e-3*typical[variable], strength) }, c.Greater, c.Lesser)
	return g.Apply(ir.OpMax, g.Const(1e-300), g.Apply(ir.OpMax, sizes[c.Greater], sizes[c.Lesser]))
}

func abs(g *ir.Graph, e ir.Expr) ir.Expr { return g.Apply(ir.OpAbs, e, 0) }

// uncancelled returns, for each part of the roots, the size that it would have if no terms cancelled.
func uncancelled(g *ir.Graph, floor func(variable int) ir.Expr, roots ...ir.Expr) map[ir.Expr]ir.Expr {
	sizes := map[ir.Expr]ir.Expr{}
	for _, e := range g.Reachable(roots...) {
		op, left, right := g.Node(e)
		exponent, _ := g.ConstValue(right)
		switch variable, _ := g.VarIndex(e); {
		case op == ir.OpVar:
			sizes[e] = g.Apply(ir.OpMax, abs(g, e), floor(variable))
		case op == ir.OpAdd, op == ir.OpSub:
			sizes[e] = g.Add(sizes[left], sizes[right])
		case op == ir.OpMul:
			sizes[e] = g.Mul(sizes[left], sizes[right])
		case op == ir.OpDiv:
			sizes[e] = g.Div(sizes[left], abs(g, right))
		case op == ir.OpNeg, op == ir.OpAbs:
			sizes[e] = sizes[left]
		case op == ir.OpPow && exponent > 0:
			sizes[e] = g.Mul(sizes[left], g.Pow(g.Apply(ir.OpMax, abs(g, left), g.Scale(Tolerance, sizes[left])), g.Const(exponent-1)))
		case op == ir.OpLn:
			sizes[e] = g.Add(abs(g, e), g.Const(1))
		default:
			sizes[e] = abs(g, e)
		}
	}
	return sizes
}

// Margin adds to g by how much the best of the alternatives is met, with each constraint
// divided by its scale. It is negative where none is.
func Margin(g *ir.Graph, ways [][]Constraint, scale func(Constraint) ir.Expr) ir.Expr {
	best := g.Const(-math.MaxFloat64)
	for _, way := range ways {
		worst := g.Const(math.MaxFloat64)
		for _, c := range way {
			margin := g.Div(c.Expr, scale(c))
			if c.Equality {
				margin = g.Neg(abs(g, margin))
			}
			worst = g.Apply(ir.OpMin, worst, margin)
		}
		best = g.Apply(ir.OpMax, best, worst)
	}
	return best
}

// Defined adds to g an expression that is positive unless a divisor in e has cancelled so far
// that the quotient is rounding noise, as that of a selectivity does next to the feed.
// A caution above 1 says so sooner.
func Defined(g *ir.Graph, e ir.Expr, caution float64) ir.Expr {
	sizes := uncancelled(g, func(int) ir.Expr { return g.Const(0) }, e)
	least := g.Const(1)
	for _, part := range g.Reachable(e) {
		op, divisor, right := g.Node(part)
		if exponent, _ := g.ConstValue(right); op == ir.OpDiv {
			divisor = right
		} else if op != ir.OpPow || exponent >= 0 {
			continue
		}
		least = g.Apply(ir.OpMin, least, g.Sub(abs(g, divisor), g.Scale(2e-8*caution, sizes[divisor])))
	}
	return least
}
