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
// for ever, such as tau, that is how far it has gone when the others have made half of their way.
func Survey(ctx context.Context, system *state.System) []float64 {
	r := newRegion(system, 1e-3, 1)
	var points [][]float64
	for _, feed := range r.feeds {
		points = append(points, feed.X)
		for _, controls := range controlSamples(system) {
			job := ode.Job{Start: feed.X, Parameters: controls, Duration: math.Inf(1)}
			for _, p := range r.workers[0].plug.Run(ctx, job, r.flowOptions(1e-5)).Path {
				points = append(points, p.State)
			}
			for _, p := range r.workers[0].tracerOf(&reactor{kind: ir.CSTR, inlet: feed, controls: controls}).fromInlet() {
				points = append(points, p.X)
			}
		}
	}
	offset := func(x []float64, i int) float64 { return math.Abs(x[i] - system.Feeds[0][i]) }
	extents := make([]float64, system.Dimension())
	var bounded, endless []int
	for i := range extents {
		for _, x := range points {
			extents[i] = max(extents[i], offset(x, i))
		}
		if extents[i] > Huge/100 || system.Quantities[i].Variable == system.Study.Kinetics.Tau() {
			endless = append(endless, i)
		} else if extents[i] > 0 {
			bounded = append(bounded, i)
		}
	}
	for _, i := range endless {
		least := math.Inf(1)
		for _, x := range points {
			if offset(x, i) > 0 && slices.ContainsFunc(bounded, func(k int) bool { return offset(x, k) >= extents[k]/2 }) {
				least = min(least, offset(x, i))
			}
		}
		if extents[i] = 0; least < math.Inf(1) {
			extents[i] = 2 * least
		}
	}
	return extents
}
