package prove

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

// exactOptimum returns the greatest objective over the vertices of a planar program, in rational numbers, or nil.
func exactOptimum(rows [][3]float64, objective [2]float64) (best *big.Rat) {
	product := func(a float64, b *big.Rat) *big.Rat { return new(big.Rat).Mul(new(big.Rat).SetFloat64(a), b) }
	cross := func(p, q [3]float64, i, k int) *big.Rat {
		left := product(p[i], new(big.Rat).SetFloat64(q[k]))
		return left.Sub(left, product(p[k], new(big.Rat).SetFloat64(q[i])))
	}
	for i, p := range rows {
		for _, q := range rows[:i] {
			determinant := cross(p, q, 0, 1)
			if determinant.Sign() == 0 {
				continue
			}
			x, y := new(big.Rat).Quo(cross(p, q, 2, 1), determinant), new(big.Rat).Quo(cross(p, q, 0, 2), determinant)
			at := func(a, b float64) *big.Rat { return new(big.Rat).Add(product(a, x), product(b, y)) }
			feasible := true
			for _, row := range rows {
				feasible = feasible && at(row[0], row[1]).Cmp(new(big.Rat).SetFloat64(row[2])) <= 0
			}
			if value := at(objective[0], objective[1]); feasible && (best == nil || value.Cmp(best) > 0) {
				best = value
			}
		}
	}
	return best
}

func TestLinearBoundsHoldInExactArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	infeasible := 0
	for trial := range 300 {
		program := NewProgram(2)
		copy(program.Lower, []float64{-2, -2})
		copy(program.Upper, []float64{2, 2})
		rows := [][3]float64{{1, 0, 2}, {-1, 0, 2}, {0, 1, 2}, {0, -1, 2}}
		// Every other trial has nearly parallel rows.
		spread := []float64{7, 1e-7}[trial%2]
		for range 5 {
			sine, cosine := math.Sincos(1 + spread*random.Float64())
			rows = append(rows, [3]float64{cosine, sine, min(spread, 1) * random.NormFloat64()})
			program.Add(rows[len(rows)-1][:2], rows[len(rows)-1][2])
		}
		sine, cosine := math.Sincos(1 + spread*random.Float64())
		bound, exact := program.Maximize([]float64{cosine, sine}), exactOptimum(rows, [2]float64{cosine, sine})
		if exact == nil {
			if infeasible++; !math.IsInf(bound, -1) {
				t.Errorf("trial %d is infeasible, but its bound is %v", trial, bound)
			}
			continue
		}
		if value, _ := exact.Float64(); math.IsInf(bound, 0) || new(big.Rat).SetFloat64(bound).Cmp(exact) < 0 || bound > value+1e-13/min(spread, 1) {
			t.Errorf("trial %d: the bound is %v, and the optimum %v", trial, bound, value)
		}
	}
	if infeasible == 0 {
		t.Error("no trial was infeasible")
	}
}

func systemOf(t *testing.T, source string) *state.System {
	t.Helper()
	model, err := compiler.Compile("model.rxn", source)
	if err != nil {
		t.Fatal(err)
	}
	study := model.Studies[0]
	system, err := state.New(study, slices.Repeat([]float64{1}, len(study.Space.Coordinates)))
	if err != nil {
		t.Fatal(err)
	}
	return system
}

var unitSquare = []ir.Halfspace{
	{Normal: []float64{1, 0}, Offset: 1}, {Normal: []float64{0, 1}, Offset: 1}, {Normal: []float64{-1, 0}}, {Normal: []float64{0, -1}},
}

// Two independent states, so that the coordinates are A and B in some order.
const independent = "species A, B\nreaction A -> 0 rate A\nreaction B -> 0 rate B\nfeed { A = 1, B = 1 }\n"

func TestMaximaOverASquare(t *testing.T) {
	for goal, want := range map[string]float64{
		"maximize A * (1 - A) * B":                                   0.25,
		"maximize sqrt(A) + sqrt(B) - 2 * (A + B)":                   0.25,
		"maximize exp(-1e8 * ((A - 0.3123)^2 + (B - 0.7071)^2))":     1,
		"maximize -abs(A - 0.3) - max(B, 0.2)":                       -0.2,
		"maximize A + B; require A^2 + B^2 <= 0.5":                   1,
		"maximize A * B; require A + 2 * B == 1":                     0.125,
		"maximize A + B; require A + B <= 0.3 or A * B + A + B <= 1": 1,
		"maximize B / (A - 0.5)":                                     math.Inf(1),
		"maximize A + B; require A * B >= 1.001":                     math.Inf(-1),
	} {
		target, err := NewTarget(systemOf(t, independent+"network n { "+goal+" }"))
		if err != nil {
			t.Fatal(err)
		}
		bound := target.Maximize(RowsOf(unitSquare), math.Inf(-1), 1e-5).Bound
		if !(bound >= want && bound <= want+1e-4) {
			t.Errorf("%s: the bound is %v, want just above %v", goal, bound, want)
		}
	}
}

func TestARowAlongAnAxisHasItsMultiplier(t *testing.T) {
	target, err := NewTarget(systemOf(t, independent+"network n { maximize 3 * A + 3 * B }"))
	if err != nil {
		t.Fatal(err)
	}
	rows := append(slices.Clone(unitSquare), ir.Halfspace{Normal: []float64{2, 0}, Offset: 1})
	multipliers := target.Maximize(RowsOf(rows), math.Inf(-1), 1e-5).Multipliers
	if !slices.Contains(multipliers, Multiplier{len(unitSquare), 1.5}) || len(multipliers) != 2 {
		t.Errorf("the multipliers are %v, want 1.5 for the last row and one more for a side", multipliers)
	}
}

func TestACutStopsAtASpikeThatSamplingWouldMiss(t *testing.T) {
	system := systemOf(t, `species A, B
		reaction A -> 0 rate A
		rate B = 2 * exp(-1e10 * ((A - 0.4321)^2 + (B - 0.8765)^2)) - B
		feed { A = 1, B = 0 }
		network n { maximize B }`)
	cut := Cut{Direction: []float64{0, 1}, Rows: RowsOf(unitSquare), Slack: 1e-6, MaxBoxes: 5000}
	answer := NewKinetics(system).Cutter().Outward(&cut)
	if answer.Bound < 0.8765 || answer.Bound > 0.8766 {
		t.Errorf("the cut is at %v, want just above 0.8765", answer.Bound)
	}
}

func TestAnAnswerFarBeyondItsBoundIsNotProven(t *testing.T) {
	for goal, sign := range map[string]float64{"maximize A + B": 1, "minimize -A - B": -1} {
		target, err := NewTarget(systemOf(t, independent+"network n { "+goal+" }"))
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range []struct {
			merit   float64
			status  ir.Status
			bounded bool
		}{{0.9, ir.Found, true}, {0.9995, ir.Proven, true}, {1.000001, ir.Proven, true}, {1.1, ir.Found, false}} {
			objective := sign * c.merit
			result := &ir.Result{Status: ir.Found, Objective: &objective}
			if target.Certify(result, 1) != c.bounded || result.Status != c.status || (result.Bound != nil) != c.bounded {
				t.Errorf("%s at %v: %+v", goal, objective, result)
			} else if c.bounded && *result.Bound != sign*max(1, c.merit) {
				t.Errorf("%s at %v: the bound is %v", goal, objective, *result.Bound)
			}
		}
	}
}
