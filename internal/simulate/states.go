package simulate

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// stateWork limits the search for steady states: boxes, times the square of their dimension.
const stateWork = 200_000

type box = []interval.Interval

// A stateFinder encloses all roots of inlet − c + tau · Σ changeⱼ rateⱼ(c) by branch and bound.
type stateFinder struct {
	space *ir.Space
	size  int
	// changes has a row of amounts for each term. read marks the coordinates that a rate reads.
	changes [][]float64
	read    []bool
	// onward marks the terms that never run backwards.
	onward []bool
	// The tape gives the rates, then the dependent species, then the entries' derivatives of the rates.
	machine *tape.Interval
	entries []tape.Entry
	guards  int

	// The CSTR in hand.
	inlet, controls []float64
	tau             float64

	input, over, centre, slopes box
	matrix, inverse, weights    []float64
	lu                          newton.LU
}

// searchSpace returns the study's space if that fixes all that any rate reads, and else the whole stream.
func searchSpace(study *ir.Study) *ir.Space {
	k := study.Kinetics
	whole := &ir.Space{Coordinates: tape.First(k.Width()), Terms: k.Terms}
	if study.Space == nil {
		return whole
	}
	fixed := slices.Repeat([]float64{math.NaN()}, k.Width())
	study.Space.Lift(fixed, make([]float64, len(study.Space.Coordinates)))
	for _, term := range k.Terms {
		if slices.ContainsFunc(study.Graph.Variables(term.Rate), func(v int) bool { return v < k.Width() && math.IsNaN(fixed[v]) }) {
			return whole
		}
	}
	return study.Space
}

func newStateFinder(study *ir.Study) *stateFinder {
	k, space, g := study.Kinetics, searchSpace(study), ir.NewGraph()
	n := len(space.Coordinates)
	f := &stateFinder{space: space, size: n, read: make([]bool, n), onward: onwardTerms(study, space.Terms)}
	variables := space.Exprs(g, k.Width())
	for i := range k.Controls {
		variables = append(variables, g.Var(n+i))
	}
	var outputs []ir.Expr
	for _, term := range space.Terms {
		outputs = append(outputs, g.Import(study.Graph, func(v int) ir.Expr { return variables[v] }, term.Rate)...)
		row := make([]float64, n)
		for _, change := range term.Changes {
			row[slices.Index(space.Coordinates, change.Variable)] = change.Amount
		}
		f.changes = append(f.changes, row)
	}
	entries, derivatives := tape.Jacobian(g, outputs, tape.First(n))
	for _, entry := range entries {
		f.read[entry.Column] = true
	}
	for _, dependent := range space.Dependents {
		if dependent.Variable < k.Species {
			outputs, f.guards = append(outputs, variables[dependent.Variable]), f.guards+1
		}
	}
	outputs = append(outputs, derivatives...)
	f.machine, f.entries = tape.Compile(g, tape.First(n+k.Controls), outputs).Interval(), entries
	f.input, f.over, f.centre, f.slopes = make(box, n+k.Controls), make(box, len(outputs)), make(box, len(outputs)), make(box, n)
	f.matrix, f.inverse, f.weights = make([]float64, n*n), make([]float64, n*n), make([]float64, n)
	return f
}

// otherStates returns the other outlets that a CSTR can have, and whether there are provably no more.
func (s *Simulator) otherStates(ctx context.Context, r *ir.Reactor, inlet []float64) (others [][]float64, exhaustive bool) {
	if s.states == nil {
		s.states = newStateFinder(s.study)
	}
	f, controls := s.states, Stretches(*r)[0].Controls
	f.inlet, f.controls, f.tau = f.inlet[:0], controls, r.Tau
	for _, variable := range f.space.Coordinates {
		f.inlet = append(f.inlet, inlet[variable])
	}
	whole, bounded := f.firstBox(s.study, s.typical)
	known, explained := [][]float64{r.Outlet}, true
	finished := f.search(ctx, whole, func(state []float64) {
		stream := slices.Clone(inlet)
		f.space.Lift(stream, state)
		stream = s.guess(stream, inlet)
		if !s.tanks.Solve(s.rates.Balance(inlet, controls, r.Tau), stream) {
			explained = false
		} else if s.isNewState(stream, known) {
			known = append(known, stream)
		}
	})
	others = append(others, known[1:]...)
	slices.SortFunc(others, slices.Compare)
	return others, bounded && finished && explained
}

func (s *Simulator) isNewState(stream []float64, known [][]float64) bool {
	for i := range s.study.Kinetics.Species {
		if stream[i] < -trace*s.typical[i] {
			return false
		}
		stream[i] = max(stream[i], 0)
	}
	// At a fold two states meet, and rounding parts them by far more than it moves one.
	return !slices.ContainsFunc(known, func(other []float64) bool {
		for i, value := range other {
			if math.Abs(value-stream[i]) > 1e-4*math.Abs(value)+trace*s.typical[i] {
				return false
			}
		}
		return true
	})
}

// search calls found with the middle of each tiny box that may hold a root, and reports whether it saw them all.
func (f *stateFinder) search(ctx context.Context, whole box, found func(state []float64)) bool {
	pending, extent := []box{slices.Clone(whole)}, slices.Clone(whole)
	for work := 0; len(pending) > 0; work += max(f.size*f.size, 4) {
		if work > stateWork || ctx.Err() != nil {
			return false
		}
		last := len(pending) - 1
		b := pending[last]
		_, before := f.widest(b, extent)
		if !f.contract(b) {
			pending = pending[:last]
			continue
		}
		switch axis, after := f.widest(b, extent); {
		case axis < 0:
			pending = pending[:last]
			found(middle(b))
		case after > 0.7*before:
			upper := slices.Clone(b)
			// An uneven cut keeps round numbers, where roots like to lie, off the faces.
			cut := b[axis].Lo + 0.47*b[axis].Width()
			b[axis].Hi, upper[axis].Lo = cut, cut
			pending = append(pending, upper)
		}
	}
	return true
}

func middle(b box) []float64 {
	point := make([]float64, len(b))
	for i, side := range b {
		point[i] = side.Mid()
	}
	return point
}

// widest returns the axis to cut and its width as a share of the extent. The axis is −1 if the box is tiny.
func (f *stateFinder) widest(b, extent box) (axis int, share float64) {
	axis = -1
	for i, side := range b {
		width := side.Width()
		if own := width / extent[i].Width(); f.read[i] && own > max(share, 1e-13) && width > 1e-7*math.Abs(side.Mid()) {
			axis, share = i, own
		}
	}
	return axis, share
}

func (f *stateFinder) enclose(b, out box) {
	for i, control := range f.controls {
		f.input[f.size+i] = interval.Point(control)
	}
	copy(f.input, b)
	f.machine.Eval(f.input, out)
}

// contract shrinks a box around its roots, and reports false if it has none.
func (f *stateFinder) contract(b box) bool {
	centre := make(box, f.size)
	if !f.substitute(b) {
		return false
	}
	for i, side := range b {
		centre[i] = interval.Point(side.Mid())
	}
	f.enclose(centre, f.centre)
	// The mean-value form needs the rates between the centre and each root. Outside their domain they enclose as unbounded.
	if slices.ContainsFunc(f.centre[:len(f.changes)], func(rate interval.Interval) bool { return math.IsInf(rate.Width(), 0) }) {
		return true
	}
	conditioned := f.invertMiddle()
	for i := range b {
		clear(f.weights)
		f.weights[i] = 1
		if !f.narrow(b, centre, i, f.weights) || conditioned && !f.narrow(b, centre, i, f.inverse[i*f.size:(i+1)*f.size]) {
			return false
		}
	}
	return true
}

// substitute encloses the rates over the box, and narrows it to inlet + tau · rates.
func (f *stateFinder) substitute(b box) bool {
	f.enclose(b, f.over)
	if slices.ContainsFunc(f.over[len(f.changes):][:f.guards], func(species interval.Interval) bool { return species.Hi < 0 }) {
		return false
	}
	for i := range b {
		rate := interval.Point(0)
		for j, row := range f.changes {
			if row[i] != 0 {
				rate = rate.Add(f.over[j].Scale(row[i]))
			}
		}
		if b[i] = b[i].Intersect(rate.Scale(f.tau).Add(interval.Point(f.inlet[i]))); b[i].Empty() {
			return false
		}
	}
	return true
}

// invertMiddle sets inverse to that of the balances' Jacobian at the centre.
func (f *stateFinder) invertMiddle() bool {
	n := f.size
	clear(f.matrix)
	clear(f.inverse)
	for i := range n {
		f.matrix[i*n+i], f.inverse[i*n+i] = -1, 1
	}
	for k, entry := range f.entries {
		slope := f.tau * f.centre[len(f.changes)+f.guards+k].Mid()
		for i, amount := range f.changes[entry.Row] {
			f.matrix[i*n+entry.Column] += amount * slope
		}
	}
	if !f.lu.Factor(f.matrix, n) {
		return false
	}
	f.lu.Solve(f.inverse, n)
	return !slices.ContainsFunc(f.inverse, func(value float64) bool { return !(math.Abs(value) < math.Inf(1)) })
}

// narrow takes an interval Newton step on one axis with a weighted sum of the balances.
// The sum is collected by rate term first, so that what cancels does so before it is enclosed.
func (f *stateFinder) narrow(b, centre box, axis int, weights []float64) bool {
	value := interval.Point(0)
	for i, weight := range weights {
		f.slopes[i] = interval.Point(-weight)
		value = value.Add(interval.Point(f.inlet[i]).Sub(centre[i]).Scale(weight))
	}
	derivatives, next := f.over[len(f.changes)+f.guards:], 0
	for j, row := range f.changes {
		factor := interval.Point(0)
		for i, amount := range row {
			if amount != 0 && weights[i] != 0 {
				factor = factor.Add(interval.Point(amount).Scale(weights[i]))
			}
		}
		factor = factor.Scale(f.tau)
		value = value.Add(factor.Mul(f.centre[j]))
		for ; next < len(f.entries) && f.entries[next].Row == j; next++ {
			column := f.entries[next].Column
			f.slopes[column] = f.slopes[column].Add(factor.Mul(derivatives[next]))
		}
	}
	for i, slope := range f.slopes {
		if i != axis {
			value = value.Add(slope.Mul(b[i].Sub(centre[i])))
		}
	}
	if f.slopes[axis].Contains(0) {
		return value.Add(f.slopes[axis].Mul(b[axis].Sub(centre[axis]))).Contains(0)
	}
	b[axis] = b[axis].Intersect(centre[axis].Sub(value.Div(f.slopes[axis])))
	return !b[axis].Empty()
}
