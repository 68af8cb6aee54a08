package compiler

import (
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// overrideOrigin is the name of the text that [Set] gives.
const overrideOrigin = "--set"

// readOverrides parses what [Set] gave. Of two values for one param, the later counts.
func (c *compilation) readOverrides() {
	if len(c.assignments) == 0 {
		return
	}
	var params []string
	isParam := map[string]bool{}
	for _, statement := range c.declarations {
		if definition, ok := statement.Form.(*lang.Definition); ok && keyword(statement) == "param" {
			params = append(params, definition.Name.String())
			isParam[definition.Name.String()] = true
		}
	}
	for _, assignment := range c.assignments {
		definition, err := lang.ParseDefinition(overrideOrigin, assignment)
		switch c.reportAll(err); {
		case definition == nil:
		case isParam[definition.Name.String()]:
			c.overrides[definition.Name.String()] = definition
		case !c.excused(definition.Name.String()):
			c.errorf(diag.UnknownName, definition.Name.Span(), "the file has no param `%s`", definition.Name).
				WithHint("only a `param` that stands outside every study can be set").
				Suggest(definition.Name.String(), params)
		}
	}
}

// override returns the value of a definition that takes the place of one of the file's.
func (s *scope) override(definition *lang.Definition, original lang.Name) value {
	q, ok := s.constant(definition.Value, "a param")
	written, known := s.params[original.String()]
	if !ok || !known {
		return nil
	}
	if !q.fits(written.dim) {
		s.errorf(diag.UnitMismatch, definition.Value.Span(), "`%s` %s in the file, but this value %s",
			original, s.isIn(written), s.isIn(q)).
			WithHint("%s", s.unitHint(written)).
			WithNote(original.Span(), "`%s` is declared here", original)
		return nil
	}
	q.dim, q.anyDim = written.dim, false
	return q
}
