package reform

// The big-M form.
//
// Takes:  g(x) ≤ b where y = 1.
// Gives:  g(x) ≤ b + M (1 − y), where M is the most by which g can pass b within the bounds of x.
//
// M comes from interval arithmetic, for each instance of a block on its own. Where it is infinite there is no such form.

import (
	"math"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

func (f *flattening) bigM() error {
	for _, row := range f.linear {
		if err := f.relaxLinear(row); err != nil {
			return err
		}
	}
	for _, block := range f.blocks {
		if err := f.relaxBlock(block); err != nil {
			return err
		}
	}
	return nil
}

// excess returns the most by which a body can pass the side's limit, with the side's sign.
func (s side) excess(body interval.Interval) float64 {
	beyond := body.Sub(interval.Point(s.limit))
	if s.sign > 0 {
		return max(beyond.Hi, 0)
	}
	return min(beyond.Lo, 0)
}

func (f *flattening) relaxLinear(row ir.LinearRow) error {
	guard, _ := row.When.Column()
	for _, s := range sidesOf(row.Lower, row.Upper, false) {
		var body interval.Interval
		for _, term := range row.Terms {
			if body = body.Add(f.box[term.Column].Scale(term.Coefficient)); !isFinite(s.excess(body)) {
				return f.unbounded(term.Column, s.sign*term.Coefficient > 0, row.Span, "big-M")
			}
		}
		if m := s.excess(body); m != 0 {
			weights := weightsOf(row.Terms)
			weights[guard] += m
			f.addLinear(row.Name, row.Span, s, weights, s.limit+m)
		}
	}
	return nil
}

// relaxBlock adds a block whose constants end with the M of each of its rows.
func (f *flattening) relaxBlock(block ir.Block) error {
	g := f.Graph
	plain, bodies, guard := f.withGuard(block)
	firstM := plain.Slots + len(block.Constants)/block.Count
	var sides []side
	var sources []int
	for i, row := range block.Rows {
		for _, s := range sidesOf(row.Lower, row.Upper, false) {
			relief := g.Mul(g.Var(firstM+len(sides)), g.Sub(g.Const(1), guard))
			lower, upper := s.limits(s.limit)
			plain.Rows = append(plain.Rows, ir.Row{Name: row.Name + s.suffix, Body: g.Sub(bodies[i], relief), Lower: lower, Upper: upper})
			sides, sources = append(sides, s), append(sources, i)
		}
	}
	machine := presolve.CompileBlock(g, &block, block.Bodies()).Interval()
	var inputs []interval.Interval
	ranges := make([]interval.Interval, len(block.Rows))
	plain.Constants = nil
	for instance := range block.Count {
		inputs = presolve.InstanceBox(inputs[:0], f.box, &block, instance)
		machine.Eval(inputs, ranges)
		_, constants := block.Instance(instance)
		plain.Constants = append(plain.Constants, constants...)
		for i, s := range sides {
			m := s.excess(ranges[sources[i]])
			if !isFinite(m) {
				return f.blame(block, instance, block.Rows[sources[i]].Body)
			}
			plain.Constants = append(plain.Constants, m)
		}
	}
	f.Blocks = append(f.Blocks, plain)
	return nil
}

// blame names the column that leaves a nonlinear body without a bound.
func (f *flattening) blame(block ir.Block, instance int, body ir.Expr) error {
	columns, _ := block.Instance(instance)
	box := presolve.InstanceBox(nil, f.box, &block, instance)
	nodes := f.Graph.Reachable(body)
	for i, value := range presolve.Enclose(f.Graph, box, nodes...) {
		slots := f.Graph.Variables(nodes[i])
		if isFinite(value.Width()) || len(slots) == 0 || slots[0] >= block.Slots {
			continue
		}
		column := int(columns[slots[0]])
		if _, isSlot := f.Graph.VarIndex(nodes[i]); isSlot {
			return f.unbounded(column, math.IsInf(value.Hi, 1), block.Span, "big-M")
		}
		return diag.Errorf(diag.Unsupported, block.Span, "the big-M form needs this to be bounded, and it is not over the range of `%s`", f.ColumnName(column)).
			WithHint("narrow that range so that it leaves out every pole")
	}
	return diag.Errorf(diag.Unsupported, block.Span, "the big-M form needs this to be bounded")
}
