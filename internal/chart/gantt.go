package chart

import (
	"fmt"
	"math"
	"slices"
	"unicode/utf8"
)

// A Gantt chart shows what each vessel does over time.
type Gantt struct {
	Title string
	// Time is the title of the horizontal axis.
	Time string
	// Rows name the vessels, from the top down.
	Rows      []string
	Tasks     []Task
	Transfers []Transfer
}

// A Task keeps the vessel of a row busy from one time to another. Tasks of one Kind share an entry in the legend.
type Task struct {
	Row      int
	From, To float64
	Kind     string
	Color    Color
	// Label is written in the bar, if it fits.
	Label string
}

// A Transfer moves material from one row's vessel to another's.
type Transfer struct {
	From, To int
	Time     float64
}

// SVG returns the chart as a document of its own.
func (g *Gantt) SVG() string {
	c := Chart{Title: g.Title, X: Axis{Title: g.Time}, Y: Axis{Rows: slices.Clone(g.Rows)}}
	slices.Reverse(c.Y.Rows)
	height := func(row int) float64 { return float64(len(g.Rows) - 1 - row) }
	for _, task := range g.Tasks {
		ends := []Point{{task.From, height(task.Row)}, {task.To, height(task.Row)}}
		c.Series = append(c.Series, Series{Name: task.Kind, Shape: bar, Color: task.Color, Label: task.Label, Points: ends})
	}
	for _, transfer := range g.Transfers {
		ends := []Point{{transfer.Time, height(transfer.From)}, {transfer.Time, height(transfer.To)}}
		c.Series = append(c.Series, Series{Name: "transfer", Shape: arrow, Color: Black, Points: ends})
	}
	return c.SVG()
}

// rowPitch returns the height of a row, which is less where there are many.
func rowPitch(rows int) float64 { return min(max(plotHeight/float64(rows+1), 26), rowHeight) }

// bar draws a box between two pixels of one height.
func (c *canvas) bar(series Series, pixels []Point) {
	const thickness = 18.0
	left, width, middle := pixels[0][0], pixels[len(pixels)-1][0]-pixels[0][0], pixels[0][1]
	fmt.Fprintf(c, `<rect x="%.2f" y="%.2f" width="%.2f" height="%g" fill="%s" fill-opacity="0.45" stroke="%[5]s"/>`+"\n",
		left, middle-thickness/2, max(width, 0.5), thickness, series.Color)
	if charWidth*float64(utf8.RuneCountInString(series.Label)+1) < width {
		c.text(left+width/2, middle+4.5, `text-anchor="middle"`, series.Label)
	}
}

// arrow points from the first pixel to the last.
func (c *canvas) arrow(series Series, pixels []Point) {
	tail, tip := pixels[0], pixels[len(pixels)-1]
	heading := math.Atan2(tip[1]-tail[1], tip[0]-tail[0])
	barb := func(turn float64) Point {
		sin, cos := math.Sincos(heading + turn)
		return Point{tip[0] - 8*cos, tip[1] - 8*sin}
	}
	c.path([]Point{tail, tip, barb(0.4), barb(-0.4), tip}, fmt.Sprintf(`fill="%s" stroke="%[1]s"`, series.Color))
}
