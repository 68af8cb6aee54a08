package numeric

import (
	"math"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver/lp"
)

const (
	equilibrationPasses = 30
	// boundWeight is how much a bound says about a column's size, beside a coefficient. Bounds are often generous.
	boundWeight = 0.05
)

// A Linear is a program as a minimisation for a linear solver.
type Linear struct {
	Problem *lp.Problem
	// Contradictory is set if a row that reads only fixed columns does not hold.
	Contradictory bool
	frame
	objectiveWeight float64
}

// NewLinear scales a flat program that [IsLinear] so that its coefficients and limits are near 1, whatever its units.
func NewLinear(p *ir.Program) *Linear {
	f := newFunctions(p)
	origin := make([]float64, len(f.columns))
	offsets, values, costs := make([]float64, len(f.weights)), make([]float64, len(f.jacobian)), make([]float64, len(origin))
	f.Constraints(offsets, origin)
	f.Jacobian(values, origin)
	f.Gradient(costs, origin)

	problem := &lp.Problem{Rows: make([]lp.Row, len(offsets)), Columns: make([]lp.Column, len(origin))}
	for i, offset := range offsets {
		problem.Rows[i] = lp.Row{Lower: difference(f.rowLower[i], offset), Upper: difference(f.rowUpper[i], offset)}
	}
	for i, column := range f.columns {
		problem.Columns[i] = lp.Column{Cost: costs[i], Lower: f.lower[i], Upper: f.upper[i], Integer: p.Columns[column].Integer}
	}
	for i, entry := range f.jacobian {
		if column := &problem.Columns[entry.Column]; values[i] != 0 {
			column.Entries = append(column.Entries, lp.Entry{Row: entry.Row, Value: values[i]})
		}
	}
	l := &Linear{Problem: problem, Contradictory: f.contradictory, frame: f.frame, objectiveWeight: f.objectiveWeight}
	l.scale(equilibrate(problem))
	return l
}

// difference takes what is only rounding for 0, which would otherwise pass for a tiny scale.
func difference(limit, offset float64) float64 {
	if math.Abs(limit-offset) <= 1e-14*math.Abs(offset) {
		return 0
	}
	return limit - offset
}

// Difference converts a difference between two of the solver's objectives to one between the program's.
func (l *Linear) Difference(scaled float64) float64 { return scaled / l.objectiveWeight }

// Spread returns the ratio of the greatest scaled coefficient to the least.
func (l *Linear) Spread() float64 {
	least, greatest := 1.0, 1.0
	for _, column := range l.Problem.Columns {
		for _, entry := range column.Entries {
			least, greatest = min(least, math.Abs(entry.Value)), max(greatest, math.Abs(entry.Value))
		}
	}
	return greatest / least
}

// A mean is a weighted average that is still being summed.
type mean struct{ sum, weight float64 }

// addSize adds the logarithm of a size, plus a shift, unless the size is 0.
func (m *mean) addSize(size, shift, weight float64) {
	if size != 0 {
		m.sum, m.weight = m.sum+weight*(math.Log2(math.Abs(size))+shift), m.weight+weight
	}
}

func (m mean) value() float64 {
	if m.weight == 0 {
		return 0
	}
	return m.sum / m.weight
}

// equilibrate returns the logarithm of each row's and each column's size, fitted to the coefficients,
// limits and bounds by least squares.
func equilibrate(problem *lp.Problem) (rows, columns []float64) {
	rows, columns = make([]float64, len(problem.Rows)), make([]float64, len(problem.Columns))
	for j, column := range problem.Columns {
		if size := presolve.LimitSize(column.Lower, column.Upper); size > 0 && !column.Integer {
			columns[j] = math.Log2(size)
		}
	}
	means := make([]mean, len(rows))
	for range equilibrationPasses {
		for i, row := range problem.Rows {
			means[i] = mean{}
			means[i].addSize(presolve.LimitSize(row.Lower, row.Upper), 0, 1)
		}
		for j, column := range problem.Columns {
			for _, entry := range column.Entries {
				means[entry.Row].addSize(entry.Value, columns[j], 1)
			}
		}
		for i := range rows {
			rows[i] = means[i].value()
		}
		moved := 0.0
		for j, column := range problem.Columns {
			size := columnSize(column, rows)
			moved, columns[j] = max(moved, math.Abs(size-columns[j])), size
		}
		if moved < 0.1 {
			break
		}
	}
	return rows, columns
}

func columnSize(column lp.Column, rows []float64) float64 {
	if column.Integer {
		return 0
	}
	var size mean
	bound := presolve.LimitSize(column.Lower, column.Upper)
	size.addSize(bound, 0, boundWeight)
	for _, entry := range column.Entries {
		size.addSize(1/entry.Value, rows[entry.Row], 1)
	}
	if !math.IsInf(column.Upper-column.Lower, 0) {
		return min(size.value(), math.Log2(bound))
	}
	return size.value()
}

func (l *Linear) scale(rows, columns []float64) {
	for i := range rows {
		rows[i] = powerOfTwo(math.Exp2(rows[i]))
		l.Problem.Rows[i].Lower /= rows[i]
		l.Problem.Rows[i].Upper /= rows[i]
	}
	var costs mean
	for j := range columns {
		column, scale := &l.Problem.Columns[j], powerOfTwo(math.Exp2(columns[j]))
		l.scales[j] = scale
		column.Cost, column.Lower, column.Upper = column.Cost*scale, column.Lower/scale, column.Upper/scale
		for k, entry := range column.Entries {
			column.Entries[k].Value *= scale / rows[entry.Row]
		}
		costs.addSize(column.Cost, 0, 1)
	}
	typicalCost := powerOfTwo(math.Exp2(costs.value()))
	l.objectiveWeight /= typicalCost
	for j := range columns {
		l.Problem.Columns[j].Cost /= typicalCost
	}
}
