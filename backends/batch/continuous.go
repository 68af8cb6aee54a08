package batch

import (
	"context"
	"errors"
	"time"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/region"
	"github.com/rxn-lang/rxn/ir"
)

// continuous returns the study without its batch setting.
func continuous(study *ir.Study) *ir.Study {
	steady := *study
	steady.Batch, steady.Method = nil, ""
	return &steady
}

// ask answers a study of continuous reactors on the way to another answer. It ends with the context, but does not
// take the time limit for its own, and reports no progress. A failure gives an empty result.
func ask(ctx context.Context, study *ir.Study, settings job.Settings) *ir.Result {
	var result *ir.Result
	var err error
	settings.Progress, settings.Certificate = nil, false
	if study.Kind == ir.RegionStudy {
		result, err = region.Picture(unhurried{ctx}, study, settings)
	} else {
		result, err = region.Network(unhurried{ctx}, study, settings, nil)
	}
	if err != nil {
		return &ir.Result{}
	}
	return result
}

type unhurried struct{ context.Context }

func (unhurried) Deadline() (time.Time, bool) { return time.Time{}, false }

// withoutAnswer ends a study for which no schedule was found. It is infeasible only if continuous reactors fail too.
func withoutAnswer(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	steady := continuous(study)
	steady.Tolerance = 0.5 // any network at all settles the question
	if ctx.Err() == nil && ask(ctx, steady, settings).Status == ir.Infeasible {
		return &ir.Result{Status: ir.Infeasible, Method: ir.MethodRegion}, nil
	}
	advice := "try more steps, or shorter ones"
	if study.Method == ir.MethodIDEAS {
		advice += ", or a finer grid"
	}
	return nil, errors.Join(ctx.Err(), errors.New("no schedule was found that meets the requirements, and none was ruled out: "+advice))
}

// addBound gives a result the bound that is proven for continuous networks.
// Beyond the plane that would cost far more than the answer, for a bound that is seldom close.
func (c *choice) addBound(ctx context.Context, settings job.Settings, result *ir.Result) {
	if len(c.study.Space.Coordinates) > 2 || ctx.Err() != nil {
		return
	}
	if steady := ask(ctx, continuous(c.study), settings); steady.Bound != nil {
		c.target.Certify(result, c.target.Sign**steady.Bound)
	}
}
