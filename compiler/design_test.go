package compiler

import (
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

const designChemistry = `species A, B
param k = 1 [1/s]
param a0 = 1 [mol/L]
control T in 300 .. 400 [K]
reaction A -> B rate k * exp(-300 [K] / T) * A
feed { A = a0 }
`

func TestEachMisuseOfADesignIsOneErrorAtItsCause(t *testing.T) {
	for _, test := range []struct {
		body string
		code diag.Code
		at   string
	}{
		{"var x in 2 .. 1", diag.BadValue, "2 .. 1"},
		{"var x in inf .. inf", diag.BadValue, "inf .. inf"},
		{"var x in 0 .. 1 start 2", diag.BadValue, "2"},
		{"var x in 0 .. 1 [s] start 1 [m]", diag.UnitMismatch, "1 [m]"},
		{"var x in 0 .. 1; var y in 0 .. x", diag.NotConstant, "x"},
		{"var x in 0 .. 1; require x <= inf", diag.UnknownName, "inf"},
		{"int n in 0 .. 3 [s]", diag.UnitMismatch, "0 .. 3 [s]"},
		{"int n in 0.2 .. 0.8", diag.BadValue, "0.2 .. 0.8"},
		{"var A in 0 .. 1", diag.Redeclared, "A"},
		{"var x in 0 .. 1; require x != 0.5", diag.Inexact, "x != 0.5"},
		{"var x in 0 .. 1; require x", diag.WrongKind, "x"},
		{"maximize B", diag.Misplaced, "B"},
		{"require T <= 350 [K]", diag.Misplaced, "T <= 350 [K]"},
		{"expect objective == 1", diag.Incomplete, "objective"},
		{"choose c { }", diag.Incomplete, "choose c"},
		{"choose c { option a; option a }", diag.Redeclared, "a"},
		{"choose c { option a; require 1 <= 2 }", diag.Misplaced, "require"},
		{"option a", diag.Misplaced, "option"},
		{"choose c { option a { maximize 1 } }", diag.Misplaced, "maximize"},
		{"choose c { option a }; require c.b", diag.UnknownName, "b"},
		{"choose c { option a { let v = 1 }; option b }; maximize v", diag.UnknownName, "v"},
		{"choose c { option a { let v = 1 } }; var v in 0 .. 1", diag.Redeclared, "v"},
		{"choose c { option a { let v = 1 [s] }; option b { let v = 1 [m] } }", diag.UnitMismatch, "v"},
		{"choose c { option a { let v = 1 }; option b { stream v = feed } }", diag.WrongKind, "v"},
		{"choose c { option a { param k = 1 [m] } }", diag.UnitMismatch, "1 [m]"},
		{"choose c { option a { param a0 = 2 [mol/L] } }", diag.NotConstant, "a0"},
		{"choose c { option a { param k = 2 [1/s] } }; choose d { option a { param k = 3 [1/s] } }", diag.Redeclared, "d"},
		{"stream s = 1", diag.WrongKind, "1"},
		{"stream s = 0.5 * feed + 0.6 * feed", diag.BadValue, "0.5 * feed + 0.6 * feed"},
		{"var f in 0 .. 1; stream s = f * feed + (2 - f) * feed", diag.BadValue, "f * feed + (2 - f) * feed"},
		{"stream s = 1.5 * feed + -0.5 * feed", diag.BadValue, "-0.5 * feed"},
		{"stream s = 1 [s] * feed", diag.UnitMismatch, "1 [s] * feed"},
		{"stream s = feed * feed", diag.WrongKind, "feed * feed"},
		{"stream s = 0.5 * feed + 0.5 * s", diag.Cycle, "s"},
		{"stream s = { A = 1 [s] }", diag.UnitMismatch, "1 [s]"},
		{"stream s = { A = -1 [mol/L] }", diag.BadValue, "-1 [mol/L]"},
		{"stream s = { X = 0 }", diag.UnknownName, "X"},
		{"stream s = cstr(feed)", diag.Arguments, "cstr(feed)"},
		{"stream s = cstr(1 [s], 1 [s])", diag.WrongKind, "1 [s]"},
		{"stream s = cstr(feed, 1)", diag.UnitMismatch, "1"},
		{"stream s = cstr(feed, -1 [s])", diag.BadValue, "-1 [s]"},
		{"stream s = cstr(feed, 1 [s], T = 500 [K])", diag.BadValue, "500 [K]"},
		{"stream s = cstr(feed, 1 [s], U = 500 [K])", diag.Arguments, "U"},
		{"stream s = pfr(feed, 1 [s], side = feed)", diag.Arguments, "side"},
		{"stream s = dsr(feed, 1 [s], side = feed)", diag.Arguments, "dsr(feed, 1 [s], side = feed)"},
		{"stream s = dsr(feed, 1 [s], side = feed, alpha = 0 .. 1)", diag.UnitMismatch, "0 .. 1"},
		{"stream s = pfr(feed, 1 [s]); always T <= 310 [K] or A <= 0", diag.Unsupported, "T <= 310 [K] or A <= 0"},
		{"stream s = pfr(feed, 1 [s]); expect pfr(s, 1 [s]).A >= 0", diag.Misplaced, "pfr(s, 1 [s])"},
		{"always A >= 0", diag.Misplaced, "A >= 0"},
		{"elements 0", diag.BadValue, "0"},
		{"points 100", diag.Limit, "100"},
		{"roots lobatto", diag.UnknownName, "lobatto"},
		{"controls free", diag.UnknownName, "free"},
	} {
		_, err := Compile("model.rxn", designChemistry+"design study { "+test.body+" }")
		if list := diag.From(err); len(list) != 1 || list[0].Code != test.code || list[0].Span.Text() != test.at {
			t.Errorf("%s: got %v, want one %s at %q", test.body, err, test.code, test.at)
		}
	}
}

func TestNamesAreQualifiedByTheirOptions(t *testing.T) {
	model, err := Compile("model.rxn", designChemistry+`design d {
		elements 4
		choose first {
			option tank { var t in 0 .. 1 [s]; stream mid = cstr(feed, t); choose size { option big } }
			option tube { points 2; stream mid = pfr(feed, 1 [s]); choose size { option big } }
		}
	}`)
	if err != nil {
		t.Fatal(err)
	}
	study := model.Studies[0]
	for _, name := range strings.Fields("first.tank first.tank.t first.tank.mid.A first.tube.size.big mid.B mid.tau") {
		if !slices.ContainsFunc(study.Variables, func(variable ir.Variable) bool { return variable.Name == name }) {
			t.Errorf("no variable is called %s", name)
		}
	}
	streams := study.Design.Streams
	tube := streams[slices.IndexFunc(streams, func(stream ir.Stream) bool { return stream.Name == "first.tube.mid" })]
	if got := tube.Reactor.Collocation; got != (ir.Collocation{Elements: 4, Points: 2}) {
		t.Errorf("the tube's collocation is %+v", got)
	}
}
