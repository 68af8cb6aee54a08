package prove

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/interval"
)

// findRoot sets the box to one that holds the problem's points, and reports whether there may be any.
func (s *Search) findRoot(box []interval.Interval) bool {
	for k := range box {
		box[k] = s.terms.inputs[k].limits
	}
	s.absorbed = s.absorbed[:0]
	for index := range s.problem.Rows.List {
		s.absorb(index, box)
	}
	for k := range box {
		if k >= s.program.size {
			box[k] = box[k].Intersect(s.dependentOver(k, box))
		}
		if box[k].Empty() {
			return false
		}
	}
	s.load(box)
	s.addFloor()
	s.closeOpenSides(box)
	for k := range box {
		if isFinite(box[k]) && (!s.problem.Local || !s.terms.nonlinear[k]) {
			continue
		}
		if !s.narrow(box, k) {
			return false
		}
	}
	return true
}

// absorb makes a row a side of the box, if it lies along one axis.
func (s *Search) absorb(index int, box []interval.Interval) {
	axis, limits := alongAxis(&s.problem.Rows.List[index])
	if axis < 0 {
		return
	}
	if narrower := box[axis].Intersect(limits.Scale(s.terms.inputs[axis].Slopes[axis])); narrower != box[axis] {
		box[axis], s.problem.Rows.used[index] = narrower, true
		s.absorbed = append(s.absorbed, index)
	}
}

// dependentOver encloses a dependent over the sides that the coordinates have.
func (s *Search) dependentOver(k int, box []interval.Interval) interval.Interval {
	in := &s.terms.inputs[k]
	value := offsetOf(&in.Quantity)
	for i, slope := range in.Slopes[:in.reach] {
		if slope != 0 {
			value = value.Add(box[i].Scale(slope / s.terms.inputs[i].Slopes[i]))
		}
	}
	return value
}

// closeOpenSides gives the box what ends it can from single rows of the program. The rounding of a
// linear program's multipliers spoils any bound while a state has no end on either side.
func (s *Search) closeOpenSides(box []interval.Interval) {
	p := s.program
	for i := range p.size {
		if !math.IsInf(p.Lower[i], -1) {
			continue
		}
		for row, offset := range p.offsets {
			normal, rest := p.normal(row), interval.Point(offset)
			if normal[i] == 0 {
				continue
			}
			for k, component := range normal {
				if k != i && component != 0 {
					rest = rest.Sub(interval.Interval{Lo: p.Lower[k], Hi: p.Upper[k]}.Scale(component))
				}
			}
			limits := interval.Interval{Lo: math.Inf(-1), Hi: rest.Hi}.Div(interval.Point(normal[i]))
			p.Lower[i], p.Upper[i] = max(p.Lower[i], limits.Lo), min(p.Upper[i], limits.Hi)
			s.use(row)
		}
		box[i] = interval.Interval{Lo: p.Lower[i], Hi: p.Upper[i]}.Scale(s.terms.inputs[i].Slopes[i])
	}
}

// tighten narrows the box's nonlinear inputs, or in a thorough search all, to the program's feasible set. It reports
// whether there may be one, and whether the box became so much smaller that its planes are worth making again.
func (s *Search) tighten(box []interval.Interval) (feasible, shrunk bool) {
	// worthwhile is the share of its width that each input must be left with, in the geometric mean.
	// Narrowing a linear one only lessens the rounding, so that must go much further.
	const worthwhile, worthwhileIfLinear = 0.6, 0.01
	left, narrowed := 1.0, 0
	s.addFloor()
	for k, before := range box {
		if before.Lo == before.Hi || !s.terms.nonlinear[k] && !s.thorough {
			continue
		}
		if !s.narrow(box, k) {
			return false, false
		}
		switch share := box[k].Width() / before.Width(); {
		case !s.terms.nonlinear[k]:
			shrunk = shrunk || share < worthwhileIfLinear
		case !math.IsNaN(share):
			left *= share
			narrowed++
		}
	}
	return true, shrunk || left < math.Pow(worthwhile, float64(narrowed))
}

// narrow encloses one input over the program's feasible set, and reports whether there may be one.
func (s *Search) narrow(box []interval.Interval, k int) bool {
	p, in, before := s.program, &s.terms.inputs[k], box[k]
	highest := s.used(p.turn(floats.ScaleTo(s.row, 1/in.unit, in.Slopes)))
	if math.IsInf(highest, -1) {
		return false
	}
	lowest := -s.used(p.turn(floats.ScaleTo(s.row, -1/in.unit, in.Slopes)))
	if lowest > highest {
		return false
	}
	extent := interval.Interval{Lo: lowest, Hi: highest}.Scale(in.unit).Add(interval.Point(in.Offset))
	box[k] = extent.Add(interval.Interval{Lo: -in.Rounding, Hi: in.Rounding}).Intersect(before)
	if box[k].Empty() {
		return false
	}
	// An end that is nearly 0 is kept there, where rates are exactly 0.
	if before.Lo == 0 && box[k].Lo < 0.01*box[k].Hi && box[k].Hi < math.Inf(1) {
		box[k].Lo = 0
	}
	// The program's feasible set stays the same, but its bounds are safer with a side that has an end.
	if k < p.size && !isFinite(before) {
		side := in.inUnits(box[k])
		p.Lower[k], p.Upper[k], p.atVertex = side.Lo, side.Hi, false
	}
	return true
}
