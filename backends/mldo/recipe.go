package mldo

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// stageSamples is about how many times a stage is sampled for its plots.
const stageSamples = 40

// report fills a result from the attempts, of which the first is the best.
func report(result *ir.Result, attempts []attempt) {
	best := attempts[0].answer
	result.Status, result.Size, result.Values, result.Recipe = ir.Found, best.size, best.values(), best.recipe()
	if best.Study.Objective != nil {
		result.Objective = &best.objective
	}
	for _, a := range attempts {
		structure := ir.Structure{Found: a.answer != nil}
		for variable, value := range a.options {
			if value == 1 {
				structure.Options = append(structure.Options, variable)
			}
		}
		if structure.Found {
			structure.Objective, structure.Batches = a.answer.objective, int(a.answer.run.Values[best.Study.Plant.Batches])
		} else {
			structure.Message = a.err.Error()
			if errors.Is(a.err, context.Canceled) || errors.Is(a.err, context.DeadlineExceeded) {
				structure.Message = "the search was stopped"
			}
		}
		result.Recipe.Structures = append(result.Recipe.Structures, structure)
	}
}

// values returns every variable of the study that has a value outside a vessel, but those of the options that do not hold.
func (a *answer) values() map[string]float64 {
	exists := map[int]bool{}
	note := func(variable int, when ir.Guard) {
		guard, guarded := when.Column()
		exists[variable] = exists[variable] || multistage.Holds(when, a.run.Values) || guarded && a.Variables[guard].Kind != ir.Option
	}
	for _, decision := range a.Study.Design.Decisions {
		note(decision.Variable, decision.When)
	}
	for _, definition := range a.Study.Design.Definitions {
		note(definition.Variable, definition.When)
	}
	values := map[string]float64{}
	for variable, own := range a.Study.Variables {
		outside := own.Kind == ir.Continuous || own.Kind == ir.Derived || own.Kind.Whole()
		if held, guarded := exists[variable]; outside && (held || !guarded) && !strings.Contains(own.Name, "#") {
			values[own.Name] = a.run.Values[variable]
		}
	}
	return values
}

func (a *answer) recipe() *ir.Recipe {
	recipe, values := &ir.Recipe{}, a.run.Values
	for _, stage := range a.Stages {
		e := a.Study.Plant.Equipment[stage.Equipment]
		if e.Kind != ir.Junction {
			recipe.Stages = append(recipe.Stages, a.stageRun(stage))
		}
		for _, charge := range stage.Charges {
			recipe.Transfers = append(recipe.Transfers, ir.Transfer{
				From: ir.Port{Index: charge.Supply, Name: a.Study.Plant.Supplies[charge.Supply].Name},
				To:   ir.Port{Kind: ir.EquipmentPort, Index: stage.Equipment, Stage: stage.Index, Name: stage.Name}, Volume: values[charge.Volume],
			})
		}
	}
	for _, pipe := range a.Pipes {
		transfer := ir.Transfer{From: pipe.From, To: pipe.To, Volume: values[pipe.Volume]}
		if stage := pipe.Stage(); stage != nil {
			for _, step := range a.run.Profiles[pipe.Flow] {
				transfer.Flow = extend(transfer.Flow, step.Time*values[stage.Duration], step.Value)
			}
		}
		recipe.Transfers = append(recipe.Transfers, transfer)
	}
	return recipe
}

// extend adds a step to a profile, unless it changes nothing.
func extend(profile ir.Profile, time, value float64) ir.Profile {
	if len(profile) > 0 && profile[len(profile)-1].Value == value {
		return profile
	}
	return append(profile, ir.Step{Time: time, Value: value})
}

func (a *answer) stageRun(stage *multistage.Stage) ir.StageRun {
	plant, values := a.Study.Plant, slices.Clone(a.run.Values)
	run := ir.StageRun{
		Equipment: stage.Equipment, Stage: stage.Index,
		Start: max(numeric.Evaluate(a.Graph, values, stage.Begins)[0], 0), Duration: values[stage.Duration],
	}
	var exprs []ir.Expr
	for _, variable := range slices.Sorted(maps.Keys(stage.Inside)) {
		if variable != a.Study.Kinetics.Tau() && (!stage.Dry || variable >= a.Study.Kinetics.Width()) {
			run.Variables, exprs = append(run.Variables, variable), append(exprs, stage.Inside[variable])
		}
	}
	run.Controls = make([]ir.Profile, len(exprs))
	machine, steps := tape.Compile(a.Graph, tape.First(len(values)), exprs).Scalar(), a.run.Steps(stage.Group)
	for i, from := range steps[:len(steps)-1] {
		width := steps[i+1] - from
		parts := max(int(stageSamples*width), 1)
		for part := range parts + 1 {
			time, sample := from+width*float64(part)/float64(parts), make([]float64, len(exprs))
			a.run.At(stage.Group, time, from+width/2, values)
			machine.Eval(values, sample)
			run.Times, run.Samples = append(run.Times, time*run.Duration), append(run.Samples, sample)
		}
		for j, variable := range run.Variables {
			if a.Variables[variable].Kind == ir.Control || (variable == plant.Inflow || variable == plant.Outflow) && exprs[j] != 0 {
				run.Controls[j] = extend(run.Controls[j], from*run.Duration, run.Samples[len(run.Samples)-1][j])
			}
		}
	}
	return run
}
