// Package chart draws lines, steps, areas and marks on two axes, as SVG.
//
// It measures no fonts and loads nothing, so it adds nothing to the program's start-up.
package chart

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Point is an x and a y.
type Point [2]float64

// A Shape says how a series is drawn.
type Shape uint8

// The shapes.
const (
	// Line joins the points.
	Line Shape = iota
	// Dashes joins them with a thin, broken line.
	Dashes
	// Trace joins them with a broad, faint line, which shows beside any other.
	Trace
	// Steps holds each y until the next x.
	Steps
	// Area fills the polygon that they span.
	Area
	// Envelope fills it too, and draws a broken line around it.
	Envelope
	// Dots and Stars mark each one.
	Dots
	Stars
	// bar and arrow, of a [Gantt] chart, run from the first point to the last.
	bar
	arrow
)

// A Color is written as CSS does.
type Color string

// The colours are Okabe and Ito's, which the colour-blind can tell apart, two neutral ones and two for areas.
const (
	Blue      Color = "#0072b2"
	Vermilion Color = "#d55e00"
	Green     Color = "#009e73"
	Purple    Color = "#cc79a7"
	Orange    Color = "#e69f00"
	Grey      Color = "#808080"
	Black     Color = "#202020"
	Pale      Color = "#dcebf6"
	Cream     Color = "#fdf0d5"
)

// Distinct returns the look of one of many lines.
func Distinct(index int) (Shape, Color) {
	colors := []Color{Blue, Vermilion, Green, Purple, Orange, Black, Grey}
	return []Shape{Line, Dashes}[index/len(colors)%2], colors[index%len(colors)]
}

// A Series is points that are drawn alike. Those with the same name share an entry in the legend;
// one without a name has none.
type Series struct {
	Name   string
	Shape  Shape
	Color  Color
	Points []Point
	// Label is written beside the first point.
	Label string
	// Class, if not empty, lets a script find the series' element in a page.
	Class string
}

// An Axis is one direction of a [Chart].
type Axis struct {
	Title string
	// Rows, if there are any, name the values 0, 1, 2 … in place of a scale.
	Rows []string
}

// A Chart draws its series in order, on axes that hold them all.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// The layout, in pixels.
const (
	plotLeft, plotTop     = 84.0, 48.0
	plotWidth, plotHeight = 560.0, 400.0
	rowHeight             = 48.0
	bottomMargin          = 60.0
	legendGap, legendStep = 24.0, 22.0
	// charWidth is a generous mean for the 13-pixel font.
	charWidth = 7.5
)

type canvas struct {
	strings.Builder
	x, y   scale
	bottom float64
	// ink has the pixels of each line, mark and label so far.
	ink [][]Point
}

// SVG returns the chart as a document of its own.
func (c *Chart) SVG() string {
	out := &canvas{bottom: plotTop + plotHeight}
	if rows := len(c.Y.Rows); rows > 0 {
		out.bottom = plotTop + rowPitch(rows)*float64(rows+1)
	}
	out.x = newScale(c.X, c.Series, 0, plotLeft, plotLeft+plotWidth)
	out.y = newScale(c.Y, c.Series, 1, out.bottom, plotTop)
	entries := c.legend()
	width, height := plotLeft+plotWidth+2*legendGap, max(out.bottom+bottomMargin, plotTop+legendStep*float64(len(entries)+1))
	for _, entry := range entries {
		width = max(width, plotLeft+plotWidth+3*legendGap+textWidth(entry.Name))
	}
	width = max(width, plotLeft+textWidth(c.Title)*1.2)
	out.open(width, height, c.Title)
	out.text(plotLeft, plotTop-18, `font-size="15" font-weight="bold"`, c.Title)
	// Areas lie below the grid, and labels above all else.
	for _, filled := range []bool{true, false} {
		for _, series := range c.Series {
			if filled == (series.Shape == Area || series.Shape == Envelope) {
				out.series(series)
			}
		}
		if filled {
			out.axes(c.X, c.Y)
		}
	}
	for _, series := range c.Series {
		out.label(series)
	}
	for i, entry := range entries {
		out.legendEntry(entry, plotLeft+plotWidth+legendGap, plotTop+legendStep*(float64(i)+0.5))
	}
	fmt.Fprintln(out, "</svg>")
	return out.String()
}

func (c *canvas) open(width, height float64, title string) {
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f"`, width, height)
	fmt.Fprintf(c, ` role="img" aria-label="%s" font-family="sans-serif" font-size="13" stroke-linejoin="round">`+"\n", escape(title))
	fmt.Fprintln(c, `<rect width="100%" height="100%" fill="white"/>`)
}

func textWidth(text string) float64 { return charWidth * float64(utf8.RuneCountInString(text)) }

func (c *Chart) legend() []Series {
	var entries []Series
	for _, series := range c.Series {
		listed := slices.ContainsFunc(entries, func(entry Series) bool { return entry.Name == series.Name })
		if series.Name != "" && len(series.Points) > 0 && !listed {
			entries = append(entries, series)
		}
	}
	return entries
}

func (c *canvas) axes(x, y Axis) {
	const grid = `stroke="black" stroke-opacity="0.08"`
	for _, tick := range c.x.ticks {
		c.path([]Point{{c.x.pixel(tick.value), plotTop}, {c.x.pixel(tick.value), c.bottom}}, grid)
		c.text(c.x.pixel(tick.value), c.bottom+18, `text-anchor="middle"`, tick.label)
	}
	for _, tick := range c.y.ticks {
		c.path([]Point{{plotLeft, c.y.pixel(tick.value)}, {plotLeft + plotWidth, c.y.pixel(tick.value)}}, grid)
		c.text(plotLeft-7, c.y.pixel(tick.value)+4.5, `text-anchor="end"`, tick.label)
	}
	fmt.Fprintf(c, `<rect x="%g" y="%g" width="%g" height="%g" fill="none" stroke="%s"/>`+"\n", plotLeft, plotTop, plotWidth, c.bottom-plotTop, Grey)
	c.text(plotLeft+plotWidth/2, c.bottom+44, `text-anchor="middle"`, x.Title)
	c.text(-(plotTop+c.bottom)/2, 18, `text-anchor="middle" transform="rotate(-90)"`, y.Title)
}

func (c *canvas) series(series Series) {
	var pixels []Point
	for _, point := range series.Points {
		if !drawable(point) {
			continue
		}
		pixel := Point{c.x.pixel(point[0]), c.y.pixel(point[1])}
		if series.Shape == Steps && len(pixels) > 0 {
			pixels = append(pixels, Point{pixel[0], pixels[len(pixels)-1][1]})
		}
		pixels = append(pixels, pixel)
	}
	if len(pixels) > 0 {
		c.draw(series, pixels)
	}
	if series.Shape != Area {
		c.ink = append(c.ink, pixels)
	}
}

func (c *canvas) draw(series Series, pixels []Point) {
	switch series.Shape {
	case Trace:
		c.path(pixels, fmt.Sprintf(`fill="none" stroke="%s" stroke-width="9" stroke-opacity="0.4" stroke-linecap="round"`, series.Color))
	case Line, Steps:
		c.path(pixels, fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2.5" stroke-linecap="round"`, series.Color))
	case Dashes:
		c.path(pixels, fmt.Sprintf(`fill="none" stroke="%s" stroke-dasharray="4 4"`, series.Color))
	case Area:
		c.path(pixels, fmt.Sprintf(`fill="%s" class="%s"`, series.Color, escape(series.Class)))
	case Envelope:
		c.path(append(pixels, pixels[0]), fmt.Sprintf(`fill="%s" stroke="%s" stroke-dasharray="4 4"`, series.Color, Black))
	case bar:
		c.bar(series, pixels)
	case arrow:
		c.arrow(series, pixels)
	case Dots:
		for _, pixel := range pixels {
			fmt.Fprintf(c, `<circle cx="%.2f" cy="%.2f" r="4.5" fill="%s" stroke="white"/>`+"\n", pixel[0], pixel[1], series.Color)
		}
	case Stars:
		for _, pixel := range pixels {
			c.path(star(pixel), fmt.Sprintf(`fill="%s" stroke="%s"`, series.Color, Black))
		}
	}
}

func star(centre Point) []Point {
	corners := make([]Point, 11)
	for i := range corners {
		radius := [2]float64{9, 3.8}[i%2]
		sin, cos := math.Sincos(float64(i) * math.Pi / 5)
		corners[i] = Point{centre[0] + radius*sin, centre[1] - radius*cos}
	}
	return corners
}

func (c *canvas) legendEntry(series Series, x, y float64) {
	const half = 10
	sample := []Point{{x - half, y}, {x + half, y}}
	switch series.Shape {
	case Area, Envelope:
		sample = []Point{{x - half, y - 7}, {x + half, y - 7}, {x + half, y + 7}, {x - half, y + 7}}
	case Dots, Stars:
		sample = []Point{{x, y}}
	}
	series.Label = ""
	c.draw(series, sample)
	c.text(x+half+8, y+4.5, "", series.Name)
}

func (c *canvas) path(pixels []Point, style string) {
	fmt.Fprint(c, `<polyline points="`)
	for _, pixel := range pixels {
		fmt.Fprintf(c, "%.2f,%.2f ", pixel[0], pixel[1])
	}
	fmt.Fprintf(c, "\" %s/>\n", style)
}

func (c *canvas) text(x, y float64, style, text string) {
	if text != "" {
		fmt.Fprintf(c, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, style, escape(text))
	}
}

// escape keeps text from being read as markup, and replaces what XML cannot hold.
func escape(text string) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text))
}

func drawable(point Point) bool {
	sum := point[0] + point[1]
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}
