package polish_test

import (
	"math"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/ir"
)

const (
	vanDeVusse = `species A, B, C, D; feed { A = 1000 }
		reaction A -> B rate A; reaction B -> C rate 2 * B; reaction 2 A -> D rate 0.01 * A^2`
	dilute = "species A, B; rate A = -10 * A - 0.29 * A^2; rate B = 10 * A - B; feed { A = 1 }"
	fast   = `species A, B, C, D; feed { A = 5.8 }
		reaction A -> B mass_action 10; reaction B -> C mass_action 1; reaction 2A -> D mass_action 0.5`
	reversible = `species A, B, C, D; feed { A = 1000 }
		reaction A <-> B mass_action 0.01, 5; reaction B -> C mass_action 10; reaction 2 A -> D mass_action 0.05`
	trambouze = `species A, B, C, D; feed { A = 1 }
		reaction A -> B rate 0.025; reaction A -> C rate 0.2 * A; reaction A -> D rate 0.4 * A^2`
	adiabatic = `species A, B; let T = 300 + 200 * B; feed { A = 1 }
		reaction A <-> B rate 5e5 * exp(-4000 / T) * A - 5e8 * exp(-8000 / T) * B`
	autocatalytic = `species A, B, C; feed { A = 5, B = 0.25 }
		reaction A + 2 B -> 3 B mass_action 1; reaction B -> C mass_action 1`
	isola = `species A, B, C; feed { A = 1 }
		reaction A -> B rate 1e-3 * (A + 1e4 * (A * B)^2 / (1 + 40 * A * B^2)); reaction A -> C rate 0.1 * A`
	pinene = `species A, B, C, D, E; feed { A = 1 }
		reaction A -> E mass_action 0.33384; reaction A -> D mass_action 0.26687; reaction 2 A -> C mass_action 0.009598
		reaction D <-> B mass_action 0.14940, 0.29425; reaction 2 D <-> C mass_action 0.18957, 0.011932`
	denbigh = `species A, B, C, D, E; feed { A = 6 }
		reaction A -> B rate A^2; reaction A -> D rate 0.6 * A; reaction B -> C rate 0.6 * B; reaction B -> E rate 0.1 * B^2`
	denbighII = `species A, B, C, D, E; feed { A = 6, D = 0.6 }
		reaction 2 A -> B rate 0.5 * A^2; reaction A -> D rate 0.6 * A; reaction B -> C rate 0.6 * B; reaction 2 B -> E rate 0.05 * B^2`
	sulphurDioxide = `species SO2, SO3; control T in 573.15 .. 873.15; feed { SO2 = 2.5 }
		let warmth = 1 + 0.311 * (T - 310) / 96.5; let oxygen = 3.46 - 0.5 * SO3; let total = 32.01 - 0.5 * SO3
		let forward = exp(12.07 - 50 / warmth) * sqrt(SO2) * oxygen / total^1.5
		let backward = exp(22.75 - 86.45 / warmth) * SO3 * sqrt(oxygen) / (total * sqrt(SO2))
		reaction SO2 <-> SO3 rate 3.6e6 * (forward - backward)`
	firstOrder = "species A, B; reaction A -> B rate A; feed { A = 1 }"
	series     = "species A, B, C; reaction A -> B rate A; reaction B -> C rate B; feed { A = 1 }"
)

func published() []trial {
	twins := chains([]ir.Reactor{cstr(0.25), pfr(0.1), pfr(0.05)}, []ir.Reactor{cstr(0.28), pfr(0.2)})
	return []trial{
		{"van de Vusse", vanDeVusse, "maximize B", twins, 70.26655, 1e-6, "cstr pfr", false},
		{"dilute", dilute, "maximize B", chains([]ir.Reactor{pfr(0.2)}, []ir.Reactor{cstr(0.01), pfr(0.3)}), 0.763734, 1e-6, "pfr", false},
		{"fast", fast, "maximize B", chain(slices.Repeat([]ir.Reactor{cstr(0.01)}, 30)...), 3.681850, 1e-6, "cstr pfr", false},
		{"reversible", reversible, "maximize B", chain(cstr(0.05), pfr(0.1)), 0.1229099, 1e-6, "cstr pfr", false},
		{"low conversion", reversible, "maximize B; require A >= 600", chains(nil, []ir.Reactor{cstr(0.03)}, []ir.Reactor{cstr(0.05)}), 0.0640324, 1e-6, "cstr+", false},
		{"Trambouze", trambouze, "maximize C", chain(cstr(7), pfr(5.5)), 0.471574, 2e-6, "cstr pfr", false},
		{"selectivity", trambouze, "maximize C / (feed.A - A); require A <= 0.5", chains(nil, []ir.Reactor{cstr(7), pfr(0.3)}), 0.5, 1e-9, "cstr", false},
		{"adiabatic", adiabatic, "minimize tau; require A <= 0.2", chain(cstr(0.05), pfr(0.01)), 0.0635978, 1e-6, "cstr pfr", false},
		{"limited mixture", adiabatic, "maximize B; require tau <= 0.01", chains(nil, []ir.Reactor{cstr(0.04)}), 0.1328, 4e-4, "cstr+", false},
		{"autocatalytic", autocatalytic, "maximize B", chain(cstr(0.2), pfr(0.2)), 3.896307, 1e-6, "cstr pfr", false},
		{"pinene", pinene, "maximize C / D; require tau <= 60; require A <= 0.001", chain(pfr(30), cstr(20)), 1.475949, 1e-6, "pfr+", false},
		{"Denbigh II", denbighII, "maximize B / D", chain(cstr(0.05), pfr(0.1)), 1.321759, 1e-6, "pfr", false},
		{"Denbigh", denbigh, "maximize C; require A == 0.3", chain(pfr(1), cstr(1e3)), 3.54053, 2e-5, "pfr cstr+", true},
		{"sulphur dioxide", sulphurDioxide, "minimize tau; require SO3 >= 2.42", nil, 0.236659, 2e-4, "pfr", false},
	}
}

func TestPublishedOptima(t *testing.T) {
	for _, test := range published() {
		test.check(t)
	}
	trial{"isola", isola, "maximize B", chain(cstr(6, 0.2, 0.6, 0.1, 6), pfr(20)), 0.619668, 1e-5, "cstr pfr", true}.check(t)
}

func TestPublishedOptimaWithoutStarts(t *testing.T) {
	for _, test := range published() {
		test.starts = nil
		test.check(t)
	}
}

func TestClosedForms(t *testing.T) {
	const (
		unread   = "species A, B, C; reaction A + B -> C rate A; feed { A = 1, B = 0.25 }"
		starved  = "species A, B, C; reaction A + B -> C mass_action 1; feed { A = 1 }"
		dormant  = "species A, B; reaction A + B -> 2 B mass_action 1; feed { A = 1 }"
		cubic    = "species A, B; reaction A + 2 B -> 3 B mass_action 1; feed { A = 1 }"
		root     = "species A, B; reaction A -> B rate sqrt(A); feed { A = 1 }"
		second   = "species A, B; reaction A -> B rate A^2; feed { A = 1 }"
		twoFeeds = "species A, B, C; reaction A + B -> C mass_action 1; feed { A = 1 }; feed other { B = 3 }"
		heated   = "species A, B; control u in 1 .. 5; reaction A -> B rate u * A; feed { A = 1 }"
		slow     = "species A, B, C; reaction A -> B rate 1e3 * A; reaction B -> C rate 1e-3 * B; feed { A = 1 }"
	)
	for _, test := range []trial{
		{"unread species runs out", unread, "maximize C", nil, 0.25, 1e-9, "pfr", false},
		{"nothing reacts", starved, "maximize C", chain(pfr(1)), 0, 0, "", false},
		{"feed is best", series, "maximize A", chain(cstr(0.1)), 1, 0, "", false},
		{"ignition", dormant, "minimize tau; require B >= 0.4", chain(cstr(3, 0.3, 0.7, 3)), 1.6, 1e-8, "cstr+", false},
		{"ignition unaided", dormant, "minimize tau; require B >= 0.4", nil, 1.6, 1e-8, "cstr+", false},
		{"cubic ignition unaided", cubic, "minimize tau; require B >= 0.5", nil, 3.375, 1e-7, "cstr+", false},
		{"past a fold", cubic, "minimize tau; require B >= 0.5", chain(cstr(6, 0.2, 0.8, 6)), 3.375, 1e-7, "cstr+", false},
		{"round a fold", cubic, "maximize B; require B <= 0.3; require tau >= 4", chain(cstr(6, 0.2, 0.8, 6)), 0.3, 1e-7, "cstr", false},
		{"finite end", root, "maximize B", nil, 1, 1e-7, "pfr", false},
		{"endless", firstOrder, "maximize B", chain(cstr(1e9)), 1, 2e-5, "pfr", true},
		{"slowly endless", second, "maximize B", nil, 1, 2e-5, "pfr", true},
		{"wide plateau", slow, "maximize B", nil, math.Pow(1e-6, 1e-6/(1-1e-6)), 1e-9, "pfr", false},
		{"deep conversion", firstOrder, "minimize tau; require A <= 1e-9", nil, 9 * math.Ln10, 1e-7, "pfr", false},
		{"shallow conversion", firstOrder, "minimize tau; require B >= 1e-5", nil, -math.Log1p(-1e-5), 1e-7, "pfr", false},
		{"best at no conversion", series, "maximize B / (1 - A)", nil, 1, 1e-5, "pfr", false},
		{"interior", series, "minimize 1 + (A - 0.5)^2 + (B - 0.1)^2", nil, 1, 1e-9, "pfr+", false},
		{"either", series, "maximize B; require A <= 0.1 or A >= 0.6", nil, -0.6 * math.Log(0.6), 1e-8, "pfr", false},
		{"two feeds", twoFeeds, "maximize C", nil, 0.75, 2e-5, "+pfr", true},
		{"control at its limit", heated, "minimize tau; require A <= 0.5", nil, math.Ln2 / 5, 1e-8, "pfr", false},
		{"limited control", heated, "minimize tau; require A <= 0.5; always u <= 2", nil, math.Ln2 / 2, 1e-7, "pfr", false},
		{"limited rate", heated, "minimize tau; require A <= 0.5; always u * A <= 1.5", nil, 1.0 / 3, 1e-7, "cstr", false},
		{"limited inside", series, "maximize B; always B <= 0.3", nil, 0.3, 1e-7, "pfr", false},
	} {
		test.check(t)
	}
}
