package flowlp

import (
	"iter"
	"math"
	"strconv"

	"github.com/rxn-lang/rxn/ir"
)

// Program writes a problem out whole, for a solver file, with the study's own objective.
// RowName is asked for the caller's own balances.
func Program[K comparable](goal *Goal, rows int, columns iter.Seq[Column[K]], rowName func(row int) string, columnName func(K) string) *ir.Program {
	study := goal.study
	p, outlet := ir.NewProgram(study.Name), len(goal.objective.above)
	p.Linear = make([]ir.LinearRow, rows)
	for row := range rows {
		own := &p.Linear[row]
		if own.Span = study.Span; row >= outlet {
			own.Name = rowName(row)
			continue
		}
		name, column := "product.flow", ir.Column{Upper: math.Inf(1)}
		if row < outlet-1 {
			name, column.Lower = "scaled."+study.Variables[study.Space.Coordinates[row]].Name, math.Inf(-1)
		}
		own.Name, own.Terms = name+".is", []ir.Term{{Column: p.AddColumn(name, study.Span, column), Coefficient: -1}}
	}
	var keys []K
	for column := range columns {
		for _, entry := range column.Entries {
			row := &p.Linear[entry.Row]
			row.Terms = append(row.Terms, ir.Term{Column: outlet + len(keys), Coefficient: entry.Value})
		}
		keys = append(keys, column.Key)
	}
	p.AddColumns(len(keys), func(member int) string { return columnName(keys[member]) }, study.Span, ir.Column{Upper: math.Inf(1)})
	p.Linear = append(p.Linear, ir.LinearRow{Name: "divisor", Span: study.Span, Terms: goal.objective.below.terms(), Lower: 1, Upper: 1})
	for i, limit := range goal.limits {
		row := ir.LinearRow{Name: "require." + strconv.Itoa(i+1), Span: limit.span, Terms: limit.terms()}
		if !limit.equality {
			row.Upper = math.Inf(1)
		}
		p.Linear = append(p.Linear, row)
	}
	if objective := study.Objective; objective != nil {
		p.Objective = ir.ProgramObjective{Terms: goal.objective.above.terms(), Maximize: objective.Maximize, Unit: objective.Unit, Span: objective.Span}
	}
	return p
}

func (f form) terms() (terms []ir.Term) {
	for column, coefficient := range f {
		if coefficient != 0 {
			terms = append(terms, ir.Term{Column: column, Coefficient: coefficient})
		}
	}
	return terms
}
