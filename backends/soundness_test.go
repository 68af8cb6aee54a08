package backends_test

import (
	"math"
	"testing"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

func answers(t *testing.T, source string) (results []*ir.Result) {
	t.Helper()
	model, err := compiler.Compile("model.rxn", source)
	if err != nil {
		t.Fatal(err)
	}
	for _, study := range model.Studies {
		result, err := backends.Run(t.Context(), study, backends.Options{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, result)
	}
	return results
}

func TestAProvenBoundIsCloseAtAnyScaleAndBesideAPole(t *testing.T) {
	const chemistry = "species A, B, C, D; reaction A -> B rate A; reaction B -> C rate B; reaction 2 A -> D rate 10 * A^2 / feed.A\n"
	for _, rest := range []string{
		"feed { A = 0.9 }; network n { maximize B / (0.9 - A); require A <= 0.45 }",
		"feed { A = 1e-9 }; network n { maximize B * (1e-9 - A) }",
		"feed { A = 1 }; network n { maximize exp(60 * A) * B }",
	} {
		result := answers(t, chemistry+rest)[0]
		if result.Status != ir.Proven || math.Abs(*result.Bound / *result.Objective - 1) > 1e-3 {
			t.Errorf("%s: %s, with %v", rest, result.Status, result.Values)
		}
	}
}

func TestRoundingProvesNothingInfeasible(t *testing.T) {
	const chemistry = "species A, B, C, W; reaction A -> B rate A; reaction B -> C rate B; feed { A = 0.1, B = 0.2, W = 0.1 + 0.2 }\n"
	for condition, want := range map[string]ir.Status{
		"A + B + C == 0.3": ir.Proven, "0.1 * A + 0.3 * B + 0.1 * C - 0.2 * B <= 0.03": ir.Proven, "W <= 0.3": ir.Proven, "feed.W <= 0.3": ir.Proven,
		"A + B + C <= 0.299": ir.Infeasible, "W == 0.301": ir.Infeasible,
	} {
		for _, result := range answers(t, chemistry+"region r { axes A, B; require "+condition+" }; network n { minimize A - C; require "+condition+" }") {
			if result.Status != want {
				t.Errorf("a %s with %s is %s, want %s", result.Study.Kind, condition, result.Status, want)
			}
		}
	}
}

func TestAStateHasBounds(t *testing.T) {
	// The adiabatic line is T = 400 − 0.05 A, and A = 600 where T reaches its limit.
	results := answers(t, `species A, B; state T, clock
		let r = 1e8 * exp(-8000 / T) * A
		reaction A -> B rate r; rate T = 0.05 * r; rate clock = 1
		feed { A = 2000, T = 300, clock = 0 }
		network limited { maximize B; always T <= 370 }
		network soonest { minimize clock; require T >= 395 }`)
	for i, want := range []float64{1400, 67.40027} {
		if result := results[i]; result.Status != ir.Proven || math.Abs(*result.Objective/want-1) > 1e-5 {
			t.Errorf("%s is %s with %v, want %v proven", result.Study.Name, result.Status, result.Values, want)
		}
	}
}

func TestAVerifiedNetworkConservesMass(t *testing.T) {
	result := answers(t, `species A, B, C; reaction A <-> B mass_action 1e10, 1e10; reaction A -> C rate 1e-4 * A
		feed { A = 1 }; network n { maximize C; require A + B <= 0.5 }`)[0]
	if total := result.Values["A"] + result.Values["B"] + result.Values["C"]; math.Abs(total-1) > 1e-5 || *result.Bound < 1 {
		t.Errorf("the outlet is %v", result.Values)
	}
}

func TestThinningWithFeedExcusesNoRequirement(t *testing.T) {
	// B / tau is exp(−t) along a PFR, and B = C where exp(t) = 1 + 2 t.
	const model = "species A, B, C; reaction A -> B rate A; reaction B -> C rate B; feed { A = 1 }; network n { maximize B / tau; require "
	for condition, want := range map[string]float64{"B <= C": 0.284668, "C >= 0.5 * (1 - A)": 0.284668, "C <= B": 1} {
		result := answers(t, model+condition+" }")[0]
		if result.Objective == nil || math.Abs(*result.Objective/want-1) > 1e-3 {
			t.Errorf("with %s: %s, with %v; want %v", condition, result.Status, result.Values, want)
		}
	}
}
