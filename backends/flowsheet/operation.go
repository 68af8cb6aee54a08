package flowsheet

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// An operation is a design with every decision made.
type operation struct {
	// values has one for each variable of the study.
	values []float64
	// profiles has, for each stream's reactor, the profile of each free control, on a time from 0 to 1.
	profiles [][]ir.Profile
}

// operationAt reads an operation from the values of the program's columns.
func (l *lowered) operationAt(x []float64) operation {
	o := operation{values: make([]float64, len(l.columns)), profiles: make([][]ir.Profile, len(l.Streams))}
	for variable, column := range l.columns {
		if column >= 0 {
			o.values[variable] = x[column]
		}
	}
	l.eachFreeControl(func(stream, control int, starts []float64) {
		if o.profiles[stream] == nil {
			o.profiles[stream] = make([]ir.Profile, len(l.Streams[stream].Reactor.Controls))
		}
		var profile ir.Profile
		for step, start := range starts {
			if value := x[l.controlColumn(stream, control, step)]; step == 0 || value != profile[len(profile)-1].Value {
				profile = append(profile, ir.Step{Time: start, Value: value})
			}
		}
		o.profiles[stream][control] = profile
	})
	return o
}

// eachFreeControl visits the free controls of every reactor, with the times at which their steps start.
func (l *lowered) eachFreeControl(visit func(stream, control int, starts []float64)) {
	for stream, inside := range l.interiors {
		if inside == nil {
			continue
		}
		starts := []float64{0}
		if inside.Trajectory != nil {
			starts = inside.Trajectory.Mesh.StepStarts()
		}
		for control, setting := range l.Streams[stream].Reactor.Controls {
			if setting.Free {
				visit(stream, control, starts)
			}
		}
	}
}

func (l *lowered) controlColumn(stream, control, step int) int {
	return l.interiors[stream].Column(len(l.followed)+control, step)
}

// valueAt returns a profile's value at a time.
func valueAt(profile ir.Profile, time float64) float64 {
	after, _ := slices.BinarySearchFunc(profile, time, func(step ir.Step, time float64) int {
		if step.Time <= time {
			return -1
		}
		return 1
	})
	return profile[max(after-1, 0)].Value
}

// define computes the names that each option defines. Definitions come after those that they read.
func (s *sheet) define(values []float64) {
	for _, definition := range s.Definitions {
		if holds(definition.When, values) {
			values[definition.Variable] = numeric.Evaluate(s.graph, values, definition.Expr)[0]
		}
	}
}

// A layout is an operation as a network.
type layout struct {
	// study has the given streams as further feeds, and the chosen options' parameters in its rates.
	study   *ir.Study
	network *ir.Network
	// simulator is set once the network has been simulated.
	simulator *simulate.Simulator
	// streams are those that exist, in the order of flow, and mixtures has what each is made of.
	streams  []int
	mixtures map[int]ir.Mixture
}

func (s *sheet) layOut(o operation) *layout {
	lay := &layout{study: s.studyAt(o.values), network: &ir.Network{}, mixtures: map[int]ir.Mixture{}}
	lay.streams = s.upstream(o.values, s.order...)
	kinetics := lay.study.Kinetics
	var reactors []int
	for _, index := range lay.streams {
		var source ir.Source
		switch stream := s.Streams[index]; stream.Kind {
		case ir.FeedStream:
			source = ir.Source{Feed: true, Index: stream.Feed}
		case ir.GivenStream:
			source = ir.Source{Feed: true, Index: len(kinetics.Feeds)}
			contents := s.physical(numeric.Evaluate(s.graph, o.values, stream.Contents...))
			kinetics.Feeds = append(kinetics.Feeds, ir.Feed{Name: stream.Name, Stream: contents})
		case ir.ReactedStream:
			source, reactors = ir.Source{Index: len(reactors)}, append(reactors, index)
		default:
			continue
		}
		lay.mixtures[index] = ir.Mixture{{Source: source, Fraction: 1}}
	}
	for _, index := range lay.streams {
		s.mix(lay, index, o.values)
	}
	for _, index := range reactors {
		lay.network.Reactors = append(lay.network.Reactors, s.reactorOf(lay, index, o))
	}
	s.nameReactors(lay, reactors)
	lay.network.Outlet = lay.mixtures[s.outletOf(lay)]
	return lay
}

// physical takes the rounding out of a stream's species.
func (s *sheet) physical(stream []float64) []float64 {
	for species := range s.study.Kinetics.Species {
		stream[species] = max(stream[species], 0)
	}
	return stream
}

// studyAt returns a copy of the study whose rates read only a stream and the controls.
func (s *sheet) studyAt(values []float64) *ir.Study {
	study, kinetics := *s.study, *s.study.Kinetics
	study.Graph, study.Kinetics = study.Graph.Clone(), &kinetics
	kinetics.Feeds, kinetics.Terms = slices.Clone(kinetics.Feeds), slices.Clone(kinetics.Terms)
	for i, term := range kinetics.Terms {
		kinetics.Terms[i].Rate = study.Graph.Import(study.Graph, func(variable int) ir.Expr {
			if variable < s.width+kinetics.Controls {
				return study.Graph.Var(variable)
			}
			return study.Graph.Const(values[variable])
		}, term.Rate)[0]
	}
	return &study
}

// mix returns a stream as a mixture of feeds and reactors.
func (s *sheet) mix(lay *layout, index int, values []float64) ir.Mixture {
	if mixture, known := lay.mixtures[index]; known {
		return mixture
	}
	var mixture ir.Mixture
	total := 0.0
	for _, part := range s.Streams[index].Parts {
		weight := numeric.Evaluate(s.graph, values, part.Weight)[0]
		if !holds(part.When, values) || !(weight > 0) {
			continue
		}
		total += weight
		for _, share := range s.mix(lay, part.Stream, values) {
			at := slices.IndexFunc(mixture, func(known ir.Share) bool { return known.Source == share.Source })
			if at < 0 {
				at, mixture = len(mixture), append(mixture, ir.Share{Source: share.Source})
			}
			mixture[at].Fraction += weight * share.Fraction
		}
	}
	for i := range mixture {
		mixture[i].Fraction /= total
	}
	lay.mixtures[index] = mixture
	return mixture
}

func (s *sheet) reactorOf(lay *layout, index int, o operation) ir.Reactor {
	stream := s.Streams[index]
	design := stream.Reactor
	reactor := ir.Reactor{
		Type: design.Type, Inlet: lay.mixtures[design.Inlet], Tau: max(numeric.Evaluate(s.graph, o.values, design.Tau)[0], 0),
		Outlet: s.physical(slices.Clone(o.values[stream.First:][:s.width])),
	}
	for control, setting := range design.Controls {
		profile := ir.Profile{{Value: numeric.Evaluate(s.graph, o.values, setting.Value)[0]}}
		if setting.Free {
			profile = slices.Clone(o.profiles[index][control])
			for i := range profile {
				profile[i].Time *= reactor.Tau
			}
			profile = slices.CompactFunc(profile, func(a, b ir.Step) bool { return a.Time == b.Time })
		}
		if control < s.study.Kinetics.Controls {
			reactor.Controls = append(reactor.Controls, profile)
		} else {
			reactor.Side, reactor.Alpha = lay.mixtures[design.Side], profile
		}
	}
	return reactor
}

// nameReactors names each reactor after its stream, without the options around it where that is clear, or else by its place.
func (s *sheet) nameReactors(lay *layout, streams []int) {
	short := func(index int) string {
		name := s.Streams[index].Name
		return name[strings.LastIndex(name, ".")+1:]
	}
	uses := map[string]int{}
	for _, index := range streams {
		uses[short(index)]++
	}
	for _, feed := range lay.study.Kinetics.Feeds {
		uses[feed.Name]++
	}
	for i, index := range streams {
		name := s.Streams[index].Name
		switch {
		case s.Streams[index].Anonymous:
			for name = "R" + strconv.Itoa(i+1); uses[name] > 0; {
				name += "_"
			}
		case uses[short(index)] == 1:
			name = short(index)
		}
		lay.network.Reactors[i].Name = name
	}
}

// outletOf returns the last stream that the objective reads, or else the last of all.
func (s *sheet) outletOf(lay *layout) int {
	read := map[int]bool{}
	if objective := s.study.Objective; objective != nil {
		for _, variable := range s.graph.Variables(objective.Expr) {
			if stream, _, ok := s.streamOf(variable); ok {
				read[stream] = true
			}
		}
	}
	for _, index := range slices.Backward(lay.streams) {
		if read[index] {
			return index
		}
	}
	return lay.streams[len(lay.streams)-1]
}

// streamOf returns the contents of a mixture of the layout's feeds and reactors.
func (lay *layout) streamOf(mixture ir.Mixture) []float64 {
	stream := make([]float64, lay.study.Kinetics.Width())
	for _, share := range mixture {
		var source []float64
		if share.Source.Feed {
			source = lay.study.Kinetics.Feeds[share.Source.Index].Stream
		} else {
			source = lay.network.Reactors[share.Source.Index].Outlet
		}
		floats.AddScaled(stream, share.Fraction, source)
	}
	return stream
}

// reactor returns the network's reactor for a stream.
func (lay *layout) reactor(stream int) *ir.Reactor {
	return &lay.network.Reactors[lay.mixtures[stream][0].Source.Index]
}

func (lay *layout) simulate() (err error) {
	if lay.simulator, err = simulate.New(lay.study); err == nil {
		*lay.network, _, err = lay.simulator.Run(*lay.network)
	}
	return err
}

// inside returns the simulated contents of a stream's PFR or DSR at ascending shares of its residence time.
func (lay *layout) inside(stream int, shares []float64) ([][]float64, error) {
	times := floats.ScaleTo(make([]float64, len(shares)), lay.reactor(stream).Tau, shares)
	return lay.simulator.Profile(*lay.network, lay.mixtures[stream][0].Source.Index, times)
}
