// Package numeric gives a flat program to a solver: without its fixed columns, scaled, and with exact derivatives.
package numeric

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/ir"
)

// A frame maps a solver's variables to the columns of a program.
type frame struct {
	// columns has the column of each variable, and variables the variable of each column, or −1.
	columns, variables []int32
	// A column's value is its variable's times scales, or else its entry in rest.
	scales, rest []float64
	lower, upper []float64
}

// newFrame makes a variable of each column that is read and not fixed.
func newFrame(p *ir.Program) frame {
	read := make([]bool, len(p.Columns))
	for _, row := range p.Linear {
		for _, term := range row.Terms {
			read[term.Column] = true
		}
	}
	for _, term := range p.Objective.Terms {
		read[term.Column] = true
	}
	for _, column := range p.Graph.Variables(p.Objective.Expr) {
		read[column] = true
	}
	for _, block := range p.Blocks {
		for _, column := range block.Columns {
			read[column] = true
		}
	}
	f := frame{variables: make([]int32, len(p.Columns)), rest: make([]float64, len(p.Columns))}
	for i, column := range p.Columns {
		f.variables[i], f.rest[i] = -1, column.Start
		if column.Integer {
			f.rest[i] = math.Round(column.Start)
		}
		f.rest[i] = min(max(f.rest[i], column.Lower), column.Upper)
		if read[i] && !presolve.IsFixed(column) {
			f.variables[i] = int32(len(f.columns))
			f.columns, f.scales = append(f.columns, int32(i)), append(f.scales, 1)
			f.lower, f.upper = append(f.lower, column.Lower), append(f.upper, column.Upper)
		}
	}
	return f
}

// Point returns the value of every column, within its bounds, at a solver's point.
func (f *frame) Point(x []float64) []float64 {
	point := slices.Clone(f.rest)
	for i, column := range f.columns {
		point[column] = min(max(x[i]*f.scales[i], f.lower[i]), f.upper[i])
	}
	return point
}

// powerOfTwo returns the one nearest to a size, or 1 if there is none. Scaling by it rounds nothing.
func powerOfTwo(size float64) float64 {
	if !(size > 1e-300 && size < 1e300) {
		return 1
	}
	return math.Exp2(math.Round(math.Log2(size)))
}

// Objective returns the objective of a program at the given values of its columns.
func Objective(p *ir.Program, x []float64) float64 {
	sum := Evaluate(p.Graph, x, p.Objective.Expr)[0]
	for _, term := range p.Objective.Terms {
		sum += term.Coefficient * x[term.Column]
	}
	return sum
}

// IsLinear reports whether the objective and every row are affine in the columns that are not fixed.
func IsLinear(p *ir.Program) bool {
	if _, constant := p.Graph.ConstValue(p.Objective.Expr); !constant {
		return false
	}
	g := p.Graph.Clone()
	for _, block := range p.Blocks {
		free := freeSlots(block, func(column int32) bool { return !presolve.IsFixed(p.Columns[column]) })
		for _, row := range block.Rows {
			for _, partial := range g.Gradient(row.Body) {
				if free(partial.Variable) && slices.ContainsFunc(g.Variables(partial.Expr), free) {
					return false
				}
			}
		}
	}
	return true
}

// freeSlots returns a test for the slots whose column is free in some instance.
func freeSlots(block ir.Block, isFree func(column int32) bool) func(slot int) bool {
	free := make([]bool, block.Slots)
	for i, column := range block.Columns {
		if isFree(column) {
			free[i%block.Slots] = true
		}
	}
	return func(slot int) bool { return slot < block.Slots && free[slot] }
}
