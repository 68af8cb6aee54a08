package compiler

import (
	"math"
	"regexp"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

// A builtin is a function of the language.
type builtin func(s *scope, call *lang.Call) value

func (builtin) what() string                           { return "a function" }
func (f builtin) call(s *scope, call *lang.Call) value { return f(s, call) }

var gasConstantUnit = units.MustParse("J/(mol*K)")

// gasConstant is the Avogadro constant times the Boltzmann constant, both of which are exact.
const gasConstant = 6.02214076e23 * 1.380649e-23

// bindBuiltins gives the outermost scope the names that every model has.
func (s *scope) bindBuiltins() {
	s.bind("pi", quantity{expr: s.graph.Const(math.Pi)})
	s.bind("gas_constant", quantity{expr: s.graph.Const(gasConstant), dim: gasConstantUnit.Dimension()})
	for _, op := range []ir.Op{ir.OpExp, ir.OpLn, ir.OpTanh, ir.OpSqrt, ir.OpAbs} {
		s.bind(op.String(), builtin(func(s *scope, call *lang.Call) value { return s.elementary(op, call) }))
	}
	for _, op := range []ir.Op{ir.OpMin, ir.OpMax} {
		s.bind(op.String(), builtin(func(s *scope, call *lang.Call) value { return s.extreme(op, call) }))
	}
	s.bind("log10", builtin((*scope).log10))
	for name, relation := range map[string]ir.Relation{"exactly": ir.Equal, "atmost": ir.AtMost, "atleast": ir.AtLeast} {
		s.bind(name, builtin(func(s *scope, call *lang.Call) value { return s.count(relation, call) }))
	}
}

func (s *scope) call(call *lang.Call) value {
	if f, ok := as[callable](s, s.eval(call.Function), call.Function, "a function"); ok {
		return f.call(s, call)
	}
	for _, argument := range call.Arguments {
		s.eval(argument.Value)
	}
	return nil
}

var decimalComma = regexp.MustCompile(`\b\d+,\d+`)

// positional reports whether a call has no named arguments and as many as are wanted, or if orMore, at least as many.
func (s *scope) positional(call *lang.Call, wanted int, orMore bool) bool {
	for _, argument := range call.Arguments {
		if argument.Name != nil {
			s.errorf(diag.Arguments, argument.Name.Span(), "`%s` takes its arguments by position, not by name", call.Function)
			return false
		}
	}
	given := len(call.Arguments)
	if given > wanted && s.hasDecimalComma(call) {
		return false
	}
	if given == wanted || given > wanted && orMore {
		return true
	}
	noun := "arguments"
	if orMore {
		noun = "or more arguments"
	} else if wanted == 1 {
		noun = "argument"
	}
	s.errorf(diag.Arguments, call.Span(), "`%s` takes %d %s, not %d", call.Function, wanted, noun, given)
	return false
}

// hasDecimalComma reports a comma that parts two arguments and stands between digits.
func (s *scope) hasDecimalComma(call *lang.Call) bool {
	for i, argument := range call.Arguments[1:] {
		_, end := call.Arguments[i].Value.Span().Offsets()
		around := argument.Value.Span().File().Span(end-1, end+2)
		if _, isName := call.Arguments[i].Value.(lang.Name); !isName && decimalComma.MatchString(around.Text()) {
			s.errorf(diag.DecimalComma, around, "this number has a decimal comma").
				WithHint("write a point, or if these are two arguments, put a space after the comma")
			return true
		}
	}
	return false
}

// elementary applies a function of one number.
func (s *scope) elementary(op ir.Op, call *lang.Call) value {
	if !s.positional(call, 1, false) {
		return nil
	}
	q, ok := s.number(call.Arguments[0].Value)
	switch operand := (side{q, call}); {
	case !ok:
	case op == ir.OpSqrt:
		return s.power(operand, side{quantity{expr: s.graph.Const(0.5)}, call})
	case op == ir.OpAbs:
		return s.apply(op, operand, operand, quantity{dim: q.dim, anyDim: q.anyDim, unit: q.unit})
	case s.isPlain(side{q, call.Arguments[0].Value}, "the argument of `"+call.Function.String()+"`"):
		return s.apply(op, operand, operand, quantity{})
	}
	return nil
}

func (s *scope) log10(call *lang.Call) value {
	natural, ok := s.elementary(ir.OpLn, call).(quantity)
	if !ok {
		return nil
	}
	natural.expr = s.graph.Div(natural.expr, s.graph.Const(math.Ln10))
	// The logarithm of a power of ten is whole, as an exponent or a count may need it to be.
	if number, ok := s.graph.ConstValue(natural.expr); ok && math.Abs(number-math.Round(number)) < 4e-16*math.Abs(number) {
		natural.expr = s.graph.Const(math.Round(number))
	}
	return natural
}

// extreme lowers min or max.
func (s *scope) extreme(op ir.Op, call *lang.Call) value {
	if !s.positional(call, 2, true) {
		return nil
	}
	first := call.Arguments[0].Value
	result, ok := s.number(first)
	for _, argument := range call.Arguments[1:] {
		next, nextOK := s.number(argument.Value)
		if ok = ok && nextOK; ok {
			result, ok = s.additive(op, side{result, first}, side{next, argument.Value}, "the arguments of `"+op.String()+"`").(quantity)
		}
	}
	if !ok {
		return nil
	}
	return result
}

// A function is one that the model declares. It is inlined, and checked, at each call.
type function struct {
	syntax *lang.Function
	symbol *symbol
	home   *scope
	called bool
}

func (*function) what() string { return "a function" }

func (s *scope) declareFunction(statement *lang.Statement) {
	syntax := statement.Form.(*lang.Function)
	seen := map[string]lang.Name{}
	for _, parameter := range syntax.Parameters {
		if earlier := seen[parameter.String()]; earlier != nil {
			s.redeclared(parameter, earlier)
		}
		seen[parameter.String()] = parameter
	}
	if sym := s.declare(syntax.Name, "func", nil); sym != nil {
		sym.value = &function{syntax: syntax, symbol: sym, home: s}
	}
}

func (f *function) call(s *scope, call *lang.Call) value {
	arguments := make([]value, len(call.Arguments))
	for i, argument := range call.Arguments {
		arguments[i] = s.eval(argument.Value)
	}
	if !s.positional(call, len(f.syntax.Parameters), false) {
		return nil
	}
	known := len(s.errors)
	s.calls = append(s.calls, call)
	result := f.inline(arguments)
	s.calls = s.calls[:len(s.calls)-1]
	for _, problem := range s.errors[known:] {
		if f.isBlamedOnCall(problem) {
			finding{problem}.WithNote(call.Span(), "in this call of `%s`", call.Function)
		}
	}
	return result
}

// isBlamedOnCall reports whether an error may come from the arguments: it is one of units or values,
// and lies in the function's body or in a call from there.
func (f *function) isBlamedOnCall(problem *diag.Diagnostic) bool {
	const maxNotes = 4
	place, body := problem.Span, f.syntax.Body.Span()
	if notes := len(problem.Related); notes > 0 {
		place = problem.Related[notes-1].Span
	}
	start, _ := place.Offsets()
	from, to := body.Offsets()
	return (problem.Code == diag.UnitMismatch || problem.Code == diag.BadValue) && len(problem.Related) < maxNotes &&
		place.File() == body.File() && from <= start && start < to
}

func (f *function) inline(arguments []value) value {
	b := f.home.builder
	f.called = true
	if !b.enter(f.symbol) {
		return nil
	}
	defer b.leave()
	body := b.newScope(f.home)
	for i, parameter := range f.syntax.Parameters {
		body.bind(parameter.String(), arguments[i])
	}
	return body.eval(f.syntax.Body)
}
