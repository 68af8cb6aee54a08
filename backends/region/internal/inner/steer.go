package inner

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/ir"
)

// maxSteps limits the steps of one tube's profiles.
const maxSteps = 300

// A steerer chooses a tube's controls and side stream, step by step, so that it stays on the region's boundary.
//
// It carries the boundary's normal n along by the maximum principle. The controls make n · r greatest.
// A DSR is critical while n is at right angles to the rate r, to the line v to its side stream, and to their
// bracket w = r + J v; in three dimensions that is det(r, v, J v) = 0. Its alpha is what keeps this so.
// Each step is then integrated as it was chosen, so every point is attainable, however rough the choice.
type steerer struct {
	*worker
	tube                *reactor
	x, normal, controls []float64

	rate, toSide, bracket, velocity, scratch []float64
	// curvature is the Jacobian of J v, with v held.
	jacobian, curvature []float64
}

// steer returns the curve of a tube that starts with the given normal, and fills in its steps.
func (w *worker) steer(ctx context.Context, tube *reactor) (curve []*Point) {
	n := len(tube.inlet.X)
	vector := func() []float64 { return make([]float64, n) }
	s := steerer{
		worker: w, tube: tube, x: tube.inlet.X, normal: slices.Clone(tube.normal), controls: slices.Clone(tube.controls),
		rate: vector(), toSide: vector(), bracket: vector(), velocity: vector(), scratch: vector(),
		jacobian: make([]float64, n*n), curvature: make([]float64, n*n),
	}
	if tube.kind == ir.DSR && tube.inlet != tube.side {
		// At an equilibrium nothing moves, and so nothing says where to.
		tube.inlet = Mix(tube.inlet, tube.side, w.region.tolerance)
		s.x = tube.inlet.X
	}
	time, duration, idle := 0.0, 0.0, 0
	for tries := 0; tries < 2*maxSteps && len(curve) < maxSteps && idle < 4 && w.region.sizeAt(s.x) < Huge && s.aim(); tries++ {
		if duration == 0 {
			duration = 0.1 * math.Sqrt(w.region.tolerance) / floats.Norm(s.rate, 2)
		}
		alpha, critical := 0.0, true
		if tube.kind == ir.DSR {
			alpha, duration, critical = s.criticalAlpha(duration)
		}
		if !critical {
			break
		}
		end := s.advance(ctx, alpha, duration)
		tolerance := w.region.toleranceAt(end.State)
		// A chord is a quarter as far from the curve as the tangent's end is.
		bend := distanceToRay(end.State, s.x, s.velocity) / (4 * tolerance)
		if bend > 2 {
			duration = end.Time / 2
			continue
		}
		if !(end.Time > 0) || end.Stop != ode.Finished && end.Stop != ode.Guarded {
			break
		}
		if idle++; floats.Distance(end.State, s.x, math.Inf(1)) > tolerance/4 || len(curve) < 20 {
			idle = 0
		}
		tube.steps = append(tube.steps, step{time: time, controls: slices.Clone(s.controls), alpha: alpha})
		time += end.Time
		curve = append(curve, &Point{X: end.State, reactor: tube, tau: time})
		s.carryNormal(end.Time)
		s.x, duration = end.State, end.Time*min(2, 0.95/math.Sqrt(bend))
	}
	return curve
}

// aim chooses the controls, and turns the normal at right angles to the ways in which the tube can move.
// It reports false where the tube can go no further.
func (s *steerer) aim() bool {
	for range 1 + min(len(s.controls), 1) {
		if len(s.controls) > 0 && !math.IsInf(s.field.Push(s.normal, s.x), -1) {
			copy(s.controls, s.field.BestControls())
		}
		s.field.Linearise(s.rate, s.jacobian, s.x, s.controls)
		along := [][]float64{s.rate}
		if s.tube.kind == ir.DSR && floats.Norm(floats.SubTo(s.toSide, s.tube.side.X, s.x), 2) > 0 {
			floats.Add(multiply(s.bracket, s.jacobian, s.toSide), s.rate)
			along = append(along, s.toSide, s.bracket)
		}
		if !turnAcross(s.normal, along[:min(len(along), len(s.x)-1)]) {
			return false
		}
	}
	return s.field.Allows(s.x, s.controls)
}

// criticalAlpha returns the alpha that brings n · w to 0 over a step, and that step, which may be shorter than asked.
// It reports false if the side stream only leads inwards here.
func (s *steerer) criticalAlpha(duration float64) (alpha, step float64, critical bool) {
	distance := floats.Norm(s.toSide, 2)
	if distance == 0 {
		return 0, duration, true
	}
	step = min(duration, 0.25*distance/floats.Norm(s.rate, 2))
	s.field.Curvature(s.curvature, s.x, s.controls, s.toSide)
	across := func(matrix, vector []float64) float64 {
		return floats.Dot(s.normal, multiply(s.scratch, matrix, vector))
	}
	drift, response := across(s.curvature, s.rate)-across(s.jacobian, s.bracket), across(s.curvature, s.toSide)
	alpha = -(floats.Dot(s.normal, s.bracket)/step + drift) / response
	return min(max(alpha, 0), 0.5/step), step, response < 0 && !math.IsNaN(alpha)
}

// advance integrates one step, and leaves its first velocity in s.velocity.
func (s *steerer) advance(ctx context.Context, alpha, duration float64) ode.Result {
	options := s.region.flowOptions(1e-9)
	options.Record = false
	floats.AddScaledTo(s.velocity, s.rate, alpha, s.toSide)
	if s.tube.kind == ir.PFR {
		return s.plug.Run(ctx, ode.Job{Start: s.x, Parameters: s.controls, Duration: duration}, options)
	}
	parameters := slices.Concat(s.controls, []float64{alpha}, s.tube.side.X)
	return s.sideFed.Run(ctx, ode.Job{Start: s.x, Parameters: parameters, Duration: duration}, options)
}

// carryNormal takes one step of dn/dt = −Jᵀ n.
func (s *steerer) carryNormal(duration float64) {
	copy(s.scratch, s.normal)
	for i, component := range s.scratch {
		floats.AddScaled(s.normal, -duration*component, s.jacobian[i*len(s.x):][:len(s.x)])
	}
}

func multiply(dst, matrix, vector []float64) []float64 {
	for i := range dst {
		dst[i] = floats.Dot(matrix[i*len(vector):][:len(vector)], vector)
	}
	return dst
}

// turnAcross makes the normal the nearest unit vector at right angles to the others, and reports whether there is one.
func turnAcross(normal []float64, others [][]float64) bool {
	var basis [][]float64
	reduce := func(vector []float64) bool {
		before := floats.Norm(vector, 2)
		for _, unit := range basis {
			floats.AddScaled(vector, -floats.Dot(unit, vector), unit)
		}
		length := floats.Norm(vector, 2)
		floats.Scale(1/length, vector)
		return length > 1e-10*before
	}
	for i, other := range others {
		if unit := slices.Clone(other); reduce(unit) {
			basis = append(basis, unit)
		} else if i == 0 {
			return false
		}
	}
	return reduce(normal)
}

// distanceToRay returns how far x lies from the line through a point along a direction.
func distanceToRay(x, from, direction []float64) float64 {
	offset := floats.SubTo(make([]float64, len(x)), x, from)
	floats.AddScaled(offset, -floats.Dot(offset, direction)/floats.Dot(direction, direction), direction)
	return floats.Norm(offset, 2)
}
