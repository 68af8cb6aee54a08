package compiler

import (
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

func (s *scope) lowerRoute(statement *lang.Statement) {
	p, stops := s.plant, statement.Form.(*lang.Route).Stops
	if p.figures == nil {
		return
	}
	values := make([]value, len(stops))
	for i, stop := range stops {
		values[i] = s.eval(stop)
	}
	for i := range len(stops) - 1 {
		from, fromOK := s.source(values[i], stops[i], i > 0)
		to, toOK := s.destination(values[i+1], stops[i+1], i+2 < len(stops))
		span := stops[i].Span().To(stops[i+1].Span())
		known := slices.IndexFunc(p.Arrows, func(arrow ir.Arrow) bool { return arrow.From == from && arrow.To == to })
		switch {
		case !fromOK || !toOK:
			p.lostRoute = true
		case from.Kind != ir.EquipmentPort && to.Kind != ir.EquipmentPort:
			p.lostRoute = true
			s.errorf(diag.BadRoute, span, "this arrow passes through no equipment").WithHint("put a vessel between `%s` and `%s`", from.Name, to.Name)
		case known < 0:
			p.Arrows = append(p.Arrows, ir.Arrow{From: from, To: to, When: []ir.Guard{s.branch.when}, Span: span})
			p.written = append(p.written, []diag.Span{span})
		default:
			p.Arrows[known].When, p.written[known] = append(p.Arrows[known].When, s.branch.when), append(p.written[known], span)
		}
	}
}

// source returns the port at which an arrow starts. A stop inside a route may name the stage that it is filled in instead.
func (s *scope) source(v value, at lang.Expr, inner bool) (ir.Port, bool) {
	switch v := v.(type) {
	case nil:
	case *feed:
		return ir.Port{Index: slices.Index(s.feeds, v), Name: v.name.String()}, true
	case *stream:
		return s.streamPort(v, at), true
	case *equipment:
		return v.port(at, -1, false)
	case part:
		if stages := v.owner.Stages; inner && v.owner.Kind == ir.Vessel && stages[v.index].Drain == nil {
			return v.owner.port(at, -1, false)
		}
		return v.owner.port(at, v.index, false)
	default:
		s.errorf(diag.BadRoute, at.Span(), "nothing can flow out of %s", quote(at)).WithHint("an arrow starts at a feed, a named stream or equipment")
	}
	return ir.Port{}, false
}

// destination returns the port at which an arrow ends. A stop inside a route may name the stage or the outlet that it drains by instead.
func (s *scope) destination(v value, at lang.Expr, inner bool) (ir.Port, bool) {
	switch v := v.(type) {
	case nil:
		return ir.Port{}, false
	case store:
		if v.port.Kind != ir.SupplyPort {
			return v.port, true
		}
	case *equipment:
		return v.port(at, -1, true)
	case part:
		if v.owner.Kind == ir.Vessel && (!inner || v.owner.Stages[v.index].Fill != nil) {
			return v.owner.port(at, v.index, true)
		}
		if inner {
			return v.owner.port(at, -1, true)
		}
	}
	s.errorf(diag.BadRoute, at.Span(), "nothing can flow into %s", quote(at)).WithHint("an arrow ends at equipment, `product` or `waste`")
	return ir.Port{}, false
}

// streamPort makes a stream a supply.
func (s *scope) streamPort(own *stream, at lang.Expr) ir.Port {
	p, given := s.plant, s.design.Streams[own.index]
	if _, known := p.streamSupplies[own]; !known {
		supply := ir.Supply{Name: given.Name}
		for component := range s.study.Kinetics.Width() {
			supply.Contents = append(supply.Contents, s.graph.Var(given.First+component))
		}
		supply.Drawn, _ = s.addFigure("consumed."+given.Name, ir.Derived, p.volume, at.Span())
		p.streamSupplies[own], p.Supplies = len(p.Supplies), append(p.Supplies, supply)
	}
	return ir.Port{Index: p.streamSupplies[own], Name: given.Name}
}

// port returns the way in or out by the named stage or outlet, or by the only one if named is negative.
func (e *equipment) port(at lang.Expr, named int, inward bool) (ir.Port, bool) {
	ports := e.ports(inward)
	if named >= 0 {
		ports = slices.DeleteFunc(ports, func(port ir.Port) bool { return port.Stage+port.Outlet != named })
	}
	if len(ports) == 1 {
		return ports[0], true
	}
	statement, lack := "drain", "cannot drain: it has no draining stage"
	if inward {
		statement, lack = "fill", "has no filling stage"
	}
	switch {
	case len(ports) > 1:
		names := make([]string, len(ports))
		for i, port := range ports {
			names[i] = "`" + port.Name + "`"
		}
		e.own.errorf(diag.BadRoute, at.Span(), "%s can %s in several ways", e.description, statement).WithHint("name one: %s", strings.Join(names, ", "))
	case e.own.excused(statement) || e.own.excused("stage") || len(e.Stages) == 0:
	case named >= 0:
		e.own.errorf(diag.BadRoute, at.Span(), "the stage %s has no `%s`", quote(at), statement).WithNote(e.Stages[named].Span, "it is declared here")
	default:
		e.own.errorf(diag.BadRoute, at.Span(), "%s %s", e.description, lack).WithNote(e.Span, "it is declared here").
			WithHint("give one of its stages a line like `%s 0 .. 5 [m^3/h]`", statement)
	}
	return ir.Port{}, false
}

// ports returns every way in, or every way out.
func (e *equipment) ports(inward bool) (ports []ir.Port) {
	switch {
	case e.Kind == ir.Vessel:
		for i, stage := range e.Stages {
			if inward && stage.Fill != nil || !inward && stage.Drain != nil {
				ports = append(ports, ir.Port{Kind: ir.EquipmentPort, Index: e.index, Stage: i, Name: e.Name + "." + stage.Name})
			}
		}
	case e.Kind == ir.Separator && !inward:
		for i, outlet := range e.Outlets {
			ports = append(ports, ir.Port{Kind: ir.EquipmentPort, Index: e.index, Outlet: i, Name: e.Name + "." + outlet.Name})
		}
	default:
		ports = append(ports, ir.Port{Kind: ir.EquipmentPort, Index: e.index, Name: e.Name})
	}
	return ports
}
