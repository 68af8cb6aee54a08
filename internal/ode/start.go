package ode

import (
	"cmp"
	"math"
)

// begin starts the job, whose outcome will be written to result. The options have their defaults.
func (t *trajectory) begin(job Job, options Options, result *Result) {
	t.options, t.progress = options, progress{result: result, duration: job.Duration}
	n := t.givenStates
	copy(t.in.state, job.Start[:n])
	copy(t.in.parameters, job.Parameters[:t.parameters])
	*t.in.relTol = options.RelTol
	for i := range n {
		t.in.absTol[i] = 1e-4 * options.RelTol
		if i < len(options.AbsTol) && options.AbsTol[i] > 0 {
			t.in.absTol[i] = options.AbsTol[i]
		}
	}
	t.seedSensitivities()
	t.try(0)
	t.resolveTraces()
	t.move(0)
	t.time = 0
	t.setAnchor()
	for i, value := range t.here.guards {
		if value < -t.slack(i) {
			t.stopAtGuard(i)
			return
		}
	}
	if !(job.Duration >= 0) || !finite(t.here.all[:2*t.states+len(t.guards)]) {
		t.finish(Undefined)
	} else if !t.ends() {
		t.use(explicit)
		t.timeScale = t.firstSize()
		*t.in.size = min(t.timeScale, t.duration)
	}
}

// seedSensitivities starts them at the identity. Each has the tolerance of its state for a change
// in its cause as large as that cause.
func (t *trajectory) seedSensitivities() {
	n := t.givenStates
	for k := n; k < t.states; k++ {
		i, j := (k-n)/(n+t.parameters), (k-n)%(n+t.parameters)
		t.in.state[k] = 0
		if i == j {
			t.in.state[k] = 1
		}
		var cause float64
		if j < n {
			cause = t.typicalSize(j)
		} else {
			cause = cmp.Or(math.Abs(t.in.parameters[j-n]), 1)
		}
		t.in.absTol[k] = t.options.RelTol * t.typicalSize(i) / cause
	}
}

func (t *trajectory) typicalSize(i int) float64 {
	return max(math.Abs(t.in.state[i]), t.in.absTol[i]/t.options.RelTol)
}

// resolveTraces tightens the tolerance of a small state that feeds its own growth, since its relative error
// decides when it takes off. It reads the start from next, and borrows here.
func (t *trajectory) resolveTraces() {
	changed := false
	for i, value := range t.in.state[:t.givenStates] {
		if slope, needed := t.next.slope[i], t.options.RelTol*value; value > 1e-200 && slope > 0 && needed < 0.1*t.in.absTol[i] {
			t.in.state[i] = 0
			t.scalar(stay).Eval(t.in.all, t.here.all)
			t.in.state[i] = value
			if t.here.slope[i] < slope/2 {
				t.in.absTol[i], changed = needed, true
			}
		}
	}
	if changed {
		t.try(0)
	}
}

// firstSize returns a step in which no state changes by much of its size. States that start
// near 0 have no size to go by, and count only if no other moves.
func (t *trajectory) firstSize() float64 {
	var fastest, fastestOfAll float64
	for i, slope := range t.here.slope[:t.givenStates] {
		pace := math.Abs(slope) / t.typicalSize(i)
		fastestOfAll = max(fastestOfAll, pace)
		if math.Abs(t.here.state[i]) == t.typicalSize(i) {
			fastest = max(fastest, pace)
		}
	}
	return min(0.1/cmp.Or(fastest, fastestOfAll, 1e5), endOfTime)
}
