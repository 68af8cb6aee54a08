// Package sqp finds local minima of small dense nonlinear programs by sequential quadratic programming.
//
// It needs first derivatives only. Programs should be scaled so that a change of 1 is large
// in each variable, in the objective and in each constraint.
package sqp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Problem is to minimise an objective within bounds, with its first Equalities
// constraints equal to 0 and the Inequalities that follow at least 0.
type Problem struct {
	// Lower and Upper may be infinite. Evaluate is never called outside them.
	Lower, Upper             []float64
	Equalities, Inequalities int
	// Evaluate fills values, whose slices are zero, for the point x. It reports false where they are undefined.
	Evaluate func(x []float64, values *Values) bool
	// Accept, if not nil, is called when the point last evaluated becomes the current one.
	Accept func()
}

// Values are a problem's functions and their derivatives at a point.
type Values struct {
	Objective   float64
	Gradient    []float64
	Constraints []float64
	// Jacobian holds the gradient of each constraint in turn.
	Jacobian []float64
}

// Settings say when to stop. A zero field takes its default.
type Settings struct {
	// Iterations is 100 plus 4 for each variable by default.
	Iterations int
	// Tolerance is the least gain that is worth a step, and the violation that counts as none: 1e-11 by default.
	Tolerance float64
	// Abandon, if not nil, is asked before each step, with the gain that the step promises, whether to stop.
	Abandon func(objective, violation, promise float64) bool
}

// A Status says why a minimisation ended.
type Status uint8

// The statuses.
const (
	// Converged means that the point is feasible and no step promises a gain.
	Converged Status = iota
	// Stalled means that no step made progress. The point may be infeasible.
	Stalled
	// Stopped means that the context, the limit on iterations or Settings.Abandon ended the work.
	Stopped
	// Undefined means that the start could not be evaluated.
	Undefined
)

// A Result is the last point accepted.
type Result struct {
	Status    Status
	X         []float64
	Objective float64
	// Violation is the sum of the constraints' violations.
	Violation  float64
	Iterations int
}

const (
	// reach limits a step in each variable.
	reach = 2
	// stray is the violation that a step may always reach. Beyond it a low merit says little.
	stray = 0.3
	// corrections limits the moves back to the constraints from one trial point.
	corrections = 3
	// patience is the number of steps in a row that may gain next to nothing.
	patience = 4
)

type point struct {
	x []float64
	Values
}

type solver struct {
	Problem
	n, m           int
	current, trial point
	hessian        []float64
	// fresh is set while the Hessian has learnt nothing.
	fresh bool
	// penalties weigh the violations in the merit function.
	penalties                     []float64
	step, correction, multipliers []float64
	subproblem
	moved, turned, bent []float64
}

// Minimize returns a local minimum near start, which need not be feasible.
func Minimize(ctx context.Context, problem Problem, start []float64, settings Settings) Result {
	s := newSolver(problem)
	if settings.Iterations == 0 {
		settings.Iterations = 100 + 4*s.n
	}
	if settings.Tolerance == 0 {
		settings.Tolerance = 1e-11
	}
	copy(s.current.x, start)
	if !s.try(s.step, 0) {
		return Result{Status: Undefined, X: slices.Clone(start), Objective: math.NaN(), Violation: math.Inf(1)}
	}
	s.accept()
	status, iterations := s.iterate(ctx, settings)
	return Result{status, s.current.x, s.current.Objective, s.violation(&s.current), iterations}
}

func newSolver(problem Problem) *solver {
	n, m := len(problem.Lower), problem.Equalities+problem.Inequalities
	vector := func(size int) []float64 { return make([]float64, size) }
	newPoint := func() point {
		return point{vector(n), Values{Gradient: vector(n), Constraints: vector(m), Jacobian: vector(m * n)}}
	}
	s := &solver{
		Problem: problem, n: n, m: m, current: newPoint(), trial: newPoint(), hessian: vector(n * n),
		penalties: vector(m), multipliers: vector(m), step: vector(n), correction: vector(n),
		moved: vector(n), turned: vector(n), bent: vector(n),
	}
	s.forget()
	return s
}

func (s *solver) iterate(ctx context.Context, settings Settings) (Status, int) {
	idle, restarts := 0, 0
	for iteration := range settings.Iterations {
		if ctx.Err() != nil {
			return Stopped, iteration
		}
		violation, moved := s.violation(&s.current), false
		if s.findStep() {
			before, promise := s.merit(&s.current), s.promise()
			if promise <= settings.Tolerance && violation <= settings.Tolerance {
				return Converged, iteration
			}
			if settings.Abandon != nil && settings.Abandon(s.current.Objective, violation, promise) {
				return Stopped, iteration
			}
			if moved = s.search(before, promise); moved {
				idle++
				if s.progressed(before, violation, settings.Tolerance) {
					idle = 0
				}
				s.learn()
				s.accept()
			}
			// Noise in the functions hides a gain this small.
			if (!moved || idle >= patience) && max(promise, violation) <= 100*settings.Tolerance {
				return Converged, iteration
			}
		}
		if idle >= patience || !moved && (s.fresh || restarts == 2) {
			return Stalled, iteration
		}
		if !moved {
			restarts++
			s.forget()
		}
	}
	return Stopped, settings.Iterations
}

// progressed reports whether the trial point gains enough to go on. Where the linearised
// constraints are inconsistent, only less violation counts.
func (s *solver) progressed(merit, violation, tolerance float64) bool {
	remaining := s.violation(&s.trial)
	if s.relaxed && violation > 1e-6 {
		return remaining < 0.999*violation
	}
	return merit-s.merit(&s.trial) > tolerance || violation > tolerance && remaining < violation/2
}

func (s *solver) accept() {
	s.current, s.trial = s.trial, s.current
	if s.Accept != nil {
		s.Accept()
	}
}

// try evaluates the trial point that lies the given share of a step from the current one.
func (s *solver) try(step []float64, share float64) bool {
	t := &s.trial
	for i, x := range s.current.x {
		switch move := share * step[i]; {
		case move <= s.Lower[i]-x:
			t.x[i] = s.Lower[i]
		case move >= s.Upper[i]-x:
			t.x[i] = s.Upper[i]
		default:
			t.x[i] = min(max(x+move, s.Lower[i]), s.Upper[i])
		}
	}
	t.Objective = 0
	clear(t.Gradient)
	clear(t.Constraints)
	clear(t.Jacobian)
	if !s.Evaluate(t.x, &t.Values) {
		return false
	}
	sum := t.Objective + floats.Sum(t.Gradient) + floats.Sum(t.Constraints) + floats.Sum(t.Jacobian)
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// breach returns how far the value violates constraint i.
func (s *solver) breach(i int, value float64) float64 {
	if i < s.Equalities {
		return math.Abs(value)
	}
	return max(-value, 0)
}

func (s *solver) violation(p *point) float64 {
	sum := 0.0
	for i, value := range p.Constraints {
		sum += s.breach(i, value)
	}
	return sum
}

func (s *solver) merit(p *point) float64 {
	sum := p.Objective
	for i, value := range p.Constraints {
		sum += s.penalties[i] * s.breach(i, value)
	}
	return sum
}

func (s *solver) gradientOf(p *point, constraint int) []float64 {
	return p.Jacobian[constraint*s.n : (constraint+1)*s.n]
}

// promise returns the fall in merit that the linearised problem predicts for the step.
func (s *solver) promise() float64 {
	gain := -floats.Dot(s.current.Gradient, s.step)
	for i, value := range s.current.Constraints {
		gain += s.penalties[i] * (s.breach(i, value) - s.breach(i, value+floats.Dot(s.gradientOf(&s.current, i), s.step)))
	}
	return gain
}

// search looks along the step for a trial point of less merit.
func (s *solver) search(merit, promise float64) bool {
	if !(promise > 0) {
		return false
	}
	length, allowed := floats.Norm(s.step, math.Inf(1)), max(2*s.violation(&s.current), stray)
	for share := 1.0; share > 1e-8 && share*length > 1e-15 && share*promise > 1e-15*math.Abs(merit); {
		if !s.try(s.step, share) {
			share /= 4
			continue
		}
		enough, rise := merit-1e-4*share*promise, s.merit(&s.trial)-merit
		acceptable := func() bool { return s.merit(&s.trial) <= enough && s.violation(&s.trial) <= allowed }
		if acceptable() {
			return true
		}
		// Curved constraints can make a good step look bad: bend it back to them.
		for range corrections {
			if s.merit(&s.trial)-s.driftCost(share) > enough || !s.findCorrection(share) || !s.try(s.correction, 1) {
				break
			}
			if acceptable() {
				return true
			}
		}
		parabola := share * promise / (2 * max(rise+share*promise, 0))
		share *= min(max(parabola, 0.1), 0.5)
	}
	return false
}

func (s *solver) forget() {
	clear(s.hessian)
	for i := range s.n {
		s.hessian[i*s.n+i] = 1
	}
	s.fresh = true
}

// learn updates the Hessian of the Lagrangian for the move to the trial point, by BFGS with Powell's damping.
func (s *solver) learn() {
	floats.SubTo(s.moved, s.trial.x, s.current.x)
	floats.SubTo(s.turned, s.trial.Gradient, s.current.Gradient)
	for i, multiplier := range s.multipliers {
		if multiplier != 0 {
			floats.AddScaled(s.turned, -multiplier, s.gradientOf(&s.trial, i))
			floats.AddScaled(s.turned, multiplier, s.gradientOf(&s.current, i))
		}
	}
	for i := range s.n {
		s.bent[i] = floats.Dot(s.hessian[i*s.n:(i+1)*s.n], s.moved)
	}
	expected, found := floats.Dot(s.moved, s.bent), floats.Dot(s.moved, s.turned)
	if !(expected > 1e-300) {
		return
	}
	if s.fresh && found > 0 && found < expected {
		// BFGS is slow to learn that it has overrated the curvature, and quick to learn the opposite.
		factor := max(found/expected, 1e-3)
		floats.Scale(factor, s.hessian)
		floats.Scale(factor, s.bent)
		expected *= factor
	}
	if found < 0.2*expected {
		weight := 0.8 * expected / (expected - found)
		floats.Scale(weight, s.turned)
		floats.AddScaled(s.turned, 1-weight, s.bent)
		found = 0.2 * expected
	}
	for i := range s.n {
		row := s.hessian[i*s.n : (i+1)*s.n]
		floats.AddScaled(row, s.turned[i]/found, s.turned)
		floats.AddScaled(row, -s.bent[i]/expected, s.bent)
	}
	s.fresh = false
}
