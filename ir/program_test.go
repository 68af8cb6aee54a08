package ir

import (
	"slices"
	"strconv"
	"testing"

	"github.com/rxn-lang/rxn/lang/diag"
)

func TestRowsAreSortedIntoLinearAndBlocks(t *testing.T) {
	p := NewProgram("rows")
	p.AddColumns(3, strconv.Itoa, diag.Span{}, Column{Upper: 1})
	g := p.Graph
	x, y, z := g.Var(0), g.Var(1), g.Var(2)

	affine := g.Sub(g.Scale(3, g.Add(x, g.Const(1))), g.Div(g.Sub(z, g.Scale(2, y)), g.Const(2)))
	p.AddRow(Row{Body: g.Sub(affine, y), Lower: 4, Upper: 5}, 0, diag.Span{})
	if row := p.Linear[0]; !slices.Equal(row.Terms, []Term{{0, 3}, {2, -0.5}}) || row.Lower != 1 || row.Upper != 2 {
		t.Errorf("linear row = %+v", row)
	}

	p.AddRow(Row{Body: g.Mul(y, z)}, When(0), diag.Span{})
	if block := p.Blocks[0]; !slices.Equal(block.Columns, []int32{1, 2}) || block.Rows[0].Body != g.Mul(x, y) {
		t.Errorf("block = %+v", block)
	}
	if p.RowCount() != 2 || p.Flat() {
		t.Errorf("%d rows, flat %v", p.RowCount(), p.Flat())
	}
}

func TestColumnsAreNamedByFamily(t *testing.T) {
	p := NewProgram("names")
	p.AddColumn("t", diag.Span{}, Column{})
	p.AddColumns(0, strconv.Itoa, diag.Span{}, Column{})
	p.AddColumns(2, func(member int) string { return "c" + strconv.Itoa(member) }, diag.Span{}, Column{}, Column{})
	for column, want := range []string{"t", "c0", "c1", "c2", "c3"} {
		if got := p.ColumnName(column); got != want {
			t.Errorf("column %d is named %q, want %q", column, got, want)
		}
	}
}
