package compiler

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

const (
	defaultModules = 2
	// maxDesignModules keeps the arrangements of one network, which double with each module, few enough to try.
	maxDesignModules = 5
)

// network lowers a call of network to the outlet of what is to be synthesised.
func (s *scope) network(call *lang.Call) value {
	if s.plant != nil {
		s.errorf(diag.Misplaced, call.Span(), "a plant has no continuous reactors, so no `network`").WithHint("use it in a design")
		return nil
	}
	own := s.addStream(ir.Stream{Kind: ir.NetworkStream, Span: call.Span(), Modules: &ir.Modules{Count: defaultModules}})
	if own == nil {
		return nil
	}
	s.design.deferred = append(s.design.deferred, func() { s.lowerNetwork(own, call) })
	return own
}

func (s *scope) lowerNetwork(own *stream, call *lang.Call) {
	const example = "write it like `network(inlet, modules = 2)`; `tau = 0 .. 5 [s]` limits each module"
	var inlets []ir.Part
	modules, given := s.design.Streams[own.index].Modules, map[string]bool{}
	for _, argument := range call.Arguments {
		if argument.Name == nil {
			inlets = append(inlets, ir.Part{Stream: s.streamIndex(argument.Value)})
			continue
		}
		switch name := argument.Name.String(); {
		case given[name]:
			s.errorf(diag.Arguments, argument.Name.Span(), "`%s` is given twice", name)
		case name == "modules":
			modules.Count, _ = s.wholeNumber(argument.Value, "the number of modules", 1, maxDesignModules)
		case name == "tau":
			s.limitModules(modules, argument)
		default:
			s.errorf(diag.Arguments, argument.Name.Span(), "`network` has no argument `%s`", name).WithHint(example)
		}
		given[argument.Name.String()] = true
	}
	if s.design.Streams[own.index].Parts = inlets; len(inlets) == 0 {
		s.errorf(diag.Arguments, call.Span(), "`network` needs an inlet").WithHint(example)
	}
}

func (s *scope) limitModules(modules *ir.Modules, argument lang.Field) {
	time, ok := s.tau.(quantity)
	if !ok {
		return
	}
	errors := len(s.errors)
	setting := s.setting(argument, time, ir.Setting{Upper: math.Inf(1)})
	if modules.Lower, modules.Upper = setting.Lower, setting.Upper; len(s.errors) == errors && !(setting.Upper > 0 && setting.Upper < math.Inf(1)) {
		s.errorf(diag.BadValue, argument.Value.Span(), "the `tau` of a module is a finite range").WithHint("write it like `tau = 0 .. 5 [s]`")
	}
}
