package flowsheet

import (
	"cmp"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// rootWidth is the share of a feed's concentration below which a root of a species is rounded off.
const rootWidth = 1e-6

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

// roundRoots writes c^p, for a species c and a fractional p > 0, as c (c² + ε²)^((p − 1)/2). That has a slope
// where c runs out, and a value where a polynomial dips below 0.
func (l *lowered) roundRoots(rate ir.Expr) ir.Expr {
	g := l.program.Graph
	rounded := map[ir.Expr]ir.Expr{}
	for _, e := range g.Reachable(rate) {
		op, left, right := g.Node(e)
		exponent, _ := g.ConstValue(right)
		if op == ir.OpSqrt {
			exponent = 0.5
		}
		variable, _ := g.VarIndex(left)
		local := -1 - variable
		ofSpecies := local >= 0 && local < len(l.followed) && l.followed[local] < l.study.Kinetics.Species
		switch {
		case op.Arity() == 0:
			rounded[e] = e
		case (op == ir.OpSqrt || op == ir.OpPow) && ofSpecies && exponent > 0 && exponent != float64(int(exponent)):
			width := rootWidth * l.feedSize()
			l.rounded = true
			rounded[e] = g.Mul(left, g.Pow(g.Add(g.Mul(left, left), g.Const(width*width)), g.Const((exponent-1)/2)))
		default:
			rounded[e] = g.Apply(op, rounded[left], rounded[right])
		}
	}
	return rounded[rate]
}

// addAlways makes a rule hold throughout a reactor. Each comparison that varies along it is made to hold at every node,
// under a Boolean of its own unless it must hold in any case.
func (l *lowered) addAlways(index int, rule ir.Proposition) {
	p, when := l.program, l.guard(l.Streams[index].When)
	var place func(c ir.Condition, truth, certain bool) ir.Condition
	place = func(c ir.Condition, truth, certain bool) ir.Condition {
		if c.Kind == ir.Compare && slices.ContainsFunc(p.Graph.Variables(c.Left, c.Right), func(v int) bool { return v < 0 }) {
			guard, held := when, p.Graph.Const(1)
			if !certain {
				column := reform.AddBinary(p, l.Streams[index].Name+"."+reform.RowName("holds", c.Span), c.Span)
				guard, held = ir.When(column), p.Graph.Var(column)
			}
			row := ir.Row{Name: l.Streams[index].Name + "." + reform.RowName("always", c.Span), Body: p.Graph.Sub(c.Left, c.Right)}
			row.Lower, row.Upper = reform.Range(c.Relation.If(truth), 0)
			l.interiors[index].Constrain(row, guard, c.Span)
			if c = (ir.Condition{Kind: ir.Holds, Span: c.Span, Left: held}); truth {
				return c
			}
			return ir.Condition{Kind: ir.Not, Span: c.Span, Operands: []ir.Condition{c}}
		}
		all := c.Kind == ir.Not || (c.Kind == ir.And) == truth
		for i, operand := range c.Operands {
			flips := c.Kind == ir.Not || c.Kind == ir.Implies && i == 0
			c.Operands[i] = place(operand, truth != flips, certain && all)
		}
		return c
	}
	option, guarded := l.guard(rule.When).Column()
	condition := place(l.condition(rule.Condition), true, !guarded || rule.When == l.Streams[index].When)
	if guarded {
		chosen := ir.Condition{Kind: ir.Holds, Span: condition.Span, Left: p.Graph.Var(option)}
		condition = ir.Condition{Kind: ir.Implies, Span: condition.Span, Operands: []ir.Condition{chosen, condition}}
	}
	p.Logic = append(p.Logic, ir.Proposition{When: when, Condition: condition})
}
