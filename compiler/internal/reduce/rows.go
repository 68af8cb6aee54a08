package reduce

import (
	"math"
	"slices"
)

// cancellation is the share of two numbers below which their sum is rounding, and counts as 0.
const cancellation = 1e-13

func sumOrZero(a, b float64) float64 {
	if sum := a + b; math.Abs(sum) > cancellation*(math.Abs(a)+math.Abs(b)) {
		return sum
	}
	return 0
}

type entry struct {
	column int
	value  float64
}

// A sparseRow holds its entries that are not 0, in order of column.
type sparseRow []entry

func (row sparseRow) at(column int) float64 {
	i, found := slices.BinarySearchFunc(row, column, func(e entry, column int) int { return e.column - column })
	if !found {
		return 0
	}
	return row[i].value
}

// plus returns row + factor · other.
func (row sparseRow) plus(factor float64, other sparseRow) sparseRow {
	sum := make(sparseRow, 0, len(row)+len(other))
	for len(row) > 0 || len(other) > 0 {
		var next entry
		switch {
		case len(other) == 0 || len(row) > 0 && row[0].column < other[0].column:
			next, row = row[0], row[1:]
		case len(row) == 0 || other[0].column < row[0].column:
			next, other = entry{other[0].column, factor * other[0].value}, other[1:]
		default:
			next = entry{row[0].column, sumOrZero(row[0].value, factor*other[0].value)}
			row, other = row[1:], other[1:]
		}
		if next.value != 0 {
			sum = append(sum, next)
		}
	}
	return sum
}

// A rowBasis holds the independent rows of some variables in echelon form.
type rowBasis struct {
	variables []int
	echelon   []echelonRow
}

type echelonRow struct {
	row   sparseRow
	pivot entry
	// weights give row as a sum of the variables' own rows.
	weights []float64
}

// eliminate writes row as weights times the variables' rows, plus a remainder.
func (b *rowBasis) eliminate(row sparseRow) (weights []float64, remainder sparseRow) {
	weights = make([]float64, len(b.variables))
	for _, known := range b.echelon {
		if factor := row.at(known.pivot.column) / known.pivot.value; factor != 0 {
			row = row.plus(-factor, known.row)
			for i, weight := range known.weights {
				weights[i] = sumOrZero(weights[i], factor*weight)
			}
		}
	}
	return weights, row
}

// express returns row as weights times the variables' rows, if it is such a sum.
func (b *rowBasis) express(row sparseRow) (weights []float64, ok bool) {
	weights, remainder := b.eliminate(row)
	return weights, len(remainder) == 0
}

// add takes the variable into the basis unless the others fix it.
func (b *rowBasis) add(variable int, row sparseRow) {
	weights, remainder := b.eliminate(row)
	if len(remainder) == 0 {
		return
	}
	for i := range weights {
		weights[i] = -weights[i]
	}
	pivot := remainder[0]
	for _, e := range remainder {
		if math.Abs(e.value) > math.Abs(pivot.value) {
			pivot = e
		}
	}
	b.variables = append(b.variables, variable)
	b.echelon = append(b.echelon, echelonRow{row: remainder, pivot: pivot, weights: append(weights, 1)})
}
