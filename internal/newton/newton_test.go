package newton

import (
	"math"
	"testing"
)

func scalar(f func(x float64) (value, slope float64)) System {
	return func(x, residual, jacobian []float64) bool {
		value, slope := f(x[0])
		if residual[0] = value; jacobian != nil {
			jacobian[0] = slope
		}
		return !math.IsNaN(value)
	}
}

func TestSolveKeepsAnUnstableRootAndRelaxLeavesIt(t *testing.T) {
	cubic := scalar(func(x float64) (float64, float64) { return x - x*x*x, 1 - 3*x*x })
	solver := NewSolver([]float64{1}, []bool{false})
	if x := []float64{0.2}; !solver.Solve(cubic, x) || math.Abs(x[0]) > 1e-14 {
		t.Errorf("Solve gives %v", x)
	}
	if x := []float64{0.2}; !solver.Relax(cubic, x) || math.Abs(x[0]-1) > 1e-14 {
		t.Errorf("Relax gives %v", x)
	}
}

func TestTinyRootHasAllItsDigits(t *testing.T) {
	half := scalar(func(x float64) (float64, float64) { return 1 - x - 1e9*math.Sqrt(x), -1 - 0.5e9/math.Sqrt(x) })
	if x := []float64{1}; !NewSolver([]float64{1}, []bool{true}).Relax(half, x) || math.Abs(x[0]/1e-18-1) > 1e-10 {
		t.Errorf("got %v", x)
	}
}

func TestNoRoot(t *testing.T) {
	none := scalar(func(x float64) (float64, float64) { return 1 + x*x, 2 * x })
	solver := NewSolver([]float64{1}, []bool{false})
	if solver.Solve(none, []float64{0.3}) || solver.Relax(none, []float64{0.3}) {
		t.Error("found a root of 1 + x²")
	}
}
