package polish_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/polish"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

func unit(index int) ir.Source { return ir.Source{Index: index} }

// valueOf simulates a network, and reports whether it is feasible.
func valueOf(t testing.TB, study *ir.Study, network ir.Network) (float64, bool) {
	t.Helper()
	simulator, err := simulate.New(study)
	if err != nil {
		t.Fatal(err)
	}
	judge, err := goal.New(study)
	if err != nil {
		t.Fatal(err)
	}
	_, stream, err := simulator.Run(network)
	if err != nil {
		return 0, false
	}
	value, defined := judge.Objective(stream)
	return value, defined && judge.Met(stream)
}

// braid returns short PFRs, each fed by the two before it and, but for the last few, by a little feed.
func braid(count int, tau, side float64) []ir.Network {
	network := chain(pfr(tau), pfr(tau))[0]
	for i := 2; i < count; i++ {
		if r := pfr(tau); i < count*3/4 {
			r.Inlet = ir.Mixture{{Source: feed, Fraction: side}, {Source: unit(i - 2), Fraction: 0.2}, {Source: unit(i - 1), Fraction: 0.8 - side}}
			network.Reactors = append(network.Reactors, r)
		} else {
			r.Inlet = all(unit(i - 1))
			network.Reactors = append(network.Reactors, r)
		}
	}
	network.Outlet = all(unit(count - 1))
	return []ir.Network{network}
}

func TestSmallStepsBecomeOneDSR(t *testing.T) {
	const chemistry = `species A, B, C, D; feed { A = 1 }
		reaction A -> B mass_action 1; reaction B -> C mass_action 1; reaction 2 A -> D mass_action 10`
	// A huge CSTR makes a diluent with no D, and a DSR then keeps A scarce. With a PFR in its place the best is 0.01306.
	trial{"braid", chemistry, "maximize B - 0.5 * D", braid(300, 0.01, 0.01), 0.022839, 1e-4, "cstr dsr", true}.check(t)
}

func TestDSRDoesNotPassForACSTR(t *testing.T) {
	resting := ir.Reactor{Type: ir.DSR, Tau: 30.15, Side: all(feed), Alpha: ir.Profile{{Value: 3.4}, {Time: 30}}}
	trial{"resting", vanDeVusse, "maximize B", chain(resting), 70.26655, 1e-6, "cstr pfr", false}.check(t)
	trial{"braid", vanDeVusse, "maximize B", braid(100, 0.01, 0.04), 70.26655, 1e-6, "cstr pfr", false}.check(t)
}

func TestRecycleIsOptimisedAndThenDropped(t *testing.T) {
	const chemistry = "species A, B; reaction A + B -> 2 B mass_action 1; feed { A = 1 }"
	study := studyOf(t, chemistry, "minimize tau; require A <= 0.1")
	loop := pfr(2.5)
	loop.Inlet, loop.Outlet = ir.Mixture{{Source: feed, Fraction: 0.5}, {Source: unit(0), Fraction: 0.5}}, []float64{0.1, 0.9, 5}
	start := ir.Network{Reactors: []ir.Reactor{loop}, Outlet: all(unit(0))}

	// A PFR with the recycled share s needs the time ln((1 − 0.9 s) / (0.1 s)) / (1 − s).
	want := math.Inf(1)
	for s := 0.1; s < 0.9; s += 1e-5 {
		want = min(want, math.Log((1-0.9*s)/(0.1*s))/(1-s))
	}
	optimizer, err := polish.NewOptimizer(study)
	if err != nil {
		t.Fatal(err)
	}
	if answer, ok := optimizer.Optimize(t.Context(), start); !ok || math.Abs(answer.Objective/want-1) > 1e-7 {
		t.Errorf("the recycle gives %s, want %v", describe(answer), want)
	}
	trial{"dropped", chemistry, "minimize tau; require A <= 0.1", []ir.Network{start}, 2 + math.Log(9), 1e-7, "cstr pfr", false}.check(t)
}

func TestUnusualCalls(t *testing.T) {
	study := studyOf(t, series, "maximize B; require B >= 0.4")
	if answer, ok := polish.Best(t.Context(), study, chain(pfr(1)), polish.Settings{}); ok {
		t.Errorf("an infeasible study gives %s", describe(answer))
	}

	study = studyOf(t, series, "maximize B; require B >= 0.3")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if answer, ok := polish.Best(ended, study, chain(pfr(0.7)), polish.Settings{}); !ok || answer.Network.Reactors[0].Tau != 0.7 {
		t.Errorf("a cancelled search gives %s, not its start", describe(answer))
	}

	study.Objective = nil
	malformed := []ir.Network{{Outlet: all(unit(3))}}
	if answer, ok := polish.Best(t.Context(), study, malformed, polish.Settings{}); !ok || answer.Stream[1] < 0.3-1e-6 || shapeOf(answer.Network) != "pfr" {
		t.Errorf("a study with no objective gives %s", describe(answer))
	}
}

func randomStudy(random *rand.Rand) (chemistry, statements string) {
	constant := func() float64 { return math.Pow(10, 3*random.Float64()-1.5) }
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	rate := func(species string) string {
		law := pick("X", "X", "X^2", "X^1.5", "sqrt(X)", "X / (0.1 + X)", "X / (0.2 + X)^2", "X * (0.01 + B)")
		return fmt.Sprintf("%.3g * %s", constant(), strings.ReplaceAll(law, "X", species))
	}
	chemistry = fmt.Sprintf("species A, B, C, D; feed { A = 1 }\nreaction A -> B rate %s\nreaction B -> %s rate %s\nreaction %s -> D rate %s",
		rate("A"), pick("C", "C", "A"), rate("B"), pick("A", "2 A"), rate("A"))
	statements = pick("maximize B", "maximize B", "maximize C", "maximize B - 0.2 * D", "maximize B / (0.1 + D)", "maximize B * A", "maximize B / (1 + tau)") +
		pick("", "", "; require A <= 0.3", "; require A == 0.5", "; require tau <= 1", "; require A >= 0.7 or A <= 0.1", "; always B <= 0.1")
	return chemistry, statements
}

func randomNetwork(random *rand.Rand) ir.Network {
	count := 1 + random.IntN(4)
	mixture := func(before int) ir.Mixture {
		main, other := feed, feed
		if before > 0 {
			main = unit(before - 1)
		}
		if k := random.IntN(2 * count); k < count && before > 0 {
			other = unit(k)
		}
		share := max(random.Float64()-0.4, 0)
		return ir.Mixture{{Source: main, Fraction: 1 - share}, {Source: other, Fraction: share}}
	}
	network := ir.Network{Outlet: mixture(count)}
	for i := range count {
		kind := []ir.ReactorType{ir.CSTR, ir.PFR}[random.IntN(2)]
		network.Reactors = append(network.Reactors, ir.Reactor{Type: kind, Inlet: mixture(i), Tau: math.Pow(10, 3*random.Float64()-2)})
	}
	return network
}

func TestAnswersBeatTheirStartsAndSimulateToThemselves(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 7))
			chemistry, statements := randomStudy(random)
			study, starts := studyOf(t, chemistry, statements), []ir.Network{randomNetwork(random), randomNetwork(random)}
			answer, ok := polish.Best(t.Context(), study, starts, polish.Settings{})
			slack := 1e-6
			if answer.Limit {
				slack = 1e-4
			}
			for _, start := range starts {
				if value, feasible := valueOf(t, study, start); feasible && (!ok || answer.Objective < value-slack*math.Abs(value)) {
					t.Errorf("%s\n%s\ngot %s from a start of %v", chemistry, statements, describe(answer), value)
				}
			}
			if value, feasible := valueOf(t, study, answer.Network); ok && (!feasible || math.Abs(value-answer.Objective) > 1e-8) {
				t.Errorf("%s\n%s\n%s simulates to %v", chemistry, statements, describe(answer), value)
			}
		})
	}
}

func TestSameInputSameAnswer(t *testing.T) {
	study := studyOf(t, vanDeVusse, "maximize B; require A >= 500 or A <= 20")
	first, _ := polish.Best(t.Context(), study, braid(20, 0.02, 0.05), polish.Settings{})
	second, ok := polish.Best(t.Context(), study, braid(20, 0.02, 0.05), polish.Settings{})
	if !ok || !reflect.DeepEqual(first, second) {
		t.Errorf("first %s, then %s", describe(first), describe(second))
	}
}

func BenchmarkVanDeVusse(b *testing.B) {
	test := published()[0]
	study := studyOf(b, test.chemistry, test.statements)
	for b.Loop() {
		polish.Best(b.Context(), study, test.starts, polish.Settings{})
	}
}
