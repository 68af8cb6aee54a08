package state

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// Clips returns a region's `require` conditions as half-spaces, and false if they contradict each other outright.
func (s *System) Clips() (clips []ir.Halfspace, possible bool, err error) {
	const hint = "a region is convex: clip it by linear limits, or ask for a `network`"
	ways, err := goal.Alternatives(s.Graph, s.Study.Require)
	if err != nil || len(ways) > 1 {
		return nil, false, diag.Errorf(diag.Unsupported, s.Study.Require[0].Span, "a region cannot be clipped by alternatives").WithHint(hint)
	}
	if len(ways) == 0 {
		return nil, false, nil
	}
	for _, constraint := range ways[0] {
		slopes, constant, linear := s.Affine(constraint.Expr)
		if !linear {
			return nil, false, diag.Errorf(diag.Nonlinear, constraint.Span, "a region cannot be clipped by a nonlinear limit").WithHint(hint)
		}
		length := floats.Norm(slopes, 2)
		if slope, offset := s.uncancelled(constraint.Expr); length <= goal.Rounding*slope {
			if rounding := goal.Rounding * (slope + offset); constant < -rounding || constraint.Equality && constant > rounding {
				return nil, false, nil
			}
			continue
		}
		for _, sign := range []float64{1, -1} {
			if sign > 0 || constraint.Equality {
				clips = append(clips, ir.Halfspace{Normal: floats.ScaleTo(make([]float64, len(slopes)), -sign/length, slopes), Offset: sign * constant / length})
			}
		}
	}
	return clips, true, nil
}

// uncancelled returns the sizes that the slopes and the constant of a linear expression would have if nothing cancelled.
func (s *System) uncancelled(e ir.Expr) (slope, offset float64) {
	for _, partial := range s.Graph.Gradient(e) {
		q := s.Quantity(partial.Variable)
		weight, _ := s.Graph.ConstValue(partial.Expr)
		slope += math.Abs(weight) * floats.Norm(q.Slopes, 2)
		offset += math.Abs(weight * q.Offset)
	}
	return slope, offset
}
