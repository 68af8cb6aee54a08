package outer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/polytope"
)

// New returns the stoichiometric subspace, cut along the axes and the directions that the reactions suggest.
// Reached returns a value of direction · x that some network is known to reach.
func New(ctx context.Context, system *state.System, reached func(direction []float64) float64) *Bound {
	b := &Bound{
		Ledger: prove.NewLedger(system), system: system, kinetics: prove.NewKinetics(system),
		obstacles: map[directionKey][]float64{},
	}
	b.workers = []*worker{newWorker(b)}
	for step := range b.Ledger.Limits {
		b.first = append(b.first, step)
	}
	for coordinate, q := range system.Quantities[:system.Dimension()] {
		if !math.IsInf(b.Rows().Extent(coordinate).Hi, 1) {
			continue
		}
		if balance, holds := b.Ledger.Balance(b.Ledger.BalanceWeights(q.Variable)); holds {
			b.keep(balance)
		}
	}
	b.box()
	directions := firstDirections(system)
	// A cut can make one that came before it possible, so they are tried until none is new.
	for range min(system.Dimension(), polytope.MaxDimension) + 1 {
		deeper := false
		for _, direction := range directions {
			if ctx.Err() != nil {
				return b
			}
			deeper = b.cutAlong(direction, reached(direction)) || deeper
		}
		if !deeper {
			break
		}
	}
	b.box()
	return b
}

// box states the limits of each coordinate as rows of their own, which saves every later search from finding them.
func (b *Bound) box() {
	b.sides = nil
	for side := range 2 * b.system.Dimension() {
		axis := make([]float64, b.system.Dimension())
		axis[side/2] = float64(1 - 2*(side%2))
		cut := prove.Cut{Direction: axis, Rows: b.Rows()}
		level, _ := cut.Rows.Support(axis)
		step := b.kinetics.Step(&cut, level)
		stated := slices.ContainsFunc(b.first, func(known int) bool {
			return slices.Equal(b.Ledger.Steps[known].Normal, axis) && b.Ledger.Steps[known].Offset <= step.Offset
		})
		if level < Far/100 && !stated {
			b.sides = append(b.sides, b.Ledger.Add(step))
		}
	}
}

// cutAlong cuts roughly in a direction, with no help from the polytope, given a value that is reached.
// It reports whether that took off a good part of what lay beyond that value.
func (b *Bound) cutAlong(direction []float64, reached float64) bool {
	const slack = 0.01
	before, _ := b.Rows().Support(direction)
	floor := max(b.kinetics.FeedLevel(direction), reached)
	if before <= floor+slack {
		return false
	}
	cut := prove.Cut{
		Direction: direction, Rows: b.Rows(), Floor: floor, Slack: slack, RelativeSlack: slack,
		MaxBoxes: 30 * min(len(direction), 4),
	}
	answer := b.Cutter().Outward(&cut)
	b.Work += answer.Boxes
	if !(answer.Bound < min(before-slack, Far/100)) {
		return false
	}
	b.keep(b.kinetics.Step(&cut, answer.Bound))
	return answer.Bound-floor < 0.5*(before-floor)
}

func (b *Bound) keep(step prove.Step) {
	b.first = slices.DeleteFunc(b.first, func(known int) bool {
		return slices.Equal(b.Ledger.Steps[known].Normal, step.Normal) && b.Ledger.Steps[known].Offset >= step.Offset
	})
	b.first = append(b.first, b.Ledger.Add(step))
}

// firstDirections returns the axes, the sum of all species, and for each term the directions
// in which it leaves a pair of coordinates level. They are scaled exactly, so that what should cancel does.
func firstDirections(system *state.System) [][]float64 {
	const most = 200
	dimension := system.Dimension()
	var directions [][]float64
	add := func(direction []float64) {
		length := floats.Norm(direction, 2)
		if length == 0 || len(directions) >= most {
			return
		}
		for _, sign := range []float64{1, -1} {
			scaled := floats.ScaleTo(make([]float64, dimension), sign/state.NearestPowerOfTwo(length), direction)
			if !slices.ContainsFunc(directions, func(known []float64) bool { return slices.Equal(known, scaled) }) {
				directions = append(directions, scaled)
			}
		}
	}
	total := make([]float64, dimension)
	for i, q := range system.Quantities[:dimension] {
		add(q.Slopes)
		if q.IsSpecies {
			total[i] = system.Scale[i]
		}
	}
	if add(total); dimension > polytope.MaxDimension {
		return directions
	}
	for _, term := range system.Terms {
		for i, used := range term.Direction {
			for k, made := range term.Direction {
				if used < 0 && made > 0 {
					level := make([]float64, dimension)
					level[i], level[k] = 1, -used/made
					add(level)
				}
			}
		}
	}
	return directions
}
