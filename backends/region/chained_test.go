package region

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/ir"
)

// equalSteps is four first-order steps with one constant. Its PFR gives Poisson's distribution, S_k = t^k e^−t / k!,
// and as the kinetics are linear, all that any network makes is a mixture of that PFR's streams.
const equalSteps = `
species S0, S1, S2, S3, S4
reaction S0 -> S1  mass_action 1
reaction S1 -> S2  mass_action 1
reaction S2 -> S3  mass_action 1
reaction S3 -> S4  mass_action 1
feed { S0 = 1 }
`

func poisson(k, t float64) float64 { return math.Pow(t, k) * math.Exp(-t) / math.Gamma(k+1) }

func solveWithProof(t *testing.T, source string) *ir.Result {
	t.Helper()
	result := solve(t.Context(), t, compile(t, source)[0], job.Settings{Threads: 1, Certificate: true})
	if result.Status != ir.Unbounded {
		checkCertificate(t, result)
	}
	return result
}

func TestChainsProveOptimaKnownInClosedForm(t *testing.T) {
	afterCSTR := 0.0
	for tau := 0.0; tau < 5; tau += 1e-3 {
		afterCSTR = max(afterCSTR, poisson(3, tau)/2+poisson(2, tau)/4+poisson(1, tau)/8+poisson(0, tau)/16)
	}
	for _, c := range []struct {
		name, chemistry, goal string
		want                  float64
	}{
		{"a linear objective", equalSteps, "maximize S3", poisson(3, 3)},
		{"a sum", equalSteps, "maximize S2 + S3", poisson(2, math.Sqrt(6)) + poisson(3, math.Sqrt(6))},
		{"a product", equalSteps, "maximize S2 * S3", poisson(2, 2.5) * poisson(3, 2.5)},
		{"a limit on tau", equalSteps, "maximize S3; require tau <= 2.5", poisson(3, 2.5)},
		{"a limit that does not bind", equalSteps, "maximize S3; require tau <= 5", poisson(3, 3)},
		{"the least tau", equalSteps, fmt.Sprintf("minimize tau; require S3 >= %v", poisson(3, 2.5)), 2.5},
		{
			"a limit at the outlet", equalSteps,
			fmt.Sprintf("maximize S3; require S0 <= %v", math.Exp(-3.5)), poisson(3, 3.5),
		},
		{"alternatives", equalSteps, "maximize S3; require tau <= 2.5 or S0 >= 0.5", poisson(3, 2.5)},
		{"a productivity, which is 0/0 at the feed", equalSteps, "maximize S3 / tau", poisson(3, 2) / 2},
		{
			// The reagent only sets the pace, and never runs out. What is not lost at each of two forks ends as D.
			"a final product, which takes an endless reactor",
			"species A, B, C, D, R, W\nreaction A + R -> B rate 0.6 * A * R\nreaction A -> W rate 0.2 * A * R\n" +
				"reaction B -> C rate B\nreaction B -> W rate 0.25 * B\nreaction C -> D rate C\n" +
				"feed { A = 1, R = 2.5 }\n",
			"maximize D", 0.75 * 0.8,
		},
		{
			// A CSTR of τ = 1 reaches the limit with S0, S1, S2, S3 = 1/2, 1/4, 1/8, 1/16, and a PFR follows it.
			"a limit in every reactor, which the feed breaks", equalSteps, "maximize S3; always S0 <= 0.5", afterCSTR,
		},
		{
			"a purity, with a least conversion", equalSteps,
			fmt.Sprintf("maximize S1 / (S1 + S2 + S3 + S4); require S0 <= %v", math.Exp(-1)), 1 / (math.E - 1),
		},
		{
			// H is only a catalyst, but a second feed dilutes it, so the rates read it.
			"a factor of every rate, and a limit on tau",
			"species A, B, C, H\nreaction A -> B rate A * H\nreaction B -> C rate B * H\nreaction C -> 0 rate C * H\n" +
				"feed { A = 1, H = 1 }\nfeed thin { A = 1, H = 0.5 }\n",
			"maximize C; require tau <= 1.5", poisson(2, 1.5),
		},
		{"a second feed", equalSteps + "feed other { S1 = 0.9 }\n", "maximize S3", 0.9 * poisson(2, 2)},
		{
			"a control that only sets the pace",
			"species A, B, C\ncontrol u in 1 .. 2\nreaction A -> B rate u * A\nreaction B -> C rate u * B\n" +
				"feed { A = 1 }\n",
			"maximize B; require tau <= 0.25", poisson(1, 0.5),
		},
		{
			"a reagent that runs out under a root",
			"species A, B, C, D, H\nreaction A + H -> B rate A * H^0.5\nreaction B + H -> C rate B * H^0.5\n" +
				"reaction C + H -> D rate C * H^0.5\nfeed { A = 1, H = 3 }\n",
			"maximize C", poisson(2, 2),
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			result := solveWithProof(t, c.chemistry+"network n { "+c.goal+"; tolerance 0.3 [%] }")
			if dimension := len(result.Study.Space.Coordinates); dimension < 3 {
				t.Fatalf("%d dimensions are too few for chains", dimension)
			}
			if result.Status != ir.Proven || math.Abs(*result.Objective/c.want-1) > 1e-4 {
				t.Fatalf("%s at %v with a gap of %v, want proven at %v",
					result.Status, *result.Objective, *result.Gap, c.want)
			}
			if (*result.Bound < c.want) == result.Study.Objective.Maximize {
				t.Errorf("the bound %v cuts off the optimum %v", *result.Bound, c.want)
			}
		})
	}
}

func TestChainsProveWhatCannotBeMade(t *testing.T) {
	// The most of S3 is 0.2240.
	for study, want := range map[string]ir.Status{
		"network n { maximize S1; require S3 >= 0.226 }":                   ir.Infeasible,
		"network n { minimize tau; require S3 >= 0.2; require S2 <= 0.1 }": ir.Infeasible,
		"region r { axes S1, S2; require S3 >= 0.226 }":                    ir.Infeasible,
		"network n { maximize tau + S3 }":                                  ir.Unbounded,
		"region r { axes S3, tau }":                                        ir.Unbounded,
	} {
		if result := solveWithProof(t, equalSteps+study); result.Status != want {
			t.Errorf("%s is %s, want %s", study, result.Status, want)
		}
	}
}

func TestARegionOfManyDimensionsOnTwoAxes(t *testing.T) {
	t.Parallel()
	source := "species S0\nfeed { S0 = 1 }\nregion r { axes S7, S8; tolerance 3 [%] }\n"
	for i := range 9 {
		source += fmt.Sprintf("species S%[2]d\nreaction S%[1]d -> S%[2]d mass_action 1\n", i, i+1)
	}
	// The PFR's loop is convex, and its area is half the integral of S7 S8′ − S8 S7′ = S7² / 8.
	want := math.Gamma(15) / math.Pow(2, 15) / math.Pow(math.Gamma(8), 2) / 16
	result := solveWithProof(t, source)
	inner, outer := result.Region.Inner.Volume, result.Region.Outer.Volume
	if result.Status != ir.Proven || inner > want || outer < want {
		t.Errorf("%s, between %v and %v, want proven round %v", result.Status, inner, outer, want)
	}
}

func TestAClipOnAnotherSpeciesNarrowsARegion(t *testing.T) {
	t.Parallel()
	result := solveWithProof(t, equalSteps+"region r { axes S2, S3; require S0 >= 0.5; tolerance 3 [%] }")
	// The most of S3 comes from a PFR of length t, with as much feed as the clip needs.
	most := 0.0
	for t := 0.7; t < 5; t += 1e-3 {
		most = max(most, 0.5/(1-math.Exp(-t))*poisson(3, t))
	}
	highest := func(p ir.Polytope) (top float64) {
		for _, vertex := range p.Vertices {
			top = max(top, vertex[1])
		}
		return top
	}
	inner, outer := highest(result.Region.Inner), highest(result.Region.Outer)
	if result.Status != ir.Proven || inner > most*(1+1e-6) || outer < most || outer > 1.03*most {
		t.Errorf("%s, with S3 up to between %v and %v, want %v", result.Status, inner, outer, most)
	}
}

func TestThreadsDoNotChangeAChainsProof(t *testing.T) {
	study := compile(t, vanDeVusse+"network n { maximize C - D; require tau <= 3; tolerance 1 [%] }")[0]
	alone := solve(t.Context(), t, study, job.Settings{Threads: 1, Certificate: true})
	shared := solve(t.Context(), t, study, job.Settings{Threads: 3, Certificate: true})
	if alone.Certificate == nil || !reflect.DeepEqual(alone.Certificate, shared.Certificate) {
		t.Errorf("the bound is %v on one thread and %v on three", *alone.Bound, *shared.Bound)
	}
}
