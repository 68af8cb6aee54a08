package report

import (
	"fmt"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// Title names a study as its model does.
func Title(study *ir.Study) string { return string(study.Kind) + " " + study.Name }

// Text describes a result for a terminal.
func Text(result *ir.Result) string {
	return layOut(Title(result.Study)+": "+string(result.Status), Describe(result))
}

// Describe tells a result in the model's own units, for the text output and the HTML report alike.
func Describe(result *ir.Result) []Block {
	var p page
	// Each part writes nothing for a result that lacks what it tells.
	for _, write := range []func(*page, *ir.Result){
		writeAnswer,
		writeDecisions,
		writeLets,
		writeOperation,
		writeNetwork,
		writeSchedule,
		writeProcedure,
		writeHistory,
		writeRecipe,
		writeEffort,
	} {
		write(&p, result)
	}
	return p.blocks
}

func writeAnswer(p *page, result *ir.Result) {
	switch {
	case result.Study.Kind == ir.RegionStudy && result.Region != nil && len(result.Region.Inner.Vertices) > 0:
		writeRegion(p, result)
	case len(result.Conflict) > 0:
		p.block(answer(result) + " These lines cannot all hold:")
		p.table(conflictRows(result))
	default:
		p.block(answer(result), limit(result), sentence(result.Message))
	}
}

// Figures returns a result's answer, its proven bound and its gap, each empty if it has none.
func Figures(result *ir.Result) (value, bound, gap string) {
	study := result.Study
	if ifFinite(result.Gap) != nil {
		gap = Gap(*result.Gap)
	}
	switch region, objective := result.Region, study.Objective; {
	case study.Kind == ir.RegionStudy && region != nil && region.Dimension < len(region.Axes):
		value = "a flat region of " + Count(region.Dimension, "dimension")
	case study.Kind == ir.RegionStudy && region != nil:
		value = measure(region) + " of " + brief(region.Inner.Volume, volumeUnit(study))
		if region.Proven && finite(region.Outer.Volume) {
			bound = "≤ " + quantity(region.Outer.Volume, volumeUnit(study), briefDigits, up)
		} else if !region.Proven && gap != "" {
			gap += ", unproven"
		}
	case objective != nil && result.Objective != nil:
		value = goal(study) + " = " + quantity(*result.Objective, objective.Unit, briefDigits+1, nearest)
		if ifFinite(result.Bound) != nil && objective.Maximize {
			bound = "≤ " + quantity(*result.Bound, objective.Unit, briefDigits+1, up)
		} else if ifFinite(result.Bound) != nil {
			bound = "≥ " + quantity(*result.Bound, objective.Unit, briefDigits+1, down)
		}
	}
	return value, bound, gap
}

func goal(study *ir.Study) string { return OneLine(study.Objective.Span.Text()) }

// writeLets lists what the study itself names, as it stands in the answer.
func writeLets(p *page, result *ir.Result) {
	var rows [][]string
	for _, let := range result.Study.Lets {
		if value, known := result.Values[let.Name]; known && let.Local && (result.Study.Objective == nil || let.Name != goal(result.Study)) {
			rows = append(rows, []string{let.Name, quantity(value, let.Unit, fullDigits-1, nearest)})
		}
	}
	p.table(rows)
}

// noun is what a study chooses among.
func noun(study *ir.Study) string {
	if study.Batch != nil {
		return "schedule"
	}
	if study.Kind == ir.RegionStudy || study.Kind == ir.NetworkStudy {
		return "network of any size"
	}
	if study.Kind == ir.ProductionStudy {
		return "cycle"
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
	case result.Operation != nil:
		return operationSummary(result)
	}
	if study.Kind == ir.NetworkStudy && result.Network != nil {
		return sentence(fmt.Sprintf("%s gives %s = %s", summary(study, result.Network), goal(study), brief(*result.Objective, study.Objective.Unit)))
	}
	return fmt.Sprintf("The best %s found gives %s = %s.", study.Kind, goal(study), quantity(*result.Objective, study.Objective.Unit, fullDigits, nearest))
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
	case ifFinite(result.Gap) == nil || *result.Gap > 10: // so wide a gap says less than the bound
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
