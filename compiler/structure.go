package compiler

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// maxStructureSteps limits the combinations of options whose routes are checked. A faulty one beyond it has no answer.
const maxStructureSteps = 10_000

// A structure is the arrows that hold under one combination of options, each at the place where it is written for them.
type structure struct {
	*builder
	arrows []ir.Arrow
	// known has the value of each option, and of each `used`.
	known map[int]float64
}

// checkStructures checks the routes under every combination of options that the requirements may allow.
func (b *builder) checkStructures() {
	known, seen, steps := map[int]float64{}, map[string]bool{}, 0
	var choose func(choices []ir.Disjunction)
	choose = func(choices []ir.Disjunction) {
		if steps++; steps > maxStructureSteps || b.forbids(known) {
			return
		}
		if len(choices) == 0 {
			s, key := b.structureOf(known)
			if !seen[key] && !b.forbids(s.known) {
				seen[key] = true
				s.check()
			}
			return
		}
		choice := choices[0]
		for _, option := range choice.Options {
			known[option] = 0
		}
		if !guardHolds(choice.When, known) {
			choose(choices[1:])
		}
		for _, option := range choice.Options {
			if guardHolds(choice.When, known) {
				known[option] = 1
				choose(choices[1:])
				known[option] = 0
			}
		}
		for _, option := range choice.Options {
			delete(known, option)
		}
	}
	choose(b.design.Choices)
}

func guardHolds(guard ir.Guard, known map[int]float64) bool {
	variable, guarded := guard.Column()
	return !guarded || known[variable] == 1
}

func (b *builder) structureOf(options map[int]float64) (s structure, key string) {
	s = structure{builder: b, known: map[int]float64{}}
	for option, value := range options {
		s.known[option] = value
	}
	for _, e := range b.plant.Equipment {
		s.known[e.Used] = 0
	}
	var indices []int
	for i, arrow := range b.plant.Arrows {
		written := slices.IndexFunc(arrow.When, func(when ir.Guard) bool { return guardHolds(when, options) })
		if written < 0 {
			continue
		}
		arrow.Span = b.plant.written[i][written]
		s.arrows, indices = append(s.arrows, arrow), append(indices, i)
		for _, port := range []ir.Port{arrow.From, arrow.To} {
			if port.Kind == ir.EquipmentPort {
				s.known[b.plant.Equipment[port.Index].Used] = 1
			}
		}
	}
	return s, fmt.Sprint(indices)
}

// forbids reports whether some requirement fails for the known values, whatever the others are.
func (b *builder) forbids(known map[int]float64) bool {
	return slices.ContainsFunc(b.design.Require, func(rule ir.Proposition) bool {
		hold, _ := b.can(rule.Condition, known)
		return !hold && guardHolds(rule.When, known)
	})
}

// can reports whether a condition can still hold, and whether it can still fail.
func (b *builder) can(c ir.Condition, known map[int]float64) (hold, fail bool) {
	if c.Kind == ir.Compare || c.Kind == ir.Holds {
		return b.canCompare(c, known)
	}
	holds, fails := make([]bool, len(c.Operands)), make([]bool, len(c.Operands))
	for i, operand := range c.Operands {
		holds[i], fails[i] = b.can(operand, known)
	}
	limit, _ := b.graph.ConstValue(c.Right)
	return c.Can(holds, fails, limit)
}

func (b *builder) canCompare(c ir.Condition, known map[int]float64) (hold, fail bool) {
	g := ir.NewGraph()
	sides := g.Import(b.graph, func(variable int) ir.Expr {
		if value, ok := known[variable]; ok {
			return g.Const(value)
		}
		return g.Var(variable)
	}, c.Left, c.Right)
	left, leftKnown := g.ConstValue(sides[0])
	right, rightKnown := g.ConstValue(sides[1])
	switch {
	case !leftKnown || !rightKnown:
		return true, true
	case c.Kind == ir.Holds:
		return left == 1, left != 1
	}
	return c.Relation.Holds(left, right), !c.Relation.Holds(left, right)
}

// fault reports an error at an arrow, and says under which options it arises.
func (s structure) fault(code diag.Code, arrow ir.Arrow, format string, args ...any) finding {
	var chosen []string
	for _, choice := range s.design.Choices {
		for _, option := range choice.Options {
			if s.known[option] == 1 {
				chosen = append(chosen, "`"+s.study.Variables[option].Name+"`")
			}
		}
	}
	if len(chosen) > 0 {
		return s.errorf(code, arrow.Span, "with %s, %s", strings.Join(chosen, " and "), fmt.Sprintf(format, args...))
	}
	return s.errorf(code, arrow.Span, format, args...)
}

// at returns the arrows into a piece of equipment, and those out of it.
func (s structure) at(index int) (in, out []ir.Arrow) {
	for _, arrow := range s.arrows {
		if arrow.To.Kind == ir.EquipmentPort && arrow.To.Index == index {
			in = append(in, arrow)
		}
		if arrow.From.Kind == ir.EquipmentPort && arrow.From.Index == index {
			out = append(out, arrow)
		}
	}
	return in, out
}

func (s structure) check() {
	sound := true
	for index, e := range s.plant.Equipment {
		if in, out := s.at(index); len(in)+len(out) > 0 {
			sound = s.checkPassage(e, in, out) && sound
		}
	}
	if sound {
		s.checkTiming()
	}
}

// checkPassage reports whether material can enter a piece of equipment, and all of it leave.
func (s structure) checkPassage(e ir.Equipment, in, out []ir.Arrow) bool {
	lastFill, lastDrain, blamed := -1, -1, slices.Concat(in, out)[0]
	for i, stage := range e.Stages {
		if len(stage.Charges) > 0 {
			lastFill = i
		}
	}
	for _, arrow := range in {
		if arrow.To.Stage >= lastFill {
			lastFill, blamed = arrow.To.Stage, arrow
		}
	}
	for _, arrow := range out {
		if e.Kind != ir.Vessel || e.Stages[arrow.From.Stage].Drain.Upper > 0 && e.Stages[arrow.From.Stage].Lasts.Upper > 0 {
			lastDrain = max(lastDrain, arrow.From.Stage)
		}
	}
	idle := slices.IndexFunc(e.Outlets, func(outlet ir.Outlet) bool {
		return !slices.ContainsFunc(out, func(arrow ir.Arrow) bool { return e.Outlets[arrow.From.Outlet].Name == outlet.Name })
	})
	var problem finding
	switch {
	case lastFill < 0:
		problem = s.fault(diag.BadRoute, blamed, "nothing flows into the %s `%s`", e.Kind, e.Name).WithHint("add a route to it")
	case len(out) == 0:
		problem = s.fault(diag.BadRoute, blamed, "the %s `%s` cannot drain: no route leaves it", e.Kind, e.Name).
			WithHint("lead it on, as in `%s -> product`", e.Name)
	case lastDrain < lastFill:
		problem = s.fault(diag.BadRoute, blamed, "the vessel `%s` cannot drain what enters in `%s`", e.Name, e.Stages[lastFill].Name).
			WithHint("a vessel ends a batch empty, so that stage or a later one must drain along a route")
	case idle >= 0:
		problem = s.fault(diag.BadRoute, blamed, "no route leaves the outlet `%s.%s`", e.Name, e.Outlets[idle].Name).
			WithHint("add a line like `route %s.%s -> waste`", e.Name, e.Outlets[idle].Name)
	default:
		return true
	}
	problem.WithNote(e.Span, "`%s` is declared here", e.Name)
	return false
}
