package state

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/tape"
)

// A Field evaluates a system's rates at points. It serves one goroutine.
type Field struct {
	system                            *System
	heading, rates, jacobian, allowed *tape.Scalar
	curvature, headingJacobian        *tape.Scalar
	in, out                           []float64
	// Samples counts the evaluations that pushes have taken.
	Samples int
	// unlimited is set while `always` is ignored.
	unlimited bool
}

// Field returns a new evaluator.
func (s *System) Field() *Field {
	return &Field{
		system: s, heading: s.heading.Scalar(), rates: s.rates.Scalar(), jacobian: s.jacobian.Scalar(), allowed: s.allowed.Scalar(),
		in: make([]float64, s.Dimension()+len(s.Controls)), out: make([]float64, s.Dimension()+len(s.jacobianEntries)+1),
	}
}

func (f *Field) load(x, controls []float64) {
	copy(f.in[copy(f.in, x):], controls)
}

// Rate writes dx/dt.
func (f *Field) Rate(rate, x, controls []float64) {
	f.load(x, controls)
	f.rates.Eval(f.in, rate)
}

// Linearise writes dx/dt and its Jacobian, row by row.
func (f *Field) Linearise(rate, jacobian, x, controls []float64) {
	f.load(x, controls)
	f.jacobian.Eval(f.in, f.out[:len(f.out)-1])
	derivatives := f.out[copy(rate, f.out):]
	clear(jacobian)
	for i, entry := range f.system.jacobianEntries {
		jacobian[entry.Row*len(x)+entry.Column] = derivatives[i]
	}
}

// Curvature writes the Jacobian of J · direction, row by row, where J is that of dx/dt.
func (f *Field) Curvature(matrix, x, controls, direction []float64) {
	if f.curvature == nil {
		f.curvature = f.system.curvature().Scalar()
	}
	f.curvature.Eval(slices.Concat(x, controls, direction), matrix)
}

// LineariseHeading writes the sum of the system's terms, which points the way of dx/dt, and the room that `always`
// leaves. Then it writes the gradient of each of those: (Dimension + 1)² numbers in all.
func (f *Field) LineariseHeading(values, x, controls []float64) {
	if f.headingJacobian == nil {
		f.headingJacobian = f.system.headingJacobian().Scalar()
	}
	f.load(x, controls)
	f.headingJacobian.Eval(f.in, values)
}

// Allows reports whether a reactor may hold the point: no species is negative, and `always` holds.
func (f *Field) Allows(x, controls []float64) bool {
	f.load(x, controls)
	f.allowed.Eval(f.in, f.out[:1])
	return f.out[0] >= 0 && f.system.IsPhysical(x)
}

// Push returns a number with the sign of direction · dx/dt for the controls that make it largest, which
// [Field.BestControls] then gives. It is −∞ where no reactor may run. It samples, and so proves nothing.
func (f *Field) Push(direction, x []float64) float64 {
	copy(f.in, x)
	controls := f.BestControls()
	if len(controls) == 0 {
		return f.push(direction)
	}
	f.system.AppendMiddleControls(controls[:0])
	best := math.Inf(-1)
	for pass := 0; pass < min(len(controls), 2); pass++ {
		for k := range controls {
			best = f.optimiseControl(direction, k)
		}
	}
	return best
}

// PushAnywhere is like Push, but where no reactor may run it returns the push that one would give.
func (f *Field) PushAnywhere(direction, x []float64) float64 {
	push := f.Push(direction, x)
	if math.IsInf(push, -1) {
		f.unlimited = true
		push, f.unlimited = f.Push(direction, x), false
	}
	return push
}

// BestControls returns the controls of the last [Field.Push], until the next call of any method.
func (f *Field) BestControls() []float64 { return f.in[f.system.Dimension():] }

func (f *Field) push(direction []float64) float64 {
	f.Samples++
	heading := f.out[:len(direction)+1]
	f.heading.Eval(f.in, heading)
	if push := floats.Dot(direction, heading[:len(direction)]); (f.unlimited || heading[len(direction)] >= 0) && !math.IsNaN(push) {
		return push
	}
	return math.Inf(-1)
}

// optimiseControl samples one control's range, and then closes in on the best sample.
func (f *Field) optimiseControl(direction []float64, k int) float64 {
	const pieces, maxTries = 4, 20
	type sample struct{ value, push float64 }
	lower, upper := f.system.ControlRange(k)
	control, accuracy := &f.BestControls()[k], (upper-lower)/2000
	at := func(value float64) sample {
		*control = value
		return sample{value, f.push(direction)}
	}
	var samples [pieces + 1]sample
	top := 0
	for i := range samples {
		if samples[i] = at(min(lower+(upper-lower)*float64(i)/pieces, upper)); samples[i].push > samples[top].push {
			top = i
		}
	}
	left, best, right := samples[max(top-1, 0)], samples[top], samples[min(top+1, pieces)]
	for try := 0; try < maxTries && right.value-left.value > 2*accuracy && !math.IsInf(best.push, -1); try++ {
		before, after := best.value-left.value, right.value-best.value
		rise, fall := (best.push-left.push)*after, (best.push-right.push)*before
		step := (rise*after - fall*before) / (2 * (rise + fall)) // to the top of the parabola
		switch {
		case before == 0 || after == 0: // most often the best is at a limit
			step = math.Copysign(accuracy, after-before)
		case try%2 == 0 || math.IsNaN(step):
			step = math.Copysign(max(before, after)/2, after-before)
		case math.Abs(step) < accuracy && max(before, after) < 100*accuracy:
			try = maxTries
		}
		next := at(best.value + step)
		if next.push > best.push {
			next, best = best, next
		}
		if next.value < best.value {
			left = next
		} else {
			right = next
		}
	}
	*control = best.value
	return best.push
}
