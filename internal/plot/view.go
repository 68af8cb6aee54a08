package plot

import (
	"math"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// A view is a result's region, seen in one or two of its axes.
type view struct {
	result *ir.Result
	// axes are places in the region's own list of axes.
	axes []int
}

// boundaryStyles has the look of a stretch of boundary, by the reactor that makes it.
var boundaryStyles = map[ir.ReactorType]chart.Series{
	"":      {Name: "mixing", Color: chart.Grey},
	ir.CSTR: {Name: "CSTR", Color: chart.Vermilion},
	ir.PFR:  {Name: "PFR", Color: chart.Blue},
	ir.DSR:  {Name: "DSR", Color: chart.Green},
}

func boundaryStyle(maker ir.ReactorType) chart.Series {
	if style, ok := boundaryStyles[maker]; ok {
		return style
	}
	return chart.Series{Name: string(maker), Color: chart.Purple}
}

func (v view) variable(axis int) ir.Variable {
	return v.result.Study.Variables[v.result.Region.Axes[v.axes[axis]]]
}

// point places what value returns for each place in the region's axes.
func (v view) point(value func(place int) float64) chart.Point {
	var point chart.Point
	for i, place := range v.axes {
		point[i] = v.variable(i).Unit.Show(value(place))
	}
	return point
}

func (v view) stream(stream []float64) chart.Point {
	return v.point(func(place int) float64 { return stream[v.result.Region.Axes[place]] })
}

// outline returns the corners of a polytope's shadow in order, and which of its vertices each one is.
func (v view) outline(set ir.Polytope) (corners []chart.Point, vertices []int) {
	points := make([]chart.Point, len(set.Vertices))
	for i, vertex := range set.Vertices {
		points[i] = v.point(func(place int) float64 { return vertex[place] })
		vertices = append(vertices, i)
	}
	if len(v.result.Region.Axes) > len(v.axes) {
		vertices = polytope.Of(polytope.Project(set.Vertices, v.axes...), nil).Vertices
	}
	for _, vertex := range vertices {
		corners = append(corners, points[vertex])
	}
	return corners, vertices
}

func (v view) chart(optima []*ir.Result) *chart.Chart {
	study, region := v.result.Study, v.result.Region
	picture := &chart.Chart{
		Title: report.Title(study) + ": " + string(v.result.Status),
		X:     chart.Axis{Title: report.Heading(v.variable(0).Name, v.variable(0).Unit)},
		Y:     chart.Axis{Rows: []string{""}},
	}
	if v.result.Gap != nil {
		picture.Title += ", gap " + report.Gap(*v.result.Gap)
	}
	inner, vertices := v.outline(region.Inner)
	if len(v.axes) == 2 {
		picture.Y = chart.Axis{Title: report.Heading(v.variable(1).Name, v.variable(1).Unit)}
		picture.Series = []chart.Series{{Name: "attainable", Shape: chart.Area, Color: chart.Pale, Points: inner, Class: "region"}}
	}
	ways, marks := v.optima(optima)
	outer := v.outerBound()
	picture.Series = slices.Concat(outer, picture.Series, ways, v.boundary(inner, vertices))
	// Where the gap is narrow, the boundary would hide the outer bound.
	for _, bound := range outer {
		picture.Series = append(picture.Series, chart.Series{Shape: chart.Dashes, Color: chart.Black, Points: append(bound.Points, bound.Points[0])})
	}
	picture.Series = slices.Concat(picture.Series, v.feeds(), marks)
	return picture
}

// boundary has a series for each run of edges that one type of reactor makes.
func (v view) boundary(corners []chart.Point, vertices []int) []chart.Series {
	edges := len(corners)
	if edges <= 2 {
		edges = 1 // A segment is not drawn back over itself.
	}
	var runs []chart.Series
	for i := range edges {
		next := (i + 1) % len(corners)
		style := boundaryStyle(v.edgeMaker(corners, vertices, i, next))
		if len(runs) == 0 || runs[len(runs)-1].Name != style.Name {
			style.Points = []chart.Point{corners[i]}
			runs = append(runs, style)
		}
		last := &runs[len(runs)-1]
		last.Points = append(last.Points, corners[next])
	}
	slices.SortStableFunc(runs, func(a, b chart.Series) int { return strings.Compare(a.Name, b.Name) })
	return runs
}

func (v view) edgeMaker(corners []chart.Point, vertices []int, from, to int) ir.ReactorType {
	region := v.result.Region
	switch {
	case len(region.Axes) == 2 && len(region.Edges) == len(corners):
		return region.Edges[from]
	case len(region.MadeBy) != len(region.Inner.Vertices):
		return ""
	case len(corners) <= 2:
		return max(region.MadeBy[vertices[from]], region.MadeBy[vertices[to]])
	case region.MadeBy[vertices[from]] != region.MadeBy[vertices[to]] || isChord(corners[from], corners[to], extentOf(corners)):
		return ""
	}
	return region.MadeBy[vertices[from]]
}

// isChord tells a mixing line from a step along a curve, in a shadow that records neither, by its length.
func isChord(from, to, extent chart.Point) bool {
	const longestStep = 0.15
	return math.Abs(to[0]-from[0]) > longestStep*extent[0] || math.Abs(to[1]-from[1]) > longestStep*extent[1]
}

func extentOf(points []chart.Point) (extent chart.Point) {
	for axis := range extent {
		low, high := math.Inf(1), math.Inf(-1)
		for _, point := range points {
			low, high = min(low, point[axis]), max(high, point[axis])
		}
		extent[axis] = high - low
	}
	return extent
}

func (v view) outerBound() []chart.Series {
	region := v.result.Region
	if len(region.Outer.Vertices) == 0 {
		return nil
	}
	corners, _ := v.outline(region.Outer)
	name := "outer bound"
	if !region.Proven {
		name += ", unproven"
	}
	return []chart.Series{{Name: name, Shape: chart.Envelope, Color: chart.Cream, Points: corners}}
}

func (v view) feeds() (marks []chart.Series) {
	for _, feed := range v.result.Study.Kinetics.Feeds {
		marks = append(marks, chart.Series{Label: feed.Name, Shape: chart.Dots, Color: chart.Black, Points: []chart.Point{v.stream(feed.Stream)}})
	}
	return marks
}

var optimumColors = []chart.Color{chart.Orange, chart.Purple, chart.Green, chart.Vermilion, chart.Blue}

// optima returns the way that each network takes through its tubes, and marks for its reactors' outlets and its own.
func (v view) optima(optima []*ir.Result) (ways, marks []chart.Series) {
	// More than this many labels hide the region.
	const maxLabels = 5
	reactors := 0
	for _, optimum := range optima {
		reactors += len(optimum.Network.Reactors)
	}
	var stars []chart.Series
	for i, optimum := range optima {
		color := optimumColors[i%len(optimumColors)]
		outlet := v.point(func(place int) float64 {
			return optimum.Values[optimum.Study.Variables[v.result.Region.Axes[place]].Name]
		})
		stars = append(stars, chart.Series{Name: "optimum of " + optimum.Study.Name, Shape: chart.Stars, Color: color, Points: []chart.Point{outlet}})
		if reactors > maxLabels {
			continue
		}
		for _, tube := range interiors(optimum) {
			way := chart.Series{Shape: chart.Trace, Color: color}
			for _, stream := range tube.streams {
				way.Points = append(way.Points, v.stream(stream))
			}
			ways = append(ways, way)
		}
		for _, reactor := range optimum.Network.Reactors {
			style := boundaryStyle(reactor.Type)
			mark := chart.Series{Label: reactor.Name + " " + style.Name, Shape: chart.Dots, Color: style.Color, Points: []chart.Point{v.stream(reactor.Outlet)}}
			if len(optima) > 1 {
				mark.Label = optimum.Study.Name + ": " + mark.Label
			}
			marks = append(marks, mark)
		}
	}
	return ways, append(marks, stars...)
}
