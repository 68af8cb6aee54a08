package chain

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/region/internal/inner"
)

// wallRounding is how far a point may be beyond a wall, as a share of the region, and count as on it.
const wallRounding = 1e-7

// A wall is a limit g(x) = normal · x + offset ≥ 0 on what a reactor holds: a species that runs out, or the tangent of
// an `always` condition. Wherever a reactor runs, n · x ≤ n · x + η g(x) for any η ≥ 0, so a step of the costate
// may add η ∇g. That is the multiplier of a state constraint in the maximum principle.
type wall struct {
	normal []float64
	offset float64
}

func (w wall) at(x []float64) float64 { return dot(w.normal, x) + w.offset }

// wall returns the tangent of the tightest `always` condition. It is valid as long as t is.
func (t *tangent) wall() wall { return wall{t.roomGradient, t.room - dot(t.roomGradient, t.x)} }

// topWithin returns the mixture of the points that top can give which is highest within the wall, and the wall's
// multiplier. It solves that linear program by keeping one point on each side. If none is within, it ignores the wall.
func (p *planner) topWithin(direction []float64, w wall, top func([]float64) *inner.Point) (*inner.Point, float64) {
	const maxPivots, rounding = 20, 1e-9
	outside := top(direction)
	if !(w.at(outside.X) < -rounding) {
		return outside, 0
	}
	inside, multiplier := top(w.normal), 0.0
	if !(w.at(inside.X) > 0) {
		return outside, 0
	}
	for range maxPivots {
		multiplier = max((dot(direction, outside.X)-dot(direction, inside.X))/(w.at(inside.X)-w.at(outside.X)), 0)
		tilted := floats.AddScaledTo(p.tilted, direction, multiplier, w.normal)
		rival := top(tilted)
		if !(dot(tilted, rival.X) > dot(tilted, inside.X)+rounding) {
			break
		}
		if w.at(rival.X) < 0 {
			outside = rival
		} else {
			inside = rival
		}
	}
	// The mixture stays a little within, so that rounding does not put it outside.
	share := (w.at(inside.X) - rounding) / (w.at(inside.X) - w.at(outside.X))
	return inner.Mix(inside, outside, max(share, 0)), multiplier
}

// wallAhead returns the wall that stops a reactor at p.at within a step, if one does.
func (p *planner) wallAhead(step float64) (first wall, found bool) {
	const glancing = 1e-3
	soonest := step
	consider := func(w wall) {
		room, approach := w.at(p.at.x), -dot(w.normal, p.at.rate)
		if !(approach > glancing*length(w.normal)*length(p.at.rate) && room < soonest*approach) {
			return
		}
		// A species whose use falls with what is left of it never runs out.
		multiplyTransposed(p.scratch, p.at.jacobian, w.normal)
		if slowing := dot(p.scratch, p.at.rate) * room / approach; slowing < 0.9*approach {
			first, found, soonest = w, true, max(room, 0)/approach
		}
	}
	for i := range p.system.Quantities {
		if q := &p.system.Quantities[i]; q.IsSpecies {
			consider(wall{q.Slopes, q.Offset})
		}
	}
	consider(p.at.wall())
	return first, found
}

// leaveWall returns the direction that proves a cut whose reactor at p.at would go on, but is stopped within a step
// by a wall, or nil. That is n + η ∇g, with the η for which H = 0, or a smaller one if that would raise some point
// further from the wall, such as a side stream, above the cut's support by more than the loss.
func (p *planner) leaveWall(c *cut, step, loss float64) []float64 {
	const maxTries, worthwhile = 8, 0.05
	w, found := p.wallAhead(step)
	if !found {
		return nil
	}
	full := -p.at.value / dot(w.normal, p.at.rate)
	multiplier, next := full, make([]float64, len(c.normal))
	for range maxTries {
		floats.AddScaledTo(next, c.normal, multiplier, w.normal)
		top := p.top(next).X
		room, ceiling := w.at(top), c.support+multiplier*max(w.at(p.at.x), 0)+loss
		excess := dot(c.normal, top) + multiplier*room - ceiling
		if !(excess > loss/10 && room > 0) {
			break
		}
		multiplier -= excess / room
	}
	if size := length(next); !(multiplier > worthwhile*full && size > 1e-9 && size < math.Inf(1)) {
		return nil
	}
	return next
}

// followLimit corrects a tangent whose best control is held by an `always` condition that also reads the state.
// That control then moves with the state, by du = −∇g · dx / (∂g/∂u), and the condition is no wall.
func (p *planner) followLimit(t *tangent, normal []float64) {
	// nudge and closeness are shares of the control's range. The second is how well the best control is known.
	const nudge, closeness = 1e-5, 2e-3
	if length(t.roomGradient) == 0 {
		return
	}
	for k, control := range t.controls {
		lower, upper := p.system.ControlRange(k)
		change := math.Copysign(nudge*(upper-lower), lower+upper-2*control)
		t.controls[k] += change
		p.evaluate(p.nudged, t.x, t.controls)
		t.controls[k] = control
		roomSlope := (p.nudged.room - t.room) / change
		rateSlope := floats.SubTo(p.nudged.rate, p.nudged.rate, t.rate)
		floats.Scale(1/change, rateSlope)
		shift := -t.room / roomSlope
		isHeld := dot(normal, rateSlope)*roomSlope < 0 && math.Abs(shift) < closeness*(upper-lower)
		if !isHeld || control+shift < lower || control+shift > upper {
			continue
		}
		floats.AddScaled(t.rate, shift, rateSlope)
		for i, slope := range rateSlope {
			floats.AddScaled(t.jacobian[i*len(t.x):][:len(t.x)], -slope/roomSlope, t.roomGradient)
		}
		t.room = 0
		clear(t.roomGradient)
		return
	}
}
