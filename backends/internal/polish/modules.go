package polish

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

const (
	// frontierSize is the number of arrangements, the best of their kinds, that each stage builds on.
	frontierSize = 4
	// stepsPerStage limits the integration after which a stage tries no further arrangement.
	stepsPerStage = 100_000
)

// A Builder solves superstructures of one module after another. A module is a CSTR or a tube, and may draw on
// every feed and on every module before it. A Builder is not safe for concurrent use.
type Builder struct {
	model    *model
	searches []*modular
	starts   []*plan
	modules  int
}

// A modular is the search for one alternative of the conditions.
type modular struct {
	*search
	// frontier has the best arrangements of the last stage, feasible or not.
	frontier []*candidate
}

// NewBuilder prepares for a network study. A start joins in at the first stage that has modules enough for it.
func NewBuilder(study *ir.Study, starts ...ir.Network) (*Builder, error) {
	m, err := newModel(study)
	if err != nil {
		return nil, err
	}
	b := &Builder{model: m}
	for _, start := range starts {
		if p, _ := m.admit(start); p != nil {
			b.starts = append(b.starts, p)
		}
	}
	for _, w := range m.likeliestWays(b.starts) {
		b.searches = append(b.searches, &modular{search: &search{model: m, way: w, pool: pool{model: m}, target: math.Inf(1), steps: searchSteps}})
	}
	return b, nil
}

// Extend solves the superstructure with one more module. It returns the best network so far, whose profiles
// are still coarse, and reports whether there is one.
func (b *Builder) Extend(ctx context.Context) (Answer, bool) {
	b.modules++
	for _, s := range b.searches {
		s.ctx, s.maxReactors, s.strict = ctx, b.modules, true
		s.stage(b.starts)
	}
	if best := b.leader(); best != nil {
		return *best.answer, true
	}
	return Answer{}, false
}

// Finish refines the profiles of the best network so far, and cuts back its endless reactors.
func (b *Builder) Finish(ctx context.Context) (Answer, bool) {
	for _, s := range b.searches {
		s.ctx = ctx
		s.refine()
	}
	if best := b.leader(); best != nil {
		return *b.model.shorten(ctx, best).answer, true
	}
	return Answer{}, false
}

func (b *Builder) leader() *candidate {
	leaders := pool{model: b.model}
	for _, s := range b.searches {
		if leader := s.pool.leader(); leader != nil {
			leaders.add(leader)
		}
	}
	return leaders.leader()
}

func (s *modular) stage(starts []*plan) {
	var plans []*plan
	for _, start := range starts {
		if max(len(start.units), 1) == s.maxReactors {
			plans = append(plans, start.clone())
		}
	}
	if s.maxReactors == 1 {
		s.try(&plan{outlet: only(fromFeed(0))})
		plans = append(plans, s.seeds(s.way)...)
	}
	for _, c := range s.frontier {
		plans = slices.AppendSeq(plans, variants(c.plan, s.addTubes, s.splitOffTanks, s.insertModules, s.appendDSRs))
	}
	var found []*candidate
	budget := s.tubes.Steps + stepsPerStage
	for _, p := range plans {
		if s.tubes.Steps > budget {
			break
		}
		if c := s.try(p); c != nil && len(c.units) == s.maxReactors {
			found = append(found, c)
		}
	}
	s.restructure(s.tubes.Steps + stepsPerStage)
	if c := s.leader(); c != nil {
		// What needed a further reactor may be tried at the next stage.
		c.enriched, found = false, append(found, c)
	}
	s.frontier = bestOfEachKind(found)
	// A further module must do more than a finer profile would.
	if c := s.pool.leader(); c != nil && len(c.units) == s.maxReactors && s.refineOnce() {
		s.steps = 2 * searchSteps
		s.pool.leader().simplified, s.pool.leader().enriched = true, true
	}
}

// bestOfEachKind keeps one candidate for each sequence of types, since the best of one stage need not lead to the best of the next.
func bestOfEachKind(found []*candidate) (kept []*candidate) {
	slices.SortStableFunc(found, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(max(a.violation, feasible), max(b.violation, feasible)), cmp.Compare(a.loss, b.loss))
	})
	for _, c := range found {
		known := slices.ContainsFunc(kept, func(other *candidate) bool {
			return slices.EqualFunc(c.units, other.units, func(a, b unit) bool { return a.kind == b.kind })
		})
		if !known && len(kept) < frontierSize {
			kept = append(kept, c)
		}
	}
	return kept
}

// insertModules puts a CSTR or a PFR, as large as its neighbour, ahead of each unit, at the outlet, and beside the whole plan.
func (m *model) insertModules(p *plan, propose proposer) bool {
	if len(p.units) == 0 {
		return true
	}
	for _, kind := range []ir.ReactorType{ir.CSTR, ir.PFR} {
		like := func(neighbour *unit, inlet ir.Mixture, factor float64) unit {
			return unit{kind: kind, inlet: inlet, steps: []step{{duration: factor * neighbour.tau(), controls: neighbour.steps[0].controls}}}
		}
		for i, u := range p.units {
			if u.kind == ir.CSTR && !propose(func(v *plan) {
				v.units[i].stretch(0.7)
				added := v.add(like(&u, u.inlet, 0.3))
				v.units[i].inlet = added
			}) {
				return false
			}
		}
		first, last := &p.units[0], &p.units[len(p.units)-1]
		if (kind == ir.CSTR || last.kind == ir.CSTR) && !propose(func(v *plan) { v.outlet = v.add(like(last, v.outlet, 1)) }) {
			return false
		}
		for _, factor := range []float64{0.2, 5} {
			if !propose(func(v *plan) { v.outlet = blend(v.outlet, v.add(like(first, first.inlet, factor)), 0.2) }) {
				return false
			}
		}
	}
	return true
}

// appendDSRs offers the outlet a DSR on each feed. It starts with some side stream, without which it might not pay at all.
func (m *model) appendDSRs(p *plan, propose proposer) bool {
	if len(p.units) == 0 || !m.needsSideStreams() || p.units[len(p.units)-1].kind != ir.CSTR {
		return true
	}
	last := p.units[len(p.units)-1]
	for feed := range m.feeds {
		steps := []step{{duration: last.tau() / 2, alpha: 1 / last.tau(), controls: last.steps[0].controls}}
		if !propose(func(v *plan) {
			v.outlet = v.add(unit{kind: ir.DSR, inlet: v.outlet, side: only(fromFeed(feed)), steps: steps})
		}) {
			return false
		}
	}
	return true
}
