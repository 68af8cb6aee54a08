// Package check tests conditions at simulated points, to the tolerance of a `require`.
package check

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A Checker tests a condition at many points.
type Checker struct {
	Condition ir.Condition
	operands  []*Checker
	// sides gives Left, Right and the scale of their comparison.
	sides   *tape.Scalar
	results [3]float64
	whole   bool
}

// New adds to g what it needs to test a condition of the variables, whose typical sizes are given.
func New(g *ir.Graph, condition ir.Condition, variables []ir.Variable, sizeOf func(variable int) float64) *Checker {
	c := &Checker{Condition: condition}
	for _, operand := range condition.Operands {
		c.operands = append(c.operands, New(g, operand, variables, sizeOf))
	}
	typical := make([]float64, len(variables))
	for _, variable := range g.Variables(condition.Left, condition.Right) {
		typical[variable] = sizeOf(variable)
	}
	scale := goal.Constraint{Greater: condition.Left, Lesser: condition.Right}.Scale(g, typical)
	c.sides = tape.Compile(g, tape.First(len(variables)), []ir.Expr{condition.Left, condition.Right, scale}).Scalar()
	c.whole = g.Integral(g.Sub(condition.Left, condition.Right), func(variable int) bool { return variables[variable].Kind.Whole() })
	return c
}

// can reports whether the condition can count as true, and as false. On a limit, a comparison can count as both.
func (c *Checker) can(values []float64) (hold, fail bool) {
	if len(c.operands) == 0 && c.Condition.Kind != ir.Count {
		return c.compare(values)
	}
	holds, fails := make([]bool, len(c.operands)), make([]bool, len(c.operands))
	for i, operand := range c.operands {
		holds[i], fails[i] = operand.can(values)
	}
	if c.Condition.Kind == ir.Count {
		c.sides.Eval(values, c.results[:])
	}
	return c.Condition.Can(holds, fails, c.results[1])
}

func (c *Checker) compare(values []float64) (hold, fail bool) {
	c.sides.Eval(values, c.results[:])
	left, right, relation := c.results[0], c.results[1], c.Condition.Relation
	if c.Condition.Kind == ir.Holds {
		return left > 0.5, left < 0.5
	}
	if math.IsNaN(left - right) {
		return false, false
	}
	if !c.whole && math.Abs(left-right) <= goal.Tolerance*c.results[2] && !math.IsInf(left-right, 0) {
		return true, true
	}
	return relation.Holds(left, right), !relation.Holds(left, right)
}

// Passes reports whether the condition holds, to within its tolerance.
func (c *Checker) Passes(values []float64) bool {
	hold, _ := c.can(values)
	return hold
}

// Slackens reports whether some comparison is at or close to its limit at one point, and further from it at another.
func (c *Checker) Slackens(from, to []float64) bool {
	if c.Condition.Kind != ir.Compare {
		return slices.ContainsFunc(c.operands, func(operand *Checker) bool { return operand.Slackens(from, to) })
	}
	// A solver leaves a limit that is small beside its terms less exactly than the tolerance asks.
	const binding = 1e-3
	before := c.distance(from)
	return !c.whole && before <= binding && c.distance(to) > before+goal.Tolerance
}

// distance returns how far a comparison is from its limit, as a share of its scale.
func (c *Checker) distance(values []float64) float64 {
	c.sides.Eval(values, c.results[:])
	return math.Abs(c.results[0]-c.results[1]) / c.results[2]
}

// A Miss is how far a comparison is from its limit.
type Miss struct {
	Comparison *ir.Condition
	// Distance is in SI, and Share is that relative to the comparison's scale.
	Distance, Share float64
	// Side is 1 if the left side is too great, and −1 if it is too small.
	Side float64
}

// Nearest returns the comparison that is nearest to its limit while on the wrong side of it. Where a condition
// fails by a little, that is the one to blame. Its Share is infinite if there is none.
func (c *Checker) Nearest(values []float64) Miss { return c.nearest(values, true, false) }

// nearest is told whether the logic around the condition may need it to hold, and to fail.
func (c *Checker) nearest(values []float64, toHold, toFail bool) Miss {
	nearest := Miss{Share: math.Inf(1)}
	kind, relation := c.Condition.Kind, c.Condition.Relation
	if kind == ir.Compare && !c.whole {
		if hold, fail := c.compare(values); hold != fail && (toHold && fail || toFail && hold) {
			difference := c.results[0] - c.results[1]
			nearest = Miss{&c.Condition, math.Abs(difference), math.Abs(difference) / c.results[2], math.Copysign(1, difference)}
		}
	}
	for i, operand := range c.operands {
		hold, fail := toHold, toFail
		switch {
		case kind == ir.Not, kind == ir.Implies && i == 0, kind == ir.Count && relation == ir.AtMost:
			hold, fail = fail, hold
		case kind == ir.Xor, kind == ir.Iff, kind == ir.Count && relation == ir.Equal:
			hold, fail = true, true
		}
		if miss := operand.nearest(values, hold, fail); miss.Share < nearest.Share {
			nearest = miss
		}
	}
	return nearest
}

// Gain returns by how much, relatively, one value of an objective improves on another. Equal values need no objective.
func Gain(objective *ir.Objective, from, to float64) float64 {
	if from == to {
		return 0
	}
	change := (from - to) / max(math.Abs(from), math.Abs(to))
	if objective.Maximize {
		return -change
	}
	return change
}
