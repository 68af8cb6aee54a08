package mldo

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A form says how a model is written as a program.
type form struct {
	// meshes has one for each group. Without them the stages are left out, which relaxes the plant.
	meshes []reform.Mesh
	roots  ir.Roots
	points int
	// hydraulic leaves out the chemistry, the objective and all that the model's author asks.
	hydraulic bool
	// discrete makes whole numbers and sizes integer columns, where they are otherwise searched as [level]s.
	discrete bool
	// fixed has the values of the decisions that are made.
	fixed map[int]float64
	// margins keep the comparisons of an `always` away from their limits at the nodes, so that they hold between them too.
	margins map[diag.Span]float64
	// biases are what the simulation adds to figures of the batch, on these meshes and near the last point.
	biases map[int]float64
	// pins are equations that keep the cycle and the makespan from exceeding what they measure.
	pins []ir.Condition
}

// A lowered model is a program that has been through [reform.Logic], and the way back from its columns.
type lowered struct {
	*structure
	form
	program *ir.Program
	// columns has the column of each variable, or −1. A state or a control has none, and is local to its trajectory.
	columns      []int
	locals       map[int]int
	needed       []bool
	trajectories []*trajectory
	// selectors are the binaries of a discrete form that say which of several equations holds.
	selectors []selector
}

// A selector is binaries of which the one holds whose expression equals a variable.
type selector struct {
	when     ir.Guard
	variable int
	exprs    []ir.Expr
	columns  []int
}

func (s *structure) lower(f form) (*lowered, error) {
	l := &lowered{structure: s, form: f, program: ir.NewProgram(s.Study.Name), locals: map[int]int{}}
	l.findNeeded()
	l.addColumns()
	p := l.program
	if s.Whole() {
		l.addChoices()
	}
	for _, total := range s.Totals {
		if l.columns[total.Variable] >= 0 {
			body, bias := p.Graph.Sub(l.variable(total.Variable), l.expr(total.Expr)), f.biases[total.Variable]
			p.AddRow(ir.Row{Name: s.Variables[total.Variable].Name + ".is", Body: body, Lower: bias, Upper: bias}, 0, total.Span)
		}
	}
	for _, definition := range s.Study.Design.Definitions {
		if when, exists := l.guard(definition.When); exists && l.columns[definition.Variable] >= 0 {
			equation := ir.Condition{Span: definition.Span, Relation: ir.Equal, Left: l.variable(definition.Variable), Right: l.expr(definition.Expr)}
			p.Logic = append(p.Logic, ir.Proposition{When: when, Condition: equation})
		}
	}
	for _, rule := range l.rules() {
		if when, exists := l.guard(rule.When); exists {
			p.Logic = append(p.Logic, ir.Proposition{When: when, Condition: multistage.Rewrite(rule.Condition, l.expr)})
		}
	}
	l.addTiming()
	for _, t := range l.trajectories {
		l.addStages(t)
	}
	if f.discrete {
		l.addSelectors()
	}
	if s.Study.Objective != nil && !f.hydraulic {
		objective := *s.Study.Objective
		objective.Expr = l.expr(objective.Expr)
		p.SetObjective(objective)
	}
	err := reform.Logic(p)
	for _, level := range s.levels() {
		// Logic had to know which values are whole.
		p.Columns[l.columns[level.variable]].Integer = f.discrete && level.sizes == nil
	}
	return l, err
}

// rules returns the conditions on the variables.
func (l *lowered) rules() []ir.Proposition {
	if l.hydraulic {
		return l.Rules
	}
	rules := slices.Concat(l.Rules, l.Require)
	for _, pin := range l.pins {
		rules = append(rules, ir.Proposition{Condition: pin})
	}
	return rules
}

// findNeeded follows what the conditions and the objective read, what can run out, and what those depend on.
func (l *lowered) findNeeded() {
	var read []ir.Expr
	for _, rule := range l.rules() {
		if l.Whole() || multistage.Holds(rule.When, l.known) {
			read = append(read, ir.Exprs(rule.Condition)...)
		}
	}
	if l.Study.Objective != nil && !l.hydraulic {
		read = append(read, l.Study.Objective.Expr)
	}
	wanted := slices.Clone(l.Decisions)
	for _, group := range l.Groups {
		for _, path := range group.Always {
			if !path.Asked || !l.hydraulic {
				read = append(read, ir.Exprs(path.Rule.Condition)...)
			}
		}
		for _, state := range group.States {
			if state.Like == l.Study.Plant.Holdup || l.floored[state.Variable] && !l.hydraulic {
				wanted = append(wanted, state.Variable)
			}
		}
	}
	l.needed = make([]bool, len(l.Variables))
	for wanted = append(wanted, l.Graph.Variables(read...)...); len(wanted) > 0; wanted = wanted[1:] {
		if variable := wanted[0]; !l.needed[variable] {
			l.needed[variable], wanted = true, append(wanted, l.sources[variable]...)
		}
	}
}

func (l *lowered) addColumns() {
	l.columns = slices.Repeat([]int{-1}, len(l.Variables))
	add := func(variable int, column ir.Column) {
		if own := l.Variables[variable]; l.columns[variable] < 0 && !l.constant[variable] {
			column.Integer = own.Kind.Whole()
			l.columns[variable] = l.program.AddColumn(own.Name, own.Span, column)
		}
	}
	for _, choice := range l.Study.Design.Choices {
		for _, option := range choice.Options {
			add(option, ir.Column{Upper: 1})
		}
	}
	for _, flag := range l.Flags {
		add(flag.Variable, ir.Column{Upper: 1})
	}
	for _, variable := range l.Decisions {
		column := reform.Decision(l.Variables[variable].Lower, l.Variables[variable].Upper)
		if value, made := l.fixed[variable]; made {
			column = ir.Column{Lower: value, Upper: value, Start: value}
		}
		add(variable, column)
	}
	for group := range l.meshes {
		l.trajectories = append(l.trajectories, l.newTrajectory(group))
	}
	for variable, needed := range l.needed {
		if _, local := l.locals[variable]; needed && !local && l.sources[variable] != nil {
			// A bound that repeats what the equations imply makes an optimum degenerate.
			column := ir.Column{Lower: math.Inf(-1), Upper: math.Inf(1)}
			if l.meshes == nil || l.timing[variable] {
				column.Lower = l.Variables[variable].Lower
			}
			add(variable, column)
		}
	}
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

// guard returns a guard of the model as one of the program, unless it is known not to hold.
func (l *lowered) guard(when ir.Guard) (ir.Guard, bool) {
	if variable, guarded := when.Column(); guarded && !l.constant[variable] {
		return ir.When(l.columns[variable]), true
	}
	return 0, multistage.Holds(when, l.known)
}

func (l *lowered) variable(index int) ir.Expr {
	g := l.program.Graph
	if local, inside := l.locals[index]; inside {
		return reform.Local(g, local)
	}
	if l.columns[index] >= 0 {
		return g.Var(l.columns[index])
	}
	return g.Const(l.known[index])
}

func (l *lowered) expr(e ir.Expr) ir.Expr { return l.program.Graph.Import(l.Graph, l.variable, e)[0] }
