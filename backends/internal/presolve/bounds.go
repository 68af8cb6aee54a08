package presolve

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// progress is the share of its width that a column must lose for another pass to be worth making.
const progress = 0.01

// Enclose returns bounds on expressions whose variable i lies in box[i].
func Enclose(g *ir.Graph, box []interval.Interval, exprs ...ir.Expr) []interval.Interval {
	variables := g.Variables(exprs...)
	inputs, outputs := make([]interval.Interval, len(variables)), make([]interval.Interval, len(exprs))
	for i, variable := range variables {
		inputs[i] = box[variable]
	}
	tape.Compile(g, variables, exprs).Interval().Eval(inputs, outputs)
	return outputs
}

// InstanceBox appends bounds on the slots of one instance of a block, and then its constants.
func InstanceBox(dst, box []interval.Interval, block *ir.Block, instance int) []interval.Interval {
	columns, constants := block.Instance(instance)
	for _, column := range columns {
		dst = append(dst, box[column])
	}
	for _, constant := range constants {
		dst = append(dst, interval.Point(constant))
	}
	return dst
}

// CompileBlock returns the tape of expressions over a block's slots and constants.
func CompileBlock(g *ir.Graph, block *ir.Block, exprs []ir.Expr) *tape.Tape {
	return tape.Compile(g, tape.First(block.Slots+len(block.Constants)/block.Count), exprs)
}

// holdsNearly reports whether a row of a block whose columns are fixed holds but for rounding.
func holdsNearly(p *ir.Program, block ir.Block, row ir.Row) bool {
	var box []interval.Interval
	for _, column := range block.Columns {
		box = append(box, widen(interval.Interval{Lo: p.Columns[column].Lower, Hi: p.Columns[column].Upper}))
	}
	for _, constant := range block.Constants {
		box = append(box, interval.Point(constant))
	}
	return !Enclose(p.Graph, box, row.Body)[0].Intersect(widen(interval.Interval{Lo: row.Lower, Hi: row.Upper})).Empty()
}

func widen(x interval.Interval) interval.Interval {
	margin := slack * LimitSize(x.Lo, x.Hi)
	return interval.Interval{Lo: x.Lo - margin, Hi: x.Hi + margin}
}

// Bounds returns bounds on each column that hold at every feasible point, narrowed by the rows that always hold.
// It reports false if it proves that there is no such point.
func Bounds(p *ir.Program) (box []interval.Interval, feasible bool) {
	n := propagate(p, false)
	// A row that misses its limits by a little still holds, so only a contradiction among eased limits is a proof.
	return n.box, !n.infeasible || !propagate(p, true).infeasible
}

func propagate(p *ir.Program, eased bool) *narrowing {
	n := &narrowing{program: p, box: make([]interval.Interval, len(p.Columns)), eased: eased, progressed: true}
	for i, column := range p.Columns {
		n.box[i] = n.limits(column.Lower, column.Upper)
	}
	for pass := 0; pass < maxPasses && n.progressed && !n.infeasible; pass++ {
		n.progressed = false
		for _, row := range p.Linear {
			if row.When == 0 {
				n.linear(row)
			}
		}
		for i, block := range p.Blocks {
			if block.When == 0 && block.Count == 1 {
				n.block(&p.Blocks[i])
			}
		}
	}
	return n
}

type narrowing struct {
	program                       *ir.Program
	box                           []interval.Interval
	eased, progressed, infeasible bool
	after                         []interval.Interval
}

func (n *narrowing) limits(lower, upper float64) interval.Interval {
	if n.eased {
		return widen(interval.Interval{Lo: lower, Hi: upper})
	}
	return interval.Interval{Lo: lower, Hi: upper}
}

func (n *narrowing) narrow(column int, to interval.Interval) {
	if n.program.Columns[column].Integer {
		to = widen(to)
		to = interval.Interval{Lo: math.Ceil(to.Lo), Hi: math.Floor(to.Hi)}
	}
	before := n.box[column]
	after := before.Intersect(to)
	if after.Empty() {
		n.infeasible = true
		return
	}
	gainedEnd := math.IsInf(before.Lo, 0) != math.IsInf(after.Lo, 0) || math.IsInf(before.Hi, 0) != math.IsInf(after.Hi, 0)
	n.box[column], n.progressed = after, n.progressed || gainedEnd || after.Width() < (1-progress)*before.Width()
}

func (n *narrowing) linear(row ir.LinearRow) {
	// after[i] is the sum of the terms from i on.
	n.after = slices.Grow(n.after[:0], len(row.Terms)+1)[:len(row.Terms)+1]
	n.after[len(row.Terms)] = interval.Point(0)
	for i, term := range slices.Backward(row.Terms) {
		n.after[i] = n.after[i+1].Add(n.box[term.Column].Scale(term.Coefficient))
	}
	left := n.limits(row.Lower, row.Upper)
	for i, term := range row.Terms {
		n.narrow(term.Column, left.Sub(n.after[i+1]).Div(interval.Point(term.Coefficient)))
		left = left.Sub(n.box[term.Column].Scale(term.Coefficient))
	}
}

// block encloses every node of a block's rows, and carries their limits back down to its columns.
func (n *narrowing) block(block *ir.Block) {
	g := n.program.Graph
	nodes := g.Reachable(block.Bodies()...)
	values := Enclose(g, InstanceBox(nil, n.box, block, 0), nodes...)
	value := func(e ir.Expr) *interval.Interval {
		i, _ := slices.BinarySearch(nodes, e)
		return &values[i]
	}
	confine := func(e ir.Expr, to interval.Interval) {
		if both := value(e).Intersect(to); both.Empty() {
			n.infeasible = true
		} else {
			*value(e) = both
		}
	}
	for _, row := range block.Rows {
		confine(row.Body, n.limits(row.Lower, row.Upper))
	}
	for _, e := range slices.Backward(nodes) {
		op, left, right := g.Node(e)
		if slot, isSlot := g.VarIndex(e); isSlot && slot < block.Slots {
			n.narrow(int(block.Columns[slot]), *value(e))
		}
		if op.Arity() > 0 {
			toLeft, toRight := invert(op, *value(e), *value(left), *value(right))
			if confine(left, toLeft); op.Arity() == 2 {
				confine(right, toRight)
			}
		}
	}
}

// invert returns bounds on the operands of an operation with the given result.
func invert(op ir.Op, result, left, right interval.Interval) (toLeft, toRight interval.Interval) {
	free := interval.Entire()
	switch op {
	case ir.OpAdd:
		return result.Sub(right), result.Sub(left)
	case ir.OpSub:
		return result.Add(right), left.Sub(result)
	case ir.OpMul:
		return factor(result, right), factor(result, left)
	case ir.OpDiv:
		return result.Mul(right), factor(left, result)
	case ir.OpNeg:
		return result.Neg(), free
	case ir.OpExp:
		return result.Ln(), free
	case ir.OpLn:
		return result.Exp(), free
	case ir.OpSqrt:
		return result.PowInt(2), free
	case ir.OpAbs:
		return result.Hull(result.Neg()), free
	case ir.OpPow:
		if right == interval.Point(2) {
			return result.Sqrt().Hull(result.Sqrt().Neg()), free
		}
	}
	return free, free
}

// factor returns bounds on x, given x · other = product.
func factor(product, other interval.Interval) interval.Interval {
	if product.Contains(0) && other.Contains(0) {
		return interval.Entire()
	}
	return product.Div(other)
}
