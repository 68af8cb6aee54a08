package multistage

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// addTiming places the stages in time. Each unit starts as early as its arrows allow.
func (m *Model) addTiming() {
	g, plant := m.Graph, m.Study.Plant
	timed := slices.DeleteFunc(slices.Clone(m.units), func(u *unit) bool { return u.Kind == ir.StorageTank })
	var total ir.Expr
	for _, u := range timed {
		u.origin, total = m.addVariable(u.Name+".start", u.Span, nonNegative, 0), g.Add(total, g.Var(u.Time))
	}
	for _, pipe := range m.Pipes {
		if pipe.Source != nil && pipe.Target != nil {
			m.tieStarts(pipe)
		}
	}
	cycle, makespan := Longest{Variable: plant.Cycle}, Longest{Variable: plant.Makespan}
	for _, u := range timed {
		for _, stage := range u.stages {
			stage.Begins = g.Add(g.Var(u.origin), m.lag(stage))
		}
		if u.offset != 0 {
			m.Precedences = append(m.Precedences, Precedence{Variable: u.origin, Earliest: g.Neg(u.offset)})
		}
		if m.Whole() {
			// No start needs to be later, and the big-M and hull forms need a bound.
			m.addRule(0, u.Span, g.Var(u.origin), ir.AtMost, total)
		}
		if u.Kind == ir.Vessel || m.Whole() || !slices.ContainsFunc(m.Groups[u.stages[0].Group].Stages, inVessel) {
			cycle.Of, makespan.Of = append(cycle.Of, g.Var(u.Time)), append(makespan.Of, g.Add(u.stages[0].Begins, g.Var(u.Time)))
		}
	}
	m.Longest = []Longest{cycle, makespan}
	for _, u := range m.units {
		m.waitAt(u)
	}
}

func inVessel(stage *Stage) bool { return stage.unit.Kind == ir.Vessel }

// lag returns the time from a unit's origin to the start of one of its stages.
func (m *Model) lag(stage *Stage) ir.Expr {
	lag := stage.unit.offset
	for _, earlier := range stage.unit.stages[:stage.Index] {
		lag = m.Graph.Add(lag, m.Graph.Var(earlier.Duration))
	}
	return lag
}

// tie makes two times equal where a pipe is on. They are measured against the time of a transfer.
func (m *Model) tie(pipe *Pipe, one, other ir.Expr) {
	volume, flow := m.Scales()
	m.Rules = append(m.Rules, ir.Proposition{When: pipe.on, Condition: m.balance(pipe.Span, one, other, volume/flow)})
}

// tieStarts makes a pipe's stages start together. In a structure, the units that are tied come to share an origin.
func (m *Model) tieStarts(pipe *Pipe) {
	g, from, to := m.Graph, pipe.Source.unit.origin, pipe.Target.unit.origin
	shift := g.Sub(m.lag(pipe.Source), m.lag(pipe.Target))
	switch terms, _, _ := g.Affine(shift); {
	case from == to && len(terms) > 0:
		m.tie(pipe, m.lag(pipe.Source), m.lag(pipe.Target))
	case from == to:
	case m.Whole():
		m.tie(pipe, g.Add(g.Var(from), m.lag(pipe.Source)), g.Add(g.Var(to), m.lag(pipe.Target)))
		m.Precedences = append(m.Precedences,
			Precedence{to, pipe.on, g.Add(g.Var(from), shift), true}, Precedence{from, pipe.on, g.Sub(g.Var(to), shift), true})
	default:
		for _, u := range m.units {
			if u.stages != nil && u.origin == to {
				u.origin, u.offset = from, g.Add(u.offset, shift)
			}
		}
	}
}

// waitAt makes what draws from a tank wait until it is filled, unless that is a recycle, which draws on an earlier batch.
func (m *Model) waitAt(tank *unit) {
	g := m.Graph
	for _, in := range tank.in {
		for _, out := range m.drawing(tank, map[*unit]bool{}) {
			if in.Source == nil || m.leadsTo(out.Target.unit, in.Source.unit) {
				continue
			}
			filled := g.Add(in.Source.Begins, g.Var(in.Source.Duration))
			both := out.on
			if m.Whole() {
				eitherOff := m.addFlag(in.name+"."+out.name+".apart", tank.Span, []ir.Guard{in.off, out.off}, false)
				both = m.addFlag(in.name+"."+out.name+".waits", tank.Span, []ir.Guard{eitherOff}, true)
			}
			m.Precedences = append(m.Precedences, Precedence{Variable: out.Target.unit.origin, When: both, Earliest: g.Sub(filled, m.lag(out.Target))})
		}
	}
}

// drawing returns the pipes by which stages draw from a tank, or from the tanks that it runs into.
func (m *Model) drawing(tank *unit, seen map[*unit]bool) (pipes []*Pipe) {
	seen[tank] = true
	for _, out := range tank.out {
		if next := m.unitAt(out.To); out.Target != nil {
			pipes = append(pipes, out)
		} else if next != nil && !seen[next] {
			pipes = append(pipes, m.drawing(next, seen)...)
		}
	}
	return pipes
}

// leadsTo reports whether the timing of one unit bears on another's: by an arrow towards it, or by a shared origin.
func (m *Model) leadsTo(from, to *unit) bool {
	reached := map[*unit]bool{from: true}
	for range m.units {
		for _, pipe := range m.Pipes {
			source, target := m.unitAt(pipe.From), m.unitAt(pipe.To)
			if source != nil && target != nil {
				tied := pipe.Source != nil && pipe.Target != nil
				reached[source], reached[target] = reached[source] || tied && reached[target], reached[target] || reached[source]
			}
		}
	}
	return reached[to]
}
