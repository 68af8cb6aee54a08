package ideas

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/flowlp"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver/lp"
)

// A pipe is a column: the flow from a source to a node, or to the product if that is nil.
// Without a source it is the node's CSTR, and its value is the volume times the node's speed.
type pipe struct {
	from *source
	to   *node
}

type (
	column   = flowlp.Column[pipe]
	flow     = flowlp.Flow[pipe]
	solution = flowlp.Solution[pipe]
)

// A program is the linear program of a grid. Each node has a row that balances its flows, and one for each active coordinate:
//
//	Σ inflow · (source − node) + volume · rate(node) = 0.
type program struct {
	*grid
	firstRow map[*node]int
	rows     int
	// sources has those of each node, as they were before any refinement.
	sources [][]*source
}

func (g *grid) program() *program {
	p := &program{grid: g, firstRow: make(map[*node]int, len(g.nodes)), rows: g.Dimension() + 1}
	for _, n := range g.nodes {
		p.firstRow[n], p.sources = p.rows, append(p.sources, slices.Clone(n.sources))
		p.rows += 1 + len(g.active)
	}
	return p
}

func (p *program) column(key pipe) column {
	c := column{Key: key, Entries: make([]lp.Entry, 0, p.Dimension()+2)}
	add := func(row int, value float64) {
		if math.Abs(value) > 1e-13 {
			c.Entries = append(c.Entries, lp.Entry{Row: row, Value: value})
		}
	}
	first := p.firstRow[key.to]
	if key.from == nil {
		for k, i := range p.active {
			add(first+1+k, key.to.heading[i])
		}
		for _, i := range p.passive {
			add(i, key.to.heading[i])
		}
		return c
	}
	if key.from.origin != nil {
		add(p.firstRow[key.from.origin], -1)
	}
	for _, i := range p.passive {
		add(i, key.from.x[i])
	}
	if key.to == nil {
		first = p.Dimension()
	}
	add(first, 1)
	for k, i := range p.active {
		if key.to == nil {
			add(i, key.from.x[i])
		} else {
			add(first+1+k, key.from.x[i]-key.to.x[i])
		}
	}
	return c
}

// destinations returns the nodes that the streams of an origin may flow to, itself aside.
func (g *grid) destinations(origin *node) []*node {
	if g.segregated && origin != nil {
		return nil
	}
	return g.nodes
}

// origins yields the sources of the feeds, each alone and with a nil node, and then those of each node.
func (p *program) origins() iter.Seq2[*node, []*source] {
	return func(yield func(*node, []*source) bool) {
		for k := range p.feeds {
			if !yield(nil, p.feeds[k:k+1]) {
				return
			}
		}
		for j, n := range p.nodes {
			if !yield(n, p.sources[j]) {
				return
			}
		}
	}
}

func (g *grid) tankPipes() (pipes []pipe) {
	for _, n := range g.nodes {
		if n.heading != nil {
			pipes = append(pipes, pipe{to: n})
		}
	}
	return pipes
}

// columns yields the whole program.
func (p *program) columns(yield func(column) bool) {
	for _, tank := range p.tankPipes() {
		if !yield(p.column(tank)) {
			return
		}
	}
	for origin, sources := range p.origins() {
		for _, to := range append([]*node{nil}, p.destinations(origin)...) {
			for _, from := range sources {
				if (to == nil || to != origin) && !yield(p.column(pipe{from, to})) {
					return
				}
			}
		}
	}
}

// size counts the columns and the balances of the whole program.
func (p *program) size() *ir.Size {
	size := &ir.Size{Variables: len(p.tankPipes()), Constraints: p.rows}
	for origin, sources := range p.origins() {
		destinations := len(p.destinations(origin))
		if origin == nil || destinations == 0 {
			destinations++
		}
		size.Variables += len(sources) * destinations
	}
	return size
}

// solve generates columns, starting from the pipes of an earlier solution.
func (p *program) solve(ctx context.Context, solver lp.Solver, goal *flowlp.Goal, earlier *solution) (*solution, error) {
	pipes := p.tankPipes()
	for _, feed := range p.feeds {
		pipes = append(pipes, pipe{from: feed})
	}
	if earlier != nil {
		for _, flow := range earlier.Flows {
			pipes = append(pipes, flow.Key)
		}
	}
	problem := flowlp.Problem[pipe]{Goal: goal, Rows: p.rows, Price: p.price}
	for _, key := range pipes {
		problem.Start = append(problem.Start, p.column(key))
	}
	return flowlp.Solve(ctx, solver, problem)
}

// A bid is what a node or the product would pay for a stream, at the duals. It has no slope in the passive coordinates.
type bid struct {
	base   float64
	slopes []float64
}

func (b *bid) at(x []float64) float64 {
	value := b.base
	for i, slope := range b.slopes {
		value += slope * x[i]
	}
	return value
}

func (p *program) bids(duals []float64) (nodes []bid, product bid) {
	product = bid{duals[p.Dimension()], p.placeOf(duals[:p.Dimension()], nil).x}
	for _, n := range p.nodes {
		first := p.firstRow[n]
		own := bid{duals[first], make([]float64, p.Dimension())}
		for k, i := range p.active {
			own.slopes[i] = duals[first+1+k]
			own.base -= own.slopes[i] * n.x[i]
		}
		nodes = append(nodes, own)
	}
	return nodes, product
}

// cost returns the price of a source's stream at the duals.
func (p *program) cost(from *source, duals []float64) float64 {
	if from.origin == nil {
		return -p.credit(from.x, duals)
	}
	return duals[p.firstRow[from.origin]] - p.credit(from.x, duals)
}

// credit returns what the passive coordinates of x are worth to the product.
func (c *chemistry) credit(x, duals []float64) (sum float64) {
	for _, i := range c.passive {
		sum += duals[i] * x[i]
	}
	return sum
}

// An offer is a pipe, and what a unit of flow through it would gain.
type offer struct {
	pipe
	gain float64
}

// price returns the pipe of most gain into each node, and those out of each origin to a node and to the product.
func (p *program) price(duals []float64) (columns []column) {
	bids, product := p.bids(duals)
	offers := slices.Repeat([]offer{{gain: flowlp.Worthwhile}}, len(p.nodes))
	for origin, sources := range p.origins() {
		onward, final := offer{gain: flowlp.Worthwhile}, offer{gain: flowlp.Worthwhile}
		for _, from := range sources {
			cost := p.cost(from, duals)
			if gain := product.at(from.x) - cost; gain > final.gain {
				final = offer{pipe{from: from}, gain}
			}
			for j, to := range p.destinations(origin) {
				gain := bids[j].at(from.x) - cost
				if gain > offers[j].gain && to != origin {
					offers[j] = offer{pipe{from, to}, gain}
				}
				if gain > onward.gain && to != origin {
					onward = offer{pipe{from, to}, gain}
				}
			}
		}
		offers = append(offers, onward, final)
	}
	for _, best := range offers {
		if best.from != nil {
			columns = append(columns, p.column(best.pipe))
		}
	}
	return columns
}

// whole writes the program out for a solver file.
func (p *program) whole(goal *flowlp.Goal) *ir.Program {
	names, streams := map[*node]string{nil: "product"}, map[*source]string{}
	for k, feed := range p.feeds {
		streams[feed] = p.Study.Kinetics.Feeds[k].Name
	}
	for j, n := range p.nodes {
		names[n] = fmt.Sprint("n", j+1)
		for k, own := range p.sources[j] {
			if streams[own] = names[n]; k > 0 {
				streams[own] += fmt.Sprint(".", own.kind, k)
			}
		}
	}
	rowName := func(row int) string {
		row -= p.Dimension() + 1
		name, k := names[p.nodes[row/(1+len(p.active))]], row%(1+len(p.active))
		if k == 0 {
			return name + ".flow"
		}
		return name + "." + p.Study.Variables[p.Quantities[p.active[k-1]].Variable].Name
	}
	return flowlp.Program(goal, p.rows, p.columns, rowName, func(key pipe) string {
		if key.from == nil {
			return names[key.to] + ".tank"
		}
		return streams[key.from] + ".to." + names[key.to]
	})
}
