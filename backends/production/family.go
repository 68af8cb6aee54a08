package production

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A policy holds the decisions at these places, and then the controls of each stage.
type policy []float64

const (
	retainedAt = iota
	ageAt
	blendedAt
	// finishAt holds the share of the time to spare in which a finishing vessel reacts.
	finishAt
	controlsAt
)

const (
	// mostRetained stands for the continuous limit, and mostBlended for a product that is all but feed.
	leastRetained, mostRetained = 1e-9, 1 - 1e-5
	mostBlended                 = 1 - 1e-6
	// mostWithFinishing is the most vessels that are tried in two stages.
	mostWithFinishing = 12
)

type bounds struct{ lower, upper float64 }

func (b bounds) clamp(value float64) float64 { return min(max(value, b.lower), b.upper) }

// A family is the policies among which a local search can move: those with one arrangement of vessels
// that meet the requirements in one way, all with or all without retaining and blending.
type family struct {
	vessels, finishing int
	retained, blended  bounds
	// equalities counts the constraints that come first. The tape gives the objective, then each one and its scale.
	equalities, constraints int
	machine                 *tape.Scalar
}

func (f *family) stages() int { return min(f.finishing, 1) + 1 }

func (f *family) isStandard() bool {
	return f.retained.upper == 0 && f.blended.upper == 0 && f.finishing == 0
}

// families lists them with the simplest first. With none, the requirements on the cycle contradict each other.
func families(study *ir.Study) ([]*family, error) {
	p, g := study.Production, study.Graph.Clone()
	read := g.Variables(ir.Exprs(study.Require...)...)
	counted := slices.ContainsFunc(read, func(v int) bool { return v == p.Interval || v == p.Vessels || v == p.Finishing })
	// Blending changes the product and never the rate, so only a requirement calls for it.
	blendable := slices.ContainsFunc(read, func(v int) bool { return v < study.Kinetics.Width() || v == p.Blended })
	var all []*family
	least, most := int(study.Variables[p.Vessels].Lower), int(study.Variables[p.Vessels].Upper)
	for vessels := least; vessels <= most; vessels++ {
		for finishing := range vessels {
			if finishing > 0 && vessels > mostWithFinishing || finishing == 0 && vessels > least && !counted {
				continue
			}
			counts := map[int]int{p.Vessels: vessels, p.Finishing: finishing}
			ways, err := goal.Alternatives(g, withCounts(g, study.Require, counts))
			if err != nil {
				return nil, err
			}
			for _, way := range ways {
				f := newFamily(study, g, way)
				f.vessels, f.finishing = vessels, finishing
				all = append(all, f.split(blendable)...)
			}
		}
	}
	return all, nil
}

// withCounts returns conditions in which the whole numbers are constants.
func withCounts(g *ir.Graph, conditions []ir.Condition, counts map[int]int) []ir.Condition {
	conditions = slices.Clone(conditions)
	for i, c := range conditions {
		sides := g.Import(g, func(variable int) ir.Expr {
			if count, whole := counts[variable]; whole {
				return g.Const(float64(count))
			}
			return g.Var(variable)
		}, c.Left, c.Right)
		conditions[i].Left, conditions[i].Right, conditions[i].Operands = sides[0], sides[1], withCounts(g, c.Operands, counts)
	}
	return conditions
}

func newFamily(study *ir.Study, g *ir.Graph, way []goal.Constraint) *family {
	p := study.Production
	f := &family{retained: bounds{0, 1}, blended: bounds{0, 1}}
	typical := goal.Typical(study)
	typical = append(typical, slices.Repeat([]float64{1}, len(study.Variables)-len(typical))...)
	strength := g.Sub(g.Const(1), g.Var(p.Blended))
	var equalities, inequalities []ir.Expr
	for _, c := range way {
		switch {
		case f.retained.absorb(g, c, p.Retained) || f.blended.absorb(g, c, p.Blended):
		case c.Equality:
			equalities = append(equalities, c.Expr, c.DilutedScale(g, typical, strength))
		default:
			inequalities = append(inequalities, c.Expr, c.DilutedScale(g, typical, strength))
		}
	}
	f.equalities, f.constraints = len(equalities)/2, (len(equalities)+len(inequalities))/2
	f.machine = tape.Compile(g, tape.First(len(study.Variables)), slices.Concat([]ir.Expr{study.Objective.Expr}, equalities, inequalities)).Scalar()
	return f
}

// absorb narrows the bounds of a variable by a constraint that is linear in it alone, and reports whether it is.
func (b *bounds) absorb(g *ir.Graph, c goal.Constraint, variable int) bool {
	if !slices.Equal(g.Variables(c.Expr), []int{variable}) {
		return false
	}
	_, derivatives := tape.Jacobian(g, []ir.Expr{c.Expr}, []int{variable})
	if len(derivatives) == 0 {
		return false
	}
	slope, linear := g.ConstValue(derivatives[0])
	if !linear {
		return false
	}
	atZero, _ := g.ConstValue(g.Import(g, func(int) ir.Expr { return 0 }, c.Expr)[0])
	if c.Equality || slope > 0 {
		b.lower = max(b.lower, -atZero/slope)
	}
	if c.Equality || slope < 0 {
		b.upper = min(b.upper, -atZero/slope)
	}
	return true
}

// parts returns the share 0, if it is allowed, and then the positive ones that are.
func (b bounds) parts(least, most float64) (parts []bounds) {
	if b.lower > b.upper+goal.Tolerance*math.Abs(b.upper) {
		return nil
	}
	if b.lower == 0 {
		parts = append(parts, bounds{})
	}
	if upper := min(b.upper, most); upper > 0 && b.lower < 1 {
		parts = append(parts, bounds{min(max(b.lower, least), upper), upper})
	}
	return parts
}

func (f *family) split(blendable bool) (parts []*family) {
	for _, retained := range f.retained.parts(leastRetained, mostRetained) {
		for _, blended := range f.blended.parts(0, mostBlended) {
			if part := *f; blendable || blended.upper == 0 {
				part.retained, part.blended = retained, blended
				parts = append(parts, &part)
			}
		}
	}
	return parts
}
