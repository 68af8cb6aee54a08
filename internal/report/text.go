package report

import (
	"fmt"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// Text describes a result for a reader, in the model's own units.
func Text(result *ir.Result) string {
	var p page
	study := result.Study
	fmt.Fprintf(&p, "%s %s: %s\n", study.Kind, study.Name, result.Status)
	if study.Kind == ir.RegionStudy && result.Region != nil {
		writeRegion(&p, result)
		return p.String()
	}
	if len(result.Conflict) > 0 {
		p.block(append([]string{answer(result) + " These lines cannot all hold:"}, conflictLines(result)...)...)
	} else {
		p.block(answer(result), limit(result), sentence(result.Message))
	}
	writeDecisions(&p, result)
	if result.Network != nil && study.Kinetics != nil {
		writeNetwork(&p, result)
	}
	p.block(effort(result))
	return p.String()
}

// noun is what a study chooses among.
func noun(study *ir.Study) string {
	if study.Kind == ir.RegionStudy || study.Kind == ir.NetworkStudy {
		return "network of any size"
	}
	return string(study.Kind)
}

func answer(result *ir.Result) string {
	study := result.Study
	switch {
	case result.Status == ir.Infeasible:
		return fmt.Sprintf("No %s meets the requirements.", noun(study))
	case result.Status == ir.Unbounded && result.Message == "":
		return "The objective has no limit."
	case result.Objective == nil || study.Objective == nil:
		return ""
	}
	goal := OneLine(study.Objective.Span.Text())
	if study.Kind == ir.NetworkStudy && result.Network != nil {
		return sentence(fmt.Sprintf("%s gives %s = %s", summary(study, result.Network), goal, brief(*result.Objective, study.Objective.Unit)))
	}
	return fmt.Sprintf("The best %s found gives %s = %s.", study.Kind, goal, quantity(*result.Objective, study.Objective.Unit, fullDigits, nearest))
}

// limit says how much better an answer could be.
func limit(result *ir.Result) string {
	objective := result.Study.Objective
	if objective == nil || result.Status == ir.Infeasible || result.Status == ir.Unbounded {
		return ""
	}
	if ifFinite(result.Bound) == nil {
		if result.Status == ir.Found {
			return "There is no proven bound, so a better answer may exist."
		}
		return ""
	}
	side, beyond := down, "less"
	if objective.Maximize {
		side, beyond = up, "more"
	}
	bound := quantity(*result.Bound, objective.Unit, briefDigits+1, side)
	switch {
	case ifFinite(result.Gap) == nil:
		return fmt.Sprintf("No %s can give %s than %s.", noun(result.Study), beyond, bound)
	case *result.Gap == 0:
		return fmt.Sprintf("No %s can beat that.", noun(result.Study))
	}
	return fmt.Sprintf("No %s can beat that by more than %s: the bound is %s.", noun(result.Study), Gap(*result.Gap), bound)
}

// list joins phrases as a sentence would.
func list(phrases []string) string {
	last := len(phrases) - 1
	if last < 1 {
		return strings.Join(phrases, "")
	}
	return strings.Join(phrases[:last], ", ") + " and " + phrases[last]
}
