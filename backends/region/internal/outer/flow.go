package outer

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/polytope"
)

// A facet can be cut no deeper than the point where reactions start to move outward. That point lies on
// other facets, upstream, which thus hold it up: lowering them lets it be lowered in turn.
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

type holder struct {
	row int32
	// share is how far the facet can follow for each unit by which the holder is lowered.
	share float64
}

// findHolders looks at the facet's vertex where the push is greatest. There the facet's normal is a sum of the
// other rows' normals, less a multiple of the push's gradient, and the factors are the holders' shares.
func (w *worker) findHolders(f *facet) {
	shape := w.bound.shape
	normal, _ := shape.Row(f.row)
	if w.bound.offsets[f.row] <= w.bound.kinetics.FeedLevel(normal)+margin {
		return
	}
	top, floor := w.estimate(normal, w.bound.vertexNear(f.row), 1e-9)
	f.pending = top - floor
	witness, greatest := int32(-1), math.Inf(-1)
	for _, vertex := range w.verticesOn(f.row) {
		if push := w.pushAt(normal, vertex); push > greatest {
			witness, greatest = vertex, push
		}
	}
	if witness < 0 {
		return
	}
	dimension := len(normal)
	var storage [polytope.MaxDimension * (polytope.MaxDimension + 1)]float64
	matrix, shares := storage[:dimension*dimension], append(storage[dimension*dimension:][:0], normal...)
	for column, row := range shape.RowsAt(witness) {
		vector, _ := shape.Row(row)
		for i := range dimension {
			if matrix[i*dimension+column] = vector[i]; row == f.row {
				copy(w.point, shape.Position(witness))
				w.point[i] += 1e-7
				matrix[i*dimension+column] = w.field.Push(normal, w.point) - greatest
			}
		}
	}
	if !w.factors.Factor(matrix, dimension) {
		return
	}
	w.factors.Solve(shares, 1)
	total := 0.0
	for column, row := range shape.RowsAt(witness) {
		if row != f.row && shares[column] > 0 && w.bound.offsets[row] < math.Inf(1) {
			f.holders, total = append(f.holders, holder{row, shares[column]}), total+shares[column]
		}
	}
	// Much more than 1 comes from a push that is nearly level along an edge, where the linear picture fails.
	for i := range f.holders {
		f.holders[i].share /= max(1, total/1.2)
	}
}

// verticesOn lists a row's vertices in w.cap. Unlike the polytope's own method, it changes nothing shared.
func (w *worker) verticesOn(row int32) []int32 {
	shape := w.bound.shape
	w.cap = append(w.cap[:0], w.bound.vertexNear(row))
	for next := 0; next < len(w.cap) && next < maxCap; next++ {
		for slot, neighbour := range shape.Neighbours(w.cap[next]) {
			if shape.RowsAt(w.cap[next])[slot] != row && !slices.Contains(w.cap, neighbour) {
				w.cap = append(w.cap, neighbour)
			}
		}
	}
	return w.cap
}

// A flow is the polytope's facets, with how they hold each other up.
type flow struct {
	facets []facet
	// index has each row's place in facets, or -1.
	index []int32
}

// traceFlow finds the holders of every facet, and passes the weights, given by row, upstream.
func (b *Bound) traceFlow(ctx context.Context, weights []float64) *flow {
	f := &flow{index: slices.Repeat([]int32{-1}, len(b.offsets))}
	_, rows := b.NumberedRows()
	for _, row := range rows {
		f.index[row] = int32(len(f.facets))
		f.facets = append(f.facets, facet{row: row, weight: weights[row]})
	}
	b.each(ctx, len(f.facets), func(w *worker, i int) { w.findHolders(&f.facets[i]) })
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
	return f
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

func (f *flow) heaviestAt(rows []int32) (weight float64) {
	for _, row := range rows {
		if known := f.at(row); known != nil {
			weight = max(weight, known.weight)
		}
	}
	return weight
}
