package outer

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/polytope"
)

// A facet is a row of the polytope that still counts.
type facet struct {
	row     int32
	holders []holder
	// level is greater than that of the holders, except within a cycle.
	level int
	// weight is what the aim gains for each unit by which the facet is lowered, with all that it holds up.
	weight float64
	// pending is how far it could be lowered as the polytope stands.
	pending float64
}

// A flow is the polytope's facets, with how they hold each other up.
type flow struct {
	facets []facet
	// index has each row's place in facets, or -1.
	index []int32
}

// traceFlow finds the holders of every facet, and passes the aim's weights upstream.
func (b *Bound) traceFlow(ctx context.Context, aim Aim) *flow {
	f := &flow{index: slices.Repeat([]int32{-1}, len(b.offsets))}
	for _, row := range b.Facets() {
		f.index[row] = int32(len(f.facets))
		f.facets = append(f.facets, facet{row: row, weight: aim.Weights[row]})
	}
	// The aim's excess over its weights is about how far the facets have yet to go.
	softness := max(min(0.03*aim.Excess/floats.Sum(aim.Weights), 0.01), margin)
	b.each(ctx, len(f.facets), func(w *worker, i int) { w.findHolders(&f.facets[i], softness) })
	var order []*facet
	for i := range f.facets {
		order = f.appendUpstreamFirst(order, &f.facets[i])
	}
	for _, downstream := range slices.Backward(order) {
		for _, h := range downstream.holders {
			f.at(h.row).weight += h.share * downstream.weight
		}
	}
	f.spread(b.shape)
	if aim.Broad {
		f.raise(floats.Max(aim.Weights))
	}
	f.prune()
	return f
}

func (f *flow) raise(least float64) {
	for i := range f.facets {
		f.facets[i].weight = max(f.facets[i].weight, least)
	}
}

// prune takes the weight from the facets that are not worth the time to look at.
func (f *flow) prune() {
	mean := 0.0
	for _, facet := range f.facets {
		mean += facet.weight / float64(len(f.facets))
	}
	for i := range f.facets {
		if f.facets[i].weight < 0.02*mean {
			f.facets[i].weight = 0
		}
	}
}

func (f *flow) at(row int32) *facet {
	if f.index[row] < 0 {
		return nil
	}
	return &f.facets[f.index[row]]
}

func (f *flow) appendUpstreamFirst(order []*facet, current *facet) []*facet {
	if current.level > 0 {
		return order
	}
	current.level = 1
	level := 1
	for _, h := range current.holders {
		order = f.appendUpstreamFirst(order, f.at(h.row))
		level = max(level, f.at(h.row).level+1)
	}
	current.level = level
	return append(order, current)
}

// spread gives each facet a part of its neighbours' weight: once the holders are lowered, those take their place.
func (f *flow) spread(shape *polytope.Intersection) {
	const part = 0.25
	spread := make([]float64, len(f.facets))
	for range 2 {
		for vertex := range shape.Vertices() {
			heaviest := f.heaviestAt(shape.RowsAt(vertex))
			for _, row := range shape.RowsAt(vertex) {
				if i := f.index[row]; i >= 0 {
					spread[i] = max(spread[i], part*heaviest)
				}
			}
		}
		for i := range f.facets {
			f.facets[i].weight = max(f.facets[i].weight, spread[i])
		}
	}
}

func (f *flow) weightOf(row int32) float64 {
	if known := f.at(row); known != nil {
		return known.weight
	}
	return 0
}

func (f *flow) heaviestAt(rows []int32) (weight float64) {
	for _, row := range rows {
		weight = max(weight, f.weightOf(row))
	}
	return weight
}
