package multistage

import (
	"cmp"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// heel is the share of its capacity that an empty vessel counts as holding, so that its contents stay defined.
const heel = 1e-9

// A unit is equipment that the model has.
type unit struct {
	*ir.Equipment
	index int
	// used and idle are 0 in a structure's model.
	used, idle ir.Guard
	stages     []*Stage
	// in and out are a tank's.
	in, out []*Pipe
	// The unit starts at offset after the variable origin, which it shares with the units that it is tied to.
	origin int
	offset ir.Expr
}

// A Stage is one of a vessel's, or the passage through a separator or a junction.
type Stage struct {
	*ir.Stage
	// Name is qualified by the equipment's.
	Name string
	// Equipment and Index are indices into the plant's equipment and its stages. Group is one into the model's groups.
	Equipment, Index, Group int
	In, Out                 []*Pipe
	// Begins is the time from the start of the batch.
	Begins ir.Expr
	// Inside has what each variable that exists only inside a vessel stands for here.
	Inside map[int]ir.Expr
	// Dry is set before a vessel is first filled and after it is last drained.
	Dry bool
	// Peak is the holdup as a stage that drains begins, and otherwise 0.
	Peak ir.Expr

	unit *unit
	// rates are those of reactions and rate lines, and ends the values at the stage's end, by the study's variables.
	rates, ends map[int]ir.Expr
	// first is set in the stage in which a vessel is first filled.
	first bool
	// mixing is set while the composition that enters is being worked out.
	mixing bool
}

// A Pipe is an arrow that the model has.
type Pipe struct {
	*ir.Arrow
	// Source and Target are nil at a store or a tank.
	Source, Target *Stage
	// Flow is a control, or −1 between stores and tanks. Volume is what passes in one batch.
	Flow, Volume int

	name string
	// on and off are 0 in a structure's model.
	on, off ir.Guard
}

// connect adds the equipment and the arrows.
func (m *Model) connect() {
	plant := m.Study.Plant
	guards := make([][]ir.Guard, len(plant.Equipment))
	for i, arrow := range plant.Arrows {
		if !m.Whole() && !slices.ContainsFunc(arrow.When, func(guard ir.Guard) bool { return Holds(guard, m.options) }) {
			continue
		}
		m.Pipes = append(m.Pipes, &Pipe{Arrow: &plant.Arrows[i], name: arrow.From.Name + "->" + arrow.To.Name})
		for _, port := range []ir.Port{arrow.From, arrow.To} {
			if port.Kind == ir.EquipmentPort {
				guards[port.Index] = append(guards[port.Index], arrow.When...)
			}
		}
	}
	for index, e := range plant.Equipment {
		m.Flags = append(m.Flags, Flag{Variable: e.Used, Any: slices.Compact(slices.Sorted(slices.Values(guards[index])))})
		if guards[index] != nil {
			m.addUnit(index)
		}
	}
	for _, pipe := range m.Pipes {
		m.addPipe(pipe)
	}
}

func (m *Model) addUnit(index int) {
	u := &unit{Equipment: &m.Study.Plant.Equipment[index], index: index}
	m.units = append(m.units, u)
	if m.Whole() {
		u.used = ir.When(u.Used)
		u.idle = m.addFlag(u.Name+".idle", u.Span, []ir.Guard{u.used}, true)
	}
	if u.Capacity.Upper > 0 {
		m.decide(u, u.Volume, u.Capacity, u.Capacity.Upper)
	}
	for i := range u.Stages {
		stage := &Stage{Stage: &u.Stages[i], Name: u.Name, Equipment: index, Index: i, unit: u}
		if u.Kind == ir.Vessel {
			stage.Name += "." + stage.Stage.Name
		}
		m.decide(u, stage.Duration, stage.Lasts, 0)
		for _, charge := range stage.Charges {
			volume := m.Variables[charge.Volume]
			m.decide(u, charge.Volume, ir.Limits{Lower: volume.Lower, Upper: volume.Upper}, volume.Upper)
		}
		u.stages, m.Stages = append(u.stages, stage), append(m.Stages, stage)
	}
	for _, decision := range m.Study.Design.Decisions {
		if own := m.Variables[decision.Variable]; decision.When == ir.When(u.Used) {
			m.decide(u, decision.Variable, ir.Limits{Lower: own.Lower, Upper: own.Upper}, 0)
		}
	}
	for _, condition := range u.Require {
		m.Require = append(m.Require, ir.Proposition{When: u.used, Condition: condition})
	}
}

// decide makes a variable a decision within limits, and 0 where its unit is idle.
func (m *Model) decide(u *unit, variable int, limits ir.Limits, size float64) {
	g, span := m.Graph, m.Variables[variable].Span
	if m.Whole() {
		if limits.Lower > 0 {
			m.addRule(u.used, span, g.Var(variable), ir.AtLeast, g.Const(limits.Lower))
		}
		if limits.Upper < 0 {
			m.addRule(u.used, span, g.Var(variable), ir.AtMost, g.Const(limits.Upper))
		}
		m.addRule(u.idle, span, g.Var(variable), ir.Equal, 0)
		limits = ir.Limits{Lower: min(limits.Lower, 0), Upper: max(limits.Upper, 0)}
	}
	m.Variables[variable].Lower, m.Variables[variable].Upper, m.Sizes[variable] = limits.Lower, limits.Upper, size
	m.Decisions = append(m.Decisions, variable)
}

// unitAt returns the unit at a port, or nil at a store.
func (m *Model) unitAt(port ir.Port) *unit {
	if port.Kind != ir.EquipmentPort {
		return nil
	}
	return m.units[slices.IndexFunc(m.units, func(u *unit) bool { return u.index == port.Index })]
}

// Scales returns the greatest capacity and the greatest flow of the plant.
func (m *Model) Scales() (volume, flow float64) {
	for _, e := range m.Study.Plant.Equipment {
		volume = max(volume, e.Capacity.Upper)
		for _, stage := range e.Stages {
			flow = max(flow, cmp.Or(stage.Fill, &ir.Limits{}).Upper, cmp.Or(stage.Drain, &ir.Limits{}).Upper)
		}
	}
	return cmp.Or(volume, 1), cmp.Or(flow, 1)
}

func (m *Model) addPipe(pipe *Pipe) {
	most := math.Inf(1)
	if from := m.unitAt(pipe.From); from != nil && from.Kind == ir.StorageTank {
		from.out = append(from.out, pipe)
	} else if from != nil {
		pipe.Source = from.stages[pipe.From.Stage]
		pipe.Source.Out, most = append(pipe.Source.Out, pipe), cmp.Or(pipe.Source.Drain, &nonNegative).Upper
	}
	if to := m.unitAt(pipe.To); to != nil && to.Kind == ir.StorageTank {
		to.in = append(to.in, pipe)
	} else if to != nil {
		pipe.Target = to.stages[pipe.To.Stage]
		pipe.Target.In, most = append(pipe.Target.In, pipe), min(most, cmp.Or(pipe.Target.Fill, &nonNegative).Upper)
	}
	volume, flow := m.Scales()
	pipe.Flow, pipe.Volume = -1, m.addVariable(pipe.name+".volume", pipe.Span, nonNegative, volume)
	if pipe.Stage() != nil {
		pipe.Flow = m.addVariable(pipe.name+".flow", pipe.Span, ir.Limits{Upper: most}, min(most, flow))
	} else {
		m.Decisions = append(m.Decisions, pipe.Volume)
	}
	pipe.on = m.addFlag(pipe.name+".on", pipe.Span, pipe.When, false)
}

// Stage returns a stage in which the pipe flows, or nil between stores and tanks.
func (p *Pipe) Stage() *Stage { return cmp.Or(p.Source, p.Target) }

// group gathers the stages that arrows tie, and gives each group its flows.
func (m *Model) group() {
	grouped := map[*Stage]bool{}
	var add func(seed *Stage)
	add = func(seed *Stage) {
		if grouped[seed] {
			return
		}
		grouped[seed] = true
		group := &Group{Stages: []*Stage{seed}}
		for next := 0; next < len(group.Stages); next++ {
			for _, pipe := range slices.Concat(group.Stages[next].In, group.Stages[next].Out) {
				for _, other := range []*Stage{pipe.Source, pipe.Target} {
					if other != nil && !grouped[other] {
						grouped[other], group.Stages = true, append(group.Stages, other)
						m.tieDurations(pipe, !m.Whole())
					}
				}
			}
		}
		for _, stage := range group.Stages {
			if stage.Index > 0 {
				add(stage.unit.stages[stage.Index-1])
			}
		}
		for _, stage := range group.Stages {
			stage.Group = len(m.Groups)
		}
		m.Groups = append(m.Groups, group)
	}
	for _, stage := range m.Stages {
		add(stage)
	}
	for _, pipe := range m.Pipes {
		m.addFlow(pipe)
	}
}

// tieDurations makes a pipe's stages last as long. A structure needs that of a spanning tree of its pipes only.
func (m *Model) tieDurations(pipe *Pipe, needed bool) {
	if needed && pipe.Source != nil && pipe.Target != nil {
		m.tie(pipe, m.Graph.Var(pipe.Source.Duration), m.Graph.Var(pipe.Target.Duration))
	}
}

func (m *Model) addFlow(pipe *Pipe) {
	m.tieDurations(pipe, m.Whole())
	pipe.off = m.addFlag(pipe.name+".off", pipe.Span, []ir.Guard{pipe.on}, true)
	stage := pipe.Stage()
	if stage == nil {
		if m.Whole() {
			m.addRule(pipe.off, pipe.Span, m.Graph.Var(pipe.Volume), ir.AtMost, 0)
		}
		return
	}
	group := m.Groups[stage.Group]
	group.Controls = append(group.Controls, Control{pipe.Flow, stage, pipe.Volume})
	if m.Whole() {
		m.addPath(stage, pipe.off, ir.Condition{Span: pipe.Span, Left: m.Graph.Var(pipe.Flow), Relation: ir.AtMost})
	}
}

func (m *Model) addPath(stage *Stage, exists ir.Guard, condition ir.Condition) {
	group := m.Groups[stage.Group]
	group.Always = append(group.Always, Path{Stage: stage, Exists: exists, Rule: ir.Proposition{Condition: condition}})
}
