package report

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rxn-lang/rxn/ir"
)

// maxDiagramWidth is where a terminal would wrap the main line and make nonsense of the pipes.
const maxDiagramWidth = 110

// A Pipe carries a share of a mixture from one place of a diagram to another.
type Pipe struct {
	From, To int
	Fraction float64
	Side     bool
}

func (p Pipe) onMainLine() bool { return p.To == p.From+1 && !p.Side }

func (p Pipe) length() int { return max(p.To-p.From, p.From-p.To) }

// A box is a feed, a reactor or the outlet.
type box struct {
	name, label string
	// left is the box's first column, and ports counts the pipes that meet it from below.
	left, ports int
}

// diagram draws the feeds, the reactors and the outlet on one line, in the order of flow.
// A pipe that does not join neighbours gets a line of its own below.
func diagram(study *ir.Study, network *ir.Network) []string {
	boxes, pipes := flowsheet(study, network)
	detours := slices.DeleteFunc(slices.Clone(pipes), Pipe.onMainLine)
	slices.SortStableFunc(detours, func(a, b Pipe) int { return a.length() - b.length() })
	for _, detour := range detours {
		boxes[detour.From].ports++
		boxes[detour.To].ports++
	}
	main := mainLine(boxes, pipes)
	if len(boxes) < 2 || utf8.RuneCountInString(main) > maxDiagramWidth {
		return nil
	}
	return append([]string{main}, drawDetours(boxes, detours, utf8.RuneCountInString(main))...)
}

// feedsInUse puts the feed that is used first last, beside the first reactor.
func feedsInUse(network *ir.Network) []ir.Source {
	var feeds []ir.Source
	add := func(mixture ir.Mixture) {
		for _, part := range mixture {
			if part.Source.Feed && !slices.Contains(feeds, part.Source) {
				feeds = append(feeds, part.Source)
			}
		}
	}
	for _, reactor := range network.Reactors {
		add(reactor.Inlet)
		add(reactor.Side)
	}
	add(network.Outlet)
	slices.Reverse(feeds)
	return feeds
}

// Piping lists the feeds in use and then the reactors, in the order of a diagram, and the pipes between them.
// The outlet comes after the last of them.
func Piping(network *ir.Network) (units []ir.Source, pipes []Pipe) {
	units = feedsInUse(network)
	for i := range network.Reactors {
		units = append(units, ir.Source{Index: i})
	}
	connect := func(mixture ir.Mixture, to int, side bool) {
		for _, part := range mixture {
			pipes = append(pipes, Pipe{slices.Index(units, part.Source), to, part.Fraction, side})
		}
	}
	for i, reactor := range network.Reactors {
		at := len(units) - len(network.Reactors) + i
		connect(reactor.Inlet, at, false)
		connect(reactor.Side, at, true)
	}
	connect(network.Outlet, len(units), false)
	return units, pipes
}

func flowsheet(study *ir.Study, network *ir.Network) (boxes []box, pipes []Pipe) {
	units, pipes := Piping(network)
	for _, unit := range units {
		name := sourceName(study, network, unit)
		label := name
		if !unit.Feed {
			label = "[" + name + " " + typeName(&network.Reactors[unit.Index]) + "]"
		}
		boxes = append(boxes, box{name: name, label: label})
	}
	if len(network.Outlet) > 0 {
		boxes = append(boxes, box{name: "the outlet", label: "outlet"})
	}
	return boxes, pipes
}

// mainLine also sets where each box starts.
func mainLine(boxes []box, pipes []Pipe) string {
	line := ""
	for i := range boxes {
		at := slices.IndexFunc(pipes, func(p Pipe) bool { return p.To == i && p.onMainLine() })
		switch {
		case at >= 0 && pipes[at].Fraction == 1:
			line += " ──▶ "
		case at >= 0:
			line += " ─" + share(pipes[at].Fraction) + "─▶ "
		case i > 0:
			line += "     "
		}
		boxes[i].left = utf8.RuneCountInString(line)
		line += boxes[i].label + strings.Repeat(" ", max(0, 2*boxes[i].ports-utf8.RuneCountInString(boxes[i].label)))
	}
	return line
}

func drawDetours(boxes []box, detours []Pipe, width int) []string {
	if len(detours) == 0 {
		return nil
	}
	canvas := make([][]rune, 1+len(detours))
	for row := range canvas {
		canvas[row] = []rune(strings.Repeat(" ", width))
	}
	// Short pipes come first and take the ports that face each other, so that nested pipes do not cross.
	fromLeft, fromRight := make([]int, len(boxes)), make([]int, len(boxes))
	port := func(at int, facesRight bool) int {
		if facesRight {
			fromRight[at]++
			return boxes[at].left + 1 + 2*(boxes[at].ports-fromRight[at])
		}
		fromLeft[at]++
		return boxes[at].left - 1 + 2*fromLeft[at]
	}
	for i, detour := range detours {
		start, end := port(detour.From, detour.To > detour.From), port(detour.To, detour.To <= detour.From)
		if detour.From == detour.To {
			start, end = end, start
		}
		drawPipe(canvas[:i+2], start, end)
	}
	lines := []string{string(canvas[0])}
	for i, detour := range detours {
		lines = append(lines, string(canvas[i+1])+"   "+describePipe(boxes, detour))
	}
	return lines
}

// drawPipe runs down from start, along the last row and up to end.
func drawPipe(canvas [][]rune, start, end int) {
	lane := canvas[len(canvas)-1]
	for _, row := range canvas[:len(canvas)-1] {
		for _, column := range []int{start, end} {
			row[column] = cmp.Or(map[rune]rune{'─': '┼'}[row[column]], '│')
		}
	}
	canvas[0][end] = '▲'
	left, right := min(start, end), max(start, end)
	for column := left; column < right; column++ {
		lane[column] = '─'
	}
	lane[left], lane[right] = '└', '┘'
}

func describePipe(boxes []box, p Pipe) string {
	role, target := "", boxes[p.To].name+"'s inlet"
	switch {
	case p.Side:
		target = boxes[p.To].name + "'s side stream"
	case p.To == p.From:
		role, target = "recycle: ", "its own inlet"
	case p.To < p.From:
		role = "recycle: "
	case p.To == len(boxes)-1 && boxes[p.To].label == "outlet":
		target = boxes[p.To].name
	}
	if p.Fraction == 1 {
		return role + boxes[p.From].name + " is " + target
	}
	return role + boxes[p.From].name + " is " + share(p.Fraction) + " of " + target
}
