package plot

import (
	"fmt"
	"slices"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// addProfiles draws each control and alpha along each reactor but a CSTR, which has no length.
func (f *folder) addProfiles(result *ir.Result) {
	study := result.Study
	if result.Network == nil || study.Batch != nil && len(result.Network.Reactors) > maxScheduleRows {
		return
	}
	for i := range result.Network.Reactors {
		reactor := &result.Network.Reactors[i]
		if reactor.Type == ir.CSTR {
			continue
		}
		for _, course := range report.Courses(study, reactor) {
			// In a network of several, the diagram says all there is to say of a control that stays put.
			varies := slices.ContainsFunc(course.Profile, func(step ir.Step) bool { return step.Value != course.Profile[0].Value })
			if varies || course.Variable.Kind != ir.Control || len(result.Network.Reactors) == 1 {
				f.addProfile(study, reactor, course)
			}
		}
	}
}

func (f *folder) addProfile(study *ir.Study, reactor *ir.Reactor, course report.Course) {
	time, variable := report.TimeUnit(study), course.Variable
	heading := report.Heading(variable.Name, variable.Unit)
	rows := [][]string{{report.Heading("from", time), report.Heading("to", time), TextCell(heading)}}
	var points []chart.Point
	for i, step := range course.Profile {
		end := reactor.Tau
		if i+1 < len(course.Profile) {
			end = course.Profile[i+1].Time
		}
		from, to, value := time.Show(step.Time), time.Show(end), variable.Unit.Show(step.Value)
		points = append(points, chart.Point{from, value})
		rows = append(rows, []string{numberCell(from), numberCell(to), numberCell(value)})
	}
	points = append(points, chart.Point{time.Show(reactor.Tau), points[len(points)-1][1]})
	picture := chart.Chart{
		Title:  fmt.Sprintf("%s: %s along %s", report.Title(study), variable.Name, reactor.Name),
		X:      chart.Axis{Title: report.Heading("residence time", time)},
		Y:      chart.Axis{Title: heading},
		Series: []chart.Series{{Shape: chart.Steps, Color: chart.Blue, Points: points}},
	}
	f.add(picture.SVG(), ".svg", study.Name, reactor.Name, variable.Name)
	f.add(csvText(rows), ".csv", study.Name, reactor.Name, variable.Name)
}
