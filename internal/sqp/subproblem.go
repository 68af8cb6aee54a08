package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// elasticPrice is what a unit of violation costs where the linearised constraints cannot all be met.
const elasticPrice = 1e4

// idlePenalty keeps a step from leaping far beyond a constraint that looked inactive.
const idlePenalty = 3

// A subproblem is the quadratic model of the problem at the current point.
type subproblem struct {
	model, elastic, projection quadratic
	sets                       activeSet
	// relaxed is set if the last step came from the elastic model.
	relaxed bool
}

// findStep sets the step, its multipliers and penalties for which it descends.
func (s *solver) findStep() bool {
	q := &s.model
	q.hessian, q.gradient, q.rows, q.equalities = s.hessian, s.current.Gradient, s.current.Jacobian, s.Equalities
	q.offsets = append(q.offsets[:0], s.current.Constraints...)
	q.lower, q.upper = zeroed(q.lower, s.n), zeroed(q.upper, s.n)
	for i, x := range s.current.x {
		q.lower[i], q.upper[i] = max(s.Lower[i]-x, -reach), min(s.Upper[i]-x, reach)
	}
	s.relaxed = !s.sets.solve(q)
	if s.relaxed && !s.sets.solve(s.relax()) {
		return false
	}
	copy(s.step, s.sets.step)
	copy(s.multipliers, s.sets.multipliers)
	for i, multiplier := range s.multipliers {
		needed := 1.5*math.Abs(multiplier) + 1e-6
		if multiplier == 0 && i >= s.Equalities {
			needed = idlePenalty
		}
		s.penalties[i] = max(needed, (s.penalties[i]+3*needed)/4)
	}
	if s.relaxed {
		s.matchPrices()
	}
	return true
}

// matchPrices gives each constraint that the step leaves violated the price that the elastic model put on it.
func (s *solver) matchPrices() {
	for i, value := range s.current.Constraints {
		if s.breach(i, value+floats.Dot(s.gradientOf(&s.current, i), s.step)) > 1e-12 {
			s.penalties[i] = math.Abs(s.multipliers[i])
		}
	}
}

// relax returns the model with a priced slack variable for each violated constraint, so that the zero step is feasible.
func (s *solver) relax() *quadratic {
	var violated []int
	for i, value := range s.model.offsets {
		if s.breach(i, value) > 0 {
			violated = append(violated, i)
		}
	}
	q, size := &s.elastic, s.n+len(violated)
	q.hessian, q.rows = zeroed(q.hessian, size*size), zeroed(q.rows, s.m*size)
	q.offsets, q.equalities = s.model.offsets, s.Equalities
	q.gradient = append(q.gradient[:0], s.model.gradient...)
	q.lower, q.upper = append(q.lower[:0], s.model.lower...), append(q.upper[:0], s.model.upper...)
	for i := range s.n {
		copy(q.hessian[i*size:], s.hessian[i*s.n:(i+1)*s.n])
	}
	for i := range s.m {
		copy(q.rows[i*size:], s.model.row(i))
	}
	for k, i := range violated {
		slack := s.n + k
		q.hessian[slack*size+slack] = elasticPrice / max(math.Abs(q.offsets[i]), 1)
		q.rows[i*size+slack] = -math.Copysign(1, q.offsets[i])
		q.gradient, q.lower, q.upper = append(q.gradient, elasticPrice), append(q.lower, 0), append(q.upper, math.Inf(1))
	}
	return q
}

// drift returns how far a constraint at the trial point is from its linear prediction for a share of the step.
func (s *solver) drift(i int, share float64) float64 {
	return s.trial.Constraints[i] - s.current.Constraints[i] - share*floats.Dot(s.gradientOf(&s.current, i), s.step)
}

// driftCost returns the most merit that the constraints' curvature can have cost the trial point.
func (s *solver) driftCost(share float64) float64 {
	cost := 0.0
	for i, value := range s.trial.Constraints {
		if s.multipliers[i] != 0 || s.breach(i, value) > 0 {
			cost += (s.penalties[i] + math.Abs(s.multipliers[i])) * math.Abs(s.drift(i, share))
		}
	}
	return cost
}

// findCorrection sets correction to the step to the trial point, plus the shortest move from there that undoes the drift.
func (s *solver) findCorrection(share float64) bool {
	q := &s.projection
	q.hessian, q.gradient, q.offsets = zeroed(q.hessian, s.n*s.n), zeroed(q.gradient, s.n), zeroed(q.offsets, s.m)
	q.lower, q.upper, q.rows, q.equalities = zeroed(q.lower, s.n), zeroed(q.upper, s.n), s.trial.Jacobian, s.Equalities
	for i, x := range s.trial.x {
		q.hessian[i*s.n+i], q.lower[i], q.upper[i] = 1, max(s.Lower[i]-x, -reach), min(s.Upper[i]-x, reach)
	}
	for i, value := range s.trial.Constraints {
		q.offsets[i] = s.drift(i, share)
		if predicted := value - q.offsets[i]; i >= s.Equalities && s.multipliers[i] == 0 && predicted > 0 {
			q.offsets[i] = value
		}
		// This pull holds an active inequality at its limit.
		floats.AddScaled(q.gradient, s.multipliers[i], q.row(i))
	}
	if !s.sets.solve(q) {
		return false
	}
	floats.Add(floats.SubTo(s.correction, s.trial.x, s.current.x), s.sets.step)
	return true
}
