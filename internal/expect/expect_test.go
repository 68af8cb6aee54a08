package expect

import (
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

const chemistry = "species A, B\nreaction A -> B mass_action 1 [1/min]\nfeed { A = 1 [mol/L] }\n"

// A check is a condition, and a part of the reason why it fails, or nothing if it holds.
type check struct{ condition, reason string }

func runChecks(t *testing.T, opening string, result ir.Result, checks []check) {
	t.Helper()
	for _, c := range checks {
		model, err := compiler.Compile("m.rxn", chemistry+opening+"\nexpect "+c.condition+"\n}")
		if err != nil {
			t.Fatal(err)
		}
		result.Study = model.Studies[0]
		holds, facts := Check(result.Study.Expects[0].Condition, &result)
		if reason := strings.Join(facts, "; "); holds != (c.reason == "") || !strings.Contains(reason, c.reason) {
			t.Errorf("%s: holds is %v, for the reason %q; want %q", c.condition, holds, reason, c.reason)
		}
	}
}

func TestValuesAndLogic(t *testing.T) {
	result := ir.Result{Status: ir.Found, Gap: new(0.02), Values: map[string]float64{"A": 0, "B": 250, "tau": 90, "result.reactors": 2}}
	runChecks(t, "network n { maximize B", result, []check{
		{"B == 0.2500002 [mol/L]", ""},
		{"B == 0.2500003 [mol/L]", "B is 0.25 mol/L"},
		{"B == 0.26 [mol/L] within 4 [%]", ""},
		{"B == 0.26 [mol/L] within 3 [%]", "3.9% off"},
		{"tau == 1.4 [min] within 7 [s]", ""},
		{"tau == 1.4 [min] within 5 [s]", "tau is 1.5 min"},
		{"1 [min] <= tau <= 1.5 [min]", ""},
		{"tau < 1.5 [min]", "tau is"},
		{"2 * B >= feed.A", "the sides are 0.5 mol/L and 1 mol/L"},
		{"A / A == 1", "not a number"},
		{"reactors != 1 and not reactors == 3", ""},
		{"reactors == 2 xor B > 0", "reactors is 2; B is"},
		{"reactors == 1 => B < 0", ""},
		{"reactors == 1 <=> B < 0", ""},
		{"proven", "the status is found, with a gap of 2%"},
		// What is missing is neither true nor false.
		{"bound > 0", "bound has no value"},
		{"not bound > 0", "bound has no value"},
		{"bound > 0 or reactors == 2", ""},
	})
}

func TestPoints(t *testing.T) {
	triangle := func(size float64) ir.Polytope {
		return polytope.Of([][]float64{{0, 0}, {size, 0}, {0, size}}, nil).Polytope()
	}
	result := ir.Result{Status: ir.Found, Region: &ir.Region{Inner: triangle(500), Outer: triangle(1000)}}
	runChecks(t, "region r { axes A, B", result, []check{
		{"contains(A = 0.25 [mol/L], B = 0.25 [mol/L])", ""},
		{"contains(A = 0.3 [mol/L], B = 0.3 [mol/L])", "between"},
		{"contains(A = 2 [mol/L], B = 0)", "outside the outer bound"},
		{"excludes(A = 0.5 [mol/L], B = 0.50001 [mol/L])", ""},
		{"excludes(A = 0.5 [mol/L], B = 0.5000000001 [mol/L])", "between"},
		{"excludes(A = 0, B = 0)", "inside the inner region"},
	})
	runChecks(t, "region r { axes A, B", ir.Result{Status: ir.Failed}, []check{{"excludes(A = 0, B = 0)", "there is no region"}})
}
