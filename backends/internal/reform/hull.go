package reform

// The hull form.
//
// Takes:  gₖ(x) ≤ bₖ where yₖ = 1, for guards yₖ of which at most one holds, and l ≤ x ≤ u.
// Gives:  a copy dₖ of x − x° for each guard, with (l − x°) yₖ ≤ dₖ ≤ (u − x°) yₖ,
//         (l − x°)(1 − Σyₖ) ≤ x − x° − Σdₖ ≤ (u − x°)(1 − Σyₖ), and
//         λ gₖ(x° + dₖ/λ) − ε gₖ(x°)(1 − yₖ) ≤ bₖ yₖ, where λ = (1 − ε) yₖ + ε.
//
// The last row is exact at yₖ = 0 and at yₖ = 1. The origin x° is 0 for a column of linear rows alone, and otherwise
// a point inside the bounds, so gₖ is never evaluated outside them.

import (
	"maps"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// perspectiveFloor is ε: the least value of λ.
const perspectiveFloor = 1e-4

// A hullGroup is the rows under guards that exclude each other.
type hullGroup struct {
	*flattening
	// options is the number of guards if one of them always holds, and otherwise 0.
	options int
	linear  []ir.LinearRow
	blocks  []ir.Block
	origin  map[int]float64
	// copies has, for each column, its copy under each guard.
	copies map[int]map[int]int
	err    error
}

func (f *flattening) hull() error {
	for _, group := range f.hullGroups() {
		if err := group.placeOrigin(); err != nil {
			return err
		}
		for _, row := range group.linear {
			group.addLinearRow(row)
		}
		for _, block := range group.blocks {
			group.addPerspective(block)
		}
		if group.err != nil {
			return group.err
		}
		for _, column := range slices.Sorted(maps.Keys(group.copies)) {
			group.link(column)
		}
	}
	return nil
}

func (f *flattening) hullGroups() []*hullGroup {
	var groups []*hullGroup
	byGuard := map[ir.Guard]*hullGroup{}
	groupOf := func(guard ir.Guard) *hullGroup {
		if byGuard[guard] == nil {
			byGuard[guard] = &hullGroup{flattening: f, origin: map[int]float64{}, copies: map[int]map[int]int{}}
			groups = append(groups, byGuard[guard])
		}
		return byGuard[guard]
	}
	for _, disjunction := range f.source.Disjunctions {
		for _, option := range disjunction.Options {
			group := groupOf(ir.When(disjunction.Options[0]))
			byGuard[ir.When(option)] = group
			if disjunction.When == 0 {
				group.options++
			}
		}
	}
	for _, row := range f.linear {
		group := groupOf(row.When)
		group.linear = append(group.linear, row)
	}
	for _, block := range f.blocks {
		group := groupOf(block.When)
		group.blocks = append(group.blocks, block)
	}
	return groups
}

// placeOrigin looks along the diagonal of the bounds for a point at which every nonlinear row has a value.
func (h *hullGroup) placeOrigin() error {
	undefined := -1
	for _, share := range []float64{0.5, 0.9, 0.1, 0.999, 0.001} {
		for _, block := range h.blocks {
			for _, column := range block.Columns {
				bounds := h.box[column]
				if !isFinite(bounds.Hi - bounds.Lo) {
					return h.unbounded(int(column), !isFinite(bounds.Hi), block.Span, "hull")
				}
				h.origin[int(column)] = bounds.Lo + share*(bounds.Hi-bounds.Lo)
			}
		}
		if undefined = slices.IndexFunc(h.blocks, h.undefinedAtOrigin); undefined < 0 {
			return nil
		}
	}
	return diag.Errorf(diag.Unsupported, h.blocks[undefined].Span, "the hull form needs this to have a value throughout its variables' ranges").
		WithHint("narrow the ranges")
}

func (h *hullGroup) undefinedAtOrigin(block ir.Block) bool {
	evaluator := presolve.CompileBlock(h.Graph, &block, block.Bodies()).Scalar()
	values := make([]float64, len(block.Rows))
	var inputs []float64
	for instance := range block.Count {
		columns, constants := block.Instance(instance)
		inputs = inputs[:0]
		for _, column := range columns {
			inputs = append(inputs, h.origin[int(column)])
		}
		inputs = append(inputs, constants...)
		evaluator.Eval(inputs, values)
		if slices.ContainsFunc(values, func(value float64) bool { return !isFinite(value) }) {
			return true
		}
	}
	return false
}

// copyOf returns the copy of a column under a guard, for a row at span.
func (h *hullGroup) copyOf(column, guard int, span diag.Span) int {
	if copied, known := h.copies[column][guard]; known {
		return copied
	}
	lower, upper := h.box[column].Lo-h.origin[column], h.box[column].Hi-h.origin[column]
	if !isFinite(upper-lower) && h.err == nil {
		h.err = h.unbounded(column, !isFinite(upper), span, "hull")
	}
	name := h.ColumnName(column) + ".if." + h.ColumnName(guard)
	copied := h.AddColumn(name, span, ir.Column{
		Lower: min(lower, 0), Upper: max(upper, 0), Scale: h.Columns[column].Scale,
		Start: h.Columns[guard].Start * (h.Columns[column].Start - h.origin[column]),
	})
	for _, s := range sidesOf(lower, upper, true) {
		if s.limit != 0 {
			h.addLinear(name, span, s, map[int]float64{copied: 1, guard: -s.limit}, 0)
		}
	}
	if h.copies[column] == nil {
		h.copies[column] = map[int]int{}
	}
	h.copies[column][guard] = copied
	return copied
}

// link ties a column to its copies.
func (h *hullGroup) link(column int) {
	origin := h.origin[column]
	sides := sidesOf(h.box[column].Lo-origin, h.box[column].Hi-origin, true)
	if len(h.copies[column]) == h.options {
		sides = sidesOf(0, 0, true)
	}
	for _, s := range sides {
		weights := map[int]float64{column: 1}
		for guard, copied := range h.copies[column] {
			weights[copied]--
			weights[guard] += s.limit
		}
		h.addLinear(h.ColumnName(column)+".sum", h.ColumnSpan(column), s, weights, origin+s.limit)
	}
}

func (h *hullGroup) addLinearRow(row ir.LinearRow) {
	guard, _ := row.When.Column()
	for _, s := range sidesOf(row.Lower, row.Upper, true) {
		weights := map[int]float64{guard: -s.limit}
		for _, term := range row.Terms {
			weights[h.copyOf(term.Column, guard, row.Span)] = term.Coefficient
			weights[guard] += term.Coefficient * h.origin[term.Column]
		}
		h.addLinear(row.Name, row.Span, s, weights, 0)
	}
}

// addPerspective adds a block whose slots are the copies and the guard, and whose constants are the origin and the old ones.
func (h *hullGroup) addPerspective(block ir.Block) {
	g := h.Graph
	guard, _ := block.When.Column()
	plain := ir.Block{Span: block.Span, Count: block.Count, Slots: block.Slots + 1}
	for instance := range block.Count {
		columns, constants := block.Instance(instance)
		for _, column := range columns {
			plain.Columns = append(plain.Columns, int32(h.copyOf(int(column), guard, block.Span)))
			plain.Constants = append(plain.Constants, h.origin[int(column)])
		}
		plain.Columns, plain.Constants = append(plain.Columns, int32(guard)), append(plain.Constants, constants...)
	}
	y := g.Var(block.Slots)
	floor := g.Scale(perspectiveFloor, g.Sub(g.Const(1), y))
	lambda := g.Add(y, floor)
	atOrigin := g.Import(g, func(slot int) ir.Expr { return g.Var(plain.Slots + slot) }, block.Bodies()...)
	atCopy := g.Import(g, func(slot int) ir.Expr {
		if slot >= block.Slots {
			return g.Var(plain.Slots + slot)
		}
		return g.Add(g.Var(plain.Slots+slot), g.Div(g.Var(slot), lambda))
	}, block.Bodies()...)
	for i, row := range block.Rows {
		perspective := g.Sub(g.Mul(lambda, atCopy[i]), g.Mul(floor, atOrigin[i]))
		for _, s := range sidesOf(row.Lower, row.Upper, true) {
			lower, upper := s.limits(0)
			plain.Rows = append(plain.Rows, ir.Row{Name: row.Name + s.suffix, Body: g.Sub(perspective, g.Scale(s.limit, y)), Lower: lower, Upper: upper})
		}
	}
	h.Blocks = append(h.Blocks, plain)
}
