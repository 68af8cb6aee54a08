package mldo

import (
	"cmp"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// undershoot is how far below 0, as a share of the largest feed, a polynomial may take a species that cannot run out.
const undershoot = 0.2

// A trajectory is the discretised part of a group that the program needs.
type trajectory struct {
	*reform.Trajectory
	group    int
	states   []multistage.State
	controls []multistage.Control
	means    []meanFlow
}

func (l *lowered) newTrajectory(index int) *trajectory {
	group, t := l.Groups[index], &trajectory{group: index}
	ode := reform.ODE{Span: group.Stages[0].Span} // each quantity is named after its own stage
	for _, state := range group.States {
		if own := l.Variables[state.Variable]; l.needed[state.Variable] {
			column := ir.Column{Lower: own.Lower, Upper: math.Inf(1)}
			if state.Like == l.Study.Plant.Holdup && l.Whole() {
				column.Upper = 2 * l.Sizes[state.Variable] // it never binds, and the big-M and hull forms need it
			} else if l.isSpecies(state) && !l.floored[state.Variable] {
				column.Lower = -undershoot * l.feedSize()
			} else if state.Like == l.Study.Kinetics.Tau() {
				column.Lower = math.Inf(-1)
			}
			l.locals[state.Variable] = len(t.states)
			t.states, ode.States = append(t.states, state), append(ode.States, reform.Quantity{Name: own.Name, Column: column})
		}
	}
	for _, control := range group.Controls {
		if own := l.Variables[control.Variable]; l.needed[control.Variable] {
			l.locals[control.Variable] = len(t.states) + len(t.controls)
			t.controls, ode.Controls = append(t.controls, control), append(ode.Controls, reform.Quantity{Name: own.Name, Column: reform.Decision(own.Lower, own.Upper)})
		}
	}
	t.Trajectory = reform.NewTrajectory(l.program, ode, reform.NewScheme(cmp.Or(l.roots, ir.Radau), l.points), l.meshes[index])
	for i, state := range t.states {
		l.columns[state.End] = t.State(t.Nodes()-1, i)
		l.program.Columns[t.State(0, i)].Lower = math.Inf(-1)
	}
	return t
}

func (s *structure) isSpecies(state multistage.State) bool {
	return 0 <= state.Like && state.Like < s.Study.Kinetics.Species
}

func (s *structure) feedSize() float64 {
	return slices.Max(append([]float64{0}, s.Sizes[:s.Study.Kinetics.Species]...))
}

// addStages adds the balances of a group, the volumes that its flows move, and its conditions.
func (l *lowered) addStages(t *trajectory) {
	p, g := l.program, l.program.Graph
	isSpecies := func(local int) bool { return local < len(t.states) && l.isSpecies(t.states[local]) }
	for _, stage := range l.Groups[t.group].Stages {
		var balances []reform.Balance
		for i, state := range t.states {
			if state.Stage == stage {
				gain := reform.RoundRoots(g, l.expr(state.Gain), l.feedSize(), isSpecies)
				balances = append(balances, reform.Balance{State: i, Initial: l.expr(state.Initial), Weight: l.expr(state.Weight), Gain: gain})
			}
		}
		if balances != nil {
			t.Conserve(balances, l.variable(stage.Duration), stage.Span)
		}
	}
	starts := append(t.Mesh.StepStarts(), 1)
	for i, control := range t.controls {
		if control.Volume < 0 {
			continue
		}
		var mean ir.Expr
		for step := range t.Mesh.Steps() {
			mean = g.Add(mean, g.Scale(starts[step+1]-starts[step], g.Var(t.Control(step, i))))
		}
		// A column of its own keeps the product small, however many steps there are.
		own := l.Variables[control.Volume]
		column := p.AddColumn(own.Name+".rate", own.Span, ir.Column{Lower: math.Inf(-1), Upper: math.Inf(1)})
		t.means = append(t.means, meanFlow{column, control})
		p.AddRow(ir.Row{Name: own.Name + ".rate.is", Body: g.Sub(g.Var(column), mean)}, 0, own.Span)
		if volume := g.Mul(l.variable(control.Stage.Duration), g.Var(column)); l.columns[control.Volume] >= 0 {
			p.AddRow(ir.Row{Name: own.Name + ".is", Body: g.Sub(l.variable(control.Volume), volume)}, 0, own.Span)
		}
	}
	for _, path := range l.Groups[t.group].Always {
		if !path.Asked || !l.hydraulic {
			l.addPath(t, path)
		}
	}
}

// steadiness is the share of the objective that a flow costs if its variance is the square of its range.
const steadiness = 3e-4

// preferSteadyFlows adds a slight cost on the variance of each flow, given the size of the objective. Often only a flow's
// mean matters, and a solver would then wander among its profiles, and end on an odd one.
func (l *lowered) preferSteadyFlows(size float64) {
	objective, g := &l.program.Objective, l.program.Graph
	if objective.Maximize {
		size = -size
	}
	for _, t := range l.trajectories {
		starts := append(t.Mesh.StepStarts(), 1)
		for _, mean := range t.means {
			for step := 0; step < t.Mesh.Steps() && t.Mesh.Steps() > 1 && !math.IsInf(size, 0) && !math.IsNaN(size); step++ {
				flow := t.At(0, step, l.variable(mean.control.Variable))
				deviation := g.Scale(1/cmp.Or(l.Sizes[mean.control.Variable], 1), g.Sub(flow, g.Var(mean.column)))
				objective.Expr = g.Add(objective.Expr, g.Scale(steadiness*size*(starts[step+1]-starts[step]), g.Mul(deviation, deviation)))
			}
		}
	}
}

// A meanFlow is the column that holds the mean of a flow over its stage.
type meanFlow struct {
	column  int
	control multistage.Control
}

func (l *lowered) addPath(t *trajectory, path multistage.Path) {
	p := l.program
	exists, _ := l.guard(path.Exists)
	when, _ := l.guard(path.Rule.When)
	rule := ir.Proposition{When: when, Condition: l.condition(path.Rule.Condition)}
	reform.Always(p, path.Stage.Name, exists, rule, func(row ir.Row, when ir.Guard, span diag.Span) {
		addAt := func(node, step int) {
			placed := row
			placed.Body = t.At(node, step, row.Body)
			p.AddRow(placed, when, span)
		}
		varies, movable := false, false
		for _, variable := range p.Graph.Variables(row.Body) {
			if local := -1 - variable; 0 <= local && local < len(t.states) {
				_, given := p.Graph.ConstValue(l.expr(t.states[local].Initial))
				varies, movable = true, movable || !given
			}
		}
		if !varies {
			// Rows of their own can be linear, and become bounds.
			for step := range t.Mesh.Steps() {
				addAt(0, step)
			}
			return
		}
		if !movable {
			// The stage may have to start on the limit, so its first node keeps no margin.
			addAt(0, 0)
		}
		if row.Lower != row.Upper {
			row.Lower, row.Upper = row.Lower+l.margins[span], row.Upper-l.margins[span]
		}
		t.Constrain(row, when, span)
		block := &p.Blocks[len(p.Blocks)-1]
		if !movable {
			block.Columns, block.Count = block.Columns[block.Slots:], block.Count-1
		}
		*block = reform.Prune(p.Graph, *block)
	})
}
