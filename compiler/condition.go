package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

var connectives = map[string]ir.ConditionKind{"and": ir.And, "or": ir.Or, "xor": ir.Xor, "=>": ir.Implies, "<=>": ir.Iff}

// truth lowers an expression that must be a condition.
func (s *scope) truth(e lang.Expr) (truth, bool) {
	v := s.eval(e)
	if q, ok := v.(quantity); ok && q.boolean {
		return truth{ir.Condition{Kind: ir.Holds, Span: e.Span(), Left: q.expr}, q.reads, 1}, true
	}
	return as[truth](s, v, e, "a condition, such as `x <= y`")
}

// truths lowers every expression, and reports whether all are conditions.
func (s *scope) truths(exprs ...lang.Expr) ([]truth, bool) {
	operands, all := make([]truth, len(exprs)), true
	for i, e := range exprs {
		var ok bool
		operands[i], ok = s.truth(e)
		all = all && ok
	}
	return operands, all
}

func join(kind ir.ConditionKind, span diag.Span, operands ...truth) truth {
	joined := truth{condition: ir.Condition{Kind: kind, Span: span}, size: 1}
	for _, operand := range operands {
		joined.condition.Operands = append(joined.condition.Operands, operand.condition)
		joined.reads |= operand.reads
		joined.size = min(joined.size+operand.size, 2*maxGrowth)
	}
	return joined
}

func (s *scope) negation(e *lang.Unary) value {
	if operand, ok := s.truth(e.Operand); ok {
		return join(ir.Not, e.Span(), operand)
	}
	return nil
}

func (s *scope) logic(e *lang.Operation) value {
	operands, ok := s.truths(e.Operands...)
	if !ok {
		return nil
	}
	run := operands[:1:1]
	for i, operator := range e.Operators {
		run = append(run, operands[i+1])
		kind := connectives[operator.String()]
		goesOn := i+1 < len(e.Operators) && e.Operators[i+1].String() == operator.String()
		if !goesOn || kind != ir.And && kind != ir.Or {
			run = []truth{join(kind, e.Span().To(e.Operands[i+1].Span()), run...)}
		}
	}
	return run[0]
}

// comparisons lowers one comparison or a chain of them.
func (s *scope) comparisons(e *lang.Operation) value {
	var links []truth
	first, leftOK := s.number(e.Operands[0])
	left := side{first, e.Operands[0]}
	for i, operator := range e.Operators {
		next, rightOK := s.number(e.Operands[i+1])
		right := side{next, e.Operands[i+1]}
		if leftOK && rightOK {
			span := left.at.Span().To(right.at.Span())
			if like, ok := s.alike(left, right, span, "the sides of this comparison"); ok {
				compared := ir.Condition{Span: span, Relation: ir.Relation(operator.String()), Left: left.expr, Right: right.expr, Unit: s.unitOf(like)}
				links = append(links, truth{compared, left.reads | right.reads, 1})
			}
		}
		left, leftOK = right, rightOK
	}
	switch {
	case len(links) < len(e.Operators):
		return nil
	case len(links) == 1:
		return links[0]
	}
	return join(ir.And, e.Span(), links...)
}

// count lowers exactly, atmost or atleast.
func (s *scope) count(relation ir.Relation, call *lang.Call) value {
	if !s.positional(call, 2, true) {
		return nil
	}
	var exprs []lang.Expr
	for _, argument := range call.Arguments[1:] {
		exprs = append(exprs, argument.Value)
	}
	limit, limitOK := s.wholeNumber(call.Arguments[0].Value, "the count", 0, math.MaxInt32)
	operands, ok := s.truths(exprs...)
	if !ok || !limitOK {
		return nil
	}
	counted := join(ir.Count, call.Span(), operands...)
	counted.condition.Relation, counted.condition.Right = relation, s.graph.Const(float64(limit))
	return counted
}

// wholeNumber lowers a constant that must be a whole number from least to most.
func (s *scope) wholeNumber(e lang.Expr, role string, least, most int) (int, bool) {
	q, ok := s.constant(e, role)
	if !ok || !s.isPlain(side{q, e}, role) {
		return 0, false
	}
	switch number := s.valueOf(q); {
	case number != math.Trunc(number) || number < float64(least):
		s.errorf(diag.BadValue, e.Span(), "%s must be a whole number, at least %d, but this is %v", role, least, number)
	case number > float64(most):
		s.errorf(diag.Limit, e.Span(), "%s is past the limit of %d", role, most)
	default:
		return int(number), true
	}
	return 0, false
}

// A polarity says whether a condition is needed to hold, to fail, or either, by the logic around it.
type polarity struct{ holds, fails bool }

func (p polarity) of(c ir.Condition, operand int) polarity {
	switch {
	case c.Kind == ir.Not, c.Kind == ir.Implies && operand == 0, c.Kind == ir.Count && c.Relation == ir.AtMost:
		return polarity{p.fails, p.holds}
	case c.Kind == ir.Xor, c.Kind == ir.Iff, c.Kind == ir.Count && c.Relation == ir.Equal:
		return polarity{true, true}
	}
	return p
}

// rewrite returns a copy of the condition in which change has seen each comparison.
func rewrite(c ir.Condition, p polarity, change func(*ir.Condition, polarity)) ir.Condition {
	if c.Kind == ir.Compare {
		change(&c, p)
	}
	c.Operands = slices.Clone(c.Operands)
	for i, operand := range c.Operands {
		c.Operands[i] = rewrite(operand, p.of(c, i), change)
	}
	return c
}

// constraint lowers a condition that steers the solve. It may not read the forbidden kinds of variable.
func (s *scope) constraint(e lang.Expr, role string, forbidden reading) (ir.Condition, bool) {
	t, ok := s.truth(e)
	if !ok || !s.grow(t.size, e.Span()) || !s.avoids(t.reads&forbidden, e, role, ir.Exprs(t.condition)...) {
		return ir.Condition{}, false
	}
	return rewrite(t.condition, polarity{holds: true}, s.closeComparison), true
}

// closeComparison makes a comparison of continuous values hold on a closed set, on which an optimum exists.
func (s *scope) closeComparison(c *ir.Condition, p polarity) {
	left, leftConstant := s.graph.ConstValue(c.Left)
	right, rightConstant := s.graph.ConstValue(c.Right)
	excludesPoint := c.Relation == ir.NotEqual || c.Relation == ir.Equal && p.fails
	open := excludesPoint || p.fails || c.Relation == ir.Below || c.Relation == ir.Above
	switch {
	case leftConstant && rightConstant && open:
		holds := c.Relation.Holds(left, right)
		*c = ir.Condition{Kind: ir.Holds, Span: c.Span}
		if holds {
			c.Left = s.graph.Const(1)
		}
	case s.isWhole(c.Left) && s.isWhole(c.Right):
	case open && s.makeWhole(c):
	case excludesPoint:
		s.errorf(diag.Inexact, c.Span, "continuous values cannot be required to differ").
			WithHint("keep them apart by a margin, as in `x <= y - d or x >= y + d`")
	case c.Relation == ir.Below:
		c.Relation = ir.AtMost
	case c.Relation == ir.Above:
		c.Relation = ir.AtLeast
	}
}

// avoids reports whether the set of forbidden readings is empty, and the error if it is not.
func (s *scope) avoids(forbidden reading, at lang.Node, role string, exprs ...ir.Expr) bool {
	if forbidden == 0 {
		return true
	}
	problem := s.errorf(diag.Misplaced, at.Span(), "%s cannot depend on %s", role, s.culprit(forbidden, exprs...))
	if forbidden == reads(ir.Control) {
		problem.WithHint("a control has a value only inside a reactor; limit it there with `always`")
	}
	return false
}

// culprit names a variable of one of the kinds that the expressions read.
func (b *builder) culprit(kinds reading, exprs ...ir.Expr) string {
	for _, index := range b.graph.Variables(exprs...) {
		if variable := b.study.Variables[index]; reads(variable.Kind)&kinds != 0 {
			return "`" + variable.Name + "`"
		}
	}
	return "a variable"
}
