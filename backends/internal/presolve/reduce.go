// Package presolve narrows and shrinks a program before a solver sees it.
package presolve

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

const (
	// slack is the share of a row's size by which it may miss its limits: 0.1 + 0.2 is 0.3.
	slack = 1e-9
	// integerSlack limits that for an integer, which is exact however large it is.
	integerSlack = 1e-3
	// maxPasses ends propagation, which can creep for ever. Any pass leaves a valid program.
	maxPasses = 20
)

// Reduce turns the rows of a flat program that have one free column into bounds, drops those that have none
// or repeat another, and puts the values of fixed columns into its nonlinear rows, which may make them linear.
// Every column stays where it is. It reports false if it proves the program infeasible.
func Reduce(p *ir.Program) bool {
	for i := range p.Columns {
		if !narrow(&p.Columns[i], math.Inf(-1), math.Inf(1), 0) {
			return false
		}
	}
	for range maxPasses {
		rows := len(p.Linear)
		if !reduceLinear(p) {
			return false
		}
		dropped, blocks := len(p.Linear) < rows, len(p.Blocks)
		if !reduceBlocks(p) {
			return false
		}
		if !dropped && len(p.Blocks) == blocks {
			break
		}
	}
	reduceObjective(p)
	return true
}

// IsFixed reports whether a column has one value.
func IsFixed(column ir.Column) bool { return column.Lower == column.Upper }

// narrow tightens a column's bounds, which may cross by the given allowance, and reports whether any value is left.
func narrow(column *ir.Column, lower, upper, allowance float64) bool {
	if column.Integer {
		allowance = min(allowance, integerSlack)
		lower, upper, allowance = math.Ceil(max(lower-allowance, column.Lower)), math.Floor(min(upper+allowance, column.Upper)), 0
	}
	if max(lower, column.Lower) > min(upper, column.Upper)+allowance {
		return false
	}
	column.Lower, column.Upper = min(max(lower, column.Lower), column.Upper), max(min(upper, column.Upper), column.Lower)
	column.Upper = max(column.Upper, column.Lower)
	return true
}

// A rowKey is the same for rows that are the same.
type rowKey struct {
	terms        int
	first        ir.Term
	lower, upper float64
}

func reduceLinear(p *ir.Program) bool {
	feasible := true
	seen := map[rowKey][]ir.Term{}
	p.Linear = slices.DeleteFunc(p.Linear, func(row ir.LinearRow) bool {
		var free ir.Term
		var count int
		var fixed, size float64
		for _, term := range row.Terms {
			if column := p.Columns[term.Column]; IsFixed(column) {
				fixed, size = fixed+term.Coefficient*column.Lower, size+math.Abs(term.Coefficient*column.Lower)
			} else if term.Coefficient != 0 {
				free, count = term, count+1
			}
		}
		if count > 1 {
			feasible = feasible && !skipsLimits(p, row)
			key := rowKey{len(row.Terms), free, row.Lower, row.Upper}
			repeated := slices.Equal(seen[key], row.Terms)
			seen[key] = row.Terms
			return repeated
		}
		allowance := slack * (size + LimitSize(row.Lower, row.Upper))
		if count == 0 {
			feasible = feasible && row.Lower-allowance <= fixed && fixed <= row.Upper+allowance
			return true
		}
		one, other := (row.Lower-fixed)/free.Coefficient, (row.Upper-fixed)/free.Coefficient
		feasible = feasible && narrow(&p.Columns[free.Column], min(one, other), max(one, other), allowance/math.Abs(free.Coefficient))
		return true
	})
	return feasible
}

// LimitSize returns the magnitude of the larger finite limit, or 0.
func LimitSize(lower, upper float64) float64 {
	size := 0.0
	for _, limit := range [...]float64{lower, upper} {
		if !math.IsInf(limit, 0) {
			size = max(size, math.Abs(limit))
		}
	}
	return size
}

// reduceBlocks rewrites the blocks of one instance that read a fixed column.
func reduceBlocks(p *ir.Program) bool {
	blocks := p.Blocks
	p.Blocks = nil
	for _, block := range blocks {
		if block.Count != 1 || !slices.ContainsFunc(block.Columns, func(column int32) bool { return IsFixed(p.Columns[column]) }) {
			p.Blocks = append(p.Blocks, block)
			continue
		}
		bodies := p.Graph.Import(p.Graph, func(slot int) ir.Expr {
			if slot >= block.Slots {
				return p.Graph.Const(block.Constants[slot-block.Slots])
			}
			return valueOf(p, int(block.Columns[slot]))
		}, block.Bodies()...)
		for i, row := range block.Rows {
			if undefined(p.Graph, bodies[i]) {
				return false
			}
			if _, constant := p.Graph.ConstValue(bodies[i]); !constant {
				row.Body = bodies[i]
				p.AddRow(row, 0, block.Span)
			} else if !holdsNearly(p, block, row) {
				return false
			}
		}
	}
	return true
}

// undefined reports whether e has a part, such as ln 0 or x/0, that has no value.
func undefined(g *ir.Graph, e ir.Expr) bool {
	return slices.ContainsFunc(g.Reachable(e), func(part ir.Expr) bool {
		value, _ := g.ConstValue(part)
		op, _, right := g.Node(part)
		return math.IsNaN(value) || op == ir.OpDiv && right == 0 || part != e && math.IsInf(value, 0)
	})
}

func valueOf(p *ir.Program, column int) ir.Expr {
	if IsFixed(p.Columns[column]) {
		return p.Graph.Const(p.Columns[column].Lower)
	}
	return p.Graph.Var(column)
}

func reduceObjective(p *ir.Program) {
	objective := &p.Objective
	objective.Expr = p.Graph.Import(p.Graph, func(column int) ir.Expr { return valueOf(p, column) }, objective.Expr)[0]
	if terms, constant, ok := p.Graph.Affine(objective.Expr); ok && len(objective.Terms) == 0 && !undefined(p.Graph, objective.Expr) {
		objective.Terms, objective.Expr = terms, p.Graph.Const(constant)
	}
}
