package ir

// A Network is reactors and the mixtures between them.
type Network struct {
	// Reactors come in the order of flow; only a recycle refers forward.
	Reactors []Reactor
	Outlet   Mixture
	// Tanks belong to a network of batch reactors.
	Tanks []Tank
}

// A ReactorType is a kind of ideal reactor.
type ReactorType string

// The types of reactor. A DSR is a PFR with a side stream: dc/dt = r + alpha (side − c).
const (
	CSTR ReactorType = "cstr"
	PFR  ReactorType = "pfr"
	DSR  ReactorType = "dsr"
)

// A Reactor is one unit of a [Network].
type Reactor struct {
	Name  string
	Type  ReactorType
	Inlet Mixture
	// Tau is the residence time in this reactor alone.
	Tau float64
	// Controls has a profile for each control of the kinetics; a CSTR's have one step.
	Controls []Profile
	// Start and Volume belong to a batch reactor. The volume is that for a volume of product of 1.
	Start, Volume float64
	// Side and Alpha belong to a DSR.
	Side  Mixture
	Alpha Profile
	// Outlet is the stream that leaves. It tells a CSTR's or a recycle's steady states apart,
	// so a simulation starts from it.
	Outlet []float64
	// Steady describes the steady state of a CSTR or of a reactor in a recycle, and is otherwise nil.
	Steady *SteadyState
}

// A SteadyState says how a reactor's state answers a disturbance.
type SteadyState struct {
	Stable bool
	// Others are the outlets of a CSTR's other steady states, for the same inlet and residence time.
	Others [][]float64
	// Exhaustive is set if the search for others ruled out every further one.
	Exhaustive bool
}

// A Mixture is a blend of streams, whose shares sum to 1.
type Mixture []Share

// A Share is one stream's part in a [Mixture].
type Share struct {
	Source   Source
	Fraction float64
}

// A Source is a feed of the kinetics or a reactor of the network, by its index there.
type Source struct {
	Feed  bool
	Index int
}

// A Profile is a value that changes in steps. The first step is at time 0.
type Profile []Step

// A Step holds Value from Time, counted from the reactor's inlet, until the next step.
type Step struct {
	Time, Value float64
}
