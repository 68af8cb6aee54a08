package reform

// A Mesh divides the time from 0 to 1 into elements.
type Mesh []Element

// An Element is a span of time on which each state is one polynomial.
type Element struct {
	Start, Width float64
	// Step counts from 0 along the mesh. Elements of one step share the values of their controls.
	Step int
}

// EvenMesh returns elements of one width, each a step of its own unless the controls are constant.
func EvenMesh(elements int, constantControls bool) Mesh {
	mesh := make(Mesh, elements)
	for i := range mesh {
		mesh[i] = Element{Start: float64(i) / float64(elements), Width: 1 / float64(elements)}
		if !constantControls {
			mesh[i].Step = i
		}
	}
	return mesh
}

// Steps returns the number of steps.
func (m Mesh) Steps() int { return m[len(m)-1].Step + 1 }

// StepStarts returns the time at which each step begins.
func (m Mesh) StepStarts() []float64 {
	starts := make([]float64, 0, m.Steps())
	for _, element := range m {
		if element.Step == len(starts) {
			starts = append(starts, element.Start)
		}
	}
	return starts
}

// Split halves the elements that it is told to. The controls gain no freedom.
func (m Mesh) Split(split func(element int) bool) Mesh {
	var finer Mesh
	for i, element := range m {
		if split(i) {
			element.Width /= 2
			finer = append(finer, element)
			element.Start += element.Width
		}
		finer = append(finer, element)
	}
	return finer
}

// SplitSteps makes two steps of each one that it is told to.
func (m Mesh) SplitSteps(split func(step int) bool) Mesh {
	starts := append(m.StepStarts(), 1)
	finer := m.Split(func(i int) bool {
		step := m[i].Step
		return split(step) && m[i].Width > 0.75*(starts[step+1]-starts[step])
	})
	count, previous, previousLate := -1, -1, false
	for i, element := range finer {
		late := split(element.Step) && element.Start+element.Width/2 > (starts[element.Step]+starts[element.Step+1])/2
		if element.Step != previous || late != previousLate {
			count++
		}
		previous, previousLate, finer[i].Step = element.Step, late, count
	}
	return finer
}
