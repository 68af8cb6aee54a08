package compiler

import (
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/compiler/internal/reduce"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

func networkKind() studyKind {
	return studyKind{
		rules: commonRules().with(objectiveRules()).with(rules{
			"method":  {setting: "method", lower: (*scope).lowerMethod},
			"batch":   {setting: "batch", lower: (*scope).lowerBatch},
			"grid":    {setting: "grid", lower: (*scope).lowerGrid},
			"modules": {setting: "number of modules", lower: (*scope).lowerModules},
		}),
		figures: append(optimumFigures(), plainFigure("reactors")),
		check: func(b *builder) {
			b.needsChemistry()
			b.needs("objective", "maximize B", "maximize", "minimize")
		},
		finish: func(b *builder) {
			findSpace(b)
			b.listDeclarations()
		},
	}
}

func findSpace(b *builder) { b.study.Space = reduce.Space(b.study) }

// listDeclarations notes what it takes to write the study's network back as a design.
func (b *builder) listDeclarations() {
	for _, sym := range slices.Concat(b.file.ordered, b.local.ordered) {
		b.study.Names = append(b.study.Names, sym.name.String())
	}
	for _, statement := range b.statements {
		if keyword(statement) == "let" || keyword(statement) == "param" {
			b.study.Locals = append(b.study.Locals, statement.Span())
		}
	}
}

func (s *scope) lowerMethod(statement *lang.Statement) {
	methods := []string{"region", "segregated", "ideas", "superstructure"}
	name := statement.Form.(*lang.Label).Name
	if s.study.Method = ir.Method(name.String()); !slices.Contains(methods, name.String()) {
		s.errorf(diag.UnknownName, name.Span(), "unknown method `%s`", name).
			WithHint("the methods are %s", strings.Join(methods, ", ")).Suggest(name.String(), methods)
	}
}

func (s *scope) lowerGrid(statement *lang.Statement) {
	e := operand(statement)
	if q, ok := s.constant(e, "the grid"); ok && s.valueOf(q) > maxGrid {
		s.errorf(diag.Limit, e.Span(), "this grid is too large: the limit is %d points on an axis", maxGrid).
			WithHint("`grid %d` will do, or `method superstructure`, which needs no grid", maxGrid)
	} else if ok {
		s.study.Grid, _ = s.wholeNumber(e, "the grid", 2, maxGrid)
	}
}

func (s *scope) lowerModules(statement *lang.Statement) {
	s.study.Modules, _ = s.wholeNumber(operand(statement), "the number of modules", 1, maxModules)
}
