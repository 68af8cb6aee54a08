package ideas

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A piping is a solution by the place that each flow goes to. The nil node is the product.
type piping struct {
	*chemistry
	nodes   []*node
	inflows map[*node][]flow
	// through is the flow through each node, and tau the residence time of its CSTR.
	through, tau map[*node]float64
}

func (c *chemistry) pipingOf(s *solution) *piping {
	p := &piping{c, nil, map[*node][]flow{}, map[*node]float64{}, map[*node]float64{}}
	for _, flow := range s.Flows {
		if to := flow.Key.to; flow.Key.from != nil {
			if p.inflows[to] == nil {
				p.nodes = append(p.nodes, to)
			}
			p.inflows[to] = append(p.inflows[to], flow)
			p.through[to] += flow.Value
		}
	}
	for _, flow := range s.Flows {
		if to := flow.Key.to; flow.Key.from == nil && p.through[to] > 0 {
			p.tau[to] = flow.Value / (to.speed * p.through[to])
		}
	}
	return p
}

// inlet returns the mixture of what flows to a node.
func (p *piping) inlet(to *node) []float64 {
	x := make([]float64, p.Dimension())
	for _, flow := range p.inflows[to] {
		for _, i := range p.active {
			x[i] += flow.Value / p.through[to] * flow.Key.from.x[i]
		}
	}
	return x
}

// A part is a source's share in a mixture.
type part struct {
	from  *source
	share float64
}

func (p *piping) isMixer(from *source) bool {
	return from.origin != nil && from.kind == "" && p.tau[from.origin] == 0
}

// mixtures returns what flows to each node as a mixture of feeds and reactors alone. Mixers may feed each other in a loop.
func (p *piping) mixtures() map[*node][]part {
	mixtures := map[*node][]part{}
	for _, to := range p.nodes {
		for _, flow := range p.inflows[to] {
			mixtures[to] = append(mixtures[to], part{flow.Key.from, flow.Value / p.through[to]})
		}
	}
	for _, mixer := range p.nodes {
		if mixer == nil || !p.isMixer(mixer.sources[0]) {
			continue
		}
		own, looping := takeOut(mixtures[mixer], mixer.sources[0])
		mixtures[mixer] = pour(nil, own, 1/(1-looping))
		for _, to := range p.nodes {
			if rest, share := takeOut(mixtures[to], mixer.sources[0]); share > 0 {
				mixtures[to] = pour(rest, mixtures[mixer], share)
			}
		}
	}
	return mixtures
}

func takeOut(mixture []part, from *source) (rest []part, share float64) {
	for _, own := range mixture {
		if own.from == from {
			share += own.share
		} else {
			rest = append(rest, own)
		}
	}
	return rest, share
}

func pour(into, parts []part, factor float64) []part {
	for _, own := range parts {
		rest, share := takeOut(into, own.from)
		into = append(rest, part{own.from, share + factor*own.share})
	}
	return into
}

// network returns the reactors that reach the product, in no order.
func (p *piping) network() (network ir.Network) {
	var reactors []*source
	convert := func(parts []part) (mixture ir.Mixture) {
		total := 0.0
		for _, own := range parts {
			// A mixer that is still here has no inflow, so its outflow is rounding.
			if p.isMixer(own.from) {
				continue
			}
			to := ir.Source{Feed: true, Index: own.from.feed}
			if own.from.origin != nil {
				if to = (ir.Source{Index: slices.Index(reactors, own.from)}); to.Index < 0 {
					to.Index, reactors = len(reactors), append(reactors, own.from)
				}
			}
			mixture, total = append(mixture, ir.Share{Source: to, Fraction: own.share}), total+own.share
		}
		for k := range mixture {
			mixture[k].Fraction /= total
		}
		return mixture
	}
	mixtures := p.mixtures()
	network.Outlet = convert(mixtures[nil])
	for k := 0; k < len(reactors); k++ {
		from, origin := reactors[k], reactors[k].origin
		reactor, inlet := ir.Reactor{Type: from.kind, Tau: from.tau, Outlet: p.contents(from.x)}, mixtures[origin]
		if from.kind == "" {
			reactor.Type, reactor.Tau = ir.CSTR, p.tau[origin]
		} else if p.tau[origin] > 0 {
			inlet = []part{{origin.sources[0], 1}}
		}
		for _, control := range origin.controls {
			reactor.Controls = append(reactor.Controls, ir.Profile{{Value: control}})
		}
		reactor.Inlet = convert(inlet)
		network.Reactors = append(network.Reactors, reactor)
	}
	return network
}

// contents returns a stream with NaN for what the grid does not fix.
func (c *chemistry) contents(x []float64) []float64 {
	stream := slices.Repeat([]float64{math.NaN()}, c.Study.Kinetics.Width())
	for k, quantity := range c.Quantities {
		if !slices.Contains(c.passive, k) {
			stream[quantity.Variable] = quantity.At(x)
		}
	}
	return stream
}
