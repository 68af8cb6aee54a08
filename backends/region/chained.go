package region

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/region/internal/chain"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
	"github.com/rxn-lang/rxn/ir"
)

// worthPolishing is the share of the merit that the cloud must promise to gain before its network is polished.
const worthPolishing = 3e-5

// A chained is a network study whose bound comes from chains of cuts.
type chained struct {
	*synthesis
	lagrangian *lagrangian
	// head is that of the main chain, which was planned for the network planned.
	head    *chain.Head
	planned float64
	// The merit is expected to be at most that network's + worth · (the head's level − reached).
	worth, reached float64
	// polished counts the times that the cloud has led to polishing.
	polished int
	// throughFeed is set if the objective is a quotient whose 0 / 0 meets the requirements.
	// Only the main chain can bound it then, by a cut through that feed.
	throughFeed bool
}

// runChains finds the best network, and lowers the bound until the gap is within the tolerance or will not close.
func (s *synthesis) runChains(ctx context.Context) error {
	c := &chained{synthesis: s, planned: math.NaN()}
	s.tighten()
	if s.best == nil && math.IsInf(s.bound, -1) || s.isUnbounded(ctx) {
		return nil
	}
	s.polish(ctx, c.starts())
	if s.best == nil {
		s.askRivals(ctx)
	}
	err := s.fitTau(ctx)
	if err != nil {
		return err
	}
	if c.lagrangian, err = newLagrangian(s.system, s.target.Merit); err != nil {
		return err
	}
	if s.quotient != nil && slices.ContainsFunc(s.cloud.Points[:len(s.system.Feeds)], c.isPole) {
		c.throughFeed = s.orientQuotient(s.rows())
	}
	for pace := newPace(); ; {
		direction := c.improveNetwork(ctx)
		rows, answer := c.lowerBound()
		if s.gap() <= s.allowed() || math.IsInf(s.bound, -1) {
			return nil
		}
		s.report(s.gap())
		pace.note(c.excess(), s.allowed(), s.work())
		if s.spent(ctx, &pace) {
			s.stalled = s.mayFallBack(ctx, &pace)
			return nil
		}
		if direction != nil {
			c.planHead(ctx, direction)
		}
		s.chains.Refine(ctx, c.aim(ctx, rows, answer))
		c.polishMore(ctx, c.starts())
	}
}

// lowerBound bounds the merit by the cuts as they stand, and returns where that is reached, if it knows.
func (c *chained) lowerBound() (rows *prove.Rows, answer prove.Answer) {
	if !c.throughFeed {
		rows, answer = c.tighten()
	}
	if c.gap() > c.allowed() {
		c.boundQuotient()
	}
	return rows, answer
}

// ofHead returns the gap that the main chain's level stands for.
func (c *chained) ofHead() float64 {
	if c.head == nil {
		return 0
	}
	return c.worth * (c.head.Level() - c.reached) / c.target.Unit(c.merit)
}

// excess returns the gap, or what stands for it while a quotient's cut is short of the feed and so proves nothing.
func (c *chained) excess() float64 {
	if c.throughFeed && c.head != nil {
		return min(c.gap(), c.ofHead()+c.allowed())
	}
	return c.gap()
}

// fitTau starts the engine again if the best network's residence time is far beyond the scale that was guessed for it.
func (s *synthesis) fitTau(ctx context.Context) error {
	const far = 4
	tau := s.system.TauCoordinate()
	if s.best == nil || s.best.Limit || tau < 0 || s.system.Point(s.best.Stream)[tau] < far {
		return nil
	}
	extents := slices.Clone(s.system.Scale)
	extents[tau] = s.best.Stream[s.study.Kinetics.Tau()]
	if err := s.start(ctx, s.study, extents, false, 1); err != nil {
		return err
	}
	s.bound = math.Inf(1) // its proof is in the old ledger
	return s.compileTarget()
}

// starts returns the network of the cloud's best point, if that is better than any returned before.
func (c *chained) starts() []ir.Network {
	best, merit := c.bestOf(c.cloud.Points)
	if best == nil || c.best != nil && !(merit > max(c.tried, c.merit)+c.worthwhile() && c.meets(best)) {
		return nil
	}
	if c.meets(best) {
		c.tried = merit
	}
	return c.networkOf(best)
}

func (c *chained) meets(point *inner.Point) bool { return c.goal.Met(c.system.Stream(point.X)) }

// improveNetwork grows the cloud about a best network that is new, and polishes what that promises, until it
// promises nothing. It returns the gradient of the Lagrangian at the outlet, or nil if the network is not new.
func (c *chained) improveNetwork(ctx context.Context) (direction []float64) {
	const maxRounds = 3
	for round := 0; round < maxRounds && c.best != nil && !(c.merit-c.planned <= c.worthwhile()); round++ {
		c.planned = c.merit
		c.cloud.Follow(ctx, c.best.Network, c.study.Tolerance)
		var better *inner.Point
		direction, better = c.explore(ctx)
		if better != nil && round < maxRounds-1 {
			c.polishMore(ctx, c.networkOf(better))
		}
	}
	return direction
}

// worthwhile returns the gain in merit that is worth polishing for.
// It grows with each time, up to a part of the tolerance.
func (c *chained) worthwhile() float64 {
	share := min(worthPolishing*math.Pow(4, float64(c.polished)), max(c.study.Tolerance/4, worthPolishing))
	return share * c.target.Unit(c.merit)
}

func (c *chained) polishMore(ctx context.Context, starts []ir.Network) {
	if starts != nil {
		c.polish(ctx, starts)
		c.polished++
	}
}

// explore returns the gradient of the Lagrangian at the best network's outlet, or nil, and any better mixture nearby.
// The multipliers are those for which the outlet comes nearest to the top of the cloud, as that grows in each
// direction that is tried.
func (c *chained) explore(ctx context.Context) (direction []float64, better *inner.Point) {
	const maxTries = 12
	outlet := c.system.Point(c.best.Stream)
	gradient, leans := c.lagrangian.at(outlet)
	size := floats.Norm(gradient, 2)
	if !(size > 0 && size < math.Inf(1)) {
		return nil, nil
	}
	floats.Scale(1/size, gradient)
	least := c.worthwhile() / size
	s := c.cloud.Separate(outlet, gradient, leans)
	for range maxTries {
		gain := c.chains.Explore(ctx, s.Direction, least)
		s = c.cloud.Separate(outlet, gradient, leans)
		if gain < least || len(leans) == 0 {
			break
		}
	}
	if -s.Depth > least {
		better = s.Nearest
	}
	return floats.ScaleTo(s.Direction, size, s.Direction), better
}

// planHead starts the main chain. Its first form is coarse, since the points that block it have to be found first.
func (c *chained) planHead(ctx context.Context, direction []float64) {
	const coarsest = 0.05
	if c.throughFeed {
		// The best network may be next to the feed, where the divisor is no measure of a change in level.
		outlet := c.system.Point(c.best.Stream)
		divisor := max(c.quotient.Denominator(outlet), c.quotient.Denominator(c.cloud.Middle())/10)
		direction = c.quotient.Direction(c.valueAbove(quotientShare * c.allowed()))
		floats.Scale(1/divisor, direction)
	}
	c.worth = floats.Norm(direction, 2)
	if !(c.worth > 0 && c.worth < math.Inf(1)) {
		return
	}
	if c.head != nil {
		c.head.Drop()
	}
	accuracy := min(max(c.gap()/4, 0.9*c.allowed()), coarsest) * c.target.Unit(c.merit)
	head := c.chains.Add(ctx, direction, accuracy)
	c.head, c.reached = &head, c.cloud.Support(direction)/c.worth
}

// aim weighs the rows by what they do for the bound, and plans the chains that the objective itself calls for.
func (c *chained) aim(ctx context.Context, rows *prove.Rows, answer prove.Answer) chain.Aim {
	if c.best == nil {
		return c.aimAtRequirements(ctx)
	}
	unit := c.target.Unit(c.merit)
	aim := chain.Aim{Excess: min(c.excess(), 1), Allowed: c.allowed()}
	if c.head != nil && c.head.Step() < 0 {
		return aim
	}
	if c.throughFeed {
		aim.Allowed *= 0.7
		if c.head != nil {
			aim.Weights = []prove.Multiplier{{Row: c.head.Step(), Value: c.worth / unit}}
		}
		return aim
	}
	if answer.Bound < math.Inf(1) && (c.quotient == nil || answer.Bound <= c.bound) {
		aim.Weigh(rows, answer.Multipliers, unit)
	}
	if c.chains.Explains(aim) > 0.8*aim.Excess {
		return aim
	}
	// Something else holds the bound up: a main chain too poor to count, or a point far from the outlet.
	ofHead := c.ofHead()
	if ofHead > 0.3*aim.Excess {
		aim.Weights = append(aim.Weights, prove.Multiplier{Row: c.head.Step(), Value: c.worth / unit})
	}
	if answer.Point != nil && ofHead < 0.9*c.gap() {
		c.cutOff(ctx, answer.Point)
	}
	return aim
}

// cutOff plans a chain that parts a point from the cloud, in the variables that the study's goal reads.
// It returns the mixture of the cloud that is nearest to the point.
func (c *chained) cutOff(ctx context.Context, point []float64) *inner.Point {
	x := point[:c.system.Dimension()]
	s := c.cloud.Separate(x, make([]float64, len(x)), c.lagrangian.axes)
	if s.Depth > 0 {
		c.chains.CutOff(ctx, s.Direction, x)
	}
	return s.Nearest
}

// aimAtRequirements cuts off the points that meet the requirements best, while no network is known to meet them.
func (c *chained) aimAtRequirements(ctx context.Context) chain.Aim {
	aim, rows := chain.Aim{Excess: 1}, c.rows()
	for _, margin := range c.target.Margins(rows) {
		aim.Weigh(rows, margin.Multipliers, margin.Bound)
		if nearest := c.cutOff(ctx, margin.Point); c.meets(nearest) {
			c.polish(ctx, c.networkOf(nearest))
		}
	}
	return aim
}

// isPole reports whether a point meets the requirements, and the quotient's divisor is 0 there.
func (c *chained) isPole(point *inner.Point) bool {
	const rounding = 1e-12
	usual := math.Abs(c.quotient.Denominator(c.cloud.Middle()))
	return c.meets(point) && math.Abs(c.quotient.Denominator(point.X)) <= rounding*usual
}
