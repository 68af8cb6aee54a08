package plot

import (
	"fmt"
	"slices"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// addProcedure draws a recipe as a Gantt chart, and the feed rate of each of its fed batches.
func (f *folder) addProcedure(result *ir.Result) {
	if result.Procedure == nil || len(result.Procedure.Vessels) == 0 {
		return
	}
	study, time := result.Study, report.TimeUnit(result.Study)
	gantt := chart.Gantt{Title: report.Title(study) + ": recipe, with volumes as multiples of the product's", Time: report.Heading("time", time)}
	for row, step := range result.Procedure.Vessels {
		task := chart.Task{
			Row: row, From: time.Show(step.Start), To: time.Show(step.Start + step.Duration),
			Kind: report.StepKind(step), Color: chart.Blue, Label: fmt.Sprintf("%.3g", step.Volume),
		}
		if len(step.Dose) > 0 {
			task.Color = chart.Orange
		}
		gantt.Rows, gantt.Tasks = append(gantt.Rows, result.Network.Reactors[row].Name), append(gantt.Tasks, task)
		for _, draw := range slices.Concat(step.Charge, step.Dose) {
			if !draw.Source.Feed && !draw.Carried {
				gantt.Transfers = append(gantt.Transfers, chart.Transfer{From: draw.Source.Index, To: row, Time: task.From})
			}
		}
	}
	f.add(gantt.SVG(), ".svg", study.Name, "recipe")
	for row, step := range result.Procedure.Vessels {
		if len(step.Feeding) > 0 {
			f.addFeeding(study, gantt.Rows[row], step)
		}
	}
}

func (f *folder) addFeeding(study *ir.Study, name string, step ir.VesselStep) {
	time, flow := report.TimeUnit(study), report.FlowUnit(study)
	rows := [][]string{{report.Heading("time", time), report.Heading("feed rate", flow), "volume"}}
	line := chart.Series{Shape: chart.Line, Color: chart.Blue}
	for _, point := range report.FeedPoints(step, 100) {
		when, rate := time.Show(point.Time), flow.Show(point.Flow)
		line.Points, rows = append(line.Points, chart.Point{when, rate}), append(rows, []string{numberCell(when), numberCell(rate), numberCell(point.Volume)})
	}
	picture := chart.Chart{
		Title: fmt.Sprintf("%s: feeding %s, for a volume of product of 1", report.Title(study), name),
		X:     chart.Axis{Title: rows[0][0]}, Y: chart.Axis{Title: rows[0][1]}, Series: []chart.Series{line},
	}
	f.add(picture.SVG(), ".svg", study.Name, name, "feeding")
	f.add(csvText(rows), ".csv", study.Name, name, "feeding")
}
