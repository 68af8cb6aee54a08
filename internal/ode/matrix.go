package ode

import (
	"maps"
	"slices"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A matrix is a sparse square matrix of expressions.
type matrix struct {
	rows    []map[int]ir.Expr
	columns []map[int]bool
}

func newMatrix(n int, diagonal ir.Expr) *matrix {
	m := &matrix{make([]map[int]ir.Expr, n), make([]map[int]bool, n)}
	for i := range n {
		m.rows[i], m.columns[i] = map[int]ir.Expr{i: diagonal}, map[int]bool{i: true}
	}
	return m
}

func (m *matrix) set(row, column int, e ir.Expr) {
	m.rows[row][column], m.columns[column][row] = e, true
}

func (m *matrix) diagonal() []ir.Expr {
	diagonal := make([]ir.Expr, len(m.rows))
	for i, row := range m.rows {
		diagonal[i] = row[i]
	}
	return diagonal
}

type element struct {
	index int
	value ir.Expr
}

// A pivot is one step of an elimination.
type pivot struct {
	index        int
	inverse      ir.Expr
	lower, upper []element
}

type factors []pivot

// factor consumes the matrix. Pivots lie on the diagonal, in the order that fills in least (Markowitz). That suits
// I/(γh) − J: a poor pivot spoils the error estimate, and the shorter step that follows strengthens the diagonal.
func (m *matrix) factor(g *ir.Graph) factors {
	fill := func(i int) int { return (len(m.rows[i]) - 1) * (len(m.columns[i]) - 1) }
	var pivots factors
	for left := tape.First(len(m.rows)); len(left) > 0; {
		best := slices.MinFunc(left, func(i, j int) int { return fill(i) - fill(j) })
		left = slices.DeleteFunc(left, func(i int) bool { return i == best })
		pivots = append(pivots, m.eliminate(g, best))
	}
	return pivots
}

func (m *matrix) eliminate(g *ir.Graph, k int) pivot {
	p := pivot{index: k, inverse: g.Div(g.Const(1), m.rows[k][k])}
	delete(m.rows[k], k)
	delete(m.columns[k], k)
	for _, column := range slices.Sorted(maps.Keys(m.rows[k])) {
		p.upper = append(p.upper, element{column, m.rows[k][column]})
		delete(m.columns[column], k)
	}
	for _, row := range slices.Sorted(maps.Keys(m.columns[k])) {
		multiplier := g.Mul(m.rows[row][k], p.inverse)
		p.lower = append(p.lower, element{row, multiplier})
		delete(m.rows[row], k)
		for _, e := range p.upper {
			m.set(row, e.index, g.Sub(m.rows[row][e.index], g.Mul(multiplier, e.value)))
		}
	}
	return p
}

// solve overwrites the right-hand side x with the solution, and returns it.
func (f factors) solve(g *ir.Graph, x []ir.Expr) []ir.Expr {
	for _, p := range f {
		for _, e := range p.lower {
			x[e.index] = g.Sub(x[e.index], g.Mul(e.value, x[p.index]))
		}
	}
	for _, p := range slices.Backward(f) {
		for _, e := range p.upper {
			x[p.index] = g.Sub(x[p.index], g.Mul(e.value, x[e.index]))
		}
		x[p.index] = g.Mul(x[p.index], p.inverse)
	}
	return x
}
