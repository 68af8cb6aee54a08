package conformance

import (
	"math"
	"os"
	"testing"

	"github.com/rxn-lang/rxn/solver"
	"github.com/rxn-lang/rxn/solver/cbc"
	"github.com/rxn-lang/rxn/solver/internal/native"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

var inf = math.Inf(1)

// need gives a solver, or skips the test if it is not installed. In CI it must be.
func need[S any](t *testing.T, pick func(string) (S, error), name string) S {
	t.Helper()
	s, err := pick(name)
	if err != nil && native.Supported && os.Getenv("CI") != "" {
		t.Fatal(err)
	}
	if err != nil {
		t.Skip(err)
	}
	return s
}

func each[S any](t *testing.T, pick func(string) (S, error), names []string, test func(*testing.T, S)) {
	for _, name := range names {
		t.Run(name, func(t *testing.T) { test(t, need(t, pick, name)) })
	}
}

func eachLP(t *testing.T, test func(*testing.T, lp.Solver)) {
	each(t, solver.LP, []string{"embedded", "clp"}, test)
}

func eachNLP(t *testing.T, test func(*testing.T, nlp.Solver)) {
	each(t, solver.NLP, []string{"embedded", "ipopt"}, test)
}

func eachMILP(t *testing.T, test func(*testing.T, minlp.LinearSolver)) {
	each(t, func(name string) (minlp.LinearSolver, error) {
		if name == "cbc" {
			return cbc.New()
		}
		return solver.MILP(name)
	}, []string{"embedded", "clp", "cbc"}, test)
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}
