package ir

import "github.com/rxn-lang/rxn/lang/diag"

// A Design is a flowsheet, or any disjunctive program. Its expressions read the study's variables,
// and its guards and options are variables of the kind [Option].
type Design struct {
	Decisions []Decision
	// Choices come before the choices inside them.
	Choices     []Disjunction
	Definitions []Definition
	Streams     []Stream
	// Require holds of the variables, and Always inside every reactor in use.
	// In Always, the species, states, tau and controls are those of the place in the reactor.
	Require, Always []Proposition
}

// A Decision is a var, an int or a bool. It exists only where its guard holds.
type Decision struct {
	Variable int
	When     Guard
	// Start is nil where the model suggests none.
	Start *float64
}

// A Definition gives a [Derived] variable its value where a guard holds.
type Definition struct {
	Variable int
	When     Guard
	Expr     Expr
	Span     diag.Span
}

// A StreamKind says where a [Stream] comes from.
type StreamKind uint8

// The kinds of stream.
const (
	// FeedStream is a feed of the kinetics.
	FeedStream StreamKind = iota
	// GivenStream is given by its Contents.
	GivenStream
	// MixedStream is a mixture of Parts.
	MixedStream
	// ChosenStream is the one of Parts whose own guard holds.
	ChosenStream
	// ReactedStream is the outlet of a Reactor.
	ReactedStream
	// NetworkStream is the outlet of the best network of Modules, which may draw on each of Parts.
	NetworkStream
)

// A Stream is a node of a flowsheet. It exists only where its guard holds.
type Stream struct {
	// Name is qualified by the options around it. An Anonymous stream is part of a larger expression, and has a made-up one.
	Name      string
	Anonymous bool
	Kind      StreamKind
	Span      diag.Span
	When      Guard
	// First is the variable of its first species; the rest of the stream follows (see [Kinetics]).
	First int

	// Feed is an index into the feeds of the kinetics.
	Feed     int
	Contents []Expr
	Parts    []Part
	// Balanced is set where the weights of a mixture sum to 1 whatever the variables are.
	Balanced bool
	Reactor  *DesignReactor
	Modules  *Modules
}

// Modules describe a network that is still to be synthesised.
type Modules struct {
	// Count is the most that there may be.
	Count int
	// Lower and Upper limit the residence time of each. If Upper is 0, the back end chooses.
	Lower, Upper float64
	Collocation  Collocation
}

// A Part is a stream of the design, by its index, in a mixture or a choice.
type Part struct {
	Stream int
	Weight Expr
	When   Guard
}

// A DesignReactor is a reactor whose size and operation are still to be chosen.
type DesignReactor struct {
	Type ReactorType
	// Inlet, and a DSR's Side, are streams of the design.
	Inlet, Side int
	Tau         Expr
	// Controls has a setting for each control of the kinetics, and then one for a DSR's alpha.
	Controls    []Setting
	Collocation Collocation
}

// A Setting is a control that is Free between two limits, or else has one Value throughout a reactor.
type Setting struct {
	Free         bool
	Lower, Upper float64
	Value        Expr
}

// Collocation says how differential equations become algebraic ones. What is 0 or empty is left to the back end.
type Collocation struct {
	Elements, Points int
	Roots            Roots
	// ConstantControls holds a free control for a whole reactor, and not for an element.
	ConstantControls bool
}

// Roots names a family of collocation points.
type Roots string

// The families of collocation points.
const (
	Legendre Roots = "legendre"
	Radau    Roots = "radau"
)

// Integral reports whether e is a whole number wherever the variables that integer accepts are.
func (g *Graph) Integral(e Expr, integer func(variable int) bool) bool {
	for _, at := range g.Reachable(e) {
		n := g.nodes[at]
		switch n.op {
		case OpConst:
			if value, _ := g.ConstValue(at); value != float64(int64(value)) {
				return false
			}
		case OpVar:
			if !integer(int(n.payload)) {
				return false
			}
		case OpPow:
			if exponent, fixed := g.ConstValue(n.right); !fixed || exponent < 0 {
				return false
			}
		case OpAdd, OpSub, OpMul, OpNeg, OpAbs, OpMin, OpMax:
		default:
			return false
		}
	}
	return true
}
