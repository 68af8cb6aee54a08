package flowsheet

import (
	"math"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// The bounds of a stream lie this share of their size beyond what it can reach, so that they never bind.
// Inside an element, a polynomial may overshoot by more.
const (
	streamMargin  = 0.01
	elementMargin = 0.2
)

// A lowered design is a program, and the way back from its columns.
type lowered struct {
	*sheet
	program *ir.Program
	// columns has the column of each variable of the study, or −1.
	columns []int
	// interiors has the inside of each stream's reactor.
	interiors   []*reform.Interior
	meshes      []reform.Mesh
	leastPoints int
	margins     margins
	// rounded is set if a rate has been rounded off.
	rounded bool
}

// lower writes the design as a program that has been through [reform.Logic], with a mesh for each stream's reactor.
// Without meshes it leaves the reactors out, which relaxes the design.
func (s *sheet) lower(meshes []reform.Mesh, leastPoints int, kept margins) (*lowered, error) {
	l := &lowered{
		sheet: s, program: ir.NewProgram(s.study.Name), meshes: meshes, leastPoints: leastPoints, margins: kept,
		interiors: make([]*reform.Interior, len(s.Streams)),
	}
	l.addColumns()
	p := l.program
	for _, choice := range s.Choices {
		options := make([]int, len(choice.Options))
		for i, option := range choice.Options {
			options[i] = l.columns[option]
		}
		p.Disjunctions = append(p.Disjunctions, ir.Disjunction{Name: choice.Name, Span: choice.Span, When: l.guard(choice.When), Options: options})
	}
	for _, definition := range s.Definitions {
		equation := ir.Condition{Span: definition.Span, Relation: ir.Equal, Left: l.variable(definition.Variable), Right: l.expr(definition.Expr)}
		p.Logic = append(p.Logic, ir.Proposition{When: l.guard(definition.When), Condition: equation})
	}
	for _, rule := range s.Require {
		p.Logic = append(p.Logic, ir.Proposition{When: l.guard(rule.When), Condition: l.condition(rule.Condition)})
	}
	for _, index := range s.order {
		l.addStream(index)
	}
	if kept.reserve > 0 {
		l.keepInReserve(kept.reserve)
	}
	if s.study.Objective != nil {
		objective := *s.study.Objective
		objective.Expr = l.expr(objective.Expr)
		p.SetObjective(objective)
	}
	return l, reform.Logic(p)
}

func (l *lowered) addColumns() {
	l.columns = make([]int, len(l.study.Variables))
	for i := range l.columns {
		l.columns[i] = -1
	}
	add := func(index int, column ir.Column) {
		variable := l.study.Variables[index]
		if l.columns[index] < 0 {
			column.Integer = variable.Kind.Whole()
			l.columns[index] = l.program.AddColumn(variable.Name, variable.Span, column)
		}
	}
	for _, decision := range l.Decisions {
		column := reform.Decision(l.box[decision.Variable].Lo, l.box[decision.Variable].Hi)
		if decision.Start != nil {
			column.Start = *decision.Start
		}
		add(decision.Variable, column)
	}
	for _, choice := range l.Choices {
		for _, option := range choice.Options {
			add(option, ir.Column{Upper: 1})
		}
	}
	for _, definition := range l.Definitions {
		add(definition.Variable, reform.Decision(l.box[definition.Variable].Lo, l.box[definition.Variable].Hi))
	}
	for _, index := range l.order {
		if stream := l.Streams[index]; stream.Kind != ir.FeedStream {
			for _, component := range l.followed {
				add(stream.First+component, l.componentColumn(stream, component, streamMargin))
			}
		}
	}
}

// componentColumn returns a column for a stream's component, or for it inside the stream's reactor.
func (l *lowered) componentColumn(stream ir.Stream, component int, margin float64) ir.Column {
	bounds := l.box[stream.First+component]
	if margin == elementMargin {
		bounds = bounds.Hull(l.hullOf(sourcesOf(stream))[component])
	}
	size := presolve.LimitSize(bounds.Lo, bounds.Hi)
	if size < 1e-6*l.feedSize() && component < l.study.Kinetics.Species || size == 0 {
		size = l.feedSize()
	}
	column := ir.Column{Lower: bounds.Lo - margin*size, Upper: bounds.Hi + margin*size}
	// A tank's balance has negative roots as well, which mean nothing.
	if l.floored[component] || isTank(stream) && component < l.study.Kinetics.Species {
		column.Lower = 0
	}
	return column
}

// feedSize returns the largest concentration in a feed, or 1 if there is none.
func (s *sheet) feedSize() float64 {
	size := 0.0
	for _, feed := range s.study.Kinetics.Feeds {
		for _, value := range feed.Stream[:s.study.Kinetics.Species] {
			size = max(size, value)
		}
	}
	if size == 0 {
		return 1
	}
	return size
}

func (l *lowered) guard(when ir.Guard) ir.Guard {
	if variable, guarded := when.Column(); guarded {
		return ir.When(l.columns[variable])
	}
	return 0
}

// variable returns what stands for a variable of the study. The components and controls of the kinetics are local to a reactor.
func (l *lowered) variable(index int) ir.Expr {
	g := l.program.Graph
	if l.columns[index] >= 0 {
		return g.Var(l.columns[index])
	}
	for i, component := range l.followed {
		if component == index {
			return reform.Local(g, i)
		}
	}
	return reform.Local(g, len(l.followed)+index-l.width)
}

func (l *lowered) expr(e ir.Expr) ir.Expr { return l.program.Graph.Import(l.graph, l.variable, e)[0] }

func (l *lowered) condition(c ir.Condition) ir.Condition {
	g := l.program.Graph
	c.Left, c.Right = l.expr(c.Left), g.Sub(l.expr(c.Right), g.Const(l.margins.shifts[comparisonOf(&c)]))
	operands := c.Operands
	c.Operands = make([]ir.Condition, len(operands))
	for i, operand := range operands {
		c.Operands[i] = l.condition(operand)
	}
	return c
}

// components returns the followed components of a stream.
func (l *lowered) components(index int) []ir.Expr {
	stream := l.Streams[index]
	exprs := make([]ir.Expr, len(l.followed))
	for i, component := range l.followed {
		if stream.Kind == ir.FeedStream {
			exprs[i] = l.program.Graph.Const(l.boundsOf(stream, component).Lo)
		} else {
			exprs[i] = l.variable(stream.First + component)
		}
	}
	return exprs
}

func (l *lowered) addStream(index int) {
	stream, g := l.Streams[index], l.program.Graph
	values := make([]ir.Expr, len(l.followed))
	switch stream.Kind {
	case ir.GivenStream:
		for i, component := range l.followed {
			values[i] = l.expr(stream.Contents[component])
		}
		l.equate(index, values, stream.When)
	case ir.ChosenStream:
		for _, part := range stream.Parts {
			l.equate(index, l.components(part.Stream), part.When)
		}
	case ir.MixedStream:
		var total ir.Expr
		for _, part := range stream.Parts {
			weight := l.expr(part.Weight)
			total = g.Add(total, weight)
			l.confine(stream, "share", part.Weight, nonNegative)
			for i, component := range l.components(part.Stream) {
				values[i] = g.Add(values[i], g.Mul(weight, component))
			}
		}
		if !stream.Balanced {
			l.program.AddRow(ir.Row{Name: stream.Name + ".shares", Body: total, Lower: 1, Upper: 1}, l.guard(stream.When), stream.Span)
		}
		l.equate(index, values, stream.When)
	case ir.ReactedStream:
		l.confine(stream, "time", stream.Reactor.Tau, nonNegative)
		if l.meshes != nil {
			l.addReactor(index)
		}
	}
}

var nonNegative = interval.Interval{Hi: math.Inf(1)}

// confine keeps an expression of the study in a range while a stream exists, unless the bounds already do.
func (l *lowered) confine(stream ir.Stream, name string, e ir.Expr, within interval.Interval) {
	if value := l.enclose(e); !(within.Lo <= value.Lo && value.Hi <= within.Hi) {
		row := ir.Row{Name: stream.Name + "." + name, Body: l.expr(e), Lower: within.Lo, Upper: within.Hi}
		l.program.AddRow(row, l.guard(stream.When), stream.Span)
	}
}

func (l *lowered) equate(index int, values []ir.Expr, when ir.Guard) {
	stream := l.Streams[index]
	for i, own := range l.components(index) {
		name := l.study.Variables[stream.First+l.followed[i]].Name + ".is"
		l.program.AddRow(ir.Row{Name: name, Body: l.program.Graph.Sub(own, values[i])}, l.guard(when), stream.Span)
	}
}
