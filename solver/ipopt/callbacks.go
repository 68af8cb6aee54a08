package ipopt

import (
	"context"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// running is the solve that holds the lock. The callbacks read it.
var running struct {
	ctx        context.Context
	problem    *nlp.Problem
	rowScales  []float64
	iterations int
}

func variables(x *float64) []float64 { return unsafe.Slice(x, len(running.problem.Start)) }

func truth(holds bool) uintptr {
	if holds {
		return 1
	}
	return 0
}

func onObjective(_ int32, x *float64, _ uintptr, dst *float64) uintptr {
	*dst = running.problem.Functions.Objective(variables(x))
	return truth(nonlinear.Finite(*dst))
}

func onGradient(n int32, x *float64, _ uintptr, dst *float64) uintptr {
	gradient := unsafe.Slice(dst, n)
	clear(gradient)
	p := running.problem
	p.Functions.Gradient(gradient[:len(p.Start)], variables(x))
	return truth(usable(gradient[:len(p.Start)], isFixed))
}

func onConstraints(_ int32, x *float64, _ uintptr, m int32, dst *float64) uintptr {
	rows := unsafe.Slice(dst, m)
	running.problem.Functions.Constraints(rows, variables(x))
	floats.Mul(rows, running.rowScales)
	return truth(nonlinear.Finite(rows...))
}

func onJacobian(_ int32, x *float64, _ uintptr, _, size int32, rows, columns *int32, dst *float64) uintptr {
	entries := running.problem.Jacobian
	if dst == nil {
		describe(entries, unsafe.Slice(rows, size), unsafe.Slice(columns, size))
		return 1
	}
	values := unsafe.Slice(dst, size)
	clear(values)
	running.problem.Functions.Jacobian(values[:len(entries)], variables(x))
	for k, e := range entries {
		values[k] *= running.rowScales[e.Row]
	}
	return truth(usable(values[:len(entries)], func(k int) bool { return isFixed(entries[k].Column) }))
}

func onHessian(_ int32, x *float64, _ uintptr, objectiveWeight float64, m int32, multipliers *float64, _ uintptr,
	size uintptr, rows, columns *int32, dst *float64,
) uintptr {
	entries := running.problem.Hessian
	if dst == nil {
		describe(entries, unsafe.Slice(rows, int32(size)), unsafe.Slice(columns, int32(size)))
		return 1
	}
	values := unsafe.Slice(dst, int32(size))
	clear(values)
	weights := floats.MulTo(make([]float64, m), unsafe.Slice(multipliers, m), running.rowScales)
	running.problem.Functions.Hessian(values[:len(entries)], variables(x), objectiveWeight, weights)
	return truth(usable(values, func(int) bool { return true }))
}

func onIteration(_, iteration int32) uintptr {
	running.iterations = int(iteration)
	return truth(running.ctx.Err() == nil)
}

// describe writes a matrix's structure. An entry beyond the problem's own is padding, at (0, 0).
func describe(entries []nlp.Entry, rows, columns []int32) {
	clear(rows)
	clear(columns)
	for k, e := range entries {
		rows[k], columns[k] = int32(e.Row), int32(e.Column)
	}
}

func isFixed(j int) bool { return running.problem.Lower[j] == running.problem.Upper[j] }

// usable zeroes the undefined derivatives that can be done without, and reports whether no other is left.
func usable(values []float64, dispensable func(k int) bool) bool {
	for k, value := range values {
		if !nonlinear.Finite(value) {
			if !dispensable(k) {
				return false
			}
			values[k] = 0
		}
	}
	return true
}
