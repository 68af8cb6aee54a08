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
			if l.isSpecies(state) && !l.floored[state.Variable] {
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
		for step := 1; control.Volume >= 0 && l.steadyFlows && step < t.Mesh.Steps(); step++ {
			p.AddRow(ir.Row{Body: g.Sub(g.Var(t.Control(step, i)), g.Var(t.Control(step-1, i)))}, 0, diag.Span{})
		}
		if control.Volume < 0 || l.columns[control.Volume] < 0 {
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
		p.AddRow(ir.Row{Name: own.Name + ".is", Body: g.Sub(l.variable(control.Volume), g.Mul(l.variable(control.Stage.Duration), g.Var(column)))}, 0, own.Span)
	}
	for _, path := range l.Groups[t.group].Always {
		if !path.Asked || !l.hydraulic {
			l.addPath(t, path)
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
	rule := ir.Proposition{When: when, Condition: multistage.Rewrite(path.Rule.Condition, l.expr)}
	reform.Always(p, path.Stage.Name, exists, rule, func(row ir.Row, when ir.Guard, span diag.Span) {
		addAt := func(node, step int) {
			placed := row
			placed.Body = t.At(node, step, row.Body)
			p.AddRow(placed, when, span)
		}
		if !slices.ContainsFunc(p.Graph.Variables(row.Body), func(variable int) bool { return variable < 0 && -1-variable < len(t.states) }) {
			// Rows of their own can be linear, and become bounds.
			for step := range t.Mesh.Steps() {
				addAt(0, step)
			}
			return
		}
		// A stage may have to start on the limit, so its first node keeps no margin.
		if addAt(0, 0); row.Lower != row.Upper {
			row.Lower, row.Upper = row.Lower+l.margins[span], row.Upper-l.margins[span]
		}
		t.Constrain(row, when, span)
		block := &p.Blocks[len(p.Blocks)-1]
		block.Columns, block.Count = block.Columns[block.Slots:], block.Count-1
		*block = reform.Prune(p.Graph, *block)
	})
}
