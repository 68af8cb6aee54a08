package compiler

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A side is an operand and where it is written.
type side struct {
	quantity
	at lang.Node
}

// A stretch is the part of an operation that has been read so far.
type stretch diag.Span

func (s stretch) Span() diag.Span { return diag.Span(s) }

func (s *scope) arithmetic(e *lang.Operation) value {
	result := s.eval(e.Operands[0])
	var left lang.Node = e.Operands[0]
	for i, operator := range e.Operators {
		right := e.Operands[i+1]
		result = s.binary(operator, result, s.eval(right), left, right)
		left = stretch(left.Span().To(right.Span()))
	}
	return result
}

// binary applies an arithmetic operator to two values.
func (s *scope) binary(operator lang.Word, leftValue, rightValue value, leftAt, rightAt lang.Node) value {
	if mixed, isBlend := s.blendArithmetic(operator, leftValue, rightValue, leftAt, rightAt); isBlend {
		return mixed
	}
	leftNumber, leftOK := as[quantity](s, leftValue, leftAt, "a number")
	rightNumber, rightOK := as[quantity](s, rightValue, rightAt, "a number")
	if !leftOK || !rightOK {
		return nil
	}
	left, right := side{leftNumber, leftAt}, side{rightNumber, rightAt}
	s.warnCelsius(operator, left, right)
	switch operator.String() {
	case "+":
		return s.additive(ir.OpAdd, left, right, "the terms of this sum")
	case "-":
		return s.additive(ir.OpSub, left, right, "the terms of this difference")
	case "*":
		return s.apply(ir.OpMul, left, right, quantity{dim: left.dim.Mul(right.dim), anyDim: left.anyDim || right.anyDim})
	case "/":
		return s.apply(ir.OpDiv, left, right, quantity{dim: left.dim.Div(right.dim), anyDim: left.anyDim})
	}
	return s.power(left, right)
}

// additive applies an operation whose operands and result have one dimension.
func (s *scope) additive(op ir.Op, left, right side, what string) value {
	like, ok := s.alike(left, right, left.at.Span().To(right.at.Span()), what)
	if !ok {
		return nil
	}
	if op == ir.OpSub && like.offset() != 0 {
		like.unit = nil // a difference of temperatures is on no absolute scale
	}
	return s.apply(op, left, right, like)
}

// alike returns the dimension and the unit that two operands share, and reports the error if they differ.
func (s *scope) alike(left, right side, span diag.Span, what string) (quantity, bool) {
	switch {
	case left.anyDim:
		return quantity{dim: right.dim, anyDim: right.anyDim, unit: right.unit}, true
	case right.fits(left.dim):
		return quantity{dim: left.dim, unit: left.unit}, true
	}
	problem := s.errorf(diag.UnitMismatch, span, "%s differ in dimension: %s %s, and %s %s",
		what, quote(left.at), s.isIn(left.quantity), quote(right.at), s.isIn(right.quantity))
	for _, pair := range [][2]side{{left, right}, {right, left}} {
		if bare, ok := pair[0].at.(*lang.Number); ok && bare.Unit == nil {
			problem.WithHint("give the number its unit, as in `%s [%s]`", bare.Span().Text(), s.unitOf(pair[1].quantity).Shown)
		}
	}
	return quantity{}, false
}

// apply completes result, which has its dimension, with the operation. A unary one ignores right.
func (s *scope) apply(op ir.Op, left, right side, result quantity) value {
	result.expr, result.reads = s.graph.Apply(op, left.expr, right.expr), left.reads|right.reads
	span := left.at.Span().To(right.at.Span())
	if op == ir.OpDiv && right.expr == 0 {
		s.errorf(diag.BadValue, span, "this divides by zero")
		return nil
	}
	if number, ok := s.graph.ConstValue(result.expr); ok && !isFinite(number) {
		s.errorf(diag.BadValue, span, "this has no finite value: it comes to %v", number)
		return nil
	}
	return result
}

func isFinite(number float64) bool { return !math.IsNaN(number) && !math.IsInf(number, 0) }

// isWhole reports whether an expression takes whole values only.
func (b *builder) isWhole(e ir.Expr) bool {
	return b.graph.Integral(e, func(index int) bool { return b.study.Variables[index].Kind.Whole() })
}

func (s *scope) negated(q quantity) quantity {
	result := quantity{expr: s.graph.Neg(q.expr), dim: q.dim, reads: q.reads, anyDim: q.anyDim}
	if q.offset() == 0 {
		result.unit = q.unit
	}
	return result
}

func (s *scope) power(base, exponent side) value {
	if !s.isPlain(exponent, "an exponent") {
		return nil
	}
	if base.anyDim || base.dim.IsNone() {
		return s.apply(ir.OpPow, base, exponent, quantity{anyDim: base.anyDim && s.valueOf(exponent.quantity) > 0})
	}
	if exponent.reads != 0 {
		s.errorf(diag.NotConstant, exponent.at.Span(), "%s %s, so its exponent must be a constant", quote(base.at), s.isIn(base.quantity)).
			WithHint("divide the base by a value in the same unit first")
		return nil
	}
	dim, ok := base.dim.Pow(s.valueOf(exponent.quantity))
	if !ok {
		s.errorf(diag.BadValue, exponent.at.Span(), "%s %s, which cannot be raised to the power %v",
			quote(base.at), s.isIn(base.quantity), s.valueOf(exponent.quantity)).
			WithHint("the exponent of a unit is a simple fraction or has six decimals at most; or divide the base by a value in the same unit")
		return nil
	}
	return s.apply(ir.OpPow, base, exponent, quantity{dim: dim})
}

// isPlain reports whether an operand has no dimension, and the error if it has one.
func (s *scope) isPlain(operand side, role string) bool {
	if operand.anyDim || operand.dim.IsNone() {
		return true
	}
	problem := s.errorf(diag.UnitMismatch, operand.at.Span(), "%s must have no dimension, but this %s", role, s.isIn(operand.quantity))
	switch gas := gasConstantUnit.Dimension(); {
	case operand.dim == gas:
		problem.WithHint("an energy in J/mol needs `gas_constant`, as in `exp(-E / (gas_constant * T))`")
	case operand.dim.Mul(gas).IsNone():
		problem.WithHint("a value in K is divided by `gas_constant` already: write `exp(-E / T)`")
	default:
		problem.WithHint("divide it by a value in %s", s.unitOf(operand.quantity).Shown)
	}
	return false
}

// warnCelsius warns where a temperature on an absolute scale was probably meant as a difference.
func (s *scope) warnCelsius(operator lang.Word, left, right side) {
	var suspect side
	switch symbol := operator.String(); {
	case symbol == "+" && left.offset() != 0 && right.offset() != 0, symbol == "*" && isCelsiusLiteral(right):
		suspect = right
	case (symbol == "*" || symbol == "/") && isCelsiusLiteral(left):
		suspect = left
	default:
		return
	}
	s.report(diag.Warningf(diag.CelsiusArithmetic, suspect.at.Span(), "%s is an absolute temperature, counted from 0 K", quote(suspect.at))).
		WithHint("write a difference of temperatures in [K] or [degR]")
}

func isCelsiusLiteral(operand side) bool {
	e, _ := operand.at.(lang.Expr)
	number, _ := signedLiteral(unparen(e))
	return number != nil && operand.offset() != 0
}

func unparen(e lang.Expr) lang.Expr {
	for {
		paren, ok := e.(*lang.Paren)
		if !ok {
			return e
		}
		e = paren.Inner
	}
}
