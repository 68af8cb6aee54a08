package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// A FeedPoint is a fed batch's flow and volume at a time since its start.
type FeedPoint struct{ Time, Flow, Volume float64 }

// FeedPoints cuts a vessel's feeding into about the given number of parts. Where the flow jumps, two points share a time.
func FeedPoints(step ir.VesselStep, parts int) (points []FeedPoint) {
	for _, spell := range step.Feeding {
		own := 1
		if spell.Alpha > 0 {
			own = max(int(math.Round(float64(parts)*(spell.To-spell.From)/step.Duration)), 1)
		}
		for i := range own + 1 {
			passed := (spell.To - spell.From) * float64(i) / float64(own)
			volume := spell.Volume * math.Exp(spell.Alpha*passed)
			if flow := spell.Alpha * volume; i > 0 || len(points) == 0 || math.Abs(flow-points[len(points)-1].Flow) > 1e-5*flow {
				points = append(points, FeedPoint{spell.From + passed, flow, volume})
			}
		}
	}
	return points
}

// FlowUnit is that of a feed rate in volumes for each unit of time, such as alpha.
func FlowUnit(study *ir.Study) ir.Unit {
	time := TimeUnit(study)
	if time.Shown == "" {
		return ir.Unit{}
	}
	return ir.Unit{SI: "1/" + enclose(time.SI), Shown: "1/" + enclose(time.Shown), Factor: 1 / cmp.Or(time.Factor, 1)}
}

// StepKind names what a vessel does.
func StepKind(step ir.VesselStep) string {
	if len(step.Dose) > 0 {
		return "fed batch"
	}
	return "batch"
}

func writeProcedure(p *page, result *ir.Result) {
	procedure := result.Procedure
	if procedure == nil {
		return
	}
	study, time := result.Study, TimeUnit(result.Study)
	p.block("Recipe, with volumes as multiples of the product's:")
	for i, step := range procedure.Vessels {
		p.block(stepLines(result, i)...)
		rows := [][]string{{"", Heading("time", time), Heading("feed rate", FlowUnit(study)), "volume"}}
		for _, point := range FeedPoints(step, 4) {
			rows = append(rows, []string{"", plain(time.Show(point.Time)), plain(FlowUnit(study).Show(point.Flow)), plain(point.Volume)})
		}
		if len(rows) > 1 {
			p.table(rows)
		}
	}
	verb := "Blend "
	if len(procedure.Blend) == 1 {
		verb = "Take "
	}
	p.block(verb+describeDraws(result, procedure.Blend)+" as the product. What waits between two steps must not react.",
		fmt.Sprintf("Simulated as vessels, this gives every outlet of the network to within %s.", Gap(procedure.Deviation)))
}

func plain(value float64) string { return number(value, briefDigits, nearest) }

func stepLines(result *ir.Result, index int) []string {
	study, step, reactor := result.Study, result.Procedure.Vessels[index], &result.Network.Reactors[index]
	time := func(value float64) string { return brief(value, TimeUnit(study)) }
	lines := []string{fmt.Sprintf("%s, a %s in place of the %s, from %s to %s, in a vessel of %s:",
		reactor.Name, StepKind(step), typeName(reactor), time(step.Start), time(step.Start+step.Duration), plain(step.Volume))}
	add := func(line string) { lines = append(lines, indent+line+".") }
	if step.Seed > 0 {
		var contents []string
		for i, variable := range study.Variables[:study.Kinetics.Tau()] {
			contents = append(contents, variable.Name+" = "+brief(step.Initial[i], variable.Unit))
		}
		add("Start from " + plain(step.Seed) + " at the steady state: " + strings.Join(contents, ", "))
	} else {
		add("Charge " + describeDraws(result, step.Charge))
	}
	if len(step.Dose) > 0 {
		add("Feed " + describeDraws(result, step.Dose) + " over " + time(step.Duration) + ", at the rates below")
	} else {
		add("React for " + time(step.Duration))
	}
	for _, course := range Courses(study, &ir.Reactor{Controls: reactor.Controls}) {
		add(describeCourse(course, TimeUnit(study)))
	}
	if step.Seed > 0 {
		add("Draw off " + plain(step.Yield) + ", and keep " + plain(step.Seed) + " to start the next batch")
	}
	if warning := instability(reactor); warning != "" {
		add("WARNING: " + warning)
	}
	return lines
}

// instability says what an unstable reactor means for its vessel.
func instability(reactor *ir.Reactor) string {
	switch {
	case reactor.Steady == nil || reactor.Steady.Stable:
		return ""
	case reactor.Type == ir.CSTR:
		return "this steady state is unstable, so any error in the charge grows unless the feed is under feedback control"
	}
	return "this recycle is unstable, so any error in what is carried over grows from batch to batch"
}

func describeDraws(result *ir.Result, draws []ir.Draw) string {
	parts := make([]string, len(draws))
	for i, draw := range draws {
		if parts[i] = plain(draw.Volume) + " of " + sourceName(result.Study, result.Network, draw.Source); draw.Carried {
			parts[i] += " from the batch before"
		}
	}
	return list(parts)
}
