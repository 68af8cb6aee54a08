package reform

// Binary multiplication.
//
// Takes:  g(x) ≤ b where y = 1.
// Gives:  y · (g(x) − b) ≤ 0.
//
// It needs no bounds, and makes every guarded row nonlinear.

import "github.com/rxn-lang/rxn/ir"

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

func products(g *ir.Graph, guard ir.Expr, row ir.Row) []ir.Row {
	var rows []ir.Row
	for _, s := range sidesOf(row.Lower, row.Upper, true) {
		product := ir.Row{Name: row.Name + s.suffix, Body: g.Mul(guard, g.Sub(row.Body, g.Const(s.limit)))}
		product.Lower, product.Upper = s.limits(0)
		rows = append(rows, product)
	}
	return rows
}
