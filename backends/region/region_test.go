package region

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

func compile(t *testing.T, source string) []*ir.Study {
	t.Helper()
	model, err := compiler.Compile("model.rxn", source)
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies
}

func solve(ctx context.Context, t *testing.T, study *ir.Study, settings job.Settings) *ir.Result {
	t.Helper()
	var result *ir.Result
	var err error
	if study.Kind == ir.RegionStudy {
		result, err = Picture(ctx, study, settings)
	} else {
		result, err = Network(ctx, study, settings, nil)
	}
	if err != nil {
		t.Fatalf("%s: %v", study.Name, err)
	}
	result.Study = study
	return result
}

func solveAll(t *testing.T, source string) map[string]*ir.Result {
	t.Helper()
	results := map[string]*ir.Result{}
	for _, study := range compile(t, source) {
		results[study.Name] = solve(t.Context(), t, study, job.Settings{Threads: 1})
	}
	return results
}

const trambouze = `
species A, B, C, D, X
reaction A -> B  rate 0.025
reaction A -> C  rate 0.2 * A
reaction A -> D  rate 0.4 * A^2
feed { A = 1, X = 2 }
`

const series = `
species A, B, C
reaction A -> B  mass_action 1
reaction B -> C  mass_action 2
feed { A = 1 }
`

const vanDeVusse = `
species A, B, C, D
reaction A -> B    mass_action 1
reaction B -> C    mass_action 1
reaction 2 A -> D  mass_action 10
feed { A = 1 }
`

func TestOptimaKnownInClosedForm(t *testing.T) {
	for _, c := range []struct {
		name, chemistry, goal string
		want                  float64
	}{
		{"a selectivity that is 0/0 at the feed", trambouze, "maximize C / (feed.A - A)", 0.5},
		{"the same with both signs turned", trambouze, "minimize 100 * C / (A - feed.A)", -50},
		{"a selectivity that is best at the feed", trambouze, "maximize D / (feed.A - A)", 0.4 / 0.625},
		{"a productivity", trambouze, "maximize C / tau", 0.2},
		{"a residence time that a reactant limits", trambouze, "maximize tau", 40},
		{"an inert", trambouze, "maximize X", 2},
		{"a limit inside the reactors", trambouze, "maximize C; always A >= 0.3", 0.7 * 0.06 / 0.121},
		{"alternatives", series, "maximize B; require A >= 0.9 or A <= 0.3", 0.3 * 0.7},
		{"a nonlinear objective", series, "maximize A * B", 4.0 / 27},
		{
			"a trace of an impurity",
			"species A, B, C\nreaction A -> B mass_action 1\nreaction B -> C mass_action 1e-4\nfeed { A = 1 }",
			"maximize -C; require A <= 0.001", -(1 - (math.Pow(0.001, 1e-4)-1e-4*0.001)/(1-1e-4)),
		},
		{"a species that nothing makes", "species A, E, F\nreaction A + E -> F mass_action 1\nfeed { A = 1 }", "maximize F", 0},
		{
			"a sum that only unequal weights keep from rising",
			"species A, B, W\nreaction 3 A <-> B mass_action 0.7, 0.7\nreaction A -> W rate 0.1 * A\nfeed { A = 1 }\nfeed b { B = 0.5 }",
			"maximize B", 0.5,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			result := solveAll(t, c.chemistry+"\nnetwork n { "+c.goal+" }")["n"]
			if result.Status != ir.Proven || math.Abs(*result.Objective-c.want) > 1e-4*math.Abs(c.want) {
				t.Fatalf("%s at %v, want proven at %v", result.Status, *result.Objective, c.want)
			}
			if (*result.Bound < c.want) == result.Study.Objective.Maximize && math.Abs(*result.Bound-c.want) > 1e-9*math.Abs(c.want) {
				t.Errorf("the bound %v cuts off the optimum %v", *result.Bound, c.want)
			}
		})
	}
}

func TestStudiesWithNoBestAnswer(t *testing.T) {
	results := solveAll(t, series+`
		network long { maximize tau }
		network much { maximize A; require B >= 0.2501 }
		region open { axes A, tau }
		region empty { axes A, B; require B >= 0.26 }
		region outside { axes A, B; require A >= 2 }
		region torn { axes A, B; require A >= 0.6; require A <= 0.5 }`)
	for name, want := range map[string]ir.Status{
		"long": ir.Unbounded, "much": ir.Infeasible, "open": ir.Unbounded, "empty": ir.Infeasible,
		"outside": ir.Infeasible, "torn": ir.Infeasible,
	} {
		if got := results[name].Status; got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
}

func TestWhatEndsUnderARootIsNotUnbounded(t *testing.T) {
	for _, source := range []string{
		series + "network n { maximize tau - sqrt(1 - tau) }",
		"species A, B\nstate clock\nrate clock = 1\nreaction A -> B rate A * sqrt(1 - clock)\nfeed { A = 1, clock = 0 }\nnetwork n { maximize tau }",
	} {
		if result := solveAll(t, source)["n"]; result.Status == ir.Unbounded || *result.Objective > 1+1e-6 {
			t.Errorf("%s: %s at %v", source, result.Status, result.Objective)
		}
	}
}

func TestAThinRegionIsNotProvenFlat(t *testing.T) {
	result := solveAll(t, `species A, B, C
		reaction A + 2 B -> 3 B  rate 1e20 * A * B^2 * max(1e-7 - B, 0)
		reaction A -> C  rate A
		feed { A = 1 }
		region r { axes A, B; tolerance 0.5 [%] }`)["r"]
	if result.Status == ir.Proven && result.Region.Dimension < 2 {
		t.Errorf("proven flat, with a gap of %v, though a CSTR reaches B = 1e-7", *result.Gap)
	}
}

func TestTauAsAnAxis(t *testing.T) {
	// Between the PFR, A = exp(−tau), and the bypassed reactors of any length, A = 1.
	region := solveAll(t, series+"region r { axes A, tau; require tau <= 2 }")["r"].Region
	if want := 1 + math.Exp(-2); region.Inner.Volume > want || region.Outer.Volume < want || region.Inner.Volume < 0.999*want {
		t.Errorf("the area lies between %v and %v, want %v", region.Inner.Volume, region.Outer.Volume, want)
	}
}

func TestACSTRBetweenTwoPFRsIsFoundInASliver(t *testing.T) {
	// W is made fastest at A = 0.0117. A CSTR there, fed from a PFR at A = 0.418, keeps B = 0.203507.
	result := solveAll(t, `species A, B, W
		reaction A -> B  rate 19.7 * A^1.5
		reaction A -> W  rate 3.051 * A / (0.0117 + A)^2
		reaction B -> W  mass_action 26.716
		feed { A = 1 }
		region r { axes A, B }`)["r"]
	if !slices.ContainsFunc(result.Region.Inner.Vertices, func(v []float64) bool { return v[0] < 0.014 && v[1] > 0.2034 }) || result.Status != ir.Proven {
		t.Errorf("%s, with a gap of %v", result.Status, *result.Gap)
	}
}

func TestCriticalDSRsShapeTheRegion(t *testing.T) {
	region := solveAll(t, vanDeVusse+"region r { axes A, B, D; tolerance 30 [%] }")["r"].Region
	if !slices.Contains(region.MadeBy, ir.DSR) || region.Inner.Volume < 0.01202 {
		t.Errorf("the volume is %v; with both critical DSRs it is 0.01203", region.Inner.Volume)
	}
}

func TestManySpeciesAreProven(t *testing.T) {
	source := "species S0\nfeed { S0 = 1 }\nnetwork n { maximize S8 }\n"
	for i := range 9 {
		source += fmt.Sprintf("species S%[2]d\nreaction S%[1]d -> S%[2]d mass_action 1\n", i, i+1)
	}
	result := solveAll(t, source)["n"]
	// A PFR gives Poisson's distribution.
	want := math.Pow(8, 8) * math.Exp(-8) / math.Gamma(9)
	if math.Abs(*result.Objective-want) > 1e-6 || result.Status != ir.Proven || *result.Bound < want {
		t.Errorf("%s at %v below %v, want %v", result.Status, *result.Objective, *result.Bound, want)
	}
}

func TestThreadsDoNotChangeTheAnswer(t *testing.T) {
	study := compile(t, vanDeVusse+"region r { axes A, B, D; tolerance 8 [%] }")[0]
	alone, shared := solve(t.Context(), t, study, job.Settings{Threads: 1}).Region, solve(t.Context(), t, study, job.Settings{Threads: 3}).Region
	if !reflect.DeepEqual(alone.Inner, shared.Inner) || !reflect.DeepEqual(alone.Outer, shared.Outer) {
		t.Errorf("the outer volume is %v on one thread and %v on three", alone.Outer.Volume, shared.Outer.Volume)
	}
}

func TestAStoppedRunGivesTheBestSoFar(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	settings := job.Settings{Threads: 1, Progress: func(gap float64) {
		if gap < 0.3 {
			stop()
		}
	}}
	result, err := Picture(ctx, compile(t, vanDeVusse+"region r { axes A, B, D }")[0], settings)
	if err != nil || result.Status != ir.Found || *result.Gap >= 0.3 || !result.Region.Proven {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestAnotherMethodsAnswerIsJudgedByTheBound(t *testing.T) {
	study := compile(t, series+"network n { maximize B }")[0]
	for tau, want := range map[float64]ir.Status{0.5: ir.Found, 0.68: ir.Proven} {
		made := math.Exp(-tau) - math.Exp(-2*tau)
		network := ir.Network{
			Reactors: []ir.Reactor{{
				Name: "R1", Type: ir.PFR, Tau: tau, Inlet: ir.Mixture{{Source: ir.Source{Feed: true}, Fraction: 1}},
				Outlet: []float64{math.Exp(-tau), made, 1 - math.Exp(-tau) - made, tau},
			}},
			Outlet: ir.Mixture{{Fraction: 1}},
		}
		result, err := Bound(t.Context(), study, job.Settings{Threads: 1}, &ir.Result{Status: ir.Found, Objective: &made, Network: &network}, nil)
		if err != nil || result.Status != want || *result.Objective != made || *result.Bound < 0.25 || *result.Bound > 0.25025 {
			t.Errorf("a PFR of %v: %+v, %v", tau, result, err)
		}
	}
}

func TestAFreeTemperatureHoldsBothIsothermalRegions(t *testing.T) {
	source, err := os.ReadFile("../../examples/planar/van-de-vusse-arrhenius.rxn")
	if err != nil {
		t.Fatal(err)
	}
	regions := map[string]*ir.Region{}
	for _, study := range compile(t, string(source))[:3] {
		regions[study.Name] = solve(t.Context(), t, study, job.Settings{Threads: 1}).Region
	}
	for _, vertex := range slices.Concat(regions["cold"].Inner.Vertices, regions["hot"].Inner.Vertices) {
		for _, limit := range regions["free"].Inner.Halfspaces {
			// The inner region is made of chords, which lie a little inside their curves.
			if beyond := floats.Dot(limit.Normal, vertex) - limit.Offset; beyond > 1e-3 {
				t.Fatalf("%v lies %v beyond the free region", vertex, beyond)
			}
		}
	}
}

func TestRivalsAreAskedUnlessTheAnswerIsSettled(t *testing.T) {
	for tolerance, want := range map[string]int{"0.1": 0, "20": 1} {
		asked := 0
		rival := func(context.Context) (*ir.Result, error) {
			asked++
			return nil, errors.New("this method cannot take the study")
		}
		study := compile(t, vanDeVusse+"network n { maximize B; tolerance "+tolerance+" [%] }")[0]
		result, err := Network(t.Context(), study, job.Settings{Threads: 1}, []Rival{rival})
		if err != nil || result.Status != ir.Proven || asked != want {
			t.Errorf("at %s%%: %+v, %v; the rival was asked %d times", tolerance, result, err, asked)
		}
	}
}

// The mass balance has a corner where all of A has become D. No rate points away from it, and it must still be cut off.
func TestARegionOnThreeAxesLosesTheCornerOfItsMassBalance(t *testing.T) {
	t.Parallel()
	if result := solveAll(t, vanDeVusse+"region r { axes A, B, D; tolerance 4 [%] }")["r"]; result.Status != ir.Proven {
		t.Errorf("the region is %s, with a gap of %v", result.Status, *result.Gap)
	}
}
