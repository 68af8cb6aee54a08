package plot

import (
	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// addOperation draws the product in a batch from the feed, with the cycle on it.
func (f *folder) addOperation(result *ir.Result) {
	operation, study := result.Operation, result.Study
	if operation == nil {
		return
	}
	time, product := report.TimeUnit(study), study.Variables[study.Production.Product]
	point := func(when, value float64) chart.Point { return chart.Point{time.Show(when), product.Unit.Show(value)} }
	trace := func(samples []ir.Sample) (points []chart.Point) {
		for _, sample := range samples {
			points = append(points, point(sample.Time, sample.Stream[study.Production.Product]))
		}
		return points
	}
	picture := chart.Chart{
		Title:  report.Title(study) + ": the best cycle",
		X:      chart.Axis{Title: report.Heading("time in a batch of feed", time)},
		Y:      chart.Axis{Title: report.Heading(product.Name, product.Unit)},
		Series: []chart.Series{{Name: "batch of feed", Shape: chart.Line, Color: chart.Blue, Points: trace(operation.Profile)}},
	}
	if study.Production.Data != nil {
		series := study.Production.Data[study.Production.Product]
		dots := chart.Series{Name: "measured", Shape: chart.Dots, Color: chart.Grey}
		const mostDots = 500
		for row := 0; row < len(series.Times); row += len(series.Times)/mostDots + 1 {
			dots.Points = append(dots.Points, point(series.Times[row], series.Values[row]))
		}
		picture.Series = append([]chart.Series{dots}, picture.Series...)
	}
	for i, stage := range operation.Stages {
		name, color, course := []string{"reaction", "finishing"}[i], []chart.Color{chart.Vermilion, chart.Green}[i], trace(stage.Course)
		start, end := course[0], course[len(course)-1]
		picture.Series = append(picture.Series,
			chart.Series{Name: name, Shape: chart.Line, Color: color, Points: course},
			chart.Series{Shape: chart.Dots, Color: color, Points: []chart.Point{start, end}})
		if i == 0 {
			picture.Series = append(picture.Series,
				chart.Series{Name: "empty and refill", Shape: chart.Dashes, Color: chart.Black, Points: []chart.Point{end, {end[0], start[1]}, start}})
		}
	}
	f.add(picture.SVG(), ".svg", study.Name, "cycle")
	f.add(operationTable(result), ".csv", study.Name, "cycle")
	for i, stage := range operation.Stages {
		vessel := &ir.Reactor{Name: []string{"reaction", "finishing"}[i], Tau: stage.Reaction, Controls: stage.Controls}
		for _, course := range report.Courses(study, vessel) {
			f.addProfile(study, vessel, course)
		}
	}
}

// operationTable lists the curves of the picture, with every species and state.
func operationTable(result *ir.Result) string {
	study, time := result.Study, report.TimeUnit(result.Study)
	contents := study.Variables[:study.Kinetics.Tau()]
	rows := [][]string{{"curve", report.Heading("time", time)}}
	for _, variable := range contents {
		rows[0] = append(rows[0], TextCell(report.Heading(variable.Name, variable.Unit)))
	}
	add := func(name string, samples []ir.Sample) {
		for _, sample := range samples {
			row := []string{name, numberCell(time.Show(sample.Time))}
			for i, variable := range contents {
				row = append(row, numberCell(variable.Unit.Show(sample.Stream[i])))
			}
			rows = append(rows, row)
		}
	}
	add("batch of feed", result.Operation.Profile)
	for i, stage := range result.Operation.Stages {
		add([]string{"reaction", "finishing"}[i], stage.Course)
	}
	return csvText(rows)
}
