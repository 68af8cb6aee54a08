package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/ode"
)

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
			own.result = r.follow(ctx, index, state, values, own.to-from)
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

func (r *PlantRun) follow(ctx context.Context, index int, state, values []float64, span float64) ode.Result {
	group := r.plant.groups[index]
	job := ode.Job{Start: state, Parameters: gather(values, group.parameters), Duration: span}
	return r.solvers[index].Run(ctx, job, ode.Options{RelTol: plantTolerance, AbsTol: group.absTol, Record: true})
}

// Advance moves a group's states, among values that may differ from the run's, on by a span of its time.
func (r *PlantRun) Advance(ctx context.Context, index int, span float64, values []float64) {
	states := r.plant.groups[index].States
	start := make([]float64, len(states))
	for i, state := range states {
		start[i] = max(values[state.Variable], r.plant.model.Variables[state.Variable].Lower)
	}
	if len(states) > 0 {
		for i, value := range r.follow(ctx, index, start, values, span).State {
			values[states[i].Variable] = value
		}
	}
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
