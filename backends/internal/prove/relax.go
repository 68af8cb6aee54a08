package prove

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/interval"
)

const (
	// maxPlanes limits the rounds in which a box gets new planes at its program's solution. Halving it pays more then.
	maxPlanes = 3
	// maxRows limits the rows that a search takes from [Rows.More], since every linear program pays for each.
	maxRows = 200
)

// A source says what a row of the program stands for: a row of the search, or a plane above a constraint
// that was divided by the unit. What it is not, is -1.
type source struct {
	row, constraint int
	unit            float64
}

var noSource = source{row: -1, constraint: -1}

// load makes the program the box, and the rows that cut it.
func (s *Search) load(box []interval.Interval) {
	p := s.program
	p.Truncate(0)
	s.sources = s.sources[:0]
	for i := range p.size {
		side := s.terms.inputs[i].inUnits(box[i])
		p.Lower[i], p.Upper[i] = side.Lo, side.Hi
	}
	for index, row := range s.problem.Rows.List {
		if p.mayReach(row.Normal) > row.Offset {
			s.addRow(index)
		}
	}
	for k := p.size; k < len(box); k++ {
		in := &s.terms.inputs[k]
		sum := box[k].Sub(interval.Point(in.Offset)).Add(interval.Interval{Lo: -in.Rounding, Hi: in.Rounding})
		s.addAtLeast(floats.ScaleTo(s.row, -1, in.Slopes), -sum.Hi, noSource)
		s.addAtLeast(in.Slopes, sum.Lo, noSource)
	}
}

// addFloor leaves out the points whose linear objective is below the floor. Only narrowing a box needs that.
// A bound is better found without it, as it is nearly parallel to the rows that matter.
func (s *Search) addFloor() {
	if p := s.program; s.problem.Direction != nil {
		stays := p.atVertex && dot(s.problem.Direction, p.Point) >= s.floor
		s.addAtLeast(s.problem.Direction, s.floor, noSource)
		p.atVertex = stays
	}
}

func (s *Search) addRow(index int) {
	row := &s.problem.Rows.List[index]
	s.program.Add(row.Normal, row.Offset)
	s.sources = append(s.sources, source{row: index, constraint: -1})
}

// addAtLeast adds the row slopes · y ≥ least, divided by a power of two, unless that says nothing.
func (s *Search) addAtLeast(slopes []float64, least float64, from source) {
	for _, slope := range slopes {
		from.unit = max(from.unit, math.Abs(slope))
	}
	if !(from.unit > 1e-200 && from.unit < 1e200) {
		return
	}
	from.unit = powerOfTwo(from.unit)
	p, inverse := s.program, 1/from.unit
	offset := interval.MulUp(-least, inverse)
	for i, slope := range slopes {
		scaled := slope * inverse
		if slope != 0 && math.Abs(scaled) < tiny { // Only then may the division be inexact.
			var remainder float64
			side := interval.Interval{Lo: p.Lower[i], Hi: p.Upper[i]}
			scaled, remainder = pin(interval.Point(slope).Scale(inverse), side)
			offset = interval.AddUp(offset, remainder)
		}
		s.row[i] = -scaled
	}
	if offset < math.Inf(1) {
		p.Add(s.row[:len(slopes)], offset)
		s.sources = append(s.sources, from)
	}
}

// used marks the rows that the program's last bound rests on, and returns that bound.
func (s *Search) used(bound float64) float64 {
	for _, multiplier := range s.program.Multipliers {
		s.use(multiplier.Row)
	}
	return bound
}

func (s *Search) use(programRow int) {
	if row := s.sources[programRow].row; row >= 0 {
		s.problem.Rows.used[row] = true
	}
}

// relax returns a bound on the objective over the box, and leaves the linear program that gave it.
func (s *Search) relax(box []interval.Interval) float64 {
	s.enclose(box)
	for _, constraint := range s.problem.Constraints {
		if constraint.isRefutedBy(constraint.Sum.over(s.ranges).Hi) {
			return math.Inf(-1)
		}
	}
	s.load(box)
	clear(s.blame)
	for c, constraint := range s.problem.Constraints {
		if constraint.Sum.over(s.ranges).Lo < 0 && !s.addPlane(c, s.problem.Near, math.Inf(1)) {
			return math.Inf(-1)
		}
	}
	bound := s.withRows(s.maximizeObjective(s.problem.Near))
	for round := 0; round < maxPlanes && !s.isNarrow(bound); round++ {
		lower, again := s.addPlanes()
		bound = min(bound, lower)
		if !again {
			break
		}
	}
	if bound <= s.floor {
		return bound
	}
	if !s.answer.Reached {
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

func (c *Constraint) isRefutedBy(highest float64) bool {
	return highest < 0 || highest == 0 && c.Strict
}

// addPlane adds a plane above a constraint, if at the reference point that is below the ceiling.
// It reports whether the constraint may hold somewhere in the box.
func (s *Search) addPlane(c int, reference []float64, ceiling float64) bool {
	constraint := &s.problem.Constraints[c]
	constant := s.estimate(constraint.Sum, reference, s.slopes)
	highest := constant
	for i, slope := range s.slopes {
		most := max(interval.MulUp(slope, s.program.Lower[i]), interval.MulUp(slope, s.program.Upper[i]))
		highest = interval.AddUp(highest, most)
	}
	if constraint.isRefutedBy(highest) {
		return false
	}
	if math.IsInf(ceiling, 1) || floats.Dot(s.slopes, reference)+constant < ceiling {
		s.addAtLeast(s.slopes, -constant, source{row: -1, constraint: c})
	}
	return true
}

// addPlanes adds the planes that are lowest at the program's solution, where they cut that off.
// It returns the new bound, and whether another round may lower that.
func (s *Search) addPlanes() (bound float64, again bool) {
	// A plane must take away this share of a violation to be worth its row.
	const worthwhile = 0.2
	p, rows := s.program, s.program.Rows()
	clear(s.blame)
	terms := s.evaluate(p.Point)
	for c, constraint := range s.problem.Constraints {
		if value := constraint.Sum.at(terms); !(value >= 0) && !s.addPlane(c, p.Point, worthwhile*value) {
			return math.Inf(-1), false
		}
	}
	if s.problem.Direction == nil {
		before := floats.Dot(s.objective, p.Point) + s.constant
		gap := before - s.problem.Objective.at(terms)
		constant := s.estimate(s.problem.Objective, p.Point, s.slopes)
		if floats.Dot(s.slopes, p.Point)+constant < before-worthwhile*gap {
			return s.withRows(s.maximizePlane(constant)), true
		}
	}
	if p.Rows() == rows {
		return math.Inf(1), false
	}
	return s.withRows(s.resume()), true
}

// withRows takes the bound of the program, and lowers it by rows from [Rows.More] while its solution violates one.
func (s *Search) withRows(bound float64) float64 {
	for !s.isNarrow(bound) && s.takeRow() {
		bound = min(bound, s.resume())
	}
	return bound
}

// takeRow adds a row that the program's solution violates, and reports whether there was one.
func (s *Search) takeRow() bool {
	rows := s.problem.Rows
	if s.taken == maxRows || !rows.Take(s.program.Point[:s.terms.coordinates]) {
		return false
	}
	s.taken++
	s.addRow(len(rows.List) - 1)
	return true
}

// estimate finds a plane above the sum, and shares out one unit of blame.
func (s *Search) estimate(sum Sum, reference, slopes []float64) (constant float64) {
	clear(s.ownBlame)
	constant = s.envelope(sum, reference, slopes, s.ownBlame)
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

func (s *Search) maximizeObjective(reference []float64) float64 {
	if s.problem.Direction == nil {
		bound := s.maximizePlane(s.estimate(s.problem.Objective, reference, s.slopes))
		return min(bound, s.problem.Objective.over(s.ranges).Hi)
	}
	clear(s.objective[copy(s.objective, s.problem.Direction):])
	s.constant = 0
	return s.used(s.program.Maximize(s.objective))
}

// maximizePlane makes the plane in s.slopes, which lies above the objective, the program's own.
func (s *Search) maximizePlane(constant float64) float64 {
	copy(s.objective, s.slopes)
	s.constant = constant
	s.addAtLeast(s.objective, interval.AddDown(s.floor, -constant), noSource)
	return s.plusConstant(s.used(s.program.Maximize(s.objective)))
}

func (s *Search) resume() float64 { return s.plusConstant(s.used(s.program.Resume(s.objective))) }

func (s *Search) plusConstant(bound float64) float64 {
	if math.IsInf(bound, -1) {
		return bound
	}
	return interval.AddUp(bound, s.constant)
}

func (s *Search) isClosedByFace() bool {
	return slices.ContainsFunc(s.problem.Constraints, func(c Constraint) bool { return c.Strict && s.staysAtMostZero(c.Sum) })
}

// record keeps the program's solution as the answer's.
func (s *Search) record() {
	s.multipliers = s.multipliers[:0]
	for _, multiplier := range s.program.Multipliers {
		if row := s.sources[multiplier.Row].row; row >= 0 {
			s.multipliers = append(s.multipliers, Multiplier{row, multiplier.Value})
		}
	}
	for _, index := range s.absorbed {
		row := &s.problem.Rows.List[index]
		axis, limits := alongAxis(row)
		if value := s.program.sideMultiplier(axis, limits); value > 0 {
			s.multipliers = append(s.multipliers, Multiplier{index, value / math.Abs(row.Normal[axis])})
		}
	}
	copy(s.point, s.program.Point)
	s.answer.Point, s.answer.Multipliers = s.point, s.multipliers
}

// seekPoint raises the floor to the program's solution if that meets the constraints. If it does not,
// it tries again with each plane lowered by somewhat more than it was too high.
func (s *Search) seekPoint() {
	const tries = 2
	p := s.program
	if s.reach(p.Point) {
		return
	}
	s.offsets = append(s.offsets[:0], p.offsets...)
	for range tries {
		if !s.lowerPlanes() || math.IsInf(p.Resume(s.objective), -1) || s.takeRow() || s.reach(p.Point) {
			break
		}
	}
	copy(p.offsets, s.offsets)
	p.Resume(s.objective)
}

// lowerPlanes moves the planes of the constraints that the last point broke, and reports whether there were any.
func (s *Search) lowerPlanes() (moved bool) {
	p := s.program
	for row, from := range s.sources {
		if from.constraint < 0 {
			continue
		}
		if value := s.problem.Constraints[from.constraint].Sum.at(s.atPoint); value <= 0 {
			p.offsets[row] = floats.Dot(p.normal(row), p.Point) + 1.25*value/from.unit - 1e-13
			moved = true
		}
	}
	return moved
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
	if value > s.floor && (!s.thorough || s.clearlyPasses(y, value)) {
		s.floor, s.answer.Reached = value, true
		s.record()
	}
	return true
}
