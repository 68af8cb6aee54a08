package prove

import (
	"math"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
)

// An enclosure holds what is known of the terms over one box.
type enclosure struct {
	terms          *Terms
	values, slopes *tape.Interval
	scalar         *tape.Scalar

	box []interval.Interval
	// ranges are the terms over the box, and derivatives theirs.
	outputs, ranges, derivatives []interval.Interval
	// continuous is set if the mean value theorem holds on the box.
	continuous bool
	// centre is a point of the box, and atCentre holds the terms there.
	centre, atCentre []interval.Interval

	gradient, corner, atCorner []interval.Interval
	point, atPoint             []float64
}

func newEnclosure(terms *Terms) *enclosure {
	intervals := func(n int) []interval.Interval { return make([]interval.Interval, n) }
	inputs := len(terms.inputs)
	e := &enclosure{
		terms: terms, values: terms.values.Interval(), slopes: terms.slopes.Interval(), scalar: terms.values.Scalar(),
		outputs: intervals(terms.count + len(terms.byInput) + terms.divisors + terms.radicands),
		centre:  intervals(inputs), atCentre: intervals(terms.count),
		gradient: intervals(inputs), corner: intervals(inputs), atCorner: intervals(terms.count),
		point: make([]float64, inputs), atPoint: make([]float64, terms.count),
	}
	e.ranges, e.derivatives = e.outputs[:terms.count], e.outputs[terms.count:][:len(terms.byInput)]
	return e
}

// enclose evaluates the terms over a box.
func (e *enclosure) enclose(box []interval.Interval) {
	e.box = box
	e.slopes.Eval(box, e.outputs)
	e.continuous = isContinuous(e.outputs[len(e.ranges)+len(e.derivatives):], e.terms.divisors)
}

// encloseCentre prepares for overestimate.
func (e *enclosure) encloseCentre() {
	for k, side := range e.box {
		e.centre[k] = interval.Point(side.Mid())
	}
	e.values.Eval(e.centre, e.atCentre)
}

// isSteep reports whether a term's derivatives are of no use on the box.
func (e *enclosure) isSteep(term int) bool {
	for i := e.terms.derivativesOf[term]; i < e.terms.derivativesOf[term+1]; i++ {
		slope := e.derivatives[i]
		if spread := slope.Hi - slope.Lo; spread != 0 && !(spread*e.box[e.terms.byInput[i]].Width() < math.Inf(1)) {
			return true
		}
	}
	return false
}

func (e *enclosure) addGradient(weight Weight) {
	for i := e.terms.derivativesOf[weight.Term]; i < e.terms.derivativesOf[weight.Term+1]; i++ {
		slope := &e.gradient[e.terms.byInput[i]]
		*slope = slope.Add(weight.Factor.Mul(e.derivatives[i]))
	}
}

// overestimate finds slopes and a constant for which sum ≤ slopes · y + constant on the box, by the mean value
// theorem. The constant may be +∞. It adds to blame each input's share in what the estimate gives away.
func (e *enclosure) overestimate(sum Sum, slopes, blame []float64) (constant float64) {
	clear(slopes)
	clear(e.gradient)
	var total interval.Interval
	for _, weight := range sum {
		if e.continuous && !e.isSteep(weight.Term) {
			total = total.Add(weight.Factor.Mul(e.atCentre[weight.Term]))
			e.addGradient(weight)
			continue
		}
		part := weight.Factor.Mul(e.ranges[weight.Term])
		total = total.Add(part)
		e.blameWidest(weight.Term, part.Width(), blame)
	}
	// The slopes by the inputs become slopes by y, whose own inputs take up what rounding leaves over.
	for k := len(e.gradient) - 1; k >= 0; k-- {
		in, slope := &e.terms.inputs[k], e.gradient[k]
		if slope == (interval.Interval{}) {
			continue
		}
		middle := slope.Mid()
		loss := slope.Sub(interval.Point(middle)).Mul(e.box[k].Sub(e.centre[k]))
		blame[k] += loss.Hi
		total = total.Add(loss)
		if k < len(slopes) {
			slopes[k] = middle * in.Slopes[k]
			total = total.Sub(e.centre[k].Scale(middle))
			continue
		}
		// A dependent's distance from the centre is that of y, plus how far the centre is off their relation.
		off := interval.Interval{Lo: -in.Rounding, Hi: in.Rounding}.Add(interval.Point(in.Offset)).Sub(e.centre[k])
		for i := range slopes {
			byInput := interval.Point(in.Slopes[i] / e.terms.inputs[i].Slopes[i])
			off = off.Add(byInput.Mul(e.centre[i]))
			e.gradient[i] = e.gradient[i].Add(byInput.Scale(middle))
		}
		total = total.Add(off.Scale(middle))
	}
	return total.Hi
}

// blameWidest charges a term's whole range to the widest input that it reads.
func (e *enclosure) blameWidest(term int, width float64, blame []float64) {
	widest, most := -1, 0.0
	for _, k := range e.terms.byInput[e.terms.derivativesOf[term]:e.terms.derivativesOf[term+1]] {
		if relative := e.box[k].Width() / e.terms.inputs[k].unit; relative > most {
			widest, most = k, relative
		}
	}
	if widest >= 0 {
		blame[widest] += width
	}
}

// staysAtMostZero reports whether the sum is at most 0 on the side of the box to which it rises.
// That closes boxes beside a face on which it is exactly 0, where no estimate with a remainder can.
func (e *enclosure) staysAtMostZero(sum Sum) bool {
	if !e.continuous {
		return false
	}
	clear(e.gradient)
	for _, weight := range sum {
		e.addGradient(weight)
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
	e.values.Eval(e.corner, e.atCorner)
	return sum.over(e.atCorner).Hi <= 0
}

// evaluate returns the terms at a point of the linear programs.
func (e *enclosure) evaluate(y []float64) []float64 {
	for k := range e.point {
		in := &e.terms.inputs[k]
		e.point[k] = min(max(in.At(y), in.limits.Lo), in.limits.Hi)
	}
	e.scalar.Eval(e.point, e.atPoint)
	return e.atPoint
}
