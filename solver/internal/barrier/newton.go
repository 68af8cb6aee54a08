package barrier

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/ldl"
	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
)

// newtonSystem is the matrix [W + Σ + convexity·I, Jᵀ; J, −relief·I].
type newtonSystem struct {
	solver *ldl.Solver
	values []float64
	// The parts of values.
	diagonal, jacobian, hessian []float64

	convexity, lastConvexity float64
	// How many iterations in a row needed each regularisation.
	nonconvexRun, deficientRun int
}

func newNewtonSystem(m *model) *newtonSystem {
	const pivotThreshold = 1e-6
	order := m.variables + m.equations
	entries := make([]ldl.Entry, 0, order+len(m.jacobian)+len(m.hessian))
	for i := range int32(order) {
		entries = append(entries, ldl.Entry{Row: i, Column: i})
	}
	for _, e := range m.jacobian {
		entries = append(entries, ldl.Entry{Row: int32(m.variables) + e.Row, Column: e.Column})
	}
	entries = append(entries, m.hessian...)
	values := make([]float64, len(entries))
	return &newtonSystem{
		solver: ldl.New(order, entries, pivotThreshold), values: values,
		diagonal: values[:order], jacobian: values[order:][:len(m.jacobian)], hessian: values[order+len(m.jacobian):],
	}
}

// direction is a step in the variables and the equations' multipliers.
type direction struct {
	both, x, y []float64
	longest    float64 // the longest share of it that keeps clear of the bounds
}

func newDirection(m *model) direction {
	both := make([]float64, m.variables+m.equations)
	return direction{both: both, x: both[:m.variables], y: both[m.variables:]}
}

// Relative residuals of the linear system: the one sought, and the worst that is used.
const soughtResidual, usableResidual = 1e-11, 1e-6

// findStep computes the Newton step, regularised until the matrix has the inertia of a minimum.
func (s *search) findStep() bool {
	const hopeless = 1e30
	k := s.system
	copy(k.jacobian, s.slopes)
	s.functions.curvature(k.hessian, s.current.x, 1, s.y, s.mu)
	for i, value := range k.hessian {
		if !nonlinear.Finite(value) { // the line search makes up for missing curvature
			k.hessian[i] = 0
		}
	}
	k.convexity = 0
	if isHabit(k.nonconvexRun) {
		k.raiseConvexity()
	}
	deficient := isHabit(k.deficientRun)
	for k.convexity < hopeless && s.budget.ctx.Err() == nil {
		inertia := s.factor(deficient)
		if inertia.Zero == 0 && inertia.Negative == s.equations {
			if s.solveFor(&s.step, s.current.residuals) <= usableResidual {
				k.record(deficient)
				return true
			}
			if k.solver.Tighten() {
				continue
			}
		}
		if inertia.Negative <= s.equations && s.equations > 0 && !deficient {
			deficient = true
		} else {
			k.raiseConvexity()
		}
	}
	clear(s.step.both)
	return false
}

// isHabit reports whether a regularisation was needed so often that trying without it is mostly a waste.
func isHabit(run int) bool { return run >= 2 && run%4 != 0 }

func (k *newtonSystem) raiseConvexity() {
	switch {
	case k.convexity == 0 && k.lastConvexity == 0:
		k.convexity = 1e-4
	case k.convexity == 0:
		k.convexity = max(1e-20, k.lastConvexity/3)
	case k.lastConvexity == 0 || k.convexity > 1e5*k.lastConvexity:
		k.convexity *= 100
	default:
		k.convexity *= 8
	}
}

func (k *newtonSystem) record(deficient bool) {
	if k.deficientRun++; !deficient {
		k.deficientRun = 0
	}
	if k.convexity == 0 {
		k.nonconvexRun = 0
		return
	}
	k.nonconvexRun++
	k.lastConvexity = k.convexity
}

func (s *search) factor(deficient bool) ldl.Inertia {
	k := s.system
	var relief float64
	if deficient {
		relief = 1e-8 * math.Pow(s.mu, 0.25)
	}
	k.setDiagonal(s.variables, k.convexity, relief)
	for i, z := range s.z {
		b := &s.bounds[i]
		k.diagonal[b.variable] += z / b.distance(s.current.x)
	}
	return k.solver.Factor(k.values)
}

func (k *newtonSystem) setDiagonal(variables int, convexity, relief float64) {
	for i := range k.diagonal {
		k.diagonal[i] = convexity
		if i >= variables {
			k.diagonal[i] = -relief
		}
	}
}

// barrierSlope is the derivative of a bound's barrier term by its variable.
func (s *search) barrierSlope(b *bound) float64 {
	slope := -1 / b.distance(s.current.x)
	if b.lone {
		slope += damping
	}
	return s.mu * b.sign * slope
}

// solveFor finds the step that removes the given residuals, and returns the linear system's own residual.
func (s *search) solveFor(d *direction, residuals []float64) float64 {
	floats.ScaleTo(d.x, -1, s.lagrangian)
	floats.ScaleTo(d.y, -1, residuals)
	for k := range s.bounds {
		d.x[s.bounds[k].variable] -= s.barrierSlope(&s.bounds[k])
	}
	residual := s.system.solver.Solve(d.both, d.both, soughtResidual)
	d.longest = 1
	reach := s.reach()
	for k := range s.bounds {
		b := &s.bounds[k]
		if approach, room := -b.sign*d.x[b.variable], reach*b.distance(s.current.x); d.longest*approach > room {
			d.longest = room / approach
		}
	}
	return residual
}

// reach is the share of the way to a bound that one step may go.
func (s *search) reach() float64 { return max(0.99, 1-s.mu) }

// estimateMultipliers sets y by least squares, or to zero where that gives wild values.
func (s *search) estimateMultipliers() {
	const wild = 1e3
	clear(s.y)
	if s.equations == 0 {
		return
	}
	k, d := s.system, &s.corrected
	copy(k.jacobian, s.slopes)
	clear(k.hessian)
	k.setDiagonal(s.variables, 1, 0)
	if inertia := k.solver.Factor(k.values); inertia.Negative != s.equations {
		return
	}
	floats.ScaleTo(d.x, -1, s.gradient)
	clear(d.y)
	for i, b := range s.bounds {
		d.x[b.variable] += b.sign * s.z[i]
	}
	if k.solver.Solve(d.both, d.both, usableResidual) <= usableResidual && floats.Norm(d.y, math.Inf(1)) <= wild {
		copy(s.y, d.y)
	}
}
