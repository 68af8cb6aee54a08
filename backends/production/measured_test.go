package production_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

// solveTable answers a production of B in 20 L from a table.
func solveTable(t *testing.T, species, table, statements string) (*ir.Result, error) {
	t.Helper()
	text := fmt.Sprintf("species %s\nproduction p {\ndata \"run.csv\"; volume 20 [L]; produce B\n%s\n}\n", species, statements)
	model, err := compiler.Compile("model.rxn", text, compiler.Reader(func(string) ([]byte, error) { return []byte(table), nil }))
	if err != nil {
		return nil, err
	}
	return backends.Run(t.Context(), model.Studies[0], backends.Options{})
}

func rateOf(t *testing.T, species, table, statements string) float64 {
	t.Helper()
	result, err := solveTable(t, species, table, statements)
	if err != nil || result.Objective == nil {
		t.Fatalf("%s: %v, %+v", statements, err, result)
	}
	return *result.Objective
}

// tabulate writes the values at times from 0 to the last.
func tabulate(header string, last float64, rows int, values func(time float64) []float64) string {
	lines := []string{header}
	for row := range rows {
		time := last * float64(row) / float64(rows-1)
		lines = append(lines, strings.ReplaceAll(strings.Trim(fmt.Sprint(append([]float64{time}, values(time)...)), "[]"), " ", ","))
	}
	return strings.Join(lines, "\n")
}

func logistic(time float64) float64 { return 20 / (1 + 2e7*math.Exp(-0.04*time)) }

func TestNoisyProfileKeepsItsRate(t *testing.T) {
	clean, err := os.ReadFile("../../examples/batch/profile.csv")
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Fields(strings.TrimPrefix(string(clean), "time [s],B [mol/L]"))
	miss := func(seed uint64, deviation func(value float64) float64) float64 {
		random, table := rand.New(rand.NewPCG(seed, 1)), "time [s],B [mol/L]\n"
		for _, line := range lines {
			var time, value float64
			if _, err := fmt.Sscanf(line, "%g,%g", &time, &value); err != nil {
				t.Fatal(err)
			}
			table += fmt.Sprintf("%g,%.4f\n", time, value+deviation(value)*random.NormFloat64())
		}
		return rateOf(t, "B", table, "require retained <= 50 [%]")/3.852361 - 1
	}
	const seeds = 25
	squares := 0.0
	for seed := range uint64(seeds) {
		if off := miss(seed, func(value float64) float64 { return 0.01 * value }); math.Abs(off) > 0.05 {
			t.Errorf("seed %d: the rate is %.1f%% off", seed, 100*off)
		}
		// Noise of 1% of the greatest value is two or three times as much where the cycle runs.
		squares += math.Pow(miss(seed, func(float64) float64 { return 0.2 }), 2)
	}
	if typical := math.Sqrt(squares / seeds); typical > 0.035 {
		t.Errorf("with even noise the rate is typically %.1f%% off", 100*typical)
	}
}

func TestTablesAgreeWithTheirKinetics(t *testing.T) {
	both := tabulate("time [s],A [mol/L],B [mol/L]", 600, 61, func(time float64) []float64 { return []float64{20 - logistic(time), logistic(time)} })
	for statements, want := range map[string]float64{
		"":                       4,
		"require retained == 0":  0.769402,
		"transfer 60 [s]":        1.910295,
		"require A <= 1 [mol/L]": 2.774342,
		"require retained <= 0.5 and B == 5 [mol/L]":               3.852361,
		"require retained <= 0.5; always B <= 5 [mol/L]":           2 / math.Log(7.0/3),
		"require retained <= 0.5 and B >= 15.6 [mol/L]; vessels 3": 3.728202,
	} {
		if got := rateOf(t, "A, B", both, statements); math.Abs(got/want-1) > 1e-3 {
			t.Errorf("%s: got %v mol/s, want %v", statements, got, want)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	long := tabulate("t [s],B [mol/L]", 600, 20_000, func(time float64) []float64 { return []float64{logistic(time) * (1 + 0.02*random.NormFloat64())} })
	if got := rateOf(t, "B", long, "require retained <= 0.5"); math.Abs(got/3.852361-1) > 0.01 {
		t.Errorf("a long, noisy table gives %v mol/s", got)
	}
}

func TestTableIsNeverExtrapolated(t *testing.T) {
	early := tabulate("time [s],B [mol/L]", 400, 41, func(time float64) []float64 { return []float64{logistic(time)} })
	result, err := solveTable(t, "B", early, "require retained == 0")
	if err != nil || math.Abs(*result.Objective/(20*logistic(400)/400)-1) > 1e-6 || !strings.Contains(result.Message, "ends where the measurements do") {
		t.Errorf("got %+v, %v", result, err)
	}
	if result, err = solveTable(t, "B", early, "require B >= 7 [mol/L]"); err != nil || result.Status != ir.Failed {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestEarliestTimeOfARepeatedValueCounts(t *testing.T) {
	const table = "time [s],B [mol/L]\n0,0\n10,1\n20,1\n30,1\n40,2\n"
	if got := rateOf(t, "B", table, "require retained == 0.5 and B == 2 [mol/L]"); math.Abs(got/(20.0/30)-1) > 1e-3 {
		t.Errorf("got %v mol/s", got)
	}
}

func TestRetainingIsRefusedForTwoReactions(t *testing.T) {
	series := func(time float64) []float64 {
		return []float64{math.Exp(-time), 2 * (math.Exp(-time/2) - math.Exp(-time))}
	}
	for last, cause := range map[float64]string{6: "column 3 (`B`): the values have turned back", 1.3: "column 2 (`A`): the values do not change in proportion to `B`"} {
		table := tabulate("time [s],A [mol/L],B [mol/L]", last, 25, series)
		if _, err := solveTable(t, "A, B", table, "require retained <= 0.5"); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
		result, err := solveTable(t, "A, B", table, "transfer 1 [s]")
		if err != nil || math.Abs(*result.Objective/(20*0.24569217)-1) > 1e-3 || result.Values["retained"] != 0 || !strings.Contains(result.Message, cause) {
			t.Errorf("got %+v, %v", result, err)
		}
	}
}

func TestFaultyTablesNameTheRowAndTheColumn(t *testing.T) {
	const header, rest = "time [s],B [mol/L]\n", "20,2\n30,3\n40,4\n"
	for table, want := range map[string]string{
		header + "0,0\n25,1\n" + rest:      "run.csv:4:1: error[bad-table]: row 4, column 1 (`time`): the times are out of order: 20 follows 25",
		header + "0,0\n20,1\n" + rest:      "row 4, column 1 (`time`): the times are out of order",
		"time [s],C [mol/L]\n0,0\n" + rest: "row 1, column 3: the header ends with no column for `B`",
		"run,B [mol/L]\n0,0\n" + rest:      "row 1, column 3: the header ends with no column for `time`",
		"time [s],B\n0,0\n" + rest:         "row 1, column 2 (`B`): the heading has no unit",
		"time,B [mol/L]\n0,0\n" + rest:     "row 1, column 1 (`time`): the heading has no unit",
		"time [m],B [mol/L]\n0,0\n" + rest: "row 1, column 1 (`time`): `m` is no unit of time",
		"time [s],B [mol]\n0,0\n" + rest:   "row 1, column 2 (`B`): a species is a concentration",
		header + rest:                      "row 4, column 2 (`B`): too few rows",
		header:                             "row 1, column 2 (`B`): too few rows",
		header + "0,\n10,1\n" + rest:       "row 2, column 2 (`B`): the first row is the feed",
		header + "0,0\n,1\n" + rest:        "row 3, column 2 (`B`): this value has no time",
		header + "0,0\n10,-1\n" + rest:     "row 3, column 2 (`B`): -1 is further below 0",
		header + "0,0\n10,1e308\n" + rest:  "row 3, column 2 (`B`): this value is too large",
		header + "0,0\n10,cloudy\n" + rest: "row 3, column 2 (`B`): `cloudy` is not a number",
	} {
		if _, err := solveTable(t, "B", table, "require B >= feed.B"); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%q: got %v, want %s", table, err, want)
		}
	}
}
