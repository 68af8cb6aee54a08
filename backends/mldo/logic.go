package mldo

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A selector is binaries of which the one holds whose expression equals a variable.
type selector struct {
	when     ir.Guard
	variable int
	exprs    []ir.Expr
	columns  []int
}

// addChoices adds the disjunctions of the whole plant, and the logic that switches its equipment and arrows.
func (l *lowered) addChoices() {
	p, g := l.program, l.program.Graph
	for _, choice := range l.Study.Design.Choices {
		choice.When, _ = l.guard(choice.When)
		choice.Options = slices.Clone(choice.Options)
		for i, option := range choice.Options {
			choice.Options[i] = l.columns[option]
		}
		p.Disjunctions = append(p.Disjunctions, choice)
	}
	for _, flag := range l.Flags {
		own, some, sum := l.Variables[flag.Variable], l.variable(flag.Variable), ir.Expr(0)
		if flag.Negated {
			some = g.Sub(g.Const(1), some)
		}
		for _, guard := range flag.Any {
			holds := g.Const(1)
			if variable, guarded := guard.Column(); guarded {
				holds = l.variable(variable)
			}
			if sum = g.Add(sum, holds); len(flag.Any) > 1 {
				p.AddRow(ir.Row{Name: own.Name + ".if", Body: g.Sub(some, holds), Upper: math.Inf(1)}, 0, diag.Span{})
			}
		}
		row := ir.Row{Name: own.Name + ".only", Body: g.Sub(sum, some)}
		if len(flag.Any) > 1 {
			row.Upper = math.Inf(1)
		}
		p.AddRow(row, 0, diag.Span{})
	}
}

// addTiming bounds the cycle, the makespan and the starting times from below, if anything reads them.
func (l *lowered) addTiming() {
	p, g := l.program, l.program.Graph
	atLeast := func(variable int, e ir.Expr, when ir.Guard, upper float64) {
		if guard, exists := l.guard(when); exists && l.columns[variable] >= 0 {
			own := l.Variables[variable]
			p.AddRow(ir.Row{Name: own.Name + ".least", Body: g.Sub(l.variable(variable), l.expr(e)), Upper: upper}, guard, own.Span)
		}
	}
	for _, rule := range l.Precedences {
		if !rule.Implied {
			atLeast(rule.Variable, rule.Earliest, rule.When, math.Inf(1))
		}
	}
	for _, longest := range l.Longest {
		for _, time := range longest.Of {
			if len(longest.Of) == 1 {
				atLeast(longest.Variable, time, 0, 0)
			} else {
				atLeast(longest.Variable, time, 0, math.Inf(1))
			}
		}
	}
}

// addSelectors makes each capacity one of its sizes, and the cycle and the makespan one of the times that they bound.
func (l *lowered) addSelectors() {
	for _, level := range l.levels() {
		s := selector{when: level.when, variable: level.variable}
		for _, size := range level.sizes {
			s.exprs = append(s.exprs, l.Graph.Const(size))
		}
		if s.exprs != nil {
			l.addSelector(s)
		}
	}
	for _, longest := range l.Longest {
		if l.columns[longest.Variable] >= 0 && len(longest.Of) > 1 {
			l.addSelector(selector{variable: longest.Variable, exprs: longest.Of})
		}
	}
}

func (l *lowered) addSelector(s selector) {
	p, own := l.program, l.Variables[s.variable]
	for _, e := range s.exprs {
		column := reform.AddBinary(p, own.Name+".case", own.Span)
		p.AddRow(ir.Row{Name: own.Name + ".is", Body: p.Graph.Sub(l.variable(s.variable), l.expr(e))}, ir.When(column), own.Span)
		s.columns = append(s.columns, column)
	}
	when, _ := l.guard(s.when)
	p.Disjunctions, l.selectors = append(p.Disjunctions, ir.Disjunction{Name: own.Name, Span: own.Span, When: when, Options: s.columns}), append(l.selectors, s)
}

// condition returns a condition of the model as one of the program, without the parts that a structure's options decide.
// Each would cost a binary, and a solve for each of its values.
func (l *lowered) condition(c ir.Condition) ir.Condition {
	g := l.program.Graph
	c.Left, c.Right = l.expr(c.Left), l.expr(c.Right)
	if c.Kind == ir.Implies && !l.Whole() {
		c.Kind, c.Operands = ir.Or, []ir.Condition{{Kind: ir.Not, Span: c.Span, Operands: c.Operands[:1]}, c.Operands[1]}
	}
	decided := func(truth bool) ir.Condition {
		if truth {
			return ir.Condition{Kind: ir.Holds, Span: c.Span, Left: g.Const(1)}
		}
		return ir.Condition{Kind: ir.Holds, Span: c.Span}
	}
	var open []ir.Condition
	for _, operand := range c.Operands {
		operand = l.condition(operand)
		value, known := g.ConstValue(operand.Left)
		switch {
		case operand.Kind != ir.Holds || !known || c.Kind != ir.Not && c.Kind != ir.And && c.Kind != ir.Or:
			open = append(open, operand)
		case c.Kind == ir.Not:
			return decided(value == 0)
		case (value != 0) == (c.Kind == ir.Or):
			return decided(value != 0)
		}
	}
	switch c.Operands = open; {
	case c.Kind != ir.And && c.Kind != ir.Or, len(open) > 1:
		return c
	case len(open) == 1:
		return open[0]
	}
	return decided(c.Kind == ir.And)
}
