package export

import (
	"math"
	"slices"
	"strconv"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// nlSharedSize is the size from which a defined variable is shorter than a second copy.
const nlSharedSize = 6

// nlOperators has the text that comes before each operation's operands; min and max take a count.
var nlOperators = map[ir.Op]string{
	ir.OpAdd: "o0\n", ir.OpSub: "o1\n", ir.OpMul: "o2\n", ir.OpDiv: "o3\n", ir.OpPow: "o5\n",
	ir.OpMin: "o11\n2\n", ir.OpMax: "o12\n2\n", ir.OpAbs: "o15\n", ir.OpNeg: "o16\n",
	ir.OpTanh: "o37\n", ir.OpSqrt: "o39\n", ir.OpLn: "o43\n", ir.OpExp: "o44\n",
}

func spellNL(b *templateBuilder, op ir.Op, left, right ir.Expr) bool {
	operator, known := nlOperators[op]
	if b.text(operator).expr(left); op.Arity() == 2 {
		b.expr(right)
	}
	return known
}

func sumNL(b *templateBuilder, summands []ir.Expr) {
	// The operator for a list needs three operands or more.
	if len(summands) == 2 {
		b.text(nlOperators[ir.OpAdd])
	} else if len(summands) > 2 {
		b.text("o54\n" + strconv.Itoa(len(summands)) + "\n")
	}
	for _, summand := range summands {
		b.expr(summand)
	}
}

type nlWriter struct {
	*output
	*model
	*census
	script map[*shape]script
}

// writeNL writes the text form of AMPL's NL format. Comments hold the names of the variables and rows.
func writeNL(out *output, m *model) (err error) {
	if len(m.Columns) == 0 {
		m.Program = m.Clone() // The AMPL solver library refuses a problem without variables.
		m.AddColumn("zero", diag.Span{}, ir.Column{})
	}
	w := &nlWriter{output: out, model: m, census: takeCensus(m)}
	if w.script, err = m.scripts(nlSharedSize, spellNL, sumNL); err != nil {
		return err
	}
	w.header()
	w.bodies()
	w.starts()
	w.limits()
	w.jacobian()
	return nil
}

func (w *nlWriter) header() {
	goal, _ := w.objective()
	sizes := w.classSizes
	inConstraintsPrefix, inObjectivePrefix, inBothPrefix := w.nonlinearPrefixes()
	definedInRows := 0
	for _, s := range w.shapes {
		definedInRows += s.Count * len(w.script[s].parts)
	}
	// The format allows no comment on a line of its own.
	w.text("g3 1 1 0\t#")
	for _, line := range preamble(w.Program, false) {
		w.char(' ').text(commentText(line))
	}
	w.end()
	for _, line := range []struct {
		counts  []int
		meaning string
	}{
		{[]int{len(w.Columns), w.RowCount(), 1, w.ranges, w.equalities}, "variables, constraints, objectives, ranges, equations"},
		{[]int{w.nonlinearRows, min(1, len(goal.parts().summands))}, "nonlinear constraints, objectives"},
		{[]int{0, 0}, "network constraints"},
		{[]int{inConstraintsPrefix, inObjectivePrefix, inBothPrefix}, "nonlinear variables: in constraints, objectives, both"},
		{[]int{0, 0, 0, 1}, "network variables, functions, arithmetic, flags"},
		{
			[]int{sizes[linearBinary], sizes[linearInteger], sizes[inBothInteger], sizes[inConstraintsInteger], sizes[inObjectiveInteger]},
			"discrete variables: binary, integer, nonlinear (both, constraints, objectives)",
		},
		{[]int{w.nonzeros, len(goal.terms)}, "nonzeros: Jacobian, gradient"},
		{[]int{0, 0}, "lengths of names"},
		{[]int{0, definedInRows, len(w.script[w.goal].parts), 0, 0}, "defined variables"},
	} {
		for _, count := range line.counts {
			w.char(' ').int(count)
		}
		w.text("\t# ").line(line.meaning)
	}
}

// bodies writes the nonlinear part of each row and of the objective, after the defined variables that it reads.
func (w *nlWriter) bodies() {
	var current script
	var lastShape *shape
	index, lastInstance, firstPart := 0, 0, len(w.Columns)
	define := func(r *row) {
		firstPart += len(current.parts)
		if r.shape != lastShape {
			current = w.script[r.shape]
		}
		lastShape, lastInstance = r.shape, r.instance
		for i, part := range current.parts {
			w.char('V').int(firstPart + i).line(" 0 0")
			w.fillIn(part, r, firstPart)
		}
	}
	for r := range w.rows() {
		if r.nonlinear() && (r.shape != lastShape || r.instance != lastInstance) {
			define(r)
		}
		if w.char('C').int(index).end(); r.nonlinear() {
			w.fillIn(current.rows[r.index], r, firstPart)
		} else {
			w.line("n0")
		}
		index++
	}
	goal, constant := w.objective()
	define(goal)
	if w.Objective.Maximize {
		w.line("O0 1")
	} else {
		w.line("O0 0")
	}
	if goal.nonlinear() && constant != 0 {
		w.text(nlOperators[ir.OpAdd])
	}
	w.fillIn(current.rows[0], goal, firstPart)
	if !goal.nonlinear() || constant != 0 {
		w.char('n').number(constant).end()
	}
}

func (w *nlWriter) fillIn(t template, r *row, firstPart int) {
	for _, p := range t {
		w.text(p.text)
		switch p.hole {
		case slotHole:
			w.char('v').int(int(w.position[r.columns[p.index]])).end()
		case partHole:
			w.char('v').int(firstPart + int(p.index)).end()
		case parameterHole:
			w.char('n').number(r.shape.values[p.index]).end()
		}
	}
}

func (w *nlWriter) starts() {
	w.char('x').int(len(w.order)).end()
	for index, column := range w.order {
		w.int(index).char(' ').number(start(w.Columns[column])).end()
	}
}

// start returns a finite starting value.
func start(column ir.Column) float64 {
	if isFinite(column.Start) {
		return column.Start
	}
	return min(max(0, column.Lower), column.Upper)
}

func (w *nlWriter) limits() {
	if w.RowCount() > 0 {
		w.line("r")
	}
	for r := range w.rows() {
		w.interval(r.lower, r.upper)
		// The instances of a block follow each other, so naming the first is enough.
		if r.instance == 0 {
			w.text("\t# ").text(commentText(r.name()))
		}
		w.end()
	}
	w.line("b")
	for _, column := range w.order {
		w.interval(bounds(w.Columns[column]))
		w.text("\t# ").line(commentText(w.ColumnName(int(column))))
	}
}

func (w *nlWriter) interval(lower, upper float64) {
	hasLower, hasUpper := !math.IsInf(lower, -1), !math.IsInf(upper, 1)
	switch {
	case lower == upper:
		w.text("4 ").number(lower)
	case hasLower && hasUpper:
		w.text("0 ").number(lower).char(' ').number(upper)
	case hasUpper:
		w.text("1 ").number(upper)
	case hasLower:
		w.text("2 ").number(lower)
	default:
		w.char('3')
	}
}

// jacobian writes the running count of each column's rows, and then the linear part of each row and of the objective.
func (w *nlWriter) jacobian() {
	if w.RowCount() > 0 {
		w.char('k').int(len(w.order) - 1).end()
		total := 0
		for _, column := range w.order[:len(w.order)-1] {
			total += int(w.rowsOf[column])
			w.int(total).end()
		}
	}
	index := 0
	for r := range w.rows() {
		w.linearPart('J', index, r.terms)
		index++
	}
	goal, _ := w.objective()
	w.linearPart('G', 0, goal.terms)
}

func (w *nlWriter) linearPart(segment byte, index int, terms []ir.Term) {
	if len(terms) == 0 {
		return
	}
	for i := range terms {
		terms[i].Column = int(w.position[terms[i].Column])
	}
	slices.SortFunc(terms, func(a, b ir.Term) int { return a.Column - b.Column })
	w.char(segment).int(index).char(' ').int(len(terms)).end()
	for _, term := range terms {
		w.int(term.Column).char(' ').number(term.Coefficient).end()
	}
}
