package search

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver/minlp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

const (
	// maxMasters limits how often a master is solved again without an assignment that it misjudged.
	maxMasters = 100
	// masterGap is the relative difference at which a master and its subproblem agree.
	masterGap = 1e-6
	// Outer approximation takes programs of up to maxOuterRows rows, and solves up to maxOuterNodes subproblems.
	maxOuterRows  = 5000
	maxOuterNodes = 50
	// maxMoves limits the walk from an assignment to its best neighbour.
	maxMoves = 100
)

// solveMaster solves a linear program with many assignments through its flat form. A binary that is nearly 0 can
// switch off a row with a large big-M, so the answer is that of the subproblem, and the master gives only the bound.
func (s Searcher) solveMaster(ctx context.Context, p *ir.Program, l *logic, flat *ir.Program) (Outcome, error) {
	outcome := nothing(p)
	for range maxMasters {
		master, err := s.solveFlat(ctx, flat.Clone())
		if err != nil || len(master.Points) == 0 {
			outcome.join(p, master)
			return outcome, err
		}
		a := l.assignmentAt(master.Points[0].X)
		sub, err := s.solveFlat(ctx, l.restrict(p, a))
		outcome.join(p, sub)
		master.Points = nil
		if err != nil || !master.Bounded || len(outcome.Points) > 0 && !improves(p, master.Bound, outcome.Points[0].Objective) {
			outcome.join(p, master)
			return outcome, err
		}
		flat.Linear = append(flat.Linear, l.exclude(a))
	}
	outcome.join(p, Outcome{Trouble: "the bounds are too wide for the reformulation to tell the options apart"})
	return outcome, nil
}

// improves reports whether one objective is clearly better than another.
func improves(p *ir.Program, objective, other float64) bool {
	return sense(p)*(other-objective) > masterGap*max(math.Abs(objective), math.Abs(other))
}

// exclude returns the row that every assignment of binaries but a satisfies.
func (l *logic) exclude(a assignment) ir.LinearRow {
	row := ir.LinearRow{Name: "excluded", Lower: 1, Upper: math.Inf(1)}
	for i, column := range l.columns {
		row.Terms = append(row.Terms, ir.Term{Column: column, Coefficient: 1 - 2*a[i]})
		row.Lower -= a[i]
	}
	return row
}

// explore searches a nonlinear program with many assignments. It tries each option once, asks outer approximation
// for an assignment if there is a flat form, and then moves to the best neighbour while that helps.
func (s Searcher) explore(ctx context.Context, p *ir.Program, l *logic, flat *ir.Program) (Outcome, error) {
	var outcome Outcome
	tried := map[string]bool{}
	try := func(assignments []assignment) error {
		fresh := slices.DeleteFunc(assignments, func(a assignment) bool {
			key := fmt.Sprint(a)
			defer func() { tried[key] = true }()
			return tried[key]
		})
		found, err := s.enumerate(ctx, p, l, fresh)
		outcome.join(p, found)
		return err
	}
	err := try(l.neighbours(nil))
	if err == nil && flat != nil && flat.RowCount() <= maxOuterRows {
		var x []float64
		if x, err = s.approximate(ctx, flat, outcome.best()); x != nil {
			outcome.join(p, Outcome{Solvers: []string{s.milp.Name()}})
			err = try([]assignment{l.assignmentAt(x)})
		}
	}
	for move := 0; move < maxMoves && err == nil && outcome.best() != nil; move++ {
		before := *outcome.best()
		if err = try(l.neighbours(l.assignmentAt(before.X))); !improves(p, outcome.best().Objective, before.Objective) {
			break
		}
	}
	return outcome, err
}

// best returns the best point at which a solver converged, or nil.
func (o *Outcome) best() *Point {
	if i := slices.IndexFunc(o.Points, func(point Point) bool { return point.Optimal }); i >= 0 {
		return &o.Points[i]
	}
	return nil
}

// approximate returns the point that outer approximation ends on, or nil.
func (s Searcher) approximate(ctx context.Context, flat *ir.Program, from *Point) ([]float64, error) {
	if from != nil {
		for i, value := range from.X {
			flat.Columns[i].Start = value
		}
	}
	if !presolve.Reduce(flat) {
		return nil, nil
	}
	form := numeric.NewNonlinear(flat)
	settings := minlp.Settings{MaxNodes: maxOuterNodes, NLP: nlp.Settings{MaxIterations: maxIterations}}
	result, err := minlp.NewOuterApproximation(s.nlp, s.milp).Solve(ctx, form.Problem, settings)
	if result.X == nil {
		return nil, err
	}
	return form.Point(result.X), err
}
