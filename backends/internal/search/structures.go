package search

import (
	"context"

	"github.com/rxn-lang/rxn/ir"
)

// Assignments lists the values of a program's options and guards that its logic allows, each as a value for every column.
// It reports false if there are too many to list.
func Assignments(p *ir.Program) ([][]float64, bool) {
	l := newLogic(p, guardsOf(p))
	assignments, complete := l.all(maxLeaves)
	if !complete {
		return nil, false
	}
	points := make([][]float64, len(assignments))
	for i, a := range assignments {
		points[i] = make([]float64, len(p.Columns))
		for position, column := range l.columns {
			points[i][column] = a[position]
		}
	}
	return points, complete
}

// Explore searches a nonlinear program with many assignments, by outer approximation on its flat form and by moves to
// neighbours. Reduced solves the subproblem of one assignment, which is fixed in its bounds, and is called in parallel.
func (s Searcher) Explore(ctx context.Context, p, flat *ir.Program, reduced func(sub *ir.Program) Outcome) (Outcome, error) {
	s.reduced = reduced
	return s.explore(ctx, p, newLogic(p, guardsOf(p)), flat)
}
