package polish

import (
	"math"
	"slices"
)

// feasible is the violation below which a plan is worth simulating.
const feasible = 3e-7

// A candidate is a tidy plan whose outlets are known.
type candidate struct {
	*plan
	loss, violation float64
	// answer is nil until the plan is verified.
	answer *Answer
	// simplified, enriched and refined record the moves that have been tried on it.
	simplified, enriched, refined bool
}

// confirm verifies a candidate, and gives it the simulation's loss.
func (m *model) confirm(c *candidate) bool {
	if c.answer == nil && c.violation <= feasible {
		if c.answer = m.verify(c.plan); c.answer != nil {
			c.loss = m.lossOf(c.answer)
		}
	}
	return c.answer != nil
}

func (p *plan) totalTau() float64 {
	sum := 0.0
	for i := range p.units {
		sum += p.units[i].tau()
	}
	return sum
}

// outranks reports whether c is to be preferred to another candidate of practically the same loss.
func (c *candidate) outranks(other *candidate) bool {
	if order := slices.Compare(c.complexity(), other.complexity()); order != 0 {
		return order < 0
	}
	if own, others := c.totalTau(), other.totalTau(); own < 0.95*others || others < 0.95*own {
		return own < others
	}
	return c.loss < other.loss
}

// A pool holds verified candidates.
type pool struct {
	model   *model
	members []*candidate
	// coarseness is the loss that finer profiles are expected to recover. A reactor must gain more to be worth having.
	coarseness float64
}

func (p *pool) add(c *candidate) { p.members = append(p.members, c) }

func (p *pool) least() float64 {
	least := math.Inf(1)
	for _, c := range p.members {
		least = min(least, c.loss)
	}
	return least
}

// leader returns the simplest of the members that tie for the least loss, or nil if there is none.
func (p *pool) leader() *candidate {
	least := p.least()
	strict := least + tie*p.model.magnitude(least)
	var leader *candidate
	for _, c := range p.members {
		if c.loss > max(strict, least+p.coarseness) {
			continue
		}
		switch {
		case leader == nil:
			leader = c
		case max(c.loss, leader.loss) > strict && slices.Equal(c.complexity()[:3], leader.complexity()[:3]):
			// Coarseness excuses a missing reactor or connection, not a coarser profile.
			if c.loss < leader.loss {
				leader = c
			}
		case c.outranks(leader):
			leader = c
		}
	}
	return leader
}
