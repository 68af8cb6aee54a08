package batch

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/plot"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

func from(reactor int, fraction float64) ir.Share {
	return ir.Share{Source: ir.Source{Index: reactor}, Fraction: fraction}
}

// forked splits a first batch three ways: into two more steps, into one, and straight into the product.
func forked() ir.Network {
	step := func(inlet ...ir.Share) ir.Reactor { return ir.Reactor{Type: ir.PFR, Tau: 2, Inlet: inlet} }
	feed := ir.Source{Feed: true}
	return ir.Network{
		Reactors: []ir.Reactor{step(only(feed)...), step(from(0, 0.5), ir.Share{Source: feed, Fraction: 0.5}), step(from(0, 1)), step(from(2, 1))},
		Outlet:   ir.Mixture{from(0, 0.1), from(1, 0.4), from(3, 0.5)},
	}
}

func TestScheduleJoinsStepsAndHoldsWhatWaits(t *testing.T) {
	want := ir.Network{
		Reactors: []ir.Reactor{
			{Name: "R1", Type: ir.Batch, Start: 0, Tau: 2, Volume: 0.8, Inlet: forked().Reactors[0].Inlet},
			{Name: "R2", Type: ir.Batch, Start: 2, Tau: 4, Volume: 0.5, Inlet: ir.Mixture{from(0, 1)}},
			{Name: "R3", Type: ir.Batch, Start: 4, Tau: 2, Volume: 0.4, Inlet: forked().Reactors[1].Inlet},
		},
		Outlet: ir.Mixture{from(0, 0.1), from(2, 0.4), from(1, 0.5)},
		Tanks:  []ir.Tank{{Name: "H1", Holds: 0, Start: 2, End: 6, Volume: 0.3}},
	}
	if got, want := fmt.Sprintf("%+.9v", schedule(forked(), 2)), fmt.Sprintf("%+.9v", want); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func threeSteps(t *testing.T) (*ir.Study, *simulate.Simulator) {
	t.Helper()
	model, err := compiler.Compile("model.rxn", "species A, B; reaction A -> B rate A; feed { A = 1 }; network n { maximize B; batch 3 steps of 2 }")
	if err != nil {
		t.Fatal(err)
	}
	simulator, err := simulate.New(model.Studies[0])
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies[0], simulator
}

func TestReportsShowTheTank(t *testing.T) {
	study, simulator := threeSteps(t)
	network, stream, err := simulator.Run(schedule(forked(), 2))
	if err != nil {
		t.Fatal(err)
	}
	results := []*ir.Result{(&answer{network: network, stream: stream}).result(study, ir.MethodBreadthFirst)}
	results[0].Study = study
	var all strings.Builder
	if err := report.WriteJSON(&all, results); err != nil {
		t.Fatal(err)
	}
	all.WriteString(report.Text(results[0]))
	for _, file := range plot.Files(results) {
		all.WriteString(file.Text)
	}
	text := strings.Join(strings.Fields(all.String()), " ")
	for _, want := range []string{
		"3 batch reactors and 1 holding tank, over 6", "H1 tank 2 6 0.3 R1", "R2 batch 2 6 0.5 R1", "R3 batch 4 6 0.4 50% H1 + 50% feed",
		`"name": "H1", "holds": "R1", "start": 2, "end": 6, "volume": 0.3`, "product,6,6,1,H1,0.1", ">holding tank<",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing", want)
		}
	}
}

func TestTheSimulatorRefusesWhatCannotBeRun(t *testing.T) {
	_, simulator := threeSteps(t)
	for name, spoil := range map[string]func(*ir.Network){
		"a continuous reactor":    func(n *ir.Network) { n.Reactors[0].Type = ir.PFR },
		"part of a step":          func(n *ir.Network) { n.Reactors[1].Tau = 3 },
		"a fourth step":           func(n *ir.Network) { n.Reactors[1].Tau, n.Tanks[0].End = 6, 8 },
		"a use before the end":    func(n *ir.Network) { n.Reactors[1].Start = 0 },
		"no tank":                 func(n *ir.Network) { n.Tanks = nil },
		"a tank emptied too soon": func(n *ir.Network) { n.Tanks[0].End = 4 },
		"a tank too small":        func(n *ir.Network) { n.Tanks[0].Volume = 0.2 },
		"a batch too small":       func(n *ir.Network) { n.Reactors[0].Volume = 0.7 },
		"a recycle":               func(n *ir.Network) { n.Reactors[0].Inlet = slices.Clone(n.Reactors[1].Inlet) },
	} {
		network := schedule(forked(), 2)
		spoil(&network)
		if _, _, err := simulator.Run(network); !errors.Is(err, simulate.ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
