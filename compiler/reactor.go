package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

var reactorExamples = map[ir.ReactorType]string{
	ir.CSTR: "cstr(inlet, t)", ir.PFR: "pfr(inlet, t)", ir.DSR: "dsr(inlet, t, side = s, alpha = 0 .. 1 [1/s])",
}

// reactor lowers a call of cstr, pfr or dsr to its outlet.
func (s *scope) reactor(kind ir.ReactorType, call *lang.Call) value {
	reactor := &ir.DesignReactor{Type: kind}
	own := s.addStream(ir.Stream{Kind: ir.ReactedStream, Span: call.Span(), Reactor: reactor})
	if own == nil {
		return nil
	}
	s.design.deferred = append(s.design.deferred, func() { s.lowerReactor(reactor, call) })
	return own
}

func (s *scope) lowerReactor(reactor *ir.DesignReactor, call *lang.Call) {
	positional := slices.IndexFunc(call.Arguments, func(argument lang.Field) bool { return argument.Name != nil })
	if positional < 0 {
		positional = len(call.Arguments)
	}
	misplaced := slices.ContainsFunc(call.Arguments[positional:], func(argument lang.Field) bool { return argument.Name == nil })
	if positional != 2 || misplaced {
		if positional < 2 || !s.hasDecimalComma(call) {
			s.errorf(diag.Arguments, call.Span(), "`%s` takes an inlet and a residence time, and after them only named arguments", call.Function).
				WithHint("write it like `%s`", reactorExamples[reactor.Type])
		}
		return
	}
	time, ok := s.tau.(quantity)
	if reactor.Inlet = s.streamIndex(call.Arguments[0].Value); !ok {
		return
	}
	reactor.Tau = s.argument(call.Arguments[1].Value, time, "a residence time", 0, math.Inf(1))
	for _, control := range s.controls {
		variable := s.study.Variables[control.variable]
		reactor.Controls = append(reactor.Controls, ir.Setting{Free: true, Lower: variable.Lower, Upper: variable.Upper})
	}
	given := map[string]lang.Name{}
	for _, argument := range call.Arguments[2:] {
		if earlier := given[argument.Name.String()]; earlier != nil {
			s.errorf(diag.Arguments, argument.Name.Span(), "`%s` is given twice", argument.Name)
			continue
		}
		given[argument.Name.String()] = argument.Name
		s.lowerNamedArgument(reactor, argument, time)
	}
	if reactor.Type == ir.DSR && (given["side"] == nil || given["alpha"] == nil) {
		s.errorf(diag.Arguments, call.Span(), "a `dsr` needs both `side` and `alpha`").WithHint("write it like `%s`", reactorExamples[ir.DSR])
	}
}

func (s *scope) streamIndex(e lang.Expr) int {
	if own := s.asStream(s.eval(e), e); own != nil {
		return own.index
	}
	return 0
}

func (s *scope) lowerNamedArgument(reactor *ir.DesignReactor, argument lang.Field, time quantity) {
	name := argument.Name.String()
	names := make([]string, len(s.controls))
	for i, control := range s.controls {
		names[i] = control.name.String()
	}
	switch control := slices.Index(names, name); {
	case reactor.Type == ir.DSR && name == "side":
		reactor.Side = s.streamIndex(argument.Value)
	case reactor.Type == ir.DSR && name == "alpha":
		perTime := quantity{dim: quantity{}.dim.Div(time.dim)}
		reactor.Controls = append(reactor.Controls, s.setting(argument, perTime, ir.Setting{Upper: math.Inf(1)}))
	case control >= 0:
		if like, ok := s.resolve(s.controls[control]).(quantity); ok {
			reactor.Controls[control] = s.setting(argument, like, reactor.Controls[control])
		}
	case name == "side" || name == "alpha":
		s.errorf(diag.Arguments, argument.Name.Span(), "only a `dsr` has `%s`", name)
	default:
		s.errorf(diag.Arguments, argument.Name.Span(), "`%s` is no control", name).
			WithHint("a named argument fixes a control of the file, such as `control T in 300 .. 400 [K]`").Suggest(name, names)
	}
}

// setting lowers the value of a control, or a range within which it is free.
func (s *scope) setting(argument lang.Field, like quantity, limits ir.Setting) ir.Setting {
	e, role := argument.Value, "`"+argument.Name.String()+"`"
	if ends, ok := e.(*lang.Operation); !ok || ends.Operators[0].String() != ".." {
		return ir.Setting{Value: s.argument(e, like, role, limits.Lower, limits.Upper)}
	}
	within, ok := s.openInterval(e)
	within.like.anyDim = within.lower == 0 && math.IsInf(within.upper, 1) && within.like.dim.IsNone()
	if ok && s.hasDimension(side{within.like, e}, like, role) {
		s.liesWithin(e, role, within.lower, limits.Lower, limits.Upper)
		s.liesWithin(e, role, within.upper, limits.Lower, limits.Upper)
	}
	return ir.Setting{Free: true, Lower: within.lower, Upper: within.upper}
}
