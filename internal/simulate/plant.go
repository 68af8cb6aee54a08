package simulate

import (
	"cmp"
	"errors"
	"slices"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

const (
	plantTolerance = 1e-10
	// A recycle has settled when a batch changes it by this share, which must happen within maxBatchRounds.
	plantSettled   = 1e-8
	maxBatchRounds = 100
)

var errNeverRepeats = errors.New("the contents of the tanks do not come to repeat from batch to batch")

// A Plant simulates the batches of a plant. It may be shared between goroutines.
type Plant struct {
	model  *multistage.Model
	groups []plantGroup
	// early are the definitions that need nothing of a batch, and late the others.
	early, late []formula
	// torn are the variables that a batch reads before it has computed them.
	torn        []int
	precedences []formula
	longest     [][]formula
}

// A formula is one compiled expression of a model, for a variable.
type formula struct {
	ir.Definition
	reads []int
	tape  *tape.Tape
}

type plantGroup struct {
	*multistage.Group
	integrator *ode.Integrator
	// parameters are the controls, and then whatever else the slopes read.
	parameters []int
	initial    []formula
	absTol     []float64
	// guarded names what each guard keeps from going below 0.
	guarded []string
}

// NewPlant compiles a model.
func NewPlant(m *multistage.Model) *Plant {
	p, g := &Plant{model: m}, m.Graph.Clone()
	for _, group := range m.Groups {
		p.groups = append(p.groups, newPlantGroup(m, g, group))
	}
	pending := map[int]bool{}
	for _, group := range m.Groups {
		for _, state := range group.States {
			pending[state.End] = true
		}
		for _, control := range group.Controls {
			pending[control.Volume] = true
		}
	}
	for _, total := range m.Totals {
		pending[total.Variable], p.late = true, append(p.late, newFormula(g, total))
	}
	pending[m.Study.Plant.Cycle], pending[m.Study.Plant.Makespan] = true, true
	for _, definition := range m.Study.Design.Definitions {
		if f := newFormula(g, definition); slices.ContainsFunc(f.reads, func(variable int) bool { return pending[variable] }) {
			pending[f.Variable], p.late = true, append(p.late, f)
		} else {
			p.early = append(p.early, f)
		}
	}
	p.tear(pending)
	for _, rule := range m.Precedences {
		p.precedences = append(p.precedences, newFormula(g, ir.Definition{Variable: rule.Variable, When: rule.When, Expr: rule.Earliest}))
	}
	for _, longest := range m.Longest {
		var times []formula
		for _, time := range longest.Of {
			times = append(times, newFormula(g, ir.Definition{Variable: longest.Variable, Expr: time}))
		}
		p.longest = append(p.longest, times)
	}
	return p
}

// tear finds the variables that are read while they are still pending.
func (p *Plant) tear(pending map[int]bool) {
	read := func(variables []int) {
		for _, variable := range variables {
			if pending[variable] && !slices.Contains(p.torn, variable) {
				p.torn = append(p.torn, variable)
			}
		}
	}
	for _, group := range p.groups {
		read(group.parameters)
		for _, initial := range group.initial {
			read(initial.reads)
		}
		for _, state := range group.States {
			delete(pending, state.End)
		}
		for _, control := range group.Controls {
			delete(pending, control.Volume)
		}
	}
	for _, f := range p.late {
		read(f.reads)
		delete(pending, f.Variable)
	}
}

func newFormula(g *ir.Graph, definition ir.Definition) formula {
	reads := g.Variables(definition.Expr)
	return formula{definition, reads, tape.Compile(g, reads, []ir.Expr{definition.Expr})}
}

func (f formula) at(values []float64) float64 {
	var result [1]float64
	f.tape.Scalar().Eval(gather(values, f.reads), result[:])
	return result[0]
}

func gather(values []float64, variables []int) []float64 {
	gathered := make([]float64, len(variables))
	for i, variable := range variables {
		gathered[i] = values[variable]
	}
	return gathered
}

func define(formulas []formula, values []float64) {
	for _, f := range formulas {
		if multistage.Holds(f.When, values) {
			values[f.Variable] = f.at(values)
		}
	}
}

func newPlantGroup(m *multistage.Model, g *ir.Graph, group *multistage.Group) plantGroup {
	compiled, system := plantGroup{Group: group}, ode.System{Graph: g}
	for _, state := range group.States {
		size := cmp.Or(m.Sizes[state.Variable], 1)
		system.States = append(system.States, state.Variable)
		system.Rates = append(system.Rates, g.Mul(g.Var(state.Stage.Duration), state.Slope))
		if variable := m.Variables[state.Variable]; variable.Lower == 0 {
			// An amount may dip below 0 by as much as any condition may be missed.
			system.Guards = append(system.Guards, ode.Guard{Expr: g.Var(state.Variable), Scale: size * goal.Tolerance / plantTolerance, Clamp: true})
			compiled.guarded = append(compiled.guarded, variable.Name)
		}
		compiled.absTol = append(compiled.absTol, 1e-3*plantTolerance*size)
		compiled.initial = append(compiled.initial, newFormula(g, ir.Definition{Variable: state.Variable, Expr: state.Initial}))
	}
	system.Parameters = slices.DeleteFunc(g.Variables(system.Rates...), func(variable int) bool { return slices.Contains(system.States, variable) })
	if compiled.parameters = system.Parameters; len(group.States) > 0 {
		compiled.integrator = ode.Compile(system)
	}
	return compiled
}
