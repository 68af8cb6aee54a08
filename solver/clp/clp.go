// Package clp solves linear programs with the simplex methods of the CLP library, loaded at run time.
// A workspace starts each solve from the last optimal basis. Solves may run in parallel.
package clp

import (
	"context"
	"math"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/internal/linear"
	"github.com/rxn-lang/rxn/solver/internal/mehrotra"
	"github.com/rxn-lang/rxn/solver/lp"
)

// New loads CLP. If that fails, the error says what to install.
func New() (lp.Solver, error) {
	if err := load(); err != nil {
		return nil, err
	}
	return linear.Solver("clp", solve), nil
}

// Values of Clp_status, and of a column's place in a basis.
const (
	optimal, infeasible, iterationLimit = 0, 1, 3
	free, atUpper, atLower              = 0, 2, 3
)

// model is a program loaded into CLP.
type model struct {
	handle uintptr
	*linear.Program
}

func solve(ctx context.Context, p *linear.Program, guess *linear.Point) linear.Point {
	if !p.IsModerate() {
		return mehrotra.Solve(ctx, p, guess)
	}
	m := newModel(p)
	defer library.deleteModel(m.handle)
	// The primal method suits added columns and wide problems; the dual one suits changed bounds.
	const wide = 10
	usePrimal := len(p.Cost) > wide*len(p.RowLower)
	if guess != nil && guess.Basis != nil {
		m.setBasis(guess)
		usePrimal = len(guess.X) < len(p.Cost)
	}
	first, second := library.dual, library.primal
	if usePrimal {
		first, second = second, first
	}
	point := m.run(ctx, first)
	if p.IsOptimal(point) || p.Refutation(point.Y) != nil {
		return point
	}
	return m.run(ctx, second)
}

func newModel(p *linear.Program) model {
	const tolerance, alwaysPerturb = 5e-10, 50
	handle := library.newModel()
	library.setLogLevel(handle, 0)
	library.loadProblem(handle, int32(len(p.Cost)), int32(len(p.RowLower)), p.Start, p.Row, p.Value, p.Lower, p.Upper, p.Cost, p.RowLower, p.RowUpper)
	library.setScaling(handle, 0) // the tolerances must hold in the program's own scale
	library.setPerturbation(handle, alwaysPerturb)
	library.setPrimalTolerance(handle, tolerance)
	library.setDualTolerance(handle, tolerance)
	return model{handle, p}
}

// setBasis loads an earlier basis, which lists the columns and then the rows. New columns rest at a bound.
func (m model) setBasis(guess *linear.Point) {
	known := len(guess.X)
	basis := slices.Clone(guess.Basis[:known])
	for j := known; j < len(m.Cost); j++ {
		switch {
		case !math.IsInf(m.Lower[j], 0):
			basis = append(basis, atLower)
		case !math.IsInf(m.Upper[j], 0):
			basis = append(basis, atUpper)
		default:
			basis = append(basis, free)
		}
	}
	library.setBasis(m.handle, append(basis, guess.Basis[known:]...))
}

// run applies a simplex method in rounds, between which it heeds the context.
func (m model) run(ctx context.Context, method func(uintptr, int32) int32) linear.Point {
	const round = 2000
	columns, rows := len(m.Cost), len(m.RowLower)
	library.setMaxIterations(m.handle, round)
	status := int32(iterationLimit)
	for left := 10*round + 20*(rows+columns); left > 0 && status == iterationLimit && ctx.Err() == nil; left -= round {
		method(m.handle, 0)
		status = library.status(m.handle)
	}
	switch status {
	case optimal:
		point := linear.Point{X: copied(library.columnSolution(m.handle), columns), Y: copied(library.rowPrices(m.handle), rows)}
		point.Basis = copied(library.basis(m.handle), columns+rows)
		for k := range point.Basis {
			point.Basis[k] &= 7 // the higher bits are CLP's working flags
		}
		return point
	case infeasible:
		if ray := library.infeasibilityRay(m.handle); ray != nil {
			defer library.freeRay(m.handle, ray)
			return linear.Point{Y: floats.ScaleTo(make([]float64, rows), -1, unsafe.Slice(ray, rows))}
		}
	}
	return linear.Point{}
}

func copied[T byte | float64](first *T, count int) []T {
	return slices.Clone(unsafe.Slice(first, count))
}
