package production

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A grid holds the cycles that searches start from. They are the same for every family.
type grid struct {
	// levels are the constant controls that are tried.
	levels [][]float64
	// rows has, for each retained share, a row for each level.
	rows map[float64][]row
}

// A row has the cycles at each of some ages.
type row struct {
	ages   []float64
	cycles [][]*batch
}

// controlLevels covers the ranges of one or two controls evenly, and of more along their diagonal and their axes.
func controlLevels(study *ir.Study) [][]float64 {
	controls := study.Variables[study.Kinetics.Width():][:study.Kinetics.Controls]
	if study.Production.Data != nil || len(controls) == 0 {
		return [][]float64{nil}
	}
	var levels [][]float64
	add := func(share func(control int) float64) {
		level := make([]float64, len(controls))
		for i, control := range controls {
			level[i] = bounds{control.Lower, control.Upper}.clamp(control.Lower + share(i)*(control.Upper-control.Lower))
		}
		if !slices.ContainsFunc(levels, func(other []float64) bool { return slices.Equal(level, other) }) {
			levels = append(levels, level)
		}
	}
	for _, share := range []float64{0.5, 1, 0, 0.75, 0.25} {
		add(func(int) float64 { return share })
	}
	for odd := range controls {
		for _, end := range []float64{0, 1} {
			add(func(control int) float64 {
				if control == odd {
					return end
				}
				return 1 - end
			})
		}
	}
	return levels
}

// retainedShares returns those that the grid has for a family.
func (f *family) retainedShares() []float64 {
	shares := []float64{0.01, 0.2, 0.5, 0.8, 1}
	for i, share := range shares {
		shares[i] = f.retained.clamp(share)
	}
	return slices.Compact(shares)
}

// fill computes the rows that the families need, as far as the context lets it.
func (s *search) fill(ctx context.Context, families []*family) {
	var shares []float64
	for _, f := range families {
		shares = append(shares, f.retainedShares()...)
	}
	slices.Sort(shares)
	shares = slices.Compact(shares)
	s.grid, s.age = grid{controlLevels(s.study), map[float64][]row{}}, bounds{math.Inf(1), 0}
	for _, level := range s.grid.levels {
		ages, most := s.ages(level)
		s.age = bounds{min(s.age.lower, ages[0]), max(s.age.upper, most)}
		for _, retained := range shares {
			r := row{ages: ages}
			var near []*batch
			// A row ends where the batches no longer repeat themselves, as when they grow without limit.
			const patience = 4
			misses := 0
			for i, age := range ages {
				if ctx.Err() != nil || misses == patience {
					break
				}
				found := s.cycles(retained, age, level, near, i%2 == 0)
				if r.cycles = append(r.cycles, found); len(found) > 0 {
					near, misses = found, 0
				} else if s.study.Production.Data == nil {
					misses++
				}
			}
			s.grid.rows[retained] = append(s.grid.rows[retained], r)
		}
	}
}

// variants returns a family's trials that share a first stage.
func (s *search) variants(f *family, retained, age float64, level []float64, first *batch) (trials []*trial) {
	blends := []float64{0.2, 0.5, 0.8, 0.95, 0.995}
	for i, blended := range blends {
		blends[i] = f.blended.clamp(blended)
	}
	for _, finish := range []float64{1, 0.3}[:f.stages()] {
		p := append(policy{retainedAt: retained, ageAt: age, finishAt: finish}, slices.Repeat(level, f.stages())...)
		unblended := s.complete(&trial{family: f, policy: p}, first)
		if unblended == nil {
			continue
		}
		for _, blended := range slices.Compact(slices.Clone(blends)) {
			if t := s.blend(unblended, blended); t != nil {
				trials = append(trials, t)
			}
		}
	}
	return trials
}

// blend returns a trial with another share of feed in its product.
func (s *search) blend(t *trial, blended float64) *trial {
	other := *t
	other.policy = slices.Clone(t.policy)
	other.policy[blendedAt] = blended
	return s.judge(&other, t.batches[len(t.batches)-1].end)
}

// seeds returns where a family's local searches start: the highest peaks along the rows, with violations
// counted against them, and the best point that is feasible or nearest to it.
func (s *search) seeds(f *family, peaks int) []*trial {
	var rows [][][]*trial
	var best *trial
	fastest := math.SmallestNonzeroFloat64
	for _, retained := range f.retainedShares() {
		for level, r := range s.grid.rows[retained] {
			trials := make([][]*trial, len(r.cycles))
			for i, cycles := range r.cycles {
				for _, first := range cycles {
					trials[i] = append(trials[i], s.variants(f, retained, r.ages[i], s.grid.levels[level], first)...)
				}
				for _, t := range trials[i] {
					if fastest = max(fastest, t.rate); t.beats(best, 0) {
						best = t
					}
				}
			}
			rows = append(rows, trials)
		}
	}
	if best == nil {
		return nil
	}
	// Rates may differ by orders of magnitude between the feasible points and the others.
	score := func(t *trial) float64 { return math.Asinh(1e6*t.rate/fastest) - 20*t.violation/(1+t.violation) }
	higher := func(a, b *trial) int { return cmp.Compare(score(b), score(a)) }
	var tops []*trial
	for _, trials := range rows {
		var line []*trial
		for _, alike := range trials {
			if len(alike) > 0 {
				line = append(line, slices.MinFunc(alike, higher))
			}
		}
		for i, t := range line {
			if (i == 0 || higher(t, line[i-1]) < 0) && (i+1 == len(line) || higher(t, line[i+1]) <= 0) {
				tops = append(tops, t)
			}
		}
	}
	slices.SortStableFunc(tops, higher)
	if tops = tops[:min(len(tops), peaks)]; !slices.Contains(tops, best) {
		tops = append(tops, best)
	}
	return tops
}
