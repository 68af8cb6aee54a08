package plot

import (
	"slices"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// maxDrawnReactors is the size beyond which a network's table says more than its picture.
const maxDrawnReactors = 16

func (f *folder) addDiagram(result *ir.Result) {
	if result.Network == nil || result.Study.Kinetics == nil {
		return
	}
	if picture := Diagram(result.Study, result.Network); picture != "" {
		f.add(picture, ".svg", result.Study.Name, "network")
		f.files[len(f.files)-1].Diagram = true
	}
}

// Diagram draws a network as SVG. It returns nothing for one that is too large, or that has no pipe.
func Diagram(study *ir.Study, network *ir.Network) string {
	if len(network.Reactors) > maxDrawnReactors {
		return ""
	}
	units, pipes := report.Piping(network)
	if len(pipes) == 0 {
		return ""
	}
	sheet := chart.Flowsheet{Title: report.Summary(study, network)}
	for _, unit := range units {
		if unit.Feed {
			sheet.Units = append(sheet.Units, chart.Unit{Name: study.Kinetics.Feeds[unit.Index].Name})
		} else {
			sheet.Units = append(sheet.Units, reactorUnit(study, &network.Reactors[unit.Index]))
		}
	}
	if len(network.Outlet) > 0 {
		sheet.Units = append(sheet.Units, chart.Unit{Name: "outlet"})
	}
	for _, pipe := range pipes {
		drawn := chart.Pipe{From: pipe.From, To: pipe.To, Side: pipe.Side}
		if pipe.Fraction < 1 {
			drawn.Label = report.Share(pipe.Fraction)
		}
		sheet.Pipes = append(sheet.Pipes, drawn)
	}
	return sheet.SVG()
}

func reactorUnit(study *ir.Study, reactor *ir.Reactor) chart.Unit {
	style := boundaryStyle(reactor.Type)
	unit := chart.Unit{Name: reactor.Name, Symbol: chart.StirredTank, Color: style.Color}
	if reactor.Type == ir.PFR || reactor.Type == ir.DSR {
		unit.Symbol = chart.Tube
	}
	unit.Notes = []string{style.Name + ", " + report.Brief(reactor.Tau, report.TimeUnit(study))}
	for _, course := range report.Courses(study, reactor) {
		var values []string
		for _, step := range course.Profile {
			values = append(values, report.Brief(step.Value, course.Variable.Unit))
		}
		note := course.Variable.Name + " varies"
		if len(slices.Compact(values)) == 1 {
			note = course.Variable.Name + " = " + values[0]
		}
		unit.Notes = append(unit.Notes, note)
	}
	if reactor.Steady != nil && !reactor.Steady.Stable {
		unit.Notes = append(unit.Notes, "unstable")
	}
	return unit
}
