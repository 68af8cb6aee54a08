// Package flowsheet answers a design study: it writes the design as a disjunctive program, searches that,
// and verifies the answer by simulation.
package flowsheet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// maxPolished limits the points that are refined into answers, and maxTried those that are tried.
	maxPolished = 4
	maxTried    = 16
	// grace is the time that a search that was stopped has to bring its best point within the limits.
	grace = 500 * time.Millisecond
	// coarseError is how much a point may gain, relatively, from finer steps of its controls.
	coarseError = 0.01
)

// Program returns a design as one flat program, started from a simulation with the first option of each choice.
func Program(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Program, error) {
	s := newSheet(ctx, study)
	meshes := s.gradedMeshes()
	for i, stated := range s.statedMeshes() {
		if stated != nil && s.Streams[i].Reactor.Collocation.Elements > 0 {
			meshes[i] = stated
		}
	}
	l, err := s.lower(meshes, 1, margins{})
	if err != nil {
		return nil, err
	}
	p := l.program
	for _, choice := range p.Disjunctions {
		if parent, nested := choice.When.Column(); !nested || p.Columns[parent].Start == 1 {
			p.Columns[choice.Options[0]].Start = 1
		}
	}
	l.spread(ctx, p, 0)
	return reform.Flatten(p, settings.Disjunctions)
}

// Solve answers a design study.
func Solve(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	searcher, err := search.New(settings)
	if err != nil {
		return nil, err
	}
	s := newSheet(ctx, study)
	l, err := s.lower(s.gradedMeshes(), 1, margins{})
	if err != nil {
		return nil, err
	}
	searcher.Start = l.spread
	outcome, err := searcher.Solve(ctx, l.program)
	if err != nil {
		return nil, err
	}
	result := &ir.Result{Solvers: outcome.Solvers, Size: l.program.Size()}
	if outcome.Unbounded && !l.approximate() {
		result.Status, result.Message = ir.Unbounded, "the objective can be made as good as you like"
		return result, nil
	}
	polishing := ctx
	if ctx.Err() != nil {
		var cancel func()
		polishing, cancel = context.WithTimeout(context.WithoutCancel(ctx), grace)
		defer cancel()
	}
	best, fault := l.bestOf(polishing, searcher, outcome.Points)
	if best == nil {
		return result, l.explain(ctx, searcher, outcome, fault, result)
	}
	if s.report(best, result); best.layout != nil {
		*result.Network = best.layout.simulator.Describe(ctx, *result.Network)
	}
	if outcome.Bounded && !l.approximate() && study.Objective != nil {
		s.prove(result, best.values, outcome.Bound)
	}
	if result.Status == ir.Proven {
		return result, nil
	}
	if name := l.runaway(best); name != "" {
		result.Message = fmt.Sprintf("the objective still improves as `%s` grows, so there may be no optimum: give it a finite range", name)
	} else if outcome.Diverged || outcome.Unbounded {
		result.Message = "from some starts or with other options the objective grew without limit: the design may be unbounded"
	}
	return result, nil
}

// approximate reports whether the program rests on a mesh or on rounded rates, and so proves nothing about the design.
func (l *lowered) approximate() bool {
	return l.rounded || slices.ContainsFunc(l.meshes, func(mesh reform.Mesh) bool { return mesh != nil })
}

// bestOf returns the best verified answer from the points, or why the best point gave none.
func (l *lowered) bestOf(ctx context.Context, searcher search.Searcher, points []search.Point) (best *answer, fault error) {
	// A mesh can flatter a point, or hold it back, so those that come near the best answer are refined too.
	margin := -agreement
	if slices.ContainsFunc(l.Streams, hasOpenSteps) {
		margin = coarseError
	}
	var polished []search.Point
	verified := 0
	for _, point := range points {
		if verified > 0 && (verified >= maxPolished || l.improvement(best.objective, point.Objective) <= -margin) || len(polished) >= maxTried {
			break
		}
		if slices.ContainsFunc(polished, func(known search.Point) bool { return l.alike(known, point) }) {
			continue
		}
		if !point.Optimal {
			// It is worth no finer mesh, but it may be feasible.
			if found, err := l.verify(point.X); err == nil && found.fault == nil && (best == nil || l.gain(best, found) > agreement) {
				best, found.early = found, true
			}
			continue
		}
		polished = append(polished, point)
		found, err := l.polish(ctx, searcher, point.X)
		if fault = cmp.Or(fault, err); err != nil {
			continue
		}
		if verified++; best == nil || l.gain(best, found) > 0 || best.early && l.gain(best, found) > -agreement {
			best = found
		}
	}
	return best, fault
}

// hasOpenSteps reports whether refinement may give the controls of a stream's reactor more steps.
func hasOpenSteps(stream ir.Stream) bool {
	r := stream.Reactor
	return r != nil && r.Type != ir.CSTR && r.Collocation.Elements == 0 && !r.Collocation.ConstantControls &&
		slices.ContainsFunc(r.Controls, func(setting ir.Setting) bool { return setting.Free })
}

// alike reports whether two points have the same objective and the same discrete decisions.
func (l *lowered) alike(a, b search.Point) bool {
	return math.Abs(l.improvement(a.Objective, b.Objective)) < agreement && !slices.ContainsFunc(l.columns, func(column int) bool {
		return column >= 0 && l.program.Columns[column].Integer && a.X[column] != b.X[column]
	})
}

// explain gives a result without an answer its status, or returns why it failed.
func (l *lowered) explain(ctx context.Context, searcher search.Searcher, outcome search.Outcome, fault error, result *ir.Result) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	p := l.program
	if l.approximate() {
		relaxed, err := l.lower(nil, 0, margins{})
		if err != nil {
			return err
		}
		p = relaxed.program
		outcome.Bounded = searcher.Refutes(ctx, p)
	}
	result.Status = ir.Failed
	switch {
	case outcome.Infeasible():
		result.Status, result.Conflict = ir.Infeasible, searcher.Conflict(ctx, p)
		result.Message = search.DescribeConflict(result.Conflict)
	case outcome.Diverged || outcome.Unbounded:
		result.Message = "the objective grew without limit: the design is probably unbounded, so give its variables finite ranges"
	default:
		fault = cmp.Or(fault, errors.New(cmp.Or(outcome.Trouble, "every choice that was tried has none")))
		result.Message = fmt.Sprintf("no feasible point was found, which does not prove that there is none: %v", fault)
	}
	return nil
}

func (s *sheet) report(a *answer, result *ir.Result) {
	result.Status, result.Values = ir.Found, map[string]float64{}
	if s.study.Objective != nil {
		result.Objective = &a.objective
	}
	if a.early {
		result.Message = "the solver stopped before it converged: this answer is feasible, and may be short of an optimum"
	}
	show := func(variable int, when ir.Guard) {
		if holds(when, a.values) {
			result.Values[s.study.Variables[variable].Name] = a.values[variable]
		}
	}
	for _, decision := range s.Decisions {
		show(decision.Variable, decision.When)
	}
	for _, choice := range s.Choices {
		for _, option := range choice.Options {
			show(option, 0)
		}
	}
	for _, definition := range s.Definitions {
		show(definition.Variable, definition.When)
	}
	var expected []int
	for _, expect := range s.study.Expects {
		expected = append(expected, s.graph.Variables(ir.Exprs(expect.Condition)...)...)
	}
	for _, stream := range s.Streams {
		for component := range s.width {
			if stream.Kind != ir.FeedStream && (!stream.Anonymous || slices.Contains(expected, stream.First+component)) {
				show(stream.First+component, stream.When)
			}
		}
	}
	if a.layout != nil {
		result.Study, result.Network = a.layout.study, a.layout.network
	}
}

// prove adds a bound to a result, and calls it proven if the gap is within the tolerance.
func (s *sheet) prove(result *ir.Result, values []float64, bound float64) {
	objective := *result.Objective
	if s.improvement(objective, bound) < 0 {
		// The answer uses the slack of a condition.
		bound = objective
	}
	gap := 0.0
	if bound != objective {
		// An open range counts as far as the variable's size.
		box := slices.Clone(s.box)
		for variable, bounds := range box {
			size := max(s.sizeOf(variable), math.Abs(values[variable]))
			box[variable] = bounds.Intersect(interval.Interval{Lo: -size, Hi: size})
		}
		span := presolve.Enclose(s.graph, box, s.study.Objective.Expr)[0]
		gap = math.Abs(bound-objective) / max(math.Abs(objective), 1e-6*presolve.LimitSize(0, span.Hi-span.Lo), math.Abs(bound-objective))
	}
	if result.Bound, result.Gap = &bound, &gap; gap <= s.study.Tolerance {
		result.Status = ir.Proven
	}
}
