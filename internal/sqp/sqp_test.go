package sqp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
)

type function = func(x []float64) float64

func differenced(lower, upper []float64, equalities int, objective function, constraints ...function) Problem {
	central := &fd.Settings{Formula: fd.Central}
	return Problem{
		Lower: lower, Upper: upper, Equalities: equalities, Inequalities: len(constraints) - equalities,
		Evaluate: func(x []float64, v *Values) bool {
			v.Objective = objective(x)
			fd.Gradient(v.Gradient, objective, x, central)
			for i, constraint := range constraints {
				v.Constraints[i] = constraint(x)
				fd.Gradient(v.Jacobian[i*len(x):(i+1)*len(x)], constraint, x, central)
			}
			return true
		},
	}
}

func all(value float64, n int) []float64 { return slices.Repeat([]float64{value}, n) }

// hs71 is problem 71 of Hock and Schittkowski.
func hs71() Problem {
	return differenced(all(1, 4), all(5, 4), 1,
		func(x []float64) float64 { return x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2] },
		func(x []float64) float64 { return floats.Dot(x, x) - 40 },
		func(x []float64) float64 { return floats.Prod(x) - 25 })
}

func TestKnownMinima(t *testing.T) {
	inf := math.Inf(1)
	circle := func(x []float64) float64 { return floats.Dot(x, x) - 1 }
	for name, test := range map[string]struct {
		problem Problem
		start   []float64
		want    float64
	}{
		"hs71": {hs71(), []float64{1, 5, 5, 1}, 17.0140172891563},
		"valley": {differenced(all(-inf, 2), all(inf, 2), 0, func(x []float64) float64 {
			height := x[1] - x[0]*x[0]
			return 100*height*height + (1-x[0])*(1-x[0])
		}), []float64{-1.2, 1}, 0},
		"nearly level along a curve": {differenced(all(-5, 2), all(5, 2), 1, func(x []float64) float64 { return floats.Dot(x, x) + 1e-4*x[0] }, circle),
			[]float64{0.8, 0.6}, 1 - 1e-4},
		"inconsistent linearisation": {differenced(all(-5, 2), all(5, 2), 1, floats.Sum, circle), []float64{0, 0}, -math.Sqrt2},
		"repeated constraint":        {differenced(all(-5, 2), all(5, 2), 2, floats.Sum, circle, circle, circle), []float64{1, -2}, -math.Sqrt2},
		"undefined beyond the start": {differenced(all(-5, 1), all(5, 1), 0, func(x []float64) float64 {
			return 20*x[0] - math.Log(x[0])
		}), []float64{1}, 1 + math.Log(20)},
		"large": {differenced(all(0, 100), all(1, 100), 1, func(x []float64) float64 { return floats.Dot(x, x) - 2*floats.Sum(x[:10]) },
			func(x []float64) float64 { return floats.Sum(x) - 1 }), all(0.5, 100), -1.9},
	} {
		got := Minimize(t.Context(), test.problem, test.start, Settings{})
		if got.Status != Converged || math.Abs(got.Objective-test.want) > 1e-9 || got.Violation > 1e-9 {
			t.Errorf("%s: got %+v, want the objective %v", name, got, test.want)
		}
	}
}

func TestLandsOnBounds(t *testing.T) {
	problem := differenced([]float64{0.1, -7}, []float64{9, 0.3}, 0, func(x []float64) float64 { return x[0] - x[1] })
	if got := Minimize(t.Context(), problem, []float64{5.7, -3.3}, Settings{}); !slices.Equal(got.X, []float64{0.1, 0.3}) {
		t.Errorf("got %+v", got)
	}
}

func TestEndsWithoutAnAnswer(t *testing.T) {
	impossible := differenced(all(-5, 2), all(5, 2), 0, floats.Sum, func(x []float64) float64 { return -1 - floats.Dot(x, x) })
	if got := Minimize(t.Context(), impossible, []float64{3, 2}, Settings{}); got.Status != Stalled || math.Abs(got.Violation-1) > 1e-3 {
		t.Errorf("infeasible: got %+v", got)
	}
	undefined := differenced(all(-5, 1), all(5, 1), 0, func(x []float64) float64 { return math.Log(x[0]) })
	if got := Minimize(t.Context(), undefined, []float64{-1}, Settings{}); got.Status != Undefined {
		t.Errorf("undefined: got %+v", got)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := Minimize(ctx, hs71(), all(2, 4), Settings{}); got.Status != Stopped || !slices.Equal(got.X, all(2, 4)) {
		t.Errorf("cancelled: got %+v", got)
	}
}

// The conditions of optimality are computed again for random programs that the zero step satisfies.
func TestQuadraticsAreSolved(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	draw := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = random.NormFloat64()
		}
		return values
	}
	var set activeSet
	for trial := range 1000 {
		n, m := 1+random.IntN(8), random.IntN(10)
		q := quadratic{make([]float64, n*n), draw(n), all(-0.3, n), all(0.5, n), draw(m * n), make([]float64, m), random.IntN(min(n, m+1))}
		for range n + 1 {
			direction := draw(n)
			for i, value := range direction {
				floats.AddScaled(q.hessian[i*n:(i+1)*n], value/10, direction)
			}
		}
		for i := q.equalities; i < m; i++ {
			q.offsets[i] = max(random.NormFloat64(), 0)
		}
		if !set.solve(&q) {
			t.Fatalf("trial %d: no solution", trial)
		}
		residual := slices.Clone(q.gradient)
		for i, value := range set.step {
			floats.AddScaled(residual, value, q.hessian[i*n:(i+1)*n])
		}
		for i, multiplier := range set.multipliers {
			floats.AddScaled(residual, -multiplier, q.row(i))
			if slack := set.slack(i); slack < -1e-9 || math.Abs(slack*multiplier) > 1e-8 || i >= q.equalities && multiplier < -1e-9 {
				t.Fatalf("trial %d, row %d: slack %g, multiplier %g", trial, i, slack, multiplier)
			}
		}
		for i, value := range residual {
			if moved := min(max(set.step[i]-value, -0.3), 0.5); math.Abs(moved-set.step[i]) > 1e-8 {
				t.Fatalf("trial %d: variable %d is not stationary", trial, i)
			}
		}
	}
}

func BenchmarkFourVariables(b *testing.B) {
	for b.Loop() {
		Minimize(b.Context(), hs71(), []float64{1, 5, 5, 1}, Settings{})
	}
}
