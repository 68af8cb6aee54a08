package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
)

const (
	// restingSpeed is the share of the rates within the region below which a point counts as at rest.
	restingSpeed = 1e-3
	// inwardness is the angle by which every rate must point into a cut that stands alone. The cut's level rises by
	// about as much for each step of the mechanism, so it is well below any usual tolerance.
	inwardness = 2e-5
)

// A rateCone is the feeds plus all that the rates can add to them, in the proportions that they have somewhere.
//
// It serves where a product is final, and the best reactor endless. The costate then nears a fixed direction but never
// passes it, so some reaction always moves outward a little, and no cut of the chain can be proven on its own.
// A face of this cone lies just past that direction. It is found by column generation: a linear program gives the
// direction, and each rate that points out of it, from a sample or from the prover, becomes a row.
type rateCone struct {
	// corners have the most of each species that the balances allow, and the least of the others.
	corners [][]float64
	// tried are the points that it was asked to cut off.
	tried [][]float64
}

func (b *Bound) findCorners() (corners [][]float64) {
	const tieBreak = 1e-3
	species, all := b.speciesAxes(), make([]float64, b.system.Dimension())
	for _, axis := range species {
		floats.AddScaled(all, -tieBreak, axis)
	}
	rows := b.ledger.Rows(slices.Concat(b.base, b.spare)...)
	for _, axis := range species {
		if most, program := rows.Support(floats.AddTo(b.scratch, all, axis)); most < inner.Huge {
			corners = append(corners, slices.Clone(program.Point))
		}
	}
	return corners
}

// speciesAxes returns the unit vector along which each species grows.
func (p *planner) speciesAxes() (axes [][]float64) {
	for _, q := range p.system.Quantities {
		if size := length(q.Slopes); q.IsSpecies && size > 0 {
			axes = append(axes, floats.ScaleTo(make([]float64, len(q.Slopes)), 1/size, q.Slopes))
		}
	}
	return axes
}

// speed returns how fast the streams react at a point, and leaves the rates but that of tau in p.other.
func (p *planner) speed(normal, x []float64) float64 {
	if !p.linearise(p.other, normal, x) {
		return math.NaN()
	}
	if p.tau >= 0 {
		p.other.rate[p.tau] = 0
	}
	return floats.Norm(p.other.rate, 1)
}

// cutByRates proves a face of the rates' cone that a point at rest lies beyond, and reports whether it did.
func (b *Bound) cutByRates(x []float64) bool {
	const fewBoxes, same = 60, 1e-4
	n, c := len(x), &b.rates
	isSame := func(other []float64) bool { return floats.Distance(x, other, 1) < same }
	if !(b.speed(x, x) < restingSpeed*b.speed(x, b.middle)) || slices.ContainsFunc(c.tried, isSame) {
		return false
	}
	c.tried = append(c.tried, slices.Clone(x))
	if c.corners == nil {
		c.corners = b.findCorners()
	}
	program, objective := faceProgram(b.system), append(slices.Clone(x), -1)
	if b.tau >= 0 {
		program.Lower[b.tau], program.Upper[b.tau] = 0, 0
	}
	probes := [][]float64{x}
	for range 8 * (n + len(b.system.Controls)) {
		program.Maximize(objective)
		b.work += 20 * n * n * program.Rows()
		normal, depth := slices.Clone(program.Point[:n]), dot(objective, program.Point)
		if !(depth > 10*float64(n)*inwardness) {
			return false
		}
		if b.addOutwardRates(program, normal, probes) {
			continue
		}
		cut := prove.Cut{
			Direction: normal, Rows: b.ledger.Rows(slices.Concat(b.base, b.spare)...),
			Floor: b.cutter.FeedLevel(normal), Slack: inwardness, MaxBoxes: fewBoxes,
		}
		answer := b.cutter.Outward(&cut)
		if answer.Bound < cut.Floor+depth/10 {
			b.spare = append(b.spare, b.ledger.Add(b.cutter.Step(&cut, answer.Bound)))
			return true
		}
		if answer.Point == nil {
			return false
		}
		probes = append(probes, slices.Clone(answer.Point))
		if !b.addOutwardRates(program, normal, probes[len(probes)-1:]) {
			return false
		}
	}
	return false
}

// addOutwardRates adds a row for each rate that points out of the program's face, at a probe or on the way from it
// to a corner. It reports whether there was any.
func (b *Bound) addOutwardRates(program *prove.Program, normal []float64, probes [][]float64) (added bool) {
	// hair is a step that shows the rates beside a face on which they are 0, and is far above rounding.
	const hair = 1e-7
	level := program.Point[len(normal)]
	for _, corner := range b.rates.corners {
		var worst []float64
		most := -inwardness / 2
		for _, probe := range probes {
			for _, share := range []float64{hair, 0.1, 0.5, 1} {
				x := between(b.point, probe, corner, share)
				if dot(normal, x) < level-hair {
					break
				}
				speed := b.speed(normal, x)
				if outward := dot(normal, b.other.rate) / speed; outward > most && b.other.room >= 0 {
					worst, most = floats.ScaleTo(make([]float64, len(x)), 1/speed, b.other.rate), outward
				}
			}
		}
		if worst != nil {
			program.Add(worst, -inwardness)
			added = true
		}
	}
	return added
}

// spentAt returns a unit vector along each species that dies away between a point and the rest that it leads to.
func (p *planner) spentAt(rest, upstream []float64) (spent [][]float64) {
	for _, q := range p.system.Quantities {
		if size := length(q.Slopes); q.IsSpecies && size > 0 && q.At(rest) <= q.At(upstream)/2+1e-9*size {
			spent = append(spent, floats.ScaleTo(make([]float64, len(rest)), 1/size, q.Slopes))
		}
	}
	return spent
}

// overshoot adds to a step of the costate a little of each species that is spent at the chain's head, in proportion to
// how much of it the step uses. As species are never negative, the new direction still proves the one before.
//
// The costate of such a species nears the value at which using it neither gains nor loses. From below, a trace of it
// would move any point outward, however far from the tangent. This takes it just past that value.
func (p *planner) overshoot(normal []float64, spent [][]float64, duration float64) {
	for _, species := range spent {
		multiplyTransposed(p.scratch, p.at.jacobian, species)
		if decay := -dot(p.scratch, species) * duration; decay > 0 {
			floats.AddScaled(normal, inwardness/10*min(decay, 1), species)
		}
	}
}
