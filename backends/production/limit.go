package production

import (
	"context"
	"math"
	"slices"
)

// nearLimit is the share of a limiting rate that is given up for a cycle that can be run.
const nearLimit = 5e-5

// ease returns a practical trial in place of one that is best only as its cycle shrinks to nothing, and says so.
func (s *search) ease(ctx context.Context, best *trial) (eased *trial, note string) {
	const advice = " The cycle shown comes within 0.01% of that; give a `transfer` time, or "
	if eased := s.easeAge(best); eased != nil {
		if !best.beats(eased, worthwhile) {
			return eased, "" // the rate is the same however long the batch
		}
		return eased, "The best policy is the continuous limit: fresh feed reacts fastest, so the rate rises as the cycle shortens and the product weakens." +
			advice + "`require` a strength."
	}
	if eased := s.easeRetained(ctx, best); eased != nil {
		return eased, "The best policy is the continuous limit, a CSTR: the rate rises as more is retained and the cycle shortens." +
			advice + "limit `retained`."
	}
	return best, ""
}

// with returns the trial that differs in one decision, or nil.
func (s *search) with(t *trial, at int, value float64) *trial {
	p := slices.Clone(t.policy)
	p[at] = value
	return s.try(t, p, false)
}

// easeAge returns nil unless the shortest batch is as good as the best.
func (s *search) easeAge(best *trial) *trial {
	eased := s.with(best, ageAt, s.age.lower)
	if !eased.isFeasible() || best.beats(eased, worthwhile) || best.rate <= 0 {
		return nil
	}
	for age := math.Pow10(int(math.Ceil(math.Log10(s.age.lower)))); age < s.age.upper; age *= 2 {
		longer := s.with(eased, ageAt, age)
		if !longer.isFeasible() || best.beats(longer, nearLimit) {
			break
		}
		eased = longer
	}
	return eased
}

// easeRetained returns nil unless retaining all but a trace is as good as the best.
func (s *search) easeRetained(ctx context.Context, best *trial) *trial {
	if best.retained.upper < mostRetained || best.policy[retainedAt] < 0.9 {
		return nil
	}
	retaining := func(share float64) *trial {
		t := s.with(best, retainedAt, share)
		if t == nil || share < best.retained.lower {
			return nil
		}
		pinned := *best.family
		pinned.retained, t.family = bounds{share, share}, &pinned
		return s.refine(ctx, t)
	}
	if limit := retaining(mostRetained); !limit.isFeasible() || best.beats(limit, worthwhile) {
		return nil
	}
	for _, share := range []float64{0.99, 0.999, 0.9999} {
		if t := retaining(share); t.isFeasible() && !best.beats(t, nearLimit) {
			return t
		}
	}
	return best
}
