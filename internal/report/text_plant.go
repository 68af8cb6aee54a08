package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// writeRecipe tells a plant's batch: its stages, its transfers, its amounts, and how the other structures compare.
func writeRecipe(p *page, result *ir.Result) {
	if result.Recipe == nil {
		return
	}
	if len(result.Recipe.Transfers) > 0 {
		p.table(stageRows(result))
		p.table(transferRows(result))
		p.table(amountRows(result))
	}
	if len(result.Recipe.Structures) > 1 {
		p.table(structureRows(result))
	}
}

// inRecipe reports whether a variable is a figure of a plant that its recipe shows, or that says little alone.
func inRecipe(study *ir.Study, variable int) bool {
	plant := study.Plant
	if plant == nil || variable == plant.Batches || variable == plant.Cycle || variable == plant.Makespan {
		return false
	}
	for _, e := range plant.Equipment {
		ownState := slices.ContainsFunc(e.States, func(state ir.OwnState) bool { return state.Final == variable })
		if ownState || variable == e.Volume && e.Capacity.Lower < e.Capacity.Upper {
			return false
		}
	}
	return !slices.ContainsFunc(study.Design.Decisions, func(decision ir.Decision) bool { return decision.Variable == variable }) &&
		!slices.ContainsFunc(study.Design.Definitions, func(definition ir.Definition) bool { return definition.Variable == variable })
}

// isIdle reports whether a variable belongs to equipment that a plant's answer does not use.
func isIdle(result *ir.Result, variable ir.Variable) bool {
	return result.Study.Plant != nil && slices.ContainsFunc(result.Study.Plant.Equipment, func(e ir.Equipment) bool {
		return strings.HasPrefix(variable.Name, e.Name+".") && result.Values[result.Study.Variables[e.Used].Name] == 0
	})
}

// StageName names a stage as a route would.
func StageName(study *ir.Study, run ir.StageRun) string {
	e := study.Plant.Equipment[run.Equipment]
	return strings.TrimSuffix(e.Name+"."+e.Stages[run.Stage].Name, ".")
}

// PlantTime is the unit of a plant's times.
func PlantTime(study *ir.Study) ir.Unit { return study.Variables[study.Plant.Cycle].Unit }

// stageRows has the times of each stage, its holdup at the end, and how its flows and controls move.
func stageRows(result *ir.Result) [][]string {
	study, time := result.Study, PlantTime(result.Study)
	columns := []int{study.Plant.Holdup}
	durations := []float64{0}
	for _, run := range result.Recipe.Stages {
		durations = append(durations, run.Duration)
		for i, variable := range run.Variables {
			if run.Controls[i] != nil && !slices.ContainsFunc(columns, func(known int) bool { return sameHeading(study, known, variable) }) {
				columns = append(columns, variable)
			}
		}
	}
	median := slices.Sorted(slices.Values(durations))[len(durations)/2]
	place := func(variable int) int {
		return slices.Index([]int{study.Plant.Outflow, study.Plant.Inflow, study.Plant.Holdup}, variable)
	}
	slices.SortStableFunc(columns, func(a, b int) int { return place(b) - place(a) })
	rows := [][]string{{"", Heading("start", time), Heading("duration", time)}}
	for _, variable := range columns {
		rows[0] = append(rows[0], Heading(study.Variables[variable].Name, study.Variables[variable].Unit))
	}
	for _, run := range result.Recipe.Stages {
		row := []string{StageName(study, run), bare(run.Start, time, median), bare(run.Duration, time, median)}
		for _, column := range columns {
			row = append(row, course(result, run, slices.IndexFunc(run.Variables, func(own int) bool { return sameHeading(study, own, column) })))
		}
		rows = append(rows, row)
	}
	return rows
}

func sameHeading(study *ir.Study, a, b int) bool {
	return study.Variables[a].Name == study.Variables[b].Name && study.Variables[a].Unit == study.Variables[b].Unit
}

// bare prints a value without its unit, and as 0 if it is only a solver's remainder beside the given size.
func bare(value float64, unit ir.Unit, size float64) string {
	if math.Abs(value) < 1e-6*size {
		value = 0
	}
	return number(unit.Show(value), briefDigits, nearest)
}

// course tells one of a stage's variables: a control's first and last values and any beyond them, or else the value at the end.
func course(result *ir.Result, run ir.StageRun, index int) string {
	if index < 0 {
		return ""
	}
	study := result.Study
	variable, size := study.Variables[run.Variables[index]], 0.0
	var values []float64
	for _, sample := range run.Samples {
		values, size = append(values, sample[index]), max(size, math.Abs(sample[index]))
	}
	switch {
	case run.Variables[index] == study.Plant.Holdup:
		chosen := study.Variables[study.Plant.Equipment[run.Equipment].Volume]
		return bare(values[len(values)-1], variable.Unit, result.Values[chosen.Name])
	case run.Controls[index] == nil:
		return ""
	}
	turns := []int{0, slices.Index(values, slices.Min(values)), slices.Index(values, slices.Max(values)), len(values) - 1}
	// A change that is small beside the control's range is only how far a solver keeps from a limit.
	if width := variable.Upper - variable.Lower; finite(width) {
		size = width
	}
	var texts []string
	last := math.Inf(1)
	for _, turn := range slices.Sorted(slices.Values(turns)) {
		if math.Abs(values[turn]-last) > 0.01*size {
			last, texts = values[turn], append(texts, bare(values[turn], variable.Unit, 100*size))
		}
	}
	return strings.Join(texts, " to ")
}

func transferRows(result *ir.Result) [][]string {
	unit, size := result.Study.Variables[result.Study.Plant.Holdup].Unit, 0.0
	for _, transfer := range result.Recipe.Transfers {
		size = max(size, transfer.Volume)
	}
	rows := [][]string{{"", Heading("in a batch", unit)}}
	for _, transfer := range result.Recipe.Transfers {
		rows = append(rows, []string{transfer.From.Name + " -> " + transfer.To.Name, bare(transfer.Volume, unit, size)})
	}
	return rows
}

// amountRows has what one batch takes and gives of each species.
func amountRows(result *ir.Result) [][]string {
	study, plant := result.Study, result.Study.Plant
	rows := [][]string{{""}}
	for _, species := range study.Variables[plant.Product:][:study.Kinetics.Species] {
		rows[0] = append(rows[0], Heading(strings.TrimPrefix(species.Name, "product."), species.Unit))
	}
	for i, first := range []int{plant.Consumed, plant.Product, plant.Waste} {
		row := []string{[]string{"consumed", "product", "waste"}[i]}
		for j, species := range study.Variables[first:][:study.Kinetics.Species] {
			size := max(result.Values[study.Variables[plant.Consumed+j].Name], result.Values[study.Variables[plant.Product+j].Name])
			row = append(row, bare(result.Values[species.Name], species.Unit, size))
		}
		if slices.ContainsFunc(row[1:], func(cell string) bool { return cell != "0" }) {
			rows = append(rows, row)
		}
	}
	return rows
}

// optionNames returns the names of a structure's options.
func optionNames(study *ir.Study, structure ir.Structure) []string {
	names := make([]string, len(structure.Options))
	for i, option := range structure.Options {
		names[i] = study.Variables[option].Name
	}
	return names
}

func structureRows(result *ir.Result) [][]string {
	study := result.Study
	rows := [][]string{{"", "batches", ""}}
	if study.Objective != nil {
		rows[0][2] = Heading("objective", study.Objective.Unit)
	}
	for _, structure := range result.Recipe.Structures {
		row := []string{strings.Join(optionNames(study, structure), ", "), strconv.Itoa(structure.Batches), ""}
		if !structure.Found {
			row[1], row[2] = "", "no answer: "+structure.Message
		} else if study.Objective != nil {
			row[2] = number(study.Objective.Unit.Show(structure.Objective), fullDigits-1, nearest)
		}
		rows = append(rows, row)
	}
	return rows
}
