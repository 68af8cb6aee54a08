package batch

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/batch/internal/reach"
	"github.com/rxn-lang/rxn/backends/internal/flowlp"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/solver"
)

// maxGridPoints limits the points of a grid, and maxColumns the flows of a program that is written out.
const maxGridPoints, maxColumns = 2_000_000, 5_000_000

// An ideas is a study's IDEAS program: a batch's contents are fixed in advance, so only volumes are unknown.
type ideas struct {
	*reach.Stepper
	study *ir.Study
	goals []*flowlp.Goal
	units []reach.Unit
	steps int
	// whole is set if no step was left out for want of work.
	whole bool
}

func newIDEAS(ctx context.Context, study *ir.Study) (*ideas, error) {
	dimension, points := len(study.Space.Coordinates), study.Grid
	if dimension > polytope.MaxDimension {
		return nil, diag.Errorf(diag.Unsupported, study.Span, "a grid for this study needs %d dimensions; the limit is %d", dimension, polytope.MaxDimension).
			WithHint("leave the method out")
	}
	if points == 0 {
		points = [...]int{2, 201, 101, 25, 11, 7, 5}[dimension]
	}
	if most := math.Floor(math.Pow(maxGridPoints, 1/float64(dimension))); float64(points) > most {
		return nil, diag.Errorf(diag.Limit, study.Span, "a grid of %d points on each of %d axes is past the limit of %d points", points, dimension, maxGridPoints).
			WithHint("write `grid %.0f` or less", most)
	}
	s, err := reach.NewStepper(study)
	if err != nil {
		return nil, err
	}
	p := &ideas{Stepper: s, study: study}
	p.units, p.steps, p.whole = s.Units(ctx, points, effortFrom(s, max(firstTolerance(study), 1e-3)))
	inside := make([]float64, dimension)
	for _, unit := range p.units {
		floats.AddScaled(inside, 1/float64(len(p.units)), unit.Outlet)
	}
	floats.Mul(inside, s.System.Scale)
	p.goals, err = flowlp.Goals(study, s.System.Scale, inside)
	return p, err
}

func solveIDEAS(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	p, err := newIDEAS(ctx, study)
	if err != nil {
		return nil, err
	}
	target, err := prove.NewTarget(p.System)
	if err != nil {
		return nil, err
	}
	c, err := newChoice(study, target)
	if err != nil {
		return nil, err
	}
	lpSolver, err := solver.LP(settings.LP)
	if err != nil {
		return nil, err
	}
	// One way to mix each inlet is as good as all, since nothing but the product is asked about.
	flows := p.flowsheet(false)
	problem := flowlp.Problem[flow]{Rows: flows.rows, Start: slices.Collect(flows.columns)}
	for _, problem.Goal = range p.goals {
		// The units are found, so a run that was stopped still solves for them.
		solution, err := flowlp.Solve(context.WithoutCancel(ctx), lpSolver, problem)
		if err != nil {
			return nil, err
		}
		if solution.Shortfall == 0 {
			c.offer(p.network(solution.Flows))
		}
	}
	best := c.best()
	if best == nil {
		return withoutAnswer(ctx, study, settings)
	}
	result := best.result(study, ir.MethodIDEAS)
	result.Solvers, result.Size = []string{lpSolver.Name()}, &ir.Size{Variables: len(problem.Start), Constraints: problem.Rows}
	if !p.whole {
		result.Message = "the work ended before the program had all its steps; a coarser grid gets further"
	}
	c.addBound(ctx, settings, result)
	return result, nil
}

// network returns the batches that the flows pass through.
func (p *ideas) network(flows []flowlp.Flow[flow]) ir.Network {
	feeds := len(p.study.Kinetics.Feeds)
	mixtures := make([]ir.Mixture, len(p.units)+1)
	for _, f := range flows {
		if f.Key.kind == pipe {
			source := ir.Source{Feed: f.Key.from < feeds, Index: f.Key.from}
			if !source.Feed {
				source.Index -= feeds
			}
			mixtures[f.Key.to] = append(mixtures[f.Key.to], ir.Share{Source: source, Fraction: f.Value})
		}
	}
	for i, mixture := range mixtures {
		if mixtures[i] = normalized(mixture); mixture == nil {
			mixtures[i] = only(ir.Source{Feed: true})
		}
	}
	network := ir.Network{Outlet: mixtures[len(p.units)]}
	for i, unit := range p.units[feeds:] {
		reactor := ir.Reactor{Type: ir.PFR, Inlet: mixtures[feeds+i], Tau: float64(unit.End-unit.Start) * p.study.Batch.Duration}
		for _, value := range unit.Controls {
			reactor.Controls = append(reactor.Controls, ir.Profile{{Value: value}})
		}
		network.Reactors = append(network.Reactors, reactor)
	}
	return pruned(network, 1e-10)
}

// Program returns a study's IDEAS program, with every pipe that runs forward in time.
func Program(ctx context.Context, study *ir.Study, _ job.Settings) (*ir.Program, error) {
	if study.Method != ir.MethodIDEAS {
		return nil, diag.Errorf(diag.Unsupported, study.Span, "this study is not an algebraic program, so it has no solver file").
			WithHint("a `network` with `method ideas` is a linear program")
	}
	p, err := newIDEAS(ctx, study)
	if err != nil {
		return nil, err
	}
	if len(p.goals) != 1 {
		return nil, diag.Errorf(diag.Unsupported, study.Require[0].Span, "these requirements are not one set of limits, so no one linear program holds them")
	}
	flows, columns := p.flowsheet(true), 0
	for range flows.columns {
		if columns++; columns > maxColumns {
			break
		}
	}
	if ctx.Err() == nil && (!p.whole || columns > maxColumns) {
		return nil, diag.Errorf(diag.Limit, study.Span, "this program is too large to write: the limit is %d columns", maxColumns).WithHint("use a coarser `grid`, or fewer steps")
	}
	return flowlp.Program(p.goals[0], flows.rows, flows.columns, flows.rowName, flows.columnName), nil
}
