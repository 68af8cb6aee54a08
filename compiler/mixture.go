package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// shareSlack is how far from 1 the shares of a mixture may sum.
const shareSlack = 1e-9

// A blend is a sum of streams with weights, on its way to being a mixture.
type blend []portion

// A portion is a feed or a stream, and its weight.
type portion struct {
	source container
	weight side
}

func (blend) what() string { return "a mixture" }

func (b blend) member(s *scope, name lang.Name) value {
	if _, ok := s.shares(b, stretch(b[0].weight.at.Span())); !ok {
		return nil
	}
	var sum value = quantity{anyDim: true}
	for _, p := range b {
		total, totalOK := sum.(quantity)
		q, ok := p.source.member(s, name).(quantity)
		if !ok || !totalOK {
			return nil
		}
		q.expr, q.reads = s.graph.Mul(p.weight.expr, q.expr), q.reads|p.weight.reads
		sum = s.additive(ir.OpAdd, side{total, name}, side{q, name}, "the parts of this mixture")
	}
	return sum
}

// blendOf returns a value as a blend, if it is any kind of stream in a design.
func (s *scope) blendOf(v value, at lang.Node) (blend, bool) {
	switch v := v.(type) {
	case blend:
		return v, true
	case *feed, *stream:
		return blend{{v.(container), side{quantity{expr: s.graph.Const(1)}, at}}}, s.design != nil
	}
	return nil, false
}

// blendArithmetic applies an operator of which an operand is a stream. It reports false if neither is.
func (s *scope) blendArithmetic(operator lang.Word, leftValue, rightValue value, leftAt, rightAt lang.Node) (value, bool) {
	left, leftIs := s.blendOf(leftValue, leftAt)
	right, rightIs := s.blendOf(rightValue, rightAt)
	whole := stretch(leftAt.Span().To(rightAt.Span()))
	switch symbol := operator.String(); {
	case !leftIs && !rightIs:
		return nil, false
	case leftValue == nil || rightValue == nil:
	case symbol == "+" && leftIs && rightIs:
		if s.grow(len(right), whole.Span()) {
			return slices.Concat(left, right), true
		}
	case (symbol == "*" || symbol == "/") && !rightIs:
		return s.reweigh(left, operator, rightValue, rightAt, whole), true
	case symbol == "*" && !leftIs:
		return s.reweigh(right, operator, leftValue, leftAt, whole), true
	default:
		s.errorf(diag.WrongKind, whole.Span(), "a stream can only be multiplied or divided by a number, and added to another stream").
			WithHint("write a mixture like `f * a + (1 - f) * b`, or read a number from a stream, as in `a.tau`")
	}
	return nil, true
}

func (s *scope) reweigh(b blend, operator lang.Word, factor value, factorAt, whole lang.Node) value {
	b = slices.Clone(b)
	for i, p := range b {
		weight, ok := s.binary(operator, p.weight.quantity, factor, p.weight.at, factorAt).(quantity)
		if !ok {
			return nil
		}
		b[i].weight = side{weight, whole}
	}
	return b
}

// shares checks the weights of a blend, and reports whether they sum to 1 whatever the variables are.
func (s *scope) shares(b blend, at lang.Node) (balanced, ok bool) {
	var total ir.Expr
	for _, p := range b {
		if !s.isPlain(p.weight, "a share of a mixture") || !s.outside(p.weight.at, "a share of a mixture", p.weight.expr) {
			return false, false
		}
		s.liesWithin(p.weight.at, "a share of a mixture", s.valueOf(p.weight.quantity), 0, math.Inf(1))
		total = s.graph.Add(total, p.weight.expr)
	}
	sum, constant := s.sampledConstant(total)
	if constant && math.Abs(sum-1) > shareSlack {
		s.errorf(diag.BadValue, at.Span(), "the shares of this mixture sum to %.10g, not to 1", sum).
			WithHint("each weight is a share of the result, as in `f * a + (1 - f) * b`")
		return false, false
	}
	return constant, true
}

// sampledConstant returns the value of a rational expression that does not depend on the variables that it reads,
// such as a/(a + b) + b/(a + b). Equal values at unrelated points show that.
func (s *scope) sampledConstant(e ir.Expr) (float64, bool) {
	if number, fixed := s.graph.ConstValue(e); fixed {
		return number, true
	}
	for _, part := range s.graph.Reachable(e) {
		if op, _, _ := s.graph.Node(part); op == ir.OpMin || op == ir.OpMax || op == ir.OpAbs {
			return 0, false
		}
	}
	var values []float64
	for sample := range 3 {
		g := ir.NewGraph()
		number, _ := g.ConstValue(g.Import(s.graph, func(variable int) ir.Expr {
			return g.Const(0.5 + 0.4*math.Sin(float64((variable+1)*(7*sample+3))))
		}, e)[0])
		values = append(values, number)
	}
	return values[0], slices.Max(values)-slices.Min(values) <= 1e-13*math.Abs(values[0])
}

func (s *scope) mixture(b blend, at lang.Node) *stream {
	balanced, ok := s.shares(b, at)
	mixed := ir.Stream{Kind: ir.MixedStream, Span: at.Span(), Balanced: balanced}
	for _, p := range b {
		source := s.asStream(p.source, at)
		if !ok || source == nil {
			return nil
		}
		mixed.Parts = append(mixed.Parts, ir.Part{Stream: source.index, Weight: p.weight.expr})
	}
	return s.addStream(mixed)
}
