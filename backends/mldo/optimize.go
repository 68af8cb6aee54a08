package mldo

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// tolerance is that of the local solver. A finer one would take hundreds of steps where flows can vary at no cost.
	tolerance = 1e-8
	// A solve gets maxIterations, or fewIterations if it is only an alternative to an optimum that is known.
	maxIterations = 500
	fewIterations = 120
	// maxShapings limits the rounds in which controls get more steps, and worthwhile is the relative gain that earns another.
	maxShapings = 6
	worthwhile  = 1e-4
	// maxRefinements limits the rounds that make a point agree with its simulation, and maxBlind those where there is none.
	maxRefinements = 16
	maxBlind       = 3
	// meshError is how far states may lie from the simulation. Up to maxCorrections biases make up for that before a finer mesh must.
	meshError      = 3e-4
	maxCorrections = 3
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
	patient := searcher
	if patient.Local.Near = false; searcher.Local.Near {
		searcher.Local.MaxIterations = min(searcher.Local.MaxIterations, 2*fewIterations)
	}
	outcome, err := searcher.Solve(ctx, p)
	for _, point := range outcome.Points {
		if point.Optimal {
			return point, nil
		}
	}
	switch {
	case searcher.Local.Near && ctx.Err() == nil && !outcome.Infeasible() && patient.Local.MaxIterations > fewIterations:
		return solve(ctx, patient, p)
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
	l.preferSteadyFlows(cmp.Or(math.Abs(l.objectiveAt(run.Values)), 1))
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
	for _, f := range []form{rough.form, s.statedForm()} {
		for trial := 0; trial < trials && ctx.Err() == nil; trial++ {
			if trial == len(starts) {
				run, _ := s.simulator().Run(ctx, rough.guess(ctx, searcher, trial))
				starts = append(starts, run)
			}
			found, trouble := s.solveFrom(ctx, searcher, f, starts[trial])
			if err = trouble; err == nil && (best.lowered == nil || s.gain(best.Objective, found.Objective) > agreement) {
				best, searcher.Local.MaxIterations = found, fewIterations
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
	point, err := s.sketch(ctx, searcher)
	if err != nil {
		return nil, err
	}
	if s.sketched = &point; point.settled() {
		point.verify(ctx, point.X)
	}
	searcher.Local.Near = true
	return point.release(ctx, searcher).shape(ctx, searcher).conclude(ctx, searcher)
}

// conclude fixes the levels of a point and verifies it. It returns the structure's best answer, or why there is none.
func (p solved) conclude(ctx context.Context, searcher search.Searcher) (*answer, error) {
	settled, err := p.settleLevels(ctx, searcher)
	if err == nil {
		err = settled.finish(ctx, searcher)
	}
	if p.best == nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return p.best, nil
}

// release solves a sketch on the stated mesh, with its Booleans as they are.
func (p solved) release(ctx context.Context, searcher search.Searcher) solved {
	f := p.statedForm()
	f.fixed = map[int]float64{}
	for _, variable := range p.Decisions {
		if isBoolean(p.Variables[variable]) {
			f.fixed[variable] = math.Round(p.X[p.columns[variable]])
		}
	}
	if free, err := p.solveFrom(ctx, searcher, f, p.simulate(ctx)); err == nil {
		return free
	}
	return p
}

// shape solves again on finer meshes while the simulation disagrees with a point, or a control's switch is worth resolving.
func (p solved) shape(ctx context.Context, searcher search.Searcher) solved {
	splitting := true
	for round := 0; round < maxShapings && ctx.Err() == nil; round++ {
		a, allowed := p.verify(ctx, p.X), meshError
		if a.fault == nil && math.Abs(p.gain(p.Objective, a.objective)) <= 10*agreement && !p.disagrees(p.X, a) {
			allowed = math.Inf(1) // what error there is does not matter
		}
		f, finer := p.refined(ctx, p.X, a, allowed)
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

// finish solves again until the simulation meets every condition and agrees with the point. It returns the last fault.
func (p solved) finish(ctx context.Context, searcher search.Searcher) error {
	for round, corrections := 0, 0; ; round++ {
		a, allowed := p.verify(ctx, p.X), meshError
		if a.fault != nil && corrections >= maxCorrections {
			allowed = 0
		}
		if a.fault == nil && math.Abs(p.gain(p.Objective, a.objective)) <= agreement && !p.disagrees(p.X, a) {
			return nil
		}
		f, changed := p.refined(ctx, p.X, a, allowed)
		if !slices.EqualFunc(f.meshes, p.meshes, slices.Equal) {
			corrections = 0
		} else if corrections < maxCorrections && !a.broken && (a.fault != nil || p.disagrees(p.X, a)) {
			f, changed = p.corrected(f, p.X, a), true
			corrections++
		}
		if changed && round < maxRefinements && (!a.broken || round < maxBlind) {
			if next, err := p.solveFrom(ctx, searcher, f, a.run); err == nil {
				p = next
				continue
			}
		}
		return a.fault
	}
}
