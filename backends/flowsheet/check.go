package flowsheet

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// sizeOf returns the size of a variable of the study, as far as its bounds tell.
func (s *sheet) sizeOf(variable int) float64 {
	component := variable
	if _, own, isStream := s.streamOf(variable); isStream {
		component = own
	}
	if size := presolve.LimitSize(s.box[variable].Lo, s.box[variable].Hi); size > 0 {
		return size
	}
	if s.width > 0 && component < s.study.Kinetics.Species {
		return s.feedSize()
	}
	return 1
}

// A checker tests a condition at many points.
type checker struct {
	condition ir.Condition
	operands  []*checker
	// sides gives Left, Right and the scale of their comparison.
	sides   *tape.Scalar
	results [3]float64
	whole   bool
}

func (s *sheet) newChecker(g *ir.Graph, condition ir.Condition) *checker {
	c := &checker{condition: condition}
	for _, operand := range condition.Operands {
		c.operands = append(c.operands, s.newChecker(g, operand))
	}
	typical := make([]float64, len(s.box))
	for _, variable := range g.Variables(condition.Left, condition.Right) {
		typical[variable] = s.sizeOf(variable)
	}
	scale := goal.Constraint{Greater: condition.Left, Lesser: condition.Right}.Scale(g, typical)
	c.sides = tape.Compile(g, tape.First(len(s.box)), []ir.Expr{condition.Left, condition.Right, scale}).Scalar()
	c.whole = g.Integral(g.Sub(condition.Left, condition.Right), func(variable int) bool { return s.study.Variables[variable].Kind.Whole() })
	return c
}

// can reports whether the condition can count as true, and as false. On a limit, a comparison can count as both.
func (c *checker) can(values []float64) (hold, fail bool) {
	if len(c.operands) == 0 && c.condition.Kind != ir.Count {
		return c.compare(values)
	}
	holds, fails := make([]bool, len(c.operands)), make([]bool, len(c.operands))
	most, least := 0, len(c.operands)
	for i, operand := range c.operands {
		if holds[i], fails[i] = operand.can(values); holds[i] {
			most++
		}
		if fails[i] {
			least--
		}
	}
	switch c.condition.Kind {
	case ir.Not:
		return fails[0], holds[0]
	case ir.And:
		return most == len(holds), least < len(holds)
	case ir.Or:
		return most > 0, least == 0
	case ir.Implies:
		return fails[0] || holds[1], holds[0] && fails[1]
	case ir.Xor:
		return holds[0] && fails[1] || fails[0] && holds[1], most == 2 || least == 0
	case ir.Iff:
		return most == 2 || least == 0, holds[0] && fails[1] || fails[0] && holds[1]
	}
	c.sides.Eval(values, c.results[:])
	for count := min(least, most); count <= most; count++ {
		counts := c.condition.Relation.Holds(float64(count), c.results[1])
		hold, fail = hold || counts, fail || !counts
	}
	return hold, fail
}

func (c *checker) compare(values []float64) (hold, fail bool) {
	c.sides.Eval(values, c.results[:])
	left, right, relation := c.results[0], c.results[1], c.condition.Relation
	if c.condition.Kind == ir.Holds {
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

func (c *checker) passes(values []float64) bool {
	hold, _ := c.can(values)
	return hold
}

// slackens reports whether some comparison is on its limit at one point, and clear of it at another.
func (c *checker) slackens(from, to []float64) bool {
	if c.condition.Kind != ir.Compare {
		return slices.ContainsFunc(c.operands, func(operand *checker) bool { return operand.slackens(from, to) })
	}
	held, failed := c.compare(from)
	holds, fails := c.compare(to)
	return held && failed && holds != fails
}
