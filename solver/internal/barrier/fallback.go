package barrier

import "math"

// snapshot is a saved iterate.
type snapshot struct{ x, y, z []float64 }

func (saved *snapshot) take(s *search) {
	saved.x, saved.y, saved.z = append(saved.x[:0], s.current.x...), append(saved.y[:0], s.y...), append(saved.z[:0], s.z...)
}

func (s *search) returnTo(saved *snapshot) {
	copy(s.current.x, saved.x)
	copy(s.y, saved.y)
	copy(s.z, saved.z)
	s.evaluate(&s.current)
	s.differentiate(s.current.x)
	s.updateLagrangian()
}

// fallback is the best iterate that met a looser tolerance. It is the answer where rounding bars
// the strict one, or where the optimum lies along a valley so flat that Newton steps overshoot for ever.
type fallback struct {
	snapshot
	held                bool
	distance, objective float64
	since               int // the iteration at which the first was taken
}

// consider looks at the current iterate, and reports whether the search has had its chance to do better.
func (f *fallback) consider(s *search, errors optimalityErrors, complementarity float64) (settle bool) {
	const patience, looser, looserInSlope, realGain, farBetter = 15, 100, 1000, 1e-5, 1e-3
	feasible := errors.primal <= looser*s.tolerance
	if f.held && feasible && s.current.objective < f.objective-realGain*(1+math.Abs(f.objective)) {
		f.held = false // it was a plateau, and the search has left it
	}
	distance := max(errors.primal/looser, complementarity/looser, errors.dual/looserInSlope)
	if distance <= s.tolerance && (!f.held || distance < f.distance) {
		if !f.held {
			f.since = s.budget.used
		}
		f.take(s)
		f.held, f.distance, f.objective = true, distance, s.current.objective
	}
	// Iterates that are far better, though not yet feasible, may be on their way off a plateau.
	leaving := s.current.objective < f.objective-farBetter*(1+math.Abs(f.objective))
	return f.held && s.budget.used-f.since >= patience && !leaving
}
