package nonlinear

import (
	"math"

	"github.com/rxn-lang/rxn/solver/nlp"
)

// How far inside its bounds a start is moved, relative to their size, and the first barrier parameter.
const (
	ColdPush, ColdBarrier = 1e-2, 0.1
	NearPush, NearBarrier = 1e-3, 1e-4
	WarmPush, WarmBarrier = 1e-6, 1e-6
)

// Inside moves x at least push, relative to the bounds' size and distance, inside them.
func Inside(x, lower, upper, push float64) float64 {
	if !math.IsInf(lower, 0) {
		x = max(x, lower+push*min(max(1, math.Abs(lower)), upper-lower))
	}
	if !math.IsInf(upper, 0) {
		x = min(x, upper-push*min(max(1, math.Abs(upper)), upper-lower))
	}
	return x
}

// Scales are factors for the objective and for each row.
type Scales struct {
	Objective float64
	Rows      []float64
}

// GradientScales brings the functions' gradients near the start to a moderate size.
func GradientScales(p *nlp.Problem) Scales {
	x := make([]float64, len(p.Start))
	for j := range x {
		x[j] = Inside(p.Start[j], p.Lower[j], p.Upper[j], ColdPush)
	}
	return Scales{objectiveScale(p, x), rowScales(p, x)}
}

const (
	steepest     = 100
	largestScale = 1e12
)

func objectiveScale(p *nlp.Problem, x []float64) float64 {
	const flattest = 1e-2
	gradient, slope := make([]float64, len(x)), 0.0
	p.Functions.Gradient(gradient, x)
	for j, value := range gradient {
		if p.Lower[j] < p.Upper[j] {
			slope = max(slope, math.Abs(value))
		}
	}
	if slope >= flattest {
		return scaleFor(slope, slope, flattest)
	}
	// Curvature tells a small objective from a start that happens to be stationary.
	hessian, size := make([]float64, len(p.Hessian)), slope
	p.Functions.Hessian(hessian, x, 1, make([]float64, len(p.RowLower)))
	for _, value := range hessian {
		size = max(size, math.Abs(value))
	}
	return scaleFor(slope, size, flattest)
}

func rowScales(p *nlp.Problem, x []float64) []float64 {
	const flattest = 1e-5
	jacobian, slopes := make([]float64, len(p.Jacobian)), make([]float64, len(p.RowLower))
	p.Functions.Jacobian(jacobian, x)
	for k, e := range p.Jacobian {
		if p.Lower[e.Column] < p.Upper[e.Column] {
			slopes[e.Row] = max(slopes[e.Row], math.Abs(jacobian[k]))
		}
	}
	scales := make([]float64, len(slopes))
	p.Functions.Constraints(scales, x)
	for i, value := range scales {
		// A row that is flat but far from its bounds is not a small one.
		distance := min(math.Abs(value-p.RowLower[i]), math.Abs(value-p.RowUpper[i]))
		scales[i] = 1
		if slopes[i] > 0 {
			scales[i] = scaleFor(slopes[i], max(slopes[i], distance), flattest)
		}
	}
	return scales
}

// scaleFor shrinks a function whose slope is steep, and magnifies one whose size is below flattest.
func scaleFor(slope, size, flattest float64) float64 {
	switch {
	case !Finite(slope):
		return 1
	case slope > steepest:
		return max(steepest/slope, 1/largestScale)
	case size > 0 && size < flattest:
		return min(1/size, largestScale)
	}
	return 1
}
