package outer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/newton"
)

// maxCap limits the vertices that one cut takes off. What is left waits for the next sweep.
const maxCap = 600

// A worker estimates and proves cuts while the polytope stands still.
type worker struct {
	bound  *Bound
	field  *state.Field
	cutter *prove.Cutter
	work   int

	// seen and pushes hold, for each vertex, the estimate that last met it and the push there.
	seen   []uint32
	pushes []float64
	visit  uint32
	// frontier holds the vertices to look at next, the highest last.
	frontier               []summit
	cap                    []int32
	rows                   *prove.Rows
	point, peak, direction []float64
	stops                  []stop
	rays                   []ray
	factors                newton.LU
}

type summit struct {
	vertex int32
	height float64
}

func newWorker(b *Bound) *worker {
	vector := func() []float64 { return make([]float64, b.system.Dimension()) }
	return &worker{
		bound: b, field: b.system.Field(), cutter: b.kinetics.Cutter(), rows: b.Ledger.Rows(),
		point: vector(), peak: vector(), direction: vector(),
	}
}

// estimate walks down from the polytope's top in a direction until some reaction moves that way, and returns
// both heights, the lower to within the accuracy. It leaves the vertices above that in w.cap.
func (w *worker) estimate(direction []float64, from int32, accuracy float64) (top, floor float64) {
	shape := w.bound.shape
	if missing := shape.VertexLimit() - len(w.seen); missing > 0 {
		w.seen, w.pushes = append(w.seen, make([]uint32, missing)...), append(w.pushes, make([]float64, missing)...)
	}
	w.visit++
	start := w.ascend(direction, from)
	top, floor = start.height, w.bound.kinetics.FeedLevel(direction)
	w.cap, w.frontier = w.cap[:0], append(w.frontier[:0], start)
	if top <= floor {
		return top, top
	}
	if w.pushAt(direction, start.vertex) > 0 {
		return top, top
	}
	for len(w.frontier) > 0 {
		current := w.frontier[len(w.frontier)-1]
		w.frontier = w.frontier[:len(w.frontier)-1]
		if current.height <= floor {
			break
		}
		if len(w.cap) == maxCap {
			floor = current.height
			break
		}
		w.cap, top = append(w.cap, current.vertex), max(top, current.height)
		for _, neighbour := range shape.Neighbours(current.vertex) {
			next := summit{neighbour, floats.Dot(direction, shape.Position(neighbour))}
			isNew := w.seen[neighbour] != w.visit
			if !isNew && next.height > current.height {
				continue
			}
			floor = max(floor, w.firstPush(direction, current, next, floor, accuracy))
			if isNew && next.height > floor {
				w.enqueue(next)
			}
		}
	}
	if obstacle := w.bound.obstacles[keyOf(direction)]; obstacle != nil && w.capHolds(obstacle) {
		floor = max(floor, floats.Dot(direction, obstacle))
	}
	return top, min(floor, top)
}

func (w *worker) ascend(direction []float64, from int32) summit {
	shape := w.bound.shape
	best := summit{from, floats.Dot(direction, shape.Position(from))}
	for previous := int32(-1); previous != best.vertex; {
		previous = best.vertex
		for _, neighbour := range shape.Neighbours(previous) {
			if height := floats.Dot(direction, shape.Position(neighbour)); height > best.height {
				best = summit{neighbour, height}
			}
		}
	}
	return best
}

func (w *worker) enqueue(next summit) {
	at := len(w.frontier)
	w.frontier = append(w.frontier, next)
	for ; at > 0 && w.frontier[at-1].height > next.height; at-- {
		w.frontier[at] = w.frontier[at-1]
	}
	w.frontier[at] = next
}

func (w *worker) pushAt(direction []float64, vertex int32) float64 {
	if w.seen[vertex] != w.visit {
		w.seen[vertex], w.pushes[vertex] = w.visit, w.field.Push(direction, w.bound.shape.Position(vertex))
	}
	return w.pushes[vertex]
}

// firstPush returns the height at which the push first turns positive along an edge, or −∞ if it is not seen to.
func (w *worker) firstPush(direction []float64, from, to summit, floor, accuracy float64) float64 {
	start, end := w.bound.shape.Position(from.vertex), w.bound.shape.Position(to.vertex)
	pushAlong := func(share float64) float64 { return w.field.Push(direction, between(w.point, start, end, share)) }
	drop := from.height - to.height
	free, freePush := 0.0, w.pushAt(direction, from.vertex)
	blocked, blockedPush := 1.0, w.pushAt(direction, to.vertex)
	samples := edgeSamples(start, end)
	for i := 1; i <= samples && from.height-free*drop > floor; i++ {
		share := float64(i) / float64(samples+1)
		push := pushAlong(share)
		if push > 0 {
			blocked, blockedPush = share, push
			break
		}
		free, freePush = share, push
	}
	if blockedPush <= 0 {
		return math.Inf(-1)
	}
	// The secant is exact on a short edge; halving takes over where it is slow.
	for step := 0; step < 60 && (blocked-free)*drop > accuracy && from.height-free*drop > floor; step++ {
		share := (free + blocked) / 2
		if step%3 < 2 && !math.IsInf(freePush, -1) {
			nudge := 0.4 * accuracy / drop
			share = min(max(free+(blocked-free)*freePush/(freePush-blockedPush), free+nudge), blocked-nudge)
		}
		if push := pushAlong(share); push > 0 {
			blocked, blockedPush = share, push
		} else {
			free, freePush = share, push
		}
	}
	return from.height - blocked*drop
}

// edgeSamples returns at how many places to look inside an edge: a long one may pass by a CSTR's outlet, and be free at both ends.
func edgeSamples(start, end []float64) int { return int(min(floats.Distance(start, end, 1)*16, 8)) }

func between(dst, start, end []float64, share float64) []float64 {
	for i := range dst {
		dst[i] = start[i] + share*(end[i]-start[i])
	}
	return dst
}

func (w *worker) capHolds(point []float64) bool {
	for _, vertex := range w.cap {
		for _, row := range w.bound.shape.RowsAt(vertex) {
			if normal, offset := w.bound.shape.Row(row); floats.Dot(normal, point) > offset {
				return false
			}
		}
	}
	return true
}

// capRows appends the rows at the vertices of the cap that lie above the floor.
func (w *worker) capRows(rows []int32, direction []float64, floor float64) []int32 {
	for _, vertex := range w.cap {
		if floats.Dot(direction, w.bound.shape.Position(vertex)) >= floor {
			rows = append(rows, w.bound.shape.RowsAt(vertex)...)
		}
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

// attempt proves the task's cut, if it promises to be deeper than the task's slack.
func (w *worker) attempt(t *task) {
	top, floor := w.estimate(t.direction, w.bound.vertexNear(t.near), t.slack/4)
	if top-floor <= t.slack {
		return
	}
	t.beside = w.capRows(nil, t.direction, floor)
	w.rows.Clear()
	// With the sides, the prover need not find ends for the inputs that the rates read linearly.
	w.rows.Add(w.bound.sides...)
	for _, row := range t.beside {
		if w.bound.offsets[row] < math.Inf(1) {
			w.rows.Add(w.bound.steps[row])
		}
	}
	slack := min(t.slack, (top-floor)/4)
	cut := prove.Cut{
		Direction: t.direction, Rows: w.rows, Floor: max(floor, w.bound.kinetics.FeedLevel(t.direction)),
		Slack: slack, MaxBoxes: 100 * len(t.direction), Local: true,
	}
	answer := w.cutter.Outward(&cut)
	w.work += BoxWork(len(t.direction)) * (1 + answer.Boxes)
	t.proven = answer.Bound < top-slack/2
	if t.proven {
		t.step = w.cutter.Step(&cut, answer.Bound)
	}
	if answer.Bound > floor+2*slack {
		t.obstacle = slices.Clone(answer.Point)
	}
}

// samplesPerWork and [BoxWork] make a unit of work about half a microsecond.
const samplesPerWork = 5

// BoxWork returns the work that one box of a search counts for.
func BoxWork(dimension int) int { return 3 * dimension * dimension }
