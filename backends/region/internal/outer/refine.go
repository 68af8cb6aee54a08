package outer

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/internal/parallel"
)

// An Aim says what the bound is for: a volume or an objective.
type Aim struct {
	// Weights has, for each row of the polytope, what the aim gains for each unit by which that row is lowered.
	Weights []float64
	// Excess is how far the bound is from what is reached, and Allowed how far it may stay.
	Excess, Allowed float64
	// Broad weighs every facet, for when the weights have missed what holds the bound up.
	Broad bool
	// Hints are further directions to try.
	Hints [][]float64
}

// AimAlong returns the aim of lowering direction · x to a value that is reached.
func (b *Bound) AimAlong(direction []float64, reached float64) Aim {
	rows, numbers := b.Rows().List, b.Facets()
	program := prove.NewProgram(len(direction))
	for i := range direction {
		program.Lower[i], program.Upper[i] = -Far, Far
	}
	for _, row := range rows[:len(numbers)] {
		program.Add(row.Normal, row.Offset)
	}
	aim := Aim{Weights: make([]float64, b.shape.Len()), Hints: [][]float64{direction}}
	program.Maximize(direction)
	aim.Excess = floats.Dot(direction, program.Point) - reached
	for _, multiplier := range program.Multipliers {
		aim.Weights[numbers[multiplier.Row]] = multiplier.Value
	}
	return aim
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
	step     prove.Step
	beside   []int32
	obstacle []float64
}

// Refine makes one sweep: it adds the directions that promise the aim most, and cuts again in the old ones,
// from the feeds downstream, so that each cut deepens the next.
func (b *Bound) Refine(ctx context.Context, aim Aim) {
	workers := len(b.workers)
	if b.shape.VertexCount() < minTeamVertices {
		workers = 1
	}
	b.team = parallel.NewTeam(workers)
	defer b.team.Dismiss()
	f := b.traceFlow(ctx, aim)
	var tasks []task
	pending := 0.0
	for _, facet := range f.facets {
		if facet.weight > 0 {
			normal, _ := b.shape.Row(facet.row)
			tasks = append(tasks, task{direction: normal, near: facet.row, stage: 2 * facet.level, weight: facet.weight})
			pending += facet.pending * facet.weight
		}
	}
	candidates := b.candidates(ctx, f, aim)
	tasks = append(tasks, choose(candidates, len(tasks), pending)...)
	// Together the slacks cost the aim a small part of its excess, or of what little can be gained.
	loss := 0.1 * min(max(aim.Excess/2, aim.Allowed), 4*(pending+gainOf(candidates)))
	slices.SortStableFunc(tasks, func(s, t task) int { return cmp.Compare(s.stage, t.stage) })
	for i := range tasks {
		tasks[i].slack = min(max(loss/(float64(len(tasks))*tasks[i].weight), 4*margin), 0.01)
	}
	for len(tasks) > 0 && ctx.Err() == nil {
		size := 1
		for size < min(len(tasks), maxBatch) && tasks[size].stage == tasks[0].stage {
			size++
		}
		b.cutAll(ctx, tasks[:size])
		tasks = tasks[size:]
	}
}

// minTeamVertices is the size from which a sweep pays for waking other threads.
const minTeamVertices = 150

// maxBatch is the most cuts that are proven on one state of the polytope, and so can be proven in parallel.
const maxBatch = 64

func (b *Bound) cutAll(ctx context.Context, tasks []task) {
	b.each(ctx, len(tasks), func(w *worker, i int) { w.attempt(&tasks[i]) })
	for _, t := range tasks {
		if t.obstacle != nil {
			b.obstacles[keyOf(t.direction)] = t.obstacle
		}
		if t.proven {
			b.apply(b.Ledger.Add(t.step), b.vertexNear(t.near), t.beside)
		}
	}
}

// each runs the steps on the workers.
func (b *Bound) each(ctx context.Context, count int, step func(w *worker, i int)) {
	b.team.Each(count, func(worker, i int) {
		if ctx.Err() == nil {
			step(b.workers[worker], i)
		}
	})
	work, samples := 0, 0
	for _, w := range b.workers {
		work, samples, w.work, w.field.Samples = work+w.work, samples+w.field.Samples, 0, 0
	}
	b.Work += work + samples/samplesPerWork
}
