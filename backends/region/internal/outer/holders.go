package outer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/polytope"
)

// A facet can be cut no deeper than the point where reactions start to move outward. That point lies on
// other facets, upstream, which thus hold it up: lowering them lets it be lowered in turn.
type holder struct {
	row int32
	// share is how far the facet can follow for each unit by which the holder is lowered.
	share float64
}

// A stop is a place on a facet under which the push turns positive, at the given depth.
type stop struct {
	depth   float64
	holders [polytope.MaxDimension]holder
}

// findHolders finds what holds a facet up. Every stop within about the softness of the first counts,
// as it will be the first once those above it are gone.
func (w *worker) findHolders(f *facet, softness float64) {
	shape := w.bound.shape
	normal, _ := shape.Row(f.row)
	if w.bound.offsets[f.row] <= w.bound.kinetics.FeedLevel(normal)+margin {
		return
	}
	top, floor := w.estimate(normal, w.bound.vertexNear(f.row), margin)
	f.pending = top - floor
	w.stops = w.stops[:0]
	for _, vertex := range w.verticesOn(f.row) {
		w.addStop(f.row, vertex, -1, shape.Position(vertex))
		for slot, neighbour := range shape.Neighbours(vertex) {
			if neighbour > vertex && shape.RowsAt(vertex)[slot] != f.row && w.findPeak(normal, shape.Position(vertex), shape.Position(neighbour)) {
				w.addStop(f.row, vertex, slot, w.peak)
			}
		}
	}
	first, total := math.Inf(1), 0.0
	for _, s := range w.stops {
		first = min(first, s.depth)
	}
	w.stops = slices.DeleteFunc(w.stops, func(s stop) bool { return s.depth > first+3*softness })
	for _, s := range w.stops {
		total += math.Exp((first - s.depth) / softness)
	}
	for _, s := range w.stops {
		for _, h := range s.holders {
			if h.share > 0 {
				f.addHolder(h.row, h.share*math.Exp((first-s.depth)/softness)/total)
			}
		}
	}
}

func (f *facet) addHolder(row int32, share float64) {
	if i := slices.IndexFunc(f.holders, func(h holder) bool { return h.row == row }); i >= 0 {
		f.holders[i].share += share
	} else {
		f.holders = append(f.holders, holder{row, share})
	}
}

// findPeak reports whether the push is greatest inside a long edge, and leaves that place in w.peak.
func (w *worker) findPeak(direction, start, end []float64) bool {
	samples := edgeSamples(start, end)
	best, greatest := 0, math.Inf(-1)
	for i := 0; i <= samples+1 && samples > 0; i++ {
		if push := w.field.Push(direction, between(w.point, start, end, float64(i)/float64(samples+1))); push > greatest {
			best, greatest = i, push
			copy(w.peak, w.point)
		}
	}
	return best > 0 && best <= samples
}

// addStop linearises the push at a vertex of the facet, or at a point of the edge that leaves the row in the given slot.
// There the facet's normal is a sum of the other rows' normals, less a multiple of the push's gradient.
func (w *worker) addStop(row, vertex int32, slot int, x []float64) {
	shape := w.bound.shape
	normal, _ := shape.Row(row)
	rows, dimension := shape.RowsAt(vertex), len(normal)
	push := w.field.PushAnywhere(normal, x)
	var storage [polytope.MaxDimension * (polytope.MaxDimension + 1)]float64
	matrix, shares := storage[:dimension*dimension], append(storage[dimension*dimension:][:0], normal...)
	for column, other := range rows {
		vector, _ := shape.Row(other)
		if column == slot {
			vector = floats.SubTo(w.direction, shape.Position(shape.Neighbours(vertex)[slot]), shape.Position(vertex))
		}
		for i := range dimension {
			if matrix[i*dimension+column] = vector[i]; other == row {
				copy(w.point, x)
				step := 1e-7 * max(1, math.Abs(x[i]))
				w.point[i] += step
				matrix[i*dimension+column] = (w.field.PushAnywhere(normal, w.point) - push) / step
			}
		}
	}
	if !w.factors.Factor(matrix, dimension) {
		return
	}
	w.factors.Solve(shares, 1)
	perPush := shares[slices.Index(rows, row)]
	s, positive, net := stop{depth: max(perPush*push, 0)}, 0.0, 0.0
	if !(perPush < 0 && s.depth < math.Inf(1)) {
		return
	}
	for column, other := range rows {
		if other != row && column != slot && w.bound.offsets[other] < math.Inf(1) {
			s.holders[column] = holder{other, max(shares[column], 0)}
			positive, net = positive+max(shares[column], 0), net+shares[column]
		}
	}
	// Much more than 1 comes from a push that is nearly level along an edge, where the linear picture fails.
	for i := range s.holders {
		s.holders[i].share *= min(max(net, 0), 1.2) / positive
	}
	w.stops = append(w.stops, s)
}

// verticesOn lists a row's vertices in w.cap. It changes nothing that workers share.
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
