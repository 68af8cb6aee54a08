package superstructure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

const sideSteps = 16

// An expansion is a design whose networks are written out as modules: choices, reactors and mixtures.
type expansion struct {
	*ir.Study
	// start, if not nil, is the network from which a solver starts.
	start *ir.Network
	// times has the variable of each residence time whose range the design does not give.
	times []int
	// weights has the variable of each share.
	weights []int
	// span and when are those of the network being written out.
	span diag.Span
	when ir.Guard
}

// expand writes each network of a design out with at most the given number of modules, whose tubes are of the given type.
func expand(design *ir.Study, most int, tube ir.ReactorType, start *ir.Network) *expansion {
	study, own := *design, *design.Design
	study.Design, study.Graph, study.Variables = &own, design.Graph.Clone(), slices.Clone(design.Variables)
	own.Decisions, own.Choices, own.Streams = slices.Clone(own.Decisions), slices.Clone(own.Choices), slices.Clone(own.Streams)
	e := &expansion{Study: &study, start: start}
	for index, stream := range design.Design.Streams {
		if stream.Kind == ir.NetworkStream {
			e.network(index, min(most, stream.Modules.Count), tube)
		}
	}
	return e
}

func (e *expansion) network(index, count int, tube ir.ReactorType) {
	stream := e.Design.Streams[index]
	e.span, e.when = stream.Span, stream.When
	var sources []int
	for _, part := range stream.Parts {
		sources = append(sources, part.Stream)
	}
	inlets := len(sources)
	for k := range count {
		var start *ir.Reactor
		if e.start != nil && k < len(e.start.Reactors) {
			start = &e.start.Reactors[k]
		}
		sources = append(sources, e.module(fmt.Sprint(stream.Name, ".module", k+1), stream.Modules, tube, sources, inlets, start))
	}
	var start ir.Mixture
	if e.start != nil {
		start = e.start.Outlet
	}
	parts := e.shares(stream.Name+".outlet", e.when, sources, inlets, start)
	outlet := &e.Design.Streams[index]
	outlet.Kind, outlet.Parts, outlet.Modules = ir.MixedStream, parts, nil
}

// module adds a choice between a CSTR and a tube, on a mixture of the sources, and returns its outlet.
func (e *expansion) module(name string, modules *ir.Modules, tube ir.ReactorType, sources []int, inlets int, start *ir.Reactor) int {
	quick, slow := e.timeScales()
	kinds, lower, upper := []ir.ReactorType{tube, ir.CSTR}, modules.Lower, modules.Upper
	if upper == 0 {
		upper = 100 * slow
	}
	from := ir.Reactor{Tau: min(max(math.Sqrt(quick*slow), lower), (lower+upper)/2)}
	if start != nil {
		if from, upper = *start, max(upper, 2*start.Tau); start.Type == ir.CSTR {
			slices.Reverse(kinds)
		}
	}
	tau := e.decide(ir.Variable{Name: name + ".time", Unit: e.Variables[e.Kinetics.Tau()].Unit, Lower: lower, Upper: upper}, e.when, from.Tau)
	if modules.Upper == 0 {
		e.times = append(e.times, tau)
	}
	inlet := e.mixture(name+".inlet", e.when, sources, inlets, from.Inlet)
	choice, chosen := ir.Disjunction{Name: name, Span: e.span, When: e.when}, ir.Stream{Name: name, Kind: ir.ChosenStream, When: e.when}
	for _, kind := range kinds {
		option := e.declare(ir.Variable{Name: name + "." + string(kind), Kind: ir.Option, Upper: 1})
		reactor := &ir.DesignReactor{Type: kind, Inlet: inlet, Tau: e.Graph.Var(tau), Collocation: modules.Collocation}
		for _, control := range e.Variables[e.Kinetics.Width():][:e.Kinetics.Controls] {
			reactor.Controls = append(reactor.Controls, ir.Setting{Free: true, Lower: control.Lower, Upper: control.Upper})
		}
		if kind == ir.DSR {
			// Ever finer steps of a side stream that hardly pays would take most of the time.
			reactor.Collocation.Elements = cmp.Or(reactor.Collocation.Elements, sideSteps)
			alpha := ir.Setting{Free: true, Upper: 2 / math.Sqrt(quick*slow)}
			for _, step := range from.Alpha {
				alpha.Upper = max(alpha.Upper, 2*step.Value)
			}
			reactor.Side, reactor.Controls = e.mixture(name+".side", ir.When(option), sources, inlets, from.Side), append(reactor.Controls, alpha)
		}
		made := e.add(ir.Stream{Name: name + "." + string(kind) + ".out", Kind: ir.ReactedStream, When: ir.When(option), Reactor: reactor})
		choice.Options = append(choice.Options, option)
		chosen.Parts = append(chosen.Parts, ir.Part{Stream: made, Weight: e.Graph.Const(1), When: ir.When(option)})
	}
	e.Design.Choices = append(e.Design.Choices, choice)
	return e.add(chosen)
}

func (e *expansion) mixture(name string, when ir.Guard, sources []int, inlets int, start ir.Mixture) int {
	if len(sources) == 1 {
		return sources[0]
	}
	return e.add(ir.Stream{Name: name, Kind: ir.MixedStream, When: when, Parts: e.shares(name, when, sources, inlets, start)})
}

// shares returns the sources, the first of which are inlets, with a decision for each. Unless told, they start in series.
func (e *expansion) shares(name string, when ir.Guard, sources []int, inlets int, start ir.Mixture) (parts []ir.Part) {
	for k, source := range sources {
		share, own := 0.0, ir.Source{Feed: true, Index: k}
		if k >= inlets {
			own = ir.Source{Index: k - inlets}
		}
		switch at := slices.IndexFunc(start, func(s ir.Share) bool { return s.Source == own }); {
		case at >= 0:
			share = start[at].Fraction
		case start == nil && len(sources) == inlets:
			share = 1 / float64(inlets)
		case start == nil && k == len(sources)-1:
			share = 1
		}
		weight := e.decide(ir.Variable{Name: name + ".of." + e.Design.Streams[source].Name, Upper: 1}, when, share)
		parts, e.weights = append(parts, ir.Part{Stream: source, Weight: e.Graph.Var(weight)}), append(e.weights, weight)
	}
	return parts
}

func (e *expansion) declare(variable ir.Variable) int {
	variable.Span = e.span
	e.Variables = append(e.Variables, variable)
	return len(e.Variables) - 1
}

func (e *expansion) decide(variable ir.Variable, when ir.Guard, start float64) int {
	variable.Kind = ir.Continuous
	index := e.declare(variable)
	e.Design.Decisions = append(e.Design.Decisions, ir.Decision{Variable: index, When: when, Start: &start})
	return index
}

// add appends a stream with its variables, and returns its index.
func (e *expansion) add(stream ir.Stream) int {
	stream.Anonymous, stream.Span, stream.First = true, e.span, len(e.Variables)
	for _, component := range e.Variables[:e.Kinetics.Width()] {
		component.Name, component.Kind = stream.Name+"."+component.Name, ir.Derived
		e.declare(component)
	}
	e.Design.Streams = append(e.Design.Streams, stream)
	return len(e.Design.Streams) - 1
}

// timeScales returns the times in which the quickest and the slowest reaction use a typical amount, where all are at their typical sizes.
func (e *expansion) timeScales() (quick, slow float64) {
	typical, g := goal.Typical(e.Study), ir.NewGraph()
	at := func(index int) ir.Expr {
		variable := e.Variables[index]
		if middle := (variable.Lower + variable.Upper) / 2; index >= e.Kinetics.Width() && math.Abs(middle) < math.Inf(1) {
			return g.Const(middle)
		} else if index >= len(typical) {
			return g.Const(1)
		}
		return g.Const(typical[index])
	}
	quick = math.Inf(1)
	for _, term := range e.Kinetics.Terms {
		rate, _ := g.ConstValue(g.Import(e.Graph, at, term.Rate)[0])
		speed := 0.0
		for _, change := range term.Changes {
			if change.Variable != e.Kinetics.Tau() {
				speed = max(speed, math.Abs(rate*change.Amount)/typical[change.Variable])
			}
		}
		if 0 < speed && speed < math.Inf(1) {
			quick, slow = min(quick, 1/speed), max(slow, 1/speed)
		}
	}
	if slow == 0 {
		return 1, 1
	}
	return quick, slow
}
