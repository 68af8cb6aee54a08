package ode

import (
	"math"
	"slices"
)

const (
	// At rest, each slope could last for restHorizon first steps, and for tailHorizon times the time so far, without
	// moving its state. A process that is slower still cannot be told from the rounding error of the first.
	restHorizon = 1e15
	tailHorizon = 100
	// Rates that read a clock can wake again, so the state must also have been still for this many times the time before.
	clockHorizon = 1e9
	// maxTurnover is the ratio of a cycle's speed to a slower one's that floats can just resolve.
	maxTurnover = 1e13
)

// checkRest ends a trajectory that has stopped moving. An infinite one goes back to where it last moved; a finite
// one skips to its end, since very long steps would add up the rounding errors of the rates.
func (t *trajectory) checkRest() {
	infinite := math.IsInf(t.duration, 1)
	if infinite && t.leftAnchor() {
		t.setAnchor()
	}
	remaining := t.duration - t.time
	if !t.isStill(remaining) {
		return
	}
	if t.readsClock && (!infinite || t.time <= clockHorizon*max(t.anchor.Time, 1)) ||
		slices.ContainsFunc(t.clockGuards, func(i int) bool { return t.here.guardSlopes[i] < 0 }) {
		return
	}
	if infinite {
		t.returnToAnchor()
		t.finish(AtRest)
	} else if t.method == implicit {
		copy(t.next.all, t.here.all)
		t.coast(t.next.state, t.here.slope, remaining)
		t.method = stay
		t.move(remaining)
		t.finish(Finished)
	}
}

// isStill reports whether the slopes are too small to matter in the time that remains.
func (t *trajectory) isStill(remaining float64) bool {
	unrest := *t.here.unrest
	if unrest == 0 || t.time == 0 {
		return unrest == 0
	}
	// Once a fast cycle has turned over so often that its rounding errors outweigh the traces that
	// still move, going on would lose more than it gains.
	if *t.here.cancellation*t.time > maxTurnover**t.in.size && unrest*t.time*t.options.RelTol < 0.1 && remaining > t.time {
		return true
	}
	return unrest*min(max(restHorizon*t.timeScale, tailHorizon*t.time), 1e6*remaining) <= 1
}

// coast moves the clocks of a state at rest.
func (m *model) coast(state, slope []float64, time float64) {
	for i := range state {
		if m.isClock[i] {
			state[i] += time * slope[i]
		}
	}
}

func (t *trajectory) leftAnchor() bool {
	for i, value := range t.here.state {
		if !t.isClock[i] && math.Abs(value-t.anchor.State[i]) > t.tolerance(i) {
			return true
		}
	}
	return false
}

func (t *trajectory) setAnchor() {
	t.anchor.Time, t.pathUntilAnchor = t.time, len(t.result.Path)
	copy(t.anchor.State, t.here.state)
	copy(t.anchor.Slope, t.here.slope)
}

func (t *trajectory) returnToAnchor() {
	t.time, t.result.Path = t.anchor.Time, t.result.Path[:t.pathUntilAnchor]
	copy(t.here.state, t.anchor.State)
	copy(t.here.slope, t.anchor.Slope)
}
