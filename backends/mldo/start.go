package mldo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// trials is the number of starts of a structure.
	trials = 3
	// startingFill is the share of its capacity to which a start fills a vessel.
	startingFill = 0.8
	// longestWait is the most times the time of a transfer that a start lets a stage take.
	longestWait = 1000
	// leastScale is the least share of a quantity's greatest value that counts as its scale somewhere else.
	leastScale = 1e-2
)

// operationAt reads an operation from the values of the program's columns.
func (l *lowered) operationAt(x []float64) multistage.Operation {
	o := multistage.Operation{Values: slices.Clone(l.known), Profiles: map[int]ir.Profile{}}
	for variable, column := range l.columns {
		if column >= 0 {
			o.Values[variable] = x[column]
		}
	}
	for _, t := range l.trajectories {
		for _, control := range l.Groups[t.group].Controls {
			own := l.Variables[control.Variable]
			o.Profiles[control.Variable] = ir.Profile{{Value: reform.Decision(own.Lower, own.Upper).Start}}
		}
		for i, control := range t.controls {
			var profile ir.Profile
			for step, start := range t.Mesh.StepStarts() {
				if value := x[t.Control(step, i)]; step == 0 || value != profile[len(profile)-1].Value {
					profile = append(profile, ir.Step{Time: start, Value: value})
				}
			}
			o.Profiles[control.Variable] = profile
		}
	}
	return o
}

// guess returns an operation with constant controls that fills and empties the vessels properly, whatever their chemistry.
// Trials differ in how long the stages without a flow take, and in the other decisions.
func (l *lowered) guess(ctx context.Context, searcher search.Searcher, trial int) multistage.Operation {
	targets := l.targets(trial)
	hydraulic, _ := l.lower(form{meshes: l.evenMeshes(1, true), points: 1, hydraulic: true}) // it has no logic that could be at fault
	p, g := hydraulic.program, hydraulic.program.Graph
	var distance ir.Expr
	aim := func(e ir.Expr, target, weight float64) {
		distance = g.Add(distance, g.Scale(weight, g.Pow(g.Scale(1/cmp.Or(math.Abs(target), 1), g.Sub(e, g.Const(target))), g.Const(2))))
	}
	for variable, column := range hydraulic.columns {
		if column >= 0 {
			p.Columns[column].Start, p.Columns[column].Scale = cmp.Or(targets[variable], l.Sizes[variable]), max(math.Abs(targets[variable]), l.Sizes[variable])
		}
	}
	for _, variable := range l.Decisions {
		if column := &p.Columns[hydraulic.columns[variable]]; column.Integer {
			column.Lower, column.Upper = math.Round(targets[variable]), math.Round(targets[variable])
		}
		aim(hydraulic.variable(variable), targets[variable], 0.01)
	}
	for _, stage := range l.Stages {
		if stage.Peak != 0 {
			aim(hydraulic.expr(stage.Peak), startingFill*targets[l.Study.Plant.Equipment[stage.Equipment].Volume], 1)
		}
	}
	for _, t := range hydraulic.trajectories {
		for i, control := range t.controls {
			column := &p.Columns[t.Control(0, i)]
			column.Start, column.Scale = l.Sizes[control.Variable]/2, l.Sizes[control.Variable]
			aim(g.Var(t.Control(0, i)), column.Start, 0.01)
		}
		for _, mean := range t.means {
			p.Columns[mean.column].Scale = l.Sizes[mean.control.Variable]
		}
		for i, state := range t.states {
			p.Columns[t.State(0, i)].Scale, p.Columns[t.State(1, i)].Start = l.Sizes[state.Variable], l.Sizes[state.Variable]/2
		}
	}
	p.SetObjective(ir.Objective{Expr: distance})
	x := startsOf(p)
	if point, err := solve(ctx, searcher, p); err == nil {
		x = point.X
	}
	o := hydraulic.operationAt(x)
	l.fitDecisions(o, trial)
	return o
}

func startsOf(p *ir.Program) []float64 {
	x := make([]float64, len(p.Columns))
	for i, column := range p.Columns {
		x[i] = min(max(column.Start, column.Lower), column.Upper)
	}
	return x
}

// targets returns a value for each decision, within the bounds that the conditions imply.
func (l *lowered) targets(trial int) []float64 {
	box, _ := presolve.Bounds(l.program)
	targets := make([]float64, len(l.Variables))
	for _, variable := range l.Decisions {
		within := box[l.columns[variable]]
		column := reform.Decision(within.Lo, within.Hi)
		if trial > 0 && variable < len(l.Study.Variables) {
			search.Spread(&column, 2*trial, variable)
		}
		if targets[variable] = column.Start; math.IsInf(within.Hi, 1) && l.Sizes[variable] > 0 {
			targets[variable] = within.Lo + 0.1*l.Sizes[variable]
		}
	}
	for _, decision := range l.Study.Design.Decisions {
		if decision.Start != nil && trial == 0 {
			targets[decision.Variable] = *decision.Start
		}
	}
	volume, flow := l.Scales()
	for _, stage := range l.Stages {
		within, transfer := box[l.columns[stage.Duration]], 0.0
		for _, pipe := range slices.Concat(stage.In, stage.Out) {
			capacity := cmp.Or(targets[l.Study.Plant.Equipment[stage.Equipment].Volume], volume)
			transfer = max(transfer, capacity/cmp.Or(l.Sizes[pipe.Flow], flow))
		}
		if transfer == 0 {
			shortest := max(within.Lo, min(volume/flow, within.Hi/10))
			transfer = shortest * math.Pow(min(within.Hi/shortest, longestWait), [trials]float64{0.45, 0.15, 0.75}[trial])
		}
		if targets[stage.Duration] = within.Lo; transfer > within.Lo {
			targets[stage.Duration] = min(transfer, (within.Lo+within.Hi)/2)
		}
	}
	return targets
}

// fitDecisions moves the number of batches to what an operation's durations allow, and varies the controls with the trial.
func (l *lowered) fitDecisions(o multistage.Operation, trial int) {
	p := l.program.Clone()
	for _, stage := range l.Stages {
		column := &p.Columns[l.columns[stage.Duration]]
		column.Lower = min(max(o.Values[stage.Duration], column.Lower), column.Upper) * (1 - 1e-6)
	}
	if box, feasible := presolve.Bounds(p); feasible {
		within := box[l.columns[l.Study.Plant.Batches]]
		o.Values[l.Study.Plant.Batches] = within.Lo + startingFill*(within.Hi-within.Lo)
	}
	for _, group := range l.Groups {
		for _, control := range group.Controls {
			if own := l.Variables[control.Variable]; control.Volume < 0 {
				o.Profiles[control.Variable] = ir.Profile{{Value: own.Lower + (own.Upper-own.Lower)*[trials]float64{0.5, 0.8, 0.2}[trial]}}
			}
		}
	}
}

// startAt starts a program with this one's columns from a simulation, and scales it by that.
func (l *lowered) startAt(p *ir.Program, run *simulate.PlantRun) {
	set := func(column int, value, size float64) {
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			p.Columns[column].Start, p.Columns[column].Scale = value, max(math.Abs(value), size)
		}
	}
	for variable, column := range l.columns {
		if column >= 0 {
			set(column, run.Values[variable], l.leastSize(variable, run.Values))
		}
	}
	greatest, values := map[int]float64{}, slices.Clone(run.Values)
	for _, t := range l.trajectories {
		for node := range t.Nodes() {
			run.At(t.group, t.Time(node), t.Time(node), values)
			for i, state := range t.states {
				set(t.State(node, i), values[state.Variable], 0)
				for _, alike := range []int{state.Variable, state.Like} {
					greatest[alike] = max(greatest[alike], math.Abs(p.Columns[t.State(node, i)].Start))
				}
			}
		}
		starts := append(t.Mesh.StepStarts(), 1)
		for step := range t.Mesh.Steps() {
			run.At(t.group, 0, (starts[step]+starts[step+1])/2, values)
			for i, control := range t.controls {
				set(t.Control(step, i), values[control.Variable], l.Sizes[control.Variable])
			}
		}
		for _, mean := range t.means {
			set(mean.column, meanOf(run.Profiles[mean.control.Variable]), l.Sizes[mean.control.Variable])
		}
	}
	for _, t := range l.trajectories {
		for i, state := range t.states {
			size := max(greatest[state.Variable], leastScale*l.Sizes[state.Variable])
			if state.Like >= 0 {
				size = max(greatest[state.Variable], leastScale*cmp.Or(greatest[state.Like], l.Sizes[state.Variable]))
			}
			for node := range t.Nodes() {
				p.Columns[t.State(node, i)].Scale = size
			}
		}
	}
	for _, s := range l.selectors {
		l.selectNearest(p, s, run.Values)
	}
}

func meanOf(profile ir.Profile) (mean float64) {
	end := 1.0
	for _, step := range slices.Backward(profile) {
		mean, end = mean+step.Value*(end-step.Time), step.Time
	}
	return mean
}

// leastSize returns the size of a variable where its value is small.
func (s *structure) leastSize(variable int, values []float64) float64 {
	if s.timing[variable] || slices.ContainsFunc(s.Stages, func(stage *multistage.Stage) bool { return stage.Duration == variable }) {
		return leastScale * values[s.Study.Plant.Cycle]
	}
	return leastScale * cmp.Or(s.Sizes[variable], presolve.LimitSize(s.Variables[variable].Lower, s.Variables[variable].Upper))
}

func (l *lowered) selectNearest(p *ir.Program, s selector, values []float64) {
	distances := numeric.Evaluate(l.Graph, values, s.exprs...)
	for i, column := range s.columns {
		distances[i], p.Columns[column].Start = math.Abs(distances[i]-values[s.variable]), 0
	}
	if multistage.Holds(s.when, values) {
		p.Columns[s.columns[slices.Index(distances, slices.Min(distances))]].Start = 1
	}
}
