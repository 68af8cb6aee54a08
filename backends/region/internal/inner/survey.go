package inner

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/ir"
)

// Survey returns how far single reactors take each coordinate from the first feed. For a coordinate that goes on
// for ever, such as tau, that is about how far it has gone when the others have made half of their way.
func Survey(ctx context.Context, system *state.System) []float64 {
	curves := newRegion(system, 1e-3, 1).roughCurves(ctx)
	points := slices.Concat(curves...)
	extents := make([]float64, system.Dimension())
	var bounded, endless []int
	for i := range extents {
		for _, x := range points {
			extents[i] = max(extents[i], math.Abs(x[i]-system.Feeds[0][i]))
		}
		if extents[i] > Huge/100 || system.Quantities[i].Variable == system.Study.Kinetics.Tau() {
			endless = append(endless, i)
		} else if extents[i] > 0 {
			bounded = append(bounded, i)
		}
	}
	for _, i := range endless {
		logarithms, count := 0.0, 0
		for _, curve := range curves {
			if gone := math.Abs(halfway(curve, bounded, extents)[i] - curve[0][i]); gone > 0 {
				logarithms, count = logarithms+math.Log(gone), count+1
			}
		}
		if extents[i] = 0; count > 0 {
			extents[i] = 2 * math.Exp(logarithms/float64(count))
		}
	}
	return extents
}

// roughCurves returns those of a PFR and a CSTR from each first inlet, which is where they start.
func (r *Region) roughCurves(ctx context.Context) (curves [][][]float64) {
	for _, inlet := range r.firstInlets() {
		for _, controls := range controlSamples(r.system) {
			tube, tank := [][]float64{inlet.X}, [][]float64{inlet.X}
			job := ode.Job{Start: inlet.X, Parameters: controls, Duration: math.Inf(1)}
			for _, p := range r.workers[0].plug.Run(ctx, job, r.flowOptions(1e-5)).Path {
				tube = append(tube, p.State)
			}
			for _, p := range r.workers[0].tracerOf(&reactor{kind: ir.CSTR, inlet: inlet, controls: controls}).fromInlet() {
				tank = append(tank, p.X)
			}
			curves = append(curves, tube, tank)
		}
	}
	return curves
}

// halfway returns the first point at which a curve has gone half as far as it will, in the given coordinates.
func halfway(curve [][]float64, coordinates []int, extents []float64) []float64 {
	gone := func(x []float64) (share float64) {
		for _, i := range coordinates {
			share = max(share, math.Abs(x[i]-curve[0][i])/extents[i])
		}
		return share
	}
	furthest := 0.0
	for _, x := range curve {
		furthest = max(furthest, gone(x))
	}
	return curve[max(slices.IndexFunc(curve, func(x []float64) bool { return gone(x) >= furthest/2 }), 0)]
}
