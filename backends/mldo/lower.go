package mldo

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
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
			p.Logic = append(p.Logic, ir.Proposition{When: when, Condition: l.condition(rule.Condition)})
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

func (l *lowered) expr(e ir.Expr) ir.Expr {
	if l.Whole() {
		// The figures of unused equipment are 0, where a cost such as volume^0.6 would have no slope.
		e = reform.RoundRootsOf(l.Graph, e, l.sizeIfIdle)
	}
	return l.program.Graph.Import(l.Graph, l.variable, e)[0]
}

// sizeIfIdle returns the size of an expression of the plant's figures and decisions that is 0 where they are, and otherwise 0.
func (l *lowered) sizeIfIdle(e ir.Expr) float64 {
	values := make([]float64, len(l.Variables))
	if numeric.Evaluate(l.Graph, values, e)[0] != 0 {
		return 0
	}
	for _, variable := range l.Graph.Variables(e) {
		if _, local := l.locals[variable]; local {
			return 0
		}
		values[variable] = l.sizeOf(variable)
	}
	return math.Abs(numeric.Evaluate(l.Graph, values, e)[0])
}
