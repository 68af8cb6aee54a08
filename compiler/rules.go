package compiler

import (
	"iter"
	"maps"

	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A rule says what a statement does in a block. Every declare of the block runs before any lower.
type rule struct {
	// setting names what the statement sets, if a block has only one of those.
	// In a study that extends another, it replaces the earlier one.
	setting string
	declare func(*scope, *lang.Statement)
	lower   func(*scope, *lang.Statement)
}

// rules maps the keywords that a block may hold to what they do.
type rules map[string]rule

// with returns the union of two sets of rules, in which the second prevails.
func (r rules) with(more rules) rules {
	union := maps.Clone(r)
	maps.Copy(union, more)
	return union
}

// declareBlock declares the names of a block, and reports what may not stand there.
// Place finishes that message, as in "in a region".
func (s *scope) declareBlock(statements []*lang.Statement, allowed rules, place string) {
	for _, statement := range statements {
		switch r, ok := allowed[keyword(statement)]; {
		case s.halted || isBroken(statement):
		case !ok:
			s.misplaced(statement, place)
		case r.declare != nil:
			r.declare(s, statement)
		}
	}
}

func (s *scope) misplaced(statement *lang.Statement, place string) {
	problem := s.errorf(diag.Misplaced, statement.Keyword.Span(), "`%s` cannot stand %s", keyword(statement), place)
	if _, ok := fileRules()[keyword(statement)]; ok || isStudy(statement) || keyword(statement) == "include" {
		problem.WithHint("move it to the top level of the file")
	} else if s == s.file {
		problem.WithHint("move it into a study, such as `network best { … }`")
	}
	// What it would have declared is not reported again as unknown.
	s.mentioned[keyword(statement)] = true
	var names []lang.Name
	switch form := statement.Form.(type) {
	case *lang.Names:
		names = form.Names
	case *lang.Bounded:
		names = form.Names
	case *lang.Definition:
		names = append(names, form.Name)
	case *lang.Function:
		names = append(names, form.Name)
	}
	for _, name := range names {
		s.mentioned[name.String()] = true
	}
}

func (s *scope) lowerBlock(statements []*lang.Statement, allowed rules) {
	for _, statement := range statements {
		if lower := allowed[keyword(statement)].lower; lower != nil && !s.halted && !isBroken(statement) {
			lower(s, statement)
		}
	}
}

// withKeyword yields the statements of one kind that have parsed.
func withKeyword(statements []*lang.Statement, wanted string) iter.Seq[*lang.Statement] {
	return func(yield func(*lang.Statement) bool) {
		for _, statement := range statements {
			if keyword(statement) == wanted && !isBroken(statement) && !yield(statement) {
				return
			}
		}
	}
}

// operand returns the expression of a statement that has only that.
func operand(statement *lang.Statement) lang.Expr { return statement.Form.(*lang.Value).Value }
