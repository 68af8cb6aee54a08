// Package search solves a disjunctive program on its logic: each subproblem holds only the rows of its chosen options.
package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/minlp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

const (
	// fewAssignments is the most that are solved one by one.
	fewAssignments = 256
	// rowsPerFew allows more where they are small: in all, that many rows for each of the few.
	rowsPerFew = 4000
	// maxSpread limits the ratio of a master's scaled coefficients. Beyond it a big-M drowns a row in the solver's tolerance.
	maxSpread = 1e5
)

// A Searcher solves programs. It is safe in parallel.
type Searcher struct {
	// Start, if not nil, sets the starting point and scales of a nonlinear subproblem, whose columns are those of
	// the whole program, and whose assignment is fixed in their bounds. By default every column is [Spread].
	Start func(ctx context.Context, sub *ir.Program, trial int)
	// Trials is the number of starts for each nonlinear subproblem; 0 means as many as its size allows.
	Trials int
	// Local, if it has a tolerance, is how a smooth subproblem is solved, in one go. Without one, only Near counts.
	Local nlp.Settings

	settings job.Settings
	// reduced, if not nil, solves the subproblem of an assignment in the searcher's place.
	reduced func(sub *ir.Program) Outcome
	// refuting is set while only a proof of infeasibility is of use.
	refuting bool
	// few is the most assignments to enumerate, and siblings the number that are being.
	few, siblings int
	lp            lp.Solver
	milp          minlp.LinearSolver
	nlp           nlp.Solver
}

// New returns a searcher with the solvers that the settings name.
func New(settings job.Settings) (Searcher, error) {
	linear, lpErr := solver.LP(settings.LP)
	mixed, milpErr := solver.MILP(settings.LP)
	nonlinear, nlpErr := solver.NLP(settings.NLP)
	return Searcher{Trials: settings.Starts, settings: settings, few: fewAssignments, lp: linear, milp: mixed, nlp: nonlinear}, cmp.Or(lpErr, milpErr, nlpErr)
}

// An Outcome is what a search found and what it proved.
type Outcome struct {
	// Points are what the solvers ended on, the best first. They are still to be verified.
	Points []Point
	// Bound is a proven limit on the objective, if Bounded. An infeasible program is Bounded, with no Points.
	Bound   float64
	Bounded bool
	// Unbounded is proven. Diverged is set where a local solver's iterates grew without limit.
	Unbounded, Diverged bool
	// Trouble is why some subproblem was left without an answer or a proof.
	Trouble string
	Solvers []string
}

// A Point has a value for each column of a program.
type Point struct {
	X         []float64
	Objective float64
	// Optimal is unset where the solver stopped short, perhaps outside the constraints.
	Optimal bool
}

// Infeasible reports whether the program is proven to have no point.
func (o *Outcome) Infeasible() bool { return o.Bounded && len(o.Points) == 0 }

// nothing is the outcome of an infeasible program.
func nothing(p *ir.Program) Outcome { return Outcome{Bounded: true, Bound: sense(p) * math.Inf(1)} }

// sense turns an objective into a cost.
func sense(p *ir.Program) float64 {
	if p.Objective.Maximize {
		return -1
	}
	return 1
}

// join makes o the outcome of its own part of p together with another part.
func (o *Outcome) join(p *ir.Program, other Outcome) {
	sign := sense(p)
	o.Points = append(o.Points, other.Points...)
	slices.SortStableFunc(o.Points, func(a, b Point) int { return cmp.Compare(sign*a.Objective, sign*b.Objective) })
	o.Bound = sign * min(sign*o.Bound, sign*other.Bound)
	o.Bounded = o.Bounded && other.Bounded
	o.Unbounded, o.Diverged = o.Unbounded || other.Unbounded, o.Diverged || other.Diverged
	o.Trouble = cmp.Or(o.Trouble, other.Trouble)
	o.Solvers = slices.Compact(slices.Sorted(slices.Values(append(o.Solvers, other.Solvers...))))
}

// Solve searches a program that has been through [reform.Logic]. When the context ends, it returns what it has.
func (s Searcher) Solve(ctx context.Context, p *ir.Program) (Outcome, error) {
	l := newLogic(p, guardsOf(p))
	if numeric.IsLinear(p) {
		if assignments, complete := l.all(4 * s.few); complete && len(assignments) <= s.few || len(l.columns) == 0 {
			return s.enumerate(ctx, p, l, assignments)
		}
		return s.solveManyLinear(ctx, p, l)
	}
	// Fixing every integer may leave linear subproblems, and spares the others a search among local optima.
	every := newLogic(p, integersOf(p))
	if assignments, complete := every.all(maxLeaves); complete && s.affords(p, len(assignments)) {
		return s.enumerate(ctx, p, every, assignments)
	}
	assignments, complete := l.all(maxLeaves)
	if complete && len(assignments) <= 4*s.few || len(l.columns) == 0 {
		return s.enumerate(ctx, p, l, assignments)
	}
	if s.refuting {
		return Outcome{}, nil
	}
	// Without the bounds that a flat form needs, the search does without one.
	flat, _ := reform.Flatten(p, s.settings.Disjunctions)
	outcome, err := s.explore(ctx, p, l, flat)
	if err != nil || outcome.best() != nil {
		return outcome, err
	}
	// Moves need a feasible assignment to start from, so look for one further afield.
	sampled, err := s.enumerate(ctx, p, l, sample(assignments, s.few))
	outcome.join(p, sampled)
	return outcome, err
}

// affords reports whether to solve a subproblem for each of so many ways to fix every integer.
// Small ones may be more than a few, and small linear ones many more.
func (s Searcher) affords(p *ir.Program, count int) bool {
	small := count*(p.RowCount()+solveRows) <= rowsPerFew*s.few
	return count <= s.few || small && (count <= 4*s.few || isLinearOnceFixed(p))
}

func isLinearOnceFixed(p *ir.Program) bool {
	p = fixIntegers(p.Clone(), make([]float64, len(p.Columns)))
	p.AddRow(ir.Row{Body: p.Objective.Expr}, 0, p.Objective.Span)
	p.Objective = ir.ProgramObjective{}
	return numeric.IsLinear(p)
}

// sample returns at most count assignments, evenly spaced.
func sample(assignments []assignment, count int) []assignment {
	sampled := make([]assignment, min(count, len(assignments)))
	for i := range sampled {
		sampled[i] = assignments[i*len(assignments)/len(sampled)]
	}
	return sampled
}

// Refutes reports whether it proves a program infeasible. It runs no local solver, and stops at the first doubt.
func (s Searcher) Refutes(ctx context.Context, p *ir.Program) bool {
	p = p.Clone()
	p.Objective, s.refuting = ir.ProgramObjective{}, true
	outcome, err := s.Solve(ctx, p)
	return err == nil && outcome.Infeasible()
}

// solveManyLinear asks a master where there is one that a solver can be trusted with, and otherwise branches on the logic.
func (s Searcher) solveManyLinear(ctx context.Context, p *ir.Program, l *logic) (Outcome, error) {
	if flat := s.tightestMaster(ctx, p); flat != nil {
		if outcome, err := s.solveMaster(ctx, p, l, flat); err != nil || outcome.Bounded || outcome.Unbounded || ctx.Err() != nil {
			return outcome, err
		}
	}
	return s.branch(ctx, p, l)
}
