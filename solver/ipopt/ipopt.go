// Package ipopt solves nonlinear programs with the Ipopt library, loaded at run time.
//
// Ipopt is not safe in parallel, so the solves of a process take turns,
// and a problem's functions must not themselves solve with it.
package ipopt

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/internal/native"
	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// New loads Ipopt. If that fails, the error says what to install.
func New() (nlp.Solver, error) {
	if err := load(); err != nil {
		return nil, err
	}
	return nonlinear.Solver("ipopt", solve), nil
}

var lock = native.NewLock()

// Values of ApplicationReturnStatus.
const (
	solved, acceptable, infeasible, tinyStep, diverging, stopRequested = 0, 1, 2, 3, 4, 5
	iterationLimit, restorationFailed, invalidNumber, internalError    = -1, -2, -13, -199
)

func solve(ctx context.Context, p *nlp.Problem, settings nlp.Settings) nlp.Result {
	v := newVectors(p, settings.Warm)
	code, iterations := int32(stopRequested), 0
	if lock.Acquire(ctx) {
		defer lock.Release()
		running.ctx, running.problem, running.iterations = ctx, p, 0
		code, iterations = v.optimize(p, settings), running.iterations
		running.ctx, running.problem = nil, nil
	}
	result := nlp.Result{X: v.x[:len(p.Start)], Iterations: iterations, Multipliers: v.multipliers(p)}
	result.Status, result.Message = interpret(code)
	return result
}

// vectors are the arrays that Ipopt reads and writes.
type vectors struct {
	x, lower, upper        []float64
	rows, atLower, atUpper []float64 // multipliers
}

// newVectors adds idle variables where Ipopt would refuse a problem for having too few.
func newVectors(p *nlp.Problem, warm *nlp.Multipliers) *vectors {
	equations, free := countEqual(p.RowLower, p.RowUpper), len(p.Start)-countEqual(p.Lower, p.Upper)
	idle := 0
	if free < equations || free == 0 {
		idle = equations - free + 1
	}
	pad := func(values []float64, with float64) []float64 {
		return slices.Concat(values, slices.Repeat([]float64{with}, idle))
	}
	v := &vectors{x: pad(p.Start, 0), lower: pad(p.Lower, -1), upper: pad(p.Upper, 1), rows: make([]float64, len(p.RowLower))}
	v.atLower, v.atUpper = make([]float64, len(v.x)), make([]float64, len(v.x))
	if warm != nil {
		copy(v.rows, warm.Rows)
		for j, multiplier := range warm.Bounds {
			v.atLower[j], v.atUpper[j] = max(0, -multiplier), max(0, multiplier)
		}
	}
	return v
}

func countEqual(lower, upper []float64) (count int) {
	for i := range lower {
		if lower[i] == upper[i] {
			count++
		}
	}
	return count
}

func (v *vectors) optimize(p *nlp.Problem, settings nlp.Settings) int32 {
	m, jacobianSize := len(p.RowLower), len(p.Jacobian)
	if m > 0 { // Ipopt refuses rows without entries
		jacobianSize = max(jacobianSize, 1)
	}
	// Ipopt relaxes bounds before it scales, which would swamp a small row, so the callbacks magnify those.
	scales := nonlinear.GradientScales(p)
	running.rowScales = make([]float64, m)
	for i, scale := range scales.Rows {
		running.rowScales[i], scales.Rows[i] = max(scale, 1), min(scale, 1)
	}
	floats.Div(v.rows, running.rowScales)
	defer floats.Mul(v.rows, running.rowScales)
	rowLower, rowUpper := floats.MulTo(make([]float64, m), p.RowLower, running.rowScales), floats.MulTo(make([]float64, m), p.RowUpper, running.rowScales)
	problem := library.create(int32(len(v.x)), v.lower, v.upper, int32(m), rowLower, rowUpper, int32(jacobianSize), int32(max(len(p.Hessian), 1)), 0,
		library.objective, library.constraints, library.gradient, library.jacobian, library.hessian)
	if problem == 0 {
		return internalError
	}
	defer library.free(problem)
	configure(problem, settings)
	library.setScaling(problem, scales.Objective, nil, scales.Rows)
	library.setIntermediate(problem, library.intermediate)

	// Callbacks may move the goroutine's stack, so what Ipopt writes to must be pinned on the heap.
	objective := make([]float64, 1)
	var pinner runtime.Pinner
	defer pinner.Unpin()
	for _, vector := range [][]float64{v.x, objective, v.rows, v.atLower, v.atUpper} {
		if len(vector) > 0 {
			pinner.Pin(&vector[0])
		}
	}
	return library.solve(problem, v.x, nil, objective, v.rows, v.atLower, v.atUpper, 0)
}

func configure(problem uintptr, settings nlp.Settings) {
	library.setString(problem, "sb", "yes")            // no banner
	library.setString(problem, "option_file_name", "") // ignore a stray ipopt.opt
	library.setInteger(problem, "print_level", 0)
	library.setString(problem, "nlp_scaling_method", "user-scaling")
	library.setNumber(problem, "tol", settings.Tolerance)
	library.setNumber(problem, "acceptable_tol", 100*settings.Tolerance)
	library.setInteger(problem, "max_iter", int32(min(settings.MaxIterations, math.MaxInt32)))
	if settings.Warm != nil {
		library.setString(problem, "warm_start_init_point", "yes")
		library.setNumber(problem, "mu_init", nonlinear.WarmBarrier)
		for _, option := range []string{"bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push"} {
			library.setNumber(problem, "warm_start_"+option, nonlinear.WarmPush)
		}
	} else if settings.Near {
		library.setString(problem, "bound_mult_init_method", "mu-based")
		library.setNumber(problem, "mu_init", nonlinear.NearBarrier)
		for _, option := range []string{"bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"} {
			library.setNumber(problem, option, nonlinear.NearPush)
		}
	}
}

func (v *vectors) multipliers(p *nlp.Problem) nlp.Multipliers {
	multipliers := nlp.Multipliers{Rows: v.rows, Bounds: make([]float64, len(p.Start))}
	for j := range multipliers.Bounds {
		multipliers.Bounds[j] = v.atUpper[j] - v.atLower[j]
	}
	return multipliers
}

func interpret(code int32) (nlp.Status, string) {
	switch code {
	case solved, acceptable:
		return nlp.Optimal, ""
	case infeasible:
		return nlp.LocallyInfeasible, "the violation of the constraints is at a local minimum"
	case diverging:
		return nlp.Diverged, "the iterates grow without limit"
	case stopRequested:
		return nlp.Stopped, "the solve was cancelled"
	case iterationLimit:
		return nlp.Stopped, "the iteration limit was reached"
	case tinyStep, restorationFailed:
		return nlp.Failed, "no step makes progress"
	case invalidNumber:
		return nlp.Failed, "the functions or their derivatives are not defined at an iterate"
	}
	return nlp.Failed, fmt.Sprintf("Ipopt ended with status %d", code)
}
