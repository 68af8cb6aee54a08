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

// A pipe carries a share of a mixture from one box of the diagram to another.
type pipe struct {
	from, to int
	fraction float64
	side     bool
}

func (p pipe) onMainLine() bool { return p.to == p.from+1 && !p.side }

func (p pipe) length() int { return max(p.to-p.from, p.from-p.to) }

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
	detours := slices.DeleteFunc(slices.Clone(pipes), pipe.onMainLine)
	slices.SortStableFunc(detours, func(a, b pipe) int { return a.length() - b.length() })
	for _, detour := range detours {
		boxes[detour.from].ports++
		boxes[detour.to].ports++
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

func flowsheet(study *ir.Study, network *ir.Network) (boxes []box, pipes []pipe) {
	feeds := feedsInUse(network)
	connect := func(mixture ir.Mixture, side bool) {
		for _, part := range mixture {
			from := len(feeds) + part.Source.Index
			if part.Source.Feed {
				from = slices.Index(feeds, part.Source)
			}
			pipes = append(pipes, pipe{from: from, to: len(boxes) - 1, fraction: part.Fraction, side: side})
		}
	}
	for _, feed := range feeds {
		name := sourceName(study, network, feed)
		boxes = append(boxes, box{name: name, label: name})
	}
	for i := range network.Reactors {
		reactor := &network.Reactors[i]
		boxes = append(boxes, box{name: reactor.Name, label: "[" + reactor.Name + " " + typeName(reactor) + "]"})
		connect(reactor.Inlet, false)
		connect(reactor.Side, true)
	}
	if len(network.Outlet) > 0 {
		boxes = append(boxes, box{name: "the outlet", label: "outlet"})
		connect(network.Outlet, false)
	}
	return boxes, pipes
}

// mainLine also sets where each box starts.
func mainLine(boxes []box, pipes []pipe) string {
	line := ""
	for i := range boxes {
		at := slices.IndexFunc(pipes, func(p pipe) bool { return p.to == i && p.onMainLine() })
		switch {
		case at >= 0 && pipes[at].fraction == 1:
			line += " ──▶ "
		case at >= 0:
			line += " ─" + share(pipes[at].fraction) + "─▶ "
		case i > 0:
			line += "     "
		}
		boxes[i].left = utf8.RuneCountInString(line)
		line += boxes[i].label + strings.Repeat(" ", max(0, 2*boxes[i].ports-utf8.RuneCountInString(boxes[i].label)))
	}
	return line
}

func drawDetours(boxes []box, detours []pipe, width int) []string {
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
		start, end := port(detour.from, detour.to > detour.from), port(detour.to, detour.to <= detour.from)
		if detour.from == detour.to {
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

func describePipe(boxes []box, p pipe) string {
	role, target := "", boxes[p.to].name+"'s inlet"
	switch {
	case p.side:
		target = boxes[p.to].name + "'s side stream"
	case p.to == p.from:
		role, target = "recycle: ", "its own inlet"
	case p.to < p.from:
		role = "recycle: "
	case p.to == len(boxes)-1 && boxes[p.to].label == "outlet":
		target = boxes[p.to].name
	}
	if p.fraction == 1 {
		return role + boxes[p.from].name + " is " + target
	}
	return role + boxes[p.from].name + " is " + share(p.fraction) + " of " + target
}
