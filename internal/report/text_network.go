package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rxn-lang/rxn/ir"
)

// Past these sizes, a sentence or a list says less than the table or the plot.
const (
	maxNamedReactors = 4
	maxListedSteps   = 3
)

func writeNetwork(p *page, result *ir.Result) {
	study, network := result.Study, result.Network
	if network == nil || study.Kinetics == nil || HasSchedule(result) {
		return
	}
	p.add(Block{Lines: diagram(study, network), Drawing: true})
	p.table(upright(streamRows(result)))
	p.block(append(courseNotes(study, network), steadyNotes(study, network)...)...)
}

// courseNotes has one line for all reactors that are run alike.
func courseNotes(study *ir.Study, network *ir.Network) (notes []string) {
	names := map[string][]string{}
	for i := range network.Reactors {
		reactor := &network.Reactors[i]
		for _, course := range Courses(study, reactor) {
			text := describeCourse(course, TimeUnit(study))
			if names[text] = append(names[text], reactor.Name); len(names[text]) == 1 {
				notes = append(notes, text)
			}
		}
	}
	for i, text := range notes {
		notes[i] = list(names[text]) + ": " + text + "."
	}
	return notes
}

func steadyNotes(study *ir.Study, network *ir.Network) (notes []string) {
	var plain []string
	for i := range network.Reactors {
		reactor := &network.Reactors[i]
		switch steady := reactor.Steady; {
		case steady == nil:
		case steady.Stable && steady.Exhaustive && len(steady.Others) == 0:
			plain = append(plain, reactor.Name)
		default:
			notes = append(notes, describeSteady(study, reactor)...)
		}
	}
	if len(plain) == 1 {
		notes = append(notes, plain[0]+" is stable, and has no other steady state.")
	} else if len(plain) > 1 {
		notes = append(notes, list(plain)+" are stable, and have no other steady states.")
	}
	return notes
}

func sourceName(study *ir.Study, network *ir.Network, source ir.Source) string {
	if source.Feed {
		return study.Kinetics.Feeds[source.Index].Name
	}
	return network.Reactors[source.Index].Name
}

func typeName(reactor *ir.Reactor) string { return strings.ToUpper(string(reactor.Type)) }

// Summary names the reactors of a network, as a heading would.
func Summary(study *ir.Study, network *ir.Network) string {
	return strings.TrimSuffix(sentence(strings.TrimSuffix(summary(study, network), ",")), ".")
}

// summary is the subject of the sentence that gives the answer.
func summary(study *ir.Study, network *ir.Network) string {
	count := len(network.Reactors)
	switch {
	case count == 0 && len(network.Outlet) > 1:
		return "a mixture of the feeds, with no reactor,"
	case count == 0:
		return "the feed itself, with no reactor,"
	case study.Batch != nil:
		return scheduleSummary(study, network)
	case count > maxNamedReactors:
		return "a network of " + Count(count, "reactor")
	}
	var reactors []string
	for i := range network.Reactors {
		reactor := &network.Reactors[i]
		reactors = append(reactors, fmt.Sprintf("a %s of %s", typeName(reactor), brief(reactor.Tau, TimeUnit(study))))
	}
	chained, extras := piping(network)
	switch {
	case !chained:
		return "a network of " + list(reactors)
	case len(extras) > 0:
		return strings.Join(reactors, ", then ") + ", with " + list(extras) + ","
	case count == 1:
		return reactors[0]
	}
	return strings.Join(reactors, ", then ") + ","
}

// piping reports whether each reactor feeds the next, and the last the outlet, and names what other pipes there are.
func piping(network *ir.Network) (chained bool, extras []string) {
	feeds, bypasses, recycles := 0, 0, 0
	for at := range len(network.Reactors) + 1 {
		mixture := network.Outlet
		if at < len(network.Reactors) {
			mixture = network.Reactors[at].Inlet
		}
		chained = false
		for _, part := range mixture {
			switch source := part.Source; {
			case source.Feed && at == 0:
				chained = true
				feeds++
			case source == ir.Source{Index: at - 1}:
				chained = true
			case source.Feed || source.Index < at:
				bypasses++
			default:
				recycles++
			}
		}
		if !chained {
			return false, nil
		}
	}
	for _, extra := range []struct {
		count     int
		one, many string
	}{{min(feeds-1, 1), "mixed feeds", ""}, {bypasses, "a bypass", "bypasses"}, {recycles, "a recycle", "recycles"}} {
		if extra.count == 1 {
			extras = append(extras, extra.one)
		} else if extra.count > 1 {
			extras = append(extras, fmt.Sprint(extra.count, " ", extra.many))
		}
	}
	return true, extras
}

// upright turns a table that is too wide for a terminal on its side, if it has more columns than rows.
func upright(rows [][]string) [][]string {
	if len(rows) == 0 || len(rows[0]) <= len(rows) || utf8.RuneCountInString(table(rows)[0]) <= maxDiagramWidth {
		return rows
	}
	turned := make([][]string, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			turned[i] = append(turned[i], cell)
		}
	}
	return turned
}

// streamRows has a column for each feed in use, each reactor and the outlet.
func streamRows(result *ir.Result) [][]string {
	study, network := result.Study, result.Network
	width := study.Kinetics.Width()
	rows := [][]string{{""}, {"type"}, {"inlet"}, {"side stream"}, {Heading("residence time", TimeUnit(study))}}
	const firstContent = 5
	for _, variable := range study.Variables[:width] {
		rows = append(rows, []string{Heading(variable.Name, variable.Unit)})
	}
	rows[len(rows)-1][0] = Heading("tau, from the feed", TimeUnit(study))
	addColumn := func(stream []float64, heads ...string) {
		cells := append(heads, make([]string, len(rows)-len(heads))...)
		for i, value := range stream {
			cells[firstContent+i] = number(study.Variables[i].Unit.Show(value), briefDigits, nearest)
		}
		for i, cell := range cells {
			rows[i] = append(rows[i], cell)
		}
	}
	for _, source := range feedsInUse(network) {
		feed := study.Kinetics.Feeds[source.Index]
		addColumn(feed.Stream, feed.Name)
	}
	for i := range network.Reactors {
		reactor := &network.Reactors[i]
		addColumn(reactor.Outlet, reactor.Name, typeName(reactor), describeMixture(study, network, reactor.Inlet),
			describeMixture(study, network, reactor.Side), number(TimeUnit(study).Show(reactor.Tau), briefDigits, nearest))
	}
	if outlet, known := outletStream(result); known {
		addColumn(outlet, "outlet", "", describeMixture(study, network, network.Outlet))
	}
	return slices.DeleteFunc(rows, func(row []string) bool { return strings.Join(row[1:], "") == "" })
}

// outletStream reads the outlet from the result's values; a design has none.
func outletStream(result *ir.Result) (stream []float64, known bool) {
	for _, variable := range result.Study.Variables[:result.Study.Kinetics.Width()] {
		value, ok := result.Values[variable.Name]
		if !ok {
			return nil, false
		}
		stream = append(stream, value)
	}
	return stream, true
}

func describeMixture(study *ir.Study, network *ir.Network, mixture ir.Mixture) string {
	if len(mixture) == 1 {
		return sourceName(study, network, mixture[0].Source)
	}
	parts := make([]string, len(mixture))
	for i, part := range mixture {
		parts[i] = share(part.Fraction) + " " + sourceName(study, network, part.Source)
	}
	return strings.Join(parts, " + ")
}

func describeCourse(course Course, time ir.Unit) string {
	name, unit := course.Variable.Name, course.Variable.Unit
	steps := slices.CompactFunc(slices.Clone(course.Profile), func(a, b ir.Step) bool {
		return brief(a.Value, unit) == brief(b.Value, unit)
	})
	first, last := steps[0].Value, steps[len(steps)-1].Value
	if len(steps) <= maxListedSteps {
		text := name + " is " + brief(first, unit)
		for _, step := range steps[1:] {
			text += fmt.Sprintf(", then %s from %s", brief(step.Value, unit), brief(step.Time, time))
		}
		return text
	}
	low, high := first, first
	for _, step := range steps {
		low, high = min(low, step.Value), max(high, step.Value)
	}
	text := fmt.Sprintf("%s goes from %s to %s in %d steps", name, brief(first, unit), brief(last, unit), len(steps))
	if low < min(first, last) || high > max(first, last) {
		text += fmt.Sprintf(", and stays between %s and %s", brief(low, unit), brief(high, unit))
	}
	return text
}

func describeSteady(study *ir.Study, reactor *ir.Reactor) []string {
	steady := reactor.Steady
	text := reactor.Name + " is stable"
	if !steady.Stable {
		text = reactor.Name + " is UNSTABLE, so it needs feedback control"
	}
	switch {
	case len(steady.Others) > 0 && steady.Exhaustive:
		text += "; it has " + Count(len(steady.Others), "other steady state") + ", so start-up matters:"
	case len(steady.Others) > 0:
		text += "; it has at least " + Count(len(steady.Others), "other steady state") + ", so start-up matters:"
	case steady.Exhaustive:
		text += ", and has no other steady state."
	case reactor.Type == ir.CSTR:
		text += "; no other steady state was found."
	default:
		text += "."
	}
	lines := []string{text}
	for _, other := range steady.Others {
		var contents []string
		for i, variable := range study.Variables[:study.Kinetics.Tau()] {
			contents = append(contents, variable.Name+" = "+brief(other[i], variable.Unit))
		}
		lines = append(lines, indent+strings.Join(contents, ", "))
	}
	return lines
}
