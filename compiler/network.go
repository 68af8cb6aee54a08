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
			"grid":    {setting: "grid", lower: unsupported},
			"modules": {setting: "modules", lower: unsupported},
			"batch":   {setting: "batch", lower: (*scope).lowerBatch},
		}),
		figures: append(optimumFigures(), plainFigure("reactors")),
		check: func(b *builder) {
			b.needsChemistry()
			b.needs("objective", "maximize B", "maximize", "minimize")
		},
		finish: findSpace,
	}
}

func findSpace(b *builder) { b.study.Space = reduce.Space(b.study) }

func (s *scope) lowerMethod(statement *lang.Statement) {
	methods := []string{"region", "segregated", "ideas", "superstructure"}
	switch name := statement.Form.(*lang.Label).Name; {
	case ir.Method(name.String()) == ir.MethodRegion:
		s.study.Method = ir.MethodRegion
	case slices.Contains(methods, name.String()):
		unsupported(s, statement)
	default:
		s.errorf(diag.UnknownName, name.Span(), "unknown method `%s`", name).
			WithHint("the methods are %s", strings.Join(methods, ", ")).Suggest(name.String(), methods)
	}
}
