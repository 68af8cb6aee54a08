package region

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A lagrangian linearises a study's merit and requirements, in scaled coordinates.
type lagrangian struct {
	system *state.System
	// disjuncts are the ways to meet the requirements. Each machine gives the merit and one disjunct's
	// constraints, and then their gradients.
	disjuncts [][]goal.Constraint
	machines  []*tape.Scalar
	// axes span the directions that the merit and the requirements can tell apart.
	axes []inner.Lean
}

func newLagrangian(system *state.System, merit ir.Expr) (*lagrangian, error) {
	disjuncts, err := goal.Alternatives(system.Graph, system.Study.Require)
	l, read := &lagrangian{system: system, disjuncts: disjuncts}, []ir.Expr{merit}
	coordinates := system.Inputs()[:system.Dimension()]
	for _, constraints := range disjuncts {
		exprs := []ir.Expr{merit}
		for _, constraint := range constraints {
			exprs = append(exprs, constraint.Expr)
		}
		read, exprs = append(read, exprs...), system.Rescale(false, exprs...)
		exprs = append(exprs, state.DenseJacobian(system.Scaled, exprs, coordinates)...)
		l.machines = append(l.machines, tape.Compile(system.Scaled, coordinates, exprs).Scalar())
	}
	for _, variable := range system.Graph.Variables(read...) {
		if q := system.Quantity(variable); q != nil {
			l.axes = appendLean(l.axes, q.Slopes, 0, -1, 1)
		}
	}
	return l, err
}

// appendLean appends the direction of a function that has the given gradient and value, unless it has none.
func appendLean(leans []inner.Lean, gradient []float64, value, lower, upper float64) []inner.Lean {
	size := floats.Norm(gradient, 2)
	if !(size > 0 && size+math.Abs(value) < math.Inf(1)) {
		return leans
	}
	unit := floats.ScaleTo(make([]float64, len(gradient)), 1/size, gradient)
	return append(leans, inner.Lean{Vector: unit, Lower: lower, Upper: upper, Price: value / size})
}

// at returns the merit's gradient at x, and a lean for each constraint of the disjunct that x comes nearest to meeting.
// The multiples of the leans are the Lagrange multipliers, for a gradient with a length of 1.
func (l *lagrangian) at(x []float64) (gradient []float64, leans []inner.Lean) {
	const greatestMultiplier = 1e4
	least := math.Inf(1)
	for d, constraints := range l.disjuncts {
		count := len(constraints) + 1
		values := make([]float64, count*(len(x)+1))
		l.machines[d].Eval(x, values)
		gradients := slices.Collect(slices.Chunk(values[count:], len(x)))
		var own []inner.Lean
		for j, constraint := range constraints {
			lower := 0.0
			if constraint.Equality {
				lower = -greatestMultiplier
			}
			own = appendLean(own, gradients[j+1], values[j+1], lower, greatestMultiplier)
		}
		violation := 0.0
		for i, lean := range own {
			if lean.Price < 0 || lean.Lower < 0 {
				violation, own[i].Price = violation+math.Abs(lean.Price), 0
			}
		}
		if violation < least {
			least, gradient, leans = violation, gradients[0], own
		}
	}
	return gradient, leans
}
