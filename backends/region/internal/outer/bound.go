// Package outer builds the outer bound of an attainable region: half-spaces that no network passes.
//
// Each is proven by package prove from half-spaces that were proven before. The polytope that they form,
// and all that is estimated from it, only says where to cut next: an error there costs time, not truth.
package outer

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/internal/polytope"
)

// Far is where the polytope ends on a side that has no proven bound,
// and margin how far it lies outside each half-space.
const Far, margin = polytope.Far, polytope.Margin

// A Bound is a set of proven half-spaces.
type Bound struct {
	// Ledger holds the proof of each.
	Ledger   *prove.Ledger
	system   *state.System
	kinetics *prove.Kinetics
	workers  []*worker
	// team runs the workers during a sweep.
	team *parallel.Team
	// first are the steps of the stoichiometric limits and the first cuts, and sides those of the box round them.
	// They are kept even where the polytope has no use for them.
	first, sides []int

	// shape is nil until [Bound.BuildPolytope].
	shape *polytope.Intersection
	// offsets has the proven offset of each row of shape, which is +∞ at Far, and steps its place in the ledger.
	offsets []float64
	steps   []int
	// successors has, for a row that a cut made redundant, that cut's row.
	successors []int32
	// obstacles has, for a direction whose cut fell short of its estimate, the point that stopped it.
	obstacles map[directionKey][]float64

	// Work counts the boxes and vertices examined so far: a measure of time that is the same in every run.
	Work int
}

type directionKey [polytope.MaxDimension]float64

func keyOf(direction []float64) (key directionKey) {
	copy(key[:], direction)
	return key
}

// BuildPolytope gives the bound its vertices, which [Bound.Refine] needs.
// The dimension must be one that a polytope can have.
// It starts from the first cuts, and from any further steps of the ledger.
func (b *Bound) BuildPolytope(threads int, steps ...int) {
	for len(b.workers) < threads {
		b.workers = append(b.workers, newWorker(b))
	}
	b.shape = polytope.Unlimited(b.system.Dimension())
	b.offsets = slices.Repeat([]float64{math.Inf(1)}, b.shape.Len())
	b.steps, b.successors = make([]int, b.shape.Len()), make([]int32, b.shape.Len())
	// The sides are left out. They only touch the polytope,
	// and would split its corners into vertices that no cut finds.
	for _, step := range slices.Concat(b.first, steps) {
		b.apply(step, b.shape.AnyVertex(), nil)
	}
}

// apply cuts the polytope by a step of the ledger. Beside lists rows that this may make redundant.
func (b *Bound) apply(step int, from int32, beside []int32) {
	row := b.Ledger.Steps[step]
	relaxed := row.Offset + margin*(1+math.Abs(row.Offset))
	if b.shape.Cut(row.Normal, relaxed, b.shape.Top(row.Normal, from)) != polytope.Taken {
		return
	}
	b.offsets, b.steps, b.successors = append(b.offsets, row.Offset), append(b.steps, step), append(b.successors, 0)
	for _, old := range beside {
		if _, alive := b.shape.VertexOn(old); !alive && b.successors[old] == 0 {
			b.successors[old] = int32(len(b.offsets) - 1)
		}
	}
}

// vertexNear returns a vertex on the row, or on the one that took its place.
func (b *Bound) vertexNear(row int32) int32 {
	for {
		if vertex, alive := b.shape.VertexOn(row); alive {
			return vertex
		}
		if row = b.successors[row]; row == 0 {
			return b.shape.AnyVertex()
		}
	}
}

// Shape returns the polytope, which lies just outside the proven half-spaces and ends at Far. It must not be changed.
func (b *Bound) Shape() *polytope.Intersection { return b.shape }

// Rows returns the proven half-spaces that still count: the polytope's facets, and then the first cuts.
func (b *Bound) Rows() *prove.Rows {
	rows := b.Ledger.Rows()
	for _, row := range b.Facets() {
		rows.Add(b.steps[row])
	}
	rows.Add(b.first...)
	rows.Add(b.sides...)
	return rows
}

// Facets returns the rows of the polytope with which [Bound.Rows] starts.
func (b *Bound) Facets() (rows []int32) {
	for row, offset := range b.offsets {
		if _, alive := b.shape.VertexOn(int32(row)); alive && offset < math.Inf(1) {
			rows = append(rows, int32(row))
		}
	}
	return rows
}

// Cutter returns one for the caller's goroutine.
func (b *Bound) Cutter() *prove.Cutter { return b.workers[0].cutter }
