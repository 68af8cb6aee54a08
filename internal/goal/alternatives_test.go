package goal

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/ir"
)

func positive(g *ir.Graph, variable int) ir.Condition {
	return ir.Condition{Kind: ir.Compare, Relation: ir.AtLeast, Left: g.Var(variable)}
}

// randomLogic returns a condition on the signs of four variables, and its truth table as bits.
func randomLogic(g *ir.Graph, random *rand.Rand, depth int) (ir.Condition, uint16) {
	if depth == 0 {
		variable := random.IntN(4)
		return positive(g, variable), []uint16{0xaaaa, 0xcccc, 0xf0f0, 0xff00}[variable]
	}
	first, a := randomLogic(g, random, depth-1)
	second, b := randomLogic(g, random, random.IntN(depth))
	third, c := randomLogic(g, random, 0)
	pair, triple := []ir.Condition{first, second}, []ir.Condition{first, second, third}
	majority := a&b | a&c | b&c
	choices := []struct {
		condition ir.Condition
		table     uint16
	}{
		{ir.Condition{Kind: ir.Not, Operands: pair[:1]}, ^a},
		{ir.Condition{Kind: ir.And, Operands: triple}, a & b & c},
		{ir.Condition{Kind: ir.Or, Operands: triple}, a | b | c},
		{ir.Condition{Kind: ir.Xor, Operands: pair}, a ^ b},
		{ir.Condition{Kind: ir.Iff, Operands: pair}, ^(a ^ b)},
		{ir.Condition{Kind: ir.Implies, Operands: pair}, ^a | b},
		{ir.Condition{Kind: ir.Count, Relation: ir.AtLeast, Right: g.Const(2), Operands: triple}, majority},
		{ir.Condition{Kind: ir.Count, Relation: ir.AtMost, Right: g.Const(1), Operands: triple}, ^majority},
		{ir.Condition{Kind: ir.Count, Relation: ir.Equal, Right: g.Const(2), Operands: triple}, majority &^ (a & b & c)},
	}
	choice := choices[random.IntN(len(choices))]
	return choice.condition, choice.table
}

func TestAlternativesMatchTruthTables(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 500 {
		g := ir.NewGraph()
		condition, table := randomLogic(g, random, 3)
		ways, err := Alternatives(g, []ir.Condition{condition})
		if err != nil {
			t.Fatal(err)
		}
		for signs := range 16 {
			broken := func(c Constraint) bool {
				value, _ := g.ConstValue(g.Import(g, func(i int) ir.Expr { return g.Const(float64(signs>>i&1) - 0.5) }, c.Expr)[0])
				return value < 0
			}
			got := slices.ContainsFunc(ways, func(way []Constraint) bool { return !slices.ContainsFunc(way, broken) })
			if want := table>>signs&1 == 1; got != want {
				t.Fatalf("trial %d, signs %04b: holds = %v, want %v", trial, signs, got, want)
			}
		}
	}
}

func TestAlternativesRefuse(t *testing.T) {
	g := ir.NewGraph()
	var choices []ir.Condition
	for i := range 20 {
		choices = append(choices, ir.Condition{Kind: ir.Or, Operands: []ir.Condition{positive(g, 2*i), positive(g, 2*i+1)}})
	}
	if _, err := Alternatives(g, choices); !errors.Is(err, errTooMany) {
		t.Errorf("a million alternatives: error %v", err)
	}
	equal := ir.Condition{Kind: ir.Compare, Relation: ir.Equal, Left: g.Var(0)}
	if _, err := Alternatives(g, []ir.Condition{{Kind: ir.Not, Operands: []ir.Condition{equal}}}); !errors.Is(err, errNotEqual) {
		t.Errorf("a negated equality: error %v", err)
	}
}
