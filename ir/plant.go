package ir

import "github.com/rxn-lang/rxn/lang/diag"

// A Plant is batch equipment and the routes through it. Its study has a [Design] too, without streams,
// which holds its decisions, choices and conditions. Every int that is not said to be an index is a variable of the study.
type Plant struct {
	Equipment []Equipment
	Supplies  []Supply
	Arrows    []Arrow

	Batches, Cycle, Makespan int
	// Consumed, Product and Waste each begin the amounts of one batch: one for each value of a stream, then the volume.
	Consumed, Product, Waste int
	// Holdup, Inflow and Outflow, like the species and the controls, have a value only inside a vessel.
	Holdup, Inflow, Outflow int
	// Collocation applies to each stage.
	Collocation Collocation
}

// A Supply is a store that gives without limit. The feeds of the kinetics come first, in their order.
type Supply struct {
	Name     string
	Contents []Expr
	// Drawn is the volume that one batch takes.
	Drawn int
}

// An EquipmentKind is the keyword that declares a piece of equipment.
type EquipmentKind string

// The kinds of equipment.
const (
	// Vessel goes through its stages once in a batch, and starts and ends it empty.
	Vessel EquipmentKind = "vessel"
	// StorageTank mixes what one batch sends it, and gives just that back. It has no stages and ties no times.
	StorageTank EquipmentKind = "tank"
	// Separator divides a flow as it passes. It has one stage, and holds nothing.
	Separator EquipmentKind = "separator"
	// Junction is a separator with one outlet.
	Junction EquipmentKind = "junction"
)

// Equipment is one piece of a plant. Where no arrow that holds touches it, Used and all its figures are 0.
type Equipment struct {
	Name string
	Kind EquipmentKind
	Span diag.Span
	// Volume is the capacity, or of a separator what passes in one batch. Time is the sum of the stages' durations.
	Used, Volume, Time int
	// Capacity limits the Volume of a vessel or a tank. If there are Sizes, in ascending order, it is one of them.
	Capacity Limits
	Sizes    []float64

	Stages []Stage
	// Controls and States are a vessel's own.
	Controls []int
	States   []OwnState
	// Require holds of the variables if the equipment is used.
	Require []Condition
	// Contents begins a tank's figures: a stream, and then the volume that passes in one batch.
	Contents int
	Outlets  []Outlet
}

// Limits are the ends of a range.
type Limits struct{ Lower, Upper float64 }

// An OwnState is a quantity of a vessel that does not flow, such as the temperature of its wall, or an integral.
type OwnState struct {
	// Variable is its value inside the vessel, and Final that at the end of the batch.
	Variable, Final int
	Initial         Expr
}

// A Stage is one operation of a vessel, or the passage through a separator.
type Stage struct {
	Name string
	Span diag.Span
	// Duration lies within Lasts.
	Duration int
	Lasts    Limits
	// Fill and Drain limit the flows, and are nil in a stage without one.
	Fill, Drain *Limits
	// Charges are added at once, as the stage starts.
	Charges []Charge
	// Carry, if not nil, is the stream that drains, in place of the vessel's contents.
	Carry []Expr
	// Terms are all that change the contents and the vessel's own states, but for the flows.
	Terms  []RateTerm
	Always []Condition
	// End begins the figures at the stage's end: a stream, the holdup, and then the vessel's own states.
	End int
}

// A Charge is a Volume, which is a decision, of the supply with the index Supply.
type Charge struct{ Supply, Volume int }

// An Outlet of a separator takes a Share of the volume, and a part of each value of the stream.
type Outlet struct {
	Name       string
	Share      Expr
	Recoveries []Expr
}

// An Arrow is a pipe. It carries material if any of its guards holds.
type Arrow struct {
	From, To Port
	When     []Guard
	Span     diag.Span
}

// A PortKind says what is at one end of an [Arrow].
type PortKind uint8

// The kinds of port.
const (
	SupplyPort PortKind = iota
	EquipmentPort
	ProductPort
	WastePort
)

// A Port is one end of an [Arrow].
type Port struct {
	Kind PortKind
	// Index is that of the supply or the equipment, Stage that of a vessel's stage, and Outlet that of a separator's outlet.
	Index, Stage, Outlet int
	// Name is as a route would write it, such as "U1.load".
	Name string
}

// A Recipe is one batch of a plant, as simulated.
type Recipe struct {
	// Stages has those of the vessels and separators in use, in the order of the plant.
	Stages    []StageRun
	Transfers []Transfer
	// Structures has every combination of options that was solved, the best first.
	Structures []Structure
}

// A StageRun is what happens in one stage.
type StageRun struct {
	// Equipment is an index into the plant's, and Stage into that equipment's.
	Equipment, Stage int
	// Start counts from the start of the batch.
	Start, Duration float64
	// Samples has a value of each of the Variables at each of the Times, which count from Start.
	// A time appears twice where a control or a flow takes a step.
	Variables []int
	Times     []float64
	Samples   [][]float64
	// Controls has a profile for each of the Variables that is a flow or a control, and otherwise nil.
	Controls []Profile
}

// A Transfer is what passes along an arrow, or is charged, in one batch.
type Transfer struct {
	From, To Port
	Volume   float64
	// Flow is nil for a charge, and between stores and tanks. Its times count from the start of the stage.
	Flow Profile
}

// A Structure is a combination of options, and the best that was found with it.
type Structure struct {
	// Options are the variables of the options that hold.
	Options []int
	// Found is set if it has a verified answer, which Objective and Batches then describe. Otherwise Message says why not.
	Found     bool
	Objective float64
	Batches   int
	Message   string
}
