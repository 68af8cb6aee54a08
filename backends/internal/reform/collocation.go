package reform

// Orthogonal collocation on finite elements.
//
// Takes:  dx/dt = f(x, u) on [0, T], with x(0) given, and T an expression of the program.
// Gives:  for each element of width h and each of its points j,  Σₖ Dⱼₖ xₖ = h T f(xⱼ, u),
//         and with Legendre points, which leave out the element's end,  x_end = Σₖ Eₖ xₖ.
//
// An element is one instance of a block, so what its points share, such as a rate constant, is computed once.

import (
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// An ODE is a system of differential equations. Its expressions belong to a program's graph,
// and read that program's columns and its own states and controls (see [Local]).
type ODE struct {
	Name string
	Span diag.Span
	When ir.Guard

	States, Controls []Quantity
	// Initial and Rates have an entry for each state.
	Initial, Rates []ir.Expr
	Duration       ir.Expr
}

// A Quantity is a state or a control, with the pattern of its columns.
type Quantity struct {
	Name   string
	Column ir.Column
}

// Local returns the expression that stands for one of an ODE's own quantities: its states, then its controls.
func Local(g *ir.Graph, quantity int) ir.Expr { return g.Var(-1 - quantity) }

// A Trajectory is the columns of a discretised [ODE]. Its nodes are the start, and then each element's points and end.
type Trajectory struct {
	Mesh Mesh

	program                  *ir.Program
	ode                      ODE
	scheme                   Scheme
	firstState, firstControl int
}

// Collocate adds the columns and rows of a discretised ODE to a program.
func Collocate(p *ir.Program, ode ODE, scheme Scheme, mesh Mesh) *Trajectory {
	t := NewTrajectory(p, ode, scheme, mesh)
	for i, initial := range ode.Initial {
		body := p.Graph.Sub(p.Graph.Var(t.State(0, i)), initial)
		p.AddRow(ir.Row{Name: ode.Name + ".initial." + ode.States[i].Name, Body: body}, ode.When, ode.Span)
	}
	if len(ode.States) > 0 {
		t.addBalances()
		if !scheme.radau {
			t.addContinuity()
		}
	}
	return t
}

// NewTrajectory adds the columns of an ODE's states and controls, and leaves their rows to [Trajectory.Conserve].
func NewTrajectory(p *ir.Program, ode ODE, scheme Scheme, mesh Mesh) *Trajectory {
	t := &Trajectory{Mesh: mesh, program: p, ode: ode, scheme: scheme}
	t.firstState = t.addColumns(ode.States, t.Nodes())
	t.firstControl = t.addColumns(ode.Controls, mesh.Steps())
	return t
}

func (t *Trajectory) addColumns(quantities []Quantity, count int) int {
	pattern := make([]ir.Column, len(quantities))
	for i, quantity := range quantities {
		pattern[i] = quantity.Column
	}
	return t.program.AddColumns(count, func(member int) string {
		return strings.TrimPrefix(t.ode.Name+".", ".") + quantities[member%len(quantities)].Name + "." + strconv.Itoa(member/len(quantities))
	}, t.ode.Span, pattern...)
}

// Nodes returns the number of nodes.
func (t *Trajectory) Nodes() int { return t.FirstNode(len(t.Mesh)) + 1 }

// FirstNode returns the node at which an element starts, and the one before it ends.
func (t *Trajectory) FirstNode(element int) int { return element * t.scheme.stride() }

// Time returns the time of a node, from 0 to 1.
func (t *Trajectory) Time(node int) float64 {
	element, point := node/t.scheme.stride(), node%t.scheme.stride()
	if element == len(t.Mesh) {
		return 1
	}
	return t.Mesh[element].Start + t.Mesh[element].Width*t.scheme.nodes[point]
}

// State returns the column of a state at a node.
func (t *Trajectory) State(node, state int) int { return t.firstState + node*len(t.ode.States) + state }

// Control returns the column of a control in a step.
func (t *Trajectory) Control(step, control int) int {
	return t.firstControl + step*len(t.ode.Controls) + control
}

// A stencil lays out the slots of a block: the states at some nodes in a row, the controls, then the outer columns.
type stencil struct {
	*Trajectory
	nodes, controls int
	outer           []int
}

func (t *Trajectory) newStencil(nodes int, exprs ...ir.Expr) stencil {
	s := stencil{Trajectory: t, nodes: nodes}
	for _, variable := range t.program.Graph.Variables(exprs...) {
		if variable >= 0 {
			s.outer = append(s.outer, variable)
		} else if -1-variable >= len(t.ode.States) {
			s.controls = len(t.ode.Controls)
		}
	}
	return s
}

func (s stencil) newBlock(when ir.Guard, span diag.Span, count int) ir.Block {
	slots := s.nodes*len(s.ode.States) + s.controls + len(s.outer)
	return ir.Block{Span: span, When: when, Slots: slots, Columns: make([]int32, 0, count*slots)}
}

func (s stencil) state(node, state int) ir.Expr {
	return s.program.Graph.Var(node*len(s.ode.States) + state)
}

// at rewrites expressions over slots, with the states of one of the stencil's nodes.
func (s stencil) at(node int, exprs ...ir.Expr) []ir.Expr {
	g, states := s.program.Graph, len(s.ode.States)
	slots := make(map[int]int, len(s.outer))
	for i, column := range s.outer {
		slots[column] = s.nodes*states + s.controls + i
	}
	return g.Import(g, func(variable int) ir.Expr {
		switch quantity := -1 - variable; {
		case variable >= 0:
			return g.Var(slots[variable])
		case quantity < states:
			return s.state(node, quantity)
		default:
			return g.Var(s.nodes*states + quantity - states)
		}
	}, exprs...)
}

// combine returns a weighted sum of one state over the first nodes.
func (s stencil) combine(weights []float64, state int) (sum ir.Expr) {
	g := s.program.Graph
	for node, weight := range weights {
		sum = g.Add(sum, g.Scale(weight, s.state(node, state)))
	}
	return sum
}

func (s stencil) addInstance(block *ir.Block, firstNode, step int) {
	for i := range s.nodes * len(s.ode.States) {
		block.Columns = append(block.Columns, int32(s.State(firstNode, i)))
	}
	for i := range s.controls {
		block.Columns = append(block.Columns, int32(s.Control(step, i)))
	}
	for _, column := range s.outer {
		block.Columns = append(block.Columns, int32(column))
	}
	block.Count++
}

func (t *Trajectory) addBalances() {
	g := t.program.Graph
	s := t.newStencil(len(t.scheme.nodes), append([]ir.Expr{t.ode.Duration}, t.ode.Rates...)...)
	block := s.newBlock(t.ode.When, t.ode.Span, len(t.Mesh))
	length := g.Mul(g.Var(block.Slots), s.at(0, t.ode.Duration)[0])
	for point, weights := range t.scheme.slopes {
		for i, rate := range s.at(point+1, t.ode.Rates...) {
			block.Rows = append(block.Rows, ir.Row{
				Name: t.ode.Name + ".balance." + t.ode.States[i].Name + "." + strconv.Itoa(point+1),
				Body: g.Sub(s.combine(weights, i), g.Mul(length, rate)),
			})
		}
	}
	block.Constants = make([]float64, len(t.Mesh))
	for i, element := range t.Mesh {
		s.addInstance(&block, t.FirstNode(i), element.Step)
		block.Constants[i] = element.Width
	}
	t.program.Blocks = append(t.program.Blocks, block)
}

func (t *Trajectory) addContinuity() {
	end := len(t.scheme.nodes)
	s := t.newStencil(end + 1)
	block := s.newBlock(t.ode.When, t.ode.Span, len(t.Mesh))
	for i, state := range t.ode.States {
		body := t.program.Graph.Sub(s.state(end, i), s.combine(t.scheme.ends, i))
		block.Rows = append(block.Rows, ir.Row{Name: t.ode.Name + ".continuity." + state.Name, Body: body})
	}
	for i := range t.Mesh {
		s.addInstance(&block, t.FirstNode(i), 0)
	}
	t.program.Blocks = append(t.program.Blocks, block)
}

// Constrain makes a row, written like the ODE's rates, hold at every node, on both sides of a control's step.
func (t *Trajectory) Constrain(row ir.Row, when ir.Guard, span diag.Span) {
	nodes := 0
	for _, variable := range t.program.Graph.Variables(row.Body) {
		if variable < 0 && -1-variable < len(t.ode.States) {
			nodes = 1
		}
	}
	s := t.newStencil(nodes, row.Body)
	if nodes == 0 && s.controls == 0 {
		t.program.AddRow(row, when, span)
		return
	}
	block := s.newBlock(when, span, 0)
	row.Body = s.at(0, row.Body)[0]
	block.Rows = []ir.Row{row}
	for i, element := range t.Mesh {
		if i == 0 || s.controls > 0 && element.Step != t.Mesh[i-1].Step {
			s.addInstance(&block, t.FirstNode(i), element.Step)
		}
		for node := range nodes * t.scheme.stride() {
			s.addInstance(&block, t.FirstNode(i)+node+1, element.Step)
		}
	}
	t.program.Blocks = append(t.program.Blocks, block)
}
