package sweep

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/plot"
	"github.com/rxn-lang/rxn/internal/report"
)

const (
	// Beyond maxCurves the colours would repeat, and the points are drawn as dots.
	maxCurves = 6
	// Beyond maxDrawn points a plot shows a sample of them.
	maxDrawn = 10_000
	// A curve of at most maxMarked points has a dot on each.
	maxMarked = 50
)

// Plots draws each study's objective, or its region's volume, along the longest axis.
func (s *Sweep) Plots(j *Journal) ([]plot.File, error) {
	along := 0
	for i, a := range s.Grid.axes {
		if a.length() > s.Grid.axes[along].length() {
			along = i
		}
	}
	drawings, sample := map[string]*drawing{}, Shard{1, s.Grid.stride()}
	err := j.each(sample, func(point int, r row) {
		if drawings[r.Study] == nil {
			drawings[r.Study] = &drawing{grid: &s.Grid, along: along}
		}
		drawings[r.Study].add(point, r.Figures)
	})
	var names, pictures []string
	for _, study := range s.Studies {
		if d := drawings[study.Name]; d != nil && d.heading != "" {
			names, pictures = append(names, "sweep-"+study.Name), append(pictures, d.chart(report.Title(study)).SVG())
		}
	}
	return plot.Pictures(names, pictures), err
}

// stride thins a large grid. It shares no factor with the grid's size, or it would skip the same values of an axis each time.
func (g *Grid) stride() int {
	for stride := 1 + (g.Size()-1)/maxDrawn; ; stride++ {
		common, rest := g.Size(), stride
		for rest != 0 {
			common, rest = rest, common%rest
		}
		if common == 1 {
			return stride
		}
	}
}

// A drawing is one study's plot, with a curve for each combination of the axes that it is not drawn along.
type drawing struct {
	grid    *Grid
	along   int
	heading string
	curves  []curve
}

type curve struct {
	name string
	// points have NaN for y where there is no answer.
	points []chart.Point
}

func (d *drawing) scattered() bool { return d.grid.Size()/d.grid.axes[d.along].length() > maxCurves }

// abscissa returns the title of the x axis, and the place on it of an index.
func (d *drawing) abscissa(index int) (title string, x float64) {
	switch a := d.grid.axes[d.along]; {
	case len(a) > 1:
		return "row", float64(index + 1)
	case a[0].logarithmic:
		return "log10 of " + a[0].heading(), math.Log10(a[0].values[index])
	default:
		return a[0].heading(), a[0].values[index]
	}
}

func (d *drawing) add(point int, figures []report.Cell) {
	var others []string
	for _, setting := range d.grid.at(point) {
		if !d.scattered() && !slices.Contains(d.grid.axes[d.along], setting.column) {
			others = append(others, setting.String())
		}
	}
	name := strings.Join(others, ", ")
	index := slices.IndexFunc(d.curves, func(c curve) bool { return c.name == name })
	if index < 0 {
		index, d.curves = len(d.curves), append(d.curves, curve{name: name})
	}
	_, x := d.abscissa(d.grid.indices(point)[d.along])
	y := math.NaN()
	if len(figures) > 0 && figures[0].Value != nil {
		if d.heading = cmp.Or(d.heading, figures[0].Heading); d.heading == figures[0].Heading {
			y = *figures[0].Value
		}
	}
	d.curves[index].points = append(d.curves[index].points, chart.Point{x, y})
}

func (d *drawing) chart(title string) *chart.Chart {
	xTitle, _ := d.abscissa(0)
	picture := &chart.Chart{Title: title, X: chart.Axis{Title: xTitle}, Y: chart.Axis{Title: d.heading}}
	colors := [maxCurves]chart.Color{chart.Blue, chart.Vermilion, chart.Green, chart.Purple, chart.Orange, chart.Black}
	for i, c := range d.curves {
		add := func(shape chart.Shape, points []chart.Point) {
			picture.Series = append(picture.Series, chart.Series{Name: c.name, Shape: shape, Color: colors[i], Points: points})
		}
		// Unrelated rows of a table are not joined, and a line stops where a point has no answer.
		joined := !d.scattered() && len(d.grid.axes[d.along]) == 1
		slices.SortStableFunc(c.points, func(a, b chart.Point) int { return cmp.Compare(a[0], b[0]) })
		for rest := c.points; joined && len(rest) > 0; {
			end := slices.IndexFunc(rest, func(p chart.Point) bool { return math.IsNaN(p[1]) })
			if end < 0 {
				end = len(rest)
			}
			if end > 1 {
				add(chart.Line, rest[:end])
			} else if end == 1 {
				add(chart.Dots, rest[:end])
			}
			rest = rest[min(end+1, len(rest)):]
		}
		if !joined || len(c.points) <= maxMarked {
			add(chart.Dots, c.points)
		}
	}
	return picture
}
