// Package tape compiles expressions to a register program, and runs that on a point, a batch of points or a box.
//
// A [Tape] is immutable and may be shared. Each goroutine takes its own machine, which then allocates nothing.
// [Scalar] and [Batch] give the same bits, with or without vector instructions.
package tape

import (
	"sync"

	"github.com/rxn-lang/rxn/ir"
)

// An opcode is an [ir.Op] or one of the operations below.
type opcode = ir.Op

const (
	opMulAdd    opcode = ir.OpStep + 1 + iota // a·b + c, rounded once
	opMulSub                                  // a·b − c
	opNegMulAdd                               // c − a·b
	opCopy
)

type instruction struct {
	op           opcode
	dst, a, b, c int32
}

// A program's registers are its inputs, then its outputs, its constants and its temporaries.
type program struct {
	code            []instruction
	constants       []float64
	inputs, outputs int
	registers       int
}

func (p *program) firstConstant() int { return p.inputs + p.outputs }

// A Tape computes a fixed list of expressions.
type Tape struct {
	// Each form is made when a machine first needs it.
	floats, intervals    func() *program
	pointCode, blockCode func() *threaded
}

// Compile returns the tape of the outputs. Input i is the variable with index inputs[i];
// a variable that is not listed reads as NaN, or as the whole line. The tape does not keep the graph.
func Compile(g *ir.Graph, inputs []int, outputs []ir.Expr) *Tape {
	s := extract(g, inputs, outputs)
	floats := sync.OnceValue(func() *program { return s.expandPowers().fuse().allocate() })
	return &Tape{
		floats:    floats,
		pointCode: sync.OnceValue(func() *threaded { return floats().thread(&pointKernels) }),
		blockCode: sync.OnceValue(func() *threaded { return floats().thread(&blockKernels) }),
		intervals: sync.OnceValue(s.allocate),
	}
}

// An Entry is a derivative that is not identically 0: that of expression Row by variable Column.
type Entry struct{ Row, Column int }

// Jacobian adds to g the derivatives of the expressions by the variables, and returns them row by row.
// An entry's Column is a position in variables.
func Jacobian(g *ir.Graph, exprs []ir.Expr, variables []int) (entries []Entry, derivatives []ir.Expr) {
	columns := positions(variables)
	for row, e := range exprs {
		for _, partial := range g.Gradient(e) {
			if column, ok := columns[partial.Variable]; ok {
				entries = append(entries, Entry{row, column})
				derivatives = append(derivatives, partial.Expr)
			}
		}
	}
	return entries, derivatives
}

func positions(variables []int) map[int]int {
	position := make(map[int]int, len(variables))
	for i, variable := range variables {
		position[variable] = i
	}
	return position
}
