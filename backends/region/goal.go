package region

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/region/internal/prove"
	"github.com/rxn-lang/rxn/backends/region/internal/state"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// A target is a network study's objective, turned to be maximised, and its requirements, ready to be bounded.
type target struct {
	// merit is the objective times sign.
	merit ir.Expr
	sign  float64
	// size is about how much it changes across the region.
	size   float64
	ways   [][]prove.Constraint
	search *prove.Search
}

func newTarget(system *state.System) (*target, error) {
	ways, err := goal.Alternatives(system.Graph, system.Study.Require)
	if err != nil {
		return nil, err
	}
	t := &target{sign: 1}
	if objective := system.Study.Objective; objective != nil {
		if !objective.Maximize {
			t.sign = -1
		}
		t.merit = system.Graph.Scale(t.sign, objective.Expr)
	}
	t.size = system.Size(t.merit)
	var terms []ir.Expr
	t.ways, terms = prove.Constraints(system, ways, []ir.Expr{t.merit})
	t.search = prove.NewSearch(prove.NewTerms(system, terms))
	return t, nil
}

// unit returns what a gap is a share of, for a merit that is reached.
func (t *target) unit(merit float64) float64 { return max(math.Abs(merit), 1e-6*t.size) }

// maximize bounds the merit within the rows, above a floor, to within a share of itself.
func (t *target) maximize(rows []ir.Halfspace, floor, share float64) prove.Answer {
	best := prove.Answer{Bound: floor}
	for _, way := range t.ways {
		answer := t.search.Maximize(&prove.Problem{
			Rows: rows, Objective: prove.Sum{{Factor: interval.Point(1)}}, Constraints: way, Floor: floor,
			Slack: share * t.unit(0), RelativeSlack: share, MaxBoxes: 2000,
		})
		best.Boxes += answer.Boxes
		if answer.Bound > best.Bound {
			best.Bound, best.Point, best.Multipliers = answer.Bound, slices.Clone(answer.Point), slices.Clone(answer.Multipliers)
		}
	}
	return best
}

// margins returns, for each requirement, the point within the rows that meets it best while meeting the others.
// Lowering those bounds below 0 is how infeasibility is proven.
func (t *target) margins(rows []ir.Halfspace) []prove.Answer {
	var answers []prove.Answer
	for _, way := range t.ways {
		for i, constraint := range way {
			answer := t.search.Maximize(&prove.Problem{
				Rows: rows, Objective: constraint.Sum, Constraints: slices.Delete(slices.Clone(way), i, i+1),
				Slack: constraint.Allowance, RelativeSlack: 0.05, MaxBoxes: 500,
			})
			if answer.Point != nil && answer.Bound > 0 && answer.Bound < math.Inf(1) {
				answer.Point, answer.Multipliers = slices.Clone(answer.Point), slices.Clone(answer.Multipliers)
				answers = append(answers, answer)
			}
		}
	}
	return answers
}
