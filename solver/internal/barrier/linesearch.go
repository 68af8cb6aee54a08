package barrier

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// advance takes one Newton step, or a share of it, and reports false if none is acceptable.
func (s *search) advance() bool {
	found := s.findStep()
	if s.watchdog.running() {
		if found && s.leap() {
			return true
		}
		s.returnTo(&s.watchdog.saved)
		s.watchdog.disarm()
		found = s.findStep()
	}
	if !found {
		return false
	}
	if s.isTiny() && s.tryPoint(&s.step, s.step.longest) && s.move(&s.step, s.step.longest) {
		s.tinySteps++
		return true
	}
	s.tinySteps = 0
	from := s.origin()
	if s.watchdog.due() {
		s.watchdog.save(s, from)
		if s.leap() {
			return true
		}
		s.watchdog.disarm()
	}
	return s.backtrack(from)
}

func (s *search) origin() origin {
	slope := floats.Dot(s.gradient, s.step.x)
	for k := range s.bounds {
		slope += s.barrierSlope(&s.bounds[k]) * s.step.x[s.bounds[k].variable]
	}
	return origin{s.merit(&s.current), slope}
}

// isTiny reports whether the step is too small for the line search to judge.
func (s *search) isTiny() bool {
	for j, change := range s.step.x {
		if math.Abs(change) > rounding*(1+math.Abs(s.current.x[j])) {
			return false
		}
	}
	return s.current.violation <= 1e-4
}

func (s *search) backtrack(from origin) bool {
	shortest := min(s.filter.shortest(from), s.step.longest)
	for length := s.step.longest; length >= shortest && length > 0; length /= 2 {
		if !s.tryPoint(&s.step, length) {
			if s.withdrawRelaxation() {
				return true
			}
			continue
		}
		isFull := length == s.step.longest
		if s.takeIfAcceptable(from, length, &s.step, length) {
			s.watchdog.count(isFull)
			return true
		}
		if isFull && s.trial.violation >= from.violation && s.trial.violation > 0 && s.correct(from) {
			s.watchdog.count(true)
			return true
		}
	}
	return false
}

func (s *search) tryPoint(d *direction, length float64) (defined bool) {
	floats.AddScaledTo(s.trial.x, s.current.x, length, d.x)
	return s.evaluate(&s.trial)
}

// takeIfAcceptable moves to the trial point, which length times d reached,
// if it is acceptable for the step of the nominal length from the origin.
func (s *search) takeIfAcceptable(from origin, nominal float64, d *direction, length float64) bool {
	reached := s.merit(&s.trial)
	if !s.filter.accepts(from, reached, nominal) || !s.move(d, length) {
		return false
	}
	s.filter.record(from, reached, nominal)
	return true
}

// correct tries second-order corrections, which bend a refused step along the constraints.
func (s *search) correct(from origin) bool {
	const mostCorrections, enoughProgress = 4, 0.99
	residuals, length := slices.Clone(s.current.residuals), s.step.longest
	for range mostCorrections {
		before := s.trial.violation
		floats.AddScaledTo(residuals, s.trial.residuals, length, residuals)
		if s.solveFor(&s.corrected, residuals) > usableResidual {
			return false
		}
		length = s.corrected.longest
		if !s.tryPoint(&s.corrected, length) {
			return false
		}
		if s.takeIfAcceptable(from, s.step.longest, &s.corrected, length) {
			return true
		}
		if s.trial.violation > enoughProgress*before {
			return false
		}
	}
	return false
}

// withdrawRelaxation makes exact the bounds that an undefined trial point crossed, as the edge of
// a square root's domain is. It reports whether there were any, and so whether the step is void.
func (s *search) withdrawRelaxation() (changed bool) {
	for k := range s.bounds {
		b := &s.bounds[k]
		if b.limit != b.exact && b.sign*(s.trial.x[b.variable]-b.exact) <= 0 && b.sign*(s.current.x[b.variable]-b.exact) > 0 {
			b.limit, changed = b.exact, true
		}
	}
	if changed {
		s.evaluate(&s.current)
		s.filter.forget()
	}
	return changed
}

// forceStep takes the longest defined step unjudged, for when rounding in the merit hides all progress.
func (s *search) forceStep() bool {
	for length := s.step.longest; length > 1e-8; length /= 2 {
		if s.tryPoint(&s.step, length) && s.trial.violation <= s.filter.ceiling && s.move(&s.step, length) {
			s.filter.forget()
			return true
		}
	}
	return false
}

// move makes the trial point current and updates the multipliers, unless the derivatives are not defined there.
func (s *search) move(d *direction, length float64) bool {
	if !s.differentiate(s.trial.x) {
		s.differentiate(s.current.x)
		return false
	}
	floats.AddScaled(s.y, length, d.y)
	s.moveBoundMultipliers(d.x)
	s.current, s.trial = s.trial, s.current
	return true
}

// moveBoundMultipliers follows the Newton step that goes with a change in x, and keeps the
// multipliers positive and within a wide band around their central values at the trial point.
func (s *search) moveBoundMultipliers(change []float64) {
	const band = 1e10
	newton := func(k int) float64 {
		b := &s.bounds[k]
		return (s.mu-s.z[k]*b.sign*change[b.variable])/b.distance(s.current.x) - s.z[k]
	}
	length, reach := 1.0, s.reach()
	for k, z := range s.z {
		if fall := -newton(k); length*fall > reach*z {
			length = reach * z / fall
		}
	}
	for k, z := range s.z {
		central := s.mu / s.bounds[k].distance(s.trial.x)
		s.z[k] = min(max(z+length*newton(k), central/band), central*band)
	}
}
