package batch

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/batch/internal/reach"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// maxOriginSteps limits the schedules of all of a region's vertices together, beyond which they are not handed out.
const maxOriginSteps = 600_000

// A picture shows bodies as a region study asks: clipped, and projected onto its axes.
type picture struct {
	*reach.Stepper
	study *ir.Study
	clips []ir.Halfspace
	// scale has the size of each axis, in SI.
	scale []float64
}

// A shadow is a body in a picture.
type shadow struct {
	points []*reach.Point
	places [][]float64
	*polytope.Shape
}

func solveRegion(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	if dimension := len(study.Space.Coordinates); dimension > polytope.MaxDimension {
		return nil, diag.Errorf(diag.Unsupported, study.Span, "this region needs %d dimensions; the limit is %d", dimension, polytope.MaxDimension).
			WithHint("choose axes that depend on fewer species, or ask for a `network`, which takes any number")
	}
	stepper, err := reach.NewStepper(study)
	if err != nil {
		return nil, err
	}
	p := &picture{Stepper: stepper, study: study}
	var possible bool
	if p.clips, possible, err = stepper.System.Clips(); err != nil || !possible {
		return &ir.Result{Status: ir.Infeasible, Method: ir.MethodBreadthFirst}, err
	}
	for _, axis := range study.Axes {
		q := p.System.Quantity(axis)
		p.scale = append(p.scale, max(floats.Norm(q.Slopes, math.Inf(1)), 1e-3*math.Abs(q.Offset), 1e-300))
	}
	return p.refine(ctx, settings)
}

// refine builds both sides more and more finely, while that narrows the gap and the work allows.
func (p *picture) refine(ctx context.Context, settings job.Settings) (*ir.Result, error) {
	var result *ir.Result
	w := &wrapper{Stepper: p.Stepper, settings: settings}
	for tolerance := firstTolerance(p.study); ; {
		before := p.Work
		body, whole := p.Grow(ctx, effortFrom(p.Stepper, tolerance))
		inner := p.shadowOf(body)
		switch {
		case result != nil && !whole:
			return result, nil
		case inner == nil:
			return withoutAnswer(ctx, p.study, settings)
		}
		w.gap = func(b *reach.Body) float64 { return inner.gapTo(p.shadowOf(b)) }
		last, outer := result, p.shadowOf(w.enclose(ctx, body, tolerance))
		result = p.result(inner, outer, whole)
		if name := p.endlessAxis(inner, outer); name != "" {
			return nil, diag.Errorf(diag.Unsupported, p.study.Span, "no end of the region was found along %s", name).WithHint("clip it with `require %s <= …`", name)
		}
		if last != nil && (result.Gap == nil || *result.Gap > *last.Gap) {
			return last, nil
		}
		// The points on a boundary multiply by the root of this factor in each of its dimensions.
		finer := min(math.Pow(passWork/float64(p.Work-before+1), 2/float64(max(p.System.Dimension()-1, 1))), 6)
		stalled := last != nil && *result.Gap > 0.8**last.Gap
		if tolerance /= finer; result.Gap == nil || *result.Gap <= p.study.Tolerance || stalled || finer < 2 || tolerance < 1e-9 {
			return result, nil
		}
	}
}

// shadowOf returns nil for no body, and for one that is clipped away.
func (p *picture) shadowOf(body *reach.Body) *shadow {
	if body != nil {
		body = p.Clip(body, p.clips)
	}
	if body == nil {
		return nil
	}
	s := &shadow{points: body.Vertices()}
	for _, point := range s.points {
		s.places = append(s.places, p.Stream(point))
	}
	s.places = polytope.Project(s.places, p.study.Axes...)
	s.Shape = polytope.Of(s.places, p.scale)
	return s
}

func (s *shadow) gapTo(outer *shadow) float64 {
	if outer == nil {
		return math.Inf(1)
	}
	return max(s.Shortfall(slices.Concat(outer.places, s.places), 1), 0)
}

// endlessAxis names an axis along which the inner region has gone far, with no superset in sight to stop it.
func (p *picture) endlessAxis(inner, outer *shadow) string {
	for i, axis := range p.study.Axes {
		goesFar := func(s *shadow, sizes float64) bool {
			return s == nil || slices.ContainsFunc(s.places, func(place []float64) bool { return math.Abs(place[i]-inner.places[0][i]) > sizes*p.scale[i] })
		}
		if p.study.Batch.Steps == 0 && goesFar(inner, 30) && goesFar(outer, 1e4) {
			return p.study.Variables[axis].Name
		}
	}
	return ""
}

func (p *picture) result(inner, outer *shadow, whole bool) *ir.Result {
	region := &ir.Region{Axes: p.study.Axes, Dimension: inner.Dimension(), Inner: inner.Polytope()}
	result := &ir.Result{Status: ir.Found, Method: ir.MethodBreadthFirst, Region: region}
	steps := 0
	for _, index := range inner.Vertices {
		steps += inner.points[index].Steps()
		region.MadeBy = append(region.MadeBy, inner.points[index].MadeBy())
	}
	if steps <= maxOriginSteps {
		region.Origin = func(vertex int) *ir.Network {
			network := schedule(p.Network(inner.points[inner.Vertices[vertex]]), p.study.Batch.Duration)
			return &network
		}
	}
	if !whole {
		result.Message = stillGrowing
	}
	if outer == nil {
		region.Outer = ir.Polytope{Volume: math.Inf(1), Halfspaces: []ir.Halfspace{}}
		return result
	}
	gap := inner.gapTo(outer)
	result.Gap, region.Outer = &gap, polytope.Of(slices.Concat(outer.places, inner.places), p.scale).Polytope()
	if p.study.Kinetics.Controls > 0 && whole {
		result.Message = fmt.Sprintf("the controls change at most %d times in a step, in the outer bound too", p.Pieces()-1)
	}
	return result
}
