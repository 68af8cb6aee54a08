package chain

import (
	"cmp"
	"context"
	"math"
	"slices"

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
	// stride is the factor by which one round tries to lower the excess.
	const stride = 2.5
	b.weigh(aim)
	blocks := b.blocks()
	target := max(0.9*aim.Allowed, aim.Excess/stride) * b.strictness
	blocked := 0.0
	for _, block := range blocks {
		blocked += block.loss
	}
	// Fine steps are wasted on a chain that is blocked: each round proves them all again.
	b.refineSteps(ctx, max(target-blocked/3, target/2, b.strictness*blocked/2))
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
