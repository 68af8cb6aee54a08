// Package ode integrates autonomous differential equations that are given as expressions.
//
// A whole step of each method is compiled to one tape. So a [Solver] runs one trajectory and [Integrator.RunAll] runs
// many in vector lanes by the same arithmetic, and they give the same bits. A trajectory starts with an explicit
// method of order 8 and changes to a Rosenbrock method of order 5 wherever it is stiff.
package ode

import "github.com/rxn-lang/rxn/ir"

// A System is dy/dt = Rates(y, p). States and Parameters are variable indices of the graph.
type System struct {
	Graph      *ir.Graph
	States     []int
	Parameters []int
	Rates      []ir.Expr
	Guards     []Guard
}

// A Guard is an expression of the states and parameters that must not be negative.
type Guard struct {
	Expr ir.Expr
	// Scale is a typical size, 1 if left out. A dip of less than RelTol·Scale below 0 is no crossing.
	Scale float64
	// Clamp marks an amount, such as a species: wherever Expr occurs in a rate, it is read as max(Expr, 0).
	Clamp bool
}

// A Job is one trajectory.
type Job struct {
	Start      []float64
	Parameters []float64
	// Duration may be +Inf, to run until the state is at rest.
	Duration float64
}

// Options control an integration. Each may be left out.
type Options struct {
	RelTol   float64   // 1e-8 by default
	AbsTol   []float64 // for each state; RelTol/10⁴ by default
	Huge     float64   // the size at which a state other than a clock counts as unbounded
	MaxSteps int       // 100,000 by default
	// Record keeps the accepted steps in Result.Path.
	Record bool
	// Sensitivities fills Result.Sensitivity.
	Sensitivities bool
}

func (o Options) withDefaults() Options {
	if !(o.RelTol > 0) {
		o.RelTol = 1e-8
	}
	o.RelTol = max(o.RelTol, 1e-14)
	if !(o.Huge > 0) {
		o.Huge = 1e100
	}
	if o.MaxSteps <= 0 {
		o.MaxSteps = 100_000
	}
	return o
}

// A Stop says why a trajectory ended.
type Stop uint8

// The reasons to stop.
const (
	// Finished: the whole duration has passed.
	Finished Stop = iota
	// AtRest: the duration is infinite, and from here on only clocks, the states whose rate reads no state,
	// move by more than the tolerance.
	AtRest
	// Guarded: Result.Guard is about to go below 0.
	Guarded
	// Unbounded: a state has passed Options.Huge, or never comes to rest.
	Unbounded
	// Undefined: a rate is NaN or infinite here or just beyond, or the duration is negative or NaN.
	Undefined
	// StepLimit: Options.MaxSteps steps were tried.
	StepLimit
	// Canceled: the context ended.
	Canceled
)

// String describes the reason, for messages.
func (s Stop) String() string {
	return [...]string{
		"finished", "at rest", "a limit is reached", "the state grows without bound",
		"a rate is not a finite number", "too many steps", "canceled",
	}[s]
}

// A Point is a place on a trajectory.
type Point struct {
	Time         float64
	State, Slope []float64
	reachedBy    method
}

// A Result is the last point of a trajectory, and why it is the last.
type Result struct {
	Point
	Stop  Stop
	Guard int // which one, if Stop is Guarded
	Steps int // those tried, rejected ones included
	// Path runs from the start to the last point. [Solver.At] gives the states in between.
	Path []Point
	// Sensitivity[i][j] is the derivative of State[i], at a fixed Time, by Start[j],
	// and Sensitivity[i][len(State)+j] that by Parameters[j].
	Sensitivity [][]float64

	// settings are the step inputs that are constant along Path.
	settings []float64
}
