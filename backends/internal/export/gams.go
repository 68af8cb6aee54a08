package export

import (
	"math"
	"slices"
	"strconv"

	"github.com/rxn-lang/rxn/ir"
)

const (
	gamsComment = "* "
	// gamsSharedSize is large because a shared part costs the solver a variable and an equation.
	gamsSharedSize = 200
)

var (
	gamsSenses    = map[sense]string{atLeast: " =g= ", atMost: " =l= ", equal: " =e= "}
	gamsInfixes   = map[ir.Op]string{ir.OpAdd: " + ", ir.OpSub: " - ", ir.OpMul: "*", ir.OpDiv: "/", ir.OpPow: "**"}
	gamsFunctions = map[ir.Op]string{
		ir.OpMin: "min(", ir.OpMax: "max(", ir.OpAbs: "abs(", ir.OpExp: "exp(", ir.OpLn: "log(", ir.OpSqrt: "sqrt(", ir.OpTanh: "tanh(",
		ir.OpNeg: "(-",
	}
)

// spellGAMS never lets two operators meet: every sign, sum and power stands in parentheses where it is an operand.
func spellGAMS(b *templateBuilder, op ir.Op, left, right ir.Expr) bool {
	exponent, fixed := b.shape.graph.ConstValue(right)
	switch infix, function := gamsInfixes[op], gamsFunctions[op]; {
	case op == ir.OpPow && fixed && exponent == math.Trunc(exponent):
		// x**n is computed through a logarithm, and so fails for a negative x.
		b.text("power(").expr(left).text(", ").expr(right).text(")")
	case infix != "":
		gamsOperand(b, left, op != ir.OpPow, op == ir.OpAdd || op == ir.OpSub)
		gamsOperand(b.text(infix), right, op == ir.OpAdd || op == ir.OpSub, false)
	case op == ir.OpNeg:
		gamsOperand(b.text(function), left, true, false)
		b.text(")")
	case function != "" && op.Arity() == 2:
		b.text(function).expr(left).text(", ").expr(right).text(")")
	case function != "":
		b.text(function).expr(left).text(")")
	default:
		return false
	}
	return true
}

// gamsOperand encloses e unless its place takes a bare product or a bare sum.
func gamsOperand(b *templateBuilder, e ir.Expr, bareProduct, bareSum bool) {
	op, _, _ := b.shape.graph.Node(e)
	isSum, isProduct := op == ir.OpAdd || op == ir.OpSub, op == ir.OpMul || op == ir.OpDiv
	if b.isAtom(e) || gamsInfixes[op] == "" || isSum && bareSum || isProduct && bareProduct {
		b.expr(e)
		return
	}
	b.text("(").expr(e).text(")")
}

func sumGAMS(b *templateBuilder, summands []ir.Expr) {
	for _, summand := range summands {
		gamsOperand(b.text(" + "), summand, true, false)
	}
}

type gamsWriter struct {
	*output
	*namedModel
	script map[*shape]script
	// firstPart is where each shape's shared parts start in partNames and partEquations.
	firstPart                map[*shape]int
	partNames, partEquations []string
	goalEquation             string
}

// writeGAMS writes a scalar GAMS model, with its solve statement.
func writeGAMS(out *output, m *model) (err error) {
	w := &gamsWriter{output: out, namedModel: newNamedModel(m), firstPart: map[*shape]int{}}
	if w.script, err = m.scripts(gamsSharedSize, spellGAMS, sumGAMS); err != nil {
		return err
	}
	w.nameExtras()
	w.comments(gamsComment, preamble(m.Program, false))
	// Without this, GAMS refuses a number with all the digits that a double needs.
	w.line("$offdigit")
	w.declareVariables()
	w.declare("Equations", slices.Concat([]string{w.goalEquation}, w.sideNames, w.partEquations))
	w.equations()
	w.attributes()
	w.solveStatement()
	w.names.writeMap(out, gamsComment)
	return nil
}

func (w *gamsWriter) nameExtras() {
	w.goalEquation = w.names.fresh("define_objective")
	for _, s := range w.allShapes() {
		w.firstPart[s] = len(w.partNames)
		for range s.Count * len(w.script[s].parts) {
			name := w.names.fresh("part" + strconv.Itoa(len(w.partNames)+1))
			w.partNames, w.partEquations = append(w.partNames, name), append(w.partEquations, w.names.fresh("define_"+name))
		}
	}
}

func (w *gamsWriter) declareVariables() {
	continuous := []string{w.goalName}
	var binary, integer []string
	for j, column := range w.columns {
		switch lower, upper := bounds(column); {
		case !column.Integer:
			continuous = append(continuous, w.columnNames[j])
		case lower >= 0 && upper <= 1:
			binary = append(binary, w.columnNames[j])
		default:
			integer = append(integer, w.columnNames[j])
		}
	}
	w.declare("Variables", append(continuous, w.partNames...))
	w.declare("Binary Variables", binary)
	w.declare("Integer Variables", integer)
}

func (w *gamsWriter) declare(keyword string, names []string) {
	if len(names) == 0 {
		return
	}
	w.end()
	w.text(keyword).char(' ').text(names[0])
	for _, name := range names[1:] {
		w.char(',').wrap().char(' ').text(name)
	}
	w.line(";")
}

func (w *gamsWriter) equations() {
	w.end()
	w.text(w.goalEquation).text("..")
	w.body(w.goalRow)
	w.text(gamsSenses[equal]).text(w.goalName).line(";")
	for i, s := range w.sides() {
		w.text(w.sideNames[i]).text("..")
		w.body(s.row)
		w.text(gamsSenses[s.sense]).number(s.limit).line(";")
	}
	w.eachPart(func(index int, part template, r *row) {
		w.text(w.partEquations[index]).text(".. ").text(w.partNames[index]).text(gamsSenses[equal])
		w.fillIn(part, r, "")
		w.line(";")
	})
}

func (w *gamsWriter) body(r *row) {
	if w.writeTerms(w.output, r.terms, '*'); r.nonlinear() {
		w.fillIn(w.script[r.shape].rows[r.index], r, "")
	}
}

// eachPart visits the shared parts of every instance, operands first.
func (w *gamsWriter) eachPart(visit func(index int, part template, r *row)) {
	for _, s := range w.allShapes() {
		parts := w.script[s].parts
		for instance := 0; instance < s.Count && len(parts) > 0; instance++ {
			r := &row{shape: s, instance: instance, columns: s.load(instance)}
			for i, part := range parts {
				visit(w.partIndex(r, i), part, r)
			}
		}
	}
}

func (w *gamsWriter) partIndex(r *row, part int) int {
	return w.firstPart[r.shape] + r.instance*len(w.script[r.shape].parts) + part
}

// fillIn writes the suffix after each variable.
func (w *gamsWriter) fillIn(t template, r *row, suffix string) {
	for _, p := range t {
		w.text(p.text).wrap()
		switch p.hole {
		case slotHole:
			w.text(w.columnNames[r.columns[p.index]]).text(suffix)
		case partHole:
			w.text(w.partNames[w.partIndex(r, int(p.index))]).text(suffix)
		case parameterHole:
			if value := r.shape.values[p.index]; value < 0 {
				w.char('(').number(value).char(')')
			} else {
				w.number(value)
			}
		}
	}
}

// attributes sets the bounds and the starting point.
func (w *gamsWriter) attributes() {
	w.end()
	for j, column := range w.columns {
		name := w.columnNames[j]
		lower, upper := bounds(column)
		w.text(name).text(".lo = ").limit(lower).text("; ").text(name).text(".up = ").limit(upper).text("; ")
		w.wrap().text(name).text(".l = ").number(start(column)).line(";")
	}
	w.eachPart(func(index int, part template, r *row) {
		w.text(w.partNames[index]).text(".l = ")
		w.fillIn(part, r, ".l")
		w.line(";")
	})
}

func (w *gamsWriter) solveStatement() {
	name, direction := w.names.fresh(w.Name), " minimizing "
	if w.Objective.Maximize {
		direction = " maximizing "
	}
	w.end()
	w.text("Model ").text(name).line(" / all /;")
	w.text("Solve ").text(name).text(" using ").text(w.modelType()).text(direction).text(w.goalName).line(";")
}

func (w *gamsWriter) modelType() string {
	nonlinear, kinked := false, false
	for _, s := range w.allShapes() {
		nonlinear = nonlinear || slices.ContainsFunc(s.rows, func(row shapeRow) bool { return len(row.summands) > 0 })
		for _, e := range s.nodes {
			op, _, _ := s.graph.Node(e)
			kinked = kinked || s.varies[e] && (op == ir.OpAbs || op == ir.OpMin || op == ir.OpMax)
		}
	}
	switch integer := w.hasIntegers(); {
	case integer && nonlinear:
		return "MINLP"
	case integer:
		return "MIP"
	case kinked:
		return "DNLP"
	case nonlinear:
		return "NLP"
	}
	return "LP"
}
