package ode

import (
	"math"
	"slices"
)

// The control of step sizes and methods.
const (
	safety    = 0.85
	maxGrowth = 10
	minGrowth = 0.1
	// The explicit method is stable up to a stiffness of about 6, and loses its order well before that.
	stiffAbove = 2.5
	mildBelow  = 0.3
	// switchAfter steps that suit the other method bring it in.
	switchAfter = 5
	// Kinks can hide stiffness, so the implicit method gets a turn after so many steps in any case.
	explicitTurn = 300
	// maxFailures steps that are not finite, though they hardly move, show that the rates end here.
	maxFailures = 40
	endOfTime   = 1e250
)

// A trajectory decides which step to try next and what to make of it. Whoever drives it evaluates
// the tape of its method from in to next, and then calls advance.
type trajectory struct {
	*machines
	options    Options
	in         stepInputs[float64]
	here, next stepOutputs[float64]
	anchor     Point // where the state last moved by more than its tolerance
	progress
}

type progress struct {
	result          *Result
	done            bool
	time, duration  float64
	timeScale       float64 // of the movement at the start
	method          method
	votes, turn     int
	failures        int
	afterRejection  bool
	pathUntilAnchor int
}

func newTrajectory(m *machines) *trajectory {
	e := &m.equations
	return &trajectory{
		machines: m,
		in:       splitInputs(e, make([]float64, e.inputs())),
		here:     splitOutputs(e, make([]float64, e.outputs())),
		next:     splitOutputs(e, make([]float64, e.outputs())),
		anchor:   Point{State: make([]float64, e.states), Slope: make([]float64, e.states)},
	}
}

// try evaluates a step of the given size.
func (t *trajectory) try(size float64) {
	*t.in.size = size
	t.scalar(t.method).Eval(t.in.all, t.next.all)
}

// advance accepts or rejects the step in next, and either ends the trajectory or prepares another step.
func (t *trajectory) advance() {
	t.result.Steps++
	t.turn++
	size, growth := *t.in.size, *t.next.growth
	switch {
	case math.IsNaN(growth) || !finite(t.next.all[:2*t.states+len(t.guards)]):
		t.fail(size)
	case growth < 1:
		t.reject(size * max(safety*growth, minGrowth))
	case t.guardsAllow():
		t.accept(size, growth)
	}
	if !t.done && t.result.Steps >= t.options.MaxSteps {
		t.finish(StepLimit)
	}
}

func finite(values []float64) bool {
	sum := 0.0
	for _, value := range values {
		sum += value - value
	}
	return sum == 0
}

func (t *trajectory) reject(size float64) {
	*t.in.size, t.afterRejection = size, true
	if size < 1/endOfTime {
		t.finish(Undefined)
	}
}

// fail handles a step that is not finite: it went too far, or the rates or their derivatives are undefined.
func (t *trajectory) fail(size float64) {
	moves := false
	for i, slope := range t.here.slope {
		moves = moves || size*math.Abs(slope) > t.tolerance(i)
	}
	if !moves {
		t.failures++
	}
	switch {
	case t.failures > maxFailures && t.method == explicit:
		t.finish(Undefined)
		return
	case t.failures > maxFailures:
		t.use(explicit)
	}
	t.reject(size * minGrowth)
}

func (t *trajectory) tolerance(i int) float64 {
	return t.in.absTol[i] + t.options.RelTol*math.Abs(t.here.state[i])
}

func (t *trajectory) accept(size, growth float64) {
	t.move(size)
	if t.ends() {
		return
	}
	growth = min(safety*growth, maxGrowth)
	if t.afterRejection {
		growth, t.afterRejection = min(growth, 1), false
	}
	*t.in.size = min(size*growth, t.duration-t.time)
	t.chooseMethod()
}

// move makes next, a step of the given size away, the present point.
func (t *trajectory) move(size float64) {
	if size >= t.duration-t.time {
		t.time = t.duration
	} else {
		t.time += size
	}
	copy(t.here.all, t.next.all)
	copy(t.in.state, t.here.state)
	copy(t.in.slope, t.here.slope)
	if t.options.Record {
		t.result.Path = append(t.result.Path, t.point())
	}
}

// ends finishes the trajectory if the present point is its last.
func (t *trajectory) ends() bool {
	huge := t.time > endOfTime && t.time < t.duration
	for i, value := range t.here.state[:t.givenStates] {
		huge = huge || math.Abs(value) > t.options.Huge && !t.isClock[i]
	}
	switch {
	case huge:
		t.finish(Unbounded)
	case t.time == t.duration:
		t.finish(Finished)
	default:
		t.checkRest()
	}
	return t.done
}

func (t *trajectory) chooseMethod() {
	other, suitsOther := implicit, *t.here.stiffness > stiffAbove
	if t.method == implicit {
		other, suitsOther = explicit, *t.here.stiffness < mildBelow
	}
	if suitsOther {
		t.votes += 2
	} else if t.votes > 0 {
		t.votes--
	}
	if t.votes >= 2*switchAfter || t.method == explicit && t.turn > explicitTurn {
		t.use(other)
	}
}

func (t *trajectory) use(m method) { t.method, t.votes, t.turn, t.failures = m, 0, 0, 0 }

// point returns a copy of the present point, without sensitivities.
func (t *trajectory) point() Point {
	n := t.givenStates
	values := append(append(make([]float64, 0, 2*n), t.here.state[:n]...), t.here.slope[:n]...)
	t.clampAmounts(values)
	return Point{t.time, values[:n:n], values[n:], t.method}
}

func (m *model) clampAmounts(state []float64) {
	for _, i := range m.amounts {
		state[i] = max(state[i], 0)
	}
}

func (t *trajectory) finish(stop Stop) {
	t.done, t.result.Stop, t.result.Point = true, stop, t.point()
	n := t.givenStates
	if t.options.Record {
		t.result.settings = slices.Concat(t.in.parameters, t.in.absTol[:n])
	}
	if t.options.Sensitivities && n > 0 {
		t.result.Sensitivity = slices.Collect(slices.Chunk(slices.Clone(t.here.state[n:]), n+t.parameters))
	}
}
