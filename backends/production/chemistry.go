package production

import (
	"context"

	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/ir"
)

// A chemistry says what happens in a vessel, from rates or from a table.
//
// A batch's length is given as its age, which is the reaction time where nothing is retained.
// Controls hold a value for each control in each of some equal steps.
type chemistry interface {
	// ages returns ascending ones that show every feature of a batch, and the most that one may be.
	ages(controls []float64) (grid []float64, most float64)
	// cycles returns the batches that repeat themselves, starting its search from the given ones, and if
	// afresh is set from elsewhere too. They may be rough.
	cycles(retained, age float64, controls []float64, near []*batch, afresh bool) []*batch
	// cycle returns the one that continues near, or nil. If barely is set, the change is a mere difference step.
	cycle(retained, age float64, controls []float64, near *batch, barely bool) *batch
	// finish takes a batch's product further, for at most the duration. It returns nil if that fails.
	finish(first *batch, duration float64, controls []float64) *batch
	// verify computes a trial's batches again, and returns the end of the last.
	verify(ctx context.Context, t *trial) (end []float64, operation *ir.Operation, notes []string, err error)
}

// mostStartCycles is how long a start-up is followed.
const mostStartCycles = 3000

// A batch is one spell of reaction in one vessel.
type batch struct {
	start, end []float64
	duration   float64
	// margins are the shares by which the `always` conditions hold, and the species stay above 0.
	margins []float64
	// mismatch is how far the product at the end is from that which the start was mixed from.
	mismatch float64
	// clock is the time of the end on a measured curve.
	clock float64
	// jacobian is that of the equations of a cycle: this one's if current is set, and otherwise a neighbour's.
	jacobian *newton.LU
	current  bool
}

// mix returns the given share of a stream with the rest feed.
func mix(share float64, stream, feed []float64) []float64 {
	mixture := make([]float64, len(feed))
	for i := range mixture {
		mixture[i] = feed[i] + share*(stream[i]-feed[i])
	}
	return mixture
}

// sample returns the streams at evenly spaced times.
func sample(from, to float64, at func(time float64) []float64) []ir.Sample {
	const intervals = 160
	samples := make([]ir.Sample, intervals+1)
	for i := range samples {
		time := min(from+(to-from)*float64(i)/intervals, to)
		samples[i] = ir.Sample{Time: time, Stream: at(time)}
	}
	return samples
}
