// Package linear makes a solver of linear programs from a method that only seeks optima.
// It scales the problem, checks what the method returns, and proves infeasibility and unboundedness.
package linear

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/lp"
)

// Program is a linear program in compressed columns, with no zero or repeated entry.
type Program struct {
	Start, Row         []int32
	Value              []float64
	Cost, Lower, Upper []float64
	RowLower, RowUpper []float64

	rowUnits, costUnits []float64 // of a scaled program's tolerances
}

// Compress copies a problem, or tells how it is malformed.
func Compress(problem *lp.Problem) (*Program, error) {
	p := &Program{Start: []int32{0}}
	for i, row := range problem.Rows {
		if math.IsNaN(row.Lower) || math.IsNaN(row.Upper) {
			return nil, fmt.Errorf("a bound of row %d is NaN", i)
		}
		p.RowLower, p.RowUpper = append(p.RowLower, row.Lower), append(p.RowUpper, row.Upper)
	}
	return p, p.addColumns(problem.Columns)
}

// addColumns adds all of the columns, or none.
func (p *Program) addColumns(columns []lp.Column) error {
	size := 0
	for j, column := range columns {
		if err := p.validate(column); err != nil {
			return fmt.Errorf("column %d: %w", len(p.Cost)+j, err)
		}
		size += len(column.Entries)
	}
	p.Row, p.Value = slices.Grow(p.Row, size), slices.Grow(p.Value, size)
	var entries []lp.Entry
	for _, column := range columns {
		entries = append(entries[:0], column.Entries...)
		slices.SortStableFunc(entries, func(a, b lp.Entry) int { return cmp.Compare(a.Row, b.Row) })
		for k, e := range entries {
			if k+1 < len(entries) && entries[k+1].Row == e.Row {
				entries[k+1].Value += e.Value
			} else if e.Value != 0 {
				p.Row, p.Value = append(p.Row, int32(e.Row)), append(p.Value, e.Value)
			}
		}
		p.closeColumn(column.Cost, column.Lower, column.Upper)
	}
	return nil
}

func (p *Program) validate(column lp.Column) error {
	if !isFinite(column.Cost) || math.IsNaN(column.Lower) || math.IsNaN(column.Upper) {
		return fmt.Errorf("cost %g or bounds [%g, %g] are not valid", column.Cost, column.Lower, column.Upper)
	}
	for _, e := range column.Entries {
		if e.Row < 0 || e.Row >= len(p.RowLower) || !isFinite(e.Value) {
			return fmt.Errorf("entry %g in row %d of %d is not valid", e.Value, e.Row, len(p.RowLower))
		}
	}
	return nil
}

// closeColumn makes a column of the entries appended since the last.
func (p *Program) closeColumn(cost, lower, upper float64) {
	p.Start = append(p.Start, int32(len(p.Row)))
	p.Cost, p.Lower, p.Upper = append(p.Cost, cost), append(p.Lower, lower), append(p.Upper, upper)
}

// Column gives the entries of column j.
func (p *Program) Column(j int) (rows []int32, values []float64) {
	return p.Row[p.Start[j]:p.Start[j+1]], p.Value[p.Start[j]:p.Start[j+1]]
}

// Clone copies the program.
func (p *Program) Clone() *Program {
	return &Program{
		slices.Clone(p.Start), slices.Clone(p.Row), slices.Clone(p.Value), slices.Clone(p.Cost),
		slices.Clone(p.Lower), slices.Clone(p.Upper), slices.Clone(p.RowLower), slices.Clone(p.RowUpper),
		slices.Clone(p.rowUnits), slices.Clone(p.costUnits),
	}
}

// Activities gives each row's sum at x, and the sum of its terms' sizes.
func (p *Program) Activities(x []float64) (sums, sizes []float64) {
	sums, sizes = make([]float64, len(p.RowLower)), make([]float64, len(p.RowLower))
	for j, amount := range x {
		if amount == 0 {
			continue
		}
		rows, values := p.Column(j)
		for k, i := range rows {
			sums[i] += values[k] * amount
			sizes[i] += math.Abs(values[k] * amount)
		}
	}
	return sums, sizes
}

// Price gives the sum of column j weighted by y, and the sum of its terms' sizes.
func (p *Program) Price(j int, y []float64) (sum, size float64) {
	rows, values := p.Column(j)
	for k, i := range rows {
		sum += values[k] * y[i]
		size += math.Abs(values[k] * y[i])
	}
	return sum, size
}

// IsModerate reports false for what can end the process inside CLP or Cbc: a matrix without entries, or huge numbers.
func (p *Program) IsModerate() bool {
	const huge = 1e20
	tooHigh := func(lower float64) bool { return lower > huge }
	tooLow := func(upper float64) bool { return upper < -huge }
	return len(p.Value) > 0 && floats.Norm(p.Cost, math.Inf(1)) < huge &&
		!slices.ContainsFunc(p.Lower, tooHigh) && !slices.ContainsFunc(p.RowLower, tooHigh) &&
		!slices.ContainsFunc(p.Upper, tooLow) && !slices.ContainsFunc(p.RowUpper, tooLow)
}

func isFinite(x float64) bool { return x-x == 0 }

func anyEmpty(lower, upper []float64) bool {
	for i := range lower {
		if lower[i] > upper[i] || math.IsInf(lower[i], 1) || math.IsInf(upper[i], -1) {
			return true
		}
	}
	return false
}
