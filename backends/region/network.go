package region

import (
	"context"
	"errors"
	"math"

	"github.com/rxn-lang/rxn/backends/internal/certificate"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/ir"
)

// A Rival is another way to find a verified network for the same study.
type Rival func(context.Context) (*ir.Result, error)

// Network answers a network study. The rivals are asked unless the region proves that they have next to nothing to gain.
func Network(ctx context.Context, study *ir.Study, settings job.Settings, rivals []Rival) (*ir.Result, error) {
	s, err := newSynthesis(ctx, study, settings)
	if err != nil {
		return nil, err
	}
	s.rivals = rivals
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	if result := s.verdict(ctx); result != nil {
		return result, nil
	}
	if s.best == nil {
		return nil, errors.Join(ctx.Err(), errors.New("no network was found that meets the requirements, and none was ruled out"))
	}
	result, err := s.best.Result(ctx, study, s.method)
	if err != nil {
		return nil, err
	}
	result.Solvers = s.solvers
	s.certify(result)
	return result, nil
}

// Bound completes what another method found, or its failure to, with what the outer region proves.
func Bound(ctx context.Context, study *ir.Study, settings job.Settings, found *ir.Result, failure error) (*ir.Result, error) {
	if ctx.Err() != nil {
		return found, failure
	}
	s, err := newSynthesis(ctx, study, settings)
	if err != nil {
		return found, failure
	}
	s.patience = sideWork
	if failure == nil && found.Network != nil && found.Objective != nil {
		s.polish(ctx, []ir.Network{*found.Network})
		s.claim = s.target.Sign * *found.Objective
	}
	if err := s.run(ctx); err != nil {
		return found, failure
	}
	if math.IsInf(s.claim, -1) {
		if result := s.verdict(ctx); result != nil {
			return result, nil
		}
		return found, failure
	}
	s.certify(found)
	return found, nil
}

// verdict returns the result of a study that is proven to have no best network, or nil.
func (s *synthesis) verdict(ctx context.Context) *ir.Result {
	switch {
	case s.best == nil && math.IsInf(s.bound, -1):
		s.proof.Kind = certificate.Infeasible
		return s.attach(&ir.Result{Status: ir.Infeasible, Method: ir.MethodRegion}, s.proof)
	case s.isUnbounded(ctx):
		return &ir.Result{Status: ir.Unbounded, Method: ir.MethodRegion, Message: "a longer PFR always does better, and without limit"}
	}
	return nil
}

func (s *synthesis) isUnbounded(ctx context.Context) bool {
	return s.outer != nil && math.IsInf(s.bound, 1) && len(s.study.Require) == 0 && s.growsWithoutEnd(ctx, s.target.Merit)
}

// certify adds the bound to the result of a network.
func (s *synthesis) certify(result *ir.Result) {
	if math.IsInf(s.bound, 1) {
		addRemark(result, "no bound on the objective could be proven")
		return
	}
	for _, reactor := range result.Network.Reactors {
		if !s.rows().Hold(s.system.Point(reactor.Outlet)) {
			addRemark(result, contradiction)
			return
		}
	}
	if !s.target.Certify(result, s.bound) {
		addRemark(result, "this network meets the requirements only to their tolerance, and does better than any that meets them exactly")
		return
	}
	s.proof.Bound = result.Bound
	s.attach(result, s.proof)
}

// contradiction is said instead of a bound that a simulation has passed.
const contradiction = "a simulated stream lies beyond the outer bound, so one of them is inaccurate, and no bound is claimed"

func addRemark(result *ir.Result, remark string) {
	if result.Message != "" {
		result.Message += "; "
	}
	result.Message += remark
}
