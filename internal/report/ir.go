package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// IR describes a compiled study: what the back ends see, in SI base units.
func IR(study *ir.Study) string {
	var p page
	printer := studyPrinter{study: study}
	printer.exprPrinter = newExprPrinter(study.Graph, printer.variable, roots(study))
	p.section("variables", table(printer.variables()))
	p.section("shared", printer.definitions())
	if kinetics := study.Kinetics; kinetics != nil {
		p.section("kinetics", printer.terms(kinetics.Terms))
		p.section("feeds", printer.feeds())
	}
	if study.Space != nil {
		p.section("space", printer.space())
	}
	if study.Design != nil {
		p.section("design", printer.design())
	}
	if study.Production != nil {
		p.section("production", printer.production())
	}
	if study.Plant != nil {
		p.section("plant", printer.plant())
	}
	p.section("study", printer.goal())
	return layOut(Title(study), p.blocks)
}

func (p *page) section(title string, lines []string) {
	if len(lines) == 0 {
		return
	}
	block := []string{title}
	for _, line := range lines {
		block = append(block, indent+line)
	}
	p.block(block...)
}

// roots lists every expression that is printed.
func roots(study *ir.Study) []ir.Expr {
	exprs := ir.Exprs(slices.Concat(study.Require, study.Always)...)
	for _, expect := range study.Expects {
		exprs = append(exprs, ir.Exprs(expect.Condition)...)
	}
	if study.Objective != nil {
		exprs = append(exprs, study.Objective.Expr)
	}
	if study.Design != nil {
		exprs = append(exprs, designRoots(study.Design)...)
	}
	if study.Production != nil {
		exprs = append(exprs, study.Production.Transfer)
	}
	if study.Plant != nil {
		exprs = append(exprs, plantRoots(study.Plant)...)
	}
	var terms []ir.RateTerm
	if study.Kinetics != nil {
		terms = study.Kinetics.Terms
	}
	if study.Space != nil {
		terms = slices.Concat(terms, study.Space.Terms)
	}
	for _, term := range terms {
		exprs = append(exprs, term.Rate)
	}
	return exprs
}

type studyPrinter struct {
	*exprPrinter
	study *ir.Study
}

func (p *studyPrinter) variable(index int) string { return p.study.Variables[index].Name }

func (p *studyPrinter) names(indices []int) string {
	names := make([]string, len(indices))
	for i, index := range indices {
		names[i] = p.variable(index)
	}
	return strings.Join(names, ", ")
}

var variableKinds = map[ir.VariableKind]string{
	ir.Species: "species", ir.State: "state", ir.Tau: "time", ir.Control: "control", ir.Figure: "figure",
	ir.Continuous: "var", ir.Integer: "int", ir.Option: "option", ir.Derived: "derived",
}

func (p *studyPrinter) variables() [][]string {
	var rows [][]string
	for _, variable := range p.study.Variables {
		row := []string{variableKinds[variable.Kind], variable.Name, "", ""}
		if variable.Unit.SI != "" {
			row[2] = "[" + variable.Unit.SI + "]"
		}
		if variable.Kind != ir.Figure {
			row[3] = "in " + exact(variable.Lower) + " .. " + exact(variable.Upper)
		}
		rows = append(rows, row)
	}
	return rows
}

func (p *studyPrinter) terms(terms []ir.RateTerm) []string {
	rows := make([][]string, len(terms))
	for i, term := range terms {
		changes := ""
		for _, change := range term.Changes {
			changes = addTerm(changes, change.Amount, p.variable(change.Variable))
		}
		rows[i] = []string{"rate " + p.expr(term.Rate), "makes " + cmp.Or(changes, "nothing")}
	}
	return table(rows)
}

// addTerm extends a printed sum.
func addTerm(sum string, factor float64, name string) string {
	term := name
	if size := exact(math.Abs(factor)); size != "1" {
		term = size + " " + name
	}
	switch {
	case factor == 0:
		return sum
	case sum == "" && factor < 0:
		return "-" + term
	case sum == "":
		return term
	case factor < 0:
		return sum + " - " + term
	}
	return sum + " + " + term
}

func (p *studyPrinter) feeds() []string {
	var lines []string
	for _, feed := range p.study.Kinetics.Feeds {
		var contents []string
		for i, value := range feed.Stream {
			if value != 0 {
				contents = append(contents, p.variable(i)+" = "+exact(value))
			}
		}
		lines = append(lines, feed.Name+" { "+strings.Join(contents, ", ")+" }")
	}
	return lines
}

func (p *studyPrinter) space() []string {
	space := p.study.Space
	lines := []string{"coordinates " + cmp.Or(p.names(space.Coordinates), "none")}
	for _, dependent := range space.Dependents {
		sum := ""
		if dependent.Offset != 0 {
			sum = exact(dependent.Offset)
		}
		for i, slope := range dependent.Slopes {
			sum = addTerm(sum, slope, p.variable(space.Coordinates[i]))
		}
		lines = append(lines, "dependent "+p.variable(dependent.Variable)+" = "+cmp.Or(sum, "0"))
	}
	return append(lines, p.terms(space.Terms)...)
}

func (p *studyPrinter) goal() []string {
	study := p.study
	var lines []string
	if len(study.Axes) > 0 {
		lines = append(lines, "axes "+p.names(study.Axes))
	}
	if objective := study.Objective; objective != nil && objective.Maximize {
		lines = append(lines, "maximize "+p.expr(objective.Expr))
	} else if objective != nil {
		lines = append(lines, "minimize "+p.expr(objective.Expr))
	}
	for _, condition := range study.Require {
		lines = append(lines, "require "+p.condition(condition))
	}
	for _, condition := range study.Always {
		lines = append(lines, "always "+p.condition(condition))
	}
	if batch := study.Batch; batch != nil {
		lines = append(lines, strings.Replace(fmt.Sprintf("batch %d steps of %v", batch.Steps, batch.Duration), "batch 0", "batch", 1))
	}
	if study.Method != "" {
		lines = append(lines, "method "+string(study.Method))
	}
	if study.Grid > 0 {
		lines = append(lines, "grid "+strconv.Itoa(study.Grid))
	}
	if study.Modules > 0 {
		lines = append(lines, "modules "+strconv.Itoa(study.Modules))
	}
	lines = append(lines, "tolerance "+exact(study.Tolerance))
	for _, expect := range study.Expects {
		lines = append(lines, "expect "+p.condition(expect.Condition))
	}
	return lines
}
