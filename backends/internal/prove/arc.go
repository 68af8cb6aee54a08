package prove

import (
	"math"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
)

// An arc is a curve over a range of its argument.
type arc struct {
	*curve
	onRange, onPoint *tape.Interval
	scalar           *tape.Scalar

	argument, span, curvature interval.Interval
	// smooth is set if the curve is continuous on the range, with two derivatives inside it.
	smooth bool
	// ends enclose the curve at the ends of a finite range.
	ends [2]interval.Interval

	in     [1]interval.Interval
	out    []interval.Interval
	at, is [2]float64
}

func newArc(c *curve) *arc {
	return &arc{
		curve: c, onRange: c.jet.Interval(), onPoint: c.tangent.Interval(), scalar: c.tangent.Scalar(),
		argument: interval.Interval{Lo: math.NaN()}, out: make([]interval.Interval, 3+c.divisors+c.radicands),
	}
}

// over moves the arc to a range, and encloses its values there.
func (a *arc) over(argument interval.Interval) interval.Interval {
	if argument == a.argument {
		return a.span
	}
	a.argument, a.in[0] = argument, argument
	a.onRange.Eval(a.in[:], a.out)
	slope := a.out[1]
	a.span, a.curvature, a.smooth = a.out[0], a.out[2], isContinuous(a.out[3:], a.divisors)
	if !a.smooth || !isFinite(argument) {
		return a.span
	}
	a.ends[0], _ = a.enclosePoint(argument.Lo)
	a.ends[1], _ = a.enclosePoint(argument.Hi)
	// A curve that is monotonic, convex or concave takes one extreme or both at its ends.
	ends, monotonic := a.ends[0].Hull(a.ends[1]), slope.Lo >= 0 || slope.Hi <= 0
	if monotonic || a.curvature.Lo >= 0 {
		a.span.Hi = min(a.span.Hi, ends.Hi)
	}
	if monotonic || a.curvature.Hi <= 0 {
		a.span.Lo = max(a.span.Lo, ends.Lo)
	}
	return a.span
}

func (a *arc) enclosePoint(x float64) (value, slope interval.Interval) {
	a.in[0] = interval.Point(x)
	a.onPoint.Eval(a.in[:], a.out[:2])
	return a.out[0], a.out[1]
}

func (a *arc) valueAt(x float64) float64 {
	a.at[0] = x
	a.scalar.Eval(a.at[:1], a.is[:])
	return a.is[0]
}

// A line is slope · x + constant.
type line struct{ slope, constant float64 }

func (l line) at(x float64) float64 { return l.slope*x + l.constant }

// lineAbove returns a line above weight times the curve on the whole range, as low as it can find at x.
func (a *arc) lineAbove(weight, x float64) line {
	best := line{constant: a.span.Scale(weight).Hi}
	if !a.smooth {
		return best
	}
	keep := func(l line) {
		if l.at(x) < best.at(x) {
			best = l
		}
	}
	curvature := a.curvature.Scale(weight)
	if curvature.Hi > 0 && isFinite(a.argument) {
		keep(a.secant(weight, x, max(-curvature.Lo, 0)))
	}
	if curvature.Lo < 0 || curvature.Hi <= 0 {
		keep(a.tangentAt(weight, x, max(curvature.Hi, 0)))
	}
	return best
}

// secant joins the ends. If the curvature is at least −sag, the curve is below that plus sag/2 (x − lo)(hi − x).
func (a *arc) secant(weight, x, sag float64) line {
	first, last := a.ends[0].Scale(weight).Hi, a.ends[1].Scale(weight).Hi
	slope := (last - first) / (a.argument.Hi - a.argument.Lo)
	if !(math.Abs(slope) < math.Inf(1)) {
		return line{constant: math.Inf(1)}
	}
	constant := max(
		interval.AddUp(first, interval.MulUp(-slope, a.argument.Lo)),
		interval.AddUp(last, interval.MulUp(-slope, a.argument.Hi)))
	return a.plusParabola(interval.Point(slope), interval.Point(constant), x, sag)
}

// tangentAt touches the curve near x. If the curvature is at most rise, adding rise/2 (x − lo)(hi − x) to the
// curve makes it concave, and so puts it below its tangents.
func (a *arc) tangentAt(weight, x, rise float64) line {
	value, slope := a.enclosePoint(x)
	if !isFinite(slope) && isFinite(a.argument) {
		// A root is vertical at 0. Its tangent a little way in passes a tenth of its range above that.
		const inward = 0.04
		x = clamp(x+2*inward*(a.argument.Mid()-x), a.argument)
		value, slope = a.enclosePoint(x)
	}
	slope = slope.Scale(weight)
	return a.plusParabola(slope, value.Scale(weight).Sub(slope.Scale(x)), x, rise)
}

// plusParabola returns a line above slope · x + constant + bend/2 (x − lo)(hi − x), by the parabola's tangent at x.
func (a *arc) plusParabola(slope, constant interval.Interval, x, bend float64) line {
	if bend > 0 {
		if !isFinite(a.argument) || math.IsInf(bend, 1) {
			return line{constant: math.Inf(1)}
		}
		lo, hi, at := interval.Point(a.argument.Lo), interval.Point(a.argument.Hi), interval.Point(x)
		half := interval.Point(bend).Scale(0.5)
		slope = slope.Add(half.Mul(lo.Sub(at).Add(hi.Sub(at))))
		constant = constant.Add(half.Mul(at.Mul(at).Sub(lo.Mul(hi))))
	}
	factor, remainder := pin(slope, a.argument)
	return line{factor, interval.AddUp(constant.Hi, remainder)}
}
