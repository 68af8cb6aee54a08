package flowsheet_test

import (
	"context"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/backends/flowsheet"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/expect"
	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/ir"
)

const examples = "../../examples/design/"

var embedded = backends.Options{LP: "embedded", NLP: "embedded"}

func studies(t *testing.T, path string) []*ir.Study {
	t.Helper()
	model, err := compiler.CompileFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies
}

func named(t *testing.T, path, name string) *ir.Study {
	t.Helper()
	all := studies(t, path)
	return all[slices.IndexFunc(all, func(study *ir.Study) bool { return study.Name == name })]
}

func written(t *testing.T, text string) *ir.Study {
	t.Helper()
	model, err := compiler.Compile("testdata/written.rxn", text)
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies[0]
}

func run(t *testing.T, study *ir.Study, options backends.Options) *ir.Result {
	t.Helper()
	result, err := backends.Run(t.Context(), study, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func meetExpects(t *testing.T, options backends.Options, pattern string) {
	own, _ := filepath.Glob("testdata/" + pattern)
	published, _ := filepath.Glob(examples + "*.rxn")
	for _, path := range append(own, published...) {
		for _, study := range studies(t, path) {
			t.Run(filepath.Base(path)+"/"+study.Name, func(t *testing.T) {
				result := run(t, study, options)
				for _, e := range study.Expects {
					if holds, facts := expect.Check(e.Condition, result); !holds {
						t.Errorf("%s: %s: %v (%s: %s)", e.Span, e.Span.Text(), facts, result.Status, result.Message)
					}
				}
			})
		}
	}
}

func TestDesignsOnTheEmbeddedSolvers(t *testing.T) { meetExpects(t, embedded, "*.rxn") }

func TestDesignsOnTheNativeSolvers(t *testing.T) {
	if _, err := search.New(job.Settings{LP: "clp", NLP: "ipopt"}); err != nil {
		filetest.Missing(t, err.Error())
	}
	meetExpects(t, backends.Options{LP: "clp", NLP: "ipopt"}, "logic.rxn")
}

func TestEveryFlatProgramHasTheDesignsOptimum(t *testing.T) {
	for _, study := range []*ir.Study{
		named(t, examples+"purchase.rxn", "rental"), named(t, "testdata/logic.rxn", "nested"), named(t, "testdata/logic.rxn", "logarithm"),
		named(t, "testdata/series.rxn", "catalyst"), named(t, "testdata/series.rxn", "optional_reactor"),
	} {
		want := *run(t, study, embedded).Objective
		for _, form := range []string{reform.BigM, reform.Hull, reform.Multiply} {
			settings := job.Settings{Disjunctions: form, LP: "embedded", NLP: "embedded"}
			flat, err := flowsheet.Program(t.Context(), study, settings)
			if err != nil || !flat.Flat() {
				t.Fatalf("%s, %s: %v", study.Name, form, err)
			}
			searcher, _ := search.New(settings)
			searcher.Trials = 2
			outcome, err := searcher.Solve(t.Context(), flat)
			best := slices.IndexFunc(outcome.Points, func(point search.Point) bool { return point.Optimal })
			if err != nil || best < 0 {
				t.Errorf("%s, %s: no optimum: %v, %s", study.Name, form, err, outcome.Trouble)
			} else if got := outcome.Points[best].Objective; math.Abs(got-want) > 1e-4*want {
				t.Errorf("%s, %s: %v, want %v", study.Name, form, got, want)
			}
		}
	}
}

func TestOptimumOfAFlowsheetSatisfiesItsBigMForm(t *testing.T) {
	study := named(t, examples+"reactor-choice.rxn", "two_reactors")
	product, _ := flowsheet.Program(t.Context(), study, job.Settings{Disjunctions: reform.Multiply})
	relaxed, err := flowsheet.Program(t.Context(), study, job.Settings{Disjunctions: reform.BigM})
	if err != nil {
		t.Fatal(err)
	}
	searcher, _ := search.New(job.Settings{NLP: "embedded"})
	searcher.Trials = 1
	outcome, err := searcher.Solve(t.Context(), product)
	if err != nil || len(outcome.Points) == 0 || math.Abs(outcome.Points[0].Objective-70.26655) > 1e-3 {
		t.Fatalf("no optimum of the multiplied form: %v, %s", err, outcome.Trouble)
	}
	for i, value := range outcome.Points[0].X {
		relaxed.Columns[i].Start = value
	}
	problem := numeric.NewNonlinear(relaxed).Problem
	rows := make([]float64, len(problem.RowLower))
	problem.Functions.Constraints(rows, problem.Start)
	for i, value := range rows {
		if !(problem.RowLower[i]-1e-8 <= value && value <= problem.RowUpper[i]+1e-8) {
			t.Errorf("row %d is %v, outside %v .. %v", i, value, problem.RowLower[i], problem.RowUpper[i])
		}
	}
}

func TestConflictNamesOnlyTheLinesAtFault(t *testing.T) {
	result := run(t, written(t, `design d {
		var x in 0 .. 10
		var y in 0 .. 3
		var z in 0 .. 1
		require z <= x
		choose mode {
			option low  { require x <= 1 }
			option even { require x == y }
		}
		require y >= 0.5
		require x + y >= 7
		minimize x
	}`), embedded)
	var lines []int
	for _, span := range result.Conflict {
		line, _ := span.Position()
		lines = append(lines, line)
	}
	if result.Status != ir.Infeasible || !slices.Equal(lines, []int{3, 7, 8, 11}) || !strings.Contains(result.Message, "written.rxn:11") {
		t.Errorf("%s, lines %v: %s", result.Status, lines, result.Message)
	}
}

func TestWhatOnlyKineticsRuleOutIsNotProven(t *testing.T) {
	result := run(t, written(t, `include "series.rxn"
		design d { var t in 0 .. 5; stream out = pfr(feed, t); require out.B >= 0.3; minimize t }`), embedded)
	if result.Status != ir.Failed || result.Objective != nil {
		t.Errorf("%s: %s", result.Status, result.Message)
	}
}

func TestAnAnswerThatOnlyStoppedGrowingSaysSo(t *testing.T) {
	for objective, open := range map[string]bool{"maximize ln(1 + x)": true, "minimize 1 / x": true, "minimize x + 4 / x": false} {
		result := run(t, written(t, "design d { var x in 1 .. inf; "+objective+" }"), embedded)
		if result.Status != ir.Found || strings.Contains(result.Message, "as `x` grows") != open {
			t.Errorf("%s: %s: %s", objective, result.Status, result.Message)
		}
	}
}

func TestNetworkShowsTheChosenReactorsAndGivenStreams(t *testing.T) {
	network := run(t, named(t, examples+"reactor-choice.rxn", "two_reactors"), embedded).Network
	last := ir.Mixture{{Source: ir.Source{Index: 1}, Fraction: 1}}
	if r := network.Reactors; len(r) != 2 || r[0].Name != "mid" || r[0].Type != ir.CSTR || r[1].Type != ir.PFR || !slices.Equal(network.Outlet, last) {
		t.Errorf("network %+v", network)
	}
	feeds := run(t, named(t, "testdata/series.rxn", "separator"), embedded).Study.Kinetics.Feeds
	if len(feeds) != 2 || feeds[1].Name != "back" || math.Abs(feeds[1].Stream[0]-1.0/3) > 1e-6 {
		t.Errorf("feeds %+v", feeds)
	}
}

func TestResultDoesNotDependOnThreads(t *testing.T) {
	study, many := named(t, examples+"reactor-choice.rxn", "two_reactors"), embedded
	one := embedded
	one.Threads, many.Threads = 1, 4
	if first, second := run(t, study, one), run(t, study, many); !reflect.DeepEqual(first.Values, second.Values) {
		t.Errorf("%v\n%v", first.Values, second.Values)
	}
}

func TestStoppedSearchProvesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result, err := backends.Run(ctx, named(t, examples+"purchase.rxn", "rental"), embedded); err != nil || result.Status != ir.Failed {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestRepeatedEquationsAreStoredOnce(t *testing.T) {
	program := func(elements int) *ir.Program {
		p, err := flowsheet.Program(t.Context(), written(t, `include "control.rxn"
			design d { stream out = pfr(feed, 1); maximize out.B; elements `+strconv.Itoa(elements)+` }`), job.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	small, large := program(10), program(1000)
	if small.Graph.Len() != large.Graph.Len() || large.RowCount()-small.RowCount() != 990*3*2 {
		t.Errorf("%d and %d nodes, %d and %d rows", small.Graph.Len(), large.Graph.Len(), small.RowCount(), large.RowCount())
	}
}
