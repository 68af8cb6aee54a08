// Package ideas synthesises networks by linear programming: by the infinite-dimensional state-space approach (IDEAS),
// and by segregated flow. The contents of every stream are fixed in advance, so that only flows are unknown.
//
// Every solution is a real network, and the best one says nothing of those that the grid leaves out.
package ideas

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/flowlp"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/polish"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver"
	"github.com/rxn-lang/rxn/solver/lp"
)

const (
	defaultGrid = 200
	// roughGrid serves where the network is polished afterwards.
	roughGrid = 40
	// maxMoves limits how often a grid follows the units in use before it gets finer.
	maxMoves = 3
	// crowded is the number of nodes beyond which a grid moves only once.
	crowded = 70
	// manyReactors is the size beyond which a network earns a word on how to get a simpler one.
	manyReactors = 8
	// trifle is the relative gain that one more reactor must bring.
	trifle = 1e-5
	// maxGoals limits the alternatives of the requirements that are solved.
	maxGoals = 8
)

// Solve answers a network study with the IDEAS program. If the study names no method, the network is polished too.
func Solve(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	return solve(ctx, study, settings, ir.MethodIDEAS)
}

// Segregated answers a network study with the program of segregated flow: PFRs side by side.
func Segregated(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	return solve(ctx, study, settings, ir.MethodSegregated)
}

// Program returns the linear program whose optimum is the answer of the study's method. It solves the study to find its grid.
func Program(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Program, error) {
	s, err := synthesise(ctx, study, settings, study.Method)
	if err != nil {
		return nil, err
	}
	return s.best.program.whole(s.best.goal), nil
}

func solve(ctx context.Context, study *ir.Study, settings job.Settings, method ir.Method) (*ir.Result, error) {
	s, err := synthesise(ctx, study, settings, method)
	if err != nil {
		return nil, err
	}
	answer := s.best.answer
	if study.Method == "" && method == ir.MethodIDEAS {
		if polished, ok := polish.Best(ctx, study, []ir.Network{s.best.network}, polish.Settings{}); ok {
			return polished.Result(ctx, study, method)
		}
	}
	if answer == nil {
		return nil, errors.Join(ctx.Err(), errors.New("no network on the grid meets the requirements; a finer `grid` or `method superstructure` may find one"))
	}
	result, err := answer.Result(ctx, study, method)
	if err != nil {
		return nil, err
	}
	result.History, result.Solvers, result.Size = s.history, []string{s.solver.Name()}, s.best.program.size()
	if len(result.Network.Reactors) > manyReactors {
		result.Message = "many of these reactors are steps from one point of the grid to the next; without a `method`, rxn merges them into a few"
	}
	return result, nil
}

// A synthesis is a study under way.
type synthesis struct {
	*chemistry
	study     *ir.Study
	solver    lp.Solver
	simulator *simulate.Simulator
	verifier  *polish.Optimizer
	survey    survey
	best      *attempt
	history   []ir.Round
}

// An attempt is a program that has been solved.
type attempt struct {
	program  *program
	goal     *flowlp.Goal
	solution *solution
	network  ir.Network
	// answer is nil unless the simulation of the network meets the study's conditions.
	answer *polish.Answer
}

func newSynthesis(ctx context.Context, study *ir.Study, settings job.Settings) (s *synthesis, err error) {
	s = &synthesis{study: study}
	if s.solver, err = solver.LP(settings.LP); err != nil {
		return nil, err
	}
	if s.simulator, err = simulate.New(study); err != nil {
		return nil, err
	}
	if s.verifier, err = polish.NewOptimizer(study); err != nil {
		return nil, err
	}
	// The first survey gives the scales in which the second is made.
	extents := typicalExtents(study)
	for range 2 {
		if s.chemistry, err = newChemistry(study, s.simulator, extents, settings.Threads); err != nil {
			return nil, err
		}
		s.survey = s.explore(ctx)
		extents = s.extents(s.survey)
	}
	return s, nil
}

func synthesise(ctx context.Context, study *ir.Study, settings job.Settings, method ir.Method) (*synthesis, error) {
	s, err := newSynthesis(ctx, study, settings)
	if err != nil {
		return nil, err
	}
	goals, err := flowlp.Goals(study, s.Scale, floats.MulTo(make([]float64, s.Dimension()), s.survey.mean, s.Scale))
	if err != nil {
		return nil, err
	}
	points, climb := cmp.Or(study.Grid, defaultGrid), s.climb
	if method == ir.MethodSegregated {
		climb = s.segregate
	} else if study.Method == "" {
		points = cmp.Or(study.Grid, roughGrid)
	}
	err = errors.New("the requirements contradict each other")
	for _, goal := range goals[:min(len(goals), maxGoals)] {
		if err = climb(ctx, goal, points); errors.Is(err, flowlp.ErrUnbounded) {
			return nil, errors.New("the linear program is unbounded, as when a divisor can fall to 0; keep it away from 0 with a `require`")
		}
	}
	if s.best == nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return s, nil
}

// segregate solves the program of segregated flow, whose points lie along the tubes.
func (s *synthesis) segregate(ctx context.Context, goal *flowlp.Goal, points int) error {
	g := newGrid(ctx, s.chemistry, s.inlets(10, 9), true)
	for _, n := range g.nodes {
		g.offerTubes(n, points-1, 10)
	}
	last, err := s.try(ctx, g, goal, nil, points)
	for move := 0; err == nil && move < 2*maxMoves; move++ {
		// The duals say where each tube had best end.
		duals, before := last.solution.Duals, last.solution
		for _, n := range g.nodes {
			tau, _ := n.tube.peak(0, duals[:s.Dimension()])
			g.offerTube(n, tau)
		}
		if last, err = s.try(ctx, g, goal, before, points); err == nil && !last.solution.Beats(before, 1e-6) {
			break
		}
	}
	return err
}

// climb solves the program of a coarse grid, and then those of finer ones around the units in use.
func (s *synthesis) climb(ctx context.Context, goal *flowlp.Goal, points int) error {
	sizes := []int{points}
	for sizes[0] > max(s.evenPoints(), 5) {
		sizes = slices.Insert(sizes, 0, sizes[0]/2+1)
	}
	g := newGrid(ctx, s.chemistry, s.inlets(4, 3), false)
	for _, n := range g.nodes {
		g.offerTubes(n, 12, 5)
		g.offerTanks(n)
	}
	last, err := s.try(ctx, g, goal, nil, sizes[0])
	if err != nil {
		return err
	}
	for level, size := range sizes {
		// Most of the way is made on the first grid, where a move that gains nothing may still correct the duals.
		moves, patience := maxMoves, 1
		if level == 0 {
			moves, patience = 3*maxMoves, 2
		}
		for idle := 0; ctx.Err() == nil && moves > 0 && idle < patience; moves-- {
			next, err := s.try(ctx, last.program.refine(ctx, last.solution, s.survey, size, idle > 0), goal, last.solution, size)
			// A vast recycle can make something of a solver's tolerance. No later grid may build on that.
			if err != nil || next.answer == nil && last.answer != nil {
				break
			}
			if idle++; next.solution.Beats(last.solution, 0.02/float64(size)) {
				idle = 0
			}
			if last = next; len(last.program.nodes) > crowded && last.answer != nil {
				break
			}
		}
	}
	return nil
}

// try solves a grid's program, verifies its network, and keeps that if it is the best.
func (s *synthesis) try(ctx context.Context, g *grid, goal *flowlp.Goal, earlier *solution, points int) (a *attempt, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	a = &attempt{program: g.program(), goal: goal}
	if a.solution, err = a.program.solve(ctx, s.solver, goal, earlier); err != nil {
		return nil, err
	}
	a.network = s.pipingOf(a.solution).network()
	if answer, ok := s.verifier.Verify(a.network); ok {
		a.answer, a.network = &answer, answer.Network
	}
	s.record(points)
	if s.prefers(a) {
		s.best = a
		for i := range s.history {
			if s.history[i].Grid >= points && a.answer != nil {
				s.history[i].Objective = &a.answer.Objective
			}
		}
	}
	return a, nil
}

// prefers reports whether an attempt is to replace the best one. More reactors must gain more than a trifle.
func (s *synthesis) prefers(a *attempt) bool {
	if s.best == nil || s.best.answer == nil || a.answer == nil {
		return s.best == nil || s.best.answer == nil
	}
	gain := a.answer.Objective - s.best.answer.Objective
	if s.study.Objective != nil && !s.study.Objective.Maximize {
		gain = -gain
	}
	added := max(len(a.network.Reactors)-len(s.best.network.Reactors), 0)
	return gain >= trifle*float64(min(added, 10))*math.Abs(a.answer.Objective)
}

// record adds a grid to the history, unless an earlier alternative of the requirements has.
func (s *synthesis) record(points int) {
	if last := len(s.history) - 1; last < 0 {
		s.history = append(s.history, ir.Round{Grid: points})
	} else if s.history[last].Grid < points {
		s.history = append(s.history, ir.Round{Grid: points, Objective: s.history[last].Objective})
	}
}
