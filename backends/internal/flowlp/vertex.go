package flowlp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/lp"
)

// leastPivot is the entry of a tableau below which a column counts as dependent on the basis.
const leastPivot = 1e-8

// vertex moves an optimum of a program of equations to a vertex that is no worse. An interior-point method ends in
// the middle of the optimal face, where every pipe that could be used is; and at a vertex the balances close exactly.
func vertex(p *lp.Problem, optimum lp.Result) []float64 {
	t := newTableau(p, optimum)
	for k := range t.columns {
		t.settle(k)
	}
	x, last := make([]float64, len(optimum.X)), len(t.columns)
	exact := true
	for i, row := range t.rows {
		k := t.basis[i]
		exact = exact && (k < 0 && math.Abs(row[last]) < 1e-10 || k >= 0 && (t.isFree(k) || row[last] > -1e-10))
	}
	for i, k := range t.basis {
		if k >= 0 && exact {
			t.values[k] = t.rows[i][last]
		}
	}
	for k, column := range t.columns {
		x[column] = t.values[k]
	}
	return x
}

// A tableau holds the columns in use, the largest first, and then the right side.
type tableau struct {
	program *lp.Problem
	columns []int
	values  []float64
	rows    [][]float64
	// basis has each row's place among the columns, or −1.
	basis []int
}

func newTableau(p *lp.Problem, optimum lp.Result) *tableau {
	t := &tableau{program: p}
	size := func(column int) float64 { return max(optimum.X[column], -p.Columns[column].Lower) }
	for column := range optimum.X {
		if size(column) > max(optimum.ReducedCosts[column], 1e-13) {
			t.columns = append(t.columns, column)
		}
	}
	slices.SortStableFunc(t.columns, func(a, b int) int { return cmp.Compare(size(b), size(a)) })
	rows := make([][]float64, len(p.Rows))
	for k, column := range t.columns {
		t.values = append(t.values, optimum.X[column])
		for _, entry := range p.Columns[column].Entries {
			if rows[entry.Row] == nil {
				rows[entry.Row] = append(make([]float64, len(t.columns)), p.Rows[entry.Row].Lower)
				t.rows, t.basis = append(t.rows, rows[entry.Row]), append(t.basis, -1)
			}
			rows[entry.Row][k] += entry.Value
		}
	}
	return t
}

func (t *tableau) isFree(k int) bool { return t.program.Columns[t.columns[k]].Lower < 0 }

func (t *tableau) cost(k int) float64 { return t.program.Columns[t.columns[k]].Cost }

// settle brings a column into the basis. If it depends on the basis, it or a basic one is first moved to 0.
func (t *tableau) settle(k int) {
	open, largest, reduced := -1, leastPivot, t.cost(k)
	for i, row := range t.rows {
		if t.basis[i] >= 0 {
			reduced -= row[k] * t.cost(t.basis[i])
		} else if math.Abs(row[k]) > largest {
			open, largest = i, math.Abs(row[k])
		}
	}
	if open >= 0 {
		t.pivot(open, k)
		return
	}
	direction, length, blocking := 1.0, math.Inf(1), -1
	if reduced < -1e-12 {
		length, blocking = t.room(k, direction, length)
	}
	if blocking < 0 {
		direction = -1
		length, blocking = t.room(k, direction, t.values[k])
	}
	t.values[k] += direction * length
	for i, basic := range t.basis {
		if basic >= 0 {
			t.values[basic] -= direction * length * t.rows[i][k]
		}
	}
	if blocking >= 0 {
		t.values[t.basis[blocking]] = 0
		t.pivot(blocking, k)
	}
}

// room returns how far a column can move, up to a limit, and the row whose basic column stops it, or −1.
func (t *tableau) room(k int, direction, limit float64) (length float64, blocking int) {
	length, blocking = limit, -1
	for i, basic := range t.basis {
		if fall := direction * t.rows[i][k]; basic >= 0 && !t.isFree(basic) && fall > leastPivot && t.values[basic] < length*fall {
			length, blocking = max(t.values[basic], 0)/fall, i
		}
	}
	return length, blocking
}

// pivot leaves out the columns before k, which have been settled.
func (t *tableau) pivot(row, k int) {
	own := t.rows[row][k:]
	floats.Scale(1/own[0], own)
	for i, other := range t.rows {
		if i != row && other[k] != 0 {
			floats.AddScaled(other[k:], -other[k], own)
		}
	}
	t.basis[row] = k
}
