package reform

// Binary multiplication.
//
// Takes:  g(x) ≤ b where y = 1.
// Gives:  y · (g(x) − b) ≤ 0.
//
// It needs no bounds, and makes every guarded row nonlinear.

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

func (f *flattening) multiply() error {
	g := f.Graph
	for _, row := range f.linear {
		var body ir.Expr
		for _, term := range row.Terms {
			body = g.Add(body, g.Scale(term.Coefficient, g.Var(term.Column)))
		}
		guard, _ := row.When.Column()
		for _, product := range products(g, g.Var(guard), ir.Row{Name: row.Name, Body: body, Lower: row.Lower, Upper: row.Upper}) {
			f.AddRow(product, 0, row.Span)
		}
	}
	for _, block := range f.blocks {
		plain, bodies, guard := f.withGuard(block)
		for i, row := range block.Rows {
			row.Body = bodies[i]
			plain.Rows = append(plain.Rows, products(g, guard, row)...)
		}
		f.Blocks = append(f.Blocks, plain)
	}
	return nil
}

// multiplyUnbounded writes the rows that no other form can take, and leaves the rest.
func (f *flattening) multiplyUnbounded() {
	open := *f
	open.linear, open.blocks = nil, nil
	f.linear = slices.DeleteFunc(f.linear, func(row ir.LinearRow) bool {
		unbounded := slices.ContainsFunc(row.Terms, func(term ir.Term) bool { return !isFinite(f.box[term.Column].Width()) })
		if unbounded {
			open.linear = append(open.linear, row)
		}
		return unbounded
	})
	f.blocks = slices.DeleteFunc(f.blocks, func(block ir.Block) bool {
		unbounded := slices.ContainsFunc(block.Columns, func(column int32) bool { return !isFinite(f.box[column].Width()) })
		if unbounded {
			open.blocks = append(open.blocks, block)
		}
		return unbounded
	})
	_ = open.multiply() // it needs nothing that could be missing
}

func products(g *ir.Graph, guard ir.Expr, row ir.Row) []ir.Row {
	var rows []ir.Row
	for _, s := range sidesOf(row.Lower, row.Upper, true) {
		product := ir.Row{Name: row.Name + s.suffix, Body: g.Mul(guard, g.Sub(row.Body, g.Const(s.limit)))}
		product.Lower, product.Upper = s.limits(0)
		rows = append(rows, product)
	}
	return rows
}
