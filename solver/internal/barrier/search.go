package barrier

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
)

// search is the state of the method on one model.
type search struct {
	*model
	budget    *budget
	tolerance float64
	mu        float64 // the barrier parameter

	current, trial point
	y, z           []float64 // multipliers of the equations and of the bounds
	// At the current point: ∇f, the Jacobian's values, and ∇f + Jᵀy.
	gradient, slopes, lagrangian []float64

	system          *newtonSystem
	step, corrected direction
	filter          filter
	watchdog        watchdog
	scratch         []float64

	tinySteps, forcedSteps int
	restoration            *restoration
	// enough is set in a restoration's own search, and ends it.
	enough func() bool
}

// point is a value of the variables, with the functions there.
type point struct {
	x, residuals []float64
	objective    float64
	violation    float64 // the 1-norm of residuals
	barrier      float64 // the barrier term for mu = 1
}

func newPoint(m *model) point {
	return point{x: make([]float64, m.variables), residuals: make([]float64, m.equations)}
}

func newSearch(m *model, budget *budget, tolerance float64) *search {
	return &search{
		model: m, budget: budget, tolerance: tolerance,
		current: newPoint(m), trial: newPoint(m), step: newDirection(m), corrected: newDirection(m),
		y: make([]float64, m.equations), z: make([]float64, len(m.bounds)),
		gradient: make([]float64, m.variables), slopes: make([]float64, len(m.jacobian)),
		lagrangian: make([]float64, m.variables), scratch: make([]float64, m.variables+m.equations),
		system: newNewtonSystem(m),
	}
}

// damping weighs a linear term that keeps the barrier from pushing a variable with one bound to infinity.
const damping = 1e-5

// evaluate completes a point from its x, and reports whether the functions are defined there.
func (s *search) evaluate(p *point) bool {
	p.objective = s.functions.values(p.residuals, p.x, s.mu)
	p.violation = floats.Norm(p.residuals, 1)
	p.barrier = 0
	product := 1.0 // one logarithm serves many bounds
	for k := range s.bounds {
		b := &s.bounds[k]
		distance := b.distance(p.x)
		if b.lone {
			p.barrier += damping * distance
		}
		if product *= distance; product < 1e-100 || product > 1e100 {
			p.barrier, product = p.barrier-math.Log(product), 1
		}
	}
	p.barrier -= math.Log(product)
	return nonlinear.Finite(p.objective, p.violation, p.barrier)
}

// differentiate evaluates the derivatives at x, and reports whether they are defined there.
func (s *search) differentiate(x []float64) bool {
	s.functions.derivatives(s.gradient, s.slopes, x, s.mu)
	return nonlinear.Finite(s.gradient...) && nonlinear.Finite(s.slopes...)
}

// begin prepares a run from current.x, and reports whether the functions are defined there.
func (s *search) begin() bool {
	if !s.evaluate(&s.current) || !s.differentiate(s.current.x) {
		return false
	}
	s.filter = newFilter(s.current.violation)
	s.watchdog.disarm()
	s.tinySteps, s.forcedSteps = 0, 0
	return true
}

func (s *search) merit(p *point) merit { return merit{p.violation, p.objective + s.mu*p.barrier} }

func (s *search) run() ending {
	const endless, mostTinySteps = 1e20, 10
	var best fallback
	for {
		errors, complementarity := s.measureErrors(), s.complementarityError(0)
		if max(errors.primal, errors.dual, complementarity) <= s.tolerance {
			return converged
		}
		if best.consider(s, errors, complementarity) {
			break
		}
		if floats.Norm(s.current.x, math.Inf(1)) > endless {
			return diverged
		}
		if end, exhausted := s.budget.spend(); exhausted {
			return end
		}
		s.lowerBarrier(errors)
		if s.tinySteps < mostTinySteps && s.advance() {
			if s.enough != nil && s.enough() {
				return restored
			}
		} else if best.held && s.budget.ctx.Err() == nil {
			break
		} else if end := s.recover(errors); end != restored {
			return end
		}
	}
	s.returnTo(&best.snapshot)
	return converged
}

// lowerBarrier moves on to the next barrier problem as long as the current one is solved.
func (s *search) lowerBarrier(errors optimalityErrors) {
	const solvedWithin, linear, superlinear = 10, 0.2, 1.5
	least, before := s.tolerance/(solvedWithin+1), s.mu
	for s.mu > least && (s.tinySteps > 0 || max(errors.primal, errors.dual, s.complementarityError(s.mu)) <= solvedWithin*s.mu) {
		s.mu = max(least, min(linear*s.mu, math.Pow(s.mu, superlinear)))
		s.tinySteps = 0
	}
	if s.mu == before {
		return
	}
	s.filter.forget()
	s.watchdog.disarm()
	if s.enough != nil { // a restoration's objective depends on mu
		s.evaluate(&s.current)
		s.differentiate(s.current.x)
		s.updateLagrangian()
	}
}

// recover finds another way on when the line search fails. It returns restored if there is one.
func (s *search) recover(errors optimalityErrors) ending {
	const nearlyFeasible, maxForcedSteps = 1e-7, 20
	switch {
	case s.budget.ctx.Err() != nil:
		return cancelled
	case s.tinySteps > 0:
		return stalled
	case s.enough == nil && errors.primal > max(nearlyFeasible, s.tolerance):
		return s.restore()
	case s.forcedSteps < maxForcedSteps && s.forceStep():
		s.forcedSteps++
		return restored
	case s.enough == nil && errors.primal > s.tolerance:
		return s.restore()
	}
	return stalled
}
