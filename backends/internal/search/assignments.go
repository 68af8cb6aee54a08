package search

import (
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// An assignment has a value for each column of a [logic].
type assignment []float64

// A logic is some integer columns of a program, and the rows that read nothing else.
type logic struct {
	columns      []int
	lower, upper []float64
	// rows has, for each column, those of every row that read it. Their terms count along columns.
	rows  [][]ir.LinearRow
	every []ir.LinearRow
	// guard marks the columns that guard rows, and counted those whose value matters otherwise.
	guard, counted []bool
}

// guardsOf returns the columns that are options or guard rows, in ascending order.
func guardsOf(p *ir.Program) []int {
	var columns []int
	add := func(guard ir.Guard) {
		if column, guarded := guard.Column(); guarded {
			columns = append(columns, column)
		}
	}
	for _, disjunction := range p.Disjunctions {
		columns = append(columns, disjunction.Options...)
	}
	for _, row := range p.Linear {
		add(row.When)
	}
	for _, block := range p.Blocks {
		add(block.When)
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

func integersOf(p *ir.Program) []int {
	var columns []int
	for i, column := range p.Columns {
		if column.Integer {
			columns = append(columns, i)
		}
	}
	return columns
}

// newLogic takes integer columns, among them every guard.
func newLogic(p *ir.Program, columns []int) *logic {
	count := len(columns)
	l := &logic{columns: columns, rows: make([][]ir.LinearRow, count), guard: make([]bool, count), counted: make([]bool, count)}
	for _, column := range columns {
		l.lower, l.upper = append(l.lower, math.Ceil(p.Columns[column].Lower)), append(l.upper, math.Floor(p.Columns[column].Upper))
	}
	for _, column := range guardsOf(p) {
		l.mark(l.guard, column)
	}
	for _, disjunction := range p.Disjunctions {
		l.mark(l.counted, disjunction.Options...)
	}
	for _, row := range p.Linear {
		if !l.addRow(row) {
			l.markTerms(row.Terms)
		}
	}
	for _, block := range p.Blocks {
		for _, column := range block.Columns {
			l.mark(l.counted, int(column))
		}
	}
	l.markTerms(p.Objective.Terms)
	l.mark(l.counted, p.Graph.Variables(p.Objective.Expr)...)
	return l
}

func (l *logic) mark(marks []bool, columns ...int) {
	for _, column := range columns {
		if i, own := slices.BinarySearch(l.columns, column); own {
			marks[i] = true
		}
	}
}

func (l *logic) markTerms(terms []ir.Term) {
	for _, term := range terms {
		l.mark(l.counted, term.Column)
	}
}

// addRow keeps the row if it always holds and reads only the logic's columns.
func (l *logic) addRow(row ir.LinearRow) bool {
	if row.When != 0 {
		return false
	}
	row.Terms = slices.Clone(row.Terms)
	for i, term := range row.Terms {
		position, own := slices.BinarySearch(l.columns, term.Column)
		if !own {
			return false
		}
		row.Terms[i].Column = position
	}
	l.every = append(l.every, row)
	for _, term := range row.Terms {
		l.rows[term.Column] = append(l.rows[term.Column], row)
	}
	return true
}

// all returns the assignments that the logic allows and no other one betters. If it meets more than the limit,
// it returns those that it has met.
func (l *logic) all(limit int) (assignments []assignment, complete bool) {
	w := l.newWalk(limit + 1)
	if !w.descend(0) {
		return w.found, false
	}
	alike := map[string][]int{}
	bettered := make([]bool, len(w.found))
	for i, a := range w.found {
		key := l.key(a)
		if bettered[i] = slices.ContainsFunc(alike[key], func(earlier int) bool { return l.asksNoMore(w.found[earlier], a) }); bettered[i] {
			continue
		}
		alike[key] = append(slices.DeleteFunc(alike[key], func(earlier int) bool {
			bettered[earlier] = l.asksNoMore(a, w.found[earlier])
			return bettered[earlier]
		}), i)
	}
	for i, a := range w.found {
		if !bettered[i] {
			assignments = append(assignments, a)
		}
	}
	return assignments, true
}

func (l *logic) key(a assignment) string {
	var values []float64
	for i, value := range a {
		if l.counted[i] {
			values = append(values, value)
		}
	}
	return fmt.Sprint(values)
}

// asksNoMore reports whether every guard that holds in a holds in b too.
func (l *logic) asksNoMore(a, b assignment) bool {
	for i := range a {
		if l.guard[i] && a[i] > b[i] {
			return false
		}
	}
	return true
}

// neighbours returns, for each binary, the assignment nearest to a in which it is flipped.
// Where a is nil it returns the first assignment with each binary set.
func (l *logic) neighbours(a assignment) []assignment {
	var found []assignment
	for i := range l.columns {
		w := l.newWalk(1)
		w.prefer, w.nodes = a, maxNodes-maxNodes/len(l.columns)
		value := 1.0
		if a != nil {
			value -= a[i]
		}
		if value < l.lower[i] || value > l.upper[i] {
			continue
		}
		w.lower[i], w.upper[i] = value, value
		w.descend(0)
		found = append(found, w.found...)
	}
	return found
}

// assignmentAt reads an assignment from the values of a program's columns.
func (l *logic) assignmentAt(x []float64) assignment {
	a := make(assignment, len(l.columns))
	for i, column := range l.columns {
		a[i] = math.Abs(math.Round(x[column]))
	}
	return a
}

// restrict returns the program with the assignment fixed, and only the rows that hold under it.
func (l *logic) restrict(p *ir.Program, a assignment) *ir.Program {
	sub := p.Clone()
	for i, column := range l.columns {
		if sub.Columns[column].Integer = false; !l.guard[i] || a[i] != undecided {
			sub.Columns[column].Lower, sub.Columns[column].Upper = max(l.lower[i], a[i]), min(l.upper[i], a[i])
			sub.Columns[column].Start = a[i]
		}
	}
	idle := func(guard ir.Guard) bool {
		column, guarded := guard.Column()
		return guarded && sub.Columns[column].Lower == 0
	}
	sub.Disjunctions = nil
	sub.Linear = slices.DeleteFunc(sub.Linear, func(row ir.LinearRow) bool { return idle(row.When) })
	sub.Blocks = slices.DeleteFunc(sub.Blocks, func(block ir.Block) bool { return idle(block.When) })
	for i := range sub.Linear {
		sub.Linear[i].When = 0
	}
	for i := range sub.Blocks {
		sub.Blocks[i].When = 0
	}
	return sub
}
