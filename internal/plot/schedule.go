package plot

import (
	"fmt"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// maxScheduleRows is the most vessels that have a row each. In a longer schedule a row is used again once it is free.
const maxScheduleRows = 24

// addSchedule draws a batch network as a Gantt chart, and lists its vessels.
func (f *folder) addSchedule(result *ir.Result) {
	if !report.HasSchedule(result) {
		return
	}
	study, time := result.Study, report.TimeUnit(result.Study)
	vessels := report.Schedule(result)
	f.add(ganttOf(study, vessels).SVG(), ".svg", study.Name, "schedule")
	rows := [][]string{{"vessel", report.Heading("from", time), report.Heading("to", time), "volume", "charged from", "share of the charge"}}
	for _, v := range vessels {
		for _, portion := range v.Charge {
			rows = append(rows, []string{
				v.Name, numberCell(time.Show(v.Start)), numberCell(time.Show(v.End)), numberCell(v.Volume), TextCell(portion.From), numberCell(portion.Share),
			})
		}
	}
	f.add(csvText(rows), ".csv", study.Name, "schedule")
}

func ganttOf(study *ir.Study, vessels []report.Vessel) *chart.Gantt {
	time := report.TimeUnit(study)
	gantt := &chart.Gantt{Title: report.Title(study) + ": schedule, with volumes as shares of the product's", Time: report.Heading("time", time)}
	rowOf, shared := map[string]int{}, len(vessels) > maxScheduleRows
	var busyUntil []float64
	for i, v := range vessels {
		row, name, isProduct := len(busyUntil), v.Name, i == len(vessels)-1
		if shared && !isProduct {
			for row = 0; row < len(busyUntil) && busyUntil[row] > v.Start+study.Batch.Duration/2; {
				row++
			}
			name = fmt.Sprint("vessel ", row+1)
		}
		if row == len(busyUntil) {
			gantt.Rows, busyUntil = append(gantt.Rows, name), append(busyUntil, 0)
		}
		rowOf[v.Name], busyUntil[row] = row, v.End
		task := chart.Task{Row: row, From: time.Show(v.Start), To: time.Show(v.End), Kind: "batch reactor", Color: chart.Blue, Label: fmt.Sprintf("%.3g", v.Volume)}
		if v.IsTank {
			task.Kind, task.Color = "holding tank", chart.Grey
		}
		if !isProduct {
			gantt.Tasks = append(gantt.Tasks, task)
		}
		for _, portion := range v.Charge {
			if from, isVessel := rowOf[portion.From]; isVessel && from != row {
				gantt.Transfers = append(gantt.Transfers, chart.Transfer{From: from, To: row, Time: task.From})
			}
		}
	}
	return gantt
}
