package flowsheet

import (
	"cmp"

	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

func (l *lowered) addReactor(index int) {
	stream := l.Streams[index]
	design := stream.Reactor
	reactor := reform.Reactor{
		Name: stream.Name, Span: stream.Span, When: l.guard(stream.When), Type: design.Type,
		Inlet: l.components(design.Inlet), Outlet: l.components(index), Tau: l.expr(design.Tau),
	}
	if design.Type == ir.DSR {
		reactor.Side = l.components(design.Side)
	}
	for _, component := range l.followed {
		reactor.Rates = append(reactor.Rates, l.roundRoots(l.expr(l.rates[component])))
		reactor.Components = append(reactor.Components, reform.Quantity{
			Name: l.study.Variables[component].Name, Column: l.componentColumn(stream, component, elementMargin),
		})
	}
	for i, setting := range design.Controls {
		name, within := l.control(i)
		if !setting.Free {
			l.confine(stream, name, setting.Value, within)
			setting.Value = l.expr(setting.Value)
		}
		reactor.Controls = append(reactor.Controls, reform.Control{Name: name, Setting: setting})
	}
	scheme := reform.NewScheme(cmp.Or(design.Collocation.Roots, ir.Radau), max(cmp.Or(design.Collocation.Points, defaultPoints), l.leastPoints))
	l.interiors[index] = reform.AddReactor(l.program, reactor, scheme, l.meshes[index])
	for _, rule := range l.Always {
		l.addAlways(index, rule)
	}
}

// control returns the name and the range of a reactor's control.
func (s *sheet) control(index int) (string, interval.Interval) {
	if index == s.study.Kinetics.Controls {
		return "alpha", nonNegative
	}
	return s.study.Variables[s.width+index].Name, s.box[s.width+index]
}

func (l *lowered) roundRoots(rate ir.Expr) ir.Expr {
	rounded := reform.RoundRoots(l.program.Graph, rate, l.feedSize(), func(local int) bool {
		return local < len(l.followed) && l.followed[local] < l.study.Kinetics.Species
	})
	l.rounded = l.rounded || rounded != rate
	return rounded
}

// addAlways makes a rule hold throughout a reactor.
func (l *lowered) addAlways(index int, rule ir.Proposition) {
	rule = ir.Proposition{When: l.guard(rule.When), Condition: l.condition(rule.Condition)}
	reform.Always(l.program, l.Streams[index].Name, l.guard(l.Streams[index].When), rule, l.interiors[index].Constrain)
}
