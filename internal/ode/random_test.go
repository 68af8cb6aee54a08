package ode

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// randomReactions conserve the number of molecules, and have constants over six decades.
func randomReactions(random *rand.Rand, species int) []reaction {
	reactions := make([]reaction, 2+random.IntN(5))
	for i := range reactions {
		k, pick := math.Pow(10, 6*random.Float64()-3), random.Perm(species)
		switch random.IntN(5) {
		case 0:
			reactions[i] = reaction{k: k, from: pick[:2], to: []int{pick[2], pick[random.IntN(species)]}}
		case 1:
			reactions[i] = power(k, pick[0], pick[1], []float64{0.5, 1.5, 2, 3}[random.IntN(4)])
		default:
			reactions[i] = step(k, pick[0], pick[1])
		}
	}
	return reactions
}

func TestRandomKineticsComeToRestAndConserveMass(t *testing.T) {
	for seed := range uint64(400) {
		reactions := randomReactions(rand.New(rand.NewPCG(seed, 1)), 4)
		solver := Compile(kinetics(4, reactions...)).Solver()
		for duration, stop := range map[float64]Stop{1e3: Finished, 1e12: Finished, forever: AtRest} {
			got := solver.Run(t.Context(), job(duration, 0.7, 0.3, 0, 0), Options{MaxSteps: 5000})
			if mass := got.State[0] + got.State[1] + got.State[2] + got.State[3]; got.Stop != stop || !near(mass, 1, 1e-6) {
				t.Errorf("seed %d over %v: %v at %.3g after %d steps, mass off by %.2g: %.3g, %v", seed, duration, got.Stop, got.Time, got.Steps, mass-1, got.State[:4], reactions)
			}
		}
	}
}

// A fast equilibrium n A = B leaks slowly into C, which may be 10¹¹ times slower.
func TestSlowLeakKeepsMass(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for range 60 {
		g, n := ir.NewGraph(), []float64{1, 2, 3, 0.37}[random.IntN(4)]
		forward, back, leak := math.Pow(10, 5*random.Float64()), math.Pow(10, 3+2*random.Float64()), math.Pow(10, -6+3*random.Float64())
		a, b := g.Var(0), g.Var(1)
		rates := []ir.Expr{
			g.Sub(g.Scale(n*back, b), g.Scale(n*forward, a)),
			g.Sub(g.Sub(g.Scale(forward, a), g.Scale(back, b)), g.Scale(leak, b)),
			g.Scale(leak, b),
		}
		share := forward / back // of B to A
		duration := (1/n + share) / share / leak
		system := System{Graph: g, States: tape.First(3), Rates: rates}
		got := Compile(system).Solver().Run(t.Context(), Job{Start: []float64{n, 0, 0}, Duration: duration}, Options{RelTol: 1e-11})
		mass := got.State[0]/n + got.State[1] + got.State[2]
		if got.Stop != Finished || !near(mass, 1, 1e-10) || !near(got.State[2], 1-1/math.E, 1e-9+2*leak/back) || got.Steps > 1000 {
			t.Errorf("%v A, constants %v, %v, %v: %v after %d steps, mass off by %.2g", n, forward, back, leak, got.State, got.Steps, mass-1)
		}
	}
}
