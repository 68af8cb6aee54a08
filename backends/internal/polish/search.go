package polish

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

const (
	// searchSteps is the least number of steps in a profile while structures are compared, and maxSteps the most at the end.
	searchSteps, maxSteps = 4, 128
	// fineEnough is the share of the objective below which halving a profile's steps does not pay.
	fineEnough = 2e-4
	// maxRounds limits the changes of leader that are followed up.
	maxRounds = 40
	// stepsPerSearch limits the integration after which no further structure is tried.
	stepsPerSearch = 600_000
)

// A search looks for the best plan that meets one alternative of the conditions.
type search struct {
	*model
	ctx  context.Context
	way  *way
	pool pool
	// nearest is the candidate of least violation, which leads while none is feasible.
	nearest *candidate
	// target is the loss of the best verified start.
	target             float64
	maxReactors, steps int
	// strict turns away any plan that has come to have more than maxReactors.
	strict bool
}

func (s *search) run(starts []*plan) *candidate {
	s.try(&plan{outlet: only(fromFeed(0))})
	for _, start := range s.ranked(starts) {
		for form := range s.formsOf(start) {
			s.try(form)
		}
	}
	for _, seed := range s.seeds(s.way) {
		s.try(seed)
	}
	if s.refineOnce() {
		s.steps *= 2
	}
	s.restructure(s.tubes.Steps + stepsPerSearch)
	s.refine()
	return s.pool.leader()
}

func (s *search) leader() *candidate { return cmp.Or(s.pool.leader(), s.nearest) }

// ranked returns the best few starts. A little violation is forgiven, since polishing removes it.
func (s *search) ranked(starts []*plan) []*plan {
	var rated []candidate
	for _, p := range starts {
		loss, violation := s.judge(s.way, s.mix(p, p.outlet))
		rated = append(rated, candidate{plan: p, loss: loss, violation: max(violation, 0.02)})
	}
	slices.SortStableFunc(rated, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.violation, b.violation), cmp.Compare(a.loss, b.loss))
	})
	var best []*plan
	for _, c := range rated[:min(len(rated), maxStarts)] {
		best = append(best, c.plan)
	}
	return best
}

// formsOf returns the plans of few reactors that stand for a start.
func (s *search) formsOf(start *plan) iter.Seq[*plan] {
	return func(yield func(*plan) bool) {
		if len(start.units) > 2 && !yield(s.collapse(start)) {
			return
		}
		switch branches := otherUnits(start.outlet, -1); {
		case len(start.units) <= maxUnits:
			yield(start.clone())
		case len(branches) > 1:
			yield(s.collapseBranches(start, branches))
		}
	}
}

// collapseBranches collapses what makes each of the heaviest parts of the outlet, and keeps them side by side.
func (m *model) collapseBranches(p *plan, branches ir.Mixture) *plan {
	slices.SortStableFunc(branches, func(a, b ir.Share) int { return cmp.Compare(b.Fraction, a.Fraction) })
	joined := &plan{outlet: feedsOf(p.outlet, 1)}
	for _, share := range branches[:min(len(branches), m.size+1)] {
		branch := p.clone()
		branch.outlet = only(share.Source)
		branch = m.collapse(branch.tidy())
		if len(joined.units)+len(branch.units) > maxUnits {
			break
		}
		for _, mixture := range branch.mixtures() {
			for k := range *mixture {
				if source := &(*mixture)[k].Source; !source.Feed {
					source.Index += len(joined.units)
				}
			}
		}
		joined.units = append(joined.units, branch.units...)
		joined.outlet = append(joined.outlet, scaled(branch.outlet, share.Fraction)...)
	}
	return joined.tidy()
}

// try optimises a plan, first as it is and then with every bypass open. It returns the later result, if any.
func (s *search) try(p *plan) *candidate {
	c := s.tune(p)
	if c != nil {
		if full := s.connected(c.plan); full != nil {
			return cmp.Or(s.tune(full), c)
		}
	}
	return c
}

// tune optimises a plan and offers the result.
func (s *search) tune(p *plan) *candidate {
	if s.ctx.Err() != nil {
		return nil
	}
	for range maxUnits {
		if s.strict && len(p.units) > s.maxReactors {
			break
		}
		s.divide(p, s.steps)
		c := s.optimize(s.ctx, p, aim{way: s.way, abandon: s.giveUp(p)})
		if c == nil {
			break
		}
		if !s.unmask(p) {
			s.offer(c)
			return c
		}
	}
	return nil
}

// giveUp stops the tuning of a plan in which a DSR has come to rest, which stays far from feasible
// when another is not, or which gains too slowly to catch up with the leader.
func (s *search) giveUp(p *plan) func(loss, violation, promise float64) bool {
	const window, patience = 8, 30
	var losses []float64
	astray := 0
	least := s.pool.least()
	margin := s.pool.coarseness + tie*s.magnitude(least)
	if leader := s.pool.leader(); leader != nil && p.complexity()[0] > leader.complexity()[0] {
		margin = -margin
	}
	return func(loss, violation, promise float64) bool {
		if violation > 1e-4 {
			losses = losses[:0]
		}
		if violation > 1e-2 {
			if astray++; astray > patience && least < math.Inf(1) {
				return true
			}
		}
		losses = append(losses, loss)
		behind := loss - least - margin
		return len(losses) > window && 20*(math.Abs(losses[len(losses)-1-window]-loss)+promise) < behind ||
			slices.ContainsFunc(p.units, func(u unit) bool { return slices.ContainsFunc(u.steps, step.forgetsInlet) })
	}
}

// offer simulates a candidate only if it would lead, or be the best.
func (s *search) offer(c *candidate) {
	if c.violation > feasible {
		if s.nearest == nil || c.violation < 0.99*s.nearest.violation {
			s.nearest = c
		}
		return
	}
	s.observe(c.loss)
	before, least := s.pool.leader(), s.pool.least()
	if before != nil && c.repeats(before, 1e-9*s.magnitude(least)) {
		return
	}
	if before != nil && c.resembles(before, 1e-4*s.magnitude(least)) {
		c.simplified, c.enriched = before.simplified, before.enriched
	}
	s.pool.add(c)
	if s.pool.leader() == before && c.loss >= least-0.1*tie*s.magnitude(least) || !s.confirm(c) {
		s.pool.members = s.pool.members[:len(s.pool.members)-1]
	}
}

// resembles reports whether c has the other candidate's reactors and connections, and nearly its loss.
func (c *candidate) resembles(other *candidate, margin float64) bool {
	return math.Abs(c.loss-other.loss) <= margin && slices.Equal(c.complexity()[:3], other.complexity()[:3]) &&
		slices.EqualFunc(c.units, other.units, func(a, b unit) bool { return a.kind == b.kind })
}

// repeats reports whether c is for all purposes the other candidate, found again.
func (c *candidate) repeats(other *candidate, margin float64) bool {
	return c.resembles(other, margin) && slices.Equal(c.complexity(), other.complexity()) && c.totalTau() > 0.95*other.totalTau()
}

// restructure simplifies and enriches the leader until neither changes it, or the integrator's steps pass the budget.
func (s *search) restructure(budget int) {
	for range maxRounds {
		switch c := s.leader(); {
		case c == nil || s.tubes.Steps > budget:
			return
		case !c.simplified && c.answer != nil:
			c.simplified = true
			s.untilOvertaken(c, budget, s.simpler(c.plan), func(p *plan) {
				if len(p.units) < len(c.units) {
					s.try(p)
				} else {
					s.tune(p)
				}
			})
		case !c.enriched:
			c.enriched = true
			s.untilOvertaken(c, budget, s.richer(c.plan), func(p *plan) {
				if len(p.units) <= max(s.maxReactors, len(c.units)) {
					s.try(p)
				}
			})
		default:
			return
		}
	}
}

func (s *search) untilOvertaken(c *candidate, budget int, plans iter.Seq[*plan], try func(*plan)) {
	for p := range plans {
		if try(p); s.leader() != c || s.ctx.Err() != nil || s.tubes.Steps > budget {
			return
		}
	}
}

// refineOnce halves the steps of the leader's profiles, and reports whether that paid.
func (s *search) refineOnce() bool {
	c := s.pool.leader()
	if c == nil || c.refined {
		return false
	}
	c.refined = true
	p := s.halved(c.plan)
	if p == nil {
		return false
	}
	finer := s.tune(p)
	if finer == nil || finer.answer == nil {
		return false
	}
	// The error of a profile falls with the square of its steps' length, so a third of the gain remains.
	gain := c.loss - finer.loss
	s.pool.coarseness = gain / 2
	finer.refined = gain < fineEnough*s.magnitude(finer.loss) && finer.loss <= s.target
	return gain > tie*s.magnitude(finer.loss)
}

// refine halves the steps of whatever leads for as long as that pays.
func (s *search) refine() {
	for range maxRounds {
		c := s.pool.leader()
		if c == nil {
			return
		}
		if !c.refined {
			s.refineOnce()
			continue
		}
		allowed := min(fineEnough/2*s.magnitude(c.loss), max(s.target-s.pool.least(), 0))
		if s.pool.coarseness <= allowed {
			return
		}
		s.pool.coarseness = allowed
	}
}
