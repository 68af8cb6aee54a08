package conformance

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/solver"
	"github.com/rxn-lang/rxn/solver/ipm"
	"github.com/rxn-lang/rxn/solver/lp"
)

// dense builds a problem from columns {cost, lower, upper} and rows {lower, coefficients…, upper}.
func dense(columns []list, rows ...list) *lp.Problem {
	p := &lp.Problem{}
	for _, c := range columns {
		p.Columns = append(p.Columns, lp.Column{Cost: c[0], Lower: c[1], Upper: c[2]})
	}
	for i, row := range rows {
		p.Rows = append(p.Rows, lp.Row{Lower: row[0], Upper: row[len(row)-1]})
		for j, value := range row[1 : len(row)-1] {
			p.Columns[j].Entries = append(p.Columns[j].Entries, lp.Entry{Row: i, Value: value})
		}
	}
	return p
}

func solveLP(t *testing.T, s lp.Solver, p *lp.Problem) lp.Result {
	t.Helper()
	result, err := lp.Solve(t.Context(), s, p)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// least gives the least of slope·x over a range, taking a slope within noise for zero.
func least(slope, noise, lower, upper float64) float64 {
	if math.Abs(slope) <= noise {
		return 0
	}
	return min(slope*lower, slope*upper)
}

func checkFeasible(t *testing.T, p *lp.Problem, x []float64) {
	t.Helper()
	sums, sizes := make([]float64, len(p.Rows)), make([]float64, len(p.Rows))
	for j, c := range p.Columns {
		if !(x[j] >= c.Lower && x[j] <= c.Upper) {
			t.Errorf("column %d is %g, outside [%g, %g]", j, x[j], c.Lower, c.Upper)
		}
		for _, e := range c.Entries {
			sums[e.Row] += e.Value * x[j]
			sizes[e.Row] += math.Abs(e.Value * x[j])
		}
	}
	for i, row := range p.Rows {
		if slack := 1e-7 * (1 + sizes[i]); !(sums[i] >= row.Lower-slack && sums[i] <= row.Upper+slack) {
			t.Errorf("row %d is %g, outside [%g, %g]", i, sums[i], row.Lower, row.Upper)
		}
	}
}

// dualValue is the bound that weights of the rows prove on costWeight times the objective.
func dualValue(p *lp.Problem, y []float64, costWeight float64) (value float64, reduced []float64) {
	for i, row := range p.Rows {
		value += least(y[i], 0, row.Lower, row.Upper)
	}
	for _, c := range p.Columns {
		slope, size := costWeight*c.Cost, costWeight
		for _, e := range c.Entries {
			slope, size = slope-e.Value*y[e.Row], size+math.Abs(e.Value*y[e.Row])
		}
		value, reduced = value+least(slope, 1e-8*size, c.Lower, c.Upper), append(reduced, slope)
	}
	return value, reduced
}

// checkProof recomputes the proof of optimality or infeasibility.
func checkProof(t *testing.T, p *lp.Problem, r lp.Result) {
	t.Helper()
	switch {
	case r.Status == lp.Optimal:
		checkFeasible(t, p, r.X)
		bound, reduced := dualValue(p, r.Duals, 1)
		if !near(bound, r.Objective, 1e-7) || !slices.EqualFunc(reduced, r.ReducedCosts, func(a, b float64) bool { return near(a, b, 1e-7) }) {
			t.Errorf("the duals prove %g, not %g, or the reduced costs differ", bound, r.Objective)
		}
	case r.Certificate != nil:
		if bound, _ := dualValue(p, r.Certificate, 0); !(bound > 0) {
			t.Errorf("the certificate %v proves nothing: %g", r.Certificate, bound)
		}
	}
}

func TestLinearPrograms(t *testing.T) {
	positive := func(costs ...float64) (columns []list) {
		for _, cost := range costs {
			columns = append(columns, list{cost, 0, inf})
		}
		return columns
	}
	cancelled := dense(positive(1), list{1, 1, inf})
	cancelled.Columns[0].Entries = append(cancelled.Columns[0].Entries, lp.Entry{Row: 0, Value: -1})
	cases := []struct {
		name    string
		problem *lp.Problem
		status  lp.Status
		optimum float64
	}{
		{"plain", dense(positive(-3, -5), list{-inf, 1, 0, 4}, list{-inf, 0, 2, 12}, list{-inf, 3, 2, 18}), lp.Optimal, -36},
		{"empty", dense(nil), lp.Optimal, 0},
		{"no rows", dense([]list{{-2, 0, 3}, {1, -4, inf}, {0, -inf, inf}}), lp.Optimal, -10},
		{"no lower bound", dense([]list{{-1, -inf, inf}}, list{-inf, 1, -3}), lp.Optimal, 3},
		{"free row", dense(positive(1), list{-inf, 1, inf}, list{2, 1, 5}), lp.Optimal, 2},
		{"Beale's cycle", dense(positive(-0.75, 150, -0.02, 6),
			list{-inf, 0.25, -60, -0.04, 9, 0}, list{-inf, 0.5, -90, -0.02, 3, 0}, list{-inf, 0, 0, 1, 0, 1}), lp.Optimal, -0.05},
		{"rank-deficient", dense(positive(1, 2, 3), list{1, 1, 1, 0, 1}, list{1, 0, 1, 1, 1}, list{2, 1, 2, 1, 2}), lp.Optimal, 2},
		{"no interior", dense(positive(-1, -1), list{-inf, 1, 1, 0}), lp.Optimal, 0},
		{"unbounded optimal face", dense(positive(1, -1), list{1, 1, -1, inf}), lp.Optimal, 1},
		{"small coefficient", dense(positive(-1), list{-inf, 1.23456789e-14, 1}), lp.Optimal, -1 / 1.23456789e-14},
		{"twenty decades", dense(positive(1e10, 1e-10), list{1e-10, 1, 0, inf}, list{0, -1e10, 1e-10, inf}), lp.Optimal, 2},
		{"huge loose bounds", dense([]list{{1, -1e20, 1e20}, {1, -1e15, 1e30}}, list{3, 1, 2, inf}, list{3, 2, 1, inf}), lp.Optimal, 2},
		{"huge tight bound", dense([]list{{-1, 0, 1e12}, {1, 0, inf}}, list{1, 1, 1, inf}), lp.Optimal, -1e12},
		{"nearly parallel rows", dense(positive(0, 1), list{1, 1, -1, inf}, list{-inf, 1, -1 - 0x1p-20, 0}), lp.Optimal, 0x1p20},
		{"crossed bounds", dense([]list{{1, 1, 0}}), lp.Infeasible, 0},
		{"x − x ≥ 1", cancelled, lp.Infeasible, 0},
		{"inconsistent equations", dense([]list{{1, -inf, inf}, {1, -inf, inf}}, list{1, 1, 1, 1}, list{3, 2, 2, 3}), lp.Infeasible, 0},
		{"infeasible in small units", dense(positive(1), list{2e-12, 1, inf}, list{-inf, 1, 1e-12}), lp.Infeasible, 0},
		{"narrowly infeasible", dense(positive(1, 1), list{1 + 1e-6, 1, 1, inf}, list{-inf, 1, 1, 1}), lp.Infeasible, 0},
		{"infeasible with a ray", dense(positive(-1, -1), list{1, 1, -1, inf}, list{1, -1, 1, inf}), lp.Infeasible, 0},
		{"ray", dense(positive(-1, 0), list{-inf, 1, -1, 1}), lp.Unbounded, 0},
		{"faint ray", dense(positive(-1e-12, 1), list{1, 0, 1, inf}), lp.Unbounded, 0},
		{"free line", dense([]list{{1, -inf, inf}, {2, -inf, inf}}, list{1, 1, 1, 1}), lp.Unbounded, 0},
	}
	eachLP(t, func(t *testing.T, s lp.Solver) {
		for _, c := range cases {
			t.Run(c.name, func(t *testing.T) {
				r := solveLP(t, s, c.problem)
				if r.Status != c.status || !near(r.Objective, c.optimum, 1e-8) {
					t.Fatalf("%v with %.12g, want %v with %.12g", r.Status, r.Objective, c.status, c.optimum)
				}
				checkProof(t, c.problem, r)
			})
		}
	})
}

// randomLP has small whole numbers, and so many ties. Most are feasible.
func randomLP(random *rand.Rand, rows, columns int) *lp.Problem {
	whole := func(size int) float64 { return float64(random.IntN(2*size+1) - size) }
	around := func(value float64) (lower, upper float64) {
		sides := list{0, 0, 1, 3, inf, inf}
		return value - sides[random.IntN(len(sides)-1)], value + sides[random.IntN(len(sides))]
	}
	p := &lp.Problem{Rows: make([]lp.Row, rows)}
	sums := make([]float64, rows)
	for range columns {
		c, x := lp.Column{Cost: whole(4)}, whole(3)
		c.Lower, c.Upper = around(x)
		for range 1 + random.IntN(4) {
			e := lp.Entry{Row: random.IntN(rows), Value: whole(4)}
			c.Entries, sums[e.Row] = append(c.Entries, e), sums[e.Row]+e.Value*x
		}
		p.Columns = append(p.Columns, c)
	}
	for i, sum := range sums {
		if random.IntN(2*rows) == 0 {
			sum += whole(20)
		}
		p.Rows[i].Lower, p.Rows[i].Upper = around(sum)
	}
	return p
}

// inOtherUnits gives the same problem with each row and column in a unit of its own.
func inOtherUnits(random *rand.Rand, p *lp.Problem) *lp.Problem {
	unit := func() float64 { return math.Pow(10, float64(random.IntN(13)-6)) }
	q, rowUnits := &lp.Problem{}, []float64{}
	for _, row := range p.Rows {
		u := unit()
		q.Rows, rowUnits = append(q.Rows, lp.Row{Lower: row.Lower * u, Upper: row.Upper * u}), append(rowUnits, u)
	}
	for _, c := range p.Columns {
		u := unit()
		scaled := lp.Column{Cost: c.Cost * u, Lower: c.Lower / u, Upper: c.Upper / u}
		sums := make([]float64, len(p.Rows))
		for _, e := range c.Entries {
			sums[e.Row] += e.Value
		}
		for i, sum := range sums {
			scaled.Entries = append(scaled.Entries, lp.Entry{Row: i, Value: sum * u * rowUnits[i]})
		}
		q.Columns = append(q.Columns, scaled)
	}
	return q
}

const randomLPs = 600

func TestRandomLinearProgramsInAnyUnits(t *testing.T) {
	eachLP(t, func(t *testing.T, s lp.Solver) {
		seen := map[lp.Status]int{}
		for seed := range uint64(randomLPs) {
			random := rand.New(rand.NewPCG(seed, 1))
			p := randomLP(random, 1+random.IntN(25), 1+random.IntN(30))
			want, got := solveLP(t, s, p), solveLP(t, s, inOtherUnits(random, p))
			seen[want.Status]++
			checkProof(t, p, want)
			if want.Status == lp.Failed || got.Status != want.Status || !near(got.Objective, want.Objective, 1e-7) {
				t.Errorf("seed %d: %v with %g, but %v with %g in other units", seed, want.Status, want.Objective, got.Status, got.Objective)
			}
		}
		if min(seen[lp.Optimal], seen[lp.Infeasible], seen[lp.Unbounded]) < 20 {
			t.Errorf("too few of some kind: %v", seen)
		}
	})
}

func TestEmbeddedSolverAgreesWithCLP(t *testing.T) {
	clp := need(t, solver.LP, "clp")
	for seed := range uint64(randomLPs) {
		random := rand.New(rand.NewPCG(seed, 2))
		p := randomLP(random, 1+random.IntN(60), 1+random.IntN(60))
		if got, want := solveLP(t, ipm.NewLP(), p), solveLP(t, clp, p); got.Status != want.Status || !near(got.Objective, want.Objective, 1e-9) {
			t.Errorf("seed %d: %v with %.12g, but CLP gives %v with %.12g", seed, got.Status, got.Objective, want.Status, want.Objective)
		}
	}
}

// mixingLP blends points of a cube into a target at least cost. Its first columns make it feasible.
func mixingLP(random *rand.Rand, rows, columns int) *lp.Problem {
	p := &lp.Problem{}
	for i := range rows {
		p.Rows = append(p.Rows, lp.Row{Lower: 1, Upper: 1})
		p.Columns = append(p.Columns, lp.Column{Cost: 100, Upper: inf, Entries: []lp.Entry{{Row: i, Value: 1}}})
	}
	for range columns {
		c := lp.Column{Cost: 1 + random.Float64(), Upper: inf}
		for range 5 {
			c.Entries = append(c.Entries, lp.Entry{Row: random.IntN(rows), Value: random.Float64()})
		}
		p.Columns = append(p.Columns, c)
	}
	return p
}

func TestNegligibleEntriesChangeNothing(t *testing.T) {
	eachLP(t, func(t *testing.T, s lp.Solver) {
		for seed := range uint64(100) {
			random := rand.New(rand.NewPCG(seed, 1))
			p := mixingLP(random, 3+random.IntN(25), 1+random.IntN(100))
			want := solveLP(t, s, p)
			for j := range p.Columns {
				for range random.IntN(3) {
					size := math.Pow(10, -9-float64(random.IntN(1+random.IntN(100))))
					p.Columns[j].Entries = append(p.Columns[j].Entries, lp.Entry{Row: random.IntN(len(p.Rows)), Value: size * random.NormFloat64()})
				}
			}
			got := solveLP(t, s, p)
			if checkProof(t, p, got); got.Status != lp.Optimal || !near(got.Objective, want.Objective, 1e-6) {
				t.Errorf("seed %d: %v with %g, want %g", seed, got.Status, got.Objective, want.Objective)
			}
		}
	})
}

func TestColumnGenerationReachesTheWholeOptimum(t *testing.T) {
	const rows = 30
	whole := mixingLP(rand.New(rand.NewPCG(1, 3)), rows, 3000)
	eachLP(t, func(t *testing.T, s lp.Solver) {
		workspace, err := s.Open(&lp.Problem{Rows: whole.Rows, Columns: whole.Columns[:rows]})
		if err != nil {
			t.Fatal(err)
		}
		defer workspace.Close()
		var r lp.Result
		for added := 1; added > 0; {
			if r, added = workspace.Solve(t.Context()), 0; r.Status != lp.Optimal {
				t.Fatal(r.Status)
			}
			_, reduced := dualValue(whole, r.Duals, 1)
			for j, cost := range reduced {
				if cost < -1e-7 && added < 50 && workspace.AddColumns(whole.Columns[j]) == nil {
					added++
				}
			}
		}
		if want := solveLP(t, s, whole); !near(r.Objective, want.Objective, 1e-8) || len(r.X) > len(whole.Columns)/2 {
			t.Errorf("%g with %d columns, want %g", r.Objective, len(r.X), want.Objective)
		}
	})
}

func TestTiesEndAtAVertex(t *testing.T) {
	const rows = 10
	p := mixingLP(rand.New(rand.NewPCG(1, 4)), rows, 1000)
	for j := rows; j < len(p.Columns); j++ {
		p.Columns[j].Cost = 0
	}
	eachLP(t, func(t *testing.T, s lp.Solver) {
		r := solveLP(t, s, p)
		if used := len(slices.DeleteFunc(r.X, func(x float64) bool { return x == 0 })); r.Status != lp.Optimal || used > rows {
			t.Errorf("%v with %d columns in use for %d rows", r.Status, used, rows)
		}
	})
}

func TestLinearSolvesInParallelAndCancelled(t *testing.T) {
	p := mixingLP(rand.New(rand.NewPCG(1, 5)), 10, 50)
	eachLP(t, func(t *testing.T, s lp.Solver) {
		checkSameInParallel(t, func() (lp.Result, error) { return lp.Solve(t.Context(), s, p) })
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if r, err := lp.Solve(ctx, s, p); err != nil || r.Status != lp.Stopped {
			t.Errorf("cancelled: %v, error %v", r.Status, err)
		}
	})
}

func TestMalformedLinearProgramsAreErrors(t *testing.T) {
	eachLP(t, func(t *testing.T, s lp.Solver) {
		for _, p := range []*lp.Problem{
			dense([]list{{inf, 0, 1}}), dense([]list{{1, math.NaN(), 1}}), dense([]list{{1, 0, 1}}, list{0, inf, 1}),
			dense(nil, list{math.NaN(), 1}), {Columns: []lp.Column{{Entries: []lp.Entry{{Row: 0, Value: 1}}}}},
		} {
			if _, err := s.Open(p); err == nil {
				t.Errorf("%+v gave no error", p)
			}
		}
	})
}
