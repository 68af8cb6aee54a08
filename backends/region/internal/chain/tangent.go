package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
)

// A tangent is the Hamiltonian H = n · r, with the controls that make it greatest, linearised at a point.
type tangent struct {
	x, controls []float64
	value       float64
	// gradient is Jᵀ n.
	gradient []float64
	// rate and jacobian are r and J. room is not negative where the `always` conditions hold.
	rate, jacobian, roomGradient []float64
	room                         float64

	values []float64
}

func newTangent(system *state.System) *tangent {
	n := system.Dimension()
	t := &tangent{
		x: make([]float64, n), controls: make([]float64, len(system.Controls)), gradient: make([]float64, n),
		values: make([]float64, (n+1)*(n+1)),
	}
	t.rate, t.jacobian, t.roomGradient = t.values[:n], t.values[n+1:][:n*n], t.values[n+1+n*n:]
	return t
}

// linearise sets a tangent at x. Where that is not finite, as under a root at 0, it moves a little into the region.
// It reports false if that does not help.
func (p *planner) linearise(t *tangent, normal, x []float64) bool {
	copy(t.x, x)
	for inward := 1e-6; inward < 0.1; inward *= 30 {
		if len(t.controls) > 0 {
			p.field.PushAnywhere(normal, t.x)
			copy(t.controls, p.field.BestControls())
		}
		p.evaluate(t, t.x, t.controls)
		p.followLimit(t, normal)
		t.value = floats.Dot(normal, t.rate)
		multiplyTransposed(t.gradient, t.jacobian, normal)
		if math.Abs(t.value)+floats.Norm(t.gradient, 1) < math.Inf(1) {
			return true
		}
		between(t.x, x, p.middle, inward)
	}
	return false
}

// evaluate sets a tangent's rates and room, and their derivatives.
func (p *planner) evaluate(t *tangent, x, controls []float64) {
	p.field.LineariseHeading(t.values, x, controls)
	p.field.Samples += 4
	t.room = t.values[len(x)]
}

func multiplyTransposed(dst, matrix, vector []float64) {
	clear(dst)
	for i, component := range vector {
		for k, entry := range matrix[i*len(dst):][:len(dst)] {
			dst[k] += component * entry
		}
	}
}

func between(dst, from, to []float64, share float64) []float64 {
	for i := range dst {
		dst[i] = from[i] + share*(to[i]-from[i])
	}
	return dst
}

// across removes from a vector its part along a unit vector, and returns the length of the rest.
func across(vector, unit []float64) float64 {
	floats.AddScaled(vector, -floats.Dot(vector, unit), unit)
	return length(vector)
}

func length(vector []float64) float64 { return math.Sqrt(floats.Dot(vector, vector)) }

// normalise scales a vector to a length of 1, and returns the length that it had.
func normalise(vector []float64) float64 {
	size := length(vector)
	floats.Scale(1/size, vector)
	return size
}

// A blend is a mixture of the cloud's points, as the steps that make it: each mixes a share of a point into the rest.
type blend []ingredient

type ingredient struct {
	point *inner.Point
	share float64
}

func (b blend) point() *inner.Point {
	mixed := b[0].point
	for _, next := range b[1:] {
		mixed = inner.Mix(mixed, next.point, next.share)
	}
	return mixed
}

// summit sets p.at to the tangent at the mixture of the cloud's points where n · x + step · H is greatest, to within
// the accuracy, and p.blend to that mixture. It is the method of Frank and Wolfe,
// with top giving the highest point in a direction.
//
// There the next direction n + step · Jᵀn has its highest point too, so the tangent gives nothing away. Where two
// far points are both highest, as the feed and the contents of a DSR are, the mixture keeps them level.
// It stays so far within the wall of `always` that a reactor from it can run for the time runway.
func (p *planner) summit(
	normal []float64, step, runway, accuracy float64, start *inner.Point, top func([]float64) *inner.Point,
) bool {
	const maxIngredients = 6
	p.blend, p.multiplier = append(p.blend[:0], ingredient{start, 1}), 0
	if !p.linearise(p.at, normal, start.X) {
		return false
	}
	for len(p.blend) < maxIngredients {
		next, w := floats.AddScaledTo(p.next, normal, step, p.at.gradient), p.at.wall()
		w.offset += runway * min(dot(w.normal, p.at.rate), 0)
		var rival *inner.Point
		rival, p.multiplier = p.topWithin(next, w, top)
		share := 1.0
		if w.at(p.at.x) >= -wallRounding {
			slope := floats.Dot(next, rival.X) - floats.Dot(next, p.at.x)
			if !(slope > accuracy) {
				break
			}
			share = p.lineSearch(normal, step, rival.X, slope)
		}
		if share == 0 || !p.linearise(p.other, normal, between(p.point, p.at.x, rival.X, share)) {
			break
		}
		p.at, p.other = p.other, p.at
		p.blend = append(p.blend, ingredient{rival, share})
	}
	return true
}

// start returns the better point from which to look for a summit: the cloud's highest, or the last cut's tangent.
func (p *planner) start(normal []float64, step float64, before *cut) *inner.Point {
	top := p.top(normal)
	merit := func(x []float64) float64 { return dot(normal, x) + step*p.hamiltonian(normal, x) }
	if before != nil && merit(before.near) > merit(top.X) {
		p.previous.X = before.near
		return &p.previous
	}
	return top
}

// anchorFor returns the point with the greatest Hamiltonian of those within a drop of the highest.
//
// Where the best reactor is endless, the highest point is at rest. Its tangent is then flat, or leads away so slowly
// that a chain would never leave. The anchor is a little upstream, and stands in for it.
func (p *planner) anchorFor(normal []float64, drop float64) *inner.Point {
	anchor, height := p.cloud.Top(normal)
	most := 0.0
	for i, own := range p.cloud.LastHeights() {
		if own < height-drop {
			continue
		}
		if value := p.hamiltonian(normal, p.cloud.Points[i].X); value > most {
			anchor, most = p.cloud.Points[i], value
		}
	}
	return anchor
}

// lineSearch returns the share of the way from p.at to a point where n · x + step · H is greatest, given its slope.
func (p *planner) lineSearch(normal []float64, step float64, to []float64, slope float64) (best float64) {
	gain := func(share float64) float64 {
		x := between(p.point, p.at.x, to, share)
		return floats.Dot(normal, x) - floats.Dot(normal, p.at.x) + step*(p.hamiltonian(normal, x)-p.at.value)
	}
	most := 0.0
	for share, tries := 1.0, 0; tries < 5; tries++ {
		gained := gain(share)
		if gained > most {
			best, most = share, gained
		}
		// The top of the parabola through what is known, or half way where no reactor may run.
		next := share / 2
		if gained > math.Inf(-1) {
			next = slope * share * share / (2 * (slope*share - gained))
		}
		if !(next > 0 && next < 0.9*share) {
			break
		}
		share = max(next, share/100)
	}
	return best
}

// hamiltonian returns n · r at the best controls, or −∞ where no reactor may run.
func (p *planner) hamiltonian(normal, x []float64) float64 { return p.field.Push(normal, x) }

// top returns the cloud's highest point in a direction. A fine chain asks for thousands of directions close together,
// so from the third of those on it keeps a list of the points that can be highest nearby.
func (p *planner) top(direction []float64) *inner.Point {
	const reach = 0.01
	l := &p.shortlist
	size, turn := length(direction), 0.0
	for i, component := range direction {
		turn += (component/size - l.direction[i]) * (component/size - l.direction[i])
	}
	if !(turn < reach*reach) {
		floats.ScaleTo(l.direction, 1/size, direction)
		l.asked, l.points, l.coordinates = 0, l.points[:0], l.coordinates[:0]
	}
	l.asked++
	if l.asked < 3 {
		p.work += len(p.cloud.Points) * len(direction)
		top, _ := p.cloud.Top(direction)
		return top
	}
	if l.asked == 3 {
		top, height := p.cloud.Top(l.direction)
		p.work += 2 * len(p.cloud.Points) * len(direction)
		for i, own := range p.cloud.LastHeights() {
			drop := height - own
			if drop <= 4*reach && drop*drop <= reach*reach*squaredDistance(p.cloud.Points[i].X, top.X) {
				l.add(p.cloud.Points[i])
			}
		}
		l.seen = len(p.cloud.Points)
	}
	for ; l.seen < len(p.cloud.Points); l.seen++ {
		l.add(p.cloud.Points[l.seen])
	}
	p.work += 2 * len(l.coordinates)
	top, height := p.cloud.Points[0], math.Inf(-1)
	for i, point := range l.points {
		if own := dot(direction, l.coordinates[i*len(direction):]); own > height {
			top, height = point, own
		}
	}
	return top
}

// A shortlist holds the points that may be highest near a direction, of those in the cloud that it has seen.
type shortlist struct {
	direction   []float64
	asked, seen int
	points      []*inner.Point
	coordinates []float64
}

func (l *shortlist) add(point *inner.Point) {
	l.points, l.coordinates = append(l.points, point), append(l.coordinates, point.X...)
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, value := range a {
		sum += (value - b[i]) * (value - b[i])
	}
	return sum
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, value := range a {
		sum += value * b[i]
	}
	return sum
}

func (p *planner) isFeed(x []float64) bool {
	return slices.ContainsFunc(p.system.Feeds, func(feed []float64) bool { return slices.Equal(feed, x) })
}
