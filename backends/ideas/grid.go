package ideas

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/ir"
)

// A node is a place at which streams are mixed. It is the outlet of a CSTR of any size, 0 included, and the inlet of
// reactors whose outlets are computed exactly. So no stream is ever moved to the grid.
type node struct {
	place
	// heading is the rate there, over its size speed, or nil where there is no CSTR.
	heading []float64
	speed   float64
	tube    *tube
	// sources has the node's own stream first, and then the outlets of its reactors.
	sources []*source
	// parents are sources that the node can be made from.
	parents []*source
}

// A source is a stream that can be piped to any node and to the product.
type source struct {
	// origin is nil for a feed.
	origin *node
	feed   int
	// kind is empty unless the stream has passed a reactor since the origin.
	kind ir.ReactorType
	tau  float64
	// x has the contents, but in the passive coordinates what the feed brings or the reactor makes.
	x []float64
}

// A grid has the streams of one linear program.
type grid struct {
	*chemistry
	feeds []*source
	nodes []*node
	// roots counts the first nodes, which are the feeds and their blends.
	roots int
	// segregated allows no CSTR, and no mixing but that of feeds and that at the outlet.
	segregated bool
}

// newGrid returns a grid whose nodes are the inlets that a reactor may hold.
func newGrid(ctx context.Context, c *chemistry, inlets []place, segregated bool) *grid {
	g := &grid{chemistry: c, segregated: segregated}
	for k, feed := range c.Feeds {
		g.feeds = append(g.feeds, &source{feed: k, x: feed})
	}
	for _, inlet := range inlets {
		if g.admits(inlet) {
			g.nodes = append(g.nodes, g.newNode(inlet))
		}
	}
	g.roots = len(g.nodes)
	g.layTubes(ctx, g.nodes)
	return g
}

// admits reports whether a place is new, and one that a reactor may hold.
func (g *grid) admits(p place) bool {
	return g.field.Allows(p.x, p.controls) && !slices.ContainsFunc(g.nodes, func(n *node) bool { return n.isAt(p) })
}

func (c *chemistry) layTubes(ctx context.Context, nodes []*node) {
	inlets := make([]place, len(nodes))
	for k, n := range nodes {
		inlets[k] = n.place
	}
	for k, t := range c.tubes(ctx, inlets) {
		nodes[k].tube = t
	}
}

// isAt reports whether a place is so near that a solver could not tell the two apart.
func (n *node) isAt(p place) bool {
	return floats.EqualApprox(n.x, p.x, 1e-7) && floats.EqualApprox(n.controls, p.controls, 1e-13)
}

func (g *grid) newNode(p place) *node {
	n := &node{place: p}
	n.sources = []*source{{origin: n, x: p.x}}
	rate := make([]float64, len(p.x))
	g.field.Rate(rate, p.x, p.controls)
	for _, i := range g.active {
		n.speed = max(n.speed, math.Abs(rate[i]))
	}
	// A CSTR that changes nothing on the grid would need no flow to make what is passive.
	if size := floats.Norm(rate, math.Inf(1)); !g.segregated && size < huge*n.speed && size < math.Inf(1) {
		n.heading = floats.ScaleTo(rate, 1/n.speed, rate)
	}
	return n
}

// offer adds the outlet of a reactor that a node feeds, and returns it or an equal one. It returns nil if that is of no use.
func (g *grid) offer(n *node, kind ir.ReactorType, tau float64, x []float64) *source {
	if x == nil || !(tau > 0) || !(floats.Norm(x, 1) < huge) {
		return nil
	}
	if at := slices.IndexFunc(n.sources, func(known *source) bool { return math.Abs(known.tau-tau) < 1e-6*tau && known.kind == kind }); at >= 0 {
		return n.sources[at]
	}
	for i, value := range x {
		// Entries that are only rounding make a solver's scaling worse.
		if math.Abs(value) < 1e-13 {
			x[i] = 0
		}
	}
	made := &source{origin: n, kind: kind, tau: tau, x: x}
	n.sources = append(n.sources, made)
	return made
}

func (g *grid) offerTube(n *node, tau float64) *source {
	if tau = min(tau, n.tube.Time); !(tau > 0) || len(n.tube.Path) < 2 {
		return nil
	}
	return g.offer(n, ir.PFR, tau, g.outletAt(n.tube, tau))
}

// offerTubes adds PFRs that end along a node's tube, the short ones closer together, and some that come ever nearer to its rest.
func (g *grid) offerTubes(n *node, count, nearRest int) {
	if !(n.tube.length() > 1e-9) {
		g.offerIdleTube(n)
		return
	}
	for k := 1; k < count; k++ {
		g.offerTube(n, n.tube.timeAt(math.Pow(float64(k)/float64(count), 1.5)))
	}
	if n.tube.Stop == ode.Guarded {
		g.offerTube(n, n.tube.Time)
		return
	}
	for k := 1; k <= nearRest; k++ {
		g.offerTube(n, n.tube.timeAt(1-math.Pow(1e-5, float64(k)/float64(nearRest))/float64(count)))
	}
}

// offerIdleTube adds a long PFR in which only passive coordinates move, and those evenly. A bypass makes any shorter one of it.
func (g *grid) offerIdleTube(n *node) {
	if n.tube.Stop != ode.AtRest {
		return
	}
	x, tau := slices.Clone(n.x), 1e3/floats.Norm(n.tube.Slope, math.Inf(1))
	for _, i := range g.passive {
		x[i] = tau * n.tube.Slope[i]
	}
	if tau < math.Inf(1) && !floats.Equal(x, n.x) {
		g.offer(n, ir.PFR, tau, x)
	}
}

func (g *grid) offerTanks(n *node) {
	g.locus(n.place, n.tube, func(tau float64, x []float64) { g.offer(n, ir.CSTR, tau, x) })
}
