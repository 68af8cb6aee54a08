package numeric

import (
	"slices"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// Evaluate returns the values of expressions whose variable i is x[i].
func Evaluate(g *ir.Graph, x []float64, exprs ...ir.Expr) []float64 {
	variables := g.Variables(exprs...)
	inputs, outputs := make([]float64, len(variables)), make([]float64, len(exprs))
	for i, variable := range variables {
		inputs[i] = x[variable]
	}
	tape.Compile(g, variables, exprs).Scalar().Eval(inputs, outputs)
	return outputs
}

// A batch evaluates all the instances of a block at once. Its rows are differentiated and compiled once.
type batch struct {
	block ir.Block
	// variables has the solver's variable for each column, and rows its row for each row of each instance, or −1.
	variables, rows []int32
	// inputs has a vector over the instances for each slot, each constant, and each row's multiplier.
	inputs                     [][]float64
	values, slopes, curvatures kernel
	// slopeAt pairs a row with a slot, and curvatureAt a slot with a slot. slotsOf has the free slots of each row.
	slopeAt, curvatureAt []tape.Entry
	slotsOf              [][]int
}

// A kernel computes a vector over the instances for each of its expressions.
type kernel struct {
	machine *tape.Batch
	outputs [][]float64
	// kept lists the entries that the solver is given, as indices into flat, which holds all the outputs.
	flat []float64
	kept []int32
}

func vectors(count, length int) (flat []float64, split [][]float64) {
	flat = make([]float64, count*length)
	return flat, slices.Collect(slices.Chunk(flat, length))
}

func newBatch(g *ir.Graph, block ir.Block, variables []int32) *batch {
	b := &batch{block: block, variables: variables, slotsOf: make([][]int, len(block.Rows))}
	firstMultiplier := block.Slots + len(block.Constants)/block.Count
	_, b.inputs = vectors(firstMultiplier+len(block.Rows), block.Count)
	for instance := range block.Count {
		_, constants := block.Instance(instance)
		for i, constant := range constants {
			b.inputs[block.Slots+i][instance] = constant
		}
	}
	isFree := freeSlots(block, func(column int32) bool { return variables[column] >= 0 })
	var lagrangian ir.Expr
	var slopes, curvatures []ir.Expr
	for i, row := range block.Rows {
		lagrangian = g.Add(lagrangian, g.Mul(g.Var(firstMultiplier+i), row.Body))
		for _, partial := range g.Gradient(row.Body) {
			if isFree(partial.Variable) {
				slopes, b.slopeAt = append(slopes, partial.Expr), append(b.slopeAt, tape.Entry{Row: i, Column: partial.Variable})
				b.slotsOf[i] = append(b.slotsOf[i], partial.Variable)
			}
		}
	}
	for _, first := range g.Gradient(lagrangian) {
		if !isFree(first.Variable) {
			continue
		}
		for _, second := range g.Gradient(first.Expr) {
			if second.Variable <= first.Variable && isFree(second.Variable) {
				curvatures, b.curvatureAt = append(curvatures, second.Expr), append(b.curvatureAt, tape.Entry{Row: first.Variable, Column: second.Variable})
			}
		}
	}
	b.values, b.slopes, b.curvatures = b.compile(g, block.Bodies()), b.compile(g, slopes), b.compile(g, curvatures)
	return b
}

func (b *batch) compile(g *ir.Graph, exprs []ir.Expr) kernel {
	k := kernel{machine: tape.Compile(g, tape.First(len(b.inputs)), exprs).Batch()}
	k.flat, k.outputs = vectors(len(exprs), b.block.Count)
	return k
}

// run evaluates a kernel at the given values of the columns.
func (b *batch) run(k kernel, point []float64) [][]float64 {
	if len(k.outputs) == 0 {
		return nil
	}
	slots := b.block.Slots
	for slot, input := range b.inputs[:slots] {
		for instance := range input {
			input[instance] = point[b.block.Columns[instance*slots+slot]]
		}
	}
	k.machine.Eval(b.inputs, k.outputs)
	return k.outputs
}

func (b *batch) variable(instance, slot int) int {
	return int(b.variables[b.block.Columns[instance*b.block.Slots+slot]])
}

func (b *batch) readsVariable(instance, row int) bool {
	return slices.ContainsFunc(b.slotsOf[row], func(slot int) bool { return b.variable(instance, slot) >= 0 })
}

// number asks for the solver's row of each row of each instance, in order.
func (b *batch) number(rowOf func(instance, row int) int) {
	b.rows = make([]int32, 0, b.block.Count*len(b.block.Rows))
	for instance := range b.block.Count {
		for row := range b.block.Rows {
			b.rows = append(b.rows, int32(rowOf(instance, row)))
		}
	}
}

func (b *batch) row(instance, row int) int { return int(b.rows[instance*len(b.block.Rows)+row]) }

func (b *batch) appendJacobian(entries []nlp.Entry) []nlp.Entry {
	return b.appendEntries(entries, &b.slopes, b.slopeAt, b.row)
}

func (b *batch) appendHessian(entries []nlp.Entry) []nlp.Entry {
	return b.appendEntries(entries, &b.curvatures, b.curvatureAt, b.variable)
}

// appendEntries lists the outputs of a kernel that have a place in the solver's matrix, and keeps those.
func (b *batch) appendEntries(entries []nlp.Entry, k *kernel, places []tape.Entry, rowOf func(instance, row int) int) []nlp.Entry {
	entries, k.kept = slices.Grow(entries, len(k.flat)), make([]int32, 0, len(k.flat))
	for output, place := range places {
		for instance := range b.block.Count {
			if entry := (nlp.Entry{Row: rowOf(instance, place.Row), Column: b.variable(instance, place.Column)}); entry.Row >= 0 && entry.Column >= 0 {
				entries, k.kept = append(entries, entry), append(k.kept, int32(output*b.block.Count+instance))
			}
		}
	}
	return entries
}

// copyKept fills the start of dst and returns the rest.
func (k kernel) copyKept(dst []float64) []float64 {
	for i, index := range k.kept {
		dst[i] = k.flat[index]
	}
	return dst[len(k.kept):]
}

func (b *batch) constraints(dst, point []float64) {
	for row, values := range b.run(b.values, point) {
		for instance, value := range values {
			if at := b.row(instance, row); at >= 0 {
				dst[at] = value
			}
		}
	}
}

func (b *batch) jacobian(dst, point []float64) []float64 {
	b.run(b.slopes, point)
	return b.slopes.copyKept(dst)
}

func (b *batch) hessian(dst, point, multipliers []float64) []float64 {
	if len(b.curvatureAt) == 0 {
		return dst
	}
	for row, input := range b.inputs[len(b.inputs)-len(b.block.Rows):] {
		for instance := range input {
			if at := b.row(instance, row); at >= 0 {
				input[instance] = multipliers[at]
			}
		}
	}
	b.run(b.curvatures, point)
	return b.curvatures.copyKept(dst)
}
