package chain

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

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
	// A blocker is left to another new chain if that cuts it off by the share covered of its depth.
	const mostOfLoss, covered = 0.96, 0.85
	first, most := len(b.chains), 12+len(b.chains)/2
	left := mostOfLoss * blocked
	for _, block := range blocks {
		if left <= 0 || len(b.chains) >= first+most || ctx.Err() != nil {
			return
		}
		left -= block.loss
		x := block.cut.blocker
		direction, depth := b.separate(block.cut)
		isCovered := func(c *chain) bool {
			worst, _ := b.worstOf(c, c.supports, 0, x, covered*depth)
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
	// givenAway is the share of the point's depth that the chain may lose.
	const givenAway = 0.35
	// However little a direction leans towards more tau, it has no level if a reactor can be endless.
	const faint = 1e-4
	if b.tau >= 0 && direction[b.tau] > 0 && direction[b.tau] < faint {
		direction[b.tau] = 0
	}
	sketch := b.sketch(ctx, direction, depth/10)
	if left := dot(direction, x) - b.cloud.Support(direction); left > depth/10 {
		c := &chain{pinned: pinned}
		b.plan(ctx, c, direction, math.Nextafter(time, math.Inf(-1)), givenAway*left, sketch)
		b.chains = append(b.chains, c)
	}
}

// A lean is a way to tilt a cut's normal, with what a unit of depth along it is worth.
type lean struct {
	vector []float64
	worth  float64
}

// leans returns the tilts that may cut off a cut's blocker.
//
// The best read only the inputs that make the Hamiltonian differ from its tangent. They cut off all points that are as
// far from the tangent in those inputs, wherever the others lie. A tilt straight at the blocker cuts deeper,
// but in many dimensions the next blocker is then just beside it.
func (b *Bound) leans(c *cut) []lean {
	// An input counts if it has this share in the change of the gradient.
	const notable = 0.2
	near := c.near
	if near == nil {
		near = b.top(c.normal).X
	}
	away := floats.SubTo(make([]float64, len(near)), c.blocker, near)
	leans := []lean{{away, 0.1}}
	if !b.linearise(b.at, c.normal, near) || !b.linearise(b.other, c.normal, c.blocker) {
		return leans
	}
	change := floats.SubTo(make([]float64, len(near)), b.other.gradient, b.at.gradient)
	leans = append(leans, lean{change, 1}, lean{slices.Clone(b.other.gradient), 0.7})
	for i, component := range change {
		if math.Abs(component) > notable*length(change) {
			axis := make([]float64, len(near))
			axis[i] = away[i]
			leans = append(leans, lean{axis, 0.8})
		}
	}
	return leans
}

// separate returns a tilt of a cut's normal in which its blocker lies far beyond the cloud, and how far, or nil.
func (b *Bound) separate(c *cut) (best []float64, depth float64) {
	const leastTilt, greatestTilt = 0.0125, 4
	most := 0.0
	for _, lean := range b.leans(c) {
		size := across(lean.vector, c.normal)
		if !(size > 0 && size < math.Inf(1)) {
			continue
		}
		for tilt := leastTilt; tilt < greatestTilt; tilt *= 2 {
			direction := floats.AddScaledTo(make([]float64, len(c.normal)), c.normal, tilt/size, lean.vector)
			normalise(direction)
			b.work += len(b.cloud.Points) * len(direction)
			if beyond := dot(direction, c.blocker) - b.cloud.Support(direction); lean.worth*beyond > most {
				best, depth, most = direction, beyond, lean.worth*beyond
			}
		}
	}
	return best, depth
}
