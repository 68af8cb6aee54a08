package region

import (
	"context"
	"math"
	"math/bits"
	"slices"
)

// Work is counted, not timed, so that the same study always stops at the same place.
const (
	// innerWork is the share of one growth of the inner region.
	innerWork = 600_000
	// A run with no time limit goes on past baseWork only while it promises to close its gap within outerWork.
	baseWork, outerWork = 4_000_000, 60_000_000
	// sideWork takes the place of baseWork for the bound beside another method's answer.
	sideWork = 1_000_000
	// rivalWork is where a gap that is still open may be the fault of the network, not of the bound.
	rivalWork = 1_000_000
	// doubtWork is where a run starts to count as long.
	doubtWork = 100_000
	// stallWork is how much may be spent to no avail.
	stallWork = 1_000_000
	// chainRounds is how many rounds of chains may pass to no avail. Each goes one blocker deeper.
	chainRounds = 15
	// chainPatience is how many times longer chains are given. Their gap falls by fits, as blockers give way.
	chainPatience = 2
	// maxFallbackDimension is the greatest in which a polytope was seen to close a gap that chains could not.
	maxFallbackDimension = 4
	// maxFacets and maxVertices limit the memory of the inner and the outer polytope.
	maxFacets, maxVertices = 300_000, 1_000_000
)

// A pace watches an aim's excess fall.
type pace struct {
	rounds []round
	best   float64
	// idle counts the rounds since the excess last fell by a worthwhile share.
	idle int
}

type round struct {
	work            int
	excess, allowed float64
}

func newPace() pace { return pace{best: math.Inf(1)} }

func (p *pace) note(excess, allowed float64, work int) {
	p.rounds = append(p.rounds, round{work, excess, allowed})
	p.idle++
	if excess < 0.97*p.best {
		p.best, p.idle = excess, 0
	} else if excess > 2*p.best { // only a change of aim raises it
		p.best = excess
	}
}

// doubting reports whether to look for what the inner region has missed: when the excess stops falling,
// often at first and then ever more rarely, and each time that a long run has doubled its work.
func (p *pace) doubting() bool {
	doublings := func(back int) int { return bits.Len(uint(p.rounds[max(len(p.rounds)-back, 0)].work / doubtWork)) }
	return bits.OnesCount(uint(p.idle)) == 1 || doublings(1) > doublings(2)
}

// slow reports whether the outer bound has stopped paying, so that the inner region may be at fault.
func (p *pace) slow() bool { return p.idle >= 4 && bits.OnesCount(uint(p.idle)) == 1 }

// lost reports whether the cuts that were thought to matter have stopped paying.
func (p *pace) lost() bool { return p.idle%3 == 2 }

// stalled reports whether to give up. Cheap rounds are given longer, as a bound may creep for a while and then fall.
func (p *pace) stalled() bool {
	last := len(p.rounds) - 1
	return p.idle >= 1000 || p.idle >= 20 && p.rounds[last].work-p.rounds[last-p.idle+1].work > stallWork
}

// promises reports whether the excess, falling on as a power of the work, would be allowed in time.
func (p *pace) promises() bool {
	last := p.rounds[len(p.rounds)-1]
	earlier := p.rounds[max(0, slices.IndexFunc(p.rounds, func(r round) bool { return r.work > last.work/4 })-1)]
	power := math.Log(last.excess/earlier.excess) / math.Log(float64(last.work)/float64(earlier.work+1))
	return last.work < outerWork && last.excess*math.Pow(outerWork/float64(last.work), power) <= last.allowed
}

// spent reports whether the run must end. With a time limit, it may use all of that.
func (e *engine) spent(ctx context.Context, p *pace) bool {
	isFull := e.inner != nil && e.outer.Shape().VertexCount() > maxVertices
	if ctx.Err() != nil || p.stalled() || e.chains != nil && p.idle >= chainRounds || isFull {
		return true
	}
	_, limited := ctx.Deadline()
	patience := e.patience
	if e.chains != nil {
		patience *= chainPatience
	}
	return !limited && e.work() > patience && !p.promises()
}

// mayFallBack reports whether chains have stopped narrowing the gap, in a dimension where a polytope may do better.
func (e *engine) mayFallBack(ctx context.Context, p *pace) bool {
	return p.idle >= chainRounds/2 && e.system.Dimension() <= maxFallbackDimension && ctx.Err() == nil
}

func (e *engine) report(gap float64) {
	if e.settings.Progress != nil && gap < math.Inf(1) {
		e.settings.Progress(gap)
	}
}

// innerTolerance returns the first tolerance of the inner region, which should leave most of the gap to the outer bound.
func innerTolerance(gap float64, dimension int) float64 {
	coarsest, finest := [...]float64{2e-4, 2e-4, 2e-4, 3e-4, 3e-3, 1e-2, 3e-2}, [...]float64{1e-9, 1e-9, 1e-9, 1e-4, 3e-3, 1e-2, 3e-2}
	dimension = min(dimension, len(finest)-1)
	return max(min(gap/50, coarsest[dimension]), finest[dimension])
}
