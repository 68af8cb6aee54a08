package ir

import "github.com/rxn-lang/rxn/lang/diag"

// ProductionStudy asks for the best way to run a batch vessel.
const ProductionStudy StudyKind = "production"

// A Production is a vessel that is filled, left to react and emptied, over and over.
// The study's objective and requirements read the product's stream and the variables listed here.
type Production struct {
	// Volume is that of all the vessels together.
	Volume     float64
	VolumeUnit Unit
	// Product and Feed are indices of a species and of a feed.
	Product, Feed int
	// Transfer is the dead time of a cycle. It may read Retained.
	Transfer Expr
	// Steps is the most equal parts of the reaction time in which a control may differ.
	Steps int

	// These are variables of the study. Retained is the share of a batch that stays for the next, Blended
	// the share of the product that is fresh feed, and Interval the time between deliveries.
	// Vessels counts them all, and Finishing those that take the others' product further.
	Retained, Cycle, Blended, Interval, Vessels, Finishing int

	// Data, if not nil, stands in for the rates. It has a series for each species and state.
	Data []Series
}

// A Series is one measured quantity of a batch that starts from the feed at time 0.
type Series struct {
	// Column counts from 1.
	Column int
	// Times ascend, and Cells has the place of each value.
	Times, Values []float64
	Cells         []diag.Span
}

// An Operation is how the vessels of a [Production] are run.
type Operation struct {
	// Stages has the vessels that take the feed, and then any that finish their product.
	Stages []VesselCycle
	// Standard is the best rate found for one vessel that is emptied fully, if that can meet the requirements.
	Standard *float64
	// Stable is unset if a disturbance of what is retained grows from cycle to cycle.
	Stable bool
	// NeedsSeed is set if cycles of this length do not lead here from a vessel of feed alone.
	NeedsSeed bool
	// Profile is the course of a batch that starts from the feed alone.
	Profile []Sample
}

// A VesselCycle is what each of Count equal vessels does, one after another at equal intervals.
type VesselCycle struct {
	Count  int
	Volume float64
	// Reaction and Transfer are times.
	Reaction, Transfer float64
	// Controls has a profile for each control, from the start of the reaction.
	Controls []Profile
	// Course runs from the filled vessel to the end of the reaction. Its times are on the clock of
	// [Operation.Profile]: it starts when that first holds as much of the product.
	Course []Sample
}

// A Sample is a stream at a time.
type Sample struct {
	Time   float64
	Stream []float64
}
