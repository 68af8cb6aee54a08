package ldl

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

type system struct {
	n       int
	entries []Entry
	values  []float64
}

func (s *system) add(i, j int, value float64) {
	s.entries, s.values = append(s.entries, Entry{int32(i), int32(j)}), append(s.values, value)
}

func (s *system) times(x []float64) []float64 {
	product := make([]float64, s.n)
	for k, e := range s.entries {
		product[e.Row] += s.values[k] * x[e.Column]
		if e.Row != e.Column {
			product[e.Column] += s.values[k] * x[e.Row]
		}
	}
	return product
}

func (s *system) checkSolve(t *testing.T, solver *Solver, random *rand.Rand) {
	t.Helper()
	x := make([]float64, s.n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	b := s.times(x)
	solver.Solve(x, b, 1e-15)
	for i, value := range s.times(x) {
		if !(math.Abs(value-b[i]) <= 1e-8) {
			t.Fatalf("order %d: row %d gives %g, want %g", s.n, i, value, b[i])
		}
	}
}

// denseInertia reports false if the matrix is too near singular to tell.
func (s *system) denseInertia() (inertia Inertia, clear bool) {
	dense := mat.NewSymDense(s.n, nil)
	for k, e := range s.entries {
		dense.SetSym(int(e.Row), int(e.Column), dense.At(int(e.Row), int(e.Column))+s.values[k])
	}
	var eigen mat.EigenSym
	eigen.Factorize(dense, false)
	for _, value := range eigen.Values(nil) {
		switch {
		case math.Abs(value) < 1e-7:
			return inertia, false
		case value > 0:
			inertia.Positive++
		default:
			inertia.Negative++
		}
	}
	return inertia, true
}

func TestRandomIndefiniteMatricesMatchDenseEigenvalues(t *testing.T) {
	random, checked := rand.New(rand.NewPCG(1, 2)), 0
	for range 300 {
		s := &system{n: 1 + random.IntN(90)}
		variables := (s.n + 1 + random.IntN(s.n+1)) / 2 // the rest have a zero block
		for i := range s.n {
			for range 2 + random.IntN(3) {
				s.add(i, random.IntN(variables), 0)
			}
		}
		solver := New(s.n, s.entries, 1e-4)
		for range 2 {
			for k := range s.values {
				s.values[k] = random.NormFloat64()
			}
			want, clear := s.denseInertia()
			if got := solver.Factor(s.values); clear && got != want {
				t.Fatalf("order %d: inertia %v, want %v", s.n, got, want)
			}
			if clear {
				s.checkSolve(t, solver, random)
				checked++
			}
		}
	}
	if checked < 300 {
		t.Errorf("only %d matrices were regular", checked)
	}
}

func TestSingularAndInvalidMatrices(t *testing.T) {
	s := &system{n: 4}
	s.add(0, 0, 2)
	s.add(1, 0, 1)
	s.add(2, 0, 1)
	solver := New(s.n, s.entries, 1e-4)
	if got, want := solver.Factor(s.values), (Inertia{1, 1, 2}); got != want {
		t.Errorf("inertia %v, want %v", got, want)
	}
	s.checkSolve(t, solver, rand.New(rand.NewPCG(1, 2)))
	if residual := solver.Solve(make([]float64, 4), []float64{0, 1, 2, 0}, 1e-12); residual < 1e-3 {
		t.Errorf("inconsistent equations have residual %g", residual)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		if got := solver.Factor([]float64{1, bad, 1}); got.Zero != 4 {
			t.Errorf("with %g the inertia is %v", bad, got)
		}
	}
	if got := New(0, nil, 0).Factor(nil); got != (Inertia{}) {
		t.Errorf("an empty matrix has inertia %v", got)
	}
}

// controlSystem is the KKT matrix of a chain of states with no curvature, a control for each step,
// and a duration that every equation reads.
func controlSystem(steps int) *system {
	s := &system{n: 3*steps + 1}
	duration, h := 3*steps, 1/float64(steps)
	s.add(duration, duration, 1)
	for k := range steps {
		state, control, equation := 3*k, 3*k+1, 3*k+2
		s.add(control, control, h)
		s.add(equation, state, 1)
		s.add(equation, control, h)
		s.add(equation, duration, h)
		if k > 0 {
			s.add(equation, state-3, h-1)
		}
	}
	return s
}

func TestBandWithDenseRowStaysSparse(t *testing.T) {
	const steps = 30000
	s := controlSystem(steps)
	solver := New(s.n, s.entries, 1e-6)
	if got, want := solver.Factor(s.values), (Inertia{Positive: 2*steps + 1, Negative: steps}); got != want {
		t.Errorf("inertia %v, want %v", got, want)
	}
	if len(solver.rows) > 4*s.n {
		t.Errorf("L has %d entries for %d nodes", len(solver.rows), s.n)
	}
	s.checkSolve(t, solver, rand.New(rand.NewPCG(1, 2)))
}

func TestOrderingBeatsTheBandOnAGrid(t *testing.T) {
	const side = 80
	s := &system{n: side * side}
	for i := range s.n {
		s.add(i, i, 4)
		if i%side > 0 {
			s.add(i, i-1, -1)
		}
		if i >= side {
			s.add(i, i-side, -1)
		}
	}
	solver := New(s.n, s.entries, 0)
	solver.Factor(s.values)
	if band := s.n * side; len(solver.rows) > band/4 {
		t.Errorf("L has %d entries, and the band %d", len(solver.rows), band)
	}
	s.checkSolve(t, solver, rand.New(rand.NewPCG(1, 2)))
}
