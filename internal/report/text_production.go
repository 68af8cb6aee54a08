package report

import (
	"fmt"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// operationSummary is the sentence that gives a production's answer.
func operationSummary(result *ir.Result) string {
	study, stages := result.Study, result.Operation.Stages
	p, time := study.Production, TimeUnit(study)
	policy := "A standard batch of " + brief(stages[0].Reaction, time)
	if retained := valueOf(result, p.Retained); retained > 0 {
		policy = fmt.Sprintf("Reacting for %s and retaining %s of each batch", brief(stages[0].Reaction, time), fineShare(retained))
	}
	if len(stages) > 1 {
		policy += fmt.Sprintf(", then finishing the rest for %s,", brief(stages[1].Reaction, time))
	}
	return fmt.Sprintf("%s makes %s at %s.", policy, study.Variables[p.Product].Name, brief(*result.Objective, study.Objective.Unit))
}

func valueOf(result *ir.Result, variable int) float64 {
	return result.Values[result.Study.Variables[variable].Name]
}

// fineShare never rounds a share up to the whole.
func fineShare(fraction float64) string {
	if fraction > 0.99 {
		return number(100*fraction, fullDigits-1, nearest) + "%"
	}
	return share(fraction)
}

func writeOperation(p *page, result *ir.Result) {
	operation := result.Operation
	if operation == nil {
		return
	}
	p.block(operationSteps(result)...)
	p.table(operationRows(result))
	study := result.Study
	var notes []string
	for i, stage := range operation.Stages {
		for _, course := range Courses(study, &ir.Reactor{Controls: stage.Controls}) {
			notes = append(notes, []string{"In the reaction, ", "In the finishing, "}[i]+describeCourse(course, TimeUnit(study))+".")
		}
	}
	if !operation.Stable {
		notes = append(notes, "This cycle is UNSTABLE: end each batch on a measurement, not on the clock.")
	}
	if operation.NeedsSeed {
		notes = append(notes, "Cycles this short do not start from feed alone: let the first batch run longer, or seed it as under \"refilled\".")
	}
	if standard := operation.Standard; standard != nil && *standard > 0 {
		notes = append(notes, fmt.Sprintf("The best standard batch makes %s, and this cycle %s times as much.",
			brief(*standard, study.Objective.Unit), number(*result.Objective / *standard, 3, nearest)))
	}
	p.block(notes...)
}

// operationSteps tells what the operator does in each cycle.
func operationSteps(result *ir.Result) []string {
	production, stages := result.Study.Production, result.Operation.Stages
	time := func(value float64) string { return brief(value, TimeUnit(result.Study)) }
	volume := func(value float64) string { return brief(value, production.VolumeUnit) }
	first, retained := stages[0], valueOf(result, production.Retained)
	drawn := (1 - retained) * first.Volume
	steps := []string{fmt.Sprintf("Every %s, draw off %s and refill with feed.", time(valueOf(result, production.Cycle)), volume(drawn))}
	if retained > 0 {
		steps[0] = fmt.Sprintf("Every %s, draw off %s, keep %s and refill with feed.", time(valueOf(result, production.Cycle)), volume(drawn), volume(retained*first.Volume))
	}
	if first.Transfer > 0 {
		steps[0] += fmt.Sprintf(" That takes %s.", time(first.Transfer))
	}
	if first.Count > 1 {
		steps = append(steps, fmt.Sprintf("Run %d such vessels of %s in turn, so that one delivers every %s.", first.Count, volume(first.Volume), time(valueOf(result, production.Interval))))
	}
	if len(stages) > 1 {
		steps = append(steps, fmt.Sprintf("Finish each delivery for %s, using %s of %s.", time(stages[1].Reaction), Count(stages[1].Count, "further vessel"), volume(stages[1].Volume)))
	}
	if blended := valueOf(result, production.Blended); blended > 0 {
		steps = append(steps, fmt.Sprintf("Blend each delivery with %s of feed, for %s of product.", volume(drawn*blended/(1-blended)), volume(drawn/(1-blended))))
	}
	return steps
}

// operationRows has a column for each stream of the cycle that differs from the one before.
func operationRows(result *ir.Result) [][]string {
	study, production := result.Study, result.Study.Production
	rows := [][]string{{""}}
	contents := study.Variables[:study.Kinetics.Tau()]
	for _, variable := range contents {
		rows = append(rows, []string{Heading(variable.Name, variable.Unit)})
	}
	add := func(head string, stream []float64) {
		rows[0] = append(rows[0], head)
		for i, variable := range contents {
			rows[i+1] = append(rows[i+1], number(variable.Unit.Show(stream[i]), briefDigits, nearest))
		}
	}
	add("feed", study.Kinetics.Feeds[production.Feed].Stream)
	stages := result.Operation.Stages
	if valueOf(result, production.Retained) > 0 {
		add("refilled", stages[0].Course[0].Stream)
	}
	if valueOf(result, production.Blended) == 0 {
		stages = stages[:len(stages)-1]
	}
	for i, stage := range stages {
		add([]string{"reacted", "finished"}[i], stage.Course[len(stage.Course)-1].Stream)
	}
	product, _ := outletStream(result)
	add("product", product)
	return rows
}

// production lists what the IR holds of a vessel and its table.
func (p *studyPrinter) production() []string {
	production := p.study.Production
	lines := []string{
		"volume " + exact(production.Volume), "produce " + p.variable(production.Product),
		"charge " + p.study.Kinetics.Feeds[production.Feed].Name, "transfer " + p.expr(production.Transfer),
	}
	for i, series := range production.Data {
		var points []string
		for row, time := range series.Times {
			points = append(points, "("+exact(time)+", "+exact(series.Values[row])+")")
		}
		lines = append(lines, "data "+p.variable(i)+" "+strings.Join(points, " "))
	}
	return lines
}
