package ir

import (
	"slices"

	"github.com/rxn-lang/rxn/lang/diag"
)

// NewProgram returns a program with no columns and no rows.
func NewProgram(name string) *Program { return &Program{Name: name, Graph: NewGraph()} }

// Clone returns a copy that can be changed and added to. The terms of rows and the rows and tables
// of blocks are shared: replace them, and do not write to them.
func (p *Program) Clone() *Program {
	clone := *p
	clone.Graph = p.Graph.Clone()
	clone.Columns = slices.Clone(p.Columns)
	clone.Linear = slices.Clone(p.Linear)
	clone.Blocks = slices.Clone(p.Blocks)
	clone.Disjunctions = slices.Clone(p.Disjunctions)
	clone.Logic = slices.Clone(p.Logic)
	clone.families = slices.Clone(p.families)
	return &clone
}

// AddColumn adds a column and returns its index.
func (p *Program) AddColumn(name string, span diag.Span, column Column) int {
	return p.AddColumns(1, func(int) string { return name }, span, column)
}

// AddColumns adds count copies of the pattern, one after another, and returns the index of the first column.
// Name is given a column's distance from that first one.
func (p *Program) AddColumns(count int, name func(member int) string, span diag.Span, pattern ...Column) int {
	first := len(p.Columns)
	p.families = append(p.families, family{first: first, span: span, name: name})
	p.Columns = slices.Grow(p.Columns, count*len(pattern))
	for range count {
		p.Columns = append(p.Columns, pattern...)
	}
	return first
}

// AddRow adds a row whose body reads the program's columns: to Linear if it is affine, and otherwise as a block.
func (p *Program) AddRow(row Row, when Guard, span diag.Span) {
	if terms, constant, ok := p.Graph.Affine(row.Body); ok {
		p.Linear = append(p.Linear, LinearRow{
			Name: row.Name, Span: span, When: when, Terms: terms, Lower: row.Lower - constant, Upper: row.Upper - constant,
		})
		return
	}
	block := Block{Span: span, When: when, Count: 1}
	row.Body = p.Graph.Import(p.Graph, func(column int) Expr {
		block.Columns = append(block.Columns, int32(column))
		return p.Graph.Var(len(block.Columns) - 1)
	}, row.Body)[0]
	block.Rows, block.Slots = []Row{row}, len(block.Columns)
	p.Blocks = append(p.Blocks, block)
}

// SetObjective sets the objective to an expression of the program's columns.
func (p *Program) SetObjective(objective Objective) {
	p.Objective = ProgramObjective{Expr: objective.Expr, Maximize: objective.Maximize, Unit: objective.Unit, Span: objective.Span}
	if terms, constant, ok := p.Graph.Affine(objective.Expr); ok {
		p.Objective.Terms, p.Objective.Expr = terms, p.Graph.Const(constant)
	}
}

// Affine writes e as a sum of terms, in ascending order of variable, and a constant, if it is one.
func (g *Graph) Affine(e Expr) (terms []Term, constant float64, ok bool) {
	nodes := g.Reachable(e)
	weights := map[Expr]float64{e: 1}
	for _, at := range slices.Backward(nodes) {
		weight, n := weights[at], g.nodes[at]
		if weight == 0 {
			continue
		}
		factor, leftConst := g.ConstValue(n.left)
		divisor, rightConst := g.ConstValue(n.right)
		switch {
		case n.op == OpConst:
			value, _ := g.ConstValue(at)
			constant += weight * value
		case n.op == OpVar:
			terms = append(terms, Term{Column: int(n.payload), Coefficient: weight})
		case n.op == OpAdd:
			weights[n.left] += weight
			weights[n.right] += weight
		case n.op == OpSub:
			weights[n.left] += weight
			weights[n.right] -= weight
		case n.op == OpNeg:
			weights[n.left] -= weight
		case n.op == OpMul && leftConst:
			weights[n.right] += weight * factor
		case n.op == OpDiv && rightConst:
			weights[n.left] += weight / divisor
		default:
			return nil, 0, false
		}
	}
	slices.SortFunc(terms, func(a, b Term) int { return a.Column - b.Column })
	return terms, constant, true
}
