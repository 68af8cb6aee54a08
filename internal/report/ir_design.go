package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

func designRoots(design *ir.Design) (exprs []ir.Expr) {
	for _, definition := range design.Definitions {
		exprs = append(exprs, definition.Expr)
	}
	for _, proposition := range slices.Concat(design.Require, design.Always) {
		exprs = append(exprs, ir.Exprs(proposition.Condition)...)
	}
	for _, stream := range design.Streams {
		exprs = append(exprs, stream.Contents...)
		for _, part := range stream.Parts {
			exprs = append(exprs, part.Weight)
		}
		if stream.Reactor != nil {
			exprs = append(exprs, stream.Reactor.Tau)
			for _, setting := range stream.Reactor.Controls {
				exprs = append(exprs, setting.Value)
			}
		}
	}
	return exprs
}

// design has a line for each statement, after the option in which it holds.
func (p *studyPrinter) design() []string {
	design := p.study.Design
	var rows [][]string
	add := func(when ir.Guard, format string, args ...any) {
		rows = append(rows, []string{p.guard(when, "if "), fmt.Sprintf(format, args...)})
	}
	for _, choice := range design.Choices {
		add(choice.When, "choose %s", p.names(choice.Options))
	}
	for _, decision := range design.Decisions {
		if decision.Start != nil {
			add(decision.When, "decide %s, from %s", p.variable(decision.Variable), exact(*decision.Start))
		} else {
			add(decision.When, "decide %s", p.variable(decision.Variable))
		}
	}
	for _, definition := range design.Definitions {
		add(definition.When, "let %s = %s", p.variable(definition.Variable), p.expr(definition.Expr))
	}
	for _, stream := range design.Streams {
		if stream.Kind != ir.FeedStream {
			add(stream.When, "stream %s = %s", stream.Name, p.stream(stream))
		}
	}
	for _, proposition := range design.Require {
		add(proposition.When, "require %s", p.condition(proposition.Condition))
	}
	for _, proposition := range design.Always {
		add(proposition.When, "always %s", p.condition(proposition.Condition))
	}
	return table(rows)
}

func (p *studyPrinter) guard(when ir.Guard, prefix string) string {
	if option, guarded := when.Column(); guarded {
		return prefix + p.variable(option)
	}
	return ""
}

func (p *studyPrinter) stream(stream ir.Stream) string {
	streams := p.study.Design.Streams
	var parts []string
	switch stream.Kind {
	case ir.GivenStream:
		return p.contents(stream.Contents)
	case ir.MixedStream:
		for _, part := range stream.Parts {
			parts = append(parts, p.operand(part.Weight, bindsProduct)+" * "+streams[part.Stream].Name)
		}
		return strings.Join(parts, " + ")
	case ir.NetworkStream:
		for _, part := range stream.Parts {
			parts = append(parts, streams[part.Stream].Name)
		}
		if parts = append(parts, fmt.Sprint("modules = ", stream.Modules.Count)); stream.Modules.Upper > 0 {
			parts = append(parts, "tau = "+exact(stream.Modules.Lower)+" .. "+exact(stream.Modules.Upper))
		}
		return "network(" + strings.Join(append(parts, collocationSettings(stream.Modules.Collocation)...), ", ") + ")"
	case ir.ChosenStream:
		for _, part := range stream.Parts {
			parts = append(parts, streams[part.Stream].Name+p.guard(part.When, " if "))
		}
		return strings.Join(parts, ", ")
	}
	return p.reactor(stream.Reactor)
}

func (p *studyPrinter) reactor(reactor *ir.DesignReactor) string {
	streams, kinetics := p.study.Design.Streams, p.study.Kinetics
	arguments := []string{streams[reactor.Inlet].Name, p.expr(reactor.Tau)}
	if reactor.Type == ir.DSR {
		arguments = append(arguments, "side = "+streams[reactor.Side].Name)
	}
	for i, setting := range reactor.Controls {
		name, value := "alpha", p.expr(setting.Value)
		if i < kinetics.Controls {
			name = p.variable(kinetics.Width() + i)
		}
		if setting.Free {
			value = exact(setting.Lower) + " .. " + exact(setting.Upper)
		}
		arguments = append(arguments, name+" = "+value)
	}
	arguments = append(arguments, collocationSettings(reactor.Collocation)...)
	return fmt.Sprintf("%s(%s)", reactor.Type, strings.Join(arguments, ", "))
}

func collocationSettings(collocation ir.Collocation) (settings []string) {
	if collocation.Elements > 0 {
		settings = append(settings, fmt.Sprint("elements ", collocation.Elements))
	}
	if collocation.Points > 0 {
		settings = append(settings, fmt.Sprint("points ", collocation.Points))
	}
	if collocation.Roots != "" {
		settings = append(settings, fmt.Sprint("roots ", collocation.Roots))
	}
	if collocation.ConstantControls {
		settings = append(settings, "controls constant")
	}
	return settings
}
