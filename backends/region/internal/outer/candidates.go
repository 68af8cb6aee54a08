package outer

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/polytope"
)

// candidates returns, for each vertex that matters to the aim, the new direction that cuts it off deepest.
func (b *Bound) candidates(ctx context.Context, f *flow, aim Aim) []task {
	vertices := slices.DeleteFunc(slices.Collect(b.shape.Vertices()), func(vertex int32) bool {
		return f.heaviestAt(b.shape.RowsAt(vertex)) == 0
	})
	vertices = f.sample(b.shape, vertices)
	for _, hint := range aim.Hints {
		vertices = append(vertices, b.shape.Top(hint, b.shape.AnyVertex()))
	}
	firstHint := len(vertices) - len(aim.Hints)
	candidates := make([]task, len(vertices))
	b.each(ctx, len(vertices), func(w *worker, i int) {
		if i >= firstHint {
			w.consider(&candidates[i], f, vertices[i], aim.Hints[i-firstHint], b.shape.RowsAt(vertices[i]))
		} else {
			w.considerVertex(&candidates[i], f, vertices[i])
		}
	})
	candidates = slices.DeleteFunc(candidates, func(t task) bool { return t.gain <= 0 })
	slices.SortFunc(candidates, func(s, t task) int {
		return cmp.Or(cmp.Compare(t.gain, s.gain), slices.Compare(s.direction, t.direction))
	})
	seen := make(map[directionKey]bool, len(candidates))
	return slices.DeleteFunc(candidates, func(t task) bool {
		key := keyOf(t.direction)
		defer func() { seen[key] = true }()
		return seen[key]
	})
}

// sample returns no more vertices than three dimensions would give as many facets; beyond those there are far more.
// It draws them by weight, and others in each sweep.
func (f *flow) sample(shape *polytope.Intersection, vertices []int32) []int32 {
	most := 20
	for _, facet := range f.facets {
		if facet.weight > 0 {
			most += 2
		}
	}
	if shape.Dimension() <= 3 || len(vertices) <= most {
		return vertices
	}
	random := rand.New(rand.NewPCG(uint64(shape.Len()), uint64(len(vertices))))
	turns := make([]float64, shape.VertexLimit())
	for _, vertex := range vertices {
		weight := 0.0
		for _, row := range shape.RowsAt(vertex) {
			weight += f.weightOf(row)
		}
		turns[vertex] = random.ExpFloat64() / weight
	}
	slices.SortStableFunc(vertices, func(a, b int32) int { return cmp.Compare(turns[a], turns[b]) })
	return vertices[:most]
}

// A ray is a direction, with the push along it just beside a vertex, on each of its edges.
type ray struct {
	direction, pushes [polytope.MaxDimension]float64
}

// considerVertex tries a direction between all the rows at a vertex, and one between each two of them.
func (w *worker) considerVertex(t *task, f *flow, vertex int32) {
	shape := w.bound.shape
	rows := shape.RowsAt(vertex)
	var rays [polytope.MaxDimension]ray
	for i, row := range rows {
		// Far out along one axis the polytope is a needle, and is measured as if that axis were shorter.
		normal, _ := shape.Row(row)
		squared := 0.0
		for k, coordinate := range shape.Position(vertex) {
			stretched := normal[k] * max(1, math.Abs(coordinate-w.bound.system.Feeds[0][k]))
			squared += stretched * stretched
		}
		floats.ScaleTo(rays[i].direction[:len(rows)], 1/math.Sqrt(squared), normal)
	}
	for edge, neighbour := range shape.Neighbours(vertex) {
		// The rates may be 0 at the vertex itself.
		floats.SubTo(w.point, shape.Position(neighbour), shape.Position(vertex))
		floats.AddScaledTo(w.point, shape.Position(vertex), 1e-3/max(1, floats.Norm(w.point, 1)), w.point)
		for i := range rows {
			if push := w.field.Push(rays[i].direction[:len(rows)], w.point); !math.IsInf(push, 0) {
				rays[i].pushes[edge] = push
			}
		}
	}
	w.consider(t, f, vertex, w.freeMiddle(rays[:len(rows)]...), rows)
	for first := 0; first < len(rows) && len(rows) > 2; first++ {
		for second := first + 1; second < len(rows); second++ {
			// In three dimensions two rows meet at both ends of an edge, and one try is enough. In more, the heaviest row's pairs are.
			if len(rows) == 3 && vertex < shape.Neighbours(vertex)[3-first-second] ||
				len(rows) > 3 && max(f.weightOf(rows[first]), f.weightOf(rows[second])) == f.heaviestAt(rows) {
				w.consider(t, f, vertex, w.freeMiddle(rays[first], rays[second]), []int32{rows[first], rows[second]})
			}
		}
	}
}

// freeMiddle returns the middle of those directions between the rays along which nothing pushes, or nil.
// Only such a direction can cut the vertex off.
func (w *worker) freeMiddle(rays ...ray) []float64 {
	const maxRays = 24
	w.rays = append(w.rays[:0], rays...)
	for edge := range w.direction {
		count := len(w.rays)
		for _, blocked := range w.rays[:count] {
			for _, free := range w.rays[:count] {
				if blocked.pushes[edge] > 0 && free.pushes[edge] < 0 && len(w.rays) < maxRays {
					w.rays = append(w.rays, levelBetween(free, blocked, edge))
				}
			}
		}
		w.rays = slices.DeleteFunc(w.rays, func(r ray) bool { return r.pushes[edge] > 0 })
	}
	clear(w.direction)
	for _, r := range w.rays {
		floats.Add(w.direction, r.direction[:len(w.direction)])
	}
	length := math.Sqrt(floats.Dot(w.direction, w.direction))
	if length == 0 {
		return nil
	}
	floats.Scale(1/length, w.direction)
	return w.direction
}

// levelBetween returns the ray between two along which the push on the given edge is 0.
func levelBetween(free, blocked ray, edge int) ray {
	share := free.pushes[edge] / (free.pushes[edge] - blocked.pushes[edge])
	for i := range free.direction {
		free.direction[i] = (1-share)*free.direction[i] + share*blocked.direction[i]
		free.pushes[i] = (1-share)*free.pushes[i] + share*blocked.pushes[i]
	}
	free.pushes[edge] = 0
	return free
}

// consider makes the task the cut in the direction, which lies between the given rows, if that gains more.
func (w *worker) consider(t *task, f *flow, vertex int32, direction []float64, rows []int32) {
	if direction == nil {
		return
	}
	var weight float64
	stage := 1
	for _, row := range rows {
		if facet := f.at(row); facet != nil {
			weight += facet.weight / float64(len(rows))
			stage = max(stage, 2*facet.level-1)
		}
	}
	if weight == 0 {
		return
	}
	top, floor := w.estimate(direction, vertex, margin)
	distance := 1.0
	for i, coordinate := range w.bound.shape.Position(vertex) {
		distance = max(distance, math.Abs(coordinate-w.bound.system.Feeds[0][i])/4)
	}
	if gain := weight * (top - floor) / distance; gain > t.gain && top-floor > 8*margin {
		*t = task{direction: append(t.direction[:0], direction...), near: rows[0], stage: stage, weight: weight, gain: gain}
	}
}

func gainOf(tasks []task) (total float64) {
	for _, t := range tasks {
		total += t.gain
	}
	return total
}

// choose returns the first candidates: those with most of the gain, but no more than there are facets.
// It returns none while cutting again in the old directions gains more.
func choose(candidates []task, facets int, pending float64) []task {
	const fewest = 8
	total := gainOf(candidates)
	if pending > total {
		return nil
	}
	wanted := 0.8 * total
	for count, t := range candidates {
		if wanted <= 0 && count >= fewest || count > fewest+facets {
			return candidates[:count]
		}
		wanted -= t.gain
	}
	return candidates
}
