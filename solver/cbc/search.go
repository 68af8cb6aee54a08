package cbc

import (
	"context"
	"math"
	"slices"
	"strconv"
	"time"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/internal/linear"
	"github.com/rxn-lang/rxn/solver/internal/native"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
)

var lock = native.NewLock()

// search gives what Cbc claims, unchecked and without an objective. It changes the program's costs.
func search(ctx context.Context, p *lp.Problem, program *linear.Program, settings minlp.Settings) minlp.Result {
	if !lock.Acquire(ctx) {
		return minlp.Result{}
	}
	// Cbc's tolerances on the objective are absolute.
	_, exponent := math.Frexp(floats.Norm(program.Cost, math.Inf(1)))
	unit := math.Ldexp(1, min(exponent, 0))
	floats.Scale(1/unit, program.Cost)
	model := library.newModel()
	library.loadProblem(model, int32(len(program.Cost)), int32(len(program.RowLower)), program.Start, program.Row, program.Value,
		program.Lower, program.Upper, program.Cost, program.RowLower, program.RowUpper)
	for j, column := range p.Columns {
		if column.Integer {
			library.setInteger(model, int32(j))
		}
	}
	configure(ctx, model, settings)
	done := make(chan minlp.Result, 1)
	go func() {
		defer lock.Release()
		defer library.deleteModel(model)
		done <- run(model, len(program.Cost), unit)
	}()
	select {
	case claim := <-done:
		return claim
	case <-ctx.Done():
		return minlp.Result{}
	}
}

func configure(ctx context.Context, model uintptr, settings minlp.Settings) {
	number := func(name string, value float64) {
		library.setParameter(model, name, strconv.FormatFloat(value, 'g', -1, 64))
	}
	library.setLogLevel(model, 0)
	library.setParameter(model, "log", "0")
	library.setParameter(model, "slog", "0")
	library.setParameter(model, "preprocess", "off") // it can cut off the optimum
	number("increment", 1e-10)
	number("integerTolerance", 1e-9)
	if settings.Gap > 0 {
		number("ratioGap", min(settings.Gap, 1))
	}
	if settings.MaxNodes > 0 {
		library.setParameter(model, "maxNodes", strconv.Itoa(min(settings.MaxNodes, math.MaxInt32)))
	}
	if deadline, ok := ctx.Deadline(); ok {
		const share = 0.9 // so that its answer arrives in time
		library.setParameter(model, "timeMode", "elapsed")
		number("seconds", min(max(share*time.Until(deadline).Seconds(), 1e-3), 1e8))
	}
}

func run(model uintptr, columns int, unit float64) minlp.Result {
	// Cbc handles interrupts for a while, and puts Go's handler back without the flags that it needs.
	const interrupt = 2
	saved := new(signalAction)
	library.sigaction(interrupt, nil, saved)
	library.solve(model)
	library.sigaction(interrupt, saved, nil)

	claim := minlp.Result{Status: lp.Stopped, Bound: unit * library.bound(model), Nodes: 1 + int(library.nodes(model))}
	if library.isOptimal(model) != 0 {
		claim.Status = lp.Optimal
	}
	if x := library.bestSolution(model); x != nil {
		claim.X = slices.Clone(unsafe.Slice(x, columns))
	}
	return claim
}
