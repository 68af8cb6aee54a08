package goal

import (
	"testing"

	"github.com/rxn-lang/rxn/ir"
)

func twoSpecies() (study *ir.Study, a, b ir.Expr) {
	g := ir.NewGraph()
	kinetics := &ir.Kinetics{Species: 2, Feeds: []ir.Feed{{Stream: []float64{1000, 0, 0}}}}
	return &ir.Study{Graph: g, Kinetics: kinetics}, g.Var(0), g.Var(1)
}

func TestRequirementsHoldToTheirOwnScale(t *testing.T) {
	study, a, b := twoSpecies()
	g := study.Graph
	compare := func(left ir.Expr, relation ir.Relation, right ir.Expr) ir.Condition {
		return ir.Condition{Kind: ir.Compare, Left: left, Relation: relation, Right: right}
	}
	undefinedOr := ir.Condition{Kind: ir.Or, Operands: []ir.Condition{compare(g.Div(b, b), ir.AtLeast, g.Const(1)), compare(a, ir.AtLeast, g.Const(5))}}
	for name, test := range map[string]struct {
		condition   ir.Condition
		met, missed []float64
	}{
		"limit":            {compare(a, ir.AtMost, g.Const(300)), []float64{300.0002, 0, 0}, []float64{300.0004, 0, 0}},
		"tiny limit":       {compare(a, ir.AtMost, g.Const(1e-9)), []float64{1e-9, 0, 0}, []float64{1.001e-9, 0, 0}},
		"zero":             {compare(a, ir.Equal, 0), []float64{1e-7, 0, 0}, []float64{1e-5, 0, 0}},
		"difference":       {compare(g.Sub(a, b), ir.Equal, 0), []float64{500, 500.0005, 0}, []float64{500, 500.01, 0}},
		"undefined option": {undefinedOr, []float64{6, 0, 0}, []float64{4, 0, 0}},
	} {
		study.Require = []ir.Condition{test.condition}
		goal, err := New(study)
		if err != nil || !goal.Met(test.met) || goal.Met(test.missed) {
			t.Errorf("%s: error %v, or the wrong verdict", name, err)
		}
	}
}

func TestSelectivityIsUndefinedNextToTheFeed(t *testing.T) {
	study, a, b := twoSpecies()
	study.Objective = &ir.Objective{Expr: study.Graph.Div(b, study.Graph.Sub(study.Graph.Const(1000), a))}
	goal, err := New(study)
	if err != nil {
		t.Fatal(err)
	}
	for used, want := range map[float64]bool{0: false, 1e-12: false, 1e-3: true, 500: true} {
		if value, defined := goal.Objective([]float64{1000 - used, used / 2, 0}); defined != want || defined && (value < 0.4999999 || value > 0.5000001) {
			t.Errorf("with %g used: got %v, %v", used, value, defined)
		}
	}
}
