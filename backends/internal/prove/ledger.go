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
	// Limits counts the first steps, which say that no species and no residence time is negative.
	Limits int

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
	}
	l.Limits = len(l.Steps)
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

// Step returns the cut that an answer of [Cutter.Outward] proves. It keeps the cut's direction and Near.
//
// A level that the search had to raise above the floor is raised a little more. A second search, which takes
// the level as its floor and so makes other boxes, then has room to prove it again.
func (c *Cut) Step(answer Answer) Step {
	const shareOfSlack, rounding = 0.02, 1e-13
	level := answer.Bound
	if level > c.Floor {
		level += max(min(shareOfSlack*c.Slack, level-c.Floor), rounding*(1+math.Abs(level)))
	}
	return Step{Halfspace: ir.Halfspace{Normal: c.Direction, Offset: level}, Premises: c.Rows.Used(), Near: c.Near}
}
