package batch_test

import (
	"context"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/expect"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

const (
	trambouze = `species A, B, C, D; feed { A = 1 }
		reaction A -> B rate 0.025; reaction A -> C rate 0.2 * A; reaction A -> D rate 0.4 * A^2
		`
	vanDeVusse = `species A, B, C, D; feed { A = 1 }
		reaction A -> B rate A; reaction B -> C rate 2 * B; reaction 2 A -> D rate 10 * A^2
		`
	series = `species A, B, C; feed { A = 1 }; reaction A -> B rate A; reaction B -> C rate B
		`
	twoFeeds = `species A, B, C, D; feed a { A = 1 }; feed b { B = 1 }
		reaction A + B -> C rate A * B; reaction 2 B -> D rate 2 * B^2
		`
	heated = `species A, B, C; control u in 0.5 .. 2; feed { A = 1 }
		reaction A -> B rate u * A; reaction B -> C rate u^2 * B
		`
)

func studies(t *testing.T, text string) []*ir.Study {
	t.Helper()
	model, err := compiler.Compile("model.rxn", text)
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies
}

func solve(t *testing.T, text string) (results []*ir.Result) {
	t.Helper()
	for _, study := range studies(t, text) {
		result, err := backends.Run(t.Context(), study, backends.Options{})
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, result)
	}
	return results
}

// beyond returns how far a point lies outside a polytope in the plane, which is negative inside.
func beyond(set ir.Polytope, point []float64) float64 {
	most := math.Inf(-1)
	for _, side := range set.Halfspaces {
		most = max(most, (floats.Dot(side.Normal, point)-side.Offset)/floats.Norm(side.Normal, 2))
	}
	return most
}

// Table 2 of Davis, Taylor and Manousiouthakis (2008) lists points on the boundaries of these regions.
func TestTrambouzeRegionsHitThePublishedPoints(t *testing.T) {
	feed, first := []float64{1, 0}, []float64{0.375, 0.2466}
	for steps, points := range map[string][][]float64{
		"1": {feed, first},
		"2": {feed, first, {0.2486, 0.3204}, {0.1667, 0.3493}},
		"3": {feed, first, {0.0625, 0.3931}, {0.2158, 0.3495}, {0.1064, 0.3882}},
		"":  {feed, {0, 0.1851}, {0.05752, 0.4568}, {0, 0.4666}, {0.1579, 0.4156}},
	} {
		result := solve(t, trambouze+"region r { axes A, C; batch "+steps+" steps of 2 }")[0]
		if result.Status != ir.Found || result.Region.Proven || *result.Gap > 1e-3 {
			t.Errorf("%q steps: %s with a gap of %v", steps, result.Status, *result.Gap)
		}
		for _, point := range points {
			for _, set := range []ir.Polytope{result.Region.Inner, result.Region.Outer} {
				// Moving along the boundary must not count as being near it, so each point is also pushed up and down.
				up, down := []float64{point[0], point[1] + 2e-4}, []float64{point[0], point[1] - 2e-4}
				isInner := set.Volume == result.Region.Inner.Volume
				if miss := beyond(set, point); miss > 2e-4 || isInner && max(beyond(set, up), beyond(set, down)) <= 0 {
					t.Errorf("%q steps: %v is %g outside", steps, point, miss)
				}
			}
		}
	}
}

func TestLimitTendsToTheContinuousRegionFromWithin(t *testing.T) {
	for _, c := range []struct {
		chemistry, axes string
		lengths         []string
		last            float64
	}{
		{trambouze, "A, C", []string{"2", "0.5", "0.02"}, 0.04},
		{vanDeVusse, "A, B", []string{"1", "0.1", "0.01"}, 0.001},
	} {
		steady := solve(t, c.chemistry+"region r { axes "+c.axes+" }")[0].Region
		shortfall := 1.0
		for _, length := range c.lengths {
			limit := solve(t, c.chemistry+"region r { axes "+c.axes+"; batch steps of "+length+"; tolerance 5 [%] }")[0].Region
			for _, vertex := range limit.Inner.Vertices {
				if miss := beyond(steady.Outer, vertex); miss > 1e-9 {
					t.Errorf("with steps of %s, %v is %g outside the continuous region", length, vertex, miss)
				}
			}
			before := shortfall
			if shortfall = 1 - limit.Inner.Volume/steady.Inner.Volume; shortfall > before*0.6 {
				t.Errorf("with steps of %s the region falls short by %v, after %v", length, shortfall, before)
			}
		}
		if shortfall > c.last {
			t.Errorf("with the shortest steps the region still falls short by %v", shortfall)
		}
	}
}

func TestEachVertexIsMadeByItsSchedule(t *testing.T) {
	for _, result := range solve(t, heated+`region steered { axes A, B; batch 3 steps of 0.3 }`+"\n"+
		`region aged { axes A, tau; batch steps of 1; require tau <= 3; tolerance 5 [%] }`) {
		checkOrigins(t, result)
	}
	checkOrigins(t, solve(t, trambouze+"region r { axes A, C; batch steps of 2; tolerance 5 [%] }")[0])
	checkOrigins(t, solve(t, twoFeeds+"region r { axes A, C, D; batch 2 steps of 1; always B <= 0.6; tolerance 10 [%] }")[0])
}

func checkOrigins(t *testing.T, result *ir.Result) {
	t.Helper()
	simulator, err := simulate.New(result.Study)
	if err != nil {
		t.Fatal(err)
	}
	region := result.Region
	for i := 0; i < len(region.Inner.Vertices); i += 1 + len(region.Inner.Vertices)/8 {
		_, stream, err := simulator.Run(*region.Origin(i))
		if err != nil {
			t.Fatalf("%s, vertex %d: %v", result.Study.Name, i, err)
		}
		for k, axis := range region.Axes {
			if want := region.Inner.Vertices[i][k]; math.Abs(stream[axis]-want) > 1e-7 {
				t.Errorf("%s, vertex %d: the schedule makes %v, not %v", result.Study.Name, i, stream[axis], want)
			}
		}
	}
}

// The expect lines hold closed forms, or optima found by SciPy:
// over all schedules of two vessels a step, or over 128 pieces of a control.
func TestModels(t *testing.T) {
	for name, text := range map[string]string{
		"first order": series + `
			region two { axes A, B; batch 2 steps of 1; expect volume == exp(-1) * (1 - exp(-1))^2 / 2 }
			region one { axes A, B; batch 1 steps of 1; expect dimension == 1; expect contains(A = exp(-1), B = exp(-1)) }
			network whole { maximize B; batch 5 steps of 0.25; expect proven; expect B == exp(-1); expect reactors == 1; expect tau == 1 }
			network between { maximize B; batch steps of 0.7; expect B == 0.7 * exp(-0.7); expect gap > 5 [%] }
			network blend { maximize B; require A == 0.5; batch 2 steps of 0.5
				expect B == (0.5 * exp(-0.5) * (0.5 - exp(-1)) + exp(-1) * (exp(-0.5) - 0.5)) / (exp(-0.5) - exp(-1)) }
			network soon { minimize tau; require A <= 0.5; batch steps of 1; expect tau == 0.5 / (1 - exp(-1)) }
			network never { maximize B; require B >= 0.4; batch 2 steps of 1; expect infeasible }
			network idle { maximize A; batch 2 steps of 1; expect reactors == 0 }`,
		"nothing changes": `species A, B, I; reaction A -> B rate A; feed { A = 1, I = 2 }
			network n { maximize I; batch 2 steps of 1; expect I == 2; expect reactors == 0 }
			network steady { maximize I; expect proven; expect I == 2 }`,
		"no ignition": `species A, B; reaction A + B -> 2 B mass_action 1; feed { A = 1 }
			region r { axes A, B; batch steps of 1; expect dimension == 0; expect excludes(A = 0.5, B = 0.5) }`,
		"a step that would overdraw": `species A, B; reaction A -> B rate 0.3; feed { A = 1 }
			network long { maximize B; batch steps of 4; expect reactors == 0 }
			network three { maximize B; batch 3 steps of 1; expect B == 0.9 }
			network diluted { maximize B; batch 4 steps of 1; expect B == 1 }`,
		"always": series + `
			network n { maximize B; batch 4 steps of 0.25; always B <= 0.25; expect B == 0.25 }
			region r { axes A, B; batch 3 steps of 0.25; always B <= 0.25; expect excludes(A = 0.6, B = 0.251) }`,
		"two feeds":  twoFeeds + `network n { maximize C; batch 2 steps of 1; expect C == 0.15113669 within 0.001 [%] }`,
		"topping up": vanDeVusse + `network n { maximize B; batch 4 steps of 0.1; expect B == 0.06636410 within 0.001 [%] }`,
		"a control":  heated + `network n { maximize B; batch 2 steps of 0.5; expect B == 0.4034924 within 0.01 [%] }`,
		"nine dimensions": `species A, B, C, D, E, F, G, H, I; feed { A = 1 }
			reaction A -> B rate A; reaction B -> C rate B; reaction C -> D rate C; reaction D -> E rate D
			reaction E -> F rate E; reaction F -> G rate F; reaction G -> H rate G; reaction H -> I rate H; reaction I -> 0 rate I
			network n { maximize I; batch steps of 2; expect I == 8^8 * exp(-8) / 40320; expect reactors == 1 }`,
	} {
		for _, result := range solve(t, text) {
			for _, check := range result.Study.Expects {
				if holds, facts := expect.Check(check.Condition, result); !holds {
					t.Errorf("%s, %s: %s: %v (%s)", name, result.Study.Name, check.Span.Text(), facts, result.Message)
				}
			}
		}
	}
}

func TestAnswersDoNotDependOnThreads(t *testing.T) {
	study := studies(t, vanDeVusse+"network n { maximize B; batch steps of 0.2 }")[0]
	var networks []*ir.Network
	for _, threads := range []int{1, 3} {
		result, err := backends.Run(t.Context(), study, backends.Options{Threads: threads})
		if err != nil {
			t.Fatal(err)
		}
		networks = append(networks, result.Network)
	}
	if !reflect.DeepEqual(networks[0], networks[1]) {
		t.Errorf("%+v\ndiffers from\n%+v", networks[0], networks[1])
	}
}

func TestAStoppedRunClaimsNothingFalse(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, study := range studies(t, trambouze+"region r { axes A, C; batch steps of 2 }\nnetwork n { maximize C; batch 3 steps of 2 }") {
		result, err := backends.Run(ctx, study, backends.Options{})
		if err != nil || result.Status != ir.Found {
			t.Fatalf("%s: %+v, %v", study.Name, result, err)
		}
		if region := result.Region; region != nil && beyond(region.Outer, []float64{0, 0.46}) > 1e-9 {
			t.Errorf("the outer bound is %v", region.Outer.Vertices)
		}
	}
}

func TestWhatCannotBeAnsweredIsADiagnostic(t *testing.T) {
	for text, want := range map[string]string{
		"region r { axes A, tau; batch steps of 1 }":                       "no end of the region was found along tau",
		"region r { axes A, B; batch 2 steps of 1; require A * B <= 0.1 }": "nonlinear",
	} {
		if _, err := backends.Run(t.Context(), studies(t, series+text)[0], backends.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
