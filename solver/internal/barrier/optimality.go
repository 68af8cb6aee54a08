package barrier

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// optimalityErrors are the largest residuals of the equations and of stationarity, beyond rounding.
type optimalityErrors struct{ primal, dual float64 }

// rounding is the relative error allowed for in a sum of terms.
const rounding = 10 * epsilon

func (s *search) updateLagrangian() {
	copy(s.lagrangian, s.gradient)
	for k, e := range s.jacobian {
		s.lagrangian[e.Column] += s.slopes[k] * s.y[e.Row]
	}
}

func (s *search) measureErrors() (errors optimalityErrors) {
	s.updateLagrangian()
	stationarity, termSizes := s.scratch[:s.variables], s.scratch[s.variables:]
	clear(termSizes)
	for k, e := range s.jacobian {
		termSizes[e.Row] += math.Abs(s.slopes[k] * s.current.x[e.Column])
	}
	for i, residual := range s.current.residuals {
		if excess := math.Abs(residual) - rounding*termSizes[i]; excess > errors.primal {
			errors.primal = excess
		}
	}
	copy(stationarity, s.lagrangian)
	for k := range s.bounds {
		stationarity[s.bounds[k].variable] -= s.bounds[k].sign * s.z[k]
	}
	errors.dual = floats.Norm(stationarity, math.Inf(1)) / multiplierScale(floats.Norm(s.y, 1)+floats.Sum(s.z), len(s.y)+len(s.z))
	return errors
}

// complementarityError is the most by which a bound's distance times its multiplier misses mu.
func (s *search) complementarityError(mu float64) float64 {
	var worst float64
	for k, z := range s.z {
		b := &s.bounds[k]
		if excess := math.Abs(z*b.distance(s.current.x)-mu) - 2*z*b.resolution(); excess > worst {
			worst = excess
		}
	}
	return worst / multiplierScale(floats.Sum(s.z), len(s.z))
}

// multiplierScale loosens a test when the multipliers are large on average, as in a degenerate problem.
// It is limited so that multipliers that diverge do not make every point look optimal.
func multiplierScale(sum float64, count int) float64 {
	const ordinary, loosest = 100, 1e6
	return min(max(1, sum/float64(max(count, 1))/ordinary), loosest)
}
