package expect

import (
	"math"
	"strings"

	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// judgeValues decides a comparison or a Boolean.
func judgeValues(condition ir.Condition, result *ir.Result) verdict {
	study := result.Study
	read := study.Graph.Variables(condition.Left, condition.Right)
	var inputs []float64
	var readings []string
	for _, index := range read {
		variable := study.Variables[index]
		name := strings.TrimPrefix(variable.Name, "result.")
		value, known := result.Values[variable.Name]
		if !known {
			return because(unknown, "%s has no value in this result, whose status is %s", name, result.Status)
		}
		inputs = append(inputs, value)
		readings = append(readings, name+" is "+report.Quantity(value, variable.Unit))
	}
	var sides [2]float64
	tape.Compile(study.Graph, read, []ir.Expr{condition.Left, condition.Right}).Scalar().Eval(inputs, sides[:])
	left, right := sides[0], sides[1]
	if condition.Kind == ir.Holds {
		return because(truthOf(left > 0.5), "%s is %t", report.OneLine(condition.Span.Text()), left > 0.5)
	}
	if math.IsNaN(left) || math.IsNaN(right) {
		return verdict{unknown, append(readings, "a side of the comparison is not a number")}
	}
	slack := condition.Within
	if condition.Relative {
		slack *= math.Abs(right)
	}
	// Converting units costs a few ulps, which must not decide between 3 h and 180 min.
	const conversionNoise = 1e-14
	slack = max(slack, conversionNoise*math.Abs(right))
	holds := relates(condition.Relation, left, right, slack)
	return verdict{truthOf(holds), append(readings, compared(condition, study.Graph, left, right)...)}
}

// compared says what the readings alone do not show.
func compared(condition ir.Condition, graph *ir.Graph, left, right float64) (facts []string) {
	isComputed := func(e ir.Expr) bool {
		op, _, _ := graph.Node(e)
		return op.Arity() > 0
	}
	if isComputed(condition.Left) || isComputed(condition.Right) || len(graph.Variables(condition.Left, condition.Right)) == 0 {
		facts = append(facts, "the sides are "+report.Quantity(left, condition.Unit)+" and "+report.Quantity(right, condition.Unit))
	}
	if condition.Relation == ir.Equal && condition.Relative && right != 0 && left != right {
		facts = append(facts, "that is "+report.Gap(math.Abs(left/right-1))+" off")
	}
	return facts
}

// relates treats values that differ by no more than the slack as equal.
func relates(relation ir.Relation, left, right, slack float64) bool {
	strict := relation == ir.Below || relation == ir.Above
	if !strict && math.Abs(left-right) <= slack && !math.IsInf(right, 0) {
		left = right
	}
	return relation.Holds(left, right)
}
