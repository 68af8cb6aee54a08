package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/internal/newton"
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

// A PlantRun is one batch, once the plant has come to repeat itself. It serves one goroutine.
type PlantRun struct {
	// Operation has the decisions that were given, and the figures that follow from them.
	multistage.Operation

	plant   *Plant
	solvers []*ode.Solver
	legs    [][]leg
}

// A leg is a part of a group's time in which no control changes.
type leg struct {
	from, to float64
	result   ode.Result
}

// Run simulates an operation. Even with an error there is a run: states stay as they were where they could not be followed.
func (p *Plant) Run(ctx context.Context, o multistage.Operation) (*PlantRun, error) {
	r := &PlantRun{Operation: o, plant: p, solvers: make([]*ode.Solver, len(p.groups)), legs: make([][]leg, len(p.groups))}
	r.Values = slices.Clone(o.Values)
	var accelerator newton.Broyden
	for round := 0; ; round++ {
		guess, err := gather(r.Values, p.torn), r.batch(ctx)
		change, settled := gather(r.Values, p.torn), true
		for i, variable := range p.torn {
			change[i] -= guess[i]
			settled = settled && math.Abs(change[i]) <= plantSettled*max(math.Abs(guess[i]), 1e-3*p.model.Sizes[variable])
			change[i] /= cmp.Or(p.model.Sizes[variable], 1)
		}
		switch {
		case settled || err != nil && round > 0:
			return r, err
		case round == maxBatchRounds:
			return r, errNeverRepeats
		case round >= 2: // plain repetition comes first: it settles a plant without a recycle exactly
			for i, step := range accelerator.Step(change) {
				variable := p.torn[i]
				r.Values[variable] = max(guess[i]+step*cmp.Or(p.model.Sizes[variable], 1), p.model.Variables[variable].Lower)
			}
		}
	}
}

func (r *PlantRun) batch(ctx context.Context) (err error) {
	define(r.plant.early, r.Values)
	for index := range r.plant.groups {
		err = cmp.Or(err, r.integrate(ctx, index))
	}
	define(r.plant.late, r.Values)
	r.schedule()
	return err
}

// schedule starts each piece of equipment as early as it can, and measures the cycle and the makespan.
func (r *PlantRun) schedule() {
	for _, rule := range r.plant.precedences {
		r.Values[rule.Variable] = 0
	}
	for moved, round := true, 0; moved && round <= len(r.plant.precedences); round++ {
		moved = false
		for _, rule := range r.plant.precedences {
			if earliest := rule.at(r.Values); multistage.Holds(rule.When, r.Values) && earliest > r.Values[rule.Variable] {
				r.Values[rule.Variable], moved = earliest, true
			}
		}
	}
	for i, times := range r.plant.longest {
		variable := r.plant.model.Longest[i].Variable
		r.Values[variable] = 0
		for _, time := range times {
			r.Values[variable] = max(r.Values[variable], time.at(r.Values))
		}
	}
}

// Steps returns the times, from 0 to 1, between which no control of a group changes.
func (r *PlantRun) Steps(group int) []float64 {
	times := []float64{0, 1}
	for _, control := range r.plant.groups[group].Controls {
		for _, step := range r.Profiles[control.Variable] {
			times = append(times, step.Time)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(times)))
}

func (r *PlantRun) setControls(group int, time float64, values []float64) {
	for _, control := range r.plant.groups[group].Controls {
		profile := r.Profiles[control.Variable]
		values[control.Variable] = profile[max(sort.Search(len(profile), func(i int) bool { return profile[i].Time > time })-1, 0)].Value
	}
}

func (r *PlantRun) integrate(ctx context.Context, index int) (err error) {
	group, values := r.plant.groups[index], r.Values
	r.setControls(index, 0, values)
	// A vessel that is empty starts with what flows in, which may come from another that is.
	for range group.Stages {
		define(group.initial, values)
	}
	state := make([]float64, len(group.States))
	for i, own := range group.States {
		state[i] = values[own.Variable]
	}
	if r.solvers[index] == nil && group.integrator != nil {
		r.solvers[index] = group.integrator.Solver()
	}
	steps, volumes := r.Steps(index), make([]float64, len(group.Controls))
	r.legs[index] = r.legs[index][:0]
	for i, from := range steps[:len(steps)-1] {
		r.setControls(index, from, values)
		own := leg{from: from, to: steps[i+1]}
		for j, control := range group.Controls {
			volumes[j] += values[control.Variable] * values[control.Stage.Duration] * (own.to - from)
		}
		if group.integrator != nil {
			job := ode.Job{Start: state, Parameters: gather(values, group.parameters), Duration: own.to - from}
			own.result = r.solvers[index].Run(ctx, job, ode.Options{RelTol: plantTolerance, AbsTol: group.absTol, Record: true})
			state, err = own.result.State, cmp.Or(err, group.failure(own.result))
		}
		r.legs[index] = append(r.legs[index], own)
	}
	for i, own := range group.States {
		values[own.End] = max(state[i], r.plant.model.Variables[own.End].Lower)
	}
	for j, control := range group.Controls {
		if control.Volume >= 0 {
			values[control.Volume] = volumes[j]
		}
	}
	return err
}

func (g plantGroup) failure(result ode.Result) error {
	switch result.Stop {
	case ode.Finished:
		return nil
	case ode.Guarded:
		return fmt.Errorf("%s would go below 0", g.guarded[result.Guard])
	}
	return fmt.Errorf("%s cannot be simulated: %s", g.Stages[0].Name, result.Stop)
}

// At sets, among the values, a group's states at a time from 0 to 1, and its controls as they are at the time beside it.
func (r *PlantRun) At(index int, time, beside float64, values []float64) {
	r.setControls(index, beside, values)
	group, legs := r.plant.groups[index], r.legs[index]
	if group.integrator == nil {
		return
	}
	own := &legs[min(sort.Search(len(legs), func(i int) bool { return legs[i].to > time }), len(legs)-1)]
	state := slices.Clone(own.result.State)
	if len(own.result.Path) > 0 {
		r.solvers[index].At(&own.result, time-own.from, state)
	}
	for i, value := range state {
		values[group.States[i].Variable] = value
	}
}
