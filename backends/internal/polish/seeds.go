package polish

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

// seeds returns the best single CSTR and the best single PFR of a coarse scan over inlets, controls, residence times and bypasses.
func (m *model) seeds(w *way) []*plan {
	var inlets []ir.Mixture
	for feed := range m.feeds {
		inlets = append(inlets, only(fromFeed(feed)))
	}
	if len(inlets) > 1 {
		inlets = append(inlets, normalized(slices.Concat(inlets...)))
	}
	var seeds []*plan
	for _, kind := range []ir.ReactorType{ir.CSTR, ir.PFR} {
		best := candidate{loss: math.Inf(1), violation: math.Inf(1)}
		for _, inlet := range inlets {
			for _, controls := range m.controlLevels() {
				u := unit{kind: kind, inlet: inlet, steps: []step{{controls: controls}}}
				if kind == ir.CSTR && m.isDormant(m.mix(nil, inlet), controls) {
					m.ignite(w, u, &best)
				} else {
					m.scan(w, u, &best)
				}
			}
		}
		if best.plan != nil {
			seeds = append(seeds, best.plan)
		}
	}
	return seeds
}

// scan lengthens a unit until its outlet stops changing or a species runs out, and keeps in best what beats that.
func (m *model) scan(w *way, u unit, best *candidate) {
	inlet := m.mix(nil, u.inlet)
	state, extents := inlet, slices.Repeat([]float64{1e-300}, m.size)
	for tau, before := m.time/50, 0.0; tau < 1e9*m.time; tau, before = 3*tau, tau {
		from := inlet
		if u.steps[0].duration, u.outlet = tau, state; u.kind == ir.PFR {
			u.steps[0].duration, from = tau-before, state
		}
		next, ok := m.pass(&u, from, inlet)
		if !ok {
			return
		}
		u.steps[0].duration, u.outlet = tau, next
		m.rateSeed(w, u, best)
		resting := true
		for i, value := range next {
			extents[i] = max(extents[i], math.Abs(value-inlet[i]))
			resting = resting && (math.Abs(value-state[i]) < 1e-3*extents[i] || m.study.Space.Coordinates[i] == m.study.Kinetics.Tau())
		}
		if state = next; resting || slices.ContainsFunc(m.stocks.Values(state, nil), func(stock float64) bool { return stock < -1e-6 }) {
			return
		}
	}
}

// isDormant reports whether nothing but tau changes in a stream.
func (m *model) isDormant(state, controls []float64) bool {
	for i, rate := range m.rates.Values(state, controls) {
		if rate != 0 && m.study.Space.Coordinates[i] != m.study.Kinetics.Tau() {
			return false
		}
	}
	return true
}

// ignite rates CSTRs on a dormant inlet that were started up near the end of a reaction, as with an inoculum.
func (m *model) ignite(w *way, u unit, best *candidate) {
	inlet, controls := m.mix(nil, u.inlet), u.steps[0].controls
	for _, term := range m.study.Space.Terms {
		direction := make([]float64, m.size)
		for _, change := range term.Changes {
			direction[slices.Index(m.study.Space.Coordinates, change.Variable)] = change.Amount
		}
		start := m.mostOfTheWay(inlet, direction)
		if m.isDormant(start, controls) {
			continue
		}
		rate, extents := m.rate(start, controls), slices.Clone(m.typical)
		if tau := slices.Index(m.study.Space.Coordinates, m.study.Kinetics.Tau()); tau >= 0 {
			extents[tau] = math.Inf(1)
		}
		time := distance(start, inlet, extents) / distance(rate, make([]float64, m.size), extents)
		for _, factor := range []float64{1, 1.5, 3, 10, 100} {
			u.steps[0].duration, u.outlet = factor*time, slices.Clone(start)
			if m.tanks.Relax(m.rates.Balance(inlet, controls, u.tau()), u.outlet) && distance(u.outlet, inlet, extents) > 1e-6 {
				m.rateSeed(w, u, best)
			}
		}
	}
}

// mostOfTheWay returns the state three quarters along a direction to where a species runs out, or a typical amount on if none does.
func (m *model) mostOfTheWay(state, direction []float64) []float64 {
	length := 2 / distance(direction, make([]float64, m.size), m.typical)
	before := slices.Clone(m.stocks.Values(state, nil))
	end := floats.AddScaledTo(make([]float64, m.size), state, length, direction)
	share := 1.0
	for i, stock := range m.stocks.Values(end, nil) {
		if stock < 0 {
			share = min(share, before[i]/(before[i]-stock))
		}
	}
	return floats.AddScaledTo(end, state, 0.75*share*length, direction)
}

func (m *model) rateSeed(w *way, u unit, best *candidate) {
	shortfall := m.shortfall(u.outlet, u.steps[0].controls)
	for _, bypass := range []float64{0, 0.2, 0.5, 0.8} {
		p := &plan{units: []unit{u}, outlet: only(fromUnit(0))}
		if bypass > 0 {
			p.outlet = append(scaled(u.inlet, bypass), scaled(p.outlet, 1-bypass)...)
		}
		loss, violation := m.judge(w, m.mix(p, p.outlet))
		// The scan is coarse, so it forgives what polishing will mend.
		violation = max(violation+shortfall, 0.05)
		if loss < math.Inf(1) && cmp.Or(cmp.Compare(violation, best.violation), cmp.Compare(loss, best.loss)) < 0 {
			*best = candidate{plan: p.clone(), loss: loss, violation: violation}
		}
	}
}
