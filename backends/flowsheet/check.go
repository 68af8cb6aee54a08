package flowsheet

import (
	"github.com/rxn-lang/rxn/backends/internal/check"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/ir"
)

// sizeOf returns the size of a variable of the study, as far as its bounds tell.
func (s *sheet) sizeOf(variable int) float64 {
	component := variable
	if _, own, isStream := s.streamOf(variable); isStream {
		component = own
	}
	if size := presolve.LimitSize(s.box[variable].Lo, s.box[variable].Hi); size > 0 {
		return size
	}
	if s.width > 0 && component < s.study.Kinetics.Species {
		return s.feedSize()
	}
	return 1
}

func (s *sheet) newChecker(g *ir.Graph, condition ir.Condition) *check.Checker {
	return check.New(g, condition, s.study.Variables, s.sizeOf)
}
