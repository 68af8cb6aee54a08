package flowsheet

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/ir"
)

const (
	maxSettleRounds = 60
	// settled is the relative change at which a stream that the design reads back has converged.
	settled = 1e-9
)

var errUnsettled = errors.New("the streams that the design reads back do not settle")

// settle simulates an operation, and puts the streams and the defined names into its values.
// Where the network itself depends on its streams, as through a given stream, it solves that loop too.
// The layout is nil in a design without streams.
func (s *sheet) settle(o operation) (*layout, error) {
	torn := slices.DeleteFunc(s.graph.Variables(s.inputs()...), func(variable int) bool {
		_, _, isStream := s.streamOf(variable)
		return !isStream
	})
	var solver newton.Broyden
	for round := range maxSettleRounds {
		guess := pick(o.values, torn)
		lay, err := s.simulate(o)
		if err != nil {
			return nil, err
		}
		change, converged := pick(o.values, torn), true
		for i, variable := range torn {
			size := max(math.Abs(change[i]), 1e-3*s.sizeOf(variable))
			change[i] -= guess[i]
			converged = converged && math.Abs(change[i]) <= settled*size
		}
		if converged {
			s.define(o.values)
			return lay, nil
		}
		// Plain substitution comes first: it settles a flowsheet without loops exactly.
		if round >= 2 {
			floats.Add(guess, solver.Step(change))
			for i, variable := range torn {
				o.values[variable] = guess[i]
			}
		}
	}
	return nil, errUnsettled
}

func pick(values []float64, at []int) []float64 {
	picked := make([]float64, len(at))
	for i, index := range at {
		picked[i] = values[index]
	}
	return picked
}

func (s *sheet) simulate(o operation) (*layout, error) {
	s.define(o.values)
	if len(s.upstream(o.values, s.order...)) == 0 {
		return nil, nil
	}
	lay := s.layOut(o)
	if err := lay.simulate(); err != nil {
		return nil, err
	}
	for _, index := range lay.streams {
		if stream := s.Streams[index]; stream.Kind != ir.FeedStream {
			copy(o.values[stream.First:], lay.streamOf(lay.mixtures[index]))
		}
	}
	return lay, nil
}
