package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A quadratic is the program: minimise ½ dᵀ hessian d + gradient·d within lower ≤ d ≤ upper, with
// rows·d + offsets = 0 for the first equalities rows and ≥ 0 for the rest. Matrices are stored by row.
type quadratic struct {
	hessian, gradient []float64
	lower, upper      []float64
	rows, offsets     []float64
	equalities        int
}

func (q *quadratic) row(i int) []float64 {
	n := len(q.gradient)
	return q.rows[i*n : (i+1)*n]
}

// An activeSet solves quadratics by the dual method of Goldfarb and Idnani, and keeps its storage between them.
// Constraints are numbered rows first, then lower bounds, then upper bounds.
type activeSet struct {
	*quadratic
	n, m int
	// step and multipliers, one for each row, are the solution.
	step, multipliers []float64

	active   []member
	isActive []bool
	// The rows of basis are orthonormal in the Hessian's metric. All but the first len(active) lie along
	// the active constraints, and triangle, stored by column, gives the active normals in the others.
	basis, triangle        []float64
	normal, exchange, norm []float64
}

// A member is an active constraint. An equality that was approached from above has the sign −1.
type member struct {
	index            int
	sign, multiplier float64
}

// zeroed returns n zeros, in buffer if they fit.
func zeroed[T float64 | bool](buffer []T, n int) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}

// solve reports false if the constraints are inconsistent or the Hessian is not positive definite.
func (s *activeSet) solve(q *quadratic) bool {
	s.reset(q)
	if !s.factor() {
		return false
	}
	for k := range s.n {
		floats.AddScaled(s.step, -floats.Dot(s.axis(k), q.gradient), s.axis(k))
	}
	for i := range q.equalities {
		if !s.enforce(i) && math.Abs(s.slack(i)) > 1e-10*s.norm[i] {
			return false
		}
	}
	for range 20 + 5*(s.n+s.m) {
		worst := s.mostViolated()
		if worst < 0 {
			s.finish()
			return true
		}
		if !s.enforce(worst) {
			// Rounding alone can put a point beyond a constraint that depends on the active ones.
			s.refine()
			if s.violation(worst) > 1e-10 {
				return false
			}
			s.isActive[worst] = true
		}
	}
	return false
}

func (s *activeSet) reset(q *quadratic) {
	n, m := len(q.gradient), len(q.offsets)
	s.quadratic, s.n, s.m, s.active = q, n, m, s.active[:0]
	s.step, s.normal, s.exchange = zeroed(s.step, n), zeroed(s.normal, n), zeroed(s.exchange, n)
	s.basis, s.triangle = zeroed(s.basis, n*n), zeroed(s.triangle, n*n)
	s.multipliers, s.norm, s.isActive = zeroed(s.multipliers, m), zeroed(s.norm, m), zeroed(s.isActive, m+2*n)
	for i := range m {
		s.norm[i] = max(floats.Norm(q.row(i), 2), 1e-2)
	}
}

func (s *activeSet) axis(k int) []float64   { return s.basis[k*s.n : (k+1)*s.n] }
func (s *activeSet) column(k int) []float64 { return s.triangle[k*s.n : (k+1)*s.n] }

// factor sets the basis to the inverse of the Hessian's Cholesky factor.
func (s *activeSet) factor() bool {
	for i := range s.n {
		lower, inverse := s.column(i), s.axis(i)
		for j := range i {
			lower[j] = (s.hessian[i*s.n+j] - floats.Dot(lower[:j], s.column(j)[:j])) / s.column(j)[j]
			floats.AddScaled(inverse[:j+1], -lower[j], s.axis(j)[:j+1])
		}
		diagonal := s.hessian[i*s.n+i]
		pivot := diagonal*(1+1e-13) + 1e-14 - floats.Dot(lower[:i], lower[:i])
		if !(pivot > 0) {
			return false
		}
		lower[i], inverse[i] = math.Sqrt(pivot), 1
		floats.Scale(1/lower[i], inverse[:i+1])
	}
	return true
}

func (s *activeSet) slack(i int) float64 {
	if i < s.m {
		return floats.Dot(s.row(i), s.step) + s.offsets[i]
	}
	if i -= s.m; i < s.n {
		return s.step[i] - s.lower[i]
	}
	return s.upper[i-s.n] - s.step[i-s.n]
}

func (s *activeSet) violation(i int) float64 {
	if i < s.m {
		return -s.slack(i) / s.norm[i]
	}
	return -s.slack(i)
}

func (s *activeSet) mostViolated() int {
	worst, most := -1, 1e-14
	for i := s.equalities; i < len(s.isActive); i++ {
		if s.isActive[i] {
			continue
		}
		if violation := s.violation(i); violation > most {
			worst, most = i, violation
		}
	}
	return worst
}

// project sets normal to that of a constraint in the basis, and exchange to its part in the active normals.
func (s *activeSet) project(c member) {
	for k := range s.n {
		switch bound := c.index - s.m; {
		case bound < 0:
			s.normal[k] = c.sign * floats.Dot(s.axis(k), s.row(c.index))
		case bound < s.n:
			s.normal[k] = s.axis(k)[bound]
		default:
			s.normal[k] = -s.axis(k)[bound-s.n]
		}
	}
	copy(s.exchange, s.normal)
	for k := len(s.active) - 1; k >= 0; k-- {
		s.exchange[k] /= s.column(k)[k]
		floats.AddScaled(s.exchange[:k], -s.exchange[k], s.column(k)[:k])
	}
}

// enforce moves to the optimum on a violated constraint, releasing others as their multipliers reach 0.
func (s *activeSet) enforce(index int) bool {
	entering := member{index: index, sign: 1}
	if index < s.equalities && s.slack(index) > 0 {
		entering.sign = -1
	}
	for {
		s.project(entering)
		count := len(s.active)
		length, leaving := math.Inf(1), -1
		for k, c := range s.active {
			if c.index >= s.equalities && s.exchange[k] > 0 && c.multiplier/s.exchange[k] < length {
				length, leaving = c.multiplier/s.exchange[k], k
			}
		}
		free := floats.Dot(s.normal[count:], s.normal[count:])
		if free > 1e-24*floats.Dot(s.normal, s.normal) {
			if full := -entering.sign * s.slack(index) / free; full <= length {
				length, leaving = full, -1
			}
			for k := count; k < s.n; k++ {
				floats.AddScaled(s.step, length*s.normal[k], s.axis(k))
			}
		}
		if !(length < math.Inf(1)) {
			return false
		}
		entering.multiplier += length
		for k := range s.active {
			s.active[k].multiplier -= length * s.exchange[k]
		}
		if leaving < 0 {
			s.admit(entering)
			return true
		}
		s.release(leaving)
	}
}

// rotate turns axes k and k+1 so that the vector (a, b) in them becomes (length, 0).
func (s *activeSet) rotate(k int, a, b float64) (cos, sin, length float64) {
	if b == 0 {
		return 1, 0, a
	}
	length = math.Hypot(a, b)
	cos, sin = a/length, b/length
	first, second := s.axis(k), s.axis(k+1)
	for i, x := range first {
		first[i], second[i] = cos*x+sin*second[i], cos*second[i]-sin*x
	}
	return cos, sin, length
}

func (s *activeSet) admit(c member) {
	count := len(s.active)
	for k := s.n - 2; k >= count; k-- {
		_, _, s.normal[k] = s.rotate(k, s.normal[k], s.normal[k+1])
	}
	copy(s.column(count), s.normal[:count+1])
	s.active, s.isActive[c.index] = append(s.active, c), true
}

func (s *activeSet) release(position int) {
	s.isActive[s.active[position].index] = false
	copy(s.triangle[position*s.n:], s.triangle[(position+1)*s.n:len(s.active)*s.n])
	s.active = slices.Delete(s.active, position, position+1)
	for k := position; k < len(s.active); k++ {
		cos, sin, _ := s.rotate(k, s.column(k)[k], s.column(k)[k+1])
		for later := k; later < len(s.active); later++ {
			c := s.column(later)
			c[k], c[k+1] = cos*c[k]+sin*c[k+1], cos*c[k+1]-sin*c[k]
		}
	}
}

// refine puts the step back on the active constraints: a flat Hessian starts it far away, which costs digits.
func (s *activeSet) refine() {
	for k, c := range s.active {
		s.exchange[k] = (-c.sign*s.slack(c.index) - floats.Dot(s.column(k)[:k], s.exchange[:k])) / s.column(k)[k]
	}
	for k := range s.active {
		floats.AddScaled(s.step, s.exchange[k], s.axis(k))
	}
}

func (s *activeSet) finish() {
	s.refine()
	for _, c := range s.active {
		switch bound := c.index - s.m; {
		case bound < 0:
			s.multipliers[c.index] = c.sign * c.multiplier
		case bound < s.n:
			s.step[bound] = s.lower[bound]
		default:
			s.step[bound-s.n] = s.upper[bound-s.n]
		}
	}
}
