package batch

import (
	"context"
	"slices"

	"github.com/rxn-lang/rxn/backends/batch/internal/reach"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/ir"
)

// A wrapper looks for a small superset of what a study can make.
type wrapper struct {
	*reach.Stepper
	settings job.Settings
	// gap says how far a superset is from what has been reached, and is +Inf for none.
	gap func(*reach.Body) float64
	// shrunk is where Shrink-Wrap has got to, and is nil before it starts.
	shrunk *reach.Body
}

// enclose returns a superset, or nil if none with an end was found.
func (w *wrapper) enclose(ctx context.Context, inner *reach.Body, tolerance float64) *reach.Body {
	study := w.System.Study
	if study.Batch.Steps > 0 {
		if body := w.Enclose(ctx, effortFrom(w.Stepper, tolerance)); body != nil {
			return body
		}
	}
	if w.shrunk == nil {
		w.shrunk = firstSuperset(ctx, w.Stepper, w.settings)
	}
	w.shrink(ctx, tolerance)
	const hopeless = 0.05
	if gap := w.gap(w.shrunk); gap > max(hopeless, study.Tolerance) {
		effort := effortFrom(w.Stepper, tolerance)
		effort.MaxWork -= passWork * 3 / 4
		if sealed := w.Seal(ctx, inner, effort); w.gap(sealed) < gap {
			return sealed
		}
	}
	return w.shrunk
}

// shrink runs Shrink-Wrap until the gap is within the study's tolerance, or will not close.
func (w *wrapper) shrink(ctx context.Context, tolerance float64) {
	const (
		// round is the number of steps between looks at the gap.
		round = 4
		// finesse is the least ratio of the gap to the tolerance: what a step adds in error comes back many times.
		finesse = 100
	)
	effort := effortFrom(w.Stepper, tolerance)
	for best, idle := 2.0, 0; w.shrunk != nil && idle < 3; idle++ {
		gap := min(w.gap(w.shrunk), 1)
		if gap <= w.System.Study.Tolerance {
			return
		}
		if gap < 0.99*best {
			best, idle = gap, 0
		}
		if w.settings.Progress != nil {
			w.settings.Progress(gap)
		}
		effort.Tolerance = max(tolerance, gap/finesse/float64(1+3*idle))
		for range round {
			smaller := w.Shrink(ctx, w.shrunk, effort)
			if smaller == nil {
				return
			}
			w.shrunk = smaller
		}
	}
}

// firstSuperset returns the set that Shrink-Wrap starts from, or nil if none with an end is known.
//
// Shrink-Wrap never removes a point at which nothing reacts, and shrinks slowly where little does. The outer bound
// of continuous networks has dealt with both, so it is preferred where it is cheap.
func firstSuperset(ctx context.Context, s *reach.Stepper, settings job.Settings) *reach.Body {
	steady := continuous(s.System.Study)
	coordinates := steady.Space.Coordinates
	steady.Kind, steady.Require, steady.Objective = ir.RegionStudy, nil, nil
	steady.Axes = slices.DeleteFunc(slices.Clone(coordinates), func(variable int) bool { return variable == steady.Kinetics.Tau() })
	if steady.Tolerance /= 2; len(coordinates) > 2 {
		steady.Tolerance = max(steady.Tolerance, 0.1)
	}
	var corners [][]float64
	if len(coordinates) <= 3 && len(steady.Axes) > 0 {
		if result := ask(ctx, steady, settings); result.Region != nil {
			for _, vertex := range result.Region.Outer.Vertices {
				stream := make([]float64, steady.Kinetics.Width())
				for i, axis := range steady.Axes {
					stream[axis] = vertex[i]
				}
				corners = append(corners, s.System.Point(stream))
			}
		}
	}
	if corners == nil {
		corners = s.Stoichiometric()
	}
	if corners == nil {
		return nil
	}
	return s.Superset(corners)
}
