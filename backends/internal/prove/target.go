package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// MaxTargetBoxes ends the search for a target's maximum under one way of meeting its requirements.
const MaxTargetBoxes = 2000

// A Target is a network study's objective, turned to be maximised, and its requirements, ready to be bounded.
type Target struct {
	// Merit is the objective times Sign.
	Merit ir.Expr
	Sign  float64
	// size is about how much it changes across the region.
	size      float64
	tolerance float64
	ways      [][]Constraint
	search    *Search
}

// NewTarget compiles the goal of the system's study.
func NewTarget(system *state.System) (*Target, error) {
	ways, err := goal.Alternatives(system.Graph, system.Study.Require)
	if err != nil {
		return nil, err
	}
	t := &Target{Sign: 1, tolerance: system.Study.Tolerance}
	if objective := system.Study.Objective; objective != nil {
		if !objective.Maximize {
			t.Sign = -1
		}
		t.Merit = system.Graph.Scale(t.Sign, objective.Expr)
	}
	t.size = system.Size(t.Merit)
	var terms []ir.Expr
	t.ways, terms = Constraints(system, ways, []ir.Expr{t.Merit})
	lifting := newLifting(system)
	t.search = NewSearch(lifting.compile(lifting.liftSums(terms)))
	return t, nil
}

// Unit returns what a gap is a share of, for a merit that is reached.
func (t *Target) Unit(merit float64) float64 { return max(math.Abs(merit), 1e-6*t.size) }

// Certify gives a verified result a bound on its merit, the gap, and the status that they earn.
// A requirement holds only to its tolerance, so a network can pass the bound a little. If it does so by more
// than the study's tolerance, nothing is proven: Certify leaves the result as it is, and reports false.
func (t *Target) Certify(result *ir.Result, bound float64) bool {
	merit := t.Sign * *result.Objective
	if merit-bound > t.tolerance*t.Unit(merit) {
		return false
	}
	bound = max(bound, merit)
	gap := (bound - merit) / t.Unit(merit)
	bound *= t.Sign
	if result.Bound, result.Gap = &bound, &gap; gap <= t.tolerance {
		result.Status = ir.Proven
	}
	return true
}

// Maximize bounds the merit within the rows, above a floor, to within a share of itself.
func (t *Target) Maximize(rows *Rows, floor, share float64) Answer {
	best := Answer{Bound: floor}
	for _, way := range t.ways {
		answer := t.search.Maximize(&Problem{
			Rows: rows, Objective: Sum{{Factor: interval.Point(1)}}, Constraints: way, Floor: floor,
			Slack: share * t.Unit(0), RelativeSlack: share, MaxBoxes: MaxTargetBoxes,
		})
		best.Boxes += answer.Boxes
		if answer.Bound > best.Bound {
			best.Bound, best.Point, best.Multipliers = answer.Bound, slices.Clone(answer.Point), slices.Clone(answer.Multipliers)
		}
	}
	return best
}

// Confirm returns a proven bound on the merit that is the claimed one but for rounding, or +∞.
func (t *Target) Confirm(rows *Rows, claimed float64, maxBoxes int) float64 {
	const rounding = 1e-10
	bound, slack := claimed, rounding*t.Unit(claimed)
	if math.IsInf(claimed, -1) {
		slack = 0
	}
	for _, way := range t.ways {
		bound = max(bound, t.search.Maximize(&Problem{
			Rows: rows, Objective: Sum{{Factor: interval.Point(1)}}, Constraints: way, Floor: claimed,
			Slack: slack, MaxBoxes: maxBoxes, Decide: true, Insist: true,
		}).Bound)
	}
	if !(bound <= claimed+slack) {
		return math.Inf(1)
	}
	return bound
}

// Margins returns, for each requirement, the point within the rows that meets it best while meeting the others.
// Lowering those bounds below 0 is how infeasibility is proven.
func (t *Target) Margins(rows *Rows) []Answer {
	var answers []Answer
	for _, way := range t.ways {
		for i, constraint := range way {
			answer := t.search.Maximize(&Problem{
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
