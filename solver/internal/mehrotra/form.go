package mehrotra

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/ldl"
	"github.com/rxn-lang/rxn/solver/internal/linear"
)

// form is a program as: minimise cost·x, with A·x = rhs and x within its bounds.
// Its variables are the columns that are not fixed, and then a slack for each inequality.
type form struct {
	program       *linear.Program
	columns, rows []int // in the program: of the variables before the slacks, and of the slacks
	cost, rhs     []float64
	bounds        []bound
	// The Newton matrix: its diagonal, and then A with its rows numbered after the variables.
	entries []ldl.Entry
	values  []float64
}

// bound is sign·(x − limit) ≥ 0.
type bound struct {
	variable    int
	sign, limit float64
}

func newForm(p *linear.Program) form {
	f := form{program: p, rhs: make([]float64, len(p.RowLower))}
	for j, cost := range p.Cost {
		if p.Lower[j] < p.Upper[j] {
			f.columns = append(f.columns, j)
			f.addVariable(cost, p.Lower[j], p.Upper[j])
			continue
		}
		rows, values := p.Column(j)
		for k, i := range rows {
			f.rhs[i] -= values[k] * p.Lower[j]
		}
	}
	for i, lower := range p.RowLower {
		if lower < p.RowUpper[i] {
			f.rows = append(f.rows, i)
			f.addVariable(0, lower, p.RowUpper[i])
		} else {
			f.rhs[i] += lower
		}
	}
	f.layOut()
	return f
}

func (f *form) addVariable(cost, lower, upper float64) {
	if !math.IsInf(lower, 0) {
		f.bounds = append(f.bounds, bound{len(f.cost), 1, lower})
	}
	if !math.IsInf(upper, 0) {
		f.bounds = append(f.bounds, bound{len(f.cost), -1, upper})
	}
	f.cost = append(f.cost, cost)
}

func (f *form) order() int { return len(f.cost) + len(f.rhs) }

func (f *form) layOut() {
	size := f.order() + len(f.rows)
	for _, j := range f.columns {
		size += int(f.program.Start[j+1] - f.program.Start[j])
	}
	f.entries, f.values = make([]ldl.Entry, 0, size), make([]float64, 0, size)
	add := func(row, column int, value float64) {
		f.entries, f.values = append(f.entries, ldl.Entry{Row: int32(row), Column: int32(column)}), append(f.values, value)
	}
	for k := range f.order() {
		add(k, k, 0)
	}
	for variable, j := range f.columns {
		rows, values := f.program.Column(j)
		for k, i := range rows {
			add(len(f.cost)+int(i), variable, values[k])
		}
	}
	for k, i := range f.rows {
		add(len(f.cost)+i, len(f.columns)+k, -1)
	}
}

// expand gives the program's columns from the variables.
func (f *form) expand(variables []float64) []float64 {
	x := slices.Clone(f.program.Lower)
	for k, j := range f.columns {
		x[j] = variables[k]
	}
	return x
}

// contract gives the variables from the program's columns. Those missing from x are zero.
func (f *form) contract(x []float64) []float64 {
	variables := make([]float64, len(f.cost))
	for k, j := range f.columns {
		if j < len(x) {
			variables[k] = x[j]
		}
	}
	sums, _ := f.program.Activities(x)
	for k, i := range f.rows {
		variables[len(f.columns)+k] = sums[i]
	}
	return variables
}

// face gives the program with every bound that is active at an optimum made an equation.
func (f *form) face(optimum *iterate) *linear.Program {
	face := f.program.Clone()
	for k, b := range f.bounds {
		if optimum.room[k] >= optimum.z[k] {
			continue
		}
		if slack := b.variable - len(f.columns); slack >= 0 {
			face.RowLower[f.rows[slack]], face.RowUpper[f.rows[slack]] = b.limit, b.limit
		} else {
			face.Lower[f.columns[b.variable]], face.Upper[f.columns[b.variable]] = b.limit, b.limit
		}
	}
	return face
}
