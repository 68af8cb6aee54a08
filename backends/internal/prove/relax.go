package prove

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/interval"
)

// load makes the program the box, the problem's rows that cut it, and a linear objective's floor.
func (s *Search) load(box []interval.Interval) {
	p := s.program
	p.Truncate(0)
	for i := range p.size {
		slope := s.terms.inputs[i].Slopes[i]
		p.Lower[i], p.Upper[i] = box[i].Lo/slope, box[i].Hi/slope
	}
	s.loaded = s.loaded[:0]
	for _, index := range s.candidates {
		row := &s.problem.Rows[index]
		reach := 0.0
		for i, component := range row.Normal {
			reach += greatestProduct(component, p.Lower[i], p.Upper[i])
		}
		if reach > row.Offset {
			s.loaded = append(s.loaded, index)
			p.Add(row.Normal, row.Offset)
		}
	}
	for k := p.size; k < len(box); k++ {
		in := &s.terms.inputs[k]
		sum := box[k].Sub(interval.Point(in.Offset)).Add(interval.Interval{Lo: -in.Rounding, Hi: in.Rounding})
		s.addAtLeast(floats.ScaleTo(s.row, -1, in.Slopes), -sum.Hi)
		s.addAtLeast(in.Slopes, sum.Lo)
	}
	if s.problem.Direction != nil {
		s.addAtLeast(s.problem.Direction, s.floor)
	}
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
		}
		box[i] = interval.Interval{Lo: p.Lower[i], Hi: p.Upper[i]}.Scale(s.terms.inputs[i].Slopes[i])
	}
}

// addAtLeast adds the row slopes · y ≥ least, divided exactly by a unit that it returns, or 0 for a row that says nothing.
func (s *Search) addAtLeast(slopes []float64, least float64) (unit float64) {
	for _, slope := range slopes {
		unit = max(unit, math.Abs(slope))
	}
	if !(unit > 1e-200 && unit < 1e200) {
		return 0
	}
	unit = powerOfTwo(unit)
	offset := interval.MulUp(-least, 1/unit)
	if !(offset < math.Inf(1)) {
		return 0
	}
	s.program.Add(floats.ScaleTo(s.row[:len(slopes)], -1/unit, slopes), offset)
	return unit
}

// relax returns a bound on the objective over the box, and leaves the linear program that gave it.
func (s *Search) relax(box []interval.Interval) float64 {
	s.enclose(box)
	for _, constraint := range s.problem.Constraints {
		if highest := constraint.Sum.over(s.ranges).Hi; highest < 0 || highest == 0 && constraint.Strict {
			return math.Inf(-1)
		}
	}
	s.encloseCentre()
	s.load(box)
	clear(s.blame)
	s.estimated, s.rowUnits = s.estimated[:0], s.rowUnits[:0]
	for _, constraint := range s.problem.Constraints {
		row, unit := -1, 0.0
		if constraint.Sum.over(s.ranges).Lo < 0 {
			constant := s.estimate(constraint.Sum)
			if unit = s.addAtLeast(s.objective, -constant); unit > 0 {
				row = s.program.Rows() - 1
			} else if constant < 0 && floats.Norm(s.objective, 1) == 0 { // the sum is conserved
				return math.Inf(-1)
			}
		}
		s.estimated, s.rowUnits = append(s.estimated, row), append(s.rowUnits, unit)
	}
	bound := s.maximizeObjective()
	if bound <= s.floor {
		return bound
	}
	if s.answer.Point == nil || !s.hasReachedPoint() {
		s.record()
	}
	if !s.isSettled(bound) && s.isClosedByFace() {
		return math.Inf(-1)
	}
	if !s.isSettled(bound) {
		s.seekPoint()
	}
	return bound
}

// estimate leaves the slopes of the sum's overestimate in s.objective, and shares out one unit of blame.
func (s *Search) estimate(sum Sum) (constant float64) {
	clear(s.ownBlame)
	constant = s.overestimate(sum, s.objective, s.ownBlame)
	total := floats.Sum(s.ownBlame)
	for k, blame := range s.ownBlame {
		if math.IsInf(blame, 1) {
			s.blame[k]++
		} else if blame > 0 {
			s.blame[k] += blame / total
		}
	}
	return constant
}

func (s *Search) maximizeObjective() float64 {
	if s.problem.Direction != nil {
		clear(s.objective[copy(s.objective, s.problem.Direction):])
		return s.program.Maximize(s.objective)
	}
	constant := s.estimate(s.problem.Objective)
	s.addAtLeast(s.objective, interval.AddDown(s.floor, -constant))
	bound := s.program.Maximize(s.objective)
	if math.IsInf(bound, -1) {
		return bound
	}
	return min(interval.AddUp(bound, constant), s.problem.Objective.over(s.ranges).Hi)
}

func (s *Search) isClosedByFace() bool {
	return slices.ContainsFunc(s.problem.Constraints, func(c Constraint) bool { return c.Strict && s.staysAtMostZero(c.Sum) })
}

func (s *Search) hasReachedPoint() bool { return s.floor > s.problem.Floor }

// record keeps the program's solution as the answer's.
func (s *Search) record() {
	s.multipliers = s.multipliers[:0]
	for _, multiplier := range s.program.Multipliers {
		if multiplier.Row < len(s.loaded) {
			s.multipliers = append(s.multipliers, Multiplier{s.loaded[multiplier.Row], multiplier.Value})
		}
	}
	copy(s.point, s.program.Point)
	s.answer.Point, s.answer.Multipliers = s.point, s.multipliers
}

// seekPoint raises the floor to the program's solution if that meets the constraints. If it does not,
// it tries once more with each estimate lowered by somewhat more than it was too high.
func (s *Search) seekPoint() {
	p := s.program
	if s.reach(p.Point) {
		return
	}
	s.offsets = append(s.offsets[:0], p.offsets...)
	for c, constraint := range s.problem.Constraints {
		if row, value := s.estimated[c], constraint.Sum.at(s.atPoint); row >= 0 && value <= 0 {
			estimate := p.offsets[row] - floats.Dot(p.normal(row), p.Point)
			p.offsets[row] -= 1.25*(estimate-value/s.rowUnits[c]) + 1e-13
		}
	}
	if !slices.Equal(s.offsets, p.offsets) && !math.IsInf(p.Maximize(s.objective), -1) {
		s.reach(p.Point)
	}
	copy(p.offsets, s.offsets)
}

// reach reports whether the point meets the constraints, and raises the floor to it.
func (s *Search) reach(y []float64) bool {
	terms := s.evaluate(y)
	for _, constraint := range s.problem.Constraints {
		if value := constraint.Sum.at(terms); !(value >= -constraint.Allowance) || constraint.Strict && value <= 0 {
			return false
		}
	}
	value := s.problem.Objective.at(terms)
	if direction := s.problem.Direction; direction != nil {
		value = floats.Dot(direction, y[:len(direction)])
	}
	if s.program.ranAway(s.objective) && s.problem.Direction != nil {
		value = math.Inf(1)
	}
	if value > s.floor {
		s.floor = value
		s.record()
	}
	return true
}

// tighten narrows the box to the program's feasible set. It reports whether there may be one,
// and whether the box became so much smaller that its estimates are worth making again.
func (s *Search) tighten(box []interval.Interval) (feasible, shrunk bool) {
	p := s.program
	left, narrowed := 1.0, 0
	for k, before := range box {
		in := &s.terms.inputs[k]
		if before.Lo == before.Hi {
			continue
		}
		if box[k] = s.extent(in).Intersect(before); box[k].Empty() {
			return false, false
		}
		// An end that is nearly 0 is kept there, where rates are exactly 0.
		if before.Lo == 0 && box[k].Lo < 0.01*box[k].Hi && box[k].Hi < math.Inf(1) {
			box[k].Lo = 0
		}
		if k < p.size {
			p.Lower[k], p.Upper[k] = box[k].Lo/in.Slopes[k], box[k].Hi/in.Slopes[k]
		}
		if share := box[k].Width() / before.Width(); in.read && !math.IsNaN(share) {
			left *= share
			narrowed++
		}
	}
	return true, narrowed > 0 && left < math.Pow(0.6, float64(narrowed))
}

// extent encloses an input over the program's feasible set.
func (s *Search) extent(in *input) interval.Interval {
	highest := s.program.Maximize(floats.ScaleTo(s.row, 1/in.unit, in.Slopes))
	if math.IsInf(highest, -1) {
		return interval.Interval{Lo: 1, Hi: 0}
	}
	lowest := -s.program.Maximize(floats.ScaleTo(s.row, -1/in.unit, in.Slopes))
	if lowest > highest {
		return interval.Interval{Lo: 1, Hi: 0}
	}
	rounding := interval.Interval{Lo: -in.Rounding, Hi: in.Rounding}
	return interval.Interval{Lo: lowest, Hi: highest}.Scale(in.unit).Add(interval.Point(in.Offset)).Add(rounding)
}
