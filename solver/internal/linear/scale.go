package linear

import (
	"math"
	"slices"
)

// scaling holds exponents of two, so that it rounds nothing. An entry is multiplied by its row's and
// its column's power, and a cost by its column's and that of its block: the rows and columns joined to it.
type scaling struct {
	row, column []int
	rowCost     []int // the exponent of each row's block
	columnCost  []int
}

// scaled gives the program with entries, bounds and costs near one.
func (p *Program) scaled() (*Program, scaling) {
	s := p.balanceEntries()
	s.normaliseBlocks(p)
	q := p.Clone()
	for j, column := range s.column {
		rows, values := q.Column(j)
		for k, i := range rows {
			values[k] = math.Ldexp(values[k], s.row[i]+column)
		}
		q.Cost[j] = math.Ldexp(q.Cost[j], column+s.columnCost[j])
		q.Lower[j], q.Upper[j] = math.Ldexp(q.Lower[j], -column), math.Ldexp(q.Upper[j], -column)
	}
	for i, row := range s.row {
		q.RowLower[i], q.RowUpper[i] = math.Ldexp(q.RowLower[i], row), math.Ldexp(q.RowUpper[i], row)
	}
	return q, s
}

// convert scales a point when direction is 1, and unscales it when direction is −1.
func (s scaling) convert(point Point, direction int) Point {
	x, y := slices.Clone(point.X), slices.Clone(point.Y)
	for j := range x {
		x[j] = math.Ldexp(x[j], -direction*s.column[j])
	}
	for i := range y {
		y[i] = math.Ldexp(y[i], direction*(s.rowCost[i]-s.row[i]))
	}
	return Point{x, y, point.Basis}
}

func exponent(x float64) int {
	_, e := math.Frexp(x)
	return e - 1
}

// balanceEntries centres the exponents in each row and column in turn, and last makes each column's largest zero.
func (p *Program) balanceEntries() scaling {
	const passes = 4
	s := scaling{row: make([]int, len(p.RowLower)), column: make([]int, len(p.Cost))}
	exponents := make([]int, len(p.Value))
	for k, value := range p.Value {
		exponents[k] = exponent(value)
	}
	rows := make([]spread, len(s.row))
	for pass := range passes {
		clear(rows)
		for j, column := range s.column {
			for k := p.Start[j]; k < p.Start[j+1]; k++ {
				rows[p.Row[k]].add(exponents[k] + column)
			}
		}
		for i, row := range rows {
			s.row[i] = -row.centre()
		}
		for j := range s.column {
			var column spread
			for k := p.Start[j]; k < p.Start[j+1]; k++ {
				column.add(exponents[k] + s.row[p.Row[k]])
			}
			if s.column[j] = -column.centre(); pass == passes-1 {
				s.column[j] = -column.largest
			}
		}
	}
	return s
}

// spread summarises the exponents of a row or column.
type spread struct{ count, sum, largest int }

func (s *spread) add(exponent int) {
	if s.count == 0 || exponent > s.largest {
		s.largest = exponent
	}
	s.count, s.sum = s.count+1, s.sum+exponent
}

// centre is the mean, but near enough to the largest that a few negligible entries cannot drag it far.
func (s spread) centre() int {
	const farthest = 10
	if s.count == 0 {
		return 0
	}
	return max(s.largest+(s.sum-s.count*s.largest)/s.count, s.largest-farthest)
}

// normaliseBlocks uses what balancing leaves free in each block, to bring its bounds and its costs near one.
func (s *scaling) normaliseBlocks(p *Program) {
	rowBlock, columnBlock, count := p.blocks()
	amounts, costs := make([]magnitudes, count), make([]magnitudes, count)
	for i, block := range rowBlock {
		amounts[block].addRange(p.RowLower[i], p.RowUpper[i], s.row[i])
	}
	for j, block := range columnBlock {
		amounts[block].addRange(p.Lower[j], p.Upper[j], -s.column[j])
		costs[block].add(p.Cost[j], s.column[j], true)
	}
	amount, cost := make([]int, count), make([]int, count)
	for block := range count {
		amount[block] = amounts[block].typical()
		cost[block] = -costs[block].typical() - amount[block]
	}
	s.rowCost, s.columnCost = make([]int, len(s.row)), make([]int, len(s.column))
	for i, block := range rowBlock {
		s.row[i], s.rowCost[i] = s.row[i]-amount[block], cost[block]
	}
	for j, block := range columnBlock {
		s.column[j], s.columnCost[j] = s.column[j]+amount[block], cost[block]
	}
}

// magnitudes collects the exponents of a block's bounds or costs.
type magnitudes struct {
	all     []int
	binding spread // those that a solution must match
}

func (m *magnitudes) add(value float64, shift int, binding bool) {
	if value == 0 || !isFinite(value) {
		return
	}
	m.all = append(m.all, exponent(value)+shift)
	if binding {
		m.binding.add(exponent(value) + shift)
	}
}

func (m *magnitudes) addRange(lower, upper float64, shift int) {
	m.add(lower, shift, lower > 0)
	m.add(upper, shift, upper < 0)
}

// typical is the lower quartile, since too large a unit would hide errors below the tolerances.
// It stays near the largest binding value, which loose bounds and negligible numbers would otherwise outvote.
func (m *magnitudes) typical() int {
	const farthest = 20
	if len(m.all) == 0 {
		return 0
	}
	slices.Sort(m.all)
	quartile := m.all[(len(m.all)-1)/4]
	if m.binding.count == 0 {
		return quartile
	}
	return min(max(quartile, m.binding.largest-farthest), m.binding.largest)
}

// blocks numbers the independent parts of the program.
func (p *Program) blocks() (rowBlock, columnBlock []int, count int) {
	leader := make([]int32, len(p.RowLower))
	for i := range leader {
		leader[i] = int32(i)
	}
	find := func(i int32) int32 {
		for leader[i] != i {
			leader[i] = leader[leader[i]]
			i = leader[i]
		}
		return i
	}
	for j := range p.Cost {
		rows, _ := p.Column(j)
		for _, i := range rows {
			leader[find(i)] = find(rows[0])
		}
	}
	rowBlock, columnBlock, count = make([]int, len(leader)), make([]int, len(p.Cost)), len(leader)
	for i := range rowBlock {
		rowBlock[i] = int(find(int32(i)))
	}
	for j := range columnBlock {
		if rows, _ := p.Column(j); len(rows) > 0 {
			columnBlock[j] = rowBlock[rows[0]]
		} else {
			columnBlock[j], count = count, count+1
		}
	}
	return rowBlock, columnBlock, count
}
