package simulate_test

import (
	"math"
	"testing"

	"github.com/rxn-lang/rxn/ir"
)

const (
	quadratic = "species A, B; reaction A + B -> 2 B mass_action 1; feed { A = 1 }"
	cubic     = "species A, B; reaction A + 2 B -> 3 B mass_action 1; feed { A = 1 }"
	isola     = `species A, B, C; feed { A = 1 }
		reaction A -> B rate 1e-3 * (A + 1e4 * (A * B)^2 / (1 + 40 * A * B^2)); reaction A -> C rate 0.1 * A`
	// The study reads only B, and the states differ in C and D alone.
	aside = "species A, B, C, D; reaction A -> B rate A; reaction C + D -> 2 D mass_action 1; feed { A = 1, C = 1 }"
	// Its steady state is ringed by a limit cycle, and no stoichiometry limits where others might be.
	brusselator = "species A, B; rate A = 1 - 4 * A + A^2 * B; rate B = 3 * A - A^2 * B; feed { A = 1 }"
)

func TestSteadyStates(t *testing.T) {
	// The cubic tank has B = 0 or B (1 − B) = 1/tau.
	for name, test := range map[string]struct {
		chemistry  string
		network    ir.Network
		stable     bool
		others     int
		exhaustive bool
	}{
		"single":            {series, cstr(1), true, 0, true},
		"huge":              {series, cstr(1e9), true, 0, true},
		"stiff":             {stiff, cstr(1e3), true, 0, true},
		"root":              {halfOrder, cstr(30), true, 0, true},
		"washed out":        {quadratic, cstr(0.5), true, 0, true},
		"ready to ignite":   {quadratic, cstr(2), false, 1, true},
		"ignited":           {quadratic, cstr(2, 0.5, 0.5, 2), true, 1, true},
		"middle of three":   {cubic, cstr(6.25, 0.8, 0.2, 6.25), false, 2, true},
		"top of three":      {cubic, cstr(6.25, 0.2, 0.8, 6.25), true, 2, true},
		"beside an isola":   {isola, cstr(7.19), true, 2, true},
		"outside the study": {aside, cstr(2), false, 1, true},
		"oscillating":       {brusselator, cstr(100, 1, 3, 100), false, 0, false},
		"unlimited":         {"species A, B; rate B = B^2 - B^3 / 100; feed { A = 1 }", cstr(1), true, 2, false},
		"stable loop":       {quadratic, recycled(ir.PFR, 0.6, 0.5), true, 0, false},
		"unstable loop":     {quadratic, recycled(ir.PFR, 0.8, 0.5), false, 0, false},
		"ignited loop":      {quadratic, recycled(ir.PFR, 2, 0.5, 0.2, 0.8, 4), true, 0, false},
		"tank in a loop":    {quadratic, recycled(ir.CSTR, 0.6, 0.5), false, 0, true},
	} {
		s := simulator(t, test.chemistry, "maximize B")
		network, _, err := s.Run(test.network)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		got := s.Describe(t.Context(), network).Reactors[0].Steady
		if got.Stable != test.stable || len(got.Others) != test.others || got.Exhaustive != test.exhaustive {
			t.Errorf("%s: got %+v", name, got)
		}
		for _, other := range got.Others {
			if _, again, err := s.Run(cstr(test.network.Reactors[0].Tau, other...)); err != nil || math.Abs(again[1]-other[1]) > 1e-9 {
				t.Errorf("%s: the state %v simulates to %v, %v", name, other, again, err)
			}
		}
	}
}

func BenchmarkDescribe(b *testing.B) {
	s := simulator(b, isola, "maximize B")
	network, _, err := s.Run(cstr(7.19))
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		s.Describe(b.Context(), network)
	}
}
