package prove

import (
	"math"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// envelope finds slopes and a constant for which sum ≤ slopes · y + constant on the box. The constant may be +∞.
//
// It works from the sum back to the inputs, and replaces each node, times its weight, by a plane in the node's
// operands that lies above it: a face of McCormick's envelope for a product, and a tangent or a secant for a curve.
// Of the planes that would do, it takes the lowest at the reference point, and adds to blame what each input
// has to do with the gap that is left there. The gap falls with the square of the box's size.
//
// The reference point only chooses among planes that all hold. Where it is short, it is the centre of the box.
func (e *enclosure) envelope(sum Sum, reference, slopes, blame []float64) (constant float64) {
	e.evaluateNodes(reference)
	clear(e.weights)
	clear(e.byVariable)
	for _, weight := range sum {
		e.addWeight(e.terms.roots[weight.Term], weight.Factor)
	}
	for i := len(e.weights) - 1; i >= 0; i-- {
		if e.weights[i] != (interval.Interval{}) {
			constant = interval.AddUp(constant, e.replace(i, blame))
		}
	}
	for i, slope := range e.byVariable {
		var remainder float64
		slopes[i], remainder = pin(slope, e.terms.inputs[i].inUnits(e.box[i]))
		constant = interval.AddUp(constant, remainder)
	}
	return constant
}

// pin returns one factor, and a remainder with weight · x ≤ factor · x + remainder for all weights and x given.
// The remainder is 0 for a range that starts at 0, so a rate that is 0 on a face keeps a plane that is.
func pin(weight, x interval.Interval) (factor, remainder float64) {
	if !isFinite(weight) {
		return 0, weight.Mul(x).Hi
	}
	if weight.Lo == weight.Hi {
		return weight.Hi, 0
	}
	if -x.Lo > x.Hi {
		return weight.Lo, interval.MulUp(weight.Width(), max(x.Hi, 0))
	}
	return weight.Hi, interval.MulUp(weight.Width(), max(-x.Lo, 0))
}

func (e *enclosure) addWeight(node int, weight interval.Interval) {
	e.weights[node] = e.weights[node].Add(weight)
}

func (e *enclosure) evaluateNodes(reference []float64) {
	for i := range e.terms.nodes {
		n := &e.terms.nodes[i]
		value := math.NaN()
		switch {
		case n.curve != nil:
			value = e.arcs[i].valueAt(e.values[n.left])
		case n.op == ir.OpConst:
			value = n.value
		case n.input < 0:
			value = n.op.Fold(e.values[n.left], e.values[n.right])
		case e.terms.inputs[n.input].reach <= len(reference):
			in := &e.terms.inputs[n.input]
			value = in.Offset
			for k, slope := range in.Slopes[:in.reach] {
				value += slope * reference[k]
			}
		}
		if !(math.Abs(value) < math.Inf(1)) {
			value = e.spans[i].Mid()
		}
		e.values[i] = clamp(value, e.spans[i])
	}
}

// replace hands a node's weight on to its operands, and returns the constant that this leaves.
func (e *enclosure) replace(i int, blame []float64) float64 {
	n, weight := &e.terms.nodes[i], e.weights[i]
	switch {
	case n.curve != nil:
		return e.replaceNonlinear(i, blame)
	case n.input >= 0:
		in := &e.terms.inputs[n.input]
		for k, slope := range in.Slopes[:in.reach] {
			if slope != 0 {
				e.byVariable[k] = e.byVariable[k].Add(weight.Scale(slope))
			}
		}
		return weight.Mul(offsetOf(&in.Quantity)).Hi
	case n.op == ir.OpConst || n.op == ir.OpVar:
		return weight.Mul(e.spans[i]).Hi
	case n.op == ir.OpAdd:
		e.addWeight(n.left, weight)
		e.addWeight(n.right, weight)
	case n.op == ir.OpSub:
		e.addWeight(n.left, weight)
		e.addWeight(n.right, weight.Neg())
	case n.op == ir.OpNeg:
		e.addWeight(n.left, weight.Neg())
	case n.op == ir.OpMul && e.terms.nodes[n.left].op == ir.OpConst:
		e.addWeight(n.right, weight.Mul(e.spans[n.left]))
	default:
		return e.replaceNonlinear(i, blame)
	}
	return 0
}

// A plane is left · x + right · y + constant, over a node's operands x and y.
type plane struct {
	left, right interval.Interval
	constant    float64
}

func (e *enclosure) replaceNonlinear(i int, blame []float64) float64 {
	n := &e.terms.nodes[i]
	weight, remainder := pin(e.weights[i], e.spans[i])
	x, y, atX, atY := e.spans[n.left], e.spans[n.right], e.values[n.left], e.values[n.right]
	p := plane{constant: math.Inf(1)}
	switch {
	case n.curve != nil:
		l := e.arcs[i].lineAbove(weight, atX)
		p = plane{left: interval.Point(l.slope), constant: l.constant}
	case n.op == ir.OpMul:
		p = aboveProduct(weight, x, y, atX, atY)
	case n.op == ir.OpMax:
		p = aboveMax(weight, x, y, atX, atY)
	case n.op == ir.OpMin: // min(x, y) = −max(−x, −y)
		p = aboveMax(-weight, x.Neg(), y.Neg(), -atX, -atY)
		p.left, p.right = p.left.Neg(), p.right.Neg()
	case n.op == ir.OpAbs: // |x| = max(x, −x)
		p = aboveMax(weight, x, x.Neg(), atX, -atX)
		p.right = p.right.Neg()
	case n.op == ir.OpPow && x.Lo > 0:
		p = abovePower(weight, x, y)
	}
	height := p.left.Hi*atX + p.right.Hi*atY + p.constant
	if level := e.spans[i].Scale(weight).Hi; !(height <= level) || math.IsInf(height, 0) {
		p, height = plane{constant: level}, level
	}
	if gap := height - weight*e.values[i]; gap > 0 {
		for _, k := range n.inputs {
			blame[k] += gap
		}
	}
	e.addWeight(n.left, p.left)
	e.addWeight(n.right, p.right)
	return interval.AddUp(p.constant, remainder)
}

// aboveProduct rests on x y = b x + a y − a b + (x − a)(y − b). At two corners (a, b) of the box the last
// term, times the weight, is never positive: those give McCormick's planes.
func aboveProduct(weight float64, x, y interval.Interval, atX, atY float64) plane {
	a, b, otherA, otherB := x.Lo, y.Lo, x.Hi, y.Hi
	if weight > 0 {
		b, otherB = otherB, b
	}
	gap, otherGap := math.Abs((atX-a)*(atY-b)), math.Abs((atX-otherA)*(atY-otherB))
	// Where both are as low, the plane between them is too, and is lower at the far corners.
	const tie = 1e-9
	switch {
	case isFinite(x) && isFinite(y) && math.Abs(gap-otherGap) < tie*gap:
		a, b = x.Mid(), y.Mid()
	case otherGap < gap || !(gap < math.Inf(1)):
		a, b = otherA, otherB
	}
	if math.IsInf(a, 0) || math.IsInf(b, 0) {
		return plane{constant: math.Inf(1)}
	}
	pointA, pointB := interval.Point(a), interval.Point(b)
	rest := x.Sub(pointA).Mul(y.Sub(pointB)).Sub(pointA.Mul(pointB))
	return plane{pointB.Scale(weight), pointA.Scale(weight), rest.Scale(weight).Hi}
}

// aboveMax rests on max(x, y) = y + max(d, 0) with d = x − y, which is above both 0 and d, and below its secant.
func aboveMax(weight float64, x, y interval.Interval, atX, atY float64) plane {
	d, whole := x.Sub(y), interval.Point(weight)
	switch {
	case d.Lo >= 0 || weight < 0 && d.Hi > 0 && atX > atY:
		return plane{left: whole}
	case d.Hi <= 0 || weight < 0:
		return plane{right: whole}
	case !isFinite(d):
		return plane{constant: math.Inf(1)}
	}
	share := d.Hi / d.Width()
	excess := max(interval.MulUp(-share, d.Lo), interval.AddUp(d.Hi, interval.MulUp(-share, d.Hi)))
	return plane{whole.Scale(share), whole.Sub(whole.Scale(share)), interval.MulUp(weight, excess)}
}

// abovePower bounds x^y for positive x by the mean value theorem.
func abovePower(weight float64, x, y interval.Interval) plane {
	a, b, power := interval.Point(x.Mid()), interval.Point(y.Mid()), x.Pow(y).Scale(weight)
	byX, byY := power.Mul(y).Div(x), power.Mul(x.Ln())
	left, right := interval.Point(byX.Mid()), interval.Point(byY.Mid())
	rest := byX.Sub(left).Mul(x.Sub(a)).Add(byY.Sub(right).Mul(y.Sub(b)))
	return plane{left, right, rest.Add(a.Pow(b).Scale(weight)).Sub(left.Mul(a)).Sub(right.Mul(b)).Hi}
}
