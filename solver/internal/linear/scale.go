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
func (p *Program) scaled(balance func(*Program) scaling) (*Program, scaling) {
	s := balance(p)
	s.normaliseBlocks(p)
	q := p.Clone()
	q.rowUnits, q.costUnits = make([]float64, len(s.row)), make([]float64, len(s.column))
	for j, column := range s.column {
		rows, values := q.Column(j)
		for k, i := range rows {
			values[k] = math.Ldexp(values[k], s.row[i]+column)
		}
		q.Cost[j] = math.Ldexp(q.Cost[j], column+s.columnCost[j])
		q.costUnits[j] = unit(column+s.columnCost[j], q.Cost[j])
		q.Lower[j], q.Upper[j] = math.Ldexp(q.Lower[j], -column), math.Ldexp(q.Upper[j], -column)
	}
	for i, row := range s.row {
		q.RowLower[i], q.RowUpper[i] = math.Ldexp(q.RowLower[i], row), math.Ldexp(q.RowUpper[i], row)
		q.rowUnits[i] = unit(row, q.demand(i))
	}
	return q, s
}

// unit gives what a tolerance is relative to. Where scaling has shrunk a quantity
// it shrinks too, so that a poor scaling hides no error: as far as rounding allows,
// or as far as the given size that the quantity must match.
func unit(exponent int, size float64) float64 {
	const spare = 6
	smallest := 0x1p-14
	if size != 0 {
		smallest = min(smallest, math.Abs(size))
	}
	return max(math.Ldexp(1, min(exponent+spare, 0)), smallest)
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
	const farthest = 24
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
