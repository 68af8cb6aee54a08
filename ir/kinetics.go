package ir

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/lang/diag"
)

// Kinetics is a model's chemistry.
//
// A stream is a slice of Width values: the species, then the states, then tau.
// These are the first variables of the study, and its controls follow them.
type Kinetics struct {
	Species, States, Controls int
	// Terms sum to the rate of change of a stream. Tau's own term, of rate 1, is among them.
	Terms []RateTerm
	Feeds []Feed
}

// Width returns the length of a stream.
func (k *Kinetics) Width() int { return k.Species + k.States + 1 }

// Tau returns the index of tau in a stream.
func (k *Kinetics) Tau() int { return k.Species + k.States }

// NetRates adds to g the rate of change of each value of a stream.
func (k *Kinetics) NetRates(g *Graph) []Expr {
	rates := make([]Expr, k.Width())
	for _, term := range k.Terms {
		for _, change := range term.Changes {
			rates[change.Variable] = g.Add(rates[change.Variable], g.Scale(change.Amount, term.Rate))
		}
	}
	return rates
}

// A RateTerm is a rate and the changes that it drives: a reaction, or a rate line.
type RateTerm struct {
	Rate    Expr
	Changes []Change
	Span    diag.Span
}

// A Change is a net stoichiometric coefficient. A term has at most one for each variable.
type Change struct {
	Variable int
	Amount   float64
}

// A Feed is a stream that is available without limit. The unnamed one is called "feed".
type Feed struct {
	Name   string
	Stream []float64
}

// A Space is the smallest state that is closed under the kinetics and holds what a study reads.
// Its stoichiometric subspace is the part in which no species, coordinate or dependent, is negative.
type Space struct {
	// Coordinates are the variables that span the state. If there are too many to look for
	// dependents among them, some may be fixed by the others.
	Coordinates []int
	// Dependents are the variables that stoichiometry fixes.
	Dependents []Dependent
	// Terms sum to the rates of the coordinates, and read only coordinates, dependents and controls.
	// Those whose rates differ by a constant factor are one, unless it is vast, so what cancels has cancelled.
	Terms []RateTerm
}

// A Dependent is a variable whose value is Offset plus Slopes times the coordinates.
type Dependent struct {
	Variable int
	Offset   float64
	Slopes   []float64
}

// Lift sets the coordinates and the dependents of a stream from a state, and leaves the rest.
func (s *Space) Lift(stream, state []float64) {
	for i, variable := range s.Coordinates {
		stream[variable] = state[i]
	}
	for _, dependent := range s.Dependents {
		stream[dependent.Variable] = dependent.Offset
		for i, slope := range dependent.Slopes {
			stream[dependent.Variable] += slope * state[i]
		}
	}
}

// Exprs returns each variable of a stream of the given width as an expression of g, in which coordinate i
// is variable i. What the space does not fix is NaN.
func (s *Space) Exprs(g *Graph, width int) []Expr {
	exprs := slices.Repeat([]Expr{g.Const(math.NaN())}, width)
	for i, variable := range s.Coordinates {
		exprs[variable] = g.Var(i)
	}
	for _, dependent := range s.Dependents {
		sum := g.Const(dependent.Offset)
		for i, slope := range dependent.Slopes {
			sum = g.Add(sum, g.Scale(slope, g.Var(i)))
		}
		exprs[dependent.Variable] = sum
	}
	return exprs
}
