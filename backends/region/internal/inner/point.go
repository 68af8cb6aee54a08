package inner

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/ir"
)

// A Point is a stream that can be made, with how: it is a feed, a mixture, or a reactor's outlet.
type Point struct {
	X []float64

	feed    int
	parts   []part
	reactor *reactor
	tau     float64
	// recycled marks a stream that a recycle brings back. Its origin would be a loop, so it has none.
	recycled bool
}

type part struct {
	point *Point
	share float64
}

// A reactor lacks only its residence time, so all points along one curve share it.
type reactor struct {
	kind  ir.ReactorType
	inlet *Point
	// controls are those at the inlet.
	controls []float64
	// normal is set for a tube that is steered along the boundary, whose steps are filled in as it runs.
	normal []float64
	side   *Point
	steps  []step
}

type step struct {
	time, alpha float64
	controls    []float64
}

// stepsBefore returns the steps that a stream has met after the given time.
func (r *reactor) stepsBefore(time float64) []step {
	if r.steps == nil {
		return []step{{controls: r.controls}}
	}
	count, _ := slices.BinarySearchFunc(r.steps, time, func(s step, time float64) int { return cmp.Compare(s.time, time) })
	return r.steps[:count]
}

// controls returns those with which the point left its reactor.
func (p *Point) controls() []float64 {
	steps := p.reactor.stepsBefore(p.tau)
	return steps[len(steps)-1].controls
}

// Mix returns the mixture of two points with the given share of the second.
func Mix(first, second *Point, share float64) *Point {
	return mixture([]part{{first, 1 - share}, {second, share}})
}

// mixture takes parts whose shares sum to 1.
func mixture(parts []part) *Point {
	parts = slices.DeleteFunc(parts, func(p part) bool { return p.share <= 0 })
	if len(parts) == 1 {
		return parts[0].point
	}
	mixed := &Point{X: make([]float64, len(parts[0].point.X)), parts: parts}
	for _, p := range parts {
		floats.AddScaled(mixed.X, p.share, p.point.X)
	}
	return mixed
}

// MadeBy returns the type of the reactor that the point leaves, which is empty for a feed and a mixture.
func (p *Point) MadeBy() ir.ReactorType {
	if p.reactor == nil {
		return ""
	}
	return p.reactor.kind
}

// Follows returns the type of reactor whose curve runs between two points within the tolerance,
// or nothing if only mixing joins them.
func Follows(field *state.Field, first, second *Point, tolerance float64) ir.ReactorType {
	chord := floats.SubTo(make([]float64, len(first.X)), second.X, first.X)
	length := floats.Norm(chord, 2)
	rate := make([]float64, len(chord))
	for _, end := range []*Point{first, second} {
		if end.MadeBy() != ir.PFR {
			continue
		}
		// A chord follows a PFR if the rates at its middle point along it.
		field.Rate(rate, Mix(first, second, 0.5).X, end.controls())
		cosine := floats.Dot(rate, chord) / (floats.Norm(rate, 2) * length)
		if length*math.Sqrt(max(1-cosine*cosine, 0)) <= 50*tolerance {
			return ir.PFR
		}
	}
	if length > longEdge || first.MadeBy() != second.MadeBy() {
		return ""
	}
	return first.MadeBy()
}

// Network returns a network that makes the point, and false if that has a recycle or more reactors than the limit.
func (p *Point) Network(system *state.System, limit int) (ir.Network, bool) {
	b := networkBuilder{system: system, limit: limit, sources: map[*Point]ir.Source{}}
	b.network.Outlet = b.mixtureOf(p)
	return b.network, len(b.sources) <= limit && !b.recycled
}

type networkBuilder struct {
	system   *state.System
	limit    int
	network  ir.Network
	sources  map[*Point]ir.Source
	recycled bool
}

func (b *networkBuilder) mixtureOf(p *Point) ir.Mixture {
	if p.parts == nil {
		return ir.Mixture{{Source: b.sourceOf(p), Fraction: 1}}
	}
	var mixed ir.Mixture
	for _, part := range p.parts {
		for _, share := range b.mixtureOf(part.point) {
			at := slices.IndexFunc(mixed, func(known ir.Share) bool { return known.Source == share.Source })
			if at < 0 {
				at, mixed = len(mixed), append(mixed, ir.Share{Source: share.Source})
			}
			mixed[at].Fraction += part.share * share.Fraction
		}
	}
	return mixed
}

func (b *networkBuilder) sourceOf(p *Point) ir.Source {
	if source, known := b.sources[p]; known {
		return source
	}
	b.recycled = b.recycled || p.recycled
	if p.reactor == nil || len(b.sources) > b.limit {
		return ir.Source{Feed: true, Index: p.feed}
	}
	reactor := ir.Reactor{Type: p.reactor.kind, Inlet: b.mixtureOf(p.reactor.inlet), Tau: p.tau, Outlet: b.system.Stream(p.X)}
	steps := p.reactor.stepsBefore(p.tau)
	for k := range p.reactor.controls {
		reactor.Controls = append(reactor.Controls, profileOf(steps, func(s step) float64 { return s.controls[k] }))
	}
	if reactor.Type == ir.DSR {
		reactor.Side, reactor.Alpha = b.mixtureOf(p.reactor.side), profileOf(steps, func(s step) float64 { return s.alpha })
	}
	b.sources[p] = ir.Source{Index: len(b.network.Reactors)}
	reactor.Name = "R" + strconv.Itoa(len(b.network.Reactors)+1)
	b.network.Reactors = append(b.network.Reactors, reactor)
	return b.sources[p]
}

func profileOf(steps []step, value func(step) float64) (profile ir.Profile) {
	for i, s := range steps {
		if i == 0 || value(s) != profile[len(profile)-1].Value {
			profile = append(profile, ir.Step{Time: s.time, Value: value(s)})
		}
	}
	return profile
}
