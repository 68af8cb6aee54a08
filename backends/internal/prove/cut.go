package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// Kinetics are a system's rate terms and `always` conditions, compiled for cuts.
type Kinetics struct {
	system *state.System
	terms  *Terms
	always [][]Constraint
	// lifted, if not nil, are the same terms after a [lifting], with those of the families appended.
	lifted   *Terms
	families []family
	// tau is the coordinate of the residence time, or -1.
	tau int
}

// NewKinetics compiles the system.
func NewKinetics(system *state.System) *Kinetics {
	var exprs []ir.Expr
	for _, term := range system.Terms {
		exprs = append(exprs, term.Rate)
	}
	k := &Kinetics{system: system}
	k.always, exprs = Constraints(system, system.Always, exprs)
	k.terms = NewTerms(system, exprs)
	k.tau = system.TauCoordinate()
	if k.tau < 0 {
		return k
	}
	l := newLifting(system)
	exprs, k.families = l.liftFamilies(l.liftSums(exprs), len(system.Terms))
	if len(l.sums) > 0 {
		k.lifted = l.compile(exprs)
	}
	return k
}

// Constraints appends the alternatives' expressions to the terms, and returns constraints over those.
func Constraints(system *state.System, ways [][]goal.Constraint, terms []ir.Expr) ([][]Constraint, []ir.Expr) {
	converted := make([][]Constraint, len(ways))
	for i, way := range ways {
		for _, constraint := range way {
			sides := []ir.Expr{constraint.Expr}
			if constraint.Equality {
				sides = append(sides, system.Graph.Neg(constraint.Expr))
			}
			slack, allowance := system.Graph.Const(system.Slack(constraint)), 1e-8*system.Size(constraint.Expr)
			for _, side := range sides {
				converted[i] = append(converted[i], Constraint{Sum: Sum{{len(terms), interval.Point(1)}}, Allowance: allowance})
				terms = append(terms, system.Graph.Add(side, slack))
			}
		}
	}
	return converted, terms
}

// A Cutter proves cuts. It serves one goroutine.
type Cutter struct {
	*Kinetics
	search, liftedSearch *Search
	// outward is n · r as a sum of the terms, and gathered is at least that, as a sum of the lifted terms.
	outward, gathered Sum
	scratch           form
	problem           Problem
	witness           []float64
	multipliers       []Multiplier
	// Boxes counts those of all cuts so far.
	Boxes int
	// Insist is as in a [Problem], for all cuts.
	Insist bool
}

// Cutter returns a new cutter.
func (k *Kinetics) Cutter() *Cutter {
	c := &Cutter{Kinetics: k, search: NewSearch(k.terms), scratch: make(form, k.system.Dimension()+1)}
	if k.lifted != nil {
		c.liftedSearch = NewSearch(k.lifted.withOwnInputs())
	}
	return c
}

// A Cut asks how far in a direction any network can go.
type Cut struct {
	Direction []float64
	// Blur, if not nil, makes the answer hold for every direction that is within it, component by component.
	Blur []float64
	// Rows hold for every stream of every network.
	Rows *Rows
	// The rest are as in a [Problem].
	Near                                     []float64
	Floor, Slack, RelativeSlack, SlackOfRise float64
	MaxBoxes                                 int
	Decide, Local                            bool
}

// FeedLevel returns a number that direction · feed does not exceed, for any feed.
func (k *Kinetics) FeedLevel(direction []float64) float64 {
	level := math.Inf(-1)
	for _, feed := range k.system.Feeds {
		sum := 0.0
		for i, component := range direction {
			sum = interval.AddUp(sum, interval.MulUp(component, feed[i]))
		}
		level = max(level, sum)
	}
	return level
}

// Outward returns a bound, at least the cut's floor, beyond which no reaction within the rows moves in the direction.
//
// Mixing never goes further in a direction than its sources, and neither does a reactor whose contents do not
// move that way. So no stream of any network lies beyond both that bound and the feed level.
func (c *Cutter) Outward(cut *Cut) Answer {
	c.outward = c.outward[:0]
	for j, term := range c.system.Terms {
		var factor interval.Interval
		for i, amount := range term.Direction {
			component := interval.Point(cut.Direction[i])
			if cut.Blur != nil {
				component = component.Add(interval.Interval{Lo: -cut.Blur[i], Hi: cut.Blur[i]})
			}
			if amount != 0 {
				factor = factor.Add(component.Scale(amount))
			}
		}
		if factor != (interval.Interval{}) {
			c.outward = append(c.outward, Weight{j, factor})
		}
	}
	// The lifted terms take far fewer boxes, but cannot close one in which n · r is exactly 0, as it is where the
	// reactants are spent. A cut that charges for residence time has no such box.
	if cut.Near != nil && c.liftedSearch != nil && cut.Direction[c.tau] < 0 && c.gather() {
		answer := c.maximize(cut, c.liftedSearch, c.gathered)
		if !c.Insist || answer.Bound <= cut.Floor+cut.Slack {
			return answer
		}
	}
	return c.maximize(cut, c.search, c.outward)
}

// gather writes the outward sum in the lifted terms, and reports whether it could.
func (c *Cutter) gather() bool {
	c.gathered = append(c.gathered[:0], c.outward...)
	inputs := c.liftedSearch.terms.inputs
	for _, f := range c.families {
		z := &inputs[slices.IndexFunc(inputs, func(in input) bool { return in.Variable == f.variable })]
		if !f.gather(c.outward, z, c.scratch) {
			return false
		}
		c.gathered = append(c.gathered, Weight{f.term, interval.Point(1)})
	}
	return true
}

// maximize bounds the cut's direction where the sum is positive, in each alternative of `always`.
func (c *Cutter) maximize(cut *Cut, search *Search, outward Sum) Answer {
	result := Answer{Bound: cut.Floor}
	for _, way := range c.always {
		c.problem = Problem{
			Rows: cut.Rows, Direction: cut.Direction, Near: cut.Near, Floor: result.Bound,
			Constraints: append(append(c.problem.Constraints[:0], Constraint{Sum: outward, Strict: true}), way...),
			Slack:       cut.Slack, RelativeSlack: cut.RelativeSlack, SlackOfRise: cut.SlackOfRise,
			MaxBoxes: cut.MaxBoxes, Decide: cut.Decide, Insist: c.Insist, Local: cut.Local,
		}
		answer := search.Maximize(&c.problem)
		result.Boxes, c.Boxes = result.Boxes+answer.Boxes, c.Boxes+answer.Boxes
		if answer.Bound > result.Bound && answer.Point != nil {
			c.witness = slices.Replace(c.witness, 0, len(c.witness), answer.Point[:len(cut.Direction)]...)
			c.multipliers = append(c.multipliers[:0], answer.Multipliers...)
			result.Point, result.Multipliers, result.Reached = c.witness, c.multipliers, answer.Reached
		}
		result.Bound = answer.Bound
	}
	return result
}
