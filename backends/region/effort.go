package region

import (
	"context"
	"math"
)

// Work is counted, not timed, so that the same study always stops at the same place.
const (
	// innerWork is the share of one growth of the inner region.
	innerWork = 1_000_000
	// outerWork ends a run that has no time limit.
	outerWork = 60_000_000
	// maxFacets and maxVertices limit the memory of the inner and the outer polytope.
	maxFacets, maxVertices = 300_000, 1_000_000
)

// A pace watches a gap close.
type pace struct {
	best float64
	// idle counts the rounds since the gap last narrowed by a worthwhile share.
	idle int
}

func newPace() pace { return pace{best: math.Inf(1)} }

func (p *pace) note(gap float64) {
	if p.idle++; gap < 0.97*p.best {
		p.best, p.idle = gap, 0
	}
}

// slow reports whether the outer bound has stopped paying, so that the inner region may be at fault.
func (p *pace) slow() bool { return p.idle > 0 && p.idle%4 == 0 }

func (p *pace) stalled() bool { return p.idle >= 14 }

// spent reports whether the run must end. With a time limit, it may use all of that.
func (e *engine) spent(ctx context.Context) bool {
	_, limited := ctx.Deadline()
	return ctx.Err() != nil || e.outer.Shape().VertexCount() > maxVertices || !limited && e.outer.Work > outerWork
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
