package polish_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/polish"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

// studyOf compiles chemistry with a network study whose statements are given.
func studyOf(t testing.TB, chemistry, statements string) *ir.Study {
	t.Helper()
	model, err := compiler.Compile("test.rxn", chemistry+"\nnetwork n {\n"+statements+"\n}\n")
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies[0]
}

var feed = ir.Source{Feed: true}

func all(source ir.Source) ir.Mixture { return ir.Mixture{{Source: source, Fraction: 1}} }

func cstr(tau float64, outlet ...float64) ir.Reactor {
	return ir.Reactor{Type: ir.CSTR, Tau: tau, Outlet: outlet}
}

func pfr(tau float64) ir.Reactor { return ir.Reactor{Type: ir.PFR, Tau: tau} }

// chains returns series of reactors from the feed, side by side in equal shares.
func chains(series ...[]ir.Reactor) []ir.Network {
	var network ir.Network
	for _, reactors := range series {
		source := feed
		for _, r := range reactors {
			r.Inlet, source = all(source), ir.Source{Index: len(network.Reactors)}
			network.Reactors = append(network.Reactors, r)
		}
		network.Outlet = append(network.Outlet, ir.Share{Source: source, Fraction: 1 / float64(len(series))})
	}
	return []ir.Network{network}
}

func chain(reactors ...ir.Reactor) []ir.Network { return chains(reactors) }

// shapeOf lists the reactors' types, with a + for each connection beyond a plain series.
func shapeOf(network ir.Network) string {
	var words []string
	for _, r := range network.Reactors {
		words = append(words, strings.Repeat("+", len(r.Inlet)-1)+string(r.Type))
	}
	return strings.Join(words, " ") + strings.Repeat("+", max(len(network.Outlet)-1, 0))
}

func describe(answer polish.Answer) string {
	text := fmt.Sprintf("%.10g by %q, limit %v;", answer.Objective, shapeOf(answer.Network), answer.Limit)
	for _, r := range answer.Network.Reactors {
		text += fmt.Sprintf(" tau %.5g", r.Tau)
		for _, profile := range append(r.Controls, r.Alpha) {
			if len(profile) > 0 {
				text += fmt.Sprintf(" (%d steps)", len(profile))
			}
		}
	}
	return text
}

type trial struct {
	name, chemistry, statements string
	starts                      []ir.Network
	// The objective is to lie within the given share of want.
	want, within float64
	shape        string
	limit        bool
}

func (test trial) check(t *testing.T) {
	t.Run(test.name, func(t *testing.T) {
		study := studyOf(t, test.chemistry, test.statements)
		answer, ok := polish.Best(t.Context(), study, test.starts, polish.Settings{})
		if !ok {
			t.Fatal("no answer")
		}
		if math.Abs(answer.Objective-test.want) > test.within*math.Abs(test.want) || shapeOf(answer.Network) != test.shape || answer.Limit != test.limit {
			t.Errorf("got %s; want %.10g by %q, limit %v", describe(answer), test.want, test.shape, test.limit)
		}
	})
}
