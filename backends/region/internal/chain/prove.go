package chain

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
)

const (
	// maxBoxes ends the search for one level. The point that it ends at is then treated as a blocker.
	maxBoxes = 300
	// A level that is too high anyway is not worth finding closely. It may be too high by a further share of what its
	// blocker adds, and a whole chain by a share of the excess that it takes over.
	slackOfRise, slackOfExcess = 0.15, 0.2
	// worthProving is the share of its excess by which a level must promise to fall to be proven again.
	worthProving = 0.1
)

// standsAlone reports whether the cuts of other chains prove one to within the allowance.
func (b *Bound) standsAlone(own *chain, c *cut, allowance float64) bool {
	const fewBoxes = 12
	b.scan = scan{chain: own, place: math.MaxInt - 1, least: allowance / 10}
	b.rows.Clear()
	b.rows.Add(b.base...)
	floor := max(c.support, b.cutter.FeedLevel(c.normal))
	answer := b.cutter.Outward(&prove.Cut{
		Direction: c.normal, Rows: b.rows, Near: c.near, Floor: floor, Slack: allowance,
		Decide: true, MaxBoxes: fewBoxes,
	})
	if answer.Bound <= floor+allowance {
		return true
	}
	return answer.Point != nil && b.cutByCone(slices.Clone(answer.Point)) && b.standsAlone(own, c, allowance)
}

// proveAll proves the cuts in order of time, so that each can use what the other chains have proven upstream.
func (b *Bound) proveAll(ctx context.Context, cuts []*cut) {
	slices.SortStableFunc(cuts, func(s, t *cut) int {
		return cmp.Or(cmp.Compare(s.time, t.time), cmp.Compare(t.index, s.index))
	})
	for _, c := range cuts {
		if ctx.Err() != nil {
			return
		}
		if b.mayFall(c) {
			b.prove(c)
		}
	}
}

// mayFall reports whether a cut is new, or whatever held its level up has given way since its proof.
func (b *Bound) mayFall(c *cut) bool {
	if c.step < 0 {
		return true
	}
	worthwhile, fall := worthProving*(c.level-c.support), 0.0
	for _, l := range c.links {
		fall += l.share * (l.level - l.cut.level)
	}
	if fall > worthwhile || c.blocker == nil && len(c.links) == 0 && worthwhile > c.slack {
		return true
	}
	if c.blocker == nil {
		return false
	}
	b.scan = scan{chain: c.chain, place: c.index, least: c.slack}
	_, found := b.violated(c.blocker)
	return found
}

// prove lowers a cut's level as far as the other cuts allow.
func (b *Bound) prove(c *cut) {
	own := c.chain
	b.loadRows(c)
	floor := b.cutter.FeedLevel(c.normal)
	expected, multipliers := c.support, []prove.Multiplier(nil)
	if c.near != nil {
		expected, multipliers = b.expect(c)
	}
	if expected <= floor {
		multipliers = nil
	}
	cut := prove.Cut{
		Direction: c.normal, Rows: b.rows, Near: c.near, Floor: max(floor, expected, c.support), Slack: c.slack,
		SlackOfRise: slackOfRise, MaxBoxes: maxBoxes,
	}
	cut.Slack = max(cut.Slack, slackOfExcess*(cut.Floor-c.support)/float64(len(own.cuts)))
	answer := b.cutter.Outward(&cut)
	c.blocker, c.excess = nil, answer.Bound-cut.Floor
	if c.excess > cut.Slack && answer.Point != nil {
		c.blocker, multipliers = slices.Clone(answer.Point), answer.Multipliers
	} else if c.near == nil {
		multipliers = answer.Multipliers
	}
	b.account(c, answer.Bound, multipliers)
	if c.blocker != nil && b.cutByCone(c.blocker) {
		b.prove(c)
		return
	}
	step := b.cutter.Step(&cut, answer.Bound)
	own.proven, own.premises = c.index, step.Premises
	for _, premise := range step.Premises {
		if other := b.owners[premise]; other != nil && other.chain != own {
			other.chain.idle = 0
		}
	}
	if step.Offset < c.level {
		c.level, c.step = step.Offset, b.ledger.Add(step)
		b.owners[c.step], own.levels[c.index] = c, c.level
	}
}

// account links a cut to those that hold its level up, and says what else does: its step, or a blocker.
func (b *Bound) account(c *cut, level float64, multipliers []prove.Multiplier) {
	c.links, c.lost = c.links[:0], level-c.support
	follows := false
	for _, multiplier := range multipliers {
		if other := b.owners[b.rows.Steps[multiplier.Row]]; other != nil {
			c.links = append(c.links, link{other, multiplier.Value, other.level})
			c.lost -= multiplier.Value * (other.level - other.support)
			follows = follows || other.chain == c.chain
		}
	}
	// Rows from before any chain can hold the tangent's level up too.
	if c.blocker == nil && c.near != nil && !follows && c.lost > 2*(c.loss+c.slack) {
		c.blocker = slices.Clone(b.program.Point)
	}
	c.blocked = 0
	if c.blocker != nil {
		// Along a coordinate without an end, such as tau, a blocker may be anywhere.
		for i, coordinate := range c.blocker {
			if math.Abs(coordinate) >= inner.Huge {
				c.blocker[i] = b.middle[i]
			}
		}
		c.blocked = max(c.lost-c.loss-c.slack, 0)
		c.lost -= c.blocked
	}
}

// loadRows starts a cut's rows: the base, the cut upstream, and the newest form of what that one needed.
func (b *Bound) loadRows(c *cut) {
	own := c.chain
	b.scan = scan{chain: own, place: c.index, least: c.slack / 4}
	b.rows.Clear()
	b.rows.Add(b.base...)
	if c.index+1 < len(own.cuts) && own.cuts[c.index+1].step >= 0 {
		b.rows.Add(own.cuts[c.index+1].step)
	}
	for _, step := range own.premises {
		if other := b.owners[step]; other != nil {
			step = other.step
			if other.chain == own && other.index <= c.index+2 {
				continue
			}
		}
		if !slices.Contains(b.rows.Steps, step) {
			b.rows.Add(step)
		}
	}
}

// expect returns the level that the rows would prove if the Hamiltonian were its tangent, and their multipliers.
// The prover need not look below that, which saves it from closing in on a smooth maximum.
func (b *Bound) expect(c *cut) (float64, []prove.Multiplier) {
	p := b.program
	p.Truncate(0)
	for _, row := range b.rows.List {
		p.Add(row.Normal, row.Offset)
	}
	if size := length(c.gradient); size > 0 {
		p.Add(floats.ScaleTo(b.scratch, -1/size, c.gradient), (c.hamiltonian-dot(c.gradient, c.near))/size)
	}
	if size := length(c.wall.normal); size > 0 {
		p.Add(floats.ScaleTo(b.scratch, -1/size, c.wall.normal), c.wall.offset/size)
	}
	b.work += 20 * len(c.normal) * len(c.normal) * p.Rows()
	if level := p.Maximize(c.normal); level < math.Inf(1) {
		multipliers := slices.DeleteFunc(p.Multipliers, func(m prove.Multiplier) bool {
			return m.Row >= len(b.rows.List)
		})
		return level, multipliers
	}
	return c.support, nil
}
