package inner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// criticalTanks returns the critical CSTRs along a locus: those at which v, J v, J² v and so on, with v the line
// from the inlet, fail to span the space. Only at these can a CSTR lie on the boundary in three dimensions or more.
func (t *tracer) criticalTanks(locus []*Point) (critical []*Point) {
	if len(t.rate) < 3 {
		return nil
	}
	previous := 0.0
	for i, p := range locus {
		span := t.span(p.X)
		if span*previous < 0 && len(critical) < len(t.rate) {
			if found := t.bisect(locus[i-1], p); found != nil {
				critical = append(critical, found)
			}
		}
		previous = span
	}
	return critical
}

// span returns det(v, J v, J² v, …), with each column of length 1, or 0 where that is only rounding.
func (t *tracer) span(x []float64) float64 {
	n := len(x)
	t.field.Linearise(t.rate, t.jacobian, x, t.cstr.controls)
	powers := mat.NewDense(n, n, nil)
	for i := range n {
		row := powers.RawRowView(i)
		if i == 0 {
			floats.SubTo(row, x, t.cstr.inlet.X)
		} else {
			multiply(row, t.jacobian, powers.RawRowView(i-1))
		}
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	if floats.HasNaN(powers.RawMatrix().Data) {
		return 0
	}
	if determinant := mat.Det(powers); math.Abs(determinant) > 1e-12 {
		return determinant
	}
	return 0
}

// bisect returns the steady state between two at which the span changes sign, or nil.
func (t *tracer) bisect(from, to *Point) *Point {
	side := t.span(from.X)
	for range 12 {
		y, tangent := t.guess(Mix(from, to, 0.5).X, math.Sqrt(from.tau*to.tau))
		if !t.correct(y, tangent, 10) || !t.field.Allows(y[:len(t.rate)], t.cstr.controls) {
			return nil
		}
		middle := &Point{X: slices.Clone(y[:len(t.rate)]), reactor: t.cstr, tau: tauOf(y)}
		if t.span(middle.X)*side > 0 {
			from = middle
		} else {
			to = middle
		}
	}
	return to
}
