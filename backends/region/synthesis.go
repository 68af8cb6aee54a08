package region

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/certificate"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/polish"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
	"github.com/rxn-lang/rxn/backends/region/internal/outer"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// maxStartReactors is the size beyond which a point's network is too tangled to start from.
	maxStartReactors = 200
	// settledGap is the gap within which no rival is asked for a better network.
	settledGap = 1e-3
)

// A synthesis is a network study under way.
type synthesis struct {
	*engine
	study  *ir.Study
	target *prove.Target
	goal   *goal.Goal
	// quotient is set if the objective is a ratio of linear expressions.
	quotient *prove.Quotient
	// rivals have not been asked yet.
	rivals []Rival

	// best is the best verified network, and merit its objective as the target has it, or −∞.
	best    *polish.Answer
	merit   float64
	method  ir.Method
	solvers []string
	// claim is the merit of another method's network that is to be proven, or −∞.
	claim float64
	// bound is proven, and is −∞ if no network meets the requirements.
	bound float64
	proof certificate.Claim
	// stalled is set if the chains stopped narrowing the gap, and a polytope may do better.
	stalled bool
	// tried is the inner region's best merit when its network was last polished.
	tried float64
	// gapWhenLed is the gap when a network was last sought where the bound is reached.
	gapWhenLed float64
}

func newSynthesis(ctx context.Context, study *ir.Study, settings job.Settings) (*synthesis, error) {
	dimension := len(study.Space.Coordinates)
	polytopes, tolerance := dimension <= 2, 1.0
	if polytopes {
		tolerance = innerTolerance(10*study.Tolerance, dimension)
	}
	e, err := newEngine(ctx, study, settings, polytopes, tolerance)
	if err != nil {
		return nil, err
	}
	none := math.Inf(-1)
	s := &synthesis{engine: e, study: study, merit: none, claim: none, tried: none, bound: math.Inf(1), gapWhenLed: math.Inf(1)}
	if s.goal, err = goal.New(study); err != nil {
		return nil, err
	}
	return s, s.compileTarget()
}

func (s *synthesis) compileTarget() (err error) {
	if s.target, err = prove.NewTarget(s.system); err == nil {
		s.quotient = prove.QuotientOf(s.system, s.target.Merit)
	}
	return err
}

func (s *synthesis) run(ctx context.Context) error {
	switch {
	case s.outer == nil:
		s.polish(ctx, nil)
	case s.chains == nil:
		s.runPolytopes(ctx)
	default:
		if err := s.runChains(ctx); err != nil || s.isAnswered(ctx, s.study.Tolerance) {
			// The chains have looked for better networks themselves, at a small part of the rivals' cost.
			return err
		}
		if s.stalled {
			s.turnToPolytopes(ctx, innerTolerance(10*s.study.Tolerance, s.system.Dimension()))
			s.runPolytopes(ctx)
		}
	}
	if !s.isAnswered(ctx, min(settledGap, s.study.Tolerance)) {
		s.askRivals(ctx)
	}
	return nil
}

// isAnswered reports whether the gap is within the given one, or there is proven to be no best network.
func (s *synthesis) isAnswered(ctx context.Context, gap float64) bool {
	return s.gap() <= gap || math.IsInf(s.bound, -1) || s.isUnbounded(ctx)
}

func (s *synthesis) runPolytopes(ctx context.Context) {
	starts := s.starts()
	s.grow(ctx)
	if s.tighten(); s.best == nil && math.IsInf(s.bound, -1) || s.isUnbounded(ctx) {
		return
	}
	s.polish(ctx, append(s.starts(), starts...))
	s.refine(ctx)
}

// starts returns the networks of the inner region's best point and best vertex, if they are better than any returned before.
func (s *synthesis) starts() (networks []ir.Network) {
	floor := max(s.tried, s.merit)
	answer := s.target.Maximize(prove.RowsOf(s.inner.Rows()), floor, 1e-5)
	if answer.Point == nil {
		return nil
	}
	reached := answer.Bound
	// Beside a pole the search cannot tell the best point from the worst.
	if answer.Boxes >= prove.MaxTargetBoxes || math.IsInf(reached, 1) {
		var vertex *inner.Point
		vertex, reached = s.bestOf(s.inner.Vertices())
		if !(reached > floor) {
			return nil
		}
		networks = s.networkNear(vertex.X)
	}
	s.tried = reached + 1e-4*s.target.Unit(reached)
	return append(networks, s.networkNear(answer.Point)...)
}

// bestOf returns the best point that meets the requirements, or if none does the best of all, and its merit.
func (s *synthesis) bestOf(points []*inner.Point) (best *inner.Point, merit float64) {
	merit, met := math.Inf(-1), false
	for _, point := range points {
		stream := s.system.Stream(point.X)
		objective, defined := s.goal.Objective(stream)
		if meets := s.goal.Met(stream); defined && (meets && !met || meets == met && s.target.Sign*objective > merit) {
			best, merit, met = point, s.target.Sign*objective, meets
		}
	}
	return best, merit
}

func (s *synthesis) networkNear(point []float64) []ir.Network {
	return s.networkOf(s.inner.Blend(point[:s.system.Dimension()]))
}

// networkOf returns the point's network, or none if that is too tangled to start from.
func (s *synthesis) networkOf(point *inner.Point) []ir.Network {
	if network, ok := point.Network(s.system, maxStartReactors); ok {
		return []ir.Network{network}
	}
	return nil
}

// polish keeps the best network near the starts, and reports whether that is better than the one before.
func (s *synthesis) polish(ctx context.Context, starts []ir.Network) bool {
	answer, ok := polish.Best(ctx, s.study, starts, polish.Settings{})
	merit := s.target.Sign * answer.Objective
	if !ok || s.best != nil && merit <= s.merit+1e-6*s.target.Unit(s.merit) {
		return false
	}
	s.best, s.merit, s.method, s.solvers = &answer, merit, ir.MethodRegion, nil
	return true
}

// askRivals keeps the best of their networks. One that cannot take the study just drops out.
func (s *synthesis) askRivals(ctx context.Context) {
	for ; len(s.rivals) > 0 && ctx.Err() == nil; s.rivals = s.rivals[1:] {
		if found, err := s.rivals[0](ctx); err == nil && found.Network != nil && s.polish(ctx, []ir.Network{*found.Network}) {
			s.method, s.solvers = found.Method, found.Solvers
		}
	}
}

func (s *synthesis) gap() float64 {
	if s.best == nil {
		return math.Inf(1)
	}
	return (s.bound - s.merit) / s.target.Unit(s.merit)
}

// allowed returns the gap to aim for: the tolerance, less what a claim that can still be proven falls short by.
func (s *synthesis) allowed() float64 {
	if short := (s.merit - s.claim) / s.target.Unit(s.claim); short > 0 && short < 0.8*s.study.Tolerance {
		return 0.99 * (s.study.Tolerance - short)
	}
	return s.study.Tolerance
}

// tighten bounds the merit over the outer bound as it stands, and returns where that is reached.
func (s *synthesis) tighten() (*prove.Rows, prove.Answer) {
	share := s.allowed() / 20
	if gap := s.gap(); gap < 1 {
		share = max(share, gap/100)
	}
	rows := s.rows()
	answer := s.target.Maximize(rows, s.merit, share)
	s.outer.Work += answer.Boxes * s.system.Dimension() * 10
	if answer.Bound < s.bound {
		s.bound, s.proof = answer.Bound, certificate.Claim{Kind: certificate.Bound, Premises: rows.Used()}
	}
	return rows, answer
}

// refine lowers the bound until the gap is within the tolerance, or will not close.
func (s *synthesis) refine(ctx context.Context) {
	for pace := newPace(); ; {
		if s.outer.Work > rivalWork {
			s.askRivals(ctx)
		}
		_, answer := s.tighten()
		if s.gap() > s.allowed() {
			s.boundQuotient()
		}
		if s.gap() <= s.allowed() || math.IsInf(s.bound, -1) {
			return
		}
		s.report(s.gap())
		aim := s.aim(answer)
		pace.note(aim.Excess, aim.Allowed, s.outer.Work)
		if s.spent(ctx, &pace) {
			return
		}
		aim.Hints, aim.Broad = append(aim.Hints, s.hints()...), pace.lost()
		if s.outer.Refine(ctx, aim); pace.doubting() {
			s.improve(ctx, answer.Point, pace.slow())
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
	if point != nil && thorough && s.gap() <= 0.7*s.gapWhenLed {
		s.gapWhenLed = s.gap()
		starts = append(starts, s.networkNear(point)...)
	}
	if len(starts) > 0 {
		s.polish(ctx, starts)
	}
}

// aim weighs the rows by what they do for the bound, or while no network is known, for the requirements.
func (s *synthesis) aim(answer prove.Answer) outer.Aim {
	rows, numbers := s.rows(), s.outer.Facets()
	aim := outer.Aim{Weights: make([]float64, s.outer.Shape().Len())}
	weigh := func(multipliers []prove.Multiplier, unit float64) {
		for _, multiplier := range multipliers {
			if multiplier.Row < len(numbers) {
				aim.Weights[numbers[multiplier.Row]] += multiplier.Value / unit
			}
		}
	}
	switch {
	case s.best == nil:
		aim.Excess = math.Inf(1)
		for _, margin := range s.target.Margins(rows) {
			weigh(margin.Multipliers, margin.Bound)
			aim.Excess = 1
		}
	case answer.Bound < math.Inf(1) && (s.quotient == nil || answer.Bound <= s.bound):
		weigh(answer.Multipliers, s.target.Unit(s.merit))
		aim.Excess, aim.Allowed = (answer.Bound-s.merit)/s.target.Unit(s.merit), s.allowed()
	case s.quotient != nil:
		return s.aimAtQuotient()
	}
	if floats.Sum(aim.Weights) == 0 { // nothing says where to cut, so cut all round
		volume, areas := s.outer.Shape().Measure()
		return outer.Aim{Weights: areas, Excess: max(volume-s.inner.Hull().Volume(), 1e-9*volume)}
	}
	return aim
}
