package mldo

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"

	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// maxShapings limits the rounds in which controls get more steps, and worthwhile is the relative gain that earns another.
	maxShapings = 4
	worthwhile  = 5e-5
	// maxRefinements limits the rounds that make a point agree with its simulation, and maxBlind those where there is none.
	maxRefinements = 12
	maxBlind       = 3
	// The states agree with the simulation to roughError while the levels are still open, and to fineError in the end.
	roughError = 1e-4
	fineError  = 1e-5
	// steadiness is the share of the objective that is given up for flows that do not vary.
	steadiness = 5e-5
	// maxLevelSolves limits the search among whole numbers and sizes, once it has an answer.
	maxLevelSolves = 60
)

var (
	errInfeasible = errors.New("its conditions cannot all hold")
	errDiverged   = errors.New("the objective grew without limit, so it is probably unbounded: give the durations and the variables finite ranges")
)

// solve returns the best local optimum of a program from its own start. It is an error if there is none.
func solve(ctx context.Context, searcher search.Searcher, p *ir.Program) (search.Point, error) {
	searcher.Trials, searcher.Start = 1, func(_ context.Context, sub *ir.Program, _ int) {
		for i, start := range startsOf(sub) {
			sub.Columns[i].Start = start
		}
	}
	outcome, err := searcher.Solve(ctx, p)
	for _, point := range outcome.Points {
		if point.Optimal {
			return point, nil
		}
	}
	switch {
	case outcome.Infeasible():
		err = errInfeasible
	case outcome.Diverged || outcome.Unbounded:
		err = errDiverged
	}
	return search.Point{}, cmp.Or(ctx.Err(), err, errors.New(outcome.Trouble))
}

// A solved program is one with a local optimum.
type solved struct {
	*lowered
	search.Point
}

// solveFrom solves a form of the structure from a simulation.
func (s *structure) solveFrom(ctx context.Context, searcher search.Searcher, f form, run *simulate.PlantRun) (solved, error) {
	l, err := s.lower(f)
	if err != nil {
		return solved{}, err
	}
	l.startAt(l.program, run)
	return l.solve(ctx, searcher)
}

// solve solves the program from its start. The point's objective is the plant's own.
func (l *lowered) solve(ctx context.Context, searcher search.Searcher) (solved, error) {
	point, err := solve(ctx, searcher, l.program)
	if err == nil {
		point.Objective = l.objectiveAt(l.operationAt(point.X).Values)
	}
	return solved{l, point}, err
}

// simulate returns a run to start from, which need not be feasible.
func (p solved) simulate(ctx context.Context) *simulate.PlantRun {
	run, _ := p.simulator().Run(ctx, p.operationAt(p.X))
	return run
}

// sketch solves a structure from each start with constant controls, or if those cannot meet its conditions, with free ones.
// Whole numbers and sizes may take any value in their ranges.
func (s *structure) sketch(ctx context.Context, searcher search.Searcher) (best solved, err error) {
	rough, err := s.lower(s.roughForm())
	if err != nil {
		return best, err
	}
	var starts []*simulate.PlantRun
	for trial := 0; trial < trials && ctx.Err() == nil; trial++ {
		run, _ := s.simulator().Run(ctx, rough.guess(ctx, searcher, trial))
		starts = append(starts, run)
	}
	for _, f := range []form{rough.form, s.statedForm()} {
		for _, run := range starts {
			found, trouble := s.solveFrom(ctx, searcher, f, run)
			if err = trouble; err == nil && (best.lowered == nil || s.gain(best.Objective, found.Objective) > agreement) {
				best = found
			}
		}
		if best.lowered != nil {
			return best, nil
		}
	}
	return best, cmp.Or(ctx.Err(), err)
}

// optimize returns the best verified answer of a structure, or why there is none.
func (s *structure) optimize(ctx context.Context, searcher search.Searcher) (*answer, error) {
	sketch, err := s.sketch(ctx, searcher)
	if err != nil {
		return nil, err
	}
	settled, err := sketch.release(ctx, searcher).shape(ctx, searcher).settleLevels(ctx, searcher)
	if err != nil {
		return nil, err
	}
	return settled.finish(ctx, searcher)
}

// release solves a sketch on the stated mesh, with its Booleans as they are. Flows vary only if that pays: where it does not,
// a pump that stands still for a while is as good as a stage without flow, and the optimum is one of many odd ones.
func (p solved) release(ctx context.Context, searcher search.Searcher) solved {
	f, run := p.statedForm(), p.simulate(ctx)
	f.fixed = map[int]float64{}
	for _, variable := range p.Decisions {
		if isBoolean(p.Variables[variable]) {
			f.fixed[variable] = math.Round(p.X[p.columns[variable]])
		}
	}
	best := p
	if f.steadyFlows = p.steadyFlows && !p.Study.Plant.Collocation.ConstantControls; f.steadyFlows {
		if steady, err := p.solveFrom(ctx, searcher, f, run); err == nil {
			best, run = steady, steady.simulate(ctx)
		}
	}
	f.steadyFlows = false
	if free, err := p.solveFrom(ctx, searcher, f, run); err == nil && (best.lowered == p.lowered || p.gain(best.Objective, free.Objective) > steadiness) {
		return free
	}
	return best
}

// shape solves again on finer meshes while the simulation disagrees with a point, or a control's switch is worth resolving.
func (p solved) shape(ctx context.Context, searcher search.Searcher) solved {
	splitting := true
	for round := 0; round < maxShapings && ctx.Err() == nil; round++ {
		a := p.verify(ctx, p.X)
		f, finer := p.refined(p.X, a, roughError)
		if splitting {
			f, splitting = p.splitSteps(f, p.X)
		}
		if !finer && !splitting {
			break
		}
		next, err := p.solveFrom(ctx, searcher, f, a.run)
		if err != nil {
			break
		}
		splitting, p = splitting && math.Abs(p.gain(p.Objective, next.Objective)) > worthwhile, next
	}
	return p
}

// finish solves again on finer meshes until the simulation meets every condition and agrees with the point.
func (p solved) finish(ctx context.Context, searcher search.Searcher) (*answer, error) {
	var best *answer
	for round := 0; ; round++ {
		a, tolerance := p.verify(ctx, p.X), fineError
		if a.fault == nil {
			best = a
		} else if a.strays == nil {
			tolerance = 0
		}
		f, finer := p.refined(p.X, a, tolerance)
		if finer && round < maxRefinements && (!a.broken || round < maxBlind) {
			if next, err := p.solveFrom(ctx, searcher, f, a.run); err == nil {
				p = next
				continue
			}
		}
		if best == nil {
			return nil, cmp.Or(ctx.Err(), a.fault)
		}
		return best, nil
	}
}

// A levelSearch is branch and bound on the levels of one program. It fixes one level at a time, and moves
// it away from its relaxed optimum in each direction for as long as the others, relaxed, beat the best answer.
type levelSearch struct {
	searcher search.Searcher
	best     solved
	solves   int
	trouble  error
}

// settleLevels returns the best point at which every level has one of its values.
func (p solved) settleLevels(ctx context.Context, searcher search.Searcher) (solved, error) {
	s := levelSearch{searcher: searcher}
	if s.descend(ctx, p, p.levels()); s.best.lowered == nil {
		return p, cmp.Or(s.trouble, errInfeasible)
	}
	return s.best, nil
}

func (s *levelSearch) promising(p solved) bool {
	return s.best.lowered == nil || p.gain(s.best.Objective, p.Objective) > agreement && s.solves < maxLevelSolves
}

func (s *levelSearch) descend(ctx context.Context, p solved, open []level) {
	if len(open) == 0 {
		s.best = p
		return
	}
	own, relaxed := p.Variables[open[0].variable], p.X[p.columns[open[0].variable]]
	below := open[0].beyond(math.Nextafter(relaxed, math.Inf(1)), false)
	next := [2]float64{below, open[0].beyond(below, true)}
	for _, side := range map[bool][2]int{true: {0, 1}, false: {1, 0}}[relaxed-next[0] <= next[1]-relaxed] {
		for value, from := next[side], p; own.Lower <= value && value <= own.Upper && s.promising(from); value = open[0].beyond(value, side == 1) {
			child, err := s.fix(ctx, from, open[0].variable, value)
			if s.trouble = cmp.Or(s.trouble, err); err != nil || !s.promising(child) || s.solves > 2*maxLevelSolves {
				break
			}
			s.descend(ctx, child, open[1:])
			from = child
		}
	}
}

// fix solves a program again with one more decision made.
func (s *levelSearch) fix(ctx context.Context, from solved, variable int, value float64) (solved, error) {
	l, column := *from.lowered, from.columns[variable]
	l.program, l.fixed = l.program.Clone(), map[int]float64{}
	maps.Copy(l.fixed, from.fixed)
	for i, start := range from.X {
		l.program.Columns[i].Start = start
	}
	l.fixed[variable], l.program.Columns[column].Lower, l.program.Columns[column].Upper = value, value, value
	if math.Abs(from.X[column]-value) <= 1e-8*math.Abs(value) {
		from.X = startsOf(l.program)
		return solved{&l, from.Point}, nil
	}
	s.solves++
	return l.solve(ctx, s.searcher)
}
