package backends

import (
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// addLets works out each named expression whose variables all have a value in the result.
func addLets(result *ir.Result) {
	study := result.Study
	for _, let := range study.Lets {
		read := study.Graph.Variables(let.Expr)
		var inputs []float64
		for _, variable := range read {
			if value, known := result.Values[study.Variables[variable].Name]; known {
				inputs = append(inputs, value)
			}
		}
		if len(inputs) == len(read) {
			var value [1]float64
			tape.Compile(study.Graph, read, []ir.Expr{let.Expr}).Scalar().Eval(inputs, value[:])
			result.Values[let.Name] = value[0]
		}
	}
}
