package plot

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/internal/chart"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// A Solid is an inner region of three axes, in the model's own units.
type Solid struct {
	Axes     []string     `json:"axes"`
	Vertices [][3]float64 `json:"vertices"`
	// Faces run anticlockwise seen from outside.
	Faces [][3]int `json:"faces"`
	// Makers has each vertex's place in Legend.
	Makers []int    `json:"makers"`
	Legend []Swatch `json:"legend"`
	// Marks are the feeds and the optima.
	Marks []Mark `json:"marks"`
}

// A Swatch says what a colour stands for.
type Swatch struct {
	Name  string      `json:"name"`
	Color chart.Color `json:"color"`
}

// A Mark is a named point.
type Mark struct {
	Name string     `json:"name"`
	At   [3]float64 `json:"at"`
}

// SolidOf returns nil unless a result has a region of three axes with a volume. It marks the optima of the others.
func SolidOf(result *ir.Result, all []*ir.Result) *Solid {
	study, region := result.Study, result.Region
	if region == nil || len(region.Axes) != 3 || len(region.Inner.Faces) == 0 {
		return nil
	}
	solid := &Solid{Faces: region.Inner.Faces}
	for _, axis := range region.Axes {
		solid.Axes = append(solid.Axes, report.Heading(study.Variables[axis].Name, study.Variables[axis].Unit))
	}
	shown := func(value func(place int) float64) (point [3]float64) {
		for place, axis := range region.Axes {
			point[place] = study.Variables[axis].Unit.Show(value(place))
		}
		return point
	}
	for i, vertex := range region.Inner.Vertices {
		style := boundaryStyle("")
		if i < len(region.MadeBy) {
			style = boundaryStyle(region.MadeBy[i])
		}
		swatch := Swatch{style.Name, style.Color}
		if !slices.Contains(solid.Legend, swatch) {
			solid.Legend = append(solid.Legend, swatch)
		}
		solid.Makers = append(solid.Makers, slices.Index(solid.Legend, swatch))
		solid.Vertices = append(solid.Vertices, shown(func(place int) float64 { return vertex[place] }))
	}
	for _, feed := range study.Kinetics.Feeds {
		solid.Marks = append(solid.Marks, Mark{feed.Name, shown(func(place int) float64 { return feed.Stream[region.Axes[place]] })})
	}
	for _, optimum := range optimaIn(result, all) {
		outlet := shown(func(place int) float64 { return optimum.Values[study.Variables[region.Axes[place]].Name] })
		solid.Marks = append(solid.Marks, Mark{"optimum of " + optimum.Study.Name, outlet})
	}
	return solid
}

// mesh writes a Wavefront OBJ file.
func (s *Solid) mesh() string {
	var text strings.Builder
	fmt.Fprintf(&text, "# x, y, z: %s\no inner\n", strings.Join(s.Axes, ", "))
	for _, vertex := range s.Vertices {
		fmt.Fprintln(&text, "v", numberCell(vertex[0]), numberCell(vertex[1]), numberCell(vertex[2]))
	}
	for _, face := range s.Faces {
		fmt.Fprintln(&text, "f", face[0]+1, face[1]+1, face[2]+1)
	}
	return text.String()
}
