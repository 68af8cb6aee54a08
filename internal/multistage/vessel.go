package multistage

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// addStates gives each stage of a vessel its states and controls. What does not change in a stage is no state of it.
func (m *Model) addStates(u *unit) {
	if u.Kind != ir.Vessel {
		return
	}
	g, plant, width := m.Graph, m.Study.Plant, m.Study.Kinetics.Width()
	before := map[int]ir.Expr{plant.Holdup: m.ballast(u)}
	for component, content := range plant.Supplies[0].Contents {
		before[component] = content
	}
	followed := []int{plant.Holdup}
	for component := range width {
		followed = append(followed, component)
	}
	for _, own := range u.States {
		before[own.Variable], followed = own.Initial, append(followed, own.Variable)
	}
	u.markWet()
	for _, stage := range u.stages {
		stage.Inside, stage.ends = map[int]ir.Expr{}, map[int]ir.Expr{}
		stage.rates = m.netRates(stage)
		initial := m.charged(stage, before)
		for _, like := range followed {
			changes := stage.rates[like] != 0 || like < width && stage.mixes() || like == plant.Holdup && len(stage.In)+len(stage.Out) > 0
			if stage.Inside[like], stage.ends[like] = initial[like], initial[like]; changes {
				state := m.addState(stage, like, stage.Name+"."+m.Variables[like].Name, initial[like])
				stage.Inside[like], stage.ends[like] = g.Var(state.Variable), g.Var(state.End)
			}
		}
		if len(stage.Out) > 0 {
			stage.Peak = initial[plant.Holdup]
		}
		m.addControls(stage)
		before = stage.ends
	}
}

// markWet finds the stages from a vessel's first filling to its last draining.
func (u *unit) markWet() {
	first := slices.IndexFunc(u.stages, func(stage *Stage) bool { return len(stage.In)+len(stage.Charges) > 0 })
	for i, stage := range u.stages {
		drainsLater := slices.ContainsFunc(u.stages[i:], func(later *Stage) bool { return len(later.Out) > 0 })
		stage.first, stage.Dry = i == first, i < first || !drainsLater
	}
}

// mixes reports whether flows change the composition. Where they do, the balance is one of amounts.
func (s *Stage) mixes() bool { return len(s.In) > 0 || len(s.Out) > 0 && s.Carry != nil }

func (u *unit) heel() float64 { return heel * u.Capacity.Upper }

// ballast is what a unit pretends to hold while it is bypassed. Were it empty, its balances would be singular.
func (m *Model) ballast(u *unit) ir.Expr {
	if idle, switched := u.idle.Column(); switched {
		return m.Graph.Scale(u.Capacity.Upper/2, m.Graph.Var(idle))
	}
	return 0
}

func (m *Model) netRates(stage *Stage) map[int]ir.Expr {
	rates := map[int]ir.Expr{}
	for _, term := range stage.Terms {
		for _, change := range term.Changes {
			if !stage.Dry || change.Variable >= m.Study.Kinetics.Width() {
				rates[change.Variable] = m.Graph.Add(rates[change.Variable], m.Graph.Scale(change.Amount, term.Rate))
			}
		}
	}
	return rates
}

// charged returns what a vessel holds once a stage's charges are in.
func (m *Model) charged(stage *Stage, before map[int]ir.Expr) map[int]ir.Expr {
	if len(stage.Charges) == 0 {
		return before
	}
	g, plant := m.Graph, m.Study.Plant
	after := make(map[int]ir.Expr, len(before))
	for like, value := range before {
		after[like] = value
	}
	for _, charge := range stage.Charges {
		after[plant.Holdup] = g.Add(after[plant.Holdup], g.Var(charge.Volume))
	}
	rest := g.Const(stage.unit.heel())
	for component := range m.Study.Kinetics.Width() {
		if stage.first {
			// The heel is of the first charge, which keeps a trace of the other feeds out.
			before[component] = plant.Supplies[stage.Charges[0].Supply].Contents[component]
		}
		var excess ir.Expr
		for _, charge := range stage.Charges {
			excess = g.Add(excess, g.Mul(g.Var(charge.Volume), g.Sub(plant.Supplies[charge.Supply].Contents[component], before[component])))
		}
		after[component] = g.Add(before[component], g.Div(excess, g.Add(after[plant.Holdup], rest)))
	}
	return after
}

// addState adds a state to a stage's group. Its balance is still to be set.
func (m *Model) addState(stage *Stage, like int, name string, initial ir.Expr) *State {
	limits, size := anything, 0.0
	if like >= 0 {
		limits.Lower, size = m.Variables[like].Lower, m.Sizes[like]
	}
	if like == m.Study.Plant.Holdup {
		size = stage.unit.Capacity.Upper
	}
	group := m.Groups[stage.Group]
	group.States = append(group.States, State{
		Variable: m.addVariable(name, stage.Span, limits, size), End: m.addVariable(name+".end", stage.Span, limits, size),
		Like: like, Stage: stage, Initial: initial, Weight: m.Graph.Const(1),
	})
	return &group.States[len(group.States)-1]
}

// addControls adds the controls that a stage's rates and conditions read.
func (m *Model) addControls(stage *Stage) {
	read := slices.Concat(ir.Exprs(stage.Always...), stage.Carry)
	for _, rate := range stage.rates {
		read = append(read, rate)
	}
	for _, rule := range m.Study.Design.Always {
		read = append(read, ir.Exprs(rule.Condition)...)
	}
	group := m.Groups[stage.Group]
	for _, like := range m.Graph.Variables(read...) {
		if control := m.Variables[like]; control.Kind == ir.Control {
			limits := ir.Limits{Lower: control.Lower, Upper: control.Upper}
			variable := m.addVariable(stage.Name+"."+control.Name, control.Span, limits, max(-limits.Lower, limits.Upper))
			stage.Inside[like], group.Controls = m.Graph.Var(variable), append(group.Controls, Control{variable, stage, -1})
		}
	}
	stage.Inside[m.Study.Plant.Inflow], stage.Inside[m.Study.Plant.Outflow] = m.flowOf(stage.In), m.flowOf(stage.Out)
}

// within returns an expression of the study as it reads in a stage.
func (m *Model) within(stage *Stage, e ir.Expr) ir.Expr {
	g := m.Graph
	return g.Import(g, func(variable int) ir.Expr {
		inside, known := stage.Inside[variable]
		switch {
		case !known:
			return g.Var(variable)
		case variable == m.Study.Plant.Holdup:
			return g.Add(inside, g.Const(stage.unit.heel()))
		}
		return inside
	}, e)[0]
}

// addBalances completes the states of a stage, and adds its conditions.
func (m *Model) addBalances(stage *Stage) {
	m.limitFlow(stage, stage.In, stage.Fill)
	m.limitFlow(stage, stage.Out, stage.Drain)
	if stage.unit.Kind != ir.Vessel {
		m.addSplits(stage)
		return
	}
	g, plant, group := m.Graph, m.Study.Plant, m.Groups[stage.Group]
	inflow, outflow := m.flowOf(stage.In), m.flowOf(stage.Out)
	for i := range group.States {
		state := &group.States[i]
		if state.Stage != stage {
			continue
		}
		if state.Slope = m.within(stage, stage.rates[state.Like]); state.Like == plant.Holdup {
			state.Slope = g.Sub(inflow, outflow)
		}
		if state.Gain, state.Own = state.Slope, state.Slope; state.Like >= m.Study.Kinetics.Width() || !stage.mixes() {
			continue
		}
		own, entering, leaving := g.Var(state.Variable), m.loadOf(stage.In, state.Like), m.leaving(stage, state.Like)
		state.Weight = m.within(stage, g.Var(plant.Holdup))
		state.Own = g.Sub(g.Mul(state.Weight, state.Slope), g.Mul(outflow, leaving))
		state.Gain = g.Add(entering, state.Own)
		exchange := g.Sub(g.Sub(entering, g.Mul(inflow, own)), g.Mul(outflow, g.Sub(leaving, own)))
		state.Slope = g.Add(state.Slope, g.Div(exchange, state.Weight))
		if stage.first && len(stage.Charges) == 0 {
			state.Initial = m.entering(stage, state.Like)
		}
	}
	m.limitHoldup(stage)
	for _, condition := range stage.Always {
		m.addAsked(stage, ir.Proposition{Condition: condition})
	}
	for _, rule := range m.Study.Design.Always {
		if m.Whole() || Holds(rule.When, m.options) {
			m.addAsked(stage, rule)
		}
	}
}

// leaving returns a component of what drains from a vessel.
func (m *Model) leaving(stage *Stage, component int) ir.Expr {
	if stage.Carry != nil {
		return m.within(stage, stage.Carry[component])
	}
	return stage.Inside[component]
}

// limitHoldup keeps a vessel within its capacity wherever its holdup can peak, and empties it in the end.
func (m *Model) limitHoldup(stage *Stage) {
	g, u, holdup := m.Graph, stage.unit, m.Study.Plant.Holdup
	if len(stage.Out) == 0 {
		return
	}
	span := m.Variables[u.Volume].Span
	if len(stage.In) > 0 {
		m.addPath(stage, u.used, ir.Condition{Span: span, Left: stage.Inside[holdup], Relation: ir.AtMost, Right: g.Var(u.Volume)})
	} else if before := u.stages[max(stage.Index-1, 0)]; len(stage.Charges) > 0 || len(before.Out) == 0 {
		m.addRule(u.used, span, stage.Peak, ir.AtMost, g.Var(u.Volume))
	}
	if stage.leavesResidue() {
		m.addRule(u.used, stage.Span, stage.ends[holdup], ir.AtLeast, g.Scale(leastResidue, stage.Peak))
	}
	if stage.Index == len(u.stages)-1 || u.stages[stage.Index+1].Dry {
		m.Rules = append(m.Rules, ir.Proposition{When: u.used, Condition: m.balance(stage.Span, stage.ends[holdup], 0, u.Capacity.Upper)})
	}
}

// leastResidue is the share of its holdup that a stage with a residue keeps.
// Boiled dry, it would have all that stays behind in the heel, which never drains.
const leastResidue = 1e-3

// leavesResidue reports whether a stage drains something other than its contents, and the rest is then drained undiluted.
func (s *Stage) leavesResidue() bool {
	if s.Carry == nil {
		return false
	}
	for _, later := range s.unit.stages[s.Index+1:] {
		if len(later.In)+len(later.Charges) > 0 {
			return false
		}
		if len(later.Out) > 0 && later.Carry == nil {
			return true
		}
	}
	return false
}

// addAsked makes a condition hold throughout a stage. A dry vessel has no contents to ask anything of.
func (m *Model) addAsked(stage *Stage, rule ir.Proposition) {
	if c := rule.Condition; c.Kind == ir.And {
		for _, operand := range c.Operands {
			m.addAsked(stage, ir.Proposition{When: rule.When, Condition: operand})
		}
		return
	}
	read := m.Graph.Variables(ir.Exprs(rule.Condition)...)
	if stage.Dry && len(read) > 0 && read[0] < m.Study.Kinetics.Width() {
		return
	}
	if rule.Condition = Rewrite(rule.Condition, func(e ir.Expr) ir.Expr { return m.within(stage, e) }); !m.Whole() {
		rule.When = 0
	}
	group := m.Groups[stage.Group]
	group.Always = append(group.Always, Path{Stage: stage, Exists: stage.unit.used, Rule: rule, Asked: true})
}

// Rewrite returns a copy of a condition with each expression changed.
func Rewrite(c ir.Condition, change func(ir.Expr) ir.Expr) ir.Condition {
	c.Left, c.Right, c.Operands = change(c.Left), change(c.Right), slices.Clone(c.Operands)
	for i, operand := range c.Operands {
		c.Operands[i] = Rewrite(operand, change)
	}
	return c
}
