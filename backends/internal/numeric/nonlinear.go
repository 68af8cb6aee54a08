package numeric

import (
	"cmp"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver/minlp"
)

const (
	// misscaling is how much flatter than at the start a function may be at the answer.
	misscaling = 1e-3
	// drowning is the most times its limit that a row's size may be.
	drowning = 16
)

// A Nonlinear is a program as a minimisation for a local solver. It serves one solve at a time.
type Nonlinear struct {
	Problem *minlp.Problem
	*functions
	patterns []ir.Column
}

// NewNonlinear scales a flat program so that at its start each variable and each gradient is about 1.
func NewNonlinear(p *ir.Program) *Nonlinear {
	f := newFunctions(p)
	problem := &minlp.Problem{Linear: f.linearRows()}
	for i, index := range f.columns {
		column := p.Columns[index]
		if column.Integer {
			problem.Integers = append(problem.Integers, i)
		} else {
			f.scales[i] = powerOfTwo(typicalSize(column))
		}
		problem.Lower, problem.Upper = append(problem.Lower, column.Lower/f.scales[i]), append(problem.Upper, column.Upper/f.scales[i])
		problem.Start = append(problem.Start, f.rest[index]/f.scales[i])
	}
	rows, objective := f.sizes(problem.Start, slices.Repeat([]float64{1}, len(f.columns)))
	f.objectiveWeight /= powerOfTwo(objective)
	for i, size := range rows {
		f.weights[i] = 1 / powerOfTwo(size)
		problem.RowLower = append(problem.RowLower, f.rowLower[i]*f.weights[i])
		problem.RowUpper = append(problem.RowUpper, f.rowUpper[i]*f.weights[i])
	}
	problem.Jacobian, problem.Hessian, problem.Functions = f.jacobian, f.hessian, f
	return &Nonlinear{Problem: problem, functions: f, patterns: p.Columns}
}

func typicalSize(column ir.Column) float64 {
	size := cmp.Or(column.Scale, max(math.Abs(column.Start), 0.1*min(column.Upper-column.Lower, 1)))
	// A solver meets a bound to within a share of the scale, which a small bound must not drown in.
	for _, bound := range [...]float64{column.Lower, column.Upper} {
		if bound != 0 {
			size = min(size, max(math.Abs(bound), math.Abs(column.Start)))
		}
	}
	return size
}

// sizes returns the size of each row and of the objective, as the solver sees them at x: the steepest slope,
// unless the function is so flat that its value says more. Slopes are taken over the given unit of each variable.
func (f *functions) sizes(x, units []float64) (rows []float64, objective float64) {
	rows = make([]float64, len(f.weights))
	values := make([]float64, len(rows))
	f.Constraints(values, x)
	for i, value := range values {
		rows[i] = misscaling * max(finiteSize(value), f.weights[i]*presolve.LimitSize(f.rowLower[i], f.rowUpper[i]))
	}
	slopes := make([]float64, len(f.jacobian))
	f.Jacobian(slopes, x)
	for i, entry := range f.jacobian {
		rows[entry.Row] = max(rows[entry.Row], finiteSize(slopes[i]*units[entry.Column]))
	}
	for i, value := range values {
		// A solver meets a limit to within a share of the row's size, which a small limit must not drown in.
		if limit := f.weights[i] * presolve.LimitSize(f.rowLower[i], f.rowUpper[i]); limit > 0 {
			rows[i] = min(rows[i], drowning*max(limit, finiteSize(value)))
		}
	}
	slopes = make([]float64, len(x))
	f.Gradient(slopes, x)
	objective = misscaling * finiteSize(f.Objective(x))
	for i, slope := range slopes {
		objective = max(objective, finiteSize(slope*units[i]))
	}
	return rows, objective
}

func finiteSize(value float64) float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0
	}
	return math.Abs(value)
}

// Misscaled reports whether some function is so much flatter at x than at the start, or its variables so much smaller,
// that a solver may have stopped early.
func (n *Nonlinear) Misscaled(x []float64) bool {
	units := make([]float64, len(x))
	for i, index := range n.columns {
		column := n.patterns[index]
		column.Start = x[i] * n.scales[i]
		units[i] = min(1, typicalSize(column)/n.scales[i])
	}
	rows, objective := n.sizes(x, units)
	return slices.ContainsFunc(append(rows, objective), func(size float64) bool { return 0 < size && size < misscaling })
}

// Violation returns the most by which a scaled row misses its limits at x.
func (n *Nonlinear) Violation(x []float64) (worst float64) {
	values := make([]float64, len(n.weights))
	n.Constraints(values, x)
	for i, value := range values {
		worst = max(worst, n.Problem.RowLower[i]-value, value-n.Problem.RowUpper[i])
	}
	return worst
}
