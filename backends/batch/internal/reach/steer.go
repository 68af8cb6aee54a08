package reach

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

// steer pushes each facet of the target outward by choosing the controls along the step, and the inlet among
// the mixtures of the sources, until no facet gives.
func (w *sweep) steer(sources []*Point) {
	seen := map[*Point]bool{}
	for !w.spent() {
		facets := w.target.facets(func(p *Point) bool { return !seen[p] })
		if len(facets) == 0 {
			return
		}
		for _, p := range w.target.points {
			seen[p] = true
		}
		for _, f := range facets {
			for _, start := range w.startsOn(f) {
				if !w.spent() {
					w.offer(w.climb(start, f.plane, sources), w.Tolerance)
				}
			}
		}
	}
}

// startsOn returns the step halfway between those of a facet's corners if that ends near the facet, as it does
// where the boundary is curved, and otherwise the corners' own.
func (w *sweep) startsOn(f facet) []*Point {
	made := slices.DeleteFunc(slices.Clone(f.corners), func(p *Point) bool { return p.inlet == nil })
	if len(made) < 2 {
		return made
	}
	var inlets []part
	weight, profile := 1/float64(len(made)), make([]float64, len(made[0].profile))
	for _, p := range made {
		inlets = append(inlets, part{p.inlet, weight})
		floats.AddScaled(profile, weight, p.profile)
	}
	if between := w.step(mixture(inlets), profile); between != nil && floats.Dot(f.plane.Normal, between.y) > f.plane.Offset-w.Tolerance {
		return []*Point{between}
	}
	return made
}

// climb improves a step's profile and its inlet in turn, for its outlet's height above a plane.
func (w *sweep) climb(p *Point, plane ir.Halfspace, sources []*Point) *Point {
	const rounds, tries = 8, 4
	height := func(p *Point) float64 {
		if p == nil {
			return math.Inf(-1)
		}
		return floats.Dot(plane.Normal, p.y)
	}
	// search tries a move of a size, with the given slope at 0, and then the top of the parabola that it shows.
	search := func(size, slope float64, move func(size float64) *Point) float64 {
		start, best := height(p), p
		for try := 0; try < tries && size*slope > w.Tolerance/16; try++ {
			trial := move(size)
			gain := height(trial) - start
			if height(trial) > height(best) {
				best = trial
			}
			if gain > size*slope/3 {
				break
			}
			size = max(size*size*slope/(2*(size*slope-gain)), size/8)
		}
		p = best
		return size
	}
	stride := 0.5
	for range rounds {
		before := height(p)
		byInlet, byProfile := w.slopes(p, plane)
		if byInlet == nil {
			break
		}
		for i, share := range p.profile {
			if share <= 0 && byProfile[i] < 0 || share >= 1 && byProfile[i] > 0 {
				byProfile[i] = 0
			}
		}
		if steepest := floats.Norm(byProfile, math.Inf(1)); steepest > 0 {
			stride = 2 * search(min(stride, 2), floats.Dot(byProfile, byProfile)/steepest, func(size float64) *Point {
				profile := floats.AddScaledTo(make([]float64, len(byProfile)), p.profile, size/steepest, byProfile)
				for i, share := range profile {
					profile[i] = min(max(share, 0), 1)
				}
				return w.step(p.inlet, profile)
			})
		}
		goal, rise := p.inlet, floats.Dot(byInlet, p.inlet.y)
		for _, source := range sources {
			if value := floats.Dot(byInlet, source.y); value > rise {
				goal, rise = source, value
			}
		}
		w.Work += len(sources) / 100
		search(1, rise-floats.Dot(byInlet, p.inlet.y), func(size float64) *Point { return w.step(mix(p.inlet, goal, size), p.profile) })
		if height(p)-before < max(w.Tolerance, plane.Offset-height(p), (height(p)-plane.Offset)/2)/8 {
			break
		}
	}
	return p
}

// slopes returns the derivatives of a step's height above a plane of the chart, by its inlet and by its profile.
// They are nil if the step cannot be repeated.
func (s *Stepper) slopes(p *Point, plane ir.Halfspace) (byInlet, byProfile []float64) {
	options, x, size := s.options, s.X(p.inlet), len(p.y)
	options.Sensitivities, options.RelTol = true, 1e-7
	sensitivities := make([][][]float64, s.pieces)
	for piece := range s.pieces {
		result, ok := s.integrate(x, p.profile, piece, options)
		if s.Work += 2 * result.Steps; !ok {
			return nil, nil
		}
		x, sensitivities[piece] = result.State, result.Sensitivity
	}
	through := s.bend(ir.Halfspace{Normal: plane.Normal, Offset: floats.Dot(plane.Normal, p.y)}, -1)
	byState, byProfile := floats.ScaleTo(make([]float64, size), s.shrinkage(p.y), through.Normal), make([]float64, len(p.profile))
	for piece, sensitivity := range slices.Backward(sensitivities) {
		sum := make([]float64, size+len(s.controls))
		for i, row := range sensitivity {
			floats.AddScaled(sum, byState[i], row)
		}
		for k := range s.controls {
			lower, upper := s.System.ControlRange(k)
			byProfile[piece*len(s.controls)+k] = sum[size+k] * (upper - lower)
		}
		byState = sum[:size]
	}
	byInlet = s.bend(ir.Halfspace{Normal: byState, Offset: floats.Dot(byState, s.X(p.inlet))}, 1).Normal
	floats.Scale(1/s.shrinkage(p.inlet.y), byInlet)
	return byInlet, byProfile
}
