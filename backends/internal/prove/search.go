// Package prove bounds functions over a polytope, and with that, what any reactor network can make.
// Its bounds are proofs: every step is in outward-rounded interval arithmetic, or has its rounding errors added.
//
// A [Search] solves
//
//	maximise f(x, u)  over  x in the rows, u in the controls' ranges,  with  g(x, u) ≥ 0
//
// by spatial branch and bound. On each box, planes above f and g turn the problem into a small linear program,
// whose bound is computed again from its multipliers. A box that stays open is narrowed by the same program, and then
// halved. Both concern only the inputs that enter nonlinearly, so a linear problem takes one box in any dimension.
//
// The files, from the bottom up:
//
//	simplex.go     linear programs with safe bounds
//	primal.go      the same, from the solution for another objective
//	inverse.go     keeping their solutions accurate
//	factorable.go  expressions as sums, products and curves
//	terms.go       those expressions over a study's coordinates and controls
//	lift.go        variables of their own for sums within them
//	enclose.go     their ranges over a box
//	arc.go         tangents and secants of a curve
//	envelope.go    a plane above a sum of terms
//	relax.go       the linear program of one box
//	tighten.go     narrowing a box by the rows
//	search.go      the tree of boxes
//	insist.go      a second, slower search for a bound that is proven again
//	cut.go         the theorem that turns a search into a half-space which no network passes
//	balance.go     half-spaces that follow from stoichiometry alone
//	ledger.go      the list of proven half-spaces, each with its premises
//	rows.go        the part of that list that one search works within
//	target.go      a study's objective and requirements over the half-spaces
//	quotient.go    an objective that is 0 / 0 at a feed
//	outline.go     a region's axes over the half-spaces
package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/interval"
)

// A Problem asks for the greatest value of an objective.
type Problem struct {
	// Rows bound the points. The search adds to them, and marks those that it uses.
	Rows *Rows
	// The objective is Direction · x, or if that is nil, Objective.
	Direction []float64
	Objective Sum
	// Constraints limit the points further.
	Constraints []Constraint
	// Near, if not nil, is where the optimum is expected. The first plane on each box is lowest there.
	Near []float64
	// Floor is a value, possibly −∞, below which the answer is of no interest.
	Floor float64
	// The search ends once the bound is close to the floor or to a value that is reached, or once it has examined
	// MaxBoxes. Close is within Slack, plus RelativeSlack times that value's size, plus SlackOfRise times its height
	// above the floor.
	Slack, RelativeSlack, SlackOfRise float64
	MaxBoxes                          int
	// Decide ends the search at the first point above Floor + Slack, for a caller who only asks if there is one.
	Decide bool
	// Insist is for a caller who expects the floor to be a bound. A search that fails is followed by a slower one.
	Insist bool
	// Local is for rows that leave only a small corner of their box, which is then narrowed before its first plane.
	Local bool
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
	// Multipliers say how Bound depends on the offsets of the rows there.
	Point       []float64
	Multipliers []Multiplier
	// Reached is set if Point meets the constraints, and does not only meet their planes.
	Reached bool
	Boxes   int
}

// A Search solves problems over one set of terms. It serves one goroutine.
type Search struct {
	*enclosure
	program *Program
	problem *Problem
	answer  Answer
	// floor is the best value reached so far, or the problem's.
	floor float64
	// thorough is set during the second search of a problem that insists.
	thorough bool

	open  []branch
	spare [][]interval.Interval
	// taken counts the rows that came from [Rows.More].
	taken int
	// sources says what each row of the program stands for.
	sources []source
	// absorbed are the rows that became sides of the first box.
	absorbed []int
	// objective is that of the program, and constant what a nonlinear objective's plane adds to it.
	objective []float64
	constant  float64

	slopes, row, blame, ownBlame, point, offsets []float64
	multipliers                                  []Multiplier
}

// A branch is a box that is still open, with a bound on the objective in it.
type branch struct {
	box   []interval.Interval
	bound float64
}

// NewSearch returns a search over the terms.
func NewSearch(terms *Terms) *Search {
	vector := func() []float64 { return make([]float64, terms.variables) }
	return &Search{
		enclosure: newEnclosure(terms), program: NewProgram(terms.variables),
		objective: vector(), slopes: vector(), row: vector(), point: vector(),
		blame: make([]float64, len(terms.inputs)), ownBlame: make([]float64, len(terms.inputs)),
	}
}

// Maximize bounds the problem's objective.
func (s *Search) Maximize(problem *Problem) Answer {
	if problem.Insist {
		return s.insist(problem)
	}
	return s.search(problem, false)
}

func (s *Search) search(problem *Problem, thorough bool) Answer {
	s.problem, s.floor, s.thorough = problem, problem.Floor, thorough
	s.answer, s.taken = Answer{Bound: problem.Floor}, 0
	if root := s.newBox(); s.findRoot(root) {
		s.open = append(s.open, branch{root, math.Inf(1)})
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

// popHighest takes the open branch with the highest bound, and of equal ones the oldest.
func (s *Search) popHighest() branch {
	last := len(s.open) - 1
	highest := s.open[last]
	s.open = s.open[:last]
	return highest
}

func (s *Search) push(b branch) {
	at, _ := slices.BinarySearchFunc(s.open, b.bound, func(other branch, bound float64) int {
		if other.bound < bound {
			return -1
		}
		return 1
	})
	s.open = slices.Insert(s.open, at, b)
}

// isNarrow reports whether a bound is as low as the problem asks for.
func (s *Search) isNarrow(bound float64) bool {
	if bound <= s.floor || bound <= s.answer.Bound {
		return true
	}
	slack := s.problem.Slack + s.problem.RelativeSlack*math.Abs(s.floor)
	if s.problem.SlackOfRise > 0 {
		slack += s.problem.SlackOfRise * (s.floor - s.problem.Floor)
	}
	return !math.IsInf(s.floor, -1) && bound <= s.floor+slack
}

func (s *Search) isSettled(bound float64) bool {
	decided := s.problem.Decide && s.floor > s.problem.Floor+s.problem.Slack
	return decided || s.isNarrow(bound) || s.answer.Boxes >= s.problem.MaxBoxes
}

// examine closes a branch, or narrows it, or splits it.
func (s *Search) examine(b branch) {
	if !s.isSettled(b.bound) {
		s.answer.Boxes++
		b.bound = min(b.bound, s.relax(b.box))
	}
	if s.isSettled(b.bound) {
		s.close(b)
		return
	}
	switch feasible, shrunk := s.tighten(b.box); {
	case !feasible:
		s.spare = append(s.spare, b.box)
	case shrunk:
		s.push(b)
	default:
		s.split(b)
	}
}

func (s *Search) close(b branch) {
	s.answer.Bound = max(s.answer.Bound, b.bound)
	s.spare = append(s.spare, b.box)
}

// split halves the input that is most to blame for the planes' errors.
func (s *Search) split(b branch) {
	chosen, worst := -1, 0.0
	for k, side := range b.box {
		in := &s.terms.inputs[k]
		width := side.Width() / in.unit
		if !s.terms.nonlinear[k] || !(width > 1e-15*(math.Abs(side.Mid())/in.unit)) || width < 1e-30 {
			continue
		}
		// Width has a say too: the inputs of a product share the blame equally, however thin one is.
		width = min(width, far)
		if score := (s.blame[k] + 1e-3) * math.Sqrt(width); score > worst {
			chosen, worst = k, score
		}
	}
	if chosen < 0 {
		s.close(b)
		return
	}
	upper := branch{s.newBox(), b.bound}
	copy(upper.box, b.box)
	at := splitPoint(b.box[chosen], s.terms.inputs[chosen].unit)
	b.box[chosen].Hi, upper.box[chosen].Lo = at, at
	s.push(b)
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
