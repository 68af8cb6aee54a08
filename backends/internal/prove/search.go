// Package prove bounds functions over a polytope by branch and bound. Its bounds are proofs: every step
// is in outward-rounded interval arithmetic, or has its rounding errors added.
//
// On each box, every function is overestimated by a plane, and a small linear program gives the bound.
// The planes' error falls with the square of the box's size.
package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// A Problem asks for the greatest value of an objective.
type Problem struct {
	// Rows bound the points, in scaled coordinates.
	Rows []ir.Halfspace
	// The objective is Direction · x, or if that is nil, Objective.
	Direction []float64
	Objective Sum
	// Constraints limit the points further.
	Constraints []Constraint
	// Floor is a value, possibly −∞, below which the answer is of no interest.
	Floor float64
	// The search ends once the bound is within Slack, plus RelativeSlack times its size, of a value that
	// is reached, or once it has examined MaxBoxes.
	Slack, RelativeSlack float64
	MaxBoxes             int
}

// A Constraint holds where Sum ≥ 0. One that is Strict holds where Sum > 0.
type Constraint struct {
	Sum    Sum
	Strict bool
	// Allowance is the violation at which a point still counts as reached. The bound does not depend on it.
	Allowance float64
}

// An Answer is valid until the next search.
type Answer struct {
	// Bound is at least Floor, and no point of the problem has a greater objective.
	Bound float64
	// Point is near where the bound is reached, or nil if no point came above Floor.
	// Multipliers say how Bound depends on the offsets of Rows there.
	Point       []float64
	Multipliers []Multiplier
	Boxes       int
}

// A Search solves problems over one set of terms. It serves one goroutine.
type Search struct {
	*enclosure
	program *Program
	problem *Problem
	answer  Answer
	// floor is the best value reached so far, or the problem's.
	floor float64

	open  []node
	spare [][]interval.Interval
	// candidates are the problem's rows that cut the first box, and loaded those in the program.
	candidates, loaded []int
	// estimated has, for each constraint, its row in the program or -1, and rowUnits what that row was divided by.
	estimated []int
	rowUnits  []float64

	objective, row, blame, ownBlame, point, offsets []float64
	multipliers                                     []Multiplier
}

type node struct {
	box   []interval.Interval
	bound float64
}

// NewSearch returns a search over the terms.
func NewSearch(terms *Terms) *Search {
	return &Search{
		enclosure: newEnclosure(terms), program: NewProgram(terms.variables),
		objective: make([]float64, terms.variables), row: make([]float64, terms.variables), point: make([]float64, terms.variables),
		blame: make([]float64, len(terms.inputs)), ownBlame: make([]float64, len(terms.inputs)),
	}
}

// Maximize bounds the problem's objective.
func (s *Search) Maximize(problem *Problem) Answer {
	s.problem, s.floor = problem, problem.Floor
	s.answer = Answer{Bound: problem.Floor}
	s.candidates = s.candidates[:0]
	for row := range problem.Rows {
		s.candidates = append(s.candidates, row)
	}
	root := s.newBox()
	for k := range root {
		root[k] = s.terms.inputs[k].limits
	}
	s.load(root)
	s.closeOpenSides(root)
	if feasible, _ := s.tighten(root); feasible {
		s.load(root)
		s.candidates = append(s.candidates[:0], s.loaded...)
		s.open = append(s.open, node{root, math.Inf(1)})
	} else {
		s.spare = append(s.spare, root)
	}
	for len(s.open) > 0 {
		s.examine(s.popHighest())
	}
	s.answer.Bound = max(s.answer.Bound, s.floor)
	return s.answer
}

func (s *Search) newBox() []interval.Interval {
	if last := len(s.spare) - 1; last >= 0 {
		box := s.spare[last]
		s.spare = s.spare[:last]
		return box
	}
	return make([]interval.Interval, len(s.terms.inputs))
}

// popHighest takes the open node with the highest bound, and of equal ones the oldest.
func (s *Search) popHighest() node {
	last := len(s.open) - 1
	highest := s.open[last]
	s.open = s.open[:last]
	return highest
}

func (s *Search) push(n node) {
	at, _ := slices.BinarySearchFunc(s.open, n.bound, func(other node, bound float64) int {
		if other.bound < bound {
			return -1
		}
		return 1
	})
	s.open = slices.Insert(s.open, at, n)
}

func (s *Search) isSettled(bound float64) bool {
	if bound <= s.floor || s.answer.Boxes >= s.problem.MaxBoxes || bound <= s.answer.Bound {
		return true
	}
	return !math.IsInf(s.floor, -1) && bound <= s.floor+s.problem.Slack+s.problem.RelativeSlack*math.Abs(s.floor)
}

// examine closes a node, or narrows it, or splits it.
func (s *Search) examine(n node) {
	if !s.isSettled(n.bound) {
		s.answer.Boxes++
		n.bound = min(n.bound, s.relax(n.box))
	}
	if s.isSettled(n.bound) {
		s.close(n)
		return
	}
	switch feasible, shrunk := s.tighten(n.box); {
	case !feasible:
		s.spare = append(s.spare, n.box)
	case shrunk:
		s.push(n)
	default:
		s.split(n)
	}
}

func (s *Search) close(n node) {
	s.answer.Bound = max(s.answer.Bound, n.bound)
	s.spare = append(s.spare, n.box)
}

// split halves the input that is most to blame for the estimates' errors.
func (s *Search) split(n node) {
	chosen, worst := -1, 0.0
	for k, side := range n.box {
		in := &s.terms.inputs[k]
		width := side.Width() / in.unit
		if !in.read || !(width > 1e-15*(math.Abs(side.Mid())/in.unit)) || width < 1e-30 {
			continue
		}
		// Width has a say too: the inputs of a product share the blame equally, however thin one is.
		width = min(width, far)
		if score := (s.blame[k] + 1e-3) * math.Sqrt(width); score > worst {
			chosen, worst = k, score
		}
	}
	if chosen < 0 {
		s.close(n)
		return
	}
	upper := node{s.newBox(), n.bound}
	copy(upper.box, n.box)
	at := splitPoint(n.box[chosen], s.terms.inputs[chosen].unit)
	n.box[chosen].Hi, upper.box[chosen].Lo = at, at
	s.push(n)
	s.push(upper)
}

// splitPoint returns the middle of a side, on a logarithmic scale if it reaches far beyond the unit.
func splitPoint(side interval.Interval, unit float64) float64 {
	near := max(side.Lo, -side.Hi, unit)
	switch {
	case side.Lo < -16*unit && side.Hi > 16*unit:
		return 0
	case side.Hi > 16*near:
		return min(math.Sqrt(near)*math.Sqrt(side.Hi), 4*near*min(near/unit, 1e6))
	case side.Lo < -16*near:
		return -splitPoint(side.Neg(), unit)
	}
	return side.Mid()
}
