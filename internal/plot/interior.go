package plot

import (
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// An interior is the stream along a tube.
type interior struct {
	reactor *ir.Reactor
	times   []float64
	streams [][]float64
}

// interiors simulates each PFR and DSR of a result's network. It leaves out one that does not end at its reported
// outlet, as where a design feeds it from a separator.
func interiors(result *ir.Result) (tubes []interior) {
	network := result.Network
	if network == nil || len(network.Reactors) > maxDrawnReactors {
		return nil
	}
	simulator, err := simulate.New(result.Study)
	if err != nil {
		return nil
	}
	whole := *network
	if len(whole.Outlet) == 0 {
		whole.Outlet = ir.Mixture{{Source: ir.Source{Feed: true}, Fraction: 1}} // A design need not have one.
	}
	if simulator.Validate(whole) != nil {
		return nil
	}
	for i := range network.Reactors {
		reactor := &network.Reactors[i]
		if reactor.Type == ir.CSTR || reactor.Tau == 0 {
			continue
		}
		times := sampleTimes(reactor.Tau)
		if streams, err := simulator.Profile(whole, i, times); err == nil && endsAt(streams, reactor.Outlet) {
			tubes = append(tubes, interior{reactor, times, streams})
		}
	}
	return tubes
}

// sampleTimes lie closest near the inlet, where a stream changes fastest.
func sampleTimes(length float64) []float64 {
	const steps = 200
	times := make([]float64, steps+1)
	for i := range times {
		times[i] = length * math.Pow(float64(i)/steps, 3)
	}
	return times
}

func endsAt(streams [][]float64, outlet []float64) bool {
	for i, want := range outlet {
		size := 0.0
		for _, stream := range streams {
			size = max(size, math.Abs(stream[i]))
		}
		if !(math.Abs(streams[len(streams)-1][i]-want) <= 1e-4*size) {
			return false
		}
	}
	return true
}

// addInteriors draws the contents of each tube, in one picture for each unit that they come in.
func (f *folder) addInteriors(result *ir.Result) {
	study := result.Study
	for _, tube := range interiors(result) {
		contents := study.Variables[:study.Kinetics.Tau()]
		for i, group := range alike(contents) {
			parts := []string{study.Name, tube.reactor.Name}
			if i > 0 {
				parts = append(parts, contents[group[0]].Name)
			}
			f.add(tube.chart(study, group).SVG(), ".svg", parts...)
		}
		rows := [][]string{{report.Heading("residence time", report.TimeUnit(study))}}
		for _, variable := range contents {
			rows[0] = append(rows[0], TextCell(report.Heading(variable.Name, variable.Unit)))
		}
		for k, stream := range tube.streams {
			row := []string{numberCell(report.TimeUnit(study).Show(tube.times[k]))}
			for i, variable := range contents {
				row = append(row, numberCell(variable.Unit.Show(stream[i])))
			}
			rows = append(rows, row)
		}
		f.add(csvText(rows), ".csv", study.Name, tube.reactor.Name)
	}
}

// alike groups the species that share a unit. Each state stands alone.
func alike(variables []ir.Variable) (groups [][]int) {
	for i, variable := range variables {
		at := slices.IndexFunc(groups, func(group []int) bool {
			return variable.Kind == ir.Species && variable.Unit == variables[group[0]].Unit
		})
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], i)
	}
	return groups
}

func (t interior) chart(study *ir.Study, group []int) *chart.Chart {
	time, first := report.TimeUnit(study), study.Variables[group[0]]
	subject := first.Name
	if len(group) > 1 {
		subject = "concentration"
	}
	picture := &chart.Chart{
		Title: fmt.Sprintf("%s: %s along %s", report.Title(study), subject, t.reactor.Name),
		X:     chart.Axis{Title: report.Heading("residence time", time)},
		Y:     chart.Axis{Title: report.Heading(subject, first.Unit)},
	}
	for place, variable := range group {
		series := chart.Series{Name: study.Variables[variable].Name}
		series.Shape, series.Color = chart.Distinct(place)
		for k, stream := range t.streams {
			series.Points = append(series.Points, chart.Point{time.Show(t.times[k]), first.Unit.Show(stream[variable])})
		}
		picture.Series = append(picture.Series, series)
	}
	return picture
}
