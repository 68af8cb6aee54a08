package plot

import (
	"cmp"
	"slices"

	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// addRegion draws a region once for each pair of its axes. The optima of the other results are marked in it.
func (f *folder) addRegion(result *ir.Result) {
	study, region := result.Study, result.Region
	if region == nil || len(region.Axes) == 0 || len(region.Inner.Vertices) == 0 {
		return
	}
	optima := optimaIn(result, f.results)
	switch len(region.Axes) {
	case 1:
		f.add(view{result, []int{0}}.chart(optima).SVG(), ".svg", study.Name)
	case 2:
		f.add(view{result, []int{0, 1}}.chart(optima).SVG(), ".svg", study.Name)
		f.files[len(f.files)-1].Boundary = hasOrigins(region)
	default:
		for x := range region.Axes {
			for y := x + 1; y < len(region.Axes); y++ {
				pair := view{result, []int{x, y}}
				f.add(pair.chart(optima).SVG(), ".svg", study.Name, pair.variable(0).Name, pair.variable(1).Name)
			}
		}
	}
	f.add(csvText(vertexRows(study, region)), ".csv", study.Name)
	if solid := SolidOf(result, f.results); solid != nil {
		f.add(solid.mesh(), ".obj", study.Name)
	}
}

func axisHeadings(study *ir.Study, region *ir.Region) []string {
	headings := make([]string, len(region.Axes))
	for i, axis := range region.Axes {
		headings[i] = TextCell(report.Heading(study.Variables[axis].Name, study.Variables[axis].Unit))
	}
	return headings
}

func vertexCells(study *ir.Study, region *ir.Region, vertex []float64) []string {
	cells := make([]string, len(vertex))
	for i, axis := range region.Axes {
		cells[i] = numberCell(study.Variables[axis].Unit.Show(vertex[i]))
	}
	return cells
}

func vertexRows(study *ir.Study, region *ir.Region) [][]string {
	rows := [][]string{append(axisHeadings(study, region), "set", "made by")}
	for i, vertex := range region.Inner.Vertices {
		maker := ""
		if i < len(region.MadeBy) {
			maker = cmp.Or(string(region.MadeBy[i]), "feed or mixing")
		}
		rows = append(rows, append(vertexCells(study, region, vertex), "inner", maker))
	}
	for _, vertex := range region.Outer.Vertices {
		rows = append(rows, append(vertexCells(study, region, vertex), "outer", ""))
	}
	return rows
}

// optimaIn returns the answers that belong in a region's picture: a network's own,
// and in a region study those of every network with the same chemistry.
func optimaIn(result *ir.Result, all []*ir.Result) []*ir.Result {
	var optima []*ir.Result
	for _, other := range all {
		if other.Study.Kind != ir.NetworkStudy || other.Network == nil {
			continue
		}
		if other == result || result.Study.Kind == ir.RegionStudy && sameChemistry(result.Study, other.Study) && inView(result, other) {
			optima = append(optima, other)
		}
	}
	return optima
}

// inView is false for an optimum that a region's own limits clip away.
func inView(result, optimum *ir.Result) bool {
	const margin = 0.01
	return !slices.ContainsFunc(result.Region.Outer.Halfspaces, func(side ir.Halfspace) bool {
		excess := -side.Offset
		for place, axis := range result.Region.Axes {
			excess += side.Normal[place] * optimum.Values[result.Study.Variables[axis].Name]
		}
		return excess > margin
	})
}

// sameChemistry is false where a study's own param has changed a rate or a feed.
func sameChemistry(a, b *ir.Study) bool {
	common := ir.NewGraph()
	rates := func(study *ir.Study) []ir.Expr {
		graph := study.Graph.Clone()
		return common.Import(graph, common.Var, study.Kinetics.NetRates(graph)...)
	}
	sameFeed := func(x, y ir.Feed) bool { return slices.Equal(x.Stream, y.Stream) }
	return slices.Equal(rates(a), rates(b)) && slices.EqualFunc(a.Kinetics.Feeds, b.Kinetics.Feeds, sameFeed)
}
