package ir

// A Procedure is a continuous network carried out in batch vessels. Its volumes are for a volume of product of 1.
type Procedure struct {
	// Vessels has one for each reactor of the network, in the same order.
	Vessels []VesselStep
	// Blend makes the product, whose stream is Product.
	Blend   []Draw
	Product []float64
	// Deviation is the most by which a simulated vessel or the product differs from its continuous
	// outlet, as a share of each value.
	Deviation float64
}

// A VesselStep is what one vessel does in place of a reactor, whose controls it follows.
type VesselStep struct {
	Start, Duration float64
	// Charge is what it holds at the start. In place of a CSTR it holds Seed instead: a volume
	// of its own steady state, which it keeps for the next batch.
	Charge []Draw
	Seed   float64
	// Dose is what is fed during the reaction, as one mixture, at the rates of Feeding.
	Dose    []Draw
	Feeding []FeedSpell
	// Volume is what it holds at the end, and Yield what is drawn off then.
	Volume, Yield float64
	// Initial and Final are its contents.
	Initial, Final []float64
}

// A Draw is a volume of a feed or of a vessel's yield.
type Draw struct {
	Source Source
	Volume float64
	// Carried is set if it comes from the batch before, as a recycle does.
	Carried bool
}

// A FeedSpell is a time in which the feed rate is Alpha times the volume, so that both grow exponentially.
type FeedSpell struct {
	// From and To count from the vessel's start.
	From, To, Alpha float64
	// Volume is that at From.
	Volume float64
}
