package prove

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// A Ledger lists half-spaces that hold every stream of every network, each with its reason.
// A step rests only on steps before it, so the list is a proof that can be checked from the top down.
type Ledger struct {
	Steps []Step
	// Limits are the variables that are never negative: the species, and tau. The first steps say so.
	Limits []int

	system *state.System
	// changes gives the study's possibleChanges, which compile every rate, and so are found at most once.
	changes func() [][]float64
}

// A Step is a limit, a balance or a cut.
type Step struct {
	ir.Halfspace
	// Weights, in a balance, are those of a sum of species that no reaction raises.
	Weights []float64
	// Premises, in a cut, are the steps within which [Cutter.Outward] proves it. Near is as in a [Problem].
	Premises []int
	Near     []float64
}

// NewLedger returns a ledger of the system's limits.
func NewLedger(system *state.System) *Ledger {
	l := &Ledger{system: system, changes: sync.OnceValue(func() [][]float64 { return possibleChanges(system.Study) })}
	for _, q := range system.Quantities {
		length := floats.Norm(q.Slopes, 2)
		if length == 0 || !q.IsSpecies && q.Variable != system.Study.Kinetics.Tau() {
			continue
		}
		unit := state.NearestPowerOfTwo(length)
		normal := floats.ScaleTo(make([]float64, len(q.Slopes)), -1/unit, q.Slopes)
		l.Add(Step{Halfspace: ir.Halfspace{Normal: normal, Offset: interval.AddUp(q.Offset, q.Rounding) / unit}})
		l.Limits = append(l.Limits, q.Variable)
	}
	return l
}

// Add appends a step that was proven, and returns its place.
func (l *Ledger) Add(step Step) int {
	l.Steps = append(l.Steps, step)
	return len(l.Steps) - 1
}

// Rows returns the steps as rows for a search.
func (l *Ledger) Rows(steps ...int) *Rows {
	r := &Rows{ledger: l}
	r.Add(steps...)
	return r
}

// Step returns the cut that a bound of [Cutter.Outward] proves. It keeps the cut's direction and Near.
//
// A level above the feeds' is raised a little more. A second search, which takes the level as its floor
// and so makes other boxes, then has room to prove it again.
func (k *Kinetics) Step(c *Cut, bound float64) Step {
	const shareOfSlack, rounding = 0.02, 1e-12
	level := k.FeedLevel(c.Direction)
	if !(bound <= level) {
		level = bound + max(min(shareOfSlack*c.Slack, bound-max(level, c.Floor)), rounding*(1+math.Abs(bound)))
	}
	return Step{Halfspace: ir.Halfspace{Normal: c.Direction, Offset: level}, Premises: c.Rows.Used(), Near: c.Near}
}
