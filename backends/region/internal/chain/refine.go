package chain

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
)

// An Aim says what the bound is for: an objective or an area.
type Aim struct {
	// Weights has, for steps of the ledger, what the aim gains for each unit by which each is lowered.
	Weights []prove.Multiplier
	// Excess is how far the bound is from what is reached, and Allowed how far it may stay.
	Excess, Allowed float64
}

// Weigh adds the multipliers of a search within the rows, in the given unit of the aim.
func (a *Aim) Weigh(rows *prove.Rows, multipliers []prove.Multiplier, unit float64) {
	for _, multiplier := range multipliers {
		a.Weights = append(a.Weights, prove.Multiplier{Row: rows.Steps[multiplier.Row], Value: multiplier.Value / unit})
	}
}

// Refine makes one round: finer chains and side chains where they gain the aim most, and then their proofs.
func (b *Bound) Refine(ctx context.Context, aim Aim) {
	b.weigh(aim)
	blocks := b.blocks()
	target := max(0.9*aim.Allowed, aim.Excess/4) * b.strictness
	blocked := 0.0
	for _, block := range blocks {
		blocked += block.loss
	}
	b.refineSteps(ctx, max(target-blocked/3, target/2))
	if blocked > 0.1*aim.Allowed {
		b.addSideChains(ctx, blocks, blocked)
	}
	var cuts []*cut
	for _, c := range b.chains {
		c.idle++
		first := slices.IndexFunc(c.cuts, func(own *cut) bool { return own.weight > 0 || own.step < 0 })
		if first >= 0 {
			cuts = append(cuts, c.cuts[first:]...)
		}
	}
	boxes := b.cutter.Boxes
	b.proveAll(ctx, cuts)
	if b.cutter.Boxes == boxes && len(aim.Weights) > 0 {
		b.strictness = max(b.strictness/2, 1.0/16)
	}
	b.chains = slices.DeleteFunc(b.chains, func(c *chain) bool { return c.idle > 2 && !c.pinned })
}

// weigh passes the aim's weights upstream, along the links of each proof.
func (b *Bound) weigh(aim Aim) {
	var cuts []*cut
	for _, c := range b.chains {
		for _, own := range c.cuts {
			own.weight, own.pending = 0, 0
		}
		cuts = append(cuts, c.cuts...)
	}
	for _, weight := range aim.Weights {
		if own := b.owners[weight.Row]; own != nil {
			own.pending += weight.Value
		}
	}
	slices.SortStableFunc(cuts, func(s, t *cut) int {
		return cmp.Or(cmp.Compare(t.time, s.time), cmp.Compare(s.index, t.index))
	})
	// A link can lead to a cut that is later in time, whose weight then waits for the next pass.
	for range 6 {
		for _, own := range cuts {
			weight := own.pending
			own.weight, own.pending = own.weight+weight, 0
			for _, l := range own.links {
				l.cut.pending += l.share * weight
			}
		}
	}
}

// refineSteps plans chains anew where their steps lose the aim more than their share of the allowance.
// The loss of a chain is inversely proportional to its length, so the total length is least if
// each loses in proportion to the root of their product.
func (b *Bound) refineSteps(ctx context.Context, allowance float64) {
	losses, total, sum := make([]float64, len(b.chains)), 0.0, 0.0
	for i, c := range b.chains {
		for _, own := range c.cuts {
			if own.weight > 0 && own.level < math.Inf(1) {
				// A head through a feed can stand below the cut upstream, which is no gain in its steps.
				if own.index > 0 || own.lost > 0 {
					losses[i] += own.weight * own.lost
				}
			}
		}
		losses[i] = max(losses[i], 0)
		total += math.Sqrt(losses[i] * float64(len(c.cuts)))
		sum += losses[i]
	}
	for i, c := range b.chains {
		if ctx.Err() != nil {
			return
		}
		share := allowance * math.Sqrt(losses[i]*float64(len(c.cuts))) / total
		if losses[i] > 1.2*share || sum > allowance && losses[i] > max(share, sum/4) {
			head := c.cuts[0]
			if !c.pinned {
				head = c.cuts[slices.IndexFunc(c.cuts, func(own *cut) bool { return own.weight > 0 })]
				head = c.cuts[max(0, head.index-len(c.cuts)/10)]
			}
			accuracy := c.accuracy / head.planned * min(max(share/losses[i], 1.0/16), 0.7)
			b.plan(ctx, c, head.normal, head.time, accuracy, b.sketch(ctx, head.normal, accuracy/4))
		}
	}
}

// A block is a point that holds up a stretch of a chain, with what that loses the aim.
type block struct {
	cut  *cut
	loss float64
}

// blocks returns the heaviest blocker between each two landmarks, the heaviest first.
func (b *Bound) blocks() (blocks []block) {
	for _, c := range b.chains {
		from, ahead := 0, 0.0
		for _, landmark := range c.landmarks {
			var stretch block
			heaviest := 0.0
			for _, own := range c.cuts[from : landmark+1] {
				// A blocker that another hides now will count once that one is gone.
				ahead = max(ahead, own.weight/own.planned)
				loss := max(own.weight*own.blocked, ahead*own.planned*(own.excess-own.slack)/4)
				if own.blocker != nil && loss > 0 {
					stretch.loss += loss
					if loss > heaviest {
						stretch.cut, heaviest = own, loss
					}
				}
			}
			from = landmark + 1
			if stretch.cut != nil {
				blocks = append(blocks, stretch)
			}
		}
	}
	slices.SortStableFunc(blocks, func(s, t block) int { return cmp.Compare(t.loss, s.loss) })
	return blocks
}

// addSideChains cuts off the blockers that make up most of the loss.
func (b *Bound) addSideChains(ctx context.Context, blocks []block, blocked float64) {
	first, most := len(b.chains), 8+len(b.chains)/2
	left := 0.9 * blocked
	for _, block := range blocks {
		if left <= 0 || len(b.chains) >= first+most || ctx.Err() != nil {
			return
		}
		left -= block.loss
		x := block.cut.blocker
		direction, depth := b.separate(block.cut)
		isCovered := func(c *chain) bool {
			worst, _ := b.worstOf(c, c.supports, 0, x, depth/2)
			return worst != nil
		}
		if direction == nil || slices.ContainsFunc(b.chains[first:], isCovered) {
			continue
		}
		b.addSideChain(ctx, direction, x, block.cut.time, depth, false)
	}
}

// CutOff plans a chain from a direction in which a point lies beyond the cloud, fine enough to cut the point off.
func (b *Bound) CutOff(ctx context.Context, direction, x []float64) {
	head := slices.Clone(direction)
	normalise(head)
	if b.cutByCone(x) {
		return
	}
	b.addSideChain(ctx, head, x, 0, dot(head, x)-b.cloud.Support(head), true)
}

func (b *Bound) addSideChain(ctx context.Context, direction, x []float64, time, depth float64, pinned bool) {
	// However little a direction leans towards more tau, it has no level if a reactor can be endless.
	const faint = 1e-4
	if b.tau >= 0 && direction[b.tau] > 0 && direction[b.tau] < faint {
		direction[b.tau] = 0
	}
	sketch := b.sketch(ctx, direction, depth/10)
	if left := dot(direction, x) - b.cloud.Support(direction); left > depth/10 {
		c := &chain{pinned: pinned}
		b.plan(ctx, c, direction, math.Nextafter(time, math.Inf(-1)), 0.4*left, sketch)
		b.chains = append(b.chains, c)
	}
}

// separate returns a direction in which a cut's blocker lies far beyond the cloud, and how far, or nil.
//
// It leans the cut's normal towards the change of the Hamiltonian's gradient between the tangent and the blocker.
// That cuts off all points that are as far from the tangent in the inputs that matter, wherever the others lie.
func (b *Bound) separate(c *cut) (best []float64, depth float64) {
	near := c.near
	if near == nil {
		near = b.top(c.normal).X
	}
	leans := [][]float64{floats.SubTo(make([]float64, len(near)), c.blocker, near)}
	if b.linearise(b.at, c.normal, near) && b.linearise(b.other, c.normal, c.blocker) {
		change := floats.SubTo(make([]float64, len(near)), b.other.gradient, b.at.gradient)
		leans = slices.Insert(leans, 0, change, slices.Clone(b.other.gradient))
	}
	for i, lean := range leans {
		size := across(lean, c.normal)
		if !(size > 0 && size < math.Inf(1)) {
			continue
		}
		preference := []float64{1, 0.7, 0.4}[i+3-len(leans)]
		for tilt := 0.0125; tilt < 4; tilt *= 2 {
			direction := floats.AddScaledTo(make([]float64, len(near)), c.normal, tilt/size, lean)
			normalise(direction)
			b.work += len(b.cloud.Points) * len(near)
			if beyond := dot(direction, c.blocker) - b.cloud.Support(direction); preference*beyond > depth {
				best, depth = direction, preference*beyond
			}
		}
	}
	if best != nil {
		depth = dot(best, c.blocker) - b.cloud.Support(best)
	}
	return best, depth
}
