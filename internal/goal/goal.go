package goal

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A Checker measures how well conditions hold. It is not safe for concurrent use.
type Checker struct {
	// ways has the alternatives of each condition. The tape gives each constraint over its scale, in that order.
	ways    [][][]Constraint
	machine *tape.Scalar
	values  []float64
}

// NewChecker prepares conditions that read the first variables of the study: a stream's, and perhaps the controls.
func NewChecker(study *ir.Study, conditions []ir.Condition, variables int) (*Checker, error) {
	return newChecker(study, conditions, variables, func(c Constraint, _ *ir.Study, g *ir.Graph, typical []float64) (ir.Expr, ir.Expr) {
		return c.Expr, c.Scale(g, typical)
	})
}

// A measure gives a constraint's expression and its scale.
type measure func(c Constraint, study *ir.Study, g *ir.Graph, typical []float64) (expr, scale ir.Expr)

func newChecker(study *ir.Study, conditions []ir.Condition, variables int, measured measure) (*Checker, error) {
	g, typical, checker := study.Graph.Clone(), Typical(study), &Checker{}
	var outputs []ir.Expr
	for _, condition := range conditions {
		ways, err := Alternatives(g, []ir.Condition{condition})
		if err != nil {
			return nil, err
		}
		for _, c := range slices.Concat(ways...) {
			outputs = append(outputs, g.Div(measured(c, study, g, typical)))
		}
		checker.ways = append(checker.ways, ways)
	}
	checker.machine, checker.values = tape.Compile(g, tape.First(variables), outputs).Scalar(), make([]float64, len(outputs))
	return checker, nil
}

// Margins sets, for each condition, by how much of its scale it is met at the point.
// That is below −Tolerance where the condition is broken or undefined.
func (k *Checker) Margins(point, margins []float64) {
	k.machine.Eval(point, k.values)
	values := k.values
	for i, ways := range k.ways {
		margins[i] = math.Inf(-1)
		for _, way := range ways {
			worst := math.Inf(1)
			for j, c := range way {
				if c.Equality {
					values[j] = -math.Abs(values[j])
				}
				worst = min(worst, values[j])
			}
			if values = values[len(way):]; worst > margins[i] {
				margins[i] = worst
			}
		}
	}
}

// A Goal evaluates a study's objective and requirements at a stream. It is not safe for concurrent use.
type Goal struct {
	objective *tape.Scalar
	require   *Checker
	margins   []float64
}

// New prepares for a study with kinetics.
func New(study *ir.Study) (*Goal, error) {
	width := study.Kinetics.Width()
	require, err := newChecker(study, study.Require, width, Constraint.OnOutlet)
	if err != nil {
		return nil, err
	}
	g, objective := study.Graph.Clone(), ir.Expr(0)
	if study.Objective != nil {
		objective = study.Objective.Expr
	}
	machine := tape.Compile(g, tape.First(width), []ir.Expr{objective, Defined(g, objective, 1)}).Scalar()
	return &Goal{machine, require, make([]float64, len(study.Require))}, nil
}

// Objective returns the objective's value, which is 0 if the study has none, and whether it is defined there.
func (g *Goal) Objective(stream []float64) (value float64, defined bool) {
	var out [2]float64
	g.objective.Eval(stream, out[:])
	return out[0], out[1] > 0 && math.Abs(out[0]) < math.Inf(1)
}

// Met reports whether every requirement holds to the Tolerance.
func (g *Goal) Met(stream []float64) bool {
	g.require.Margins(stream, g.margins)
	return !slices.ContainsFunc(g.margins, func(margin float64) bool { return margin < -Tolerance })
}
