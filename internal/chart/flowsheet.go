package chart

import (
	"fmt"
	"slices"
)

// A Flowsheet draws units in a row. A pipe that does not join neighbours runs above them.
type Flowsheet struct {
	// Title is for those who cannot see the picture, and is not drawn.
	Title string
	Units []Unit
	Pipes []Pipe
}

// A Symbol is the look of a [Unit].
type Symbol uint8

// The symbols. A Terminal, such as a feed, is only its name.
const (
	Terminal Symbol = iota
	StirredTank
	Tube
)

// A Unit has its Name in its symbol, and its Notes below.
type Unit struct {
	Name   string
	Symbol Symbol
	Color  Color
	Notes  []string
}

// A Pipe runs from the outlet of one unit to the inlet of another, or to its Side.
type Pipe struct {
	From, To int
	Side     bool
	Label    string
}

// The layout, in pixels.
const (
	sheetMargin          = 12.0
	tankHeight           = 52.0
	tubeHeight           = 26.0
	splitStub, mixerStub = 16.0, 26.0
	laneStep, noteStep   = 22.0, 17.0
	pipeStyle            = `fill="none" stroke="#505050" stroke-width="1.5"`
)

// A sheet is a flowsheet with a place for everything.
type sheet struct {
	canvas
	*Flowsheet
	left, right []float64
	// axis is the height of the main line.
	axis float64
}

// SVG returns the flowsheet as a document of its own.
func (f *Flowsheet) SVG() string {
	s := &sheet{Flowsheet: f}
	width, notes := s.placeUnits()
	lanes := s.lanes()
	s.axis = sheetMargin + tankHeight/2 + 8 + laneStep*float64(slices.Max(append(lanes, 0)))
	s.open(width, s.axis+tankHeight/2+noteStep*float64(notes)+sheetMargin, f.Title)
	for i, pipe := range f.Pipes {
		s.pipe(pipe, lanes[i])
	}
	for i, unit := range f.Units {
		s.junctions(i)
		s.unit(unit, s.left[i], s.right[i])
	}
	fmt.Fprintln(s, "</svg>")
	return s.String()
}

func (s *sheet) placeUnits() (width float64, notes int) {
	// edge is the right of the last symbol, and reach that of its notes.
	edge, reach := 0.0, 0.0
	for i, unit := range s.Units {
		size, span := max(textWidth(unit.Name)+16, [...]float64{Terminal: 0, StirredTank: 50, Tube: 96}[unit.Symbol]), 0.0
		for _, note := range unit.Notes {
			span = max(span, textWidth(note))
		}
		gap := splitStub + mixerStub + 10
		if i == 0 {
			gap = sheetMargin
		}
		for _, pipe := range s.Pipes {
			if pipe.To == i && pipe.direct() {
				gap += textWidth(pipe.Label)
			}
		}
		left := max(edge+gap, reach+sheetMargin+(span-size)/2)
		edge, reach, notes = left+size, left+(size+span)/2, max(notes, len(unit.Notes))
		s.left, s.right = append(s.left, left), append(s.right, edge)
	}
	return max(edge+splitStub, reach) + sheetMargin, notes
}

func (p Pipe) direct() bool { return p.To == p.From+1 && !p.Side }

// ends returns where a pipe leaves the main line and where it comes down again.
func (s *sheet) ends(pipe Pipe) (start, end float64) {
	if pipe.Side {
		return s.right[pipe.From] + splitStub, (s.left[pipe.To] + s.right[pipe.To]) / 2
	}
	return s.right[pipe.From] + splitStub, s.left[pipe.To] - mixerStub
}

// lanes returns the level of each pipe: 0 on the main line, and otherwise above every shorter pipe that it passes.
func (s *sheet) lanes() []int {
	lanes, order := make([]int, len(s.Pipes)), make([]int, len(s.Pipes))
	stretch := func(i int) (low, high float64) {
		start, end := s.ends(s.Pipes[i])
		return min(start, end), max(start, end)
	}
	length := func(i int) int { low, high := stretch(i); return int(high - low) }
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return length(a) - length(b) })
	for rank, i := range order {
		if s.Pipes[i].direct() {
			continue
		}
		low, high := stretch(i)
		for _, shorter := range order[:rank] {
			if otherLow, otherHigh := stretch(shorter); otherLow <= high && low <= otherHigh {
				lanes[i] = max(lanes[i], lanes[shorter])
			}
		}
		lanes[i]++
	}
	return lanes
}

func (s *sheet) pipe(pipe Pipe, lane int) {
	start, end := s.ends(pipe)
	route := []Point{{s.right[pipe.From], s.axis}, {start, s.axis}}
	level := s.axis
	if lane > 0 {
		level -= tankHeight/2 + laneStep*float64(lane) - 6
		route = append(route, Point{start, level}, Point{end, level})
	}
	switch {
	case pipe.Side:
		route = append(route, Point{end, s.axis - tubeHeight/2})
		s.head(route[len(route)-1], 0, 1)
	case lane > 0:
		s.head(Point{end, s.axis - 4}, 0, 1)
		fallthrough
	default:
		route = append(route, Point{end, s.axis}, Point{s.left[pipe.To], s.axis})
		s.head(route[len(route)-1], 1, 0)
	}
	s.path(route, pipeStyle)
	s.text((start+end)/2, level-5, `text-anchor="middle" font-size="12"`, pipe.Label)
}

// head draws an arrow's head that points along (dx, dy).
func (s *sheet) head(tip Point, dx, dy float64) {
	base := Point{tip[0] - 9*dx, tip[1] - 9*dy}
	s.path([]Point{tip, {base[0] - 4*dy, base[1] + 4*dx}, {base[0] + 4*dy, base[1] - 4*dx}}, `fill="#505050"`)
}

// junctions marks where streams split and mix, which tells that from pipes that only cross.
func (s *sheet) junctions(unit int) {
	leaving, entering := 0, 0
	for _, pipe := range s.Pipes {
		if pipe.From == unit {
			leaving++
		}
		if pipe.To == unit && !pipe.Side {
			entering++
		}
	}
	dot := func(pipes int, x float64) {
		if pipes > 1 {
			fmt.Fprintf(s, `<circle cx="%.1f" cy="%.1f" r="3.5" fill="#505050"/>`+"\n", x, s.axis)
		}
	}
	dot(leaving, s.right[unit]+splitStub)
	dot(entering, s.left[unit]-mixerStub)
}

func (s *sheet) unit(unit Unit, left, right float64) {
	middle, baseline := (left+right)/2, s.axis+4.5
	vessel := func(height, rounding float64) {
		fmt.Fprintf(s, `<rect x="%.1f" y="%.1f" width="%.1f" height="%g" rx="%g" fill="%s" fill-opacity="0.14" stroke="%[6]s" stroke-width="2"/>`+"\n",
			left, s.axis-height/2, right-left, height, rounding, unit.Color)
	}
	switch unit.Symbol {
	case StirredTank:
		vessel(tankHeight, 9)
		y := s.axis - 7
		s.path([]Point{{middle, s.axis - tankHeight/2 - 6}, {middle, y}, {middle - 12, y - 4}, {middle - 12, y + 4}, {middle + 12, y - 4}, {middle + 12, y + 4}, {middle, y}},
			fmt.Sprintf(`fill="%s" stroke="%[1]s" stroke-width="1.5"`, unit.Color))
		baseline += 13
	case Tube:
		vessel(tubeHeight, tubeHeight/2)
	}
	s.text(middle, baseline, `text-anchor="middle" font-weight="bold"`, unit.Name)
	for i, note := range unit.Notes {
		s.text(middle, s.axis+tankHeight/2+noteStep*float64(i+1), `text-anchor="middle"`, note)
	}
}
