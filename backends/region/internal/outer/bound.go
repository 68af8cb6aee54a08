// Package outer builds the outer bound of an attainable region: half-spaces that no network passes.
//
// Each is proven by package prove from half-spaces that were proven before. The polytope that they form,
// and all that is estimated from it, only says where to cut next: an error there costs time, not truth.
package outer

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

// Far is where the polytope ends on a side that has no proven bound.
const Far = 1e10

// margin keeps the polytope from becoming flat, by lying this far outside each proven half-space.
const margin = 1e-12

// A Bound is a set of proven half-spaces.
type Bound struct {
	system   *state.System
	kinetics *prove.Kinetics
	workers  []*worker
	// changes gives the study's possibleChanges, which compile every rate, and so are found at most once.
	changes func() [][]float64
	// team runs the workers during a sweep.
	team *parallel.Team
	// first are the stoichiometric limits and the first cuts, which are kept even where the polytope has no use for them.
	first []ir.Halfspace

	// shape is nil in more dimensions than a polytope can have.
	shape *polytope.Intersection
	// offsets has the proven offset of each row of shape, which is +∞ at Far.
	offsets []float64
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

// New returns the stoichiometric subspace, cut along the axes and the directions that the reactions suggest.
// Reached returns a value of direction · x that some network is known to reach.
func New(ctx context.Context, system *state.System, threads int, reached func(direction []float64) float64) *Bound {
	b := &Bound{system: system, kinetics: prove.NewKinetics(system), obstacles: map[directionKey][]float64{}}
	b.changes = sync.OnceValue(func() [][]float64 { return possibleChanges(system.Study) })
	for range threads {
		b.workers = append(b.workers, newWorker(b))
	}
	if system.Dimension() <= polytope.MaxDimension {
		far := slices.Repeat([]float64{Far}, system.Dimension())
		b.shape = polytope.NewBox(floats.ScaleTo(make([]float64, len(far)), -1, far), far)
		b.offsets = slices.Repeat([]float64{math.Inf(1)}, b.shape.Len())
		b.successors = make([]int32, b.shape.Len())
	}
	for _, limit := range stoichiometricLimits(system) {
		b.keep(limit)
	}
	for coordinate := range system.Dimension() {
		if !math.IsInf(b.Extent(coordinate).Hi, 1) {
			continue
		}
		if limit, found := b.balanceOn(coordinate); found {
			b.keep(limit)
		}
	}
	directions := firstDirections(system)
	// A cut can make one that came before it possible, so they are tried until none is new.
	for range system.Dimension() + 1 {
		deeper := false
		for _, direction := range directions {
			if ctx.Err() != nil {
				return b
			}
			deeper = b.CutAlong(direction, reached(direction), 0.01) || deeper
		}
		if !deeper {
			break
		}
	}
	return b
}

// CutAlong cuts in a direction with no help from the polytope, to within the slack, given a value that is reached.
// It reports whether that took off a good part of what lay beyond that value.
func (b *Bound) CutAlong(direction []float64, reached, slack float64) bool {
	before := b.Support(direction)
	floor := max(b.kinetics.FeedLevel(direction), reached)
	if before <= floor+slack {
		return false
	}
	answer := b.workers[0].cutter.Outward(&prove.Cut{
		Direction: direction, Rows: b.Rows(), Floor: floor, Slack: slack, RelativeSlack: slack, MaxBoxes: 30 * min(len(direction), 4),
	})
	b.Work += answer.Boxes
	if !(answer.Bound < min(before-slack, Far/100)) {
		return false
	}
	b.keep(ir.Halfspace{Normal: direction, Offset: answer.Bound})
	return answer.Bound-floor < 0.5*(before-floor)
}

func (b *Bound) keep(row ir.Halfspace) {
	b.first = slices.DeleteFunc(b.first, func(known ir.Halfspace) bool {
		return slices.Equal(known.Normal, row.Normal) && known.Offset >= row.Offset
	})
	b.first = append(b.first, row)
	if b.shape != nil {
		b.apply(row, b.shape.AnyVertex(), nil)
	}
}

// apply cuts the polytope by a proven half-space. Beside lists rows that this may make redundant.
func (b *Bound) apply(row ir.Halfspace, from int32, beside []int32) {
	relaxed := row.Offset + margin*(1+math.Abs(row.Offset))
	if b.shape.Cut(row.Normal, relaxed, b.shape.Top(row.Normal, from)) != polytope.Taken {
		return
	}
	b.offsets, b.successors = append(b.offsets, row.Offset), append(b.successors, 0)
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

// Rows returns the proven half-spaces that still count.
func (b *Bound) Rows() []ir.Halfspace {
	rows, _ := b.NumberedRows()
	return rows
}

// NumberedRows is like Rows, and also gives the row of the polytope for each of the first.
func (b *Bound) NumberedRows() (rows []ir.Halfspace, numbers []int32) {
	for row, offset := range b.offsets {
		if _, alive := b.shape.VertexOn(int32(row)); alive && offset < math.Inf(1) {
			normal, _ := b.shape.Row(int32(row))
			rows, numbers = append(rows, ir.Halfspace{Normal: normal, Offset: offset}), append(numbers, int32(row))
		}
	}
	return append(rows, b.first...), numbers
}
