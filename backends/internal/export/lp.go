package export

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

const lpComment = `\ `

var lpSenses = map[sense]string{atLeast: " >= ", atMost: " <= ", equal: " = "}

// writeLP writes the LP format of CPLEX.
func writeLP(out *output, m *model) error {
	if err := m.checkLinear("LP"); err != nil {
		return err
	}
	n := newNamedModel(m)
	out.comments(lpComment, preamble(m.Program, false))
	if m.Objective.Maximize {
		out.line("Maximize")
	} else {
		out.line("Minimize")
	}
	n.writeTerms(out.char(' ').text(n.goalName).char(':'), slices.Concat(n.goalRow.terms, n.unusedColumns()), ' ')
	out.end()
	out.line("Subject To")
	for i, s := range n.sides() {
		n.writeTerms(out.char(' ').text(n.sideNames[i]).char(':'), s.terms, ' ')
		out.text(lpSenses[s.sense]).number(s.limit).end()
	}
	n.writeLPBounds(out)
	if n.hasIntegers() {
		out.line("Generals")
	}
	for i, column := range n.columns {
		if column.Integer {
			out.char(' ').line(n.columnNames[i])
		}
	}
	out.line("End")
	// Readers stop at End, so even a long list costs them nothing.
	n.names.writeMap(out, lpComment)
	return nil
}

// unusedColumns returns a term of 0 for each column that stands nowhere, since Cbc would drop it with its bounds.
func (n *namedModel) unusedColumns() (terms []ir.Term) {
	used := make([]bool, len(n.columns))
	mark := func(r *row) {
		for _, term := range r.terms {
			used[term.Column] = true
		}
	}
	mark(n.goalRow)
	for _, s := range n.sides() {
		mark(s.row)
	}
	for column, isUsed := range used {
		if !isUsed {
			terms = append(terms, ir.Term{Column: column})
		}
	}
	return terms
}

// writeLPBounds writes both bounds of every column: readers differ in their defaults.
func (n *namedModel) writeLPBounds(out *output) {
	out.line("Bounds")
	for i, column := range n.columns {
		lower, upper := bounds(column)
		out.char(' ')
		switch name := n.columnNames[i]; {
		case lower == upper:
			out.text(name).text(" = ").number(lower)
		case math.IsInf(lower, -1) && math.IsInf(upper, 1):
			out.text(name).text(" free")
		default:
			out.limit(lower).text(" <= ").text(name).text(" <= ").limit(upper)
		}
		out.end()
	}
}

// limit writes a bound as LP and GAMS do.
func (o *output) limit(value float64) *output {
	switch {
	case math.IsInf(value, 1):
		return o.text("+inf")
	case math.IsInf(value, -1):
		return o.text("-inf")
	}
	return o.number(value)
}
