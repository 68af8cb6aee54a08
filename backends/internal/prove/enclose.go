package prove

import (
	"math"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// An enclosure holds what is known of the terms over one box.
type enclosure struct {
	terms *Terms
	box   []interval.Interval
	// spans enclose the nodes over the box, and ranges the terms.
	spans, ranges []interval.Interval
	// arcs has an entry for each node that is a curve.
	arcs []*arc

	// values and weights belong to envelope: each node at the reference point, and its factor in the sum.
	values  []float64
	weights []interval.Interval
	// byVariable has the sum's slopes by the variables of the linear programs.
	byVariable []interval.Interval

	scalar         *tape.Scalar
	point, atPoint []float64

	whole, slopes                       *tape.Interval
	outputs, gradient, corner, atCorner []interval.Interval
}

func newEnclosure(terms *Terms) *enclosure {
	intervals := func(n int) []interval.Interval { return make([]interval.Interval, n) }
	inputs, nodes := len(terms.inputs), len(terms.nodes)
	e := &enclosure{
		terms: terms, spans: intervals(nodes), ranges: intervals(terms.count), arcs: make([]*arc, nodes),
		values: make([]float64, nodes), weights: intervals(nodes), byVariable: intervals(terms.variables),
		scalar: terms.values.Scalar(), point: make([]float64, inputs), atPoint: make([]float64, terms.count),
		whole: terms.values.Interval(), slopes: terms.slopes.Interval(),
		outputs:  intervals(len(terms.byInput) + terms.divisors + terms.radicands),
		gradient: intervals(inputs), corner: intervals(inputs), atCorner: intervals(terms.count),
	}
	for i, n := range terms.nodes {
		if n.curve != nil {
			e.arcs[i] = newArc(n.curve)
		}
	}
	return e
}

// enclose evaluates the terms over a box.
func (e *enclosure) enclose(box []interval.Interval) {
	e.box = box
	for i := range e.terms.nodes {
		n := &e.terms.nodes[i]
		switch {
		case n.curve != nil:
			e.spans[i] = e.arcs[i].over(e.spans[n.left])
		case n.op == ir.OpConst:
			e.spans[i] = interval.Point(n.value)
		case n.input >= 0:
			e.spans[i] = box[n.input]
		default:
			e.spans[i] = apply(n.op, e.spans[n.left], e.spans[n.right])
		}
	}
	for j, root := range e.terms.roots {
		e.ranges[j] = e.spans[root]
	}
}

// apply encloses an operation that can stand outside a curve.
func apply(op ir.Op, left, right interval.Interval) interval.Interval {
	switch op {
	case ir.OpAdd:
		return left.Add(right)
	case ir.OpSub:
		return left.Sub(right)
	case ir.OpNeg:
		return left.Neg()
	case ir.OpMul:
		return left.Mul(right)
	case ir.OpDiv:
		return left.Div(right)
	case ir.OpPow:
		return left.Pow(right)
	case ir.OpMin:
		return left.Min(right)
	case ir.OpMax:
		return left.Max(right)
	case ir.OpAbs:
		return left.Abs()
	case ir.OpStep:
		return left.Step()
	}
	return interval.Entire()
}

// staysAtMostZero reports whether the sum is at most 0 on the side of the box to which it rises.
// That closes boxes beside a face on which it is exactly 0, where no estimate with a remainder can.
func (e *enclosure) staysAtMostZero(sum Sum) bool {
	t := e.terms
	e.slopes.Eval(e.box, e.outputs)
	if !isContinuous(e.outputs[len(t.byInput):], t.divisors) {
		return false
	}
	clear(e.gradient)
	for _, weight := range sum {
		for i := t.derivativesOf[weight.Term]; i < t.derivativesOf[weight.Term+1]; i++ {
			e.gradient[t.byInput[i]] = e.gradient[t.byInput[i]].Add(weight.Factor.Mul(e.outputs[i]))
		}
	}
	narrowed := false
	for k, side := range e.box {
		e.corner[k] = side
		switch slope := e.gradient[k]; {
		case slope == interval.Interval{}:
		case slope.Hi <= 0 && !math.IsInf(side.Lo, 0):
			e.corner[k], narrowed = interval.Point(side.Lo), true
		case slope.Lo >= 0 && !math.IsInf(side.Hi, 0):
			e.corner[k], narrowed = interval.Point(side.Hi), true
		}
	}
	if !narrowed {
		return false
	}
	e.whole.Eval(e.corner, e.atCorner)
	return sum.over(e.atCorner).Hi <= 0
}

// evaluate returns the terms at a point of the linear programs.
func (e *enclosure) evaluate(y []float64) []float64 {
	for k := range e.point {
		in := &e.terms.inputs[k]
		e.point[k] = clamp(in.At(y), in.limits)
	}
	e.scalar.Eval(e.point, e.atPoint)
	return e.atPoint
}

func clamp(value float64, limits interval.Interval) float64 {
	return min(max(value, limits.Lo), limits.Hi)
}

func isFinite(x interval.Interval) bool { return x.Lo > math.Inf(-1) && x.Hi < math.Inf(1) }
