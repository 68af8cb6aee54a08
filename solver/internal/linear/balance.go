package linear

import "slices"

// balancings are the ways to balance a program's entries, best first. A later one is tried if a solve fails.
var balancings = []func(*Program) scaling{
	func(p *Program) scaling {
		s := p.anchored().balanced()
		return scaling{row: s.row[:len(p.RowLower)], column: s.column[:len(p.Cost)]}
	},
	(*Program).balanced,
	(*Program).unbalanced,
}

func (p *Program) unbalanced() scaling {
	return scaling{row: make([]int, len(p.RowLower)), column: make([]int, len(p.Cost))}
}

// anchored gives the matrix with one more row for the costs, and one more column for what the rows demand.
// They tell the units of a row or column whose own entries are few.
func (p *Program) anchored() *Program {
	size := len(p.Value) + len(p.Cost) + len(p.RowLower)
	q := &Program{Start: []int32{0}, Row: make([]int32, 0, size), Value: make([]float64, 0, size), RowLower: append(slices.Clone(p.RowLower), 0)}
	add := func(row int, value float64) {
		if value != 0 {
			q.Row, q.Value = append(q.Row, int32(row)), append(q.Value, value)
		}
	}
	for j, cost := range p.Cost {
		rows, values := p.Column(j)
		q.Row, q.Value = append(q.Row, rows...), append(q.Value, values...)
		add(len(p.RowLower), cost)
		q.closeColumn(0, 0, 0)
	}
	for i := range p.RowLower {
		add(i, p.demand(i))
	}
	q.closeColumn(0, 0, 0)
	return q
}

// demand is the value nearest zero that a row allows.
func (p *Program) demand(i int) float64 { return min(max(0, p.RowLower[i]), p.RowUpper[i]) }

// balanced centres the exponents in each row and column in turn.
func (p *Program) balanced() scaling {
	s := p.unbalanced()
	exponents := make([]int, len(p.Value))
	for k, value := range p.Value {
		exponents[k] = exponent(value)
	}
	// At first a small entry may be the fault of units; after a round of balancing, hardly.
	for _, negligible := range []int{40, 20} {
		s.balance(p, exponents, negligible)
	}
	_, columns := s.spreads(p, exponents, everything)
	for j, column := range columns {
		s.column[j] -= column.largest
	}
	return s
}

func everything(int32, int, int) bool { return true }

// balance leaves out the entries that are negligible, by so many powers of two, in both their row and their column.
func (s scaling) balance(p *Program, exponents []int, negligible int) {
	const mostPasses = 12
	counts := make([]bool, len(exponents))
	for pass, moved := 0, true; pass < mostPasses && moved; pass++ {
		rows, columns := s.spreads(p, exponents, everything)
		rows, _ = s.spreads(p, exponents, func(k int32, j, scaled int) bool {
			counts[k] = scaled >= min(rows[p.Row[k]].largest, columns[j].largest)-negligible
			return counts[k]
		})
		moved = centre(s.row, rows)
		_, columns = s.spreads(p, exponents, func(k int32, _, _ int) bool { return counts[k] })
		moved = centre(s.column, columns) || moved
	}
}

// spreads summarises the scaled exponents of the entries that count, by row and by column.
func (s scaling) spreads(p *Program, exponents []int, counts func(entry int32, column, scaled int) bool) (rows, columns []spread) {
	rows, columns = make([]spread, len(s.row)), make([]spread, len(s.column))
	for j, column := range s.column {
		for k := p.Start[j]; k < p.Start[j+1]; k++ {
			if scaled := exponents[k] + s.row[p.Row[k]] + column; counts(k, j, scaled) {
				rows[p.Row[k]].add(scaled)
				columns[j].add(scaled)
			}
		}
	}
	return rows, columns
}

// centre shifts each line by its mean, and reports whether any moved by more than a factor of four.
func centre(shifts []int, lines []spread) (moved bool) {
	for k, line := range lines {
		mean := line.sum / max(line.count, 1)
		shifts[k] -= mean
		moved = moved || mean > 2 || mean < -2
	}
	return moved
}

// spread summarises exponents.
type spread struct{ count, sum, largest int }

func (s *spread) add(exponent int) {
	if s.count == 0 || exponent > s.largest {
		s.largest = exponent
	}
	s.count, s.sum = s.count+1, s.sum+exponent
}
