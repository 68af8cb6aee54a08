package linear

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/lp"
)

// Point is what a method found. Any part may be missing.
type Point struct {
	X, Y  []float64
	Basis []byte // a simplex method's own record
}

// Method makes its best attempt at an optimum of a scaled program whose bounds are not empty.
// Where there is none, Y may hint at why. A guess is an optimum from before
// bounds were changed or columns added.
type Method func(ctx context.Context, p *Program, guess *Point) Point

// Solver makes a solver of a method.
func Solver(name string, method Method) lp.Solver { return solver{name, method} }

type solver struct {
	name   string
	method Method
}

func (s solver) Name() string { return s.name }

func (s solver) Open(problem *lp.Problem) (lp.Workspace, error) {
	program, err := Compress(problem)
	if err != nil {
		return nil, err
	}
	return &workspace{method: s.method, program: program}, nil
}

type workspace struct {
	method  Method
	program *Program
	last    *Point // the latest optimum, unscaled
}

func (s *workspace) AddColumns(columns ...lp.Column) error { return s.program.addColumns(columns) }

func (s *workspace) SetBounds(column int, lower, upper float64) error {
	if column < 0 || column >= len(s.program.Cost) || math.IsNaN(lower) || math.IsNaN(upper) {
		return fmt.Errorf("bounds [%g, %g] on column %d of %d are not valid", lower, upper, column, len(s.program.Cost))
	}
	s.program.Lower[column], s.program.Upper[column] = lower, upper
	return nil
}

func (s *workspace) Close() { s.last = nil }

func (s *workspace) Solve(ctx context.Context) lp.Result {
	p := s.program
	switch {
	case ctx.Err() != nil:
		return lp.Result{Status: lp.Stopped}
	case anyEmpty(p.Lower, p.Upper) || anyEmpty(p.RowLower, p.RowUpper):
		return lp.Result{Status: lp.Infeasible}
	}
	for _, balance := range balancings {
		if result := s.solveScaled(ctx, balance); result.Status != lp.Failed {
			return result
		}
	}
	return lp.Result{Status: lp.Failed}
}

func (s *workspace) solveScaled(ctx context.Context, balance func(*Program) scaling) lp.Result {
	p := s.program
	scaled, scaling := p.scaled(balance)
	var guess *Point
	if s.last != nil {
		guess = new(scaling.convert(*s.last, 1))
	}
	status, point := settle(ctx, s.method, scaled, guess)
	switch status {
	case lp.Infeasible:
		for i, weight := range point.Y {
			point.Y[i] = math.Ldexp(weight, scaling.row[i])
		}
		return lp.Result{Status: status, Certificate: point.Y}
	case lp.Optimal:
		s.last = new(scaling.convert(point, -1))
		return p.result(scaling.convert(point, -1))
	}
	return lp.Result{Status: status}
}

func (p *Program) result(optimum Point) lp.Result {
	reduced := make([]float64, len(p.Cost))
	for j, cost := range p.Cost {
		price, _ := p.Price(j, optimum.Y)
		reduced[j] = cost - price
	}
	return lp.Result{Status: lp.Optimal, Objective: floats.Dot(p.Cost, optimum.X), X: optimum.X, Duals: optimum.Y, ReducedCosts: reduced}
}
