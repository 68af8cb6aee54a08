package polish

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/internal/sqp"
	"github.com/rxn-lang/rxn/ir"
)

// An aim is what a plan is optimised for.
type aim struct {
	way *way
	// prices, if not nil, charge for the logarithm of each unit's residence time, in units of lossScale.
	prices    []float64
	lossScale float64
	// abandon, if not nil, is asked before each step whether to stop.
	abandon func(loss, violation, promise float64) bool
}

// stepsPerPlan limits the integration that is spent on one plan.
const stepsPerPlan = 60_000

// optimize tunes a plan in place, and returns nil if it cannot be evaluated.
func (m *model) optimize(ctx context.Context, p *plan, goal aim) *candidate {
	if !m.settle(p) {
		return nil
	}
	var c *candidate
	tanks, budget := false, m.tubes.Steps+stepsPerPlan
	for range 6 {
		pr := m.newProgram(p, goal, tanks)
		pr.lossScale, pr.scales = m.scalesAt(p, goal)
		result := sqp.Minimize(ctx, pr.problem(), pr.start, sqp.Settings{
			Tolerance: m.toleranceFor(p),
			Abandon: func(objective, violation, promise float64) bool {
				return m.tubes.Steps > budget || goal.abandon != nil && goal.abandon(objective*pr.lossScale, violation, promise*pr.lossScale)
			},
		})
		if result.Status == sqp.Undefined {
			break
		}
		m.assign(pr.layout, p, result.X)
		c = &candidate{plan: p}
		c.loss, c.violation = m.judge(goal.way, m.mix(p, p.outlet))
		c.violation = max(c.violation, result.Violation)
		if !tanks && result.Status != sqp.Converged && m.nearsFold(p) {
			tanks = true
			continue
		}
		if c.violation <= feasible {
			m.observe(c.loss)
		}
		// What was scaled for the start is solved too loosely if it has shrunk since.
		lossScale, scales := m.scalesAt(p, goal)
		alike := func(now, before float64) bool { return now > before/30 }
		if result.Status == sqp.Stopped || alike(lossScale, pr.lossScale) && slices.EqualFunc(scales, pr.scales, alike) {
			break
		}
	}
	if c != nil {
		c.tidy()
	}
	return c
}

// toleranceFor asks less of profiles, whose steps cost more than the last digits gain.
func (m *model) toleranceFor(p *plan) float64 {
	if slices.ContainsFunc(p.units, func(u unit) bool { return len(u.steps) > 1 }) {
		return 1e-9
	}
	return 1e-11
}

// scalesAt returns the sizes of the loss and of the requirements at a plan's outlet.
func (m *model) scalesAt(p *plan, goal aim) (lossScale float64, scales []float64) {
	outlet, extents := m.mix(p, p.outlet), m.extents(p)
	values, entries, derivatives := goal.way.field.Derivatives(outlet, nil)
	lossScale = m.magnitude(values[0])
	// A loss that starts at 0 takes its measure from how it changes.
	for k, entry := range entries {
		if entry.Row == 0 && values[0] == 0 {
			lossScale = max(lossScale, math.Abs(derivatives[k])*extents[entry.Column])
		}
	}
	return cmp.Or(goal.lossScale, lossScale, 1), slices.Clone(goal.way.scales.Values(outlet, nil))
}

// nearsFold reports whether some CSTR amplifies a change of its inlet, as it does near a fold.
func (m *model) nearsFold(p *plan) bool {
	return m.size > 0 && slices.ContainsFunc(p.units, func(u unit) bool {
		jacobian := make([]float64, m.size*m.size)
		return u.kind == ir.CSTR && m.rates.Balance(u.outlet, u.steps[0].controls, u.tau())(u.outlet, make([]float64, m.size), jacobian) &&
			math.Abs(mat.Det(mat.NewDense(m.size, m.size, jacobian))) < 0.5
	})
}

// settle computes a plan's outlets, and reports whether it could. A recycle is only
// passed through once: the optimiser closes it.
func (m *model) settle(p *plan) bool {
	for i := range p.units {
		u := &p.units[i]
		outlet, ok := m.pass(u, m.mix(p, u.inlet), m.mix(p, u.side))
		if !ok {
			return false
		}
		u.outlet = outlet
	}
	return true
}

// pass returns what a unit makes of an inlet and a side stream.
func (m *model) pass(u *unit, inlet, side []float64) ([]float64, bool) {
	outlet := slices.Clone(inlet)
	if u.kind == ir.CSTR {
		return outlet, m.solveTank(m.rates.Balance(inlet, u.steps[0].controls, u.tau()), outlet, u.outlet, inlet, true)
	}
	for _, s := range u.steps {
		passage, err := m.tubes.Follow(u.kind, s.lasting(s.duration), outlet, side, simulate.EndOnly)
		if err != nil {
			return nil, false
		}
		outlet = passage.State
	}
	return outlet, true
}

// shortfall returns by how much a state inside a reactor misses the limits, or has less than none of a species.
func (m *model) shortfall(state, controls []float64) float64 {
	sum := 0.0
	for _, stock := range m.stocks.Values(state, nil) {
		sum += max(-stock-1e-9, 0)
	}
	for _, limit := range m.limits.Values(state, controls) {
		sum += max(-limit, 0)
	}
	return sum
}
