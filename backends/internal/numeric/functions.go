package numeric

import (
	"math"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// functions evaluates a program in a solver's variables. Rows that read no variable are left out.
type functions struct {
	frame
	// point has the value of every column at the latest variables.
	point []float64

	linear []ir.LinearRow
	blocks []*batch
	// A row is given to the solver times its weight.
	rowLower, rowUpper, weights []float64
	contradictory               bool

	terms           []ir.Term
	objective       *batch
	objectiveWeight float64
	// objectiveSlopes has the place of each derivative of the objective's nonlinear part.
	objectiveSlopes []nlp.Entry

	jacobian, hessian []nlp.Entry
	scratch           []float64
}

func newFunctions(p *ir.Program) *functions {
	f := &functions{frame: newFrame(p), terms: p.Objective.Terms, objectiveWeight: 1}
	f.point = append(f.point, f.rest...)
	if p.Objective.Maximize {
		f.objectiveWeight = -1
	}
	for _, row := range p.Linear {
		f.addLinear(row)
	}
	g := p.Graph.Clone()
	for _, block := range p.Blocks {
		if block.Count > 0 {
			f.addBlock(g, block)
		}
	}
	f.objective = newBatch(g, objectiveBlock(g, p.Objective.Expr), f.variables)
	f.objective.number(func(int, int) int { return 0 })
	f.objectiveSlopes = f.objective.appendJacobian(nil)
	f.hessian = f.objective.appendHessian(f.hessian)
	f.scratch = make([]float64, max(len(f.weights), len(f.objectiveSlopes)))
	return f
}

func objectiveBlock(g *ir.Graph, objective ir.Expr) ir.Block {
	block := ir.Block{Count: 1}
	body := g.Import(g, func(column int) ir.Expr {
		block.Columns = append(block.Columns, int32(column))
		return g.Var(len(block.Columns) - 1)
	}, objective)[0]
	block.Rows, block.Slots = []ir.Row{{Body: body}}, len(block.Columns)
	return block
}

func (f *functions) addRow(lower, upper float64) int {
	f.rowLower, f.rowUpper, f.weights = append(f.rowLower, lower), append(f.rowUpper, upper), append(f.weights, 1)
	return len(f.weights) - 1
}

// check notes whether a row that is left out fails to hold.
func (f *functions) check(value, size, lower, upper float64) {
	allowance := 1e-9 * (size + presolve.LimitSize(lower, upper))
	f.contradictory = f.contradictory || !(lower-allowance <= value && value <= upper+allowance)
}

func (f *functions) addLinear(row ir.LinearRow) {
	entries := len(f.jacobian)
	var value, size float64
	for _, term := range row.Terms {
		if variable := f.variables[term.Column]; variable >= 0 {
			f.jacobian = append(f.jacobian, nlp.Entry{Row: len(f.weights), Column: int(variable)})
		}
		part := term.Coefficient * f.rest[term.Column]
		value, size = value+part, size+math.Abs(part)
	}
	if len(f.jacobian) == entries {
		f.check(value, size, row.Lower, row.Upper)
		return
	}
	f.linear = append(f.linear, row)
	f.addRow(row.Lower, row.Upper)
}

func (f *functions) addBlock(g *ir.Graph, block ir.Block) {
	b := newBatch(g, block, f.variables)
	values := b.run(b.values, f.rest)
	b.number(func(instance, row int) int {
		limits := block.Rows[row]
		if b.readsVariable(instance, row) {
			return f.addRow(limits.Lower, limits.Upper)
		}
		size := 0.0
		for _, input := range b.inputs[:block.Slots] {
			size = max(size, math.Abs(input[instance]))
		}
		f.check(values[row][instance], size, limits.Lower, limits.Upper)
		return -1
	})
	f.blocks = append(f.blocks, b)
	f.jacobian, f.hessian = b.appendJacobian(f.jacobian), b.appendHessian(f.hessian)
}

// linearRows marks the rows that are known to be linear.
func (f *functions) linearRows() []bool {
	linear := make([]bool, len(f.weights))
	for i := range f.linear {
		linear[i] = true
	}
	return linear
}

func (f *functions) moveTo(x []float64) {
	for i, column := range f.columns {
		f.point[column] = x[i] * f.scales[i]
	}
}

func (f *functions) sum(terms []ir.Term) (sum float64) {
	for _, term := range terms {
		sum += term.Coefficient * f.point[term.Column]
	}
	return sum
}

func (f *functions) Objective(x []float64) float64 {
	f.moveTo(x)
	return f.objectiveWeight * (f.sum(f.terms) + f.objective.run(f.objective.values, f.point)[0][0])
}

func (f *functions) Gradient(dst, x []float64) {
	f.moveTo(x)
	clear(dst)
	for _, term := range f.terms {
		if variable := f.variables[term.Column]; variable >= 0 {
			dst[variable] += term.Coefficient
		}
	}
	f.objective.jacobian(f.scratch, f.point)
	for i, entry := range f.objectiveSlopes {
		dst[entry.Column] += f.scratch[i]
	}
	for i := range dst {
		dst[i] *= f.objectiveWeight * f.scales[i]
	}
}

func (f *functions) Constraints(dst, x []float64) {
	f.moveTo(x)
	for i, row := range f.linear {
		dst[i] = f.sum(row.Terms)
	}
	for _, b := range f.blocks {
		b.constraints(dst, f.point)
	}
	for i, weight := range f.weights {
		dst[i] *= weight
	}
}

func (f *functions) Jacobian(dst, x []float64) {
	f.moveTo(x)
	rest := dst
	for _, row := range f.linear {
		for _, term := range row.Terms {
			if f.variables[term.Column] >= 0 {
				rest[0], rest = term.Coefficient, rest[1:]
			}
		}
	}
	for _, b := range f.blocks {
		rest = b.jacobian(rest, f.point)
	}
	for i, entry := range f.jacobian {
		dst[i] *= f.weights[entry.Row] * f.scales[entry.Column]
	}
}

func (f *functions) Hessian(dst, x []float64, objectiveWeight float64, multipliers []float64) {
	f.moveTo(x)
	for i, weight := range f.weights {
		f.scratch[i] = weight * multipliers[i]
	}
	rest := dst
	for _, b := range f.blocks {
		rest = b.hessian(rest, f.point, f.scratch)
	}
	f.objective.hessian(rest, f.point, []float64{objectiveWeight * f.objectiveWeight})
	for i, entry := range f.hessian {
		dst[i] *= f.scales[entry.Row] * f.scales[entry.Column]
	}
}
