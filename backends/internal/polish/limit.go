package polish

import (
	"cmp"
	"context"
	"slices"
)

// sacrifice is the share of the objective that is given up for a modest residence time.
const sacrifice = 1e-5

// shorten cuts back the reactors that would do as well or better if they were endless. It charges the sacrifice for
// each factor of e in their residence times, and so loses about that much where the objective nears its limit as 1/τ.
func (m *model) shorten(ctx context.Context, best *candidate) *candidate {
	if len(best.units) > maxUnits {
		return best
	}
	w, magnitude := m.likeliestWays([]*plan{best.plan})[0], cmp.Or(m.magnitude(best.loss), 1)
	endless, limit := make([]bool, len(best.units)), best.loss
	for i := range best.units {
		// A unit that is too long to be made longer shows that it rests by being made shorter.
		for _, factor := range []float64{64, 1.0 / 4} {
			if loss, ok := m.isIndifferent(w, best, i, factor); ok {
				endless[i], limit = true, min(limit, loss)
				break
			}
		}
	}
	if !slices.Contains(endless, true) {
		return best
	}
	for _, price := range []float64{sacrifice, sacrifice / 10} {
		p, goal := m.cutBack(w, best, endless, price*magnitude), aim{way: w, prices: make([]float64, len(endless)), lossScale: magnitude / 1000}
		for i := range endless {
			if endless[i] {
				goal.prices[i] = 1000 * price
			}
		}
		if c := m.optimize(ctx, p, goal); c != nil && m.confirm(c) && c.loss <= best.loss+5*sacrifice*magnitude {
			best = c
			break
		}
	}
	best.answer.Limit = best.loss > limit+1e-8*magnitude
	return best
}

// cutBack shortens the endless units while that costs less than the allowance, to where the optimiser sees a slope.
func (m *model) cutBack(w *way, c *candidate, endless []bool, allowance float64) *plan {
	p := c.clone()
	for i := range endless {
		for endless[i] && p.units[i].tau() > m.time {
			shorter := p.clone()
			u := &shorter.units[i]
			last := &u.steps[len(u.steps)-1]
			if last.duration /= 3; last.duration < 0.1*u.tau() || !m.settle(shorter) {
				break
			}
			if loss, violation := m.judge(w, m.mix(shorter, shorter.outlet)); loss > c.loss+allowance || violation > 1e-4 {
				break
			}
			p = shorter
		}
	}
	return p
}

// isIndifferent reports whether a unit's last step could be longer by a factor with no change to speak of, and returns the loss then.
func (m *model) isIndifferent(w *way, c *candidate, index int, factor float64) (float64, bool) {
	p := c.clone()
	u := &p.units[index]
	last := &u.steps[len(u.steps)-1]
	if last.duration < 0.1*u.tau() {
		return 0, false
	}
	if last.duration *= factor; !m.settle(p) || m.shortfall(u.outlet, last.controls) > feasible {
		return 0, false
	}
	extents := m.extents(c.plan)
	if tau := slices.Index(m.study.Space.Coordinates, m.study.Kinetics.Tau()); tau >= 0 {
		extents[tau] = longest * longest * m.time
	}
	before := c.units[index].outlet
	loss, violation := m.judge(w, m.mix(p, p.outlet))
	resting := distance(u.outlet, before, extents) < 0.01*distance(before, m.mix(p, u.inlet), extents)
	return loss, resting && violation < 1e-4 && loss <= c.loss+sacrifice*m.magnitude(c.loss)
}
