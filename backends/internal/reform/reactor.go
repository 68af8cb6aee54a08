package reform

// Reactor equations.
//
// Takes:  a reactor, with its inlet, its residence time τ and its controls u.
// Gives:  for a CSTR,  outlet − inlet = τ r(outlet, u);
//         for a PFR or a DSR, the collocation of  dc/dt = r(c, u) + alpha (side − c)  from c(0) = inlet to c(τ) = outlet.

import (
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A Reactor is to be added to a program, in whose graph its expressions are.
type Reactor struct {
	Name string
	Span diag.Span
	When ir.Guard
	Type ir.ReactorType

	// Components are the parts of a stream that the program follows, with their columns inside a PFR or a DSR.
	Components []Quantity
	// Rates, Inlet, Side and Outlet have an entry for each component.
	// Rates read the components and then the controls as [Local] quantities.
	Rates, Inlet, Side, Outlet []ir.Expr
	Tau                        ir.Expr
	// Controls end with alpha in a DSR.
	Controls []Control
}

// A Control is a named setting.
type Control struct {
	Name string
	ir.Setting
}

// An Interior is the inside of a reactor that has been added to a program.
type Interior struct {
	// Trajectory is nil for a CSTR.
	Trajectory *Trajectory

	program *ir.Program
	// locals has what each local quantity of the reactor's rates stands for.
	locals []ir.Expr
}

// AddReactor adds a reactor's columns and rows to a program. A CSTR uses neither the scheme nor the mesh.
func AddReactor(p *ir.Program, r Reactor, scheme Scheme, mesh Mesh) *Interior {
	if r.Type == ir.CSTR {
		return addTank(p, r)
	}
	return addTube(p, r, scheme, mesh)
}

func (c Control) quantity() Quantity {
	return Quantity{Name: c.Name, Column: Decision(c.Lower, c.Upper)}
}

// Decision returns a continuous column that starts in the middle of its range, or near its one bound.
func Decision(lower, upper float64) ir.Column {
	column := ir.Column{Lower: lower, Upper: upper, Start: 1}
	switch {
	case isFinite(upper - lower):
		column.Start = lower + (upper-lower)/2
	case isFinite(lower):
		column.Start = lower + 1
	case isFinite(upper):
		column.Start = upper - 1
	}
	return column
}

func addTank(p *ir.Program, r Reactor) *Interior {
	g := p.Graph
	inside := &Interior{program: p, locals: append([]ir.Expr(nil), r.Outlet...)}
	for _, control := range r.Controls {
		if control.Free {
			control.Value = g.Var(p.AddColumn(r.Name+"."+control.Name, r.Span, control.quantity().Column))
		}
		inside.locals = append(inside.locals, control.Value)
	}
	for i, rate := range inside.place(r.Rates...) {
		body := g.Sub(g.Sub(r.Outlet[i], r.Inlet[i]), g.Mul(r.Tau, rate))
		p.AddRow(ir.Row{Name: r.Name + ".balance." + r.Components[i].Name, Body: body}, r.When, r.Span)
	}
	return inside
}

func addTube(p *ir.Program, r Reactor, scheme Scheme, mesh Mesh) *Interior {
	g := p.Graph
	ode := ODE{Name: r.Name, Span: r.Span, When: r.When, States: r.Components, Initial: r.Inlet, Duration: r.Tau}
	inside := &Interior{program: p}
	for i := range r.Components {
		inside.locals = append(inside.locals, Local(g, i))
	}
	for _, control := range r.Controls {
		if control.Free {
			control.Value = Local(g, len(ode.States)+len(ode.Controls))
			ode.Controls = append(ode.Controls, control.quantity())
		}
		inside.locals = append(inside.locals, control.Value)
	}
	ode.Rates = inside.place(r.Rates...)
	if r.Type == ir.DSR {
		alpha := inside.locals[len(inside.locals)-1]
		for i, side := range r.Side {
			ode.Rates[i] = g.Add(ode.Rates[i], g.Mul(alpha, g.Sub(side, Local(g, i))))
		}
	}
	t := Collocate(p, ode, scheme, mesh)
	for i, outlet := range r.Outlet {
		body := g.Sub(outlet, g.Var(t.State(t.Nodes()-1, i)))
		p.AddRow(ir.Row{Name: r.Name + ".outlet." + r.Components[i].Name, Body: body}, r.When, r.Span)
	}
	inside.Trajectory = t
	return inside
}

// place puts this reactor's own quantities into expressions that are written like its rates.
func (in *Interior) place(exprs ...ir.Expr) []ir.Expr {
	g := in.program.Graph
	return g.Import(g, func(variable int) ir.Expr {
		if variable >= 0 {
			return g.Var(variable)
		}
		return in.locals[-1-variable]
	}, exprs...)
}

// Constrain makes a row, written like the reactor's rates, hold throughout it.
func (in *Interior) Constrain(row ir.Row, when ir.Guard, span diag.Span) {
	row.Body = in.place(row.Body)[0]
	if in.Trajectory == nil {
		in.program.AddRow(row, when, span)
		return
	}
	in.Trajectory.Constrain(row, when, span)
}

// Column returns the column of a free control in a step. The control is counted among the reactor's local quantities.
func (in *Interior) Column(local, step int) int {
	variable, _ := in.program.Graph.VarIndex(in.locals[local])
	if variable >= 0 {
		return variable
	}
	return in.Trajectory.Control(step, -1-variable-len(in.Trajectory.ode.States))
}
