package search

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

const (
	// maxMasters limits how often a master is solved again without an assignment that it misjudged.
	maxMasters = 100
	// masterGap is the relative difference at which a master and its subproblem agree.
	masterGap = 1e-6
	// worthLarger is by how much, relatively, the hull must raise the bound to be worth its size.
	worthLarger = 0.25
	// Outer approximation takes programs of up to maxOuterRows rows, and solves up to maxOuterNodes subproblems.
	maxOuterRows  = 5000
	maxOuterNodes = 50
	// Beyond smallOuterRows rows, or without a simplex method, its masters are too slow to finish. It then solves
	// a few subproblems, with hastyNodes nodes of each master for each.
	smallOuterRows                 = 200
	minHastySolves, maxHastySolves = 3, 10
	hastyNodes                     = 10
	// maxMoves limits the walk from an assignment to its best neighbour.
	maxMoves = 100
	// maxPairRows limits the rows of all the subproblems that are two moves away, for those to be tried.
	maxPairRows = 200_000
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
		// A search that was stopped still owes its best assignment an answer.
		sub, err := s.solveFlat(ctx, l.restrict(p, a))
		if ctx.Err() != nil {
			sub, err = s.solveFlat(context.WithoutCancel(ctx), fixIntegers(l.restrict(p, a), master.Points[0].X))
		}
		outcome.join(p, sub)
		master.Points = nil
		if err != nil || !master.Bounded || len(outcome.Points) > 0 && (ctx.Err() != nil || !improves(p, master.Bound, outcome.Points[0].Objective)) {
			outcome.join(p, master)
			return outcome, err
		}
		flat.Linear = append(flat.Linear, l.exclude(a))
	}
	outcome.join(p, Outcome{Trouble: "the bounds are too wide for the reformulation to tell the options apart"})
	return outcome, nil
}

func fixIntegers(p *ir.Program, x []float64) *ir.Program {
	for _, column := range integersOf(p) {
		p.Columns[column].Lower, p.Columns[column].Upper = x[column], x[column]
	}
	return p
}

// tightestMaster returns the flat form of a linear program whose relaxation bounds it best, among those that
// the settings allow and a solver can be trusted with, or nil.
func (s Searcher) tightestMaster(ctx context.Context, p *ir.Program) (tightest *ir.Program) {
	forms := []string{reform.BigM, reform.Hull}
	if slices.Contains(forms, s.settings.Disjunctions) { // a product would make the master nonlinear
		forms = []string{s.settings.Disjunctions}
	}
	var best Outcome
	for _, form := range forms {
		flat, err := reform.Flatten(p, form)
		if err != nil || numeric.NewLinear(flat).Spread() > maxSpread {
			continue
		}
		relaxed := flat.Clone()
		for i := range relaxed.Columns {
			relaxed.Columns[i].Integer = false
		}
		root, _ := s.solveFlat(ctx, relaxed)
		gain := sense(p) * (root.Bound - best.Bound)
		if tightest == nil || root.Bounded && (!best.Bounded || gain > worthLarger*max(math.Abs(root.Bound), math.Abs(best.Bound))) {
			tightest, best = flat, root
		}
	}
	return tightest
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

// explore searches a nonlinear program with many assignments. It tries each option once, and moves to the best
// neighbour while that helps. If there is a flat form, it asks outer approximation for another assignment, and moves on from there.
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
	descend := func(from []assignment) error {
		err := try(from)
		for move := 0; move < maxMoves && err == nil && outcome.best() != nil; move++ {
			before := *outcome.best()
			better := func() bool { return improves(p, outcome.best().Objective, before.Objective) }
			near := l.neighbours(l.assignmentAt(before.X))
			if err = try(slices.Clone(near)); !better() && err == nil && len(near)*len(near)*(p.RowCount()+solveRows) <= maxPairRows {
				// One unit may pay only in the place of another.
				var further []assignment
				for _, a := range near {
					further = append(further, l.neighbours(a)...)
				}
				err = try(further)
			}
			if !better() {
				break
			}
		}
		return err
	}
	err := descend(l.neighbours(nil))
	if err == nil && flat != nil && flat.RowCount() <= maxOuterRows {
		var x []float64
		if x, err = s.approximate(ctx, flat, outcome.best()); x != nil {
			outcome.join(p, Outcome{Solvers: []string{s.milp.Name()}})
			err = descend([]assignment{l.assignmentAt(x)})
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
	nodes, masters := maxOuterNodes, s.milp
	if rows := flat.RowCount(); rows > smallOuterRows || s.lp.Name() == "embedded" {
		nodes = min(max(maxOuterRows/(rows+1), minHastySolves), maxHastySolves)
		masters = hasty{masters, hastyNodes * nodes}
	}
	settings := minlp.Settings{MaxNodes: nodes, NLP: nlp.Settings{MaxIterations: maxIterations}}
	result, err := minlp.NewOuterApproximation(s.nlp, masters).Solve(ctx, form.Problem, settings)
	if result.X == nil {
		return nil, err
	}
	return form.Point(result.X), err
}

// hasty is a solver that gives the best point of a short search.
type hasty struct {
	minlp.LinearSolver
	nodes int
}

func (h hasty) Solve(ctx context.Context, p *lp.Problem, settings minlp.Settings) (minlp.Result, error) {
	settings.MaxNodes = h.nodes
	return h.LinearSolver.Solve(ctx, p, settings)
}
