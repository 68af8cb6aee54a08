// Package chain bounds what networks can make in a few directions, with no polytope, and so in any dimension.
//
// A cut n · x ≤ γ is proven if the Hamiltonian H = n · r is not positive anywhere beyond it that the other cuts allow.
// Where H is concave it lies below its tangent at any point p, whose slope is Jᵀn with J the Jacobian of r.
// Take the direction n′ = n + h Jᵀn. Wherever H > 0,
//
//	n · x  ≤  n′ · x + h (H(p) − Jᵀn · p),
//
// so one cut in the direction n′ proves the cut in the direction n. Stepping on from n′ gives a chain of cuts, whose
// directions follow the costate of Pontryagin's maximum principle backward in time, until one can be proven on its own.
// With p on the best network for n, the chain's error is that of Euler's method, whatever the dimension.
//
// Where H is not concave, points far from p block a cut. Each such point gets a side chain, whose head cuts it off.
// The multipliers of the proofs say how much each cut weighs in the bound, and so where to step more finely
// and which points to cut off next.
//
// All of that only chooses directions. Every level comes from package prove, so a poor chain costs time, not truth.
//
//	tangent.go  where to linearise H: the best mixture of the streams that are known
//	plan.go     the directions of a chain
//	wall.go     how they turn where a species runs out or an `always` condition binds
//	sweep.go    the sweeps that find a direction's best network
//	prove.go    the level of each cut
//	cone.go     cuts that follow from the reactions' directions alone
//	rest.go     cuts that end a chain whose best reactor is endless
//	scan.go     which of all the cuts a point violates
//	refine.go   one round: weights and finer chains
//	side.go     the side chains that cut off blockers
package chain

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
)

// A cut is one direction of a chain, with the lowest level that is proven for it.
type cut struct {
	// normal has a length of 1, and support is how far the cloud reached along it when it was planned.
	normal  []float64
	support float64
	// near is where the Hamiltonian is linearised, with its value and gradient. It is nil if that failed.
	near, gradient []float64
	hamiltonian    float64
	// wall is the tangent there of the tightest `always` condition, if there is one.
	wall wall
	// time orders the cuts of all chains from the feed downstream, and duration is the step to the next cut upstream.
	time, duration float64
	// planned is how much the head's level is expected to rise with this one's, and loss what the step gives away.
	// Of that, bend is the part that is due to the length of the step.
	planned, loss, bend float64
	// slack is how far above the least level the prover may stop.
	slack float64

	chain *chain
	index int

	// level is +∞ and step is -1 until the cut is proven.
	level float64
	step  int
	// links say how the level depends on those of other cuts.
	links []link
	// Beyond what the level takes over from those, it loses so much to its step, and so much to a blocker.
	lost, blocked float64
	// blocker, if not nil, is a point that holds the level up by the excess over what the tangent allows.
	blocker []float64
	excess  float64
	// weight is how much the aim gains for each unit by which the level is lowered.
	// pending is the part of that which has yet to be passed upstream.
	weight, pending float64
}

type link struct {
	cut *cut
	// level is what the cut had then.
	share, level float64
}

// A chain is cuts from its head upstream, each of which proves the one before.
type chain struct {
	cuts []*cut
	// normals, levels and supports are those of the cuts, side by side, so that a scan stays in the cache.
	normals, levels, supports []float64
	// accuracy is what the head's level is planned to lose.
	accuracy float64
	// landmarks are places in cuts, spread evenly by angle.
	landmarks []int
	// proven is the place of the cut that was proven last.
	proven int
	// premises are the steps that this cut needed, most of which the next will too.
	premises []int
	// idle counts the rounds since any proof used the chain. One that is pinned is kept anyway.
	idle   int
	pinned bool
}

// A Bound is a set of chains.
type Bound struct {
	*planner
	ledger *prove.Ledger
	cutter *prove.Cutter
	// base are the steps that every search loads, and spare the other steps that were proven before any chain.
	base, spare []int
	chains      []*chain
	// owners has the cut of each step that a chain made.
	owners map[int]*cut

	// strictness is the share of its allowance that the aim may lose.
	// It falls with each round that finds nothing to do.
	strictness float64

	rows    *prove.Rows
	program *prove.Program
	scan    scan
	cone    *cone
	rates   rateCone
}

// New returns a bound with no chains, which builds on the rows and grows the cloud.
func New(
	system *state.System, cloud *inner.Cloud, ledger *prove.Ledger, rows *prove.Rows, cutter *prove.Cutter,
) *Bound {
	b := &Bound{
		planner: newPlanner(system, cloud), ledger: ledger, cutter: cutter, owners: map[int]*cut{}, strictness: 1,
		rows: ledger.Rows(), program: prove.NewProgram(system.Dimension()), cone: newCone(system, rows),
	}
	for i := range system.Dimension() {
		extent := rows.Extent(i)
		b.program.Lower[i], b.program.Upper[i] = max(extent.Lo, -inner.Huge), min(extent.Hi, inner.Huge)
	}
	for i, step := range rows.Steps {
		if step < len(ledger.Limits) || floats.Count(func(x float64) bool { return x != 0 }, rows.List[i].Normal) == 1 {
			b.base = append(b.base, step)
		} else {
			b.spare = append(b.spare, step)
		}
	}
	b.rows.More = b.violated
	return b
}

// Work returns a measure of the time spent so far, in the units of [outer.Bound.Work].
func (b *Bound) Work() int {
	const multiplications, samples = 1500, 8
	n := b.system.Dimension()
	return b.work/multiplications + b.field.Samples/samples + b.cutter.Boxes*(12+n*n/2)
}

// Lend lets a search within the rows draw on the chains.
func (b *Bound) Lend(rows *prove.Rows) {
	rows.More = func(x []float64) (int, bool) {
		b.scan = scan{}
		return b.violated(x)
	}
}

// A Head is a direction whose chain is kept until it is dropped.
type Head struct{ chain *chain }

// Level returns the proven limit on the head's direction · x, for a direction with a length of 1.
func (h Head) Level() float64 { return h.chain.cuts[0].level }

// Step returns the place of that limit in the ledger, or -1.
func (h Head) Step() int { return h.chain.cuts[0].step }

// Landmarks returns the steps of a few cuts of each chain, spread evenly by angle.
func (b *Bound) Landmarks() (steps []int) {
	for _, c := range b.chains {
		for _, place := range c.landmarks {
			if step := c.cuts[place].step; step >= 0 {
				steps = append(steps, step)
			}
		}
	}
	return steps
}

// Explains returns how much of the aim's excess lies in the levels of chains.
func (b *Bound) Explains(aim Aim) (excess float64) {
	for _, weight := range aim.Weights {
		if c := b.owners[weight.Row]; c != nil {
			excess += weight.Value * (c.level - c.support)
		}
	}
	return excess
}

// Drop lets the chain go once no proof uses it.
func (h Head) Drop() { h.chain.pinned = false }

// Add plans a chain from a direction, to within the accuracy. [Bound.Refine] proves it.
func (b *Bound) Add(ctx context.Context, direction []float64, accuracy float64) Head {
	head := slices.Clone(direction)
	accuracy /= normalise(head)
	c := &chain{pinned: true}
	b.plan(ctx, c, head, 0, accuracy, b.sketch(ctx, head, accuracy/4))
	b.chains = append(b.chains, c)
	return Head{c}
}

// Explore grows the cloud in a direction, to about the accuracy, and returns what that gained.
func (b *Bound) Explore(ctx context.Context, direction []float64, accuracy float64) float64 {
	// The error of a chain that only guides reactors enters their outlet squared.
	const maxSweeps, guideError = 4, 0.01
	head, before := slices.Clone(direction), b.cloud.Support(direction)
	size := normalise(head)
	if !(size > 0) {
		return 0
	}
	pace := paceFor(b.sketch(ctx, head, roughLoss), guideError)
	for range maxSweeps {
		cuts := b.walkToFeed(ctx, head, pace)
		b.sweepForward(ctx, cuts, accuracy/size/4)
		if len(cuts) == 0 || b.cloud.Support(head)-cuts[0].support < accuracy/size/4 {
			break
		}
	}
	return b.cloud.Support(direction) - before
}

// Shares of a chain's accuracy: for Euler's steps, for the prover's slack, and for the cut at its tail.
const stepShare, slackShare, tailShare = 0.6, 0.3, 0.1

// plan gives a chain new cuts.
func (b *Bound) plan(ctx context.Context, c *chain, head []float64, time, accuracy float64, sketch []*cut) {
	const maxSweeps = 4
	c.accuracy, c.premises, c.idle = accuracy, nil, 0
	pace := paceFor(sketch, stepShare*accuracy)
	// A head through a feed can be exact, and the proof of a quotient needs it to be.
	throughFeed := c.pinned && b.isFeed(b.top(head).X)
	for sweep := 0; ; sweep++ {
		c.landmarks = nil
		var landmark *cut
		c.cuts = b.walk(ctx, head, time, pace, func(cuts []*cut) bool {
			last := cuts[len(cuts)-1]
			if landmark != nil && floats.Distance(last.normal, landmark.normal, 2) < maxTurn &&
				last.planned > 0.7*landmark.planned {
				return false
			}
			landmark, c.landmarks = last, append(c.landmarks, len(cuts)-1)
			return (!throughFeed || len(cuts) > 1) && b.standsAlone(c, last, tailShare*accuracy/last.planned)
		})
		// What the steps lose beyond their bending comes from streams that the cloud lacks.
		lacking := 0.0
		for _, own := range c.cuts {
			lacking += own.planned * (own.loss - own.bend)
		}
		if sweep == maxSweeps || lacking < accuracy/4 {
			break
		}
		b.sweepForward(ctx, c.cuts, accuracy/20)
	}
	if len(c.cuts) == 0 {
		c.cuts = []*cut{{normal: head, planned: 1, level: math.Inf(1), step: -1}}
	}
	c.normals, c.levels, c.supports = nil, nil, nil
	for i, own := range c.cuts {
		c.normals, c.levels = append(c.normals, own.normal...), append(c.levels, own.level)
		c.supports = append(c.supports, own.support)
		own.chain, own.index, own.slack = c, i, slackShare*accuracy/(own.planned*float64(len(c.cuts)))
	}
	tail := c.cuts[len(c.cuts)-1]
	tail.near, tail.loss, tail.slack = nil, 0, tailShare*accuracy/tail.planned
	if throughFeed {
		c.cuts[0].slack *= 1e-3
	}
	c.landmarks, c.proven = slices.Compact(append(c.landmarks, tail.index)), len(c.cuts)
}
