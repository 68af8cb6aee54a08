package production

import (
	"math"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// slack is the violation that a search may leave, well inside what a requirement allows.
const slack = 1e-8

// A trial is a policy and what comes of it.
type trial struct {
	*family
	policy policy
	// batches has one for each stage.
	batches  []*batch
	transfer float64
	// point has a value for each variable of the study.
	point []float64
	rate  float64
	// conditions are the family's constraints and then the batches' margins, and scales their sizes.
	conditions, scales []float64
	violation          float64
}

func (t *trial) isFeasible() bool { return t != nil && t.violation <= slack }

func (t *trial) controls(stage int) []float64 {
	all := t.policy[controlsAt:]
	return all[stage*len(all)/t.stages() : (stage+1)*len(all)/t.stages()]
}

// beats reports whether a trial is better than another by more than a share of its rate. Either may be nil.
func (t *trial) beats(other *trial, share float64) bool {
	switch {
	case t == nil || other == nil:
		return t != nil
	case !t.isFeasible() || !other.isFeasible():
		return t.violation < other.violation
	}
	return t.rate > other.rate+share*math.Abs(other.rate)
}

// A search looks for the best trial of a study.
type search struct {
	study *ir.Study
	chemistry
	feed     []float64
	transfer *tape.Scalar
	age      bounds
	grid     grid
}

// try returns nil where the policy has no cycle near the given trial's.
func (s *search) try(near *trial, p policy, barely bool) *trial {
	t := &trial{family: near.family, policy: p}
	first := s.cycle(p[retainedAt], p[ageAt], t.controls(0), near.batches[0], barely)
	if first == nil {
		return nil
	}
	return s.complete(t, first)
}

// complete works out a trial from its first stage.
func (s *search) complete(t *trial, first *batch) *trial {
	var transfer [1]float64
	s.transfer.Eval(t.policy[retainedAt:retainedAt+1], transfer[:])
	if t.batches, t.transfer = []*batch{first}, transfer[0]; !(t.transfer >= 0) {
		return nil
	}
	if t.finishing > 0 {
		second := s.finish(first, t.policy[finishAt]*max(t.spare(), 0), t.controls(1))
		if second == nil {
			return nil
		}
		t.batches = append(t.batches, second)
	}
	return s.judge(t, t.batches[len(t.batches)-1].end)
}

func (t *trial) cycle() float64 { return t.batches[0].duration + t.transfer }

func (t *trial) interval() float64 { return t.cycle() / float64(t.vessels-t.finishing) }

// spare is how long a finishing vessel can react before it must make room for its next batch.
func (t *trial) spare() float64 { return float64(t.finishing)*t.interval() - t.transfer }

// judge evaluates the rate and the conditions, given what leaves the last stage. It returns nil where one is undefined.
func (s *search) judge(t *trial, end []float64) *trial {
	p := s.study.Production
	t.point = make([]float64, len(s.study.Variables))
	copy(t.point, mix(1-t.policy[blendedAt], end, s.feed))
	t.point[p.Retained], t.point[p.Blended] = t.policy[retainedAt], t.policy[blendedAt]
	t.point[p.Cycle], t.point[p.Interval] = t.cycle(), t.interval()
	t.point[p.Vessels], t.point[p.Finishing] = float64(t.vessels), float64(t.finishing)

	out := make([]float64, 1+2*t.constraints)
	t.machine.Eval(t.point, out)
	t.rate, t.conditions, t.scales, t.violation = out[0], nil, nil, 0
	// A gain that may be rounding counts for nothing, however short the cycle.
	if fed := s.feed[p.Product]; t.rate > 0 {
		rounding := (1e-15*math.Abs(fed) + t.batches[0].mismatch) / (1 - t.policy[retainedAt])
		t.rate *= max(1-rounding/math.Abs(t.point[p.Product]-fed), 0)
	}
	add := func(condition, scale float64) {
		if len(t.conditions) < t.equalities || !(condition >= 0) {
			t.violation += math.Abs(condition / scale)
		}
		t.conditions, t.scales = append(t.conditions, condition), append(t.scales, scale)
	}
	for i := range t.constraints {
		add(out[1+2*i], out[2+2*i])
	}
	for _, b := range t.batches {
		for _, margin := range b.margins {
			add(min(max(margin, -1e6), 1e6), 1)
		}
	}
	if t.finishing > 0 {
		add(t.spare()/t.cycle(), 1)
	}
	if math.IsNaN(0 * (t.rate + t.violation)) {
		return nil
	}
	return t
}
