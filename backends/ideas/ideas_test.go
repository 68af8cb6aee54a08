package ideas

import (
	"context"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

const (
	series     = "species A, B, C; reaction A -> B rate A; reaction B -> C rate B; feed { A = 1 }"
	firstOrder = "species A, B; reaction A -> B rate A; feed { A = 1 }"
	heated     = "species A, B; control u in 1 .. 5; reaction A -> B rate u * A; feed { A = 1 }"
	twoFeeds   = "species A, B, C; reaction A + B -> C mass_action 1; feed { A = 1 }; feed other { B = 1 }"
)

func studyOf(t *testing.T, chemistry, statements string) *ir.Study {
	t.Helper()
	model, err := compiler.Compile("test.rxn", chemistry+"\nnetwork n { method ideas; grid 100; "+statements+" }\n")
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies[0]
}

func TestClosedForms(t *testing.T) {
	for name, test := range map[string]struct {
		chemistry, statements string
		want                  float64
	}{
		"series":              {series, "maximize B", 1 / math.E},
		"feed is best":        {series, "maximize A", 1},
		"least volume":        {firstOrder, "minimize tau; require A <= 0.1", math.Ln10},
		"equality":            {series, "maximize B; require A == 0.1", 0.1 * math.Ln10},
		"ratio":               {series, "maximize B / (1 - A); require A <= 0.5", math.Ln2},
		"limited ratio":       {series, "maximize A; require B / A >= 1", 1 / math.E},
		"either":              {series, "maximize B; require A <= 0.1 or A >= 0.6", -0.6 * math.Log(0.6)},
		"limited inside":      {series, "maximize B; always B <= 0.3", 0.3},
		"control":             {heated, "minimize tau; require A <= 0.5", math.Ln2 / 5},
		"limited control":     {heated, "minimize tau; require A <= 0.5; always u <= 2", math.Ln2 / 2},
		"two feeds":           {twoFeeds, "maximize C; require tau <= 2", 0.25},
		"unread one runs out": {"species A, B, C; reaction A + B -> C rate A; feed { A = 1, B = 0.25 }", "maximize C", 0.25},
		"nothing reacts":      {"species A, B, C; reaction A + B -> C mass_action 1; feed { A = 1 }", "maximize A + C", 1},
		"ignition":            {"species A, B; reaction A + B -> 2 B mass_action 1; feed { A = 1 }", "minimize tau; require B >= 0.4", 1.6},
		"finite end":          {"species A, B; reaction A -> B rate sqrt(A); feed { A = 1 }", "maximize B", 1},
		"no state steers":     {"species B; rate B = 2; feed { B = 1 }", "maximize B; require tau <= 3", 7},
	} {
		t.Run(name, func(t *testing.T) {
			study := studyOf(t, test.chemistry, test.statements)
			result, err := Solve(t.Context(), study, job.Settings{Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			short := (test.want - *result.Objective) / test.want
			if !study.Objective.Maximize {
				short = -short
			}
			if short < -1e-6 || short > 2e-3 {
				t.Errorf("got %.8g, want %.8g", *result.Objective, test.want)
			}
		})
	}
}

func TestSegregatedFlowMixesOnlyAtItsEnds(t *testing.T) {
	for _, test := range []struct {
		chemistry, statements string
		want                  float64
	}{
		{series, "maximize B", 1 / math.E},
		{twoFeeds, "maximize C; require tau <= 2", 0.25},
		// The logistic curve, though a CSTR would light the reaction far sooner.
		{"species A, B; reaction A + B -> 2 B mass_action 1; feed { A = 0.99, B = 0.01 }", "minimize tau; require B >= 0.99", 2 * math.Log(99)},
	} {
		result, err := Segregated(t.Context(), studyOf(t, test.chemistry, test.statements), job.Settings{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(*result.Objective/test.want-1) > 1e-4 {
			t.Errorf("%s gives %.8g, want %.8g", test.statements, *result.Objective, test.want)
		}
		for _, reactor := range result.Network.Reactors {
			if reactor.Type != ir.PFR || !reactor.Inlet[len(reactor.Inlet)-1].Source.Feed {
				t.Errorf("%s has the reactor %+v", test.statements, reactor)
			}
		}
	}
}

func TestFinerGridsOnlyImproveWhateverTheThreads(t *testing.T) {
	study := studyOf(t, "species A, B; rate A = -A - 20 * A^2; rate B = A - 2 * B; feed { A = 1 }", "maximize B")
	result, err := Solve(t.Context(), study, job.Settings{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	history := result.History
	for i := 1; i < len(history); i++ {
		if history[i].Grid <= history[i-1].Grid || *history[i].Objective < *history[i-1].Objective {
			t.Errorf("grid %d gives %v after %v", history[i].Grid, *history[i].Objective, *history[i-1].Objective)
		}
	}
	if last := history[len(history)-1]; len(history) < 2 || last.Grid != 100 || math.Abs(*last.Objective / *result.Objective - 1) > 1e-8 {
		t.Errorf("%d grids end with %d at %v, and the answer is %v", len(history), last.Grid, *last.Objective, *result.Objective)
	}
	if again, err := Solve(t.Context(), study, job.Settings{Threads: 3}); err != nil || !reflect.DeepEqual(again, result) {
		t.Errorf("three threads give another answer: %v", err)
	}
}

func TestNothingIsMadeOfTheSolversTolerance(t *testing.T) {
	// The best is approached by a CSTR without end, so many points crowd where the reactions come to rest.
	const denbigh = `species A, B, C, D, E; feed { A = 6000 }
		reaction A -> B rate 1e-3 * A^2; reaction A -> D rate 0.6 * A; reaction B -> C rate 0.6 * B; reaction B -> E rate 1e-4 * B^2`
	result, err := Solve(t.Context(), studyOf(t, denbigh, "maximize C; require A == 300"), job.Settings{Threads: 1, LP: "embedded"})
	if err != nil || math.Abs(*result.Objective/3540.54-1) > 1e-4 {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestMixersInALoop(t *testing.T) {
	first, second := &node{}, &node{}
	first.sources, second.sources = []*source{{origin: first}}, []*source{{origin: second}}
	a, b := &source{feed: 0}, &source{feed: 1}
	network := (&chemistry{}).pipingOf(&solution{Flows: []flow{
		{Key: pipe{a, first}, Value: 1}, {Key: pipe{second.sources[0], first}, Value: 1},
		{Key: pipe{b, second}, Value: 1}, {Key: pipe{first.sources[0], second}, Value: 1},
		{Key: pipe{from: first.sources[0]}, Value: 1},
	}}).network()
	for _, share := range network.Outlet {
		if want := []float64{2.0 / 3, 1.0 / 3}[share.Source.Index]; len(network.Outlet) != 2 || math.Abs(share.Fraction-want) > 1e-15 {
			t.Errorf("the outlet is %v", network.Outlet)
		}
	}
}

func TestWhatHasNoAnswerSaysWhatWillDo(t *testing.T) {
	for statements, want := range map[string]string{
		"maximize A * B":                     "method superstructure",
		"maximize B; require sqrt(A) >= 0.5": "method superstructure",
		"maximize B; require B >= 0.4":       "a finer `grid`",
		"maximize 1 / (1 - A)":               "unbounded",
	} {
		_, err := Solve(t.Context(), studyOf(t, series, statements), job.Settings{Threads: 1})
		if err == nil {
			t.Fatalf("%s has an answer", statements)
		}
		message := err.Error()
		for _, problem := range diag.From(err) {
			message += problem.Hint
		}
		if !strings.Contains(message, want) {
			t.Errorf("%s gives %q", statements, message)
		}
	}
}

// A countdown is a context that ends after it has been asked some times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestAStoppedRunGivesTheBestSoFar(t *testing.T) {
	study, answered := studyOf(t, series, "maximize B"), 0
	for left := 0; left < 4000; left = 3*left + 1 {
		result, err := Solve(&countdown{t.Context(), left}, study, job.Settings{Threads: 1})
		if err == nil && *result.Objective <= 1/math.E+1e-9 {
			answered++
		} else if err == nil || answered > 0 {
			t.Errorf("after %d steps: %+v, %v", left, result, err)
		}
	}
	if answered < 2 {
		t.Errorf("only %d stopped runs gave an answer", answered)
	}
}
