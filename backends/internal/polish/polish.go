// Package polish turns rough networks into the best one near them, with the fewest reactors.
//
// It merges small steps into whole reactors, optimises residence times, shares and profiles, and
// drops, swaps and adds reactors while that pays. Every answer is verified by simulation.
package polish

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// Settings limit a search. The zero value suits most.
type Settings struct {
	// MaxReactors is the number of reactors beyond which none is added, 5 by default.
	MaxReactors int
}

// An Answer is a network that was simulated, and meets the study's conditions.
type Answer struct {
	// Network has fresh outlets, and no description of its steady states.
	Network ir.Network
	// Stream is the network's outlet.
	Stream []float64
	// Objective is 0 in a study without one.
	Objective float64
	// Limit is set if the best value is only approached as a residence time grows without end.
	// The network then stops about 0.001% short of it.
	Limit bool
}

const (
	// tie is the share of the objective within which the simpler network wins.
	tie = 1e-6
	// maxUnits is the most reactors that are optimised as they stand; more are collapsed first.
	maxUnits = 8
	// maxStarts and maxWays limit the starts, and the alternatives of the conditions, that are followed up.
	maxStarts, maxWays = 3, 8
)

// Best returns the best network that it finds from the starts, which may be infeasible or missing.
// Unless its Limit is set, the answer is no worse than any start by more than a millionth.
// When the context ends it returns the best so far. It reports false if it has no feasible network.
func Best(ctx context.Context, study *ir.Study, starts []ir.Network, settings Settings) (Answer, bool) {
	m, err := newModel(study)
	if err != nil {
		return Answer{}, false
	}
	verified, rough := pool{model: m}, []*plan(nil)
	for _, start := range starts {
		if ctx.Err() != nil && len(verified.members) > 0 {
			break
		}
		if p, answer := m.admit(start); p != nil {
			rough = append(rough, p)
			if answer != nil {
				verified.add(&candidate{plan: p, answer: answer, loss: m.lossOf(answer)})
			}
		}
	}
	target := verified.least()
	for _, way := range m.likeliestWays(rough) {
		s := &search{
			model: m, ctx: ctx, way: way, pool: pool{model: m}, target: target,
			maxReactors: cmp.Or(settings.MaxReactors, 5), steps: searchSteps,
		}
		if found := s.run(rough); found != nil {
			verified.add(found)
		}
	}
	best := verified.leader()
	if best == nil {
		return Answer{}, false
	}
	return *m.shorten(ctx, best).answer, true
}

// admit returns the tidy plan of a start, if it can be evaluated, and the answer that it gives, if any.
func (m *model) admit(start ir.Network) (*plan, *Answer) {
	if start.Reactors == nil && start.Outlet == nil {
		start.Outlet = only(fromFeed(0))
	}
	if m.simulator.Validate(start) != nil {
		return nil, nil
	}
	p := m.planOf(start).tidy()
	if answer := m.verify(p); answer != nil {
		return m.planOf(answer.Network), answer
	}
	if slices.ContainsFunc(p.units, func(u unit) bool { return u.outlet == nil }) && !m.settle(p) {
		return nil, nil
	}
	return p, nil
}

// likeliestWays returns the alternatives that the plans and the feed come nearest to meeting.
func (m *model) likeliestWays(plans []*plan) []*way {
	nearest := make(map[*way]float64, len(m.ways))
	for _, w := range m.ways {
		_, nearest[w] = m.judge(w, m.feeds[0])
		for _, p := range plans {
			_, violation := m.judge(w, m.mix(p, p.outlet))
			nearest[w] = min(nearest[w], violation)
		}
	}
	ways := slices.SortedStableFunc(slices.Values(m.ways), func(a, b *way) int { return cmp.Compare(nearest[a], nearest[b]) })
	return ways[:min(len(ways), maxWays)]
}

// verify simulates a plan, and returns nil unless it meets the study's conditions.
func (m *model) verify(p *plan) *Answer {
	network, stream, err := m.simulator.Run(m.networkOf(p))
	if err != nil || !m.goal.Met(stream) {
		return nil
	}
	objective, defined := m.goal.Objective(stream)
	if !defined {
		return nil
	}
	answer := &Answer{Network: network, Stream: stream, Objective: objective}
	m.observe(m.lossOf(answer))
	return answer
}

// lossOf returns the objective as something to minimise.
func (m *model) lossOf(answer *Answer) float64 {
	if objective := m.study.Objective; objective != nil && objective.Maximize {
		return -answer.Objective
	}
	return answer.Objective
}

// observe widens the objective's known range.
func (m *model) observe(loss float64) {
	if !math.IsNaN(loss) && !math.IsInf(loss, 0) {
		m.leastLoss, m.mostLoss = min(m.leastLoss, loss), max(m.mostLoss, loss)
	}
}

// magnitude returns what a change in the loss is relative to: as in a gap, at least a millionth of its range.
func (m *model) magnitude(loss float64) float64 {
	return max(math.Abs(loss), 1e-6*(m.mostLoss-m.leastLoss))
}

// An Optimizer tunes networks of one study without changing their structure. It is not safe for concurrent use.
type Optimizer struct{ model *model }

// NewOptimizer prepares for a network study.
func NewOptimizer(study *ir.Study) (*Optimizer, error) {
	m, err := newModel(study)
	if err != nil {
		return nil, err
	}
	return &Optimizer{m}, nil
}

// NewFixedOptimizer prepares for networks whose residence times, and the times of whose profiles, are given.
func NewFixedOptimizer(study *ir.Study) (*Optimizer, error) {
	optimizer, err := NewOptimizer(study)
	if err == nil {
		optimizer.model.fixedTimes = true
	}
	return optimizer, err
}

// Verify simulates a network, in any order, as it is. It puts the reactors in the order of flow, and joins tubes that
// continue one another. It reports false if the network does not meet the study's conditions.
func (o *Optimizer) Verify(network ir.Network) (Answer, bool) {
	// The first run completes outlets that are known only in part.
	if network, _, err := o.model.simulator.Run(network); err == nil {
		if _, answer := o.model.admit(network); answer != nil {
			return *answer, true
		}
	}
	return Answer{}, false
}

// Optimize returns the local optimum near a network in its residence times, its profiles' steps and the shares
// that it lists, those of 0 included. What ends up unused is left out. It reports false if that is not feasible.
func (o *Optimizer) Optimize(ctx context.Context, network ir.Network) (Answer, bool) {
	m := o.model
	if m.simulator.Validate(network) != nil {
		return Answer{}, false
	}
	start, results := m.planOf(network), pool{model: m}
	if !m.settle(start) {
		return Answer{}, false
	}
	for _, w := range m.likeliestWays([]*plan{start}) {
		if c := m.optimize(ctx, start.clone(), aim{way: w}); c != nil && m.confirm(c) {
			results.add(c)
		}
	}
	if best := results.leader(); best != nil {
		return *best.answer, true
	}
	return Answer{}, false
}
