package flowlp_test

import (
	"math"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/flowlp"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/solver"
	"github.com/rxn-lang/rxn/solver/lp"
)

// gainOf returns by how much a unit of a column would improve the objective, at the duals.
func gainOf(c flowlp.Column[float64], duals []float64) float64 {
	gain := 0.0
	for _, entry := range c.Entries {
		gain += duals[entry.Row] * entry.Value
	}
	return gain
}

// blend finds the best mixture of streams, by generating a column for each. They lie on the parabola B = A (1 − A).
func blend(t *testing.T, statements string) (a, b, shortfall float64, err error) {
	t.Helper()
	model, err := compiler.Compile("test.rxn", "species A, B; rate A = -A; rate B = A - B; feed { A = 1 }\nnetwork n {"+statements+"}")
	if err != nil {
		t.Fatal(err)
	}
	study := model.Studies[0]
	goals, err := flowlp.Goals(study, []float64{1, 1}, []float64{0.5, 0.1})
	if err != nil {
		return 0, 0, 0, err
	}
	stream := func(a float64) flowlp.Column[float64] {
		column := flowlp.Column[float64]{Key: a, Entries: []lp.Entry{{Row: 2, Value: 1}}}
		for row, variable := range study.Space.Coordinates {
			column.Entries = append(column.Entries, lp.Entry{Row: row, Value: []float64{a, a * (1 - a)}[variable]})
		}
		return column
	}
	price := func(duals []float64) (columns []flowlp.Column[float64]) {
		for i := range 101 {
			if column := stream(float64(i) / 100); gainOf(column, duals) > flowlp.Worthwhile {
				columns = append(columns, column)
			}
		}
		return columns
	}
	embedded, err := solver.LP("embedded")
	if err != nil {
		t.Fatal(err)
	}
	solution, err := flowlp.Solve(t.Context(), embedded, flowlp.Problem[float64]{Goal: goals[0], Rows: 3, Start: []flowlp.Column[float64]{stream(1)}, Price: price})
	if err != nil {
		t.Fatal(err)
	}
	if len(solution.Flows) > 3 {
		t.Errorf("%s: %d flows are no vertex", statements, len(solution.Flows))
	}
	for _, flow := range solution.Flows {
		a, b = a+flow.Value*flow.Key, b+flow.Value*flow.Key*(1-flow.Key)
	}
	return a, b, solution.Shortfall, nil
}

func TestObjectivesAndRequirements(t *testing.T) {
	for statements, want := range map[string][2]float64{
		"maximize B":                                     {0.5, 0.25},
		"minimize 3 - B / 2; require A >= 0.8":           {0.8, 0.16},
		"maximize B / (feed.A - A); require A <= 0.7":    {0.7, 0.21},
		"minimize 1 + B / (A - 1); require A <= 0.7":     {0.7, 0.21},
		"maximize A; require B / A >= 0.6":               {0.4, 0.24},
		"minimize (B + 1)^-1; require A == 0.105":        {0.105, 0.09395},
		"maximize B; require A == 0.3; require B <= 0.1": {0.3, 0.1},
	} {
		a, b, shortfall, err := blend(t, statements)
		if err != nil || shortfall > 0 || math.Abs(a-want[0]) > 1e-10 || math.Abs(b-want[1]) > 1e-10 {
			t.Errorf("%s: got %v, %v, short by %v, %v; want %v", statements, a, b, shortfall, err, want)
		}
	}
}

func TestShortfallComesAsNearAsItCan(t *testing.T) {
	if _, b, shortfall, _ := blend(t, "maximize A; require B >= 0.3"); math.Abs(b-0.25) > 1e-9 || math.Abs(shortfall-0.05) > 1e-7 {
		t.Errorf("B = %v is short by %v", b, shortfall)
	}
}

func TestWhatIsNoRatioIsRefused(t *testing.T) {
	for _, statements := range []string{"maximize A * B", "maximize B / A + B", "maximize B; require ln(A) >= -1", "maximize B / A + 1 / B"} {
		if _, _, _, err := blend(t, statements); diag.From(err) == nil {
			t.Errorf("%s gives %v", statements, err)
		}
	}
}
