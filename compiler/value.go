package compiler

import (
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

// A value is what an expression means. The nil value stands for one with an error that has been
// reported; what is built on it is nil too, and silent.
type value interface {
	// what names the kind of value for a message, as in "a number".
	what() string
}

// A container is a value with members, such as a feed.
type container interface {
	value
	// member returns the value of owner.name, and reports the error if there is none.
	member(s *scope, name lang.Name) value
}

// A callable is a function.
type callable interface {
	value
	call(s *scope, call *lang.Call) value
}

// A contextual value is worked out at each use, since it exists in some places only.
type contextual func(use diag.Span) value

func (contextual) what() string { return "a number" }

// A reading is the set of the kinds of variable that a value depends on, as it is written.
type reading uint32

func reads(kinds ...ir.VariableKind) reading {
	var set reading
	for _, kind := range kinds {
		set |= 1 << kind
	}
	return set
}

// A quantity is a number with a dimension.
type quantity struct {
	expr  ir.Expr
	dim   units.Dimension
	reads reading
	// anyDim marks a literal 0 and its multiples, which fit every dimension.
	anyDim bool
	// boolean marks what is 0 or 1 and may stand as a condition.
	boolean bool
	// unit is the one in which the value was written, if there is such a one.
	unit *writtenUnit
}

func (quantity) what() string { return "a number" }

func (q quantity) fits(dim units.Dimension) bool { return q.anyDim || q.dim == dim }

// offset returns what the quantity gained by being written as an absolute degC or degF.
func (q quantity) offset() float64 {
	if q.unit == nil {
		return 0
	}
	return q.unit.Offset()
}

// A truth is a condition as it is written, before it is fitted to a require or an expect.
type truth struct {
	condition ir.Condition
	reads     reading
	// size counts the conditions in it, with every name expanded.
	size int
}

func (truth) what() string { return "a condition" }

// A namespace is a container whose members are symbols.
type namespace struct {
	description string
	members     *scope
}

func (n namespace) what() string { return n.description }

func (n namespace) member(s *scope, name lang.Name) value {
	if sym := n.members.symbols[name.String()]; sym != nil {
		return s.use(sym, name.Span())
	}
	if problem := s.errorf(diag.UnknownName, name.Span(), "%s has no `%s`", n.description, name); s.maySuggest() {
		problem.Suggest(name.String(), n.members.names())
	}
	return nil
}
