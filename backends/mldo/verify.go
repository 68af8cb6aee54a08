package mldo

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/check"
	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// samples is the number of parts of an element at whose ends an `always` is checked.
const samples = 8

// An answer is an operation that has been simulated.
type answer struct {
	*structure
	run       *simulate.PlantRun
	objective float64
	// fault is the first thing that does not hold, and is nil in a verified answer.
	fault error
	// broken is set if the simulation could not be finished.
	broken bool
	// strays are the elements in which an `always` does not hold.
	strays []stray
	// size counts the program that gave it.
	size *ir.Size
}

type stray struct {
	check.Miss
	group, element int
}

// verify simulates the operation at a point of the program, and checks every condition of the plant.
func (l *lowered) verify(ctx context.Context, x []float64) *answer {
	// A point that has been paid for is worth its simulation, even once time is up.
	run, err := l.simulator().Run(context.WithoutCancel(ctx), l.operationAt(x))
	a := &answer{structure: l.structure, run: run, fault: err, broken: err != nil, size: l.program.Size()}
	if a.broken {
		return a
	}
	a.objective, a.fault = l.judge(run.Values)
	g := l.Graph.Clone()
	for _, t := range l.trajectories {
		l.verifyPaths(a, t, g)
	}
	if a.fault == nil && l.settled() && (l.best == nil || l.gain(l.best.objective, a.objective) > -agreement) {
		l.best = a
	}
	return a
}

func (s *structure) newChecker(g *ir.Graph, condition ir.Condition) *check.Checker {
	return check.New(g, condition, s.Variables, s.sizeOf)
}

// sizeOf returns the magnitude of a variable, or 1 where nothing tells it.
func (s *structure) sizeOf(variable int) float64 {
	return cmp.Or(s.Sizes[variable], presolve.LimitSize(s.Variables[variable].Lower, s.Variables[variable].Upper), 1)
}

// objectiveAt returns the objective at some values, or 0 if there is none.
func (s *structure) objectiveAt(values []float64) float64 {
	if s.Study.Objective == nil {
		return 0
	}
	return numeric.Evaluate(s.Graph, values, s.Study.Objective.Expr)[0]
}

// judge returns the objective at some values, and the first condition on them that does not hold.
func (s *structure) judge(values []float64) (objective float64, fault error) {
	if objective = s.objectiveAt(values); math.IsNaN(objective) || math.IsInf(objective, 0) {
		return 0, fmt.Errorf("the objective is %v in the simulation", objective)
	}
	g := s.Graph.Clone()
	for _, rule := range slices.Concat(s.Rules, s.Require) {
		if multistage.Holds(rule.When, values) && !s.newChecker(g, rule.Condition).Passes(values) {
			return objective, fmt.Errorf("the simulation does not meet the condition at %s", rule.Condition.Span)
		}
	}
	return objective, nil
}

func (l *lowered) verifyPaths(a *answer, t *trajectory, g *ir.Graph) {
	paths, values := l.Groups[t.group].Always, slices.Clone(a.run.Values)
	checkers, parts := make([]*check.Checker, len(paths)), 1
	for i, path := range paths {
		checkers[i] = l.newChecker(g, path.Rule.Condition)
		read := g.Variables(ir.Exprs(path.Rule.Condition)...)
		if slices.ContainsFunc(t.states, func(state multistage.State) bool { return slices.Contains(read, state.Variable) }) {
			parts = samples
		}
	}
	for index, element := range t.Mesh {
		for sample := 0; sample <= parts && len(paths) > 0; sample++ {
			a.run.At(t.group, element.Start+element.Width*float64(sample)/float64(parts), element.Start+element.Width/2, values)
			for i, checker := range checkers {
				if !checker.Passes(values) {
					a.strays = append(a.strays, stray{checker.Nearest(values), t.group, index})
					a.fault = cmp.Or(a.fault, fmt.Errorf("the simulation of %s does not meet the condition at %s", paths[i].Stage.Name, checker.Condition.Span))
				}
			}
		}
	}
}

// gain returns by how much, relatively, one objective improves on another.
func (s *structure) gain(from, to float64) float64 { return check.Gain(s.Study.Objective, from, to) }
