package compiler

import (
	"maps"
	"slices"

	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A family is the studies of a file, by name.
type family struct {
	*compilation
	byName map[string]*lang.Statement
}

func nameOf(study *lang.Statement) lang.Name { return study.Form.(*lang.Study).Name }

func (c *compilation) newFamily() family {
	f := family{c, map[string]*lang.Statement{}}
	for _, study := range c.studies {
		if earlier := f.byName[nameOf(study).String()]; earlier != nil {
			c.redeclared(nameOf(study), nameOf(earlier))
		} else {
			f.byName[nameOf(study).String()] = study
		}
	}
	return f
}

// lineage returns a study, the one that it extends, and so on.
func (f family) lineage(study *lang.Statement) ([]*lang.Statement, bool) {
	line := []*lang.Statement{study}
	for {
		extends := line[len(line)-1].Form.(*lang.Study).Extends
		if extends == nil {
			return line, true
		}
		parent := f.byName[extends.String()]
		if parent == nil {
			if !f.mentioned[extends.String()] {
				f.errorf(diag.UnknownName, extends.Span(), "unknown study `%s`", extends).
					WithHint("a study extends another of the same file; `include` brings no studies").
					Suggest(extends.String(), slices.Collect(maps.Keys(f.byName)))
			}
			return nil, false
		}
		if first := slices.Index(line, parent); first >= 0 {
			var members []lang.Name
			for _, member := range line[first:] {
				members = append(members, nameOf(member))
			}
			f.cycle(members)
			return nil, false
		}
		if len(line) > maxExtendsDepth {
			f.errorf(diag.Limit, extends.Span(), "studies extend each other deeper than the limit of %d", maxExtendsDepth)
			return nil, false
		}
		line = append(line, parent)
	}
}

// statementsOf returns the statements that a study inherits, and then its own.
func (f family) statementsOf(study *lang.Statement, allowed rules) ([]*lang.Statement, bool) {
	line, ok := f.lineage(study)
	var statements []*lang.Statement
	replaced := map[string]bool{}
	for _, member := range line {
		for _, statement := range slices.Backward(f.distinct(blockOf(member), allowed)) {
			_, fits := allowed[keyword(statement)]
			key := settingOf(statement, allowed)
			switch inherited := member != study; {
			case inherited && (keyword(statement) == "expect" || replaced[key]):
			case inherited && !fits && keyword(member) != keyword(study) && !isBroken(statement):
				f.errorf(diag.Misplaced, study.Form.(*lang.Study).Extends.Span(), "a %s cannot inherit `%s`", keyword(study), keyword(statement)).
					WithNote(statement.Span(), "it comes from here")
				ok = false
			default:
				statements = append(statements, statement)
				replaced[key] = key != ""
			}
		}
	}
	slices.Reverse(statements)
	return statements, ok
}

// distinct returns a block's statements, and reports and drops each that repeats a setting or a definition.
func (c *compilation) distinct(statements []*lang.Statement, allowed rules) []*lang.Statement {
	first := map[string]*lang.Statement{}
	return slices.DeleteFunc(slices.Clone(statements), func(statement *lang.Statement) bool {
		key := settingOf(statement, allowed)
		if earlier := first[key]; earlier != nil && key != "" {
			c.errorf(diag.Redeclared, statement.Span(), "this is a second %s in one block", key).
				WithHint("to vary a study, write another that `extends` it").WithNote(earlier.Span(), "the first is here")
			return true
		}
		first[key] = statement
		return false
	})
}

// settingOf names what a statement sets, or is empty if a block may have any number of such statements.
func settingOf(statement *lang.Statement, allowed rules) string {
	if definition, ok := statement.Form.(*lang.Definition); ok && (keyword(statement) == "param" || keyword(statement) == "let") {
		return "definition of `" + definition.Name.String() + "`"
	}
	if isBroken(statement) {
		return ""
	}
	return allowed[keyword(statement)].setting
}
