// Package newton solves small dense systems of equations, such as the balances of a CSTR.
package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
)

// A System sets the residual at x and, unless it is nil, the Jacobian by rows, which comes as zeros.
// It reports false where they are undefined.
type System func(x, residual, jacobian []float64) bool

// A Solver finds roots of systems of one size. It is not safe for concurrent use.
type Solver struct {
	typical  []float64
	positive []bool
	lu       LU

	jacobian, step, trial, next []float64
}

// NewSolver takes for each unknown a size beside which 1e-9 is negligible, and whether it stays at or above 0.
func NewSolver(typical []float64, positive []bool) *Solver {
	n := len(typical)
	return &Solver{
		typical: typical, positive: positive,
		jacobian: make([]float64, n*n), step: make([]float64, n), trial: make([]float64, n), next: make([]float64, n),
	}
}

// Solve moves x to the root near it, stable or not, by damped Newton steps. If it fails, x is spoilt.
func (s *Solver) Solve(system System, x []float64) bool { return s.solve(system, x, 0) }

// solve also ends after a step that is shorter than enough.
func (s *Solver) solve(system System, x []float64, enough float64) bool {
	previous := math.Inf(1)
	for range 100 {
		clear(s.jacobian)
		if !system(x, s.step, s.jacobian) {
			return false
		}
		if !s.lu.Factor(s.jacobian, len(x)) {
			return floats.Norm(s.step, 1) == 0
		}
		s.lu.Solve(s.step, 1)
		length := s.length(s.step, x)
		// Steps that are tiny and no longer shrink are rounding.
		if length < enough || s.negligible(x) || length < 1e-7 && length > 0.9*previous {
			s.move(x, x, 1)
			return true
		}
		if previous = length; !s.damp(system, x, length) {
			return false
		}
	}
	return false
}

func (s *Solver) length(step, x []float64) float64 {
	length := 0.0
	for i, value := range step {
		length = max(length, math.Abs(value)/(math.Abs(x[i])+s.typical[i]))
	}
	return length
}

func (s *Solver) negligible(x []float64) bool {
	for i, value := range s.step {
		if !(math.Abs(value) <= 1e-10*math.Abs(x[i])+1e-30*s.typical[i]) {
			return false
		}
	}
	return true
}

func (s *Solver) move(to, from []float64, share float64) {
	for i, x := range from {
		if to[i] = x - share*s.step[i]; s.positive[i] && to[i] < 0 {
			to[i] = max(x, 0) / 100
		}
	}
}

// damp takes as much of the step as leaves a shorter one to go, which is a test that no scaling of the equations affects.
func (s *Solver) damp(system System, x []float64, length float64) bool {
	for share := 1.0; share > 1e-3; share /= 2 {
		if s.move(s.trial, x, share); !system(s.trial, s.next, nil) {
			continue
		}
		if s.lu.Solve(s.next, 1); length < 1e-7 || s.length(s.next, x) < length {
			copy(x, s.trial)
			return true
		}
	}
	return false
}

// Relax moves x to a root from afar, by implicit steps of growing length along dx/dt = residual.
func (s *Solver) Relax(system System, x []float64) bool {
	n, before := len(x), slices.Clone(x)
	clear(s.jacobian)
	if !system(x, s.step, s.jacobian) {
		return false
	}
	inertia := 1 + s.length(s.step, x)
	for i := range n {
		inertia = max(inertia, math.Abs(s.jacobian[i*n+i]))
	}
	implicit := func(x, residual, jacobian []float64) bool {
		defined := system(x, residual, jacobian)
		for i := range x {
			if residual[i] -= inertia * (x[i] - before[i]); jacobian != nil {
				jacobian[i*n+i] -= inertia
			}
		}
		return defined
	}
	for range 400 {
		// Only the last step, with no inertia, needs to be accurate.
		switch solved := s.solve(implicit, x, min(1e-5, inertia)); {
		case solved && inertia == 0:
			return true
		case solved:
			if copy(before, x); inertia < 1e-3 {
				inertia = 0
			}
			inertia /= 3
		default:
			copy(x, before)
			inertia = max(4*inertia, 1e-3)
		}
	}
	return false
}

// An LU holds the factors of a square matrix. The zero value is ready for use.
type LU struct {
	factors, rowScales []float64
	pivots             []int
}

// Factor takes a matrix of n rows, and reports false if it is singular or not finite.
func (f *LU) Factor(matrix []float64, n int) bool {
	f.factors, f.rowScales, f.pivots = append(f.factors[:0], matrix...), f.rowScales[:0], slices.Grow(f.pivots[:0], n)[:n]
	for row := range slices.Chunk(f.factors, max(n, 1)) {
		scale := 1 / floats.Norm(row, 1)
		if !(0 < scale && scale < math.Inf(1)) {
			return false
		}
		floats.Scale(scale, row)
		f.rowScales = append(f.rowScales, scale)
	}
	return gonum.Implementation{}.Dgetrf(n, n, f.factors, max(n, 1), f.pivots)
}

// Solve multiplies b, which has the given number of columns and is stored by rows, by the inverse.
func (f *LU) Solve(b []float64, columns int) {
	n := len(f.pivots)
	if n == 0 || columns == 0 {
		return
	}
	for i, scale := range f.rowScales {
		floats.Scale(scale, b[i*columns:(i+1)*columns])
	}
	gonum.Implementation{}.Dgetrs(blas.NoTrans, n, columns, f.factors, n, f.pivots, b, columns)
}
