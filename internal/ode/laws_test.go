package ode

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rxn-lang/rxn/ir"
)

func TestLawOfALargeMechanism(t *testing.T) {
	const n = 60
	random, want := rand.New(rand.NewPCG(1, 1)), law{}
	var reactions []reaction
	for i := range 5 * n {
		k, pick := math.Round(1+999*random.Float64())/100, random.Perm(n)
		reactions = append(reactions, []reaction{step(k, pick[0], pick[1]), {k: k, from: pick[:2], to: pick[2:4]}}[i%2])
		want[i%n] = 1
	}
	s := kinetics(n, reactions...)
	if got := conservationLaws(s.Graph, s.Rates); len(got) != 1 || !maps.Equal(got[0], want) {
		t.Errorf("got %v", got)
	}
}

func TestLawSurvivesAReactionBelowRounding(t *testing.T) {
	g := ir.NewGraph()
	fast, slow := g.Sub(g.Scale(math.Pi, g.Var(0)), g.Scale(1e5, g.Var(1))), g.Scale(1e-15, g.Var(1))
	got := conservationLaws(g, []ir.Expr{g.Neg(fast), g.Sub(g.Scale(0.37, fast), slow), g.Scale(-3, slow)})
	if len(got) != 1 || !maps.Equal(got[0], law{0: -1.11, 1: -3, 2: 1}) {
		t.Errorf("got %v", got)
	}
}
