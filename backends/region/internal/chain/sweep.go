package chain

import (
	"context"
	"math"

	"github.com/rxn-lang/rxn/backends/region/internal/inner"
)

// sketch returns a coarse chain from a direction, after growing the cloud along it until the head's support gains
// less than the accuracy. Each sweep is one backward pass of the costate, and one forward pass of reactors that
// follow it, so the cloud gains the best network for this direction: mixing, side streams and controls included.
func (p *planner) sketch(ctx context.Context, head []float64, accuracy float64) (cuts []*cut) {
	const maxSweeps = 6
	for range maxSweeps {
		cuts = p.walkToFeed(ctx, head, pace{roughLoss, maxTurn, roughLoss, maxSketch})
		if len(cuts) == 0 {
			return nil
		}
		p.sweepForward(ctx, cuts, accuracy)
		if p.cloud.Support(head)-cuts[0].support <= accuracy {
			break
		}
	}
	return cuts
}

// walkToFeed walks until a feed is highest, or the head no longer depends on the cuts.
func (p *planner) walkToFeed(ctx context.Context, head []float64, pace pace) []*cut {
	resting := 0
	return p.walk(ctx, head, 0, pace, func(cuts []*cut) bool {
		last := cuts[len(cuts)-1]
		resting++
		if last.bend > 0 {
			resting = 0
		}
		return resting > 2 || last.planned <= leastWeight
	})
}

// sweepForward runs, for cuts from the tail, a short PFR from the best mixture for each one's direction.
// It keeps the outlets that raise the head's support by more than the accuracy.
func (p *planner) sweepForward(ctx context.Context, cuts []*cut, accuracy float64) {
	const maxStages = 100
	stride := 1 + len(cuts)/maxStages
	// carried is the last stage's outlet.
	// It may be better than the cloud by less than that is sampled, and yet gain on.
	var carried *inner.Point
	for i := (len(cuts) - 1) / stride * stride; i >= 0 && len(cuts) > 0; i -= stride {
		c, step := cuts[i], 0.0
		for _, passed := range cuts[i:min(i+stride, len(cuts))] {
			step += passed.duration
		}
		if step == 0 {
			continue
		}
		least := accuracy / (4 * c.planned * float64(len(cuts)/stride))
		top := p.top(c.normal)
		height, best := dot(c.normal, top.X), top
		keep := func(start *inner.Point, rival func([]float64) *inner.Point) {
			if !p.summit(c.normal, step, step, least, start, rival) {
				return
			}
			outlet := p.react(ctx, c.normal, step, i == 0)
			if outlet != nil && dot(c.normal, outlet.X) > dot(c.normal, best.X) {
				best = outlet
			}
		}
		if carried != nil {
			keep(carried, p.topFeed)
		}
		keep(top, p.top)
		carried = best
		if dot(c.normal, best.X)-height > least {
			p.cloud.Add(best)
		}
	}
}

// react returns the highest point of a PFR from the summit, within a few steps unless it is the last, or nil.
func (p *planner) react(ctx context.Context, normal []float64, step float64, last bool) *inner.Point {
	if !(p.at.value > 0) || p.at.room < 0 {
		return nil
	}
	// The terms leave out a factor that all rates share, so their time is not the reactor's.
	p.field.Rate(p.scratch, p.at.x, p.at.controls)
	duration := 3 * step * length(p.at.rate) / length(p.scratch)
	if last {
		duration *= 30
	}
	if !(duration < math.Inf(1)) {
		return nil
	}
	p.work += 20_000
	return p.cloud.Climb(ctx, p.blend.point(), p.at.controls, normal, duration)
}

// topFeed returns the feed that lies furthest in a direction.
func (p *planner) topFeed(direction []float64) *inner.Point {
	top := p.cloud.Points[0]
	for _, feed := range p.cloud.Points[:len(p.system.Feeds)] {
		if dot(direction, feed.X) > dot(direction, top.X) {
			top = feed
		}
	}
	return top
}
