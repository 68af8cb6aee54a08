package ode

import (
	"math"
	"math/rand/v2"
	"testing"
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
