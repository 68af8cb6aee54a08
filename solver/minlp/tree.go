package minlp

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/solver/lp"
)

// box holds the bounds of the integer variables, in their order.
type box struct{ lower, upper []float64 }

// outcome is a solved relaxation.
type outcome struct {
	status    lp.Status
	objective float64
	x         []float64
}

// relaxation solves the problem with its integers continuous within a box, from a start that may be nil.
type relaxation func(ctx context.Context, within box, start []float64) outcome

// node is its parent's box with one integer's range narrowed.
type node struct {
	parent       *node
	integer      int
	lower, upper float64
	moved        float64   // how far that moves the integer from the parent's solution; negative if down
	bound        float64   // the parent's objective
	start        []float64 // the parent's solution, where relaxations use it
	depth, birth int
}

// tree is a branch-and-bound search. It dives while it can, and then takes the node of least bound.
type tree struct {
	relax      relaxation
	integers   []int
	root       box
	settings   Settings
	keepStarts bool

	open    queue
	births  int
	history []pseudocost
	result  Result
	// The least bounds among the nodes that were pruned, and among those that no solve could settle.
	pruned, unsettled float64
	gaveUp            bool
}

func newTree(relax relaxation, integers []int, lower, upper []float64, settings Settings) *tree {
	return &tree{
		relax: relax, integers: integers, root: integerBox(integers, lower, upper), settings: settings.withDefaults(),
		history: make([]pseudocost, len(integers)), pruned: math.Inf(1), unsettled: math.Inf(1),
	}
}

// integerBox rounds the integers' bounds inwards, forgiving the rounding of a computed bound.
func integerBox(integers []int, lower, upper []float64) (b box) {
	const slack = 1e-9
	for _, j := range integers {
		b.lower, b.upper = append(b.lower, math.Ceil(lower[j]-slack)+0), append(b.upper, math.Floor(upper[j]+slack))
	}
	return b
}

// search ends as Unbounded as soon as a relaxation is.
func (t *tree) search(ctx context.Context) Result {
	next := &node{bound: math.Inf(-1)}
	for next != nil {
		if ctx.Err() != nil || t.result.Nodes >= t.settings.MaxNodes {
			heap.Push(&t.open, next)
			return t.finish(lp.Stopped)
		}
		if next = t.visit(ctx, next); t.result.Status == lp.Unbounded {
			return Result{Status: lp.Unbounded, Bound: math.Inf(-1), Nodes: t.result.Nodes}
		}
		if next == nil && len(t.open) > 0 {
			next = t.resume()
		}
	}
	switch {
	case t.gaveUp && !t.isBeaten(t.unsettled):
		return t.finish(lp.Failed)
	case t.result.X == nil:
		return t.finish(lp.Infeasible)
	}
	return t.finish(lp.Optimal)
}

// resume takes the open node of least bound. Early on and without a point, it takes the youngest instead:
// backing up a failed dive is the quickest way to one, and nothing can be pruned before.
func (t *tree) resume() *node {
	const nodesPerInteger = 10
	at := 0
	if t.result.X == nil && t.result.Nodes < nodesPerInteger*len(t.integers) {
		for i, n := range t.open {
			if n.birth > t.open[at].birth {
				at = i
			}
		}
	}
	return heap.Remove(&t.open, at).(*node)
}

func (t *tree) finish(status lp.Status) Result {
	t.result.Status, t.result.Bound = status, min(t.pruned, t.unsettled)
	if len(t.open) > 0 {
		t.result.Bound = min(t.result.Bound, t.open[0].bound)
	}
	if t.result.X != nil {
		t.result.Bound = min(t.result.Bound, t.result.Objective)
	}
	return t.result
}

func (t *tree) isBeaten(bound float64) bool { return t.result.reaches(bound, t.settings.Gap) }

func (t *tree) prune(bound float64) bool {
	if !t.isBeaten(bound) {
		return false
	}
	t.pruned = min(t.pruned, bound)
	return true
}

func (t *tree) boxOf(n *node) box {
	b := box{slices.Clone(t.root.lower), slices.Clone(t.root.upper)}
	for ; n.parent != nil; n = n.parent {
		b.lower[n.integer], b.upper[n.integer] = max(b.lower[n.integer], n.lower), min(b.upper[n.integer], n.upper)
	}
	return b
}

func (t *tree) solve(ctx context.Context, within box, start []float64) outcome {
	t.result.Nodes++
	return t.relax(ctx, within, start)
}

// visit solves a node, and gives the node to dive into, if any.
func (t *tree) visit(ctx context.Context, n *node) *node {
	if t.prune(n.bound) {
		return nil
	}
	within := t.boxOf(n)
	relaxed := t.solve(ctx, within, n.start)
	switch {
	case ctx.Err() != nil:
		return n
	case relaxed.status == lp.Infeasible:
		return nil
	case relaxed.status == lp.Unbounded:
		t.result.Status = lp.Unbounded
		return nil
	case relaxed.status != lp.Optimal:
		return t.bisect(n, within)
	}
	t.learn(n, relaxed.objective)
	if t.prune(relaxed.objective) {
		return nil
	}
	values := pick(relaxed.x, t.integers)
	if slices.Equal(values, rounded(values)) {
		t.result.offer(relaxed)
	} else if n.parent == nil || isNearlyWhole(values) {
		// Rounding can break a row with a large coefficient, so solve again with the integers fixed.
		t.result.offer(t.solve(ctx, box{rounded(values), rounded(values)}, relaxed.x))
	}
	if t.prune(relaxed.objective) {
		return nil
	}
	n.bound, n.start = relaxed.objective, nil
	integer := t.choose(values)
	return t.split(n, integer, values[integer], relaxed.x)
}

// bisect splits a node whose relaxation failed, since a smaller one may not.
func (t *tree) bisect(n *node, within box) *node {
	for k, lower := range within.lower {
		if width := within.upper[k] - lower; width > 0 && !math.IsInf(width, 0) {
			return t.split(n, k, math.Floor(lower+width/2)+0.5, n.start)
		}
	}
	t.giveUp(n)
	return nil
}

func (t *tree) giveUp(n *node) { t.gaveUp, t.unsettled = true, min(t.unsettled, n.bound) }

// split queues the child on the far side of a fractional value, and gives the nearer one.
func (t *tree) split(n *node, integer int, value float64, start []float64) *node {
	const spareDepth = 1000 // unbounded integers can make a dive endless
	if n.depth > spareDepth+len(t.integers) {
		t.giveUp(n)
		return nil
	}
	if !t.keepStarts {
		start = nil
	}
	child := func(lower, upper, moved float64) *node {
		t.births++
		return &node{n, integer, lower, upper, moved, n.bound, start, n.depth + 1, t.births}
	}
	below := math.Floor(value)
	near, far := child(math.Inf(-1), below, below-value), child(below+1, math.Inf(1), below+1-value)
	if value-below >= 0.5 {
		near, far = far, near
	}
	heap.Push(&t.open, far)
	return near
}

// queue is a heap of nodes by bound, the youngest first among equals.
type queue []*node

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(n any)   { *q = append(*q, n.(*node)) }

func (q queue) Less(i, j int) bool {
	return q[i].bound < q[j].bound || q[i].bound == q[j].bound && q[i].birth > q[j].birth
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
