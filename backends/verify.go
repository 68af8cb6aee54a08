package backends

import (
	"context"
	"fmt"

	"github.com/rxn-lang/rxn/backends/internal/certificate"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// Verify proves the [ir.Result.Certificate] of a study again, with no search. The error says why it is refused.
//
// The result has only what the certificate proves: a Bound, the Outer of a Region, or the status [ir.Infeasible].
// Its message counts the cuts.
func Verify(ctx context.Context, study *ir.Study, proof []byte, options Options) (*ir.Result, error) {
	return guard(ctx, func(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
		c, err := certificate.Decode(proof)
		if err != nil {
			return nil, err
		}
		verdict, err := certificate.Check(ctx, study, c, settings.Threads)
		if err != nil {
			return nil, fmt.Errorf("the certificate of %s %s is refused: %w", study.Kind, study.Name, err)
		}
		cuts := report.Count(verdict.Cuts, "cut")
		result := &ir.Result{Study: study, Status: ir.Proven, Bound: verdict.Bound, Message: cuts}
		if verdict.Outer != nil {
			result.Region = &ir.Region{Axes: study.Axes, Outer: *verdict.Outer, Proven: true}
		} else if verdict.Bound == nil {
			result.Status = ir.Infeasible
		}
		return result, nil
	}, study, options.settings())
}
