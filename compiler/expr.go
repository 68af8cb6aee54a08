package compiler

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// eval lowers an expression of any kind.
func (s *scope) eval(e lang.Expr) value {
	if s.depth == maxDepth {
		s.errorf(diag.Limit, e.Span(), "definitions are nested deeper than the limit of %d levels", maxDepth)
	}
	if s.halted || len(s.calls) > 0 && !s.grow(1, s.calls[0].Span()) {
		return nil
	}
	s.depth++
	v := s.evalNode(e)
	s.depth--
	return v
}

func (s *scope) evalNode(e lang.Expr) value {
	switch e := e.(type) {
	case lang.Name:
		if sym := s.find(e); sym != nil {
			return s.use(sym, e.Span())
		}
	case *lang.Number:
		return s.literal(e, 1, e.Unit)
	case *lang.Paren:
		return s.eval(e.Inner)
	case *lang.Unary:
		return s.unary(e)
	case *lang.Operation:
		return s.operation(e)
	case *lang.Member:
		if owner, ok := as[container](s, s.eval(e.Owner), e.Owner, "something with members, such as a feed"); ok {
			return owner.member(s, e.Name)
		}
	case *lang.Call:
		return s.call(e)
	case *lang.Record:
		if s.branch != nil {
			return s.givenStream(e)
		}
		s.errorf(diag.WrongKind, e.Span(), "a list in braces cannot stand here")
	}
	return nil
}

func (s *scope) operation(e *lang.Operation) value {
	switch e.Operators[0].String() {
	case "..":
		s.errorf(diag.WrongKind, e.Span(), "a range cannot stand here").WithHint("to limit a value, write `lo <= x <= hi`")
		return nil
	case "+", "-", "*", "/", "^":
		return s.arithmetic(e)
	case "and", "or", "xor", "=>", "<=>":
		return s.logic(e)
	}
	return s.comparisons(e)
}

// as returns the value of e as the kind that is wanted, and reports the error if it is another.
func as[V value](s *scope, v value, e lang.Node, wanted string) (V, bool) {
	typed, ok := v.(V)
	if !ok && v != nil {
		s.errorf(diag.WrongKind, e.Span(), "expected %s, but %s is %s", wanted, quote(e), v.what())
	}
	return typed, ok
}

// quote names an expression in a message.
func quote(e lang.Node) string {
	const longest = 40
	if text := e.Span().Text(); len(text) <= longest {
		return "`" + text + "`"
	}
	return "this expression"
}

// number lowers an expression that must be a number.
func (s *scope) number(e lang.Expr) (quantity, bool) {
	return as[quantity](s, s.eval(e), e, "a number")
}

// constant lowers an expression that must read no variable; role says what it is for.
func (s *scope) constant(e lang.Expr, role string) (quantity, bool) {
	q, ok := s.number(e)
	if ok && q.reads == perOption && role != "a param" {
		s.errorf(diag.NotConstant, e.Span(), "%s must be a constant, but the options of a choice set %s", role, s.culprit(reads(ir.Derived), q.expr))
		return q, false
	}
	if ok && q.reads&^perOption != 0 {
		problem := s.errorf(diag.NotConstant, e.Span(), "%s must be a constant, but this depends on %s", role, s.culprit(q.reads, q.expr))
		if role == "a param" {
			problem.WithHint("name an expression that varies with `let`")
		}
		return q, false
	}
	return q, ok
}

// valueOf returns the value of a constant.
func (b *builder) valueOf(q quantity) float64 {
	number, _ := b.graph.ConstValue(q.expr)
	return number
}

// literal lowers a number with a sign and a unit, which may be nil.
func (s *scope) literal(number *lang.Number, sign float64, written lang.Unit) value {
	if written == nil {
		return quantity{expr: s.graph.Const(sign * number.Value), anyDim: number.Value == 0}
	}
	unit := s.unit(written)
	if unit == nil {
		return nil
	}
	converted := unit.ToSI(sign * number.Value)
	if math.IsInf(converted, 0) {
		s.errorf(diag.BadValue, number.Span(), "this number is too large to compute with")
		return nil
	}
	return quantity{expr: s.graph.Const(converted), dim: unit.Dimension(), unit: unit}
}

// signedLiteral returns the number that e is, but for a sign, or nil.
func signedLiteral(e lang.Expr) (number *lang.Number, sign float64) {
	sign = 1
	if unary, ok := e.(*lang.Unary); ok && unary.Operator.String() != "not" {
		if e = unary.Operand; unary.Operator.String() == "-" {
			sign = -1
		}
	}
	number, _ = e.(*lang.Number)
	return number, sign
}

func (s *scope) unary(e *lang.Unary) value {
	if number, sign := signedLiteral(e); number != nil {
		return s.literal(number, sign, number.Unit) // -10 [degC] is 263.15 K
	}
	if e.Operator.String() == "not" {
		return s.negation(e)
	}
	q, ok := s.number(e.Operand)
	if !ok {
		return nil
	}
	if e.Operator.String() == "+" {
		return q
	}
	return s.negated(q)
}

// An interval is the value of lo .. hi.
type interval struct {
	lower, upper float64
	// like has the dimension and the unit of both ends.
	like quantity
}

// interval lowers a range of constants.
func (s *scope) interval(e lang.Expr) (interval, bool) {
	ends, ok := e.(*lang.Operation)
	if !ok || ends.Operators[0].String() != ".." {
		s.errorf(diag.WrongKind, e.Span(), "expected a range, such as `300 .. 400 [K]`")
		return interval{}, false
	}
	lower, lowerOK := s.constant(ends.Operands[0], "the end of a range")
	upper, upperOK := s.constant(ends.Operands[1], "the end of a range")
	if !lowerOK || !upperOK {
		return interval{}, false
	}
	bare, sign := signedLiteral(ends.Operands[0])
	if high, _ := signedLiteral(ends.Operands[1]); bare != nil && bare.Unit == nil && high != nil {
		if lower, ok = s.literal(bare, sign, high.Unit).(quantity); !ok {
			return interval{}, false
		}
	}
	like, ok := s.alike(side{upper, ends.Operands[1]}, side{lower, ends.Operands[0]}, e.Span(), "the ends of this range")
	if ok && s.valueOf(lower) > s.valueOf(upper) {
		s.errorf(diag.BadValue, e.Span(), "this range is empty: it starts above its end")
		ok = false
	}
	like.anyDim = false
	return interval{s.valueOf(lower), s.valueOf(upper), like}, ok
}
