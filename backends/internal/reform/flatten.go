package reform

import (
	"fmt"
	"math"

	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// The ways to write a guarded row as plain ones.
const (
	BigM     = "bigm"
	Hull     = "hull"
	Multiply = "multiply"
)

// Flatten returns a flat program with the same optima as p, which has been through [Logic].
// The columns of p come first in it. The empty method is [BigM].
func Flatten(p *ir.Program, method string) (*ir.Program, error) { return flatten(p, method, false) }

// FlattenAny is like [Flatten], but writes a row that reads an unbounded column by binary multiplication, whatever the method.
func FlattenAny(p *ir.Program, method string) (*ir.Program, error) { return flatten(p, method, true) }

func flatten(p *ir.Program, method string, multiplyUnbounded bool) (*ir.Program, error) {
	unguard, known := map[string]func(*flattening) error{
		"": (*flattening).bigM, BigM: (*flattening).bigM, Hull: (*flattening).hull, Multiply: (*flattening).multiply,
	}[method]
	if !known {
		return nil, fmt.Errorf("no reformulation is called %q: use %s, %s or %s", method, BigM, Hull, Multiply)
	}
	if p.Flat() {
		return p, nil
	}
	f := &flattening{Program: p.Clone(), source: p}
	f.Linear, f.Blocks, f.Disjunctions = nil, nil, nil
	for _, row := range p.Linear {
		if row.When == 0 {
			f.Linear = append(f.Linear, row)
		} else {
			f.linear = append(f.linear, row)
		}
	}
	for _, block := range p.Blocks {
		if block.When == 0 {
			f.Blocks = append(f.Blocks, block)
		} else if block.Count > 0 {
			f.blocks = append(f.blocks, block)
		}
	}
	f.box, _ = presolve.Bounds(p)
	if multiplyUnbounded {
		f.multiplyUnbounded()
	}
	if err := unguard(f); err != nil {
		return nil, err
	}
	return f.Program, nil
}

// A flattening is a program with the rows that always hold, and the guarded ones that it has yet to be given.
type flattening struct {
	*ir.Program
	source *ir.Program
	linear []ir.LinearRow
	blocks []ir.Block
	// box holds every feasible point.
	box []interval.Interval
}

// A side is one limit of a row: sign · (body − limit) ≤ 0, or = 0 if it is an equation.
type side struct {
	suffix      string
	sign, limit float64
	equation    bool
}

// sidesOf returns the finite limits of a row. Equal ones give one side if join is set.
func sidesOf(lower, upper float64, join bool) []side {
	if join && lower == upper {
		return []side{{sign: 1, limit: upper, equation: true}}
	}
	var sides []side
	if !math.IsInf(lower, -1) {
		sides = append(sides, side{suffix: ".lower", sign: -1, limit: lower})
	}
	if !math.IsInf(upper, 1) {
		sides = append(sides, side{suffix: ".upper", sign: 1, limit: upper})
	}
	if len(sides) == 1 {
		sides[0].suffix = ""
	}
	return sides
}

// limits returns the range of a body that lies on this side of limit.
func (s side) limits(limit float64) (lower, upper float64) {
	switch {
	case s.equation:
		return limit, limit
	case s.sign > 0:
		return math.Inf(-1), limit
	}
	return limit, math.Inf(1)
}

// addLinear adds the row that keeps the weighted columns on one side of limit.
func (f *flattening) addLinear(name string, span diag.Span, s side, weights map[int]float64, limit float64) {
	row := ir.LinearRow{Name: name + s.suffix, Span: span, Terms: termsOf(weights)}
	row.Lower, row.Upper = s.limits(limit)
	f.Linear = append(f.Linear, row)
}

func weightsOf(terms []ir.Term) map[int]float64 {
	weights := make(map[int]float64, len(terms)+1)
	for _, term := range terms {
		weights[term.Column] += term.Coefficient
	}
	return weights
}

// withGuard returns a block without a guard or rows, whose last slot is the guard's column, and the bodies
// of the given block over its slots. They mean the same where the guard holds.
func (f *flattening) withGuard(block ir.Block) (plain ir.Block, bodies []ir.Expr, guard ir.Expr) {
	g := f.Graph
	column, _ := block.When.Column()
	first, _ := block.Instance(0)
	plain = ir.Block{Span: block.Span, Count: block.Count, Constants: block.Constants}
	slots := make([]ir.Expr, block.Slots)
	for slot := range slots {
		slots[slot] = g.Const(1)
		if int(first[slot]) != column {
			slots[slot] = g.Var(plain.Slots)
			plain.Slots++
		}
	}
	guard = g.Var(plain.Slots)
	plain.Slots++
	for instance := range block.Count {
		columns, _ := block.Instance(instance)
		for slot, own := range columns {
			if int(first[slot]) != column {
				plain.Columns = append(plain.Columns, own)
			}
		}
		plain.Columns = append(plain.Columns, int32(column))
	}
	return plain, g.Import(g, func(slot int) ir.Expr {
		if slot < block.Slots {
			return slots[slot]
		}
		return g.Var(slot - block.Slots + plain.Slots)
	}, block.Bodies()...), guard
}

// unbounded reports a column whose missing bound stops a reformulation of the row at span.
func (f *flattening) unbounded(column int, above bool, span diag.Span, form string) error {
	name, which := f.ColumnName(column), "upper"
	if !above {
		which = "lower"
	}
	return diag.Errorf(diag.Unsupported, span, "the %s form of this needs a finite %s bound on `%s`", form, which, name).
		WithNote(f.ColumnSpan(column), "`%s` comes from here", name).
		WithHint("give it a range or a `require` outside every choice, or an `always` if it is inside a reactor; " +
			"`--disjunctions multiply` needs no bounds")
}

func isFinite(value float64) bool { return !math.IsInf(value, 0) && !math.IsNaN(value) }
