package ideas

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/flowlp"
	"github.com/rxn-lang/rxn/ir"
)

// suppliesPerNode is about how many of a node's PFRs are tried for making other nodes, besides those in use.
const suppliesPerNode = 12

// A recruit is a node that can be made from the streams of a program, at a cost that the duals give.
type recruit struct {
	*node
	cost float64
	// direct is the most that the product would pay for its stream or its PFR's, and onward the most that a node in use would.
	direct, onward sale
}

type sale struct{ profit, tau float64 }

// recruit returns the places that should become nodes. Most points of a grid cannot be made, or would gain nothing,
// and their rows would only slow the solver. So rows are generated from the duals, as columns are.
func (r *refinement) recruit(ctx context.Context, duals []float64) (nodes []*node) {
	supply := r.supply(duals)
	makeable := func(places []place) (recruits []*recruit) {
		for _, p := range places {
			if !r.admits(p) || ctx.Err() != nil {
				continue
			}
			own := &recruit{node: r.newNode(p)}
			if own.cost, own.parents = supply.cheapest(own.node, -r.tankCredit(own.node, duals)); own.parents != nil {
				recruits, nodes = append(recruits, own), append(nodes, own.node)
			}
		}
		return recruits
	}
	near := makeable(interleave(r.near))
	all := slices.Concat(near, makeable(r.even))
	r.layTubes(ctx, nodes)

	bids, product := r.bids(duals)
	var buyers []bid
	for j, n := range r.nodes {
		if r.used.inflows[n] != nil {
			buyers = append(buyers, bids[j])
		}
	}
	appraise := func(own *recruit) {
		own.direct, own.onward = r.sell(own, duals, product), r.sell(own, duals, buyers...)
	}
	offer := func(own *recruit) {
		r.need(r.offerTube(own.node, own.direct.tau))
		r.need(r.offerTube(own.node, own.onward.tau))
	}
	for _, own := range all {
		appraise(own)
	}
	for _, n := range r.nodes {
		if own := (&recruit{node: n}); r.used.inflows[n] != nil {
			appraise(own)
			offer(own)
		}
	}
	nodes = nil
	for _, own := range slices.Concat(
		near[:min(len(near), admitted)],
		mostProfitable(all, func(own *recruit) float64 { return own.direct.profit }),
		mostProfitable(all, func(own *recruit) float64 { return own.onward.profit }),
	) {
		if !slices.ContainsFunc(nodes, func(n *node) bool { return n.isAt(own.place) }) {
			nodes = append(nodes, own.node)
			offer(own)
		}
	}
	return nodes
}

// mostProfitable returns the very best few, and others ever further down the list, since the duals mislead far from the streams in use.
func mostProfitable(all []*recruit, profit func(*recruit) float64) (chosen []*recruit) {
	ranked := slices.DeleteFunc(slices.Clone(all), func(own *recruit) bool { return !(profit(own) > flowlp.Worthwhile) })
	slices.SortStableFunc(ranked, func(a, b *recruit) int { return cmp.Compare(profit(b), profit(a)) })
	for rank := 0; rank < len(ranked) && len(chosen) < admitted; rank += 1 + rank/2 {
		chosen = append(chosen, ranked[rank])
	}
	return chosen
}

func (c *chemistry) tankCredit(n *node, duals []float64) float64 {
	if n.heading == nil {
		return 0
	}
	return c.credit(n.heading, duals)
}

// sell returns the best that any buyer pays for an outlet along a recruit's tube.
func (c *chemistry) sell(own *recruit, duals []float64, buyers ...bid) sale {
	best, slopes := sale{profit: math.Inf(-1)}, slices.Clone(duals[:c.Dimension()])
	for _, buyer := range buyers {
		for _, i := range c.active {
			slopes[i] = buyer.slopes[i]
		}
		if tau, profit := own.tube.peak(buyer.base-own.cost, slopes); profit > best.profit {
			best = sale{profit, tau}
		}
	}
	return best
}

// A supply is streams with their prices. It finds the cheapest way to make a node by a simplex method of its own:
// there are thousands of these programs, of two to five rows each.
type supply struct {
	active  []int
	sources []*source
	// columns has, for each source, its active coordinates, a 1 and its price.
	columns [][]float64
}

func (r *refinement) supply(duals []float64) *supply {
	s := &supply{active: r.active, sources: slices.Concat(r.feeds, r.needed)}
	for _, sources := range r.sources {
		for k, from := range sources {
			if from.kind == ir.CSTR || k%(1+len(sources)/(2*suppliesPerNode)) == 0 {
				s.sources = append(s.sources, from)
			}
		}
	}
	for _, from := range s.sources {
		s.columns = append(s.columns, s.column(from.x, 1, r.cost(from, duals)))
	}
	return s
}

func (s *supply) column(x []float64, flow, price float64) []float64 {
	column := make([]float64, 0, len(s.active)+2)
	for _, i := range s.active {
		column = append(column, x[i])
	}
	return append(column, flow, price)
}

// cheapest returns the cost of a mixture that a CSTR of the given price, or none, turns into a node, and its sources.
// They are nil if there is no such mixture.
func (s *supply) cheapest(n *node, tankPrice float64) (cost float64, parents []*source) {
	const penalty, maxPivots = 1e7, 60
	size, columns := len(s.active)+1, s.columns
	if n.heading != nil {
		// The tank borrows the room after the last source.
		columns = append(columns, s.column(n.heading, 0, tankPrice))
		s.columns = columns[:len(s.columns)]
	}
	// The first basis makes the node from nothing, at a penalty. Each row has the inverse, and then the basic value.
	basis, costs, rows := slices.Repeat([]int{-1}, size), slices.Repeat([]float64{penalty}, size), make([][]float64, size)
	for i, wanted := range s.column(n.x, 1, 0)[:size] {
		rows[i] = make([]float64, size+1)
		rows[i][i], rows[i][size] = math.Copysign(1, wanted), math.Abs(wanted)
	}
	duals, direction := make([]float64, size+1), make([]float64, size)
	for range maxPivots {
		clear(duals)
		for i, row := range rows {
			floats.AddScaled(duals, costs[i], row)
		}
		cost, duals[size] = duals[size], -1
		entering, most := -1, 1e-9+1e-14*floats.Norm(duals, 1)
		for j, column := range columns {
			gain := 0.0
			for i, dual := range duals {
				gain += dual * column[i]
			}
			if gain > most {
				entering, most = j, gain
			}
		}
		leaving := -1
		for i := 0; i < size && entering >= 0; i++ {
			direction[i] = floats.Dot(rows[i][:size], columns[entering][:size])
			if direction[i] > 1e-10 && (leaving < 0 || rows[i][size]*direction[leaving] < rows[leaving][size]*direction[i]) {
				leaving = i
			}
		}
		if leaving < 0 {
			break
		}
		floats.Scale(1/direction[leaving], rows[leaving])
		for i, row := range rows {
			if i != leaving {
				floats.AddScaled(row, -direction[i], rows[leaving])
			}
		}
		basis[leaving], costs[leaving] = entering, columns[entering][size]
	}
	for i, j := range basis {
		switch value := rows[i][size]; {
		case j < 0 && value > 1e-12:
			return 0, nil
		case j >= 0 && j < len(s.sources) && value > 0:
			parents = append(parents, s.sources[j])
		}
	}
	return cost, parents
}
