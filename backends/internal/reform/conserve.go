package reform

// Collocation of balances.
//
// Takes:  d(w x)/dt = f(x, u) on [0, T], where the weight w reads other states, as a holdup does, and may all but vanish.
// Gives:  for each element of width h and each of its points j,  Σₖ Dⱼₖ wₖ xₖ = h T f(xⱼ, u),
//         and with Legendre points,  w_end x_end = Σₖ Eₖ wₖ xₖ.
//
// Nothing is divided by w, and what one balance loses another gains exactly, however coarse the mesh.

import (
	"slices"
	"strconv"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A Balance is the equation of one of a trajectory's states. Its expressions are written like an [ODE]'s rates.
type Balance struct {
	State                 int
	Initial, Weight, Gain ir.Expr
}

// Conserve adds the rows of balances that share a duration.
func (t *Trajectory) Conserve(balances []Balance, duration ir.Expr, span diag.Span) {
	p, g := t.program, t.program.Graph
	var amounts, gains []ir.Expr
	for _, balance := range balances {
		own := Local(g, balance.State)
		amounts, gains = append(amounts, g.Mul(balance.Weight, own)), append(gains, balance.Gain)
		p.AddRow(ir.Row{Name: t.ode.States[balance.State].Name + ".initial", Body: t.At(0, 0, g.Sub(own, balance.Initial))}, 0, span)
	}
	s := t.newStencil(t.scheme.stride()+1, slices.Concat(amounts, gains, []ir.Expr{duration})...)
	block := s.newBlock(0, span, len(t.Mesh))
	atNodes := make([][]ir.Expr, s.nodes)
	for node := range atNodes {
		atNodes[node] = s.at(node, amounts...)
	}
	addRows := func(name string, weights []float64, sides []ir.Expr, factor ir.Expr) {
		for i, balance := range balances {
			body := g.Neg(g.Mul(factor, sides[i]))
			for node, weight := range weights {
				body = g.Add(body, g.Scale(weight, atNodes[node][i]))
			}
			block.Rows = append(block.Rows, ir.Row{Name: t.ode.States[balance.State].Name + name, Body: body})
		}
	}
	length := g.Mul(g.Var(block.Slots), s.at(0, duration)[0])
	for point, weights := range t.scheme.slopes {
		addRows(".balance."+strconv.Itoa(point+1), weights, s.at(point+1, gains...), length)
	}
	if !t.scheme.radau {
		addRows(".continuity", t.scheme.ends, atNodes[s.nodes-1], g.Const(1))
	}
	for i, element := range t.Mesh {
		s.addInstance(&block, t.FirstNode(i), element.Step)
		block.Constants = append(block.Constants, element.Width)
	}
	p.Blocks = append(p.Blocks, Prune(g, block))
}

// At returns an expression that is written like the ODE's rates as one of columns: the states at a node, and the controls in a step.
func (t *Trajectory) At(node, step int, e ir.Expr) ir.Expr {
	g := t.program.Graph
	return g.Import(g, func(variable int) ir.Expr {
		switch quantity := -1 - variable; {
		case variable >= 0:
			return g.Var(variable)
		case quantity < len(t.ode.States):
			return g.Var(t.State(node, quantity))
		default:
			return g.Var(t.Control(step, quantity-len(t.ode.States)))
		}
	}, e)[0]
}

// Prune returns a block without the slots that none of its rows reads.
func Prune(g *ir.Graph, block ir.Block) ir.Block {
	read := slices.DeleteFunc(g.Variables(block.Bodies()...), func(slot int) bool { return slot >= block.Slots })
	pruned := block
	pruned.Slots, pruned.Columns, pruned.Rows = len(read), make([]int32, 0, len(read)*block.Count), slices.Clone(block.Rows)
	for i, body := range g.Import(g, func(slot int) ir.Expr {
		if slot >= block.Slots {
			return g.Var(slot - block.Slots + len(read))
		}
		position, _ := slices.BinarySearch(read, slot)
		return g.Var(position)
	}, block.Bodies()...) {
		pruned.Rows[i].Body = body
	}
	for instance := range block.Count {
		for _, slot := range read {
			pruned.Columns = append(pruned.Columns, block.Columns[instance*block.Slots+slot])
		}
	}
	return pruned
}
