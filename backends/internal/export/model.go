package export

import (
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A model is a program with its blocks taken apart.
type model struct {
	*ir.Program
	shapes []*shape
	// goal is the objective, as a block of one row.
	goal *shape
}

func newModel(program *ir.Program) (*model, error) {
	m := &model{Program: program}
	graph := program.Graph.Clone()
	for i := range program.Blocks {
		if block := &program.Blocks[i]; block.Count > 0 {
			m.shapes = append(m.shapes, newShape(graph, block))
		}
	}
	m.goal = newShape(graph, objectiveBlock(graph, program.Objective))
	return m, m.checkNumbers()
}

func objectiveBlock(graph *ir.Graph, objective ir.ProgramObjective) *ir.Block {
	body := objective.Expr
	for _, term := range objective.Terms {
		body = graph.Add(body, graph.Scale(term.Coefficient, graph.Var(term.Column)))
	}
	block := &ir.Block{Span: objective.Span, Count: 1}
	body = graph.Import(graph, func(column int) ir.Expr {
		block.Columns = append(block.Columns, int32(column))
		return graph.Var(len(block.Columns) - 1)
	}, body)[0]
	block.Rows, block.Slots = []ir.Row{{Name: "objective", Body: body}}, len(block.Columns)
	return block
}

// A row is a row of the program, with its constant moved into its limits. It is valid until the next one is yielded.
type row struct {
	terms        []ir.Term
	lower, upper float64

	// Either linear is set, or else the row is number index of an instance of a shape, with these columns.
	linear          *ir.LinearRow
	shape           *shape
	instance, index int
	columns         []int32
}

func (r *row) name() string {
	if r.linear != nil {
		return r.linear.Name
	}
	return r.shape.RowName(r.instance, r.index)
}

// parts has a term for each of the row's own, in the same order.
func (r *row) parts() *shapeRow { return &r.shape.rows[r.index] }

func (r *row) nonlinear() bool { return r.shape != nil && len(r.parts().summands) > 0 }

// fill makes r the row with the given index of the instance that was loaded last.
func (r *row) fill(index int) {
	r.index, r.terms = index, r.terms[:0]
	parts, values := r.parts(), r.shape.values
	for _, term := range parts.terms {
		r.terms = append(r.terms, ir.Term{Column: int(r.columns[term.slot]), Coefficient: values[term.coefficientAt]})
	}
	limits := &r.shape.Rows[index]
	r.lower, r.upper = limits.Lower-values[parts.constantAt], limits.Upper-values[parts.constantAt]
}

// rows yields the nonlinear rows and then the linear ones, which is the order that NL needs.
func (m *model) rows() iter.Seq[*row] {
	return func(yield func(*row) bool) {
		if !m.blockRows(true, yield) {
			return
		}
		var r row
		for i := range m.Linear {
			linear := &m.Linear[i]
			r.linear, r.terms, r.lower, r.upper = linear, append(r.terms[:0], linear.Terms...), linear.Lower, linear.Upper
			if !yield(&r) {
				return
			}
		}
		m.blockRows(false, yield)
	}
}

func (m *model) blockRows(nonlinear bool, yield func(*row) bool) bool {
	var r row
	for _, r.shape = range m.shapes {
		var wanted []int
		for index, parts := range r.shape.rows {
			if (len(parts.summands) > 0) == nonlinear {
				wanted = append(wanted, index)
			}
		}
		for r.instance = 0; r.instance < r.shape.Count && len(wanted) > 0; r.instance++ {
			r.columns = r.shape.load(r.instance)
			for _, index := range wanted {
				if r.fill(index); !yield(&r) {
					return false
				}
			}
		}
	}
	return true
}

// objective returns the objective's terms and summands as a row, and its constant.
func (m *model) objective() (*row, float64) {
	r := &row{shape: m.goal, columns: m.goal.load(0)}
	r.fill(0)
	return r, -r.lower
}

func (m *model) allShapes() []*shape { return append([]*shape{m.goal}, m.shapes...) }

func isFinite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }

// checkNumbers refuses a coefficient that no format can spell.
func (m *model) checkNumbers() error {
	refuse := func(span diag.Span) error {
		return diag.Errorf(diag.BadValue, span, "this gives a coefficient that is not a finite number").
			WithHint("look for a division by zero, or an overflow")
	}
	for _, linear := range m.Linear {
		if slices.ContainsFunc(linear.Terms, func(term ir.Term) bool { return !isFinite(term.Coefficient) }) {
			return refuse(linear.Span)
		}
	}
	for _, s := range m.allShapes() {
		for instance := range s.Count {
			s.load(instance)
			if slices.ContainsFunc(s.values, func(value float64) bool { return !isFinite(value) }) {
				return refuse(s.Span)
			}
		}
	}
	return nil
}

// checkLinear points at the first thing that a linear format cannot hold.
func (m *model) checkLinear(format string) error {
	const maxNamed = 3
	for _, s := range m.allShapes() {
		for _, parts := range s.rows {
			if len(parts.summands) == 0 {
				continue
			}
			var names []string
			for _, slot := range s.graph.Variables(parts.summands[0]) {
				if slot < s.Slots && len(names) < maxNamed {
					names = append(names, m.ColumnName(int(s.Columns[slot])))
				}
			}
			return diag.Errorf(diag.Nonlinear, s.Span, "this is not linear in %s, so an %s file cannot hold it", strings.Join(names, " and "), format).
				WithHint("write an .nl or a .gms file")
		}
	}
	return nil
}

// bounds rounds an integer's bounds inward, since GLPK refuses a fraction.
func bounds(column ir.Column) (lower, upper float64) {
	if column.Integer {
		return math.Ceil(column.Lower), math.Floor(column.Upper)
	}
	return column.Lower, column.Upper
}
