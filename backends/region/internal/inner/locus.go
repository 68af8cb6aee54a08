package inner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/newton"
)

const (
	// logWeight is the length that a factor e in residence time counts for along a locus.
	logWeight    = 0.03
	longestStep  = 0.05
	shortestStep = 1e-12
	maxLocusSize = 5000
)

// A tracer follows the steady states of a CSTR, x = inlet + tau · r(x), as a curve in y = (x, logWeight · ln tau).
// Following it by its length rather than by tau takes it round folds and isolas.
type tracer struct {
	*worker
	cstr *reactor

	rate, jacobian, matrix, sides []float64
	factors                       newton.LU
}

func (w *worker) tracerOf(cstr *reactor) *tracer {
	n := len(cstr.inlet.X)
	return &tracer{
		worker: w, cstr: cstr, rate: make([]float64, n), jacobian: make([]float64, n*n),
		matrix: make([]float64, (n+1)*(n+1)), sides: make([]float64, 2*(n+1)),
	}
}

func tauOf(y []float64) float64 { return math.Exp(y[len(y)-1] / logWeight) }

// correct moves y onto the locus by the shortest Newton steps, and turns the tangent along it.
func (t *tracer) correct(y, tangent []float64, iterations int) bool {
	n := len(t.rate)
	for range iterations {
		tau := tauOf(y)
		t.field.Linearise(t.rate, t.jacobian, y[:n], t.cstr.controls)
		for i := range n {
			row := t.matrix[i*(n+1):][:n+1]
			floats.ScaleTo(row[:n], -tau, t.jacobian[i*n:][:n])
			row[i]++
			row[n] = -tau * t.rate[i] / logWeight
			// Rows of one size let pivoting work where the kinetics are stiff.
			size := floats.Norm(row, math.Inf(1))
			floats.Scale(1/size, row)
			t.sides[2*i], t.sides[2*i+1] = (t.cstr.inlet.X[i]+tau*t.rate[i]-y[i])/size, 0
		}
		copy(t.matrix[n*(n+1):], tangent)
		t.sides[2*n], t.sides[2*n+1] = 0, 1
		if !t.factors.Factor(t.matrix, n+1) {
			return false
		}
		t.factors.Solve(t.sides, 2)
		if converged, finite := t.advance(y, tangent); converged || !finite {
			return finite
		}
	}
	return false
}

// advance takes the Newton step in t.sides, less its part along the new tangent, which is there too.
func (t *tracer) advance(y, tangent []float64) (converged, finite bool) {
	n := len(t.rate)
	for i := range tangent {
		tangent[i] = t.sides[2*i+1]
	}
	floats.Scale(1/math.Sqrt(floats.Dot(tangent, tangent)), tangent)
	along, length := 0.0, 0.0
	for i := range y {
		along += t.sides[2*i] * tangent[i]
	}
	converged = true
	for i := range y {
		t.sides[2*i] -= along * tangent[i]
		length = max(length, math.Abs(t.sides[2*i]))
		// A trace of a species must be right too, as a long residence time multiplies its rate.
		converged = converged && math.Abs(t.sides[2*i]) <= min(1e-9*t.region.sizeAt(y[:n]), 1e-5*math.Abs(y[i])+1e-15)
	}
	damping := min(1, 4*longestStep*t.region.sizeAt(y[:n])/length, 2*logWeight/math.Abs(t.sides[2*n]))
	for i := range y {
		y[i] += damping * t.sides[2*i]
	}
	return converged, length < math.Inf(1)
}

// fromInlet returns the branch that starts at the inlet.
func (t *tracer) fromInlet() []*Point {
	inlet := t.cstr.inlet.X
	t.field.Linearise(t.rate, t.jacobian, inlet, t.cstr.controls)
	speed := floats.Norm(t.rate, math.Inf(1))
	if !(speed > 0 && speed < math.Inf(1)) {
		return nil
	}
	tau := 1e-4 / speed
	if stiffness := floats.Norm(t.jacobian, math.Inf(1)); stiffness < math.Inf(1) {
		tau = min(tau, 0.05/stiffness)
	}
	y, tangent := t.guess(floats.AddScaledTo(make([]float64, len(inlet)), inlet, tau, t.rate), tau)
	if !t.correct(y, tangent, 20) {
		return nil
	}
	curve, _ := t.follow(y, tangent)
	return curve
}

func (t *tracer) guess(x []float64, tau float64) (y, tangent []float64) {
	tangent = make([]float64, len(x)+1)
	tangent[len(x)] = 1
	return append(slices.Clone(x), logWeight*math.Log(tau)), tangent
}

// near returns a steady state near x, and the tangent there, or nil.
func (t *tracer) near(x []float64) (y, tangent []float64) {
	t.field.Rate(t.rate, x, t.cstr.controls)
	tau := floats.Distance(x, t.cstr.inlet.X, 2) / floats.Norm(t.rate, 2)
	if !(tau > 0 && tau < math.Inf(1)) {
		return nil, nil
	}
	y, tangent = t.guess(x, tau)
	if !t.correct(y, tangent, 25) || !t.field.Allows(y[:len(x)], t.cstr.controls) {
		return nil, nil
	}
	return y, tangent
}

// through returns the whole branch through a steady state.
func (t *tracer) through(y, tangent []float64) []*Point {
	curve, closed := t.follow(slices.Clone(y), slices.Clone(tangent))
	if !closed {
		floats.Scale(-1, tangent)
		back, _ := t.follow(y, tangent)
		curve = append(curve, back...)
	}
	return curve
}

// follow returns the states from y onwards that a reactor may hold, and whether they lead back to y.
func (t *tracer) follow(y, tangent []float64) (curve []*Point, closed bool) {
	n := len(t.rate)
	start := slices.Clone(y)
	predicted, next, nextTangent := make([]float64, n+1), make([]float64, n+1), make([]float64, n+1)
	allowed := t.field.Allows(y[:n], t.cstr.controls)
	if allowed {
		curve = append(curve, &Point{X: start[:n], reactor: t.cstr, tau: tauOf(y)})
	}
	step, travelled := longestStep/16, 0.0
	for tries := 0; tries < maxLocusSize && step > shortestStep; tries++ {
		size, tolerance := t.region.sizeAt(y[:n]), t.region.toleranceAt(y[:n])
		step = min(step, 4*longestStep*size, 1.5*logWeight/math.Abs(tangent[n]))
		copy(next, floats.AddScaledTo(predicted, y, step, tangent))
		copy(nextTangent, tangent)
		// A chord is a quarter as far from the curve as the tangent's end is.
		bend := math.Inf(1)
		if t.correct(next, nextTangent, 8) && floats.Dot(tangent, nextTangent) > 0.8 && t.region.system.IsPhysical(next[:n]) {
			bend = floats.Distance(next[:n], predicted[:n], 2) / (4 * tolerance)
		}
		nextAllowed := bend <= 2 && t.field.Allows(next[:n], t.cstr.controls)
		if bend > 2 || nextAllowed != allowed && step > tolerance/16 {
			step /= 2
			continue
		}
		moved := floats.Distance(next[:n], y[:n], math.Inf(1)) / math.Abs(next[n]-y[n]) * logWeight
		slowing := math.Abs(nextTangent[n]) >= math.Abs(tangent[n]) && floats.Norm(nextTangent[:n], 2) <= floats.Norm(tangent[:n], 2)
		travelled += step
		y, next, tangent, nextTangent, allowed = next, y, nextTangent, tangent, nextAllowed
		if allowed {
			curve = append(curve, &Point{X: slices.Clone(y[:n]), reactor: t.cstr, tau: tauOf(y)})
		}
		if travelled > 4*step && floats.Distance(y, start, 2) < 0.6*step {
			return curve, true
		}
		if moved < tolerance/50 && slowing || size > Huge {
			break
		}
		step *= min(2, 0.95/math.Sqrt(bend))
	}
	return curve, false
}
