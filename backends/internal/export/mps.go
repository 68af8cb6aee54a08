package export

import "math"

const mpsComment = "* "

// writeMPS writes free MPS. A maximum is negated, since GLPK refuses OBJSENSE and Cbc ignores it.
func writeMPS(out *output, m *model) error {
	if err := m.checkLinear("MPS"); err != nil {
		return err
	}
	n := newNamedModel(m)
	out.comments(mpsComment, preamble(m.Program, m.Objective.Maximize))
	// Without the word FREE, Cbc reads short names by their position on the line.
	out.text("NAME ").text(n.names.legal(m.Name)).line(" FREE")
	out.line("ROWS")
	out.text(" N ").line(n.goalName)
	for i, s := range n.sides() {
		out.char(' ').char(byte(s.sense)).char(' ').line(n.sideNames[i])
	}
	n.writeMPSColumns(out)
	out.line("RHS")
	for i, s := range n.sides() {
		if s.limit != 0 {
			out.text(" RHS ").text(n.sideNames[i]).char(' ').number(s.limit).end()
		}
	}
	n.writeMPSBounds(out)
	out.line("ENDATA")
	n.names.writeMap(out, mpsComment)
	return nil
}

// An entry is a column's coefficient in a side.
type entry struct {
	side        int
	coefficient float64
}

// byColumn transposes the sides: column j has the entries from starts[j] up to starts[j+1].
func (n *namedModel) byColumn() (starts []int, entries []entry) {
	starts = make([]int, len(n.columns)+2)
	for _, s := range n.sides() {
		for _, term := range s.terms {
			starts[term.Column+2]++
		}
	}
	for j := 1; j < len(starts); j++ {
		starts[j] += starts[j-1]
	}
	entries = make([]entry, starts[len(starts)-1])
	for i, s := range n.sides() {
		for _, term := range s.terms {
			entries[starts[term.Column+1]] = entry{i, term.Coefficient}
			starts[term.Column+1]++
		}
	}
	return starts, entries
}

func (n *namedModel) writeMPSColumns(out *output) {
	costs := make([]float64, len(n.columns))
	for _, term := range n.goalRow.terms {
		costs[term.Column] = term.Coefficient
		if n.Objective.Maximize {
			costs[term.Column] = -term.Coefficient
		}
	}
	starts, entries := n.byColumn()
	out.line("COLUMNS")
	for j, column := range n.columns {
		if column.Integer && (j == 0 || !n.columns[j-1].Integer) {
			out.line(" MARKER 'MARKER' 'INTORG'")
		}
		own := entries[starts[j]:starts[j+1]]
		if costs[j] != 0 || len(own) == 0 {
			out.char(' ').text(n.columnNames[j]).char(' ').text(n.goalName).char(' ').number(costs[j]).end()
		}
		for _, e := range own {
			out.char(' ').text(n.columnNames[j]).char(' ').text(n.sideNames[e.side]).char(' ').number(e.coefficient).end()
		}
		if column.Integer && (j == len(n.columns)-1 || !n.columns[j+1].Integer) {
			out.line(" MARKER 'MARKER' 'INTEND'")
		}
	}
}

// writeMPSBounds writes both bounds of every column: readers take an integer without them for a binary.
func (n *namedModel) writeMPSBounds(out *output) {
	out.line("BOUNDS")
	for j, column := range n.columns {
		bound := func(kind string, value float64) {
			if out.char(' ').text(kind).text(" BND ").text(n.columnNames[j]); !math.IsInf(value, 0) {
				out.char(' ').number(value)
			}
			out.end()
		}
		switch lower, upper := bounds(column); {
		case lower == upper:
			bound("FX", lower)
		case math.IsInf(lower, -1) && math.IsInf(upper, 1):
			bound("FR", lower)
		case math.IsInf(lower, -1):
			bound("MI", lower)
			bound("UP", upper)
		case math.IsInf(upper, 1):
			bound("LO", lower)
			bound("PL", upper)
		default:
			bound("LO", lower)
			bound("UP", upper)
		}
	}
}
