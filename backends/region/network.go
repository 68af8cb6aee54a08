package region

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/polish"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/region/internal/outer"
	"github.com/rxn-lang/rxn/ir"
)

// maxStartReactors is the size beyond which a point's network is too tangled to start from.
const maxStartReactors = 200

// A synthesis is a network study under way.
type synthesis struct {
	*engine
	study  *ir.Study
	target *prove.Target
	// best is the best verified network, and merit its objective as the target has it, or −∞.
	best  *polish.Answer
	merit float64
	// bound is proven, and is −∞ if no network meets the requirements.
	bound float64
	// tried is the inner region's best merit when its network was last polished.
	tried float64
}

// A Rival is another way to find a verified network for the same study.
type Rival func(context.Context) (*ir.Result, error)

// Bound completes what another method found, or its failure to, with what the outer region proves.
func Bound(ctx context.Context, study *ir.Study, settings job.Settings, found *ir.Result, failure error) (*ir.Result, error) {
	own, err := Network(ctx, study, settings, nil)
	if failure != nil || err != nil || own.Bound == nil || found.Objective == nil {
		return found, failure
	}
	gap := math.Abs(*own.Bound-*found.Objective) / math.Abs(*found.Objective)
	if found.Bound, found.Gap = own.Bound, &gap; gap <= study.Tolerance {
		found.Status = ir.Proven
	}
	return found, nil
}

// Network answers a network study.
func Network(ctx context.Context, study *ir.Study, settings job.Settings, _ []Rival) (*ir.Result, error) {
	e, err := newEngine(ctx, study, settings, innerTolerance(10*study.Tolerance, len(study.Space.Coordinates)))
	if err != nil {
		return nil, err
	}
	s := &synthesis{engine: e, study: study, merit: math.Inf(-1), bound: math.Inf(1), tried: math.Inf(-1)}
	if s.target, err = prove.NewTarget(e.system); err != nil {
		return nil, err
	}
	if s.inner == nil {
		s.polish(ctx, nil)
		s.tighten()
		return s.result(ctx)
	}
	starts := s.starts()
	s.grow(ctx)
	if s.tighten(); s.bound > math.Inf(-1) {
		s.polish(ctx, append(s.starts(), starts...))
		s.refine(ctx)
	}
	return s.result(ctx)
}

// starts returns the network of the inner region's best point, if that is better than any returned before.
func (s *synthesis) starts() []ir.Network {
	answer := s.target.Maximize(s.inner.Rows(), max(s.tried, s.merit), 1e-5)
	if answer.Point == nil {
		return nil
	}
	s.tried = answer.Bound + 1e-4*s.target.Unit(answer.Bound)
	return s.networkNear(answer.Point)
}

func (s *synthesis) networkNear(point []float64) []ir.Network {
	if network, ok := s.inner.Blend(point[:s.system.Dimension()]).Network(s.system, maxStartReactors); ok {
		return []ir.Network{network}
	}
	return nil
}

// polish keeps the best network near the starts, if that is better than the one before.
func (s *synthesis) polish(ctx context.Context, starts []ir.Network) {
	answer, ok := polish.Best(ctx, s.study, starts, polish.Settings{})
	if merit := s.target.Sign * answer.Objective; ok && (s.best == nil || merit > s.merit+1e-6*s.target.Unit(s.merit)) {
		s.best, s.merit = &answer, merit
	}
	if Debug != nil {
		Debug("polish %v %.9g from %d starts (tried %.9g)\n", ok, answer.Objective, len(starts), s.tried)
	}
}

func (s *synthesis) gap() float64 {
	if s.best == nil {
		return math.Inf(1)
	}
	return (s.bound - s.merit) / s.target.Unit(s.merit)
}

// tighten bounds the merit over the outer bound as it stands, and returns where that is reached.
func (s *synthesis) tighten() prove.Answer {
	share := s.study.Tolerance / 20
	if gap := s.gap(); gap < 1 {
		share = max(share, gap/100)
	}
	answer := s.target.Maximize(s.outer.Rows(), s.merit, share)
	s.outer.Work += answer.Boxes * s.system.Dimension() * 10
	s.bound = min(s.bound, answer.Bound)
	return answer
}

// refine lowers the bound until the gap is within the tolerance, or will not close.
func (s *synthesis) refine(ctx context.Context) {
	for pace := newPace(); ; {
		answer := s.tighten()
		if s.best != nil && s.gap() > s.study.Tolerance {
			s.boundRatio()
		}
		if Debug != nil {
			Debug("gap %.4g bound %.7g boxes %d vertices %d work %d stats %v\n", s.gap(), s.bound, answer.Boxes, s.outer.Shape().VertexCount(), s.outer.Work, outer.Stats)
		}
		if s.gap() <= s.study.Tolerance || math.IsInf(s.bound, -1) || s.spent(ctx) {
			return
		}
		s.report(s.gap())
		aim := s.aim(answer)
		if pace.note(aim.Excess); pace.stalled() {
			return
		}
		aim.Hints = s.hints()
		if cuts := s.outer.Refine(ctx, aim); cuts == 0 || pace.idle > 0 {
			s.improve(ctx, answer.Point, pace.slow() || cuts == 0)
		}
	}
}

// improve looks for a better network, near where the bound is reached.
func (s *synthesis) improve(ctx context.Context, point []float64, thorough bool) {
	var targets [][]float64
	if point != nil {
		targets = append(targets, point[:s.system.Dimension()])
	}
	s.improveInner(ctx, thorough, targets...)
	starts := s.starts()
	if point != nil && thorough {
		starts = append(starts, s.networkNear(point)...)
	}
	if len(starts) > 0 {
		s.polish(ctx, starts)
	}
}

// aim weighs the rows by what they do for the bound, or while no network is known, for the requirements.
func (s *synthesis) aim(answer prove.Answer) outer.Aim {
	rows, numbers := s.outer.NumberedRows()
	aim := outer.Aim{Weights: make([]float64, s.outer.Shape().Len())}
	weigh := func(answer prove.Answer, unit float64) {
		for _, multiplier := range answer.Multipliers {
			if multiplier.Row < len(numbers) {
				aim.Weights[numbers[multiplier.Row]] += multiplier.Value / unit
			}
		}
	}
	if s.best == nil {
		aim.Excess = math.Inf(1)
		for _, margin := range s.target.Margins(rows) {
			weigh(margin, margin.Bound)
			aim.Excess = 1
		}
	} else if answer.Bound < math.Inf(1) {
		weigh(answer, s.target.Unit(s.merit))
		aim.Excess, aim.Allowed = (answer.Bound-s.merit)/s.target.Unit(s.merit), s.study.Tolerance
	}
	if floats.Sum(aim.Weights) == 0 { // nothing says where to cut, so cut all round
		volume, areas := s.outer.Shape().Measure()
		return outer.Aim{Weights: areas, Excess: max(volume-s.inner.Hull().Volume(), 1e-9*volume)}
	}
	return aim
}

func (s *synthesis) boundRatio() {}

func (s *synthesis) result(ctx context.Context) (*ir.Result, error) {
	if s.best == nil {
		if math.IsInf(s.bound, -1) {
			return &ir.Result{Status: ir.Infeasible, Method: ir.MethodRegion}, nil
		}
		return nil, errors.Join(ctx.Err(), errors.New("no network was found that meets the requirements, and none was ruled out"))
	}
	result, err := s.best.Result(ctx, s.study, ir.MethodRegion)
	if err != nil {
		return nil, err
	}
	if gap := max(s.gap(), 0); gap < math.Inf(1) {
		bound := s.target.Sign * max(s.bound, s.merit)
		if s.study.Objective != nil {
			result.Bound, result.Gap = &bound, &gap
		}
		if gap <= s.study.Tolerance {
			result.Status = ir.Proven
		}
	}
	return result, nil
}
