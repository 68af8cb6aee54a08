package reach

import (
	"cmp"
	"context"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// mostSteps limits the schedule of a point, and so the memory that its origin takes.
const mostSteps = 200_000

// Grow returns what the study's steps are known to make, found breadth first: each step maps the facets that the
// one before has added. It reports false if it ran out of effort first.
func (s *Stepper) Grow(ctx context.Context, effort Effort) (*Body, bool) {
	steps := s.System.Study.Batch.Steps
	body, mapped, whole := newBody(s.feeds, 0), map[*Point]bool{}, true
	isFresh := func(p *Point) bool { return !mapped[p] }
	for step := 0; steps == 0 || step < steps; step++ {
		fresh := slices.DeleteFunc(body.Vertices(), func(p *Point) bool { return mapped[p] })
		if len(fresh) == 0 {
			return body, whole
		}
		if s.Work > effort.MaxWork || step > mostSteps/10 || ctx.Err() != nil {
			return body, false
		}
		// An early step must leave work for the later ones, which reach further.
		share := effort
		share.MaxWork = s.Work + (effort.MaxWork-s.Work)/min(cmp.Or(max(steps-step, 0), 4), 4)
		whole = s.extend(ctx, body, body, isFresh, share) && whole
		for _, p := range fresh {
			mapped[p] = true
		}
		if steps == 0 {
			w := &sweep{Stepper: s, Effort: share, ctx: ctx, target: body}
			for _, p := range slices.Backward(body.Vertices()) {
				if isFresh(p) {
					w.repeat(p)
				}
			}
		}
	}
	return body, whole
}

// repeat runs the step that made a point again and again, each time with the last outlet in the place of the
// ingredient most like it, for as long as that gains ground. This is a vessel that is partly emptied and topped
// up. It may take thousands of steps to settle, which need not each map a whole boundary.
func (w *sweep) repeat(p *Point) {
	const longRun = 16
	if p.inlet == nil || w.target.excess(p.y) < -1e-12 {
		return
	}
	parts := slices.Clone(p.inlet.ingredients())
	retained := &parts[0]
	for i := range parts {
		if w.target.distance(parts[i].point, p) < w.target.distance(retained.point, p) {
			retained = &parts[i]
		}
	}
	// A network is run, not drawn, so it must settle in some thousands of steps.
	leastTopUp := 0.0
	if w.System.Study.Kind == ir.NetworkStudy && len(parts) > 1 {
		leastTopUp = 1e-3
	}
	lead, run := 0.0, 0
	for last := (p.steps + mostSteps) / 2; p.steps < last && 1-retained.weight >= leastTopUp; {
		retained.point = p
		next := w.step(mixture(parts), p.profile)
		if next == nil || w.spent() {
			break
		}
		excess := w.target.excess(next.y)
		if run++; excess > lead+w.Tolerance/1000 {
			if p, lead = next, excess; w.offer(p, 16*w.Tolerance) {
				lead = 0
			}
			continue
		}
		if run < longRun || len(parts) == 1 {
			break
		}
		// What took long to settle may go further still with less topping up.
		w.offer(p, w.Tolerance/4)
		for i := range parts {
			parts[i].weight /= 2
		}
		retained.weight, lead, run = retained.weight+0.5, 0, 0
	}
	w.offer(p, w.Tolerance/4)
}
