package barrier

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/ldl"
)

// restoration is the model that lowers another's violation, near a point:
//
//	minimise penalty·Σ(above + below) + √mu/2·Σ weight·(x − anchor)², with c(x) − above + below = 0.
//
// Its variables are x, and then above and below for each equation in turn.
type restoration struct {
	model
	outer           *model
	search          *search
	anchor, weights []float64
}

const penalty = 1000

func newRestoration(outer *search) *restoration {
	r := &restoration{outer: outer.model, anchor: make([]float64, outer.variables), weights: make([]float64, outer.variables)}
	r.model = model{
		variables: outer.variables, equations: outer.equations, functions: r,
		bounds: slices.Clone(outer.bounds), jacobian: slices.Clone(outer.jacobian), hessian: slices.Clone(outer.hessian),
	}
	for j := range int32(outer.variables) {
		r.hessian = append(r.hessian, ldl.Entry{Row: j, Column: j})
	}
	for k := range int32(2 * outer.equations) {
		r.bounds = append(r.bounds, bound{variable: int32(r.variables), lone: true, sign: 1})
		r.jacobian = append(r.jacobian, ldl.Entry{Row: k / 2, Column: int32(r.variables)})
		r.variables++
	}
	r.search = newSearch(&r.model, outer.budget, outer.tolerance)
	return r
}

func (r *restoration) values(residuals, x []float64, mu float64) float64 {
	n := r.outer.variables
	r.outer.functions.values(residuals, x[:n], mu)
	for i := range residuals {
		residuals[i] += x[n+2*i+1] - x[n+2*i]
	}
	var distance float64
	for j, weight := range r.weights {
		distance += weight * (x[j] - r.anchor[j]) * (x[j] - r.anchor[j])
	}
	return penalty*floats.Sum(x[n:]) + math.Sqrt(mu)/2*distance
}

func (r *restoration) derivatives(gradient, jacobian, x []float64, mu float64) {
	n, entries := r.outer.variables, len(r.outer.jacobian)
	r.outer.functions.derivatives(gradient[:n], jacobian[:entries], x[:n], mu)
	for j, weight := range r.weights {
		gradient[j] = math.Sqrt(mu) * weight * (x[j] - r.anchor[j])
	}
	for k := range 2 * r.equations {
		gradient[n+k], jacobian[entries+k] = penalty, float64(2*(k%2)-1)
	}
}

func (r *restoration) curvature(hessian, x []float64, objectiveWeight float64, y []float64, mu float64) {
	entries := len(r.outer.hessian)
	r.outer.functions.curvature(hessian[:entries], x[:r.outer.variables], 0, y, mu)
	floats.ScaleTo(hessian[entries:], objectiveWeight*math.Sqrt(mu), r.weights)
}

// start anchors the restoration at the outer search's point, with above and below at their best for it.
func (r *restoration) start(outer *search) bool {
	s, n := r.search, outer.variables
	s.mu = max(outer.mu, floats.Norm(outer.current.residuals, math.Inf(1)))
	copy(r.bounds, outer.bounds)
	for j, x := range outer.current.x {
		r.anchor[j], s.current.x[j], r.weights[j] = x, x, 1/max(1, x*x)
	}
	for k, z := range outer.z {
		s.z[k] = min(z, penalty)
	}
	for i, residual := range outer.current.residuals {
		centre := s.mu / penalty
		smaller := (centre + centre*centre/(math.Hypot(residual, centre)+math.Abs(residual))) / 2
		above, below := smaller+max(residual, 0), smaller+max(-residual, 0)
		s.current.x[n+2*i], s.current.x[n+2*i+1] = above, below
		s.z[len(outer.z)+2*i], s.z[len(outer.z)+2*i+1] = s.mu/above, s.mu/below
	}
	clear(s.y)
	return s.begin()
}

// restore seeks a point of lower violation that the filter admits, and moves there.
func (s *search) restore() ending {
	const enoughProgress, clearlyViolated = 0.9, 100
	if s.restoration == nil {
		s.restoration = newRestoration(s)
	}
	inner := s.restoration.search
	if !s.restoration.start(s) {
		return stalled
	}
	s.filter.add(s.merit(&s.current))
	lowered := func() bool {
		copy(s.trial.x, inner.current.x)
		return s.evaluate(&s.trial) && s.trial.violation <= enoughProgress*s.current.violation
	}
	inner.enough = func() bool { return lowered() && s.filter.admits(s.merit(&s.trial)) }
	end := inner.run()

	isLower := lowered()
	if !s.differentiate(s.trial.x) {
		return stalled
	}
	s.current, s.trial = s.trial, s.current
	switch {
	case end == converged && floats.Norm(s.current.residuals, math.Inf(1)) > clearlyViolated*s.tolerance:
		return infeasible
	case (end == converged || end == stalled) && isLower:
		s.filter.forget()
	case end == converged || end == diverged:
		return stalled
	case end != restored:
		return end
	}
	s.resetMultipliers()
	return restored
}

// resetMultipliers suits the multipliers to the point that a restoration reached from the trial point.
func (s *search) resetMultipliers() {
	const wild = 1e3
	for k := range s.bounds {
		b := &s.bounds[k]
		central := s.mu / b.distance(s.current.x)
		s.z[k] = min(max(s.z[k]*b.distance(s.trial.x)/b.distance(s.current.x), central/wild), central*wild, wild)
	}
	s.estimateMultipliers()
	s.watchdog.disarm()
}
