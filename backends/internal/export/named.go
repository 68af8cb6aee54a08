package export

import (
	"iter"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A namedModel is a model as LP, MPS and GAMS take it: everything has a legal name, a row has one limit
// and at least one variable, and the objective has no constant. Readers disagree about all else.
type namedModel struct {
	*model
	names *namer
	// columns are the program's, and then the fixed ones that carry a constant or stand in an empty row.
	columns     []ir.Column
	columnNames []string
	zero        int

	goalName string
	goalRow  *row
	// sideNames has a name for each side that sides yields.
	sideNames []string
}

// A sense is the relation of a side to its limit, spelled as in MPS.
type sense byte

const (
	atLeast sense = 'G'
	atMost  sense = 'L'
	equal   sense = 'E'
)

// A side is a row with one of its limits.
type side struct {
	*row
	sense sense
	limit float64
	// suffix tells the two sides of a range apart.
	suffix string
}

func newNamedModel(m *model) *namedModel {
	n := &namedModel{model: m, names: newNamer(len(m.Columns) + m.RowCount()), columns: slices.Clip(m.Columns), zero: -1}
	n.columnNames = make([]string, len(m.Columns))
	for column := range m.Columns {
		n.columnNames[column] = n.names.name(m.ColumnName(column))
	}
	goal, constant := m.objective()
	if constant != 0 {
		goal.terms = append(goal.terms, ir.Term{Column: n.addFixed("constant", 1), Coefficient: constant})
	}
	n.goalName, n.goalRow = n.names.fresh("objective"), n.tidy(goal)
	for _, s := range n.sides() {
		n.sideNames = append(n.sideNames, n.names.fresh(s.name()+s.suffix))
	}
	return n
}

func (n *namedModel) addFixed(name string, value float64) int {
	n.columns = append(n.columns, ir.Column{Lower: value, Upper: value, Start: value})
	n.columnNames = append(n.columnNames, n.names.fresh(name))
	return len(n.columns) - 1
}

// tidy drops the terms that are 0, and puts a variable that is fixed at 0 in a row that has no other.
func (n *namedModel) tidy(r *row) *row {
	r.terms = slices.DeleteFunc(r.terms, func(term ir.Term) bool { return term.Coefficient == 0 })
	if len(r.terms) == 0 && !r.nonlinear() {
		if n.zero < 0 {
			n.zero = n.addFixed("zero", 0)
		}
		r.terms = append(r.terms, ir.Term{Column: n.zero, Coefficient: 1})
	}
	return r
}

// sides numbers the sides of the rows. There is always one, since GLPK reads no LP file without.
func (n *namedModel) sides() iter.Seq2[int, side] {
	return func(yield func(int, side) bool) {
		count := 0
		var buffer [2]side
		for r := range n.rows() {
			for _, s := range appendSides(buffer[:0], n.tidy(r)) {
				if !yield(count, s) {
					return
				}
				count++
			}
		}
		if count == 0 {
			yield(0, side{row: n.tidy(&row{linear: &ir.LinearRow{Name: "nothing"}}), sense: equal})
		}
	}
}

func appendSides(sides []side, r *row) []side {
	hasLower, hasUpper := !math.IsInf(r.lower, -1), !math.IsInf(r.upper, 1)
	switch {
	case r.lower == r.upper:
		return append(sides, side{r, equal, r.lower, ""})
	case hasLower && hasUpper:
		return append(sides, side{r, atLeast, r.lower, "_lo"}, side{r, atMost, r.upper, "_up"})
	case hasLower:
		return append(sides, side{r, atLeast, r.lower, ""})
	case hasUpper:
		return append(sides, side{r, atMost, r.upper, ""})
	}
	return sides
}

// writeTerms writes each term with its sign; times stands between a coefficient and its variable.
func (n *namedModel) writeTerms(out *output, terms []ir.Term, times byte) {
	for _, term := range terms {
		out.wrap().sign(term.Coefficient, times).text(n.columnNames[term.Column])
	}
}

func (n *namedModel) hasIntegers() bool {
	return slices.ContainsFunc(n.columns, func(column ir.Column) bool { return column.Integer })
}
