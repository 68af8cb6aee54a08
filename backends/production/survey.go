package production

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// A survey is one batch, followed until nothing more happens in it.
type survey struct {
	samples []ir.Sample
	// reach is how far each species and state gets from its start.
	reach []float64
}

// survey integrates over ever longer spells, since nothing says beforehand how long a batch takes.
func (k *kinetic) survey(start, controls []float64) survey {
	contents := k.study.Kinetics.Tau()
	s := survey{samples: []ir.Sample{{Stream: start}}, reach: make([]float64, contents)}
	// An oscillation never comes to rest, and its first swings are the ones that count.
	const mostTurns = 6
	product := k.study.Production.Product
	heading, turnedAt, turns := 1.0, start[product], 0
	spell := math.Inf(1)
	for i, rate := range k.rates.Values(start, controls)[:contents] {
		spell = min(spell, 1e-3*k.typical[i]/math.Abs(rate))
	}
	for spells, moving := 0, spell < math.Inf(1); moving && spells < 60; spells, spell = spells+1, 4*spell {
		before := s.samples[len(s.samples)-1]
		passage, err := k.tubes.Follow(ir.PFR, simulate.Stretch{Duration: spell, Controls: controls}, before.Stream, nil, simulate.WithPath)
		if err != nil {
			break
		}
		moving = false
		for _, point := range passage.Path[1:] {
			s.samples = append(s.samples, ir.Sample{Time: before.Time + point.Time, Stream: point.State})
			for i, value := range point.State[:contents] {
				s.reach[i] = max(s.reach[i], math.Abs(value-start[i]))
				moving = moving || math.Abs(value-before.Stream[i]) > 1e-6*s.reach[i]
			}
			if slope := point.Slope[product]; slope*heading < 0 && math.Abs(point.State[product]-turnedAt) > 0.01*s.reach[product] {
				heading, turnedAt, turns = slope, point.State[product], turns+1
			}
			if k.hasRunAway(point.State) || k.hasRunOut(point.State) || turns == mostTurns {
				return s
			}
		}
	}
	return s
}

func (k *kinetic) hasRunOut(stream []float64) bool {
	return slices.ContainsFunc(k.scarce, func(species int) bool { return stream[species] < -1e-6*k.typical[species] })
}

// span returns the shortest time in which something changes noticeably, at the start or after a lag,
// and when all has come within a thousandth of its end.
func (s survey) span(typical []float64) (early, late float64) {
	early, fastest := math.Inf(1), math.Inf(1)
	first, last := s.samples[0].Stream, s.samples[len(s.samples)-1].Stream
	for j, sample := range s.samples[1:] {
		for i, reach := range s.reach {
			if change, little := math.Abs(sample.Stream[i]-first[i]), 0.01*min(reach, max(typical[i], first[i])); change > little && math.IsInf(early, 1) {
				early = sample.Time * little / change
			}
			if change := math.Abs(sample.Stream[i] - s.samples[j].Stream[i]); change > 1e-4*reach {
				fastest = min(fastest, (sample.Time-s.samples[j].Time)*0.1*reach/change)
			}
			if math.Abs(s.samples[j].Stream[i]-last[i]) > 1e-3*reach {
				late = sample.Time
			}
		}
	}
	return min(early, max(fastest, 1e-12*late)), late
}

// peak returns the first sample that has nearly the most of a variable.
func (s survey) peak(variable int) ir.Sample {
	first, most := s.samples[0].Stream[variable], math.Inf(-1)
	for _, sample := range s.samples {
		most = max(most, sample.Stream[variable])
	}
	return s.samples[slices.IndexFunc(s.samples, func(sample ir.Sample) bool { return sample.Stream[variable] >= most-0.03*(most-first) })]
}

// ages also sets the inoculum for these controls.
func (k *kinetic) ages(controls []float64) (grid []float64, most float64) {
	// A cycle that ignites may exist over a narrow range only, so a small model, which can afford it, is scanned finely.
	const mostPoints = 100
	perDecade := max(12-float64(len(k.feed))/2, 4)
	product, species := k.study.Production.Product, k.study.Kinetics.Species
	// Plenty of every species starts any reaction that feeds on its own product, even against decay.
	seeded, seed := slices.Clone(k.feed), 0.5*slices.Max(k.typical[:max(species, 1)])
	floats.AddConst(seed, seeded[:species])
	plain, inoculated := k.survey(k.feed, controls), k.survey(seeded, controls)
	k.inoculum = slices.Clone(inoculated.peak(product).Stream)
	for i, value := range k.inoculum[:species] {
		k.inoculum[i] = max(value-seed, value/2)
	}
	early, late := plain.span(k.typical)
	seededEarly, seededLate := inoculated.span(k.typical)
	if early, late = min(early, seededEarly), max(late, seededLate); early > late {
		early, late = 1, 1 // nothing ever reacts
	}
	grid = make([]float64, min(2+int(perDecade*math.Log10(10*late/early)), mostPoints))
	grid = append(floats.LogSpan(grid, early, 10*late), 1e-5*early)
	// After a long lag, all may happen between two points of that grid.
	passed, evenPoints := k.feed[product], len(grid)
	for _, sample := range plain.samples {
		if value := sample.Stream[product]; math.Abs(value-passed) > plain.reach[product]/8 && len(grid) < evenPoints+20 {
			grid, passed = append(grid, sample.Time), value
		}
	}
	slices.Sort(grid)
	return grid, 1e6 * late
}
