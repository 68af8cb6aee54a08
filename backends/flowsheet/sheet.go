package flowsheet

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A sheet is what is known of a design before any mesh is chosen.
type sheet struct {
	*ir.Design
	study *ir.Study
	// graph is the study's, with the rates added.
	graph *ir.Graph
	// width is the length of a stream, and rates has the rate of each of its components.
	width int
	rates []ir.Expr
	// order has the streams in the order of flow.
	order []int
	// followed are the components that the program needs, and floored marks those that it must keep from going negative.
	followed []int
	floored  []bool
	// box has bounds on each variable of the study that every network obeys.
	box []interval.Interval
	// fastest is the greatest relative rate of a species in a feed.
	fastest float64
}

func newSheet(ctx context.Context, study *ir.Study) *sheet {
	s := &sheet{Design: study.Design, study: study, graph: study.Graph.Clone()}
	for _, variable := range study.Variables {
		s.box = append(s.box, interval.Interval{Lo: variable.Lower, Hi: variable.Upper})
	}
	s.boundDefinitions()
	if len(s.Streams) > 0 {
		s.width, s.rates = study.Kinetics.Width(), study.Kinetics.NetRates(s.graph)
		s.order = s.upstream(nil, tape.First(len(s.Streams))...)
		s.chooseComponents()
		s.boundStreams(ctx)
		s.fastest = s.fastestChange()
	}
	return s
}

// sourcesOf returns the streams that flow straight into a stream.
func sourcesOf(stream ir.Stream) []int {
	var sources []int
	for _, part := range stream.Parts {
		sources = append(sources, part.Stream)
	}
	if r := stream.Reactor; r != nil {
		if sources = append(sources, r.Inlet); r.Type == ir.DSR {
			sources = append(sources, r.Side)
		}
	}
	return sources
}

// upstream returns the given streams and all that flows into them, each after its sources unless it closes a recycle.
// With values of the variables, it follows only the options that hold.
func (s *sheet) upstream(values []float64, streams ...int) []int {
	var order []int
	seen := make([]bool, len(s.Streams))
	var visit func(int)
	visit = func(index int) {
		if seen[index] || values != nil && !holds(s.Streams[index].When, values) {
			return
		}
		seen[index] = true
		for _, source := range sourcesOf(s.Streams[index]) {
			visit(source)
		}
		order = append(order, index)
	}
	for _, index := range streams {
		visit(index)
	}
	return order
}

func holds(guard ir.Guard, values []float64) bool {
	variable, guarded := guard.Column()
	return !guarded || values[variable] > 0.5
}

// inputs returns the expressions that say what network the design is.
func (s *sheet) inputs() []ir.Expr {
	var exprs []ir.Expr
	for _, definition := range s.Definitions {
		exprs = append(exprs, definition.Expr)
	}
	for _, stream := range s.Streams {
		exprs = append(exprs, stream.Contents...)
		for _, part := range stream.Parts {
			exprs = append(exprs, part.Weight)
		}
		if r := stream.Reactor; r != nil {
			exprs = append(exprs, r.Tau)
			for _, control := range r.Controls {
				exprs = append(exprs, control.Value)
			}
		}
	}
	return exprs
}

// streamOf returns the stream that a variable is a component of.
func (s *sheet) streamOf(variable int) (stream, component int, ok bool) {
	for i, stream := range s.Streams {
		if stream.Kind != ir.FeedStream && stream.First <= variable && variable < stream.First+s.width {
			return i, variable - stream.First, true
		}
	}
	return 0, 0, false
}

// chooseComponents follows what the design reads, what can run out, and what their rates read.
func (s *sheet) chooseComponents() {
	needed := make([]bool, s.width)
	var follow func(variables ...int)
	follow = func(variables ...int) {
		for _, variable := range variables {
			if _, component, ok := s.streamOf(variable); ok {
				variable = component
			}
			if variable < s.width && !needed[variable] {
				needed[variable] = true
				follow(s.graph.Variables(s.rates[variable])...)
			}
		}
	}
	read := s.inputs()
	for _, rule := range slices.Concat(s.Require, s.Always) {
		read = append(read, ir.Exprs(rule.Condition)...)
	}
	if objective := s.study.Objective; objective != nil {
		read = append(read, objective.Expr)
	}
	follow(s.graph.Variables(read...)...)
	s.floored = make([]bool, s.width)
	for species := range s.study.Kinetics.Species {
		if s.canRunOut(species) {
			follow(species)
			s.floored[species] = true
		}
	}
	for component := range needed {
		if needed[component] {
			s.followed = append(s.followed, component)
		}
	}
}

// canRunOut reports whether a species may be used up where there is none, or be given a negative value.
func (s *sheet) canRunOut(species int) bool {
	for _, stream := range s.Streams {
		if stream.Kind == ir.GivenStream && !(s.enclose(stream.Contents[species]).Lo >= 0) {
			return true
		}
	}
	without := s.graph.Import(s.graph, func(variable int) ir.Expr {
		if variable == species {
			return 0
		}
		return s.graph.Var(variable)
	}, s.rates[species])[0]
	return !(s.enclose(without).Lo >= 0)
}

// enclose returns bounds on an expression of the study.
func (s *sheet) enclose(e ir.Expr) interval.Interval { return presolve.Enclose(s.graph, s.box, e)[0] }

func (s *sheet) boundDefinitions() {
	hulls := map[int]interval.Interval{}
	for i, definition := range s.Definitions {
		value := s.enclose(definition.Expr)
		if earlier, known := hulls[definition.Variable]; known {
			value = earlier.Hull(value)
		}
		hulls[definition.Variable] = value
		later := slices.ContainsFunc(s.Definitions[i+1:], func(d ir.Definition) bool { return d.Variable == definition.Variable })
		if !later {
			s.narrow(definition.Variable, value)
		}
	}
}

// narrow tightens the bounds of a variable, unless that would leave it no value.
func (s *sheet) narrow(variable int, to interval.Interval) {
	both := s.box[variable].Intersect(to)
	if !both.Empty() && !math.IsInf(both.Lo, 1) && !math.IsInf(both.Hi, -1) {
		s.box[variable] = both
	}
}
