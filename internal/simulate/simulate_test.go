package simulate_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// simulator compiles chemistry with a study whose statements are given.
func simulator(t testing.TB, chemistry, statements string) *simulate.Simulator {
	t.Helper()
	model, err := compiler.Compile("test.rxn", chemistry+"\nnetwork n {\n"+statements+"\n}\n")
	if err != nil {
		t.Fatal(err)
	}
	s, err := simulate.New(model.Studies[0])
	if err != nil {
		t.Fatal(err)
	}
	return s
}

var feed = ir.Source{Feed: true}

func all(source ir.Source) ir.Mixture { return ir.Mixture{{Source: source, Fraction: 1}} }

func single(r ir.Reactor) ir.Network {
	if r.Inlet == nil {
		r.Inlet = all(feed)
	}
	return ir.Network{Reactors: []ir.Reactor{r}, Outlet: all(ir.Source{})}
}

func pfr(tau float64) ir.Network { return single(ir.Reactor{Type: ir.PFR, Tau: tau}) }

func cstr(tau float64, outlet ...float64) ir.Network {
	return single(ir.Reactor{Type: ir.CSTR, Tau: tau, Outlet: outlet})
}

func recycled(kind ir.ReactorType, tau, share float64, outlet ...float64) ir.Network {
	return single(ir.Reactor{Type: kind, Tau: tau, Outlet: outlet, Inlet: ir.Mixture{{Source: feed, Fraction: 1 - share}, {Fraction: share}}})
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-8*math.Abs(want)+1e-14 }

const (
	firstOrder = "species A, B; reaction A -> B rate A; feed { A = 1 }"
	zeroOrder  = "species A, B; reaction A -> B rate 0.5; feed { A = 1 }"
	halfOrder  = "species A, B; reaction A -> B rate sqrt(A); feed { A = 1 }"
	series     = "species A, B, C; reaction A -> B rate A; reaction B -> C rate B; feed { A = 1 }"
	controlled = "species A, B; control u in 0 .. 5; reaction A -> B rate u * A; feed { A = 1 }"
	stiff      = "species A, B, C; reaction A <-> B mass_action 10, 1e5; reaction B -> C rate 1e-5 * B; feed { A = 1000 }"
)

func TestOutlets(t *testing.T) {
	loop := ir.Network{Outlet: all(ir.Source{Index: 2}), Reactors: []ir.Reactor{
		{Type: ir.CSTR, Tau: 1, Inlet: ir.Mixture{{Source: feed, Fraction: 0.5}, {Source: ir.Source{Index: 1}, Fraction: 0.5}}},
		{Type: ir.PFR, Tau: math.Ln2, Inlet: all(ir.Source{})},
		{Type: ir.CSTR, Tau: 1, Inlet: all(ir.Source{Index: 1})},
	}}
	for name, test := range map[string]struct {
		chemistry string
		network   ir.Network
		want      []float64
	}{
		"coefficient of 2":   {"species A, B; reaction 2 A -> B rate A^2; feed { A = 1 }", pfr(1), []float64{1.0 / 3, 1.0 / 3, 1}},
		"root runs out":      {halfOrder, pfr(3), []float64{0, 1, 3}},
		"root of a trace":    {"species A, B, C; reaction A -> B rate A^2; reaction B -> C rate 20 * sqrt(B); feed { A = 1 }", pfr(1e8), []float64{1 / (1 + 1e8), 0, 1e8 / (1 + 1e8)}},
		"root in a tank":     {halfOrder, cstr(1e4), []float64{math.Pow(2/(1e4+math.Sqrt(1e8+4)), 2)}},
		"zero order to zero": {zeroOrder, pfr(2), []float64{0, 1}},
		"no length":          {firstOrder, pfr(0), []float64{1, 0, 0}},
		"huge tank":          {series, cstr(1e9), []float64{1 / (1 + 1e9), 1e9 / (1 + 1e9) / (1 + 1e9)}},
		"huge tube":          {series, pfr(1e9), []float64{0, 0, 1, 1e9}},
		"stiff":              {stiff, pfr(1e9), []float64{1000 / 1.0001 * math.Exp(-1/1.0001)}},
		"partly known":       {series, cstr(1, 0.5, math.NaN(), math.NaN(), math.NaN()), []float64{0.5, 0.25, 0.25, 1}},
		"recycled tube":      {firstOrder, recycled(ir.PFR, math.Ln2, 0.5), []float64{1.0 / 3, 2.0 / 3, 2 * math.Ln2}},
		"loop of two":        {firstOrder, loop, []float64{1.0 / 14, 13.0 / 14, 3 + 2*math.Ln2}},
		"control steps": {controlled, single(ir.Reactor{Type: ir.PFR, Tau: 2, Controls: []ir.Profile{{{Value: 1}, {Time: 0.5, Value: 2}}}}),
			[]float64{math.Exp(-3.5)}},
		"side stream": {firstOrder, single(ir.Reactor{Type: ir.DSR, Tau: 2, Side: all(feed), Alpha: ir.Profile{{Value: 1}, {Time: 1}}}),
			[]float64{(1 + math.Exp(-2)) / 2 / math.E}},
	} {
		_, got, err := simulator(t, test.chemistry, "maximize B").Run(test.network)
		if err != nil || !slices.EqualFunc(got[:len(test.want)], test.want, near) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, test.want)
		}
	}
}

func TestFaults(t *testing.T) {
	const unread = "species A, B, C; reaction A + B -> C rate A; feed { A = 1, B = 0.25 }"
	const dip = "species A, B, C; state H; rate H = 1; reaction A -> B rate 0.1 * H; reaction B -> C rate 0.01; feed { A = 1, H = 0 }"
	for name, test := range map[string]struct {
		chemistry, always string
		network           ir.Network
		want              error
	}{
		"past running out":    {zeroOrder, "", pfr(2.00001), simulate.ErrNegative},
		"tank runs out":       {zeroOrder, "", cstr(3), simulate.ErrNegative},
		"species no rate has": {unread, "", pfr(0.3), simulate.ErrNegative},
		"negative on the way": {dip, "", pfr(1), simulate.ErrNegative},
		"peak inside":         {series, "always B <= 0.367878", pfr(50), simulate.ErrAlways},
		"peak just allowed":   {series, "always B <= 0.36788", pfr(50), nil},
		"inlet of a tube":     {series, "always A <= 0.6", pfr(1), simulate.ErrAlways},
		"inlet of a tank":     {series, "always A <= 0.6", cstr(1), nil},
		"blow-up":             {"species A, B; rate B = 1 + B^2; feed { A = 1 }", "", pfr(2), simulate.ErrNoConvergence},
		"no steady state":     {"species A, B; rate B = 1 + B^2; feed { A = 1 }", "", cstr(2), simulate.ErrNoConvergence},
		"shares":              {series, "", ir.Network{Outlet: ir.Mixture{{Source: feed, Fraction: 0.9}}}, simulate.ErrMalformed},
		"unknown source":      {series, "", ir.Network{Outlet: all(ir.Source{})}, simulate.ErrMalformed},
		"negative time":       {series, "", pfr(-1), simulate.ErrMalformed},
		"closed loop":         {series, "", recycled(ir.PFR, 1, 1), simulate.ErrMalformed},
		"missing control":     {controlled, "", pfr(1), simulate.ErrMalformed},
		"control too high":    {controlled, "", single(ir.Reactor{Type: ir.CSTR, Controls: []ir.Profile{{{Value: 6}}}}), simulate.ErrMalformed},
	} {
		if _, _, err := simulator(t, test.chemistry, "maximize B\n"+test.always).Run(test.network); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", name, err, test.want)
		}
	}
}

func TestProfile(t *testing.T) {
	s := simulator(t, controlled, "maximize B")
	network, _, err := s.Run(single(ir.Reactor{Type: ir.PFR, Tau: 2, Controls: []ir.Profile{{{Value: 1}, {Time: 1, Value: 2}}}}))
	if err != nil {
		t.Fatal(err)
	}
	streams, err := s.Profile(network, 0, []float64{0, 0.3, 1, 1.5, 2})
	matches := func(stream []float64, decay float64) bool { return near(stream[0], math.Exp(-decay)) }
	if err != nil || !slices.EqualFunc(streams, []float64{0, 0.3, 1, 2, 3}, matches) {
		t.Errorf("got %v, %v", streams, err)
	}
}
