package flowsheet

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// boundPasses is how often bounds are carried along the flowsheet. A given stream can read what lies downstream.
const boundPasses = 3

// boundStreams bounds the followed components of every stream, which a big-M and a hull need.
func (s *sheet) boundStreams(ctx context.Context) {
	reached := map[string][]interval.Interval{}
	for range boundPasses {
		for _, index := range s.order {
			stream := s.Streams[index]
			if stream.Kind == ir.FeedStream {
				continue
			}
			if stream.Kind == ir.GivenStream {
				for component, content := range stream.Contents {
					s.narrow(stream.First+component, s.enclose(content))
				}
				continue
			}
			origins := s.hullOf(s.originsOf(index))
			key := fmt.Sprint(origins)
			if reached[key] == nil {
				reached[key] = s.reach(ctx, origins)
			}
			s.boundStream(stream, reached[key])
		}
		s.boundDefinitions()
	}
}

func (s *sheet) boundStream(stream ir.Stream, reached []interval.Interval) {
	inflow := s.hullOf(sourcesOf(stream))
	for component := range s.width {
		s.narrow(stream.First+component, reached[component])
		if stream.Reactor == nil {
			s.narrow(stream.First+component, inflow[component])
		}
	}
	if tau := s.width - 1; stream.Reactor != nil {
		s.narrow(stream.First+tau, interval.Interval{Hi: inflow[tau].Hi + s.enclose(stream.Reactor.Tau).Hi})
	}
}

// originsOf returns the feeds and given streams that a stream is made from.
func (s *sheet) originsOf(index int) []int {
	var origins []int
	for _, source := range s.upstream(nil, index) {
		if kind := s.Streams[source].Kind; kind == ir.FeedStream || kind == ir.GivenStream {
			origins = append(origins, source)
		}
	}
	return origins
}

// hullOf returns bounds on any mixture of the streams.
func (s *sheet) hullOf(streams []int) []interval.Interval {
	bounds := make([]interval.Interval, s.width)
	for component := range bounds {
		bounds[component] = interval.Entire()
		for i, index := range streams {
			own := s.boundsOf(s.Streams[index], component)
			if i > 0 {
				own = own.Hull(bounds[component])
			}
			bounds[component] = own
		}
	}
	return bounds
}

func (s *sheet) boundsOf(stream ir.Stream, component int) interval.Interval {
	if stream.Kind == ir.FeedStream {
		value := s.study.Kinetics.Feeds[stream.Feed].Stream[component]
		return interval.Point(value)
	}
	return s.box[stream.First+component]
}

// reach returns bounds on the followed components of whatever reacts from the origins: the extremes of
// origin + Σ extent · change, with no species negative, and no reaction running against the sign of its rate.
func (s *sheet) reach(ctx context.Context, origins []interval.Interval) []interval.Interval {
	p := ir.NewProgram("stoichiometry")
	g := p.Graph
	add := func(bounds interval.Interval) ir.Expr {
		return g.Var(p.AddColumns(1, strconv.Itoa, diag.Span{}, ir.Column{Lower: bounds.Lo, Upper: bounds.Hi}))
	}
	values := make([]ir.Expr, s.width)
	for component, origin := range origins {
		values[component] = add(origin)
	}
	// Rates that differ by a constant factor, as a reaction's and its heat's do, share an extent.
	extents := map[ir.Expr]ir.Expr{}
	for _, term := range s.study.Kinetics.Terms {
		factor, factors := s.graph.Factors(term.Rate)
		rate := s.graph.Product(factors)
		if _, known := extents[rate]; !known {
			direction := interval.Entire()
			if s.enclose(rate).Lo >= 0 {
				direction.Lo = 0
			}
			extents[rate] = add(direction)
		}
		extent := g.Scale(factor, extents[rate])
		for _, change := range term.Changes {
			values[change.Variable] = g.Add(values[change.Variable], g.Scale(change.Amount, extent))
		}
	}
	for _, species := range values[:s.study.Kinetics.Species] {
		p.AddRow(ir.Row{Body: species, Upper: math.Inf(1)}, 0, diag.Span{})
	}
	bounds := make([]interval.Interval, s.width)
	for component := range bounds {
		bounds[component] = interval.Entire()
	}
	for _, component := range s.followed {
		if component >= s.study.Kinetics.Species {
			bounds[component].Lo = -greatest(ctx, p, g.Neg(values[component]))
		}
		bounds[component].Hi = greatest(ctx, p, values[component])
	}
	return bounds
}

// greatest returns a bound on a linear expression over a linear program, which is infinite if none is proven.
func greatest(ctx context.Context, p *ir.Program, e ir.Expr) float64 {
	p.SetObjective(ir.Objective{Expr: e, Maximize: true})
	searcher, err := search.New(job.Settings{LP: "embedded", NLP: "embedded"})
	if err != nil {
		return math.Inf(1)
	}
	outcome, err := searcher.Solve(ctx, p)
	if err != nil || !outcome.Bounded || outcome.Infeasible() {
		return math.Inf(1)
	}
	// Rounded up to four digits, it covers the solver's tolerance and reads well in a solver file.
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(outcome.Bound+1e-3*math.Abs(outcome.Bound), 'g', 4, 64), 64)
	return rounded
}
