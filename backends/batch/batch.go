// Package batch answers region and network studies whose reactors are batches that mix only between steps.
//
// The inner region grows breadth first, and each of its points turns into a schedule. The superset beside it rests
// on samples and on numerical integration, so it proves nothing. The only proofs are those about continuous
// networks, which hold here too, since a schedule makes what the same network of PFRs makes.
package batch

import (
	"context"

	"github.com/rxn-lang/rxn/backends/batch/internal/reach"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// Solve answers a region or a network study that has a batch setting.
func Solve(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	switch {
	case study.Kind == ir.RegionStudy:
		return solveRegion(ctx, study, settings)
	case study.Method == "" || study.Method == ir.MethodRegion:
		return solveNetwork(ctx, study, settings)
	case study.Method == ir.MethodIDEAS:
		return solveIDEAS(ctx, study, settings)
	}
	return nil, diag.Errorf(diag.Unsupported, study.Span, "`method %s` is for continuous reactors, and this study has a `batch` line", study.Method).
		WithHint("leave the method out, or write `method ideas`")
}

// passWork limits one construction of an inner region or of a superset. Work is counted, not timed,
// so that the same study always stops at the same place.
const passWork = 6_000_000

// firstTolerance returns how closely a boundary is followed at first. Each dimension makes that far dearer.
func firstTolerance(study *ir.Study) float64 {
	dimension := len(study.Space.Coordinates)
	if dimension <= 2 && study.Kinetics.Controls == 0 {
		return min(max(study.Tolerance/100, 1e-8), 5e-5)
	}
	return [...]float64{1e-4, 1e-4, 1e-4, 2e-3, 2e-2, 5e-2, 1e-1}[min(dimension, 6)]
}

func effortFrom(s *reach.Stepper, tolerance float64) reach.Effort {
	return reach.Effort{Tolerance: tolerance, MaxWork: s.Work + passWork}
}

const stillGrowing = "the region was still growing when the work ended, so more can be made than was found"
