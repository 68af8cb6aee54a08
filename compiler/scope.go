package compiler

import (
	"maps"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A scope maps names to symbols, and lowers the expressions that stand in it. From the outside in,
// a study has the scopes of the built-in names, the file and the study itself, and one for each call.
type scope struct {
	*builder
	parent  *scope
	symbols map[string]*symbol
	ordered []*symbol
	// branch is set in the block of a design or of an option.
	branch *branch
}

// A symbol is a named value. It is worked out when it is first read, so declarations may come in any order.
type symbol struct {
	// name is nil for a built-in.
	name lang.Name
	// keyword is that of the statement that declares it.
	keyword string
	// variable is the index of a species, a state or a control.
	variable int
	// define is nil once value is known.
	define   func() value
	value    value
	defining bool
}

func (sym *symbol) isDefinition() bool { return sym.keyword == "param" || sym.keyword == "let" }

func (b *builder) newScope(parent *scope) *scope {
	return &scope{builder: b, parent: parent, symbols: map[string]*symbol{}}
}

// bind gives a name a value that no statement declares.
func (s *scope) bind(name string, v value) { s.symbols[name] = &symbol{value: v} }

// declare adds a name, which may hide a built-in but nothing that the model declares.
// It returns nil if the name is taken.
func (s *scope) declare(name lang.Name, keyword string, define func() value) *symbol {
	text := name.String()
	if text == "tau" || text == "feed" && keyword != "feed" {
		s.errorf(diag.Redeclared, name.Span(), "`%s` is built in, and cannot be declared", text).WithHint("choose another name")
		return nil
	}
	if earlier := s.lookup(text); earlier != nil && earlier.name != nil {
		problem := s.redeclared(name, earlier.name)
		if earlier.isDefinition() && s.symbols[text] == nil {
			problem.WithHint("choose another name; only a `param` of a study overrides the file's value")
		}
		return nil
	}
	sym := &symbol{name: name, keyword: keyword, define: define}
	s.symbols[text] = sym
	s.ordered = append(s.ordered, sym)
	return sym
}

func (c *compilation) redeclared(name, earlier lang.Name) finding {
	return c.errorf(diag.Redeclared, name.Span(), "`%s` is declared twice", name).WithNote(earlier.Span(), "it is also declared here")
}

func (s *scope) lookup(name string) *symbol {
	for ; s != nil; s = s.parent {
		if sym := s.symbols[name]; sym != nil {
			return sym
		}
	}
	return nil
}

// names returns every name in reach.
func (s *scope) names() []string {
	var names []string
	for ; s != nil; s = s.parent {
		names = slices.AppendSeq(names, maps.Keys(s.symbols))
	}
	return names
}

// find returns the symbol that a name means, and reports the error if there is none.
func (s *scope) find(name lang.Name) *symbol {
	text := name.String()
	if sym := s.lookup(text); sym != nil {
		if sym.keyword == "param" {
			s.used[text] = true
		}
		return sym
	}
	if s.isNews(name) {
		problem := s.errorf(diag.UnknownName, name.Span(), "unknown name `%s`", name)
		if hint, ok := unknownNameHints[text]; ok {
			problem.WithHint("%s", hint)
		}
		if text != "log" && s.maySuggest() {
			problem.Suggest(text, s.names())
		}
	}
	return nil
}

// isNews reports whether an unknown name is still to be reported.
func (c *compilation) isNews(name lang.Name) bool {
	return !c.halted && !c.excused(name.String()) && !c.reported[report{span: name.Span(), severity: diag.Error}]
}

var unknownNameHints = map[string]string{
	"log":  "which logarithm? Write `ln` for the natural one, or `log10`",
	"pow":  "a power is written `x^y`",
	"e":    "for a power of Euler's number, write `exp(x)`",
	"R":    "the gas constant is built in as `gas_constant`",
	"feed": "declare it, as in `feed { A = 1 [mol/L] }`",
}

// use returns a symbol's value for a place that reads it.
func (b *builder) use(sym *symbol, span diag.Span) value {
	v := b.resolve(sym)
	if atUse, ok := v.(contextual); ok {
		return atUse(span)
	}
	return v
}

func (b *builder) resolve(sym *symbol) value {
	if sym.define == nil {
		return sym.value
	}
	if !b.enter(sym) {
		return nil
	}
	sym.value = sym.define()
	sym.define = nil
	b.leave()
	return sym.value
}

// enter notes that work on a symbol begins. If it has begun already, that is a cycle, and enter reports false.
func (b *builder) enter(sym *symbol) bool {
	if sym.defining {
		b.reportCycle(b.pending[slices.Index(b.pending, sym):])
		return false
	}
	sym.defining = true
	b.pending = append(b.pending, sym)
	return true
}

func (b *builder) leave() {
	b.pending[len(b.pending)-1].defining = false
	b.pending = b.pending[:len(b.pending)-1]
}

func (b *builder) reportCycle(symbols []*symbol) {
	names := make([]lang.Name, len(symbols))
	for i, sym := range symbols {
		names[i] = sym.name
	}
	b.cycle(names)
}

// cycle reports names that each need the next. It starts from the one that is written first,
// so that the message is the same wherever the cycle was entered.
func (c *compilation) cycle(members []lang.Name) {
	const maxNotes = 8
	start := func(name lang.Name) int { offset, _ := name.Span().Offsets(); return offset }
	first := 0
	for i, member := range members {
		if start(member) < start(members[first]) {
			first = i
		}
	}
	members = slices.Concat(members[first:], members[:first])
	var path strings.Builder
	for _, member := range members {
		path.WriteString(member.String() + " -> ")
	}
	problem := c.errorf(diag.Cycle, members[0].Span(), "`%s` depends on itself: %s%s", members[0], path.String(), members[0])
	for _, member := range members[1:min(len(members), 1+maxNotes)] {
		problem.WithNote(member.Span(), "the cycle passes through `%s`", member)
	}
}

// listLets adds the scope's named numbers to the study, but for one that hides a built-in variable, whose name is taken.
func (s *scope) listLets() {
	for _, sym := range s.ordered {
		q, isNumber := sym.value.(quantity)
		hides := func(variable ir.Variable) bool { return variable.Name == sym.name.String() }
		if isNumber && sym.keyword == "let" && q.reads&s.unreadable == 0 && !slices.ContainsFunc(s.study.Variables, hides) {
			s.study.Lets = append(s.study.Lets, ir.Let{Name: sym.name.String(), Expr: q.expr, Unit: s.unitOf(q), Local: s != s.file})
		}
	}
}

// checkAll works out the symbols that nothing has read, for their errors.
func (s *scope) checkAll() {
	for _, sym := range s.ordered {
		if f, ok := s.resolve(sym).(*function); ok && !f.called {
			f.inline(make([]value, len(f.syntax.Parameters)))
		}
	}
}
