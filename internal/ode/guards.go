package ode

import "math"

func (t *trajectory) slack(guard int) float64 { return t.options.RelTol * t.guards[guard].Scale }

// guardsAllow reports whether the accurate step in next may be taken. If not, it has
// ended the trajectory at a crossing or asked for a shorter step.
func (t *trajectory) guardsAllow() bool {
	size, crossed := *t.in.size, -1
	for i, value := range t.next.guards {
		slack := t.slack(i)
		switch {
		case value >= -slack:
			if !t.mayDip(i, size) || !t.dips(i, size) {
				continue
			}
		case t.next.guardSlopes[i]*(t.time+size) < -1e-3*slack:
		case value < min(t.here.guards[i], 0)-slack:
			// Nothing drives it down there: the step overshot a point of rest, or passed over a crossing.
			t.reject(size / 2)
			return false
		default:
			continue
		}
		crossed = i
		break
	}
	if crossed >= 0 {
		t.stopAtCrossing(crossed)
	}
	return crossed < 0
}

// mayDip reports whether the guard has a minimum within the step that may be below 0.
// A convex function lies above its tangents.
func (t *trajectory) mayDip(i int, size float64) bool {
	before, after := t.here.guardSlopes[i], t.next.guardSlopes[i]
	return before < 0 && after > 0 && t.here.guards[i]+size*before < -t.slack(i) && t.next.guards[i]-size*after < -t.slack(i)
}

// dips looks for a part of the step that ends with the guard below 0, and leaves that in next, or else the whole step.
func (t *trajectory) dips(i int, size float64) bool {
	below := func() bool { return t.next.guards[i] < -t.slack(i) }
	t.bracket(-t.here.guardSlopes[i], 1e-6, func() float64 {
		if below() {
			return 0
		}
		return -t.next.guardSlopes[i]
	})
	// An amount that nothing consumes at 0 is below it only by error.
	if below() && (!t.guards[i].Clamp || t.consumedAtZero(i)) {
		return true
	}
	t.try(size)
	return false
}

func (t *trajectory) consumedAtZero(i int) bool {
	size := *t.in.size
	if t.here.guards[i] > 0 {
		t.bracket(t.here.guards[i], 1e-6, func() float64 { return t.next.guards[i] + t.slack(i)/2 })
	}
	consumed := t.next.guardSlopes[i] < 0
	t.try(size)
	return consumed
}

// stopAtCrossing ends the trajectory where the guard, which is negative in next, reaches 0, or where another does before.
func (t *trajectory) stopAtCrossing(guard int) {
	for range t.guards {
		if t.here.guards[guard] <= 0 && t.here.guardSlopes[guard] <= 0 {
			t.stopAtGuard(guard)
			return
		}
		t.try(t.bracket(t.here.guards[guard], 1e-15, func() float64 { return t.next.guards[guard] }))
		earlier := guard
		for i, value := range t.next.guards {
			if value < min(t.here.guards[i], 0)-t.slack(i) {
				earlier = i
			}
		}
		if earlier == guard {
			break
		}
		guard = earlier
	}
	if *t.in.size > 0 && finite(t.next.state) {
		t.move(*t.in.size)
	}
	t.stopAtGuard(guard)
}

func (t *trajectory) stopAtGuard(guard int) {
	t.result.Guard = guard
	t.finish(Guarded)
}

// bracket returns the size of step, within a share precision of the one in next, just before value turns negative.
// value reads next, and is atStart for a step of 0. The method is regula falsi in its Illinois form.
func (t *trajectory) bracket(atStart, precision float64, value func() float64) float64 {
	low, high, atLow, atHigh := 0.0, *t.in.size, atStart, value()
	lastSide := 0.0
	for trial := 0; trial < 100 && high-low > precision*high; trial++ {
		size := low + (high-low)*atLow/(atLow-atHigh)
		if !(size > low && size < high) {
			size = (low + high) / 2
		}
		t.try(size)
		found := value()
		switch {
		case found == 0:
			return size
		case found > 0:
			low, atLow = size, found
			if lastSide > 0 {
				atHigh /= 2
			}
		default:
			high, atHigh = size, found
			if lastSide < 0 {
				atLow /= 2
			}
		}
		lastSide = math.Copysign(1, found)
	}
	return low
}
