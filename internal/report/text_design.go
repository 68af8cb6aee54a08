package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// writeDecisions lists the options that were chosen, and the values of the variables.
func writeDecisions(p *page, result *ir.Result) {
	study := result.Study
	if study.Production != nil {
		return
	}
	var chosen []string
	var rows [][]string
	for index, variable := range study.Variables {
		value, known := result.Values[variable.Name]
		switch {
		case !known, variable.Kind != ir.Option && (inRecipe(study, index) || isIdle(result, variable)):
		case variable.Kind == ir.Option && value > 0.5:
			chosen = append(chosen, variable.Name)
		case variable.Kind == ir.Continuous, variable.Kind == ir.Integer, variable.Kind == ir.Derived && !inStream(study, index):
			rows = append(rows, []string{variable.Name, quantity(value, variable.Unit, fullDigits-1, nearest)})
		}
	}
	if len(chosen) > 0 {
		p.block("Chosen: " + list(chosen) + ".")
	}
	p.table(rows)
}

func inStream(study *ir.Study, variable int) bool {
	return study.Design != nil && slices.ContainsFunc(study.Design.Streams, func(stream ir.Stream) bool {
		return stream.First <= variable && variable < stream.First+study.Kinetics.Width()
	})
}

// A sourceLine is a whole line of a model: a conflict points at a part, which says little alone.
type sourceLine struct {
	File string `json:"file"`
	Line int    `json:"line"`
	Text string `json:"text"`
}

func conflict(result *ir.Result) (lines []sourceLine) {
	for _, span := range result.Conflict {
		if line, _ := span.Position(); line > 0 {
			text := strings.SplitN(span.File().Text(), "\n", line+1)[line-1]
			lines = append(lines, sourceLine{span.File().Name(), line, OneLine(text)})
		}
	}
	return slices.Compact(lines)
}

func conflictRows(result *ir.Result) (rows [][]string) {
	for _, line := range conflict(result) {
		rows = append(rows, []string{fmt.Sprintf("%s:%d", line.File, line.Line), line.Text})
	}
	return rows
}

// writeEffort names the solvers, and the size of what they were given.
func writeEffort(p *page, result *ir.Result) {
	var parts []string
	if len(result.Solvers) > 0 {
		names := strings.NewReplacer("embedded", "the embedded solver", "clp", "CLP", "cbc", "Cbc", "ipopt", "Ipopt")
		parts = append(parts, "Solved by "+names.Replace(list(result.Solvers))+".")
	}
	if size := result.Size; size != nil {
		variables := Count(size.Variables, "variable")
		if size.Integers > 0 {
			variables += fmt.Sprintf(" (%d integer)", size.Integers)
		}
		parts = append(parts, fmt.Sprintf("The program has %s and %s.", variables, Count(size.Constraints, "constraint")))
	}
	p.block(strings.Join(parts, " "))
}
