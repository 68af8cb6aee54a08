package compiler

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// declareDecisions declares the names of a var or an int.
func (s *scope) declareDecisions(statement *lang.Statement) {
	syntax := statement.Form.(*lang.Bounded)
	kind := ir.Continuous
	if keyword(statement) == "int" {
		kind = ir.Integer
	}
	for _, name := range syntax.Names {
		index := len(s.design.Decisions)
		if s.declare(name, keyword(statement), func() value { return s.defineDecision(index, syntax) }) != nil {
			s.addDecision(name, kind)
		}
	}
}

func (s *scope) declareBooleans(statement *lang.Statement) {
	for _, name := range statement.Form.(*lang.Names).Names {
		if sym := s.declare(name, "bool", nil); sym != nil {
			sym.value = s.boolean(s.addDecision(name, ir.Integer))
		}
	}
}

func (s *scope) addDecision(name lang.Name, kind ir.VariableKind) int {
	variable := s.addVariable(ir.Variable{Name: s.branch.prefix + name.String(), Kind: kind, Upper: 1, Span: name.Span()})
	s.design.Decisions = append(s.design.Decisions, ir.Decision{Variable: variable, When: s.branch.when})
	return variable
}

// boolean returns the value of a variable that is 0 or 1.
func (b *builder) boolean(variable int) quantity {
	return quantity{expr: b.graph.Var(variable), reads: reads(b.study.Variables[variable].Kind), boolean: true}
}

func (s *scope) defineDecision(index int, syntax *lang.Bounded) value {
	within, ok := s.openInterval(syntax.Range)
	if !ok {
		return nil
	}
	variable := s.design.Decisions[index].Variable
	whole := s.study.Variables[variable].Kind == ir.Integer
	if whole {
		if !s.isPlain(side{within.like, syntax.Range}, "an int") {
			return nil
		}
		if within.lower, within.upper = math.Ceil(within.lower), math.Floor(within.upper); within.lower > within.upper {
			s.errorf(diag.BadValue, syntax.Range.Span(), "this range holds no whole number")
		}
	}
	if syntax.Start != nil {
		s.design.Decisions[index].Start = s.start(syntax, within)
	}
	s.study.Variables[variable].Lower, s.study.Variables[variable].Upper = within.lower, within.upper
	q := s.variable(variable, within.like)
	if whole {
		s.study.Variables[variable].Unit = ir.Unit{}
	}
	return q
}

func (s *scope) start(syntax *lang.Bounded, within interval) *float64 {
	q, ok := s.constant(syntax.Start, "a start")
	if ok {
		_, ok = s.alike(side{within.like, syntax.Range}, side{q, syntax.Start}, syntax.Start.Span(), "the range and its start")
	}
	start := s.valueOf(q)
	if ok && (start < within.lower || start > within.upper) {
		s.errorf(diag.BadValue, syntax.Start.Span(), "the start lies outside the range %s", quote(syntax.Range))
	}
	return &start
}
