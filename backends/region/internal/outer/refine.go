package outer

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

// An Aim says what the bound is for: a volume or an objective.
type Aim struct {
	// Weights has, for each row of the polytope, what the aim gains for each unit by which that row is lowered.
	Weights []float64
	// Excess is how far the bound is from what is reached, and Allowed how far it may stay.
	Excess, Allowed float64
	// Hints are further directions to try.
	Hints [][]float64
}

// A task is a cut to make, in a new direction or again in an old one.
type task struct {
	direction []float64
	// near is a row at the polytope's top in that direction.
	near  int32
	stage int
	// weight is as for a facet, and gain is that times the estimated depth.
	weight, gain float64
	slack        float64

	proven   bool
	offset   float64
	beside   []int32
	obstacle []float64
}

// Refine makes one sweep: it adds the directions that promise the aim most, and cuts again in the old ones,
// from the feeds downstream, so that each cut deepens the next. It returns the number of cuts made.
func (b *Bound) Refine(ctx context.Context, aim Aim) int {
	f := b.traceFlow(aim.Weights)
	var tasks []task
	pending := 0.0
	for _, facet := range f.facets {
		if facet.weight > 0 {
			normal, _ := b.shape.Row(facet.row)
			tasks = append(tasks, task{direction: normal, near: facet.row, stage: 2 * facet.level, weight: facet.weight})
			pending += facet.pending * facet.weight
		}
	}
	tasks = append(tasks, choose(b.candidates(f, aim), len(tasks), pending, aim)...)
	slices.SortStableFunc(tasks, func(s, t task) int { return cmp.Compare(s.stage, t.stage) })
	for i := range tasks {
		// Together the slacks cost the aim a small part of its excess.
		tasks[i].slack = min(max(SlackShare*max(aim.Excess/2, aim.Allowed)/(float64(len(tasks))*tasks[i].weight), 4*margin), 0.01)
	}
	before := b.shape.Len()
	for len(tasks) > 0 && ctx.Err() == nil {
		size := 1
		for size < min(len(tasks), maxBatch) && tasks[size].stage == tasks[0].stage {
			size++
		}
		b.cutAll(tasks[:size])
		tasks = tasks[size:]
	}
	return b.shape.Len() - before
}

var SlackShare, Covered, Growth, PendingShare = 0.1, 0.8, 1.0, 1.0
var Debug func(string, ...any)

// maxBatch is the most cuts that are proven on one state of the polytope, and so can be proven in parallel.
const maxBatch = 64

func (b *Bound) cutAll(tasks []task) {
	b.each(len(tasks), func(w *worker, i int) { w.attempt(&tasks[i]) })
	for _, t := range tasks {
		if t.obstacle != nil {
			b.obstacles[keyOf(t.direction)] = t.obstacle
		}
		if t.proven {
			b.apply(ir.Halfspace{Normal: t.direction, Offset: t.offset}, b.vertexNear(t.near), t.beside)
		}
	}
}

// each runs the steps on the workers, in parallel where there are enough to pay for that.
func (b *Bound) each(count int, step func(w *worker, i int)) {
	workers := len(b.workers)
	if count < 8 || b.shape.VertexCount() < 2000 {
		workers = 1
	}
	parallel.Each(workers, count, func(worker, i int) { step(b.workers[worker], i) })
	for _, w := range b.workers {
		b.Work, w.work = b.Work+w.work, 0
	}
}

// candidates returns, for each vertex that matters to the aim, the new direction that cuts it off deepest.
func (b *Bound) candidates(f *flow, aim Aim) []task {
	vertices := slices.DeleteFunc(slices.Collect(b.shape.Vertices()), func(vertex int32) bool {
		return f.heaviestAt(b.shape.RowsAt(vertex)) == 0
	})
	for _, hint := range aim.Hints {
		vertices = append(vertices, b.shape.Top(hint, b.shape.AnyVertex()))
	}
	firstHint := len(vertices) - len(aim.Hints)
	candidates := make([]task, len(vertices))
	b.each(len(vertices), func(w *worker, i int) {
		t, rows := &candidates[i], b.shape.RowsAt(vertices[i])
		if i >= firstHint {
			w.consider(t, f, vertices[i], aim.Hints[i-firstHint], rows)
			return
		}
		normals := w.freeNormals(vertices[i])
		if normals == nil {
			return
		}
		w.consider(t, f, vertices[i], unitSum(w.direction, normals...), rows)
		for first := 0; first < len(rows) && len(rows) > 2; first++ {
			for second := first + 1; second < len(rows); second++ {
				w.consider(t, f, vertices[i], unitSum(w.direction, normals[first], normals[second]), []int32{rows[first], rows[second]})
			}
		}
	})
	candidates = slices.DeleteFunc(candidates, func(t task) bool { return t.gain <= 0 })
	slices.SortFunc(candidates, func(s, t task) int {
		if s.gain != t.gain {
			return cmp.Compare(t.gain, s.gain)
		}
		return slices.Compare(s.direction, t.direction)
	})
	seen := make(map[directionKey]bool, len(candidates))
	return slices.DeleteFunc(candidates, func(t task) bool {
		key := keyOf(t.direction)
		defer func() { seen[key] = true }()
		return seen[key]
	})
}

// freeNormals returns the unit normals of the rows at a vertex. One along which reactions push outward there
// is turned towards the freest until they no longer do, as no cut could take the vertex off otherwise.
// It returns nil if they push along all.
func (w *worker) freeNormals(vertex int32) [][]float64 {
	shape := w.bound.shape
	var pushes [polytope.MaxDimension]float64
	freest := 0
	for i, row := range shape.RowsAt(vertex) {
		normal, _ := shape.Row(row)
		if pushes[i] = w.field.Push(unitSum(w.normals[i], normal), shape.Position(vertex)); pushes[i] < pushes[freest] {
			freest = i
		}
	}
	if pushes[freest] > 0 {
		return nil
	}
	for i, normal := range w.normals {
		if pushes[i] > -0.01*pushes[freest] {
			share := pushes[i] / (pushes[i] - pushes[freest])
			floats.Scale(1-share, normal)
			floats.AddScaled(normal, share, w.normals[freest])
		}
	}
	return w.normals
}

// unitSum returns the direction of the vectors' sum, or nil if they cancel.
func unitSum(dst []float64, vectors ...[]float64) []float64 {
	clear(dst)
	for _, vector := range vectors {
		floats.Add(dst, vector)
	}
	length := math.Sqrt(floats.Dot(dst, dst))
	if length < 1e-9 {
		return nil
	}
	floats.Scale(1/length, dst)
	return dst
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
	top, floor := w.estimate(direction, vertex, 1e-9)
	distance := 1.0
	for i, coordinate := range w.bound.shape.Position(vertex) {
		distance = max(distance, math.Abs(coordinate-w.bound.system.Feeds[0][i])/4)
	}
	if gain := weight * (top - floor) / distance; gain > t.gain && top-floor > 8*margin {
		*t = task{direction: append(t.direction[:0], direction...), near: rows[0], stage: stage, weight: weight, gain: gain}
	}
}

// choose returns the first candidates: those with most of the gain, but no more than the aim still needs.
// It returns none while cutting again in the old directions gains more.
func choose(candidates []task, facets int, pending float64, aim Aim) []task {
	total := 0.0
	for _, t := range candidates {
		total += t.gain
	}
	if Debug != nil {
		Debug("   facets %d pending %.3g total %.3g excess %.3g allowed %.3g cands %d\n", facets, pending, total, aim.Excess, aim.Allowed, len(candidates))
	}
	if pending > PendingShare*total {
		return nil
	}
	wanted := Covered * total
	for count, t := range candidates {
		if wanted <= 0 && count >= 8 || count > 8+int(Growth*float64(facets)) {
			return candidates[:count]
		}
		wanted -= t.gain
	}
	return candidates
}
