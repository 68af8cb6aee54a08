// Package expect checks a study's expect lines against its result.
package expect

import (
	"fmt"
	"math"

	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// A truth is ordered so that "and" is the least of its operands and "or" the greatest.
// What reads a missing value is unknown, and so is its negation.
type truth int

const (
	no      truth = -1
	unknown truth = 0
	yes     truth = 1
)

func truthOf(holds bool) truth {
	if holds {
		return yes
	}
	return no
}

// A verdict is a truth, with the facts that decided it.
type verdict struct {
	truth truth
	facts []string
}

func because(t truth, format string, args ...any) verdict {
	return verdict{t, []string{fmt.Sprintf(format, args...)}}
}

// Check reports whether the condition holds for the result. If not, the facts say what was found instead.
func Check(condition ir.Condition, result *ir.Result) (holds bool, facts []string) {
	if v := judge(condition, result); v.truth != yes {
		return false, v.facts
	}
	return true, nil
}

func judge(condition ir.Condition, result *ir.Result) verdict {
	switch condition.Kind {
	case ir.Compare, ir.Holds:
		return judgeValues(condition, result)
	case ir.HasStatus:
		return judgeStatus(condition.Status, result)
	case ir.Contains, ir.Excludes:
		return judgePoint(condition, result)
	}
	operands := make([]verdict, len(condition.Operands))
	for i, operand := range condition.Operands {
		operands[i] = judge(operand, result)
	}
	joined := verdict{truth: join(condition, operands, result.Study.Graph)}
	for _, operand := range operands {
		if condition.Kind != ir.And || operand.truth == joined.truth {
			joined.facts = append(joined.facts, operand.facts...)
		}
	}
	return joined
}

func join(condition ir.Condition, operands []verdict, graph *ir.Graph) truth {
	least, greatest, count, undecided := yes, no, 0.0, false
	for _, operand := range operands {
		least, greatest = min(least, operand.truth), max(greatest, operand.truth)
		count += float64(max(operand.truth, 0))
		undecided = undecided || operand.truth == unknown
	}
	switch condition.Kind {
	case ir.Not:
		return -least
	case ir.And:
		return least
	case ir.Or:
		return greatest
	case ir.Xor:
		return -operands[0].truth * operands[1].truth
	case ir.Iff:
		return operands[0].truth * operands[1].truth
	case ir.Implies:
		return max(-operands[0].truth, operands[1].truth)
	case ir.Count:
		if wanted, ok := graph.ConstValue(condition.Right); ok && !undecided {
			return truthOf(condition.Relation.Holds(count, wanted))
		}
	}
	return unknown
}

func judgeStatus(wanted ir.Status, result *ir.Result) verdict {
	fact := "the status is " + string(result.Status)
	if result.Status == ir.Found && result.Gap != nil {
		fact += ", with a gap of " + report.Gap(*result.Gap)
	}
	if result.Message != "" {
		fact += ": " + result.Message
	}
	return verdict{truthOf(result.Status == wanted), []string{fact}}
}

// pointSlack, a share of the region's extent, absorbs rounding at a face. It counts against excludes.
const pointSlack = 1e-9

func judgePoint(condition ir.Condition, result *ir.Result) verdict {
	region := result.Region
	switch {
	case region == nil && result.Status == ir.Infeasible:
		return because(truthOf(condition.Kind == ir.Excludes), "the region is empty")
	case region == nil:
		return because(unknown, "there is no region, since the status is %s", result.Status)
	}
	inInner := len(region.Inner.Vertices) > 0 && distanceOutside(region.Inner, condition.Point) <= pointSlack
	outOfOuter := distanceOutside(region.Outer, condition.Point) > pointSlack
	switch {
	case inInner:
		return because(truthOf(condition.Kind == ir.Contains), "the point is inside the inner region")
	case outOfOuter:
		return because(truthOf(condition.Kind == ir.Excludes), "the point is outside the outer bound")
	}
	return because(no, "the point lies between the inner region and the outer bound")
}

func distanceOutside(polytope ir.Polytope, point []float64) float64 {
	farthest := math.Inf(-1)
	for _, halfspace := range polytope.Halfspaces {
		distance := -halfspace.Offset
		for i, component := range halfspace.Normal {
			distance += component * point[i]
		}
		farthest = max(farthest, distance)
	}
	return farthest
}
