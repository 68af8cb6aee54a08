package flowsheet

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/check"
	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// samples is the number of parts of an element at whose ends an `always` is checked.
const samples = 8

// An answer is an operation that has been simulated.
type answer struct {
	operation
	layout    *layout
	objective float64
	// fault is the first condition that does not hold, and is nil in a verified answer.
	fault  error
	misses misses
	// slackened is set if a requirement that bound the solver has room in the simulation.
	slackened bool
	// early is set if the solver did not converge to it.
	early bool
	// strayed marks, for each stream, the elements in which an `always` does not hold.
	strayed map[int][]bool
}

// verify simulates the operation at a point of the program, and checks every condition of the design.
func (l *lowered) verify(x []float64) (*answer, error) { return l.verifyOperation(l.operationAt(x)) }

func (l *lowered) verifyOperation(o operation) (*answer, error) {
	a := &answer{operation: o, misses: misses{}, strayed: map[int][]bool{}}
	collocated := slices.Clone(a.values)
	var err error
	if a.layout, err = l.settle(a.operation); err != nil {
		return nil, err
	}
	g := l.graph.Clone()
	for i, rule := range slices.Concat(l.Require, l.impliedRules(g)) {
		if !holds(rule.When, a.values) {
			continue
		}
		checker := l.newChecker(g, rule.Condition)
		if !checker.Passes(a.values) {
			a.fault = cmp.Or(a.fault, fmt.Errorf("the simulation does not meet the condition at %s", rule.Condition.Span))
			a.misses.note(checker, a.values)
		}
		a.slackened = a.slackened || i < len(l.Require) && checker.Slackens(collocated, a.values)
	}
	for _, rule := range l.Always {
		if a.layout != nil && holds(rule.When, a.values) {
			if err := l.verifyAlways(a, l.newChecker(g, rule.Condition)); err != nil {
				return nil, err
			}
		}
	}
	if objective := l.study.Objective; objective != nil {
		if a.objective = numeric.Evaluate(g, a.values, objective.Expr)[0]; math.IsNaN(a.objective) || math.IsInf(a.objective, 0) {
			return nil, fmt.Errorf("the objective is %v in the simulation", a.objective)
		}
	}
	return a, nil
}

// runaway names a variable that makes the answer better still when it goes further along its open range, or else is empty.
func (l *lowered) runaway(a *answer) string {
	const further, noise = 10, 1e-9
	for _, decision := range l.Decisions {
		variable, value := l.study.Variables[decision.Variable], a.values[decision.Variable]
		if !(value > 0 && math.IsInf(variable.Upper, 1) || value < 0 && math.IsInf(variable.Lower, -1)) {
			continue
		}
		moved := operation{slices.Clone(a.values), a.profiles}
		moved.values[decision.Variable] *= further
		if other, err := l.verifyOperation(moved); err == nil && other.fault == nil && l.gain(a, other) > noise {
			return variable.Name
		}
	}
	return ""
}

// impliedRules returns what the streams ask of themselves: shares that sum to 1, and no negative amount or time.
func (s *sheet) impliedRules(g *ir.Graph) []ir.Proposition {
	var rules []ir.Proposition
	for _, stream := range s.Streams {
		confine := func(e ir.Expr, within interval.Interval) {
			for _, limit := range []ir.Condition{{Relation: ir.AtLeast, Right: g.Const(within.Lo)}, {Relation: ir.AtMost, Right: g.Const(within.Hi)}} {
				limit.Span, limit.Left = stream.Span, e
				rules = append(rules, ir.Proposition{When: stream.When, Condition: limit})
			}
		}
		switch stream.Kind {
		case ir.GivenStream:
			for _, content := range stream.Contents[:s.study.Kinetics.Species] {
				confine(content, nonNegative)
			}
		case ir.MixedStream:
			var total ir.Expr
			for _, part := range stream.Parts {
				total = g.Add(total, part.Weight)
				confine(part.Weight, nonNegative)
			}
			confine(total, interval.Interval{Lo: 1, Hi: 1})
		case ir.ReactedStream:
			confine(stream.Reactor.Tau, nonNegative)
			for i, setting := range stream.Reactor.Controls {
				if _, within := s.control(i); !setting.Free {
					confine(setting.Value, within)
				}
			}
		}
	}
	return rules
}

func (l *lowered) verifyAlways(a *answer, rule *check.Checker) error {
	values := slices.Clone(a.values)
	passes := func(reactor *ir.Reactor, stream []float64, time float64) bool {
		copy(values, stream)
		for i, profile := range reactor.Controls {
			values[l.width+i] = valueAt(profile, time*reactor.Tau)
		}
		passed := rule.Passes(values)
		if !passed {
			a.misses.note(rule, values)
		}
		if !passed && a.fault == nil {
			a.fault = fmt.Errorf("the simulation of %s does not meet the condition at %s", reactor.Name, rule.Condition.Span)
		}
		return passed
	}
	for _, index := range a.layout.streams {
		if l.interiors[index] == nil {
			continue
		}
		reactor, mesh := a.layout.reactor(index), l.meshes[index]
		if reactor.Type == ir.CSTR {
			passes(reactor, reactor.Outlet, 0)
			continue
		}
		var times []float64
		for _, element := range mesh {
			for sample := range samples {
				times = append(times, element.Start+element.Width*float64(sample)/samples)
			}
		}
		streams, err := a.layout.inside(index, append(times, 1))
		if err != nil {
			return err
		}
		if a.strayed[index] == nil {
			a.strayed[index] = make([]bool, len(mesh))
		}
		for i, element := range mesh {
			for _, stream := range streams[i*samples:][:samples+1] {
				if !passes(reactor, stream, element.Start+element.Width/2) {
					a.strayed[index][i] = true
				}
			}
		}
	}
	return nil
}
