package multistage

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

func (m *Model) flowOf(pipes []*Pipe) (flow ir.Expr) {
	for _, pipe := range pipes {
		flow = m.Graph.Add(flow, m.Graph.Var(pipe.Flow))
	}
	return flow
}

func (m *Model) volumeOf(pipes []*Pipe) (volume ir.Expr) {
	for _, pipe := range pipes {
		volume = m.Graph.Add(volume, m.Graph.Var(pipe.Volume))
	}
	return volume
}

// limitFlow limits the flow of some pipes together. A stage whose pipes are all off has no least flow.
func (m *Model) limitFlow(stage *Stage, pipes []*Pipe, limits *ir.Limits) {
	if limits == nil || len(pipes) == 0 {
		return
	}
	limit := func(when ir.Guard, relation ir.Relation, value float64) {
		m.addPath(stage, when, ir.Condition{Span: stage.Span, Left: m.flowOf(pipes), Relation: relation, Right: m.Graph.Const(value)})
	}
	if !m.Whole() && limits.Lower == limits.Upper {
		limit(0, ir.Equal, limits.Upper)
		return
	}
	if len(pipes) > 1 {
		limit(0, ir.AtMost, limits.Upper)
	}
	for i, pipe := range pipes {
		if limits.Lower > 0 && (m.Whole() || i == 0) {
			limit(pipe.on, ir.AtLeast, limits.Lower)
		}
	}
}

// fromOutlet returns the pipes that leave a separator by one outlet.
func (s *Stage) fromOutlet(outlet int) []*Pipe {
	return slices.DeleteFunc(slices.Clone(s.Out), func(pipe *Pipe) bool { return pipe.From.Outlet != outlet })
}

// addSplits balances the flows of a separator or a junction.
func (m *Model) addSplits(stage *Stage) {
	_, size := m.Scales()
	stage.Inside = map[int]ir.Expr{m.Study.Plant.Inflow: m.flowOf(stage.In)}
	for i, outlet := range stage.unit.Outlets {
		m.addPath(stage, 0, m.balance(stage.Span, m.flowOf(stage.fromOutlet(i)), m.Graph.Mul(outlet.Share, m.flowOf(stage.In)), size))
	}
}

// loadOf returns the flow of a component along some pipes together.
func (m *Model) loadOf(pipes []*Pipe, component int) (load ir.Expr) {
	g := m.Graph
	for _, pipe := range pipes {
		from := pipe.Source
		if from == nil || from.unit.Kind == ir.Vessel || len(from.fromOutlet(pipe.From.Outlet)) > 1 {
			load = g.Add(load, g.Mul(g.Var(pipe.Flow), m.carried(pipe, component)))
			continue
		}
		// The only pipe of an outlet takes all of its load, which spares a division by the flow.
		recovery := from.unit.Outlets[pipe.From.Outlet].Recoveries[component]
		load = g.Add(load, g.Mul(recovery, m.upstream(from, func() ir.Expr { return m.loadOf(from.In, component) })))
	}
	return load
}

// upstream works something out from what enters a separator, unless that leads back to it.
func (m *Model) upstream(stage *Stage, work func() ir.Expr) ir.Expr {
	if stage.mixing {
		m.err = errEndless
		return 0
	}
	stage.mixing = true
	defer func() { stage.mixing = false }()
	return work()
}

// carried returns a component of the stream in a pipe.
func (m *Model) carried(pipe *Pipe, component int) ir.Expr {
	g := m.Graph
	switch from := m.unitAt(pipe.From); {
	case from == nil:
		return m.Study.Plant.Supplies[pipe.From.Index].Contents[component]
	case from.Kind == ir.StorageTank:
		return g.Var(from.Contents + component)
	case from.Kind == ir.Vessel:
		return m.leaving(pipe.Source, component)
	default:
		outlet := from.Outlets[pipe.From.Outlet]
		entering := m.upstream(pipe.Source, func() ir.Expr { return m.entering(pipe.Source, component) })
		if outlet.Recoveries[component] == outlet.Share {
			return entering
		}
		return g.Mul(g.Div(outlet.Recoveries[component], outlet.Share), entering)
	}
}

// entering returns a component of the mixture that flows into a stage. Where nothing flows, it is that of the first pipe.
func (m *Model) entering(stage *Stage, component int) ir.Expr {
	if len(stage.In) == 0 {
		return m.Study.Plant.Supplies[0].Contents[component]
	}
	g, first := m.Graph, m.carried(stage.In[0], component)
	_, flow := m.Scales()
	var excess ir.Expr
	for _, pipe := range stage.In[1:] {
		excess = g.Add(excess, g.Mul(g.Var(pipe.Flow), g.Sub(m.carried(pipe, component), first)))
	}
	return g.Add(first, g.Div(excess, g.Add(m.flowOf(stage.In), g.Const(heel*flow))))
}

// amountOf returns how much of a component passes along some pipes in one batch.
func (m *Model) amountOf(pipes []*Pipe, component int) (amount ir.Expr) {
	g := m.Graph
	for _, pipe := range pipes {
		if pipe.Source == nil {
			amount = g.Add(amount, g.Mul(g.Var(pipe.Volume), m.carried(pipe, component)))
		} else if load := m.loadOf([]*Pipe{pipe}, component); load != 0 {
			state := m.addState(pipe.Source, -1, pipe.name+"."+m.Variables[component].Name, 0)
			state.Gain, state.Slope = load, load
			m.Sizes[state.Variable] = m.Sizes[component] * m.Sizes[pipe.Volume]
			m.Sizes[state.End] = m.Sizes[state.Variable]
			amount = g.Add(amount, g.Var(state.End))
		}
	}
	return amount
}

func (m *Model) pipesWhere(keep func(*Pipe) bool) []*Pipe {
	return slices.DeleteFunc(slices.Clone(m.Pipes), func(pipe *Pipe) bool { return !keep(pipe) })
}

// addTotals defines the figures of the equipment and of the stores.
func (m *Model) addTotals() {
	g, plant, width := m.Graph, m.Study.Plant, m.Study.Kinetics.Width()
	for _, u := range m.units {
		switch u.Kind {
		case ir.Vessel:
			m.addVesselFigures(u)
		case ir.StorageTank:
			m.addTank(u)
		default:
			m.define(u.Volume, m.volumeOf(u.stages[0].In))
		}
	}
	volume, _ := m.Scales()
	for _, store := range []struct {
		kind  ir.PortKind
		first int
	}{{ir.ProductPort, plant.Product}, {ir.WastePort, plant.Waste}} {
		pipes := m.pipesWhere(func(pipe *Pipe) bool { return pipe.To.Kind == store.kind })
		for component := range width {
			m.define(store.first+component, m.amountOf(pipes, component))
			m.Sizes[store.first+component] = m.Sizes[component] * volume
		}
		m.define(store.first+width, m.volumeOf(pipes))
	}
	consumed := make([]ir.Expr, width+1)
	for index, supply := range plant.Supplies {
		drawn := m.volumeOf(m.pipesWhere(func(pipe *Pipe) bool { return pipe.From.Kind == ir.SupplyPort && pipe.From.Index == index }))
		for _, stage := range m.Stages {
			for _, charge := range stage.Charges {
				if charge.Supply == index {
					drawn = g.Add(drawn, g.Var(charge.Volume))
				}
			}
		}
		m.define(supply.Drawn, drawn)
		for i, content := range append(slices.Clip(supply.Contents), g.Const(1)) {
			consumed[i] = g.Add(consumed[i], g.Mul(drawn, content))
		}
	}
	for i, amount := range consumed {
		m.define(plant.Consumed+i, amount)
	}
}

// ifUsed returns what is 0 where a unit is idle, and otherwise the expression.
func (m *Model) ifUsed(u *unit, e ir.Expr) ir.Expr {
	if m.Whole() {
		return m.Graph.Mul(m.Graph.Var(u.Used), e)
	}
	return e
}

func (m *Model) addVesselFigures(u *unit) {
	width := m.Study.Kinetics.Width()
	var time ir.Expr
	for _, stage := range u.stages {
		time = m.Graph.Add(time, m.Graph.Var(stage.Duration))
		if !stage.Dry {
			for component := range width {
				m.define(stage.End+component, m.ifUsed(u, stage.ends[component]))
				m.Sizes[stage.End+component] = m.Sizes[component]
			}
			m.define(stage.End+width, m.Graph.Sub(stage.ends[m.Study.Plant.Holdup], m.ballast(u)))
			m.Sizes[stage.End+width] = u.Capacity.Upper
		}
		for i, own := range u.States {
			m.define(stage.End+width+1+i, m.ifUsed(u, stage.ends[own.Variable]))
		}
	}
	for _, own := range u.States {
		m.define(own.Final, m.ifUsed(u, u.stages[len(u.stages)-1].ends[own.Variable]))
	}
	m.define(u.Time, time)
}

// addTank makes a tank give out, mixed, what it takes in. So its contents are the same in every batch.
func (m *Model) addTank(u *unit) {
	g, width := m.Graph, m.Study.Kinetics.Width()
	held := m.volumeOf(u.in)
	for component := range width {
		m.define(u.Contents+component, g.Div(m.amountOf(u.in, component), g.Add(g.Add(held, m.ballast(u)), g.Const(u.heel()))))
		m.Sizes[u.Contents+component] = m.Sizes[component]
	}
	m.define(u.Contents+width, held)
	m.Rules = append(m.Rules, ir.Proposition{When: u.used, Condition: m.balance(u.Span, held, m.volumeOf(u.out), u.Capacity.Upper)})
	m.addRule(u.used, m.Variables[u.Volume].Span, held, ir.AtMost, g.Var(u.Volume))
}
