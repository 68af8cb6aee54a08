package report

import (
	"fmt"

	"github.com/rxn-lang/rxn/ir"
)

// Verified describes what a certificate proves. The result's message counts its cuts.
func Verified(result *ir.Result) string {
	var p page
	study, checked := result.Study, sentence(result.Message+" proven again")
	switch region := result.Region; {
	case region != nil:
		p.block(checked, regionLimit(result))
		rows := [][]string{{"", "outer bound"}}
		for i, axis := range region.Axes {
			variable := study.Variables[axis]
			heading := Heading(variable.Name, variable.Unit)
			rows = append(rows, []string{heading, extent(region.Outer, i, variable.Unit, up)})
		}
		p.table(rows)
	case result.Status == ir.Infeasible:
		p.block(checked, answer(result))
	case study.Objective == nil:
		p.block(checked)
	default:
		side, relation := down, "below"
		if study.Objective.Maximize {
			side, relation = up, "above"
		}
		bound := quantity(*result.Bound, study.Objective.Unit, briefDigits+1, side)
		p.block(checked, fmt.Sprintf("No %s takes %s %s %s.", noun(study), goal(study), relation, bound))
	}
	return layOut(Title(study)+": verified", p.blocks)
}
