package plot

import (
	"fmt"
	"slices"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// addRecipe draws a plant's batch as a Gantt chart, and what happens in each vessel.
func (f *folder) addRecipe(result *ir.Result) {
	if result.Recipe == nil || len(result.Recipe.Stages) == 0 {
		return
	}
	study := result.Study
	f.addRecipeGantt(result)
	for index, e := range study.Plant.Equipment {
		runs := slices.DeleteFunc(slices.Clone(result.Recipe.Stages), func(run ir.StageRun) bool { return run.Equipment != index })
		if len(runs) > 0 {
			f.addVessel(study, e.Name, runs)
		}
	}
}

func (f *folder) addRecipeGantt(result *ir.Result) {
	study, time := result.Study, report.PlantTime(result.Study)
	gantt := chart.Gantt{Title: report.Title(study) + ": one batch", Time: report.Heading("time", time)}
	rows := [][]string{{"stage", report.Heading("start", time), report.Heading("duration", time)}}
	tasks := map[[2]int]chart.Task{}
	for _, run := range result.Recipe.Stages {
		e := study.Plant.Equipment[run.Equipment]
		if !slices.Contains(gantt.Rows, e.Name) {
			gantt.Rows = append(gantt.Rows, e.Name)
		}
		task := chart.Task{Row: len(gantt.Rows) - 1, From: time.Show(run.Start), To: time.Show(run.Start + run.Duration), Label: e.Stages[run.Stage].Name}
		task.Kind, task.Color = activity(study.Plant, run)
		gantt.Tasks, tasks[[2]int{run.Equipment, run.Stage}] = append(gantt.Tasks, task), task
		rows = append(rows, []string{TextCell(report.StageName(study, run)), numberCell(task.From), numberCell(time.Show(run.Duration))})
	}
	var follow func(source chart.Task, port ir.Port)
	follow = func(source chart.Task, port ir.Port) {
		for _, transfer := range result.Recipe.Transfers {
			if transfer.From.Kind != ir.EquipmentPort || transfer.To.Kind != ir.EquipmentPort || transfer.From.Index != port.Index || transfer.From.Stage != port.Stage {
				continue
			}
			if target, drawn := tasks[[2]int{transfer.To.Index, transfer.To.Stage}]; drawn {
				gantt.Transfers = append(gantt.Transfers, chart.Transfer{From: source.Row, To: target.Row, Time: (source.From + source.To) / 2})
			} else if study.Plant.Equipment[transfer.To.Index].Kind == ir.Junction {
				follow(source, transfer.To)
			}
		}
	}
	for _, run := range result.Recipe.Stages {
		follow(tasks[[2]int{run.Equipment, run.Stage}], ir.Port{Index: run.Equipment, Stage: run.Stage})
	}
	f.add(gantt.SVG(), ".svg", study.Name, "gantt")
	f.add(csvText(rows), ".csv", study.Name, "stages")
}

func activity(plant *ir.Plant, run ir.StageRun) (string, chart.Color) {
	flows := func(variable int) bool {
		index := slices.Index(run.Variables, variable)
		return index >= 0 && run.Controls[index] != nil
	}
	switch fills, drains := flows(plant.Inflow), flows(plant.Outflow); {
	case fills && drains, plant.Equipment[run.Equipment].Kind == ir.Separator:
		return "flowing through", chart.Purple
	case fills:
		return "filling", chart.Green
	case drains:
		return "draining", chart.Orange
	}
	return "holding", chart.Blue
}

// addVessel writes one table of all that changes in a vessel, and a plot for its volume, its flows, its composition and each other quantity.
func (f *folder) addVessel(study *ir.Study, name string, runs []ir.StageRun) {
	var variables []int
	for _, run := range runs {
		variables = append(variables, run.Variables...)
	}
	variables = slices.Compact(slices.Sorted(slices.Values(variables)))
	time := report.PlantTime(study)
	rows := [][]string{{report.Heading("time", time), "stage"}}
	curves := make([][]chart.Point, len(variables))
	for _, variable := range variables {
		rows[0] = append(rows[0], TextCell(report.Heading(study.Variables[variable].Name, study.Variables[variable].Unit)))
	}
	for _, run := range runs {
		for i, sample := range run.Samples {
			at := time.Show(run.Start + run.Times[i])
			row := append([]string{numberCell(at), TextCell(report.StageName(study, run))}, make([]string, len(variables))...)
			for j, variable := range run.Variables {
				column, value := slices.Index(variables, variable), study.Variables[variable].Unit.Show(sample[j])
				row[2+column], curves[column] = numberCell(value), append(curves[column], chart.Point{at, value})
			}
			rows = append(rows, row)
		}
	}
	var pictures []*chart.Chart
	for i, variable := range variables {
		own := study.Variables[variable]
		heading := report.Heading(subject(study, variable), own.Unit)
		at := slices.IndexFunc(pictures, func(picture *chart.Chart) bool { return picture.Y.Title == heading })
		if at < 0 {
			at, pictures = len(pictures), append(pictures, &chart.Chart{Title: subject(study, variable), X: chart.Axis{Title: rows[0][0]}, Y: chart.Axis{Title: heading}})
		}
		shape, color := chart.Distinct(len(pictures[at].Series))
		pictures[at].Series = append(pictures[at].Series, chart.Series{Name: own.Name, Shape: shape, Color: color, Points: curves[i]})
	}
	for _, picture := range pictures {
		what := picture.Title
		picture.Title = fmt.Sprintf("%s: %s in %s", report.Title(study), what, name)
		f.add(picture.SVG(), ".svg", study.Name, name, what)
	}
	f.add(csvText(rows), ".csv", study.Name, name)
}

// subject names the plot that a variable is drawn in.
func subject(study *ir.Study, variable int) string {
	switch {
	case variable < study.Kinetics.Species:
		return "composition"
	case variable == study.Plant.Holdup:
		return "volume"
	case variable == study.Plant.Inflow, variable == study.Plant.Outflow:
		return "flow"
	}
	return study.Variables[variable].Name
}
