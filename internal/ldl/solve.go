package ldl

import "math"

// Solve solves the factored system for b into x, which may be b, and refines x until its relative
// residual is within tolerance or stops falling. It returns that residual, which is +Inf if x is not finite.
func (s *Solver) Solve(x, b []float64, tolerance float64) float64 {
	const maxRefinements, enoughProgress = 8, 0.5
	for k, i := range s.order {
		s.rhs[k] = b[i] * s.scale[k]
	}
	copy(s.solution, s.rhs)
	s.substitute(s.solution)
	residual := s.measure(s.solution)
	for refinement := 0; refinement < maxRefinements && residual > tolerance; refinement++ {
		s.substitute(s.residual)
		for k, correction := range s.residual {
			s.candidate[k] = s.solution[k] + correction
		}
		before, after := residual, s.measure(s.candidate)
		if after < before {
			s.solution, s.candidate, residual = s.candidate, s.solution, after
		}
		if after >= enoughProgress*before {
			break
		}
	}
	for k, i := range s.order {
		x[i] = s.solution[k] * s.scale[k]
	}
	return residual
}

// substitute overwrites x with (L·D·Lᵀ)⁻¹·x.
func (f *factors) substitute(x []float64) {
	at := 0
	var waiting float64 // the first value of a pair, before the inverse of D changed it
	for k := range f.pivots {
		p := &f.pivots[k]
		value, end := x[p.node], at+int(p.length)
		multipliers := f.multipliers[at:end]
		for c, i := range f.rows[at:end] {
			x[i] -= multipliers[c] * value
		}
		other := x[p.partner]
		if k > 0 && f.pivots[k-1].node == p.partner {
			other = waiting
		}
		x[p.node], waiting, at = p.diagonal*value+p.coupling*other, value, end
	}
	for k := len(f.pivots) - 1; k >= 0; k-- {
		p := &f.pivots[k]
		start, sum := at-int(p.length), 0.0
		multipliers := f.multipliers[start:at]
		for c, i := range f.rows[start:at] {
			sum += multipliers[c] * x[i]
		}
		x[p.node] -= sum
		at = start
	}
}

// measure sets s.residual for x, and gives its size relative to x and the right-hand side.
func (s *Solver) measure(x []float64) float64 {
	// A singular matrix gives a huge x, which must not excuse any residual.
	const largestGain = 1e6
	m := &s.matrix
	copy(s.residual, s.rhs)
	var residual, solution, rhs float64
	for i, own := range x {
		start, end := m.start[i], m.start[i+1]
		sum, values := m.value[start]*own, m.value[start+1:end]
		for c, j := range m.column[start+1 : end] {
			sum += values[c] * x[j]
			s.residual[j] -= values[c] * own
		}
		s.residual[i] -= sum
		residual, solution, rhs = max(residual, math.Abs(s.residual[i])), max(solution, math.Abs(own)), max(rhs, math.Abs(s.rhs[i]))
	}
	switch {
	case math.IsNaN(residual):
		return math.Inf(1)
	case residual == 0:
		return 0
	}
	return residual / (min(solution, largestGain*rhs) + rhs)
}
