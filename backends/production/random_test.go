package production_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/compiler"
)

// An autocatalysis is A → B at A · (slow + B^order), with B decaying, in a vessel that is run for B.
type autocatalysis struct {
	slow, decay, transfer, mostRetained, strength float64
	order                                         int
}

// batch takes explicit steps, which share nothing with the solver.
func (m autocatalysis) batch(c [2]float64, duration float64) [2]float64 {
	slope := func(from, by [2]float64, step float64) [2]float64 {
		a, b := from[0]+step*by[0], from[1]+step*by[1]
		rate := a * (m.slow + []float64{1: b, 2: b * b}[m.order])
		return [2]float64{-rate, rate - m.decay*b}
	}
	steps := 4 + int(8*duration)
	step := duration / float64(steps)
	for range steps {
		k1 := slope(c, c, 0)
		k2 := slope(c, k1, step/2)
		k3 := slope(c, k2, step/2)
		k4 := slope(c, k3, step)
		for i := range c {
			c[i] += step / 6 * (k1[i] + 2*k2[i] + 2*k3[i] + k4[i])
		}
	}
	return c
}

// bestOnGrid returns the best rate of the cycles that settle from a vessel full of product.
func (m autocatalysis) bestOnGrid() (best float64) {
	for share := range 7 {
		retained := m.mostRetained * float64(share) / 6
		for duration := 0.2; duration < 60; duration *= 1.15 {
			end := [2]float64{0, 1}
			for range 300 {
				before := end
				if end = m.batch([2]float64{1 + retained*(end[0]-1), retained * end[1]}, duration); math.Abs(end[0]-before[0])+math.Abs(end[1]-before[1]) > 1e-8 {
					continue
				}
				if end[1] >= m.strength {
					best = max(best, (1-retained)*end[1]/(duration+m.transfer))
				}
				break
			}
		}
	}
	return best
}

func TestNoSimulatedCycleBeatsTheAnswer(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	pick := func(choices ...float64) float64 { return choices[random.IntN(len(choices))] }
	for range 20 {
		m := autocatalysis{
			slow: pick(0, 1e-4, 0.01, 0.3) * random.Float64(), decay: pick(0, 0.05, 0.1) * random.Float64(), transfer: pick(0.1, 1, 10) * random.Float64(),
			mostRetained: pick(0.1, 0.5, 0.9), strength: pick(0, 0.6, 0.9) * math.Sqrt(random.Float64()), order: 1 + random.IntN(2),
		}
		model, err := compiler.Compile("random.rxn", fmt.Sprintf(`species A, B
			reaction A -> B  rate A * (%v + B^%d)
			reaction B -> 0  rate %v * B
			feed { A = 1 }
			production p { volume 1; produce B; transfer %v; require retained <= %v and B >= %v }`,
			m.slow, m.order, m.decay, m.transfer, m.mostRetained, m.strength))
		if err != nil {
			t.Fatal(err)
		}
		result, err := backends.Run(t.Context(), model.Studies[0], backends.Options{})
		if err != nil {
			t.Fatal(err)
		}
		v := result.Values
		if grid := m.bestOnGrid(); v["result.objective"] < grid*(1-1e-4)-1e-7 {
			t.Errorf("%+v: a cycle makes %v, and the answer is %s, %v", m, grid, result.Status, v)
		}
		if result.Objective == nil {
			continue
		}
		again := m.batch([2]float64{1 + v["retained"]*(v["A"]-1), v["retained"] * v["B"]}, v["cycle"]-m.transfer)
		if math.Abs(again[1]-v["B"]) > 1e-5 || v["B"] < m.strength {
			t.Errorf("%+v: the answer %v does not repeat itself: %v", m, v, again)
		}
	}
}
