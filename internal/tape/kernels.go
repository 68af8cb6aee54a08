package tape

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// The assembly kernels form a machine with an accumulator, x below, that stays in the processor's
// registers. So a chain of operations touches memory only for its other operands, a and b.
const (
	kernelExit    = iota
	kernelLoad    // a
	kernelStore   // sets a to x
	kernelAdd     // x + a
	kernelSub     // x − a
	kernelSubFrom // a − x
	kernelMul     // x · a
	kernelScale   // x · a, for a constant a
	kernelSquare
	kernelDiv     // x / a
	kernelDivInto // a / x
	kernelMin
	kernelMax
	kernelClamp // max(x, 0)
	kernelNeg
	kernelAbs
	kernelSqrt
	kernelExp // overwrites a
	// Two groups of fused kernels. Each has the three fused opcodes in order, for any a and then for a constant a.
	kernelMulAdd                        // x·a + b
	kernelAddProduct = kernelMulAdd + 6 // a·b + x
	kernelCount      = kernelAddProduct + 6
)

// kernelsOf gives an opcode's kernels for when the accumulator is its first and its second operand.
var kernelsOf = [opCopy + 1][2]uintptr{
	ir.OpAdd: {kernelAdd, kernelAdd}, ir.OpSub: {kernelSub, kernelSubFrom},
	ir.OpMul: {kernelMul, kernelMul}, ir.OpDiv: {kernelDiv, kernelDivInto},
	ir.OpMin: {kernelMin, kernelMin}, ir.OpMax: {kernelMax, kernelMax},
	ir.OpNeg: {kernelNeg}, ir.OpAbs: {kernelAbs}, ir.OpSqrt: {kernelSqrt}, ir.OpExp: {kernelExp},
}

// An operation is a kernel, as its number and at last as its address, with its registers.
type operation struct {
	kernel uintptr
	a, b   int32
}

// none is an operand that is not used.
const none = -1

// threaded is a program as kernels. An instruction that has no kernel is left to Go, between two runs of code.
type threaded struct {
	code   []operation
	pauses []pause
}

type pause struct {
	instruction
	resume int
}

// thread translates the program for the kernels at the given addresses. It returns nil if the processor has none.
func (p *program) thread(addresses *[kernelCount]uintptr) *threaded {
	if !haveKernels {
		return nil
	}
	var t threaded
	held := int32(none)
	for _, c := range p.code {
		if c.op < opMulAdd && kernelsOf[c.op][0] == kernelExit {
			t.code = append(t.code, operation{kernelExit, c.a, c.b})
			t.pauses, held = append(t.pauses, pause{instruction: c}), none
			continue
		}
		accumulated, next := p.choose(c, held)
		if accumulated != held {
			t.code = append(t.code, operation{kernelLoad, accumulated, none})
		}
		if c.op != opCopy {
			t.code = append(t.code, next)
		}
		t.code, held = append(t.code, operation{kernelStore, c.dst, none}), c.dst
	}
	t.code = p.withoutDeadStores(t.code)
	paused := 0
	for i, o := range t.code {
		if t.code[i].kernel = addresses[o.kernel]; o.kernel == kernelExit {
			t.pauses[paused].resume = i + 1
			paused++
		}
	}
	t.code = append(t.code, operation{kernel: addresses[kernelExit]})
	return &t
}

// choose returns the register that the accumulator must hold for the instruction, at best
// the one that it holds already, and the operation to apply to it.
func (p *program) choose(c instruction, held int32) (accumulated int32, next operation) {
	switch {
	case c.op == opCopy:
		return c.a, operation{}
	case c.op >= opMulAdd:
		return p.chooseFused(c, held)
	case c.op == ir.OpExp:
		return c.a, operation{kernelExp, c.dst, none}
	case c.op.Arity() == 1:
		return c.a, operation{kernelsOf[c.op][0], none, none}
	case c.op == ir.OpMul && c.a == c.b:
		return c.a, operation{kernelSquare, none, none}
	case c.op == ir.OpMul && p.isConstant(c.a):
		return c.b, operation{kernelScale, c.a, none}
	case c.op == ir.OpMax && p.isConstant(c.a) && p.constants[int(c.a)-p.firstConstant()] == 0:
		return c.b, operation{kernelClamp, none, none}
	case c.b == held:
		return c.b, operation{kernelsOf[c.op][1], c.a, none}
	}
	return c.a, operation{kernelsOf[c.op][0], c.b, none}
}

func (p *program) chooseFused(c instruction, held int32) (accumulated int32, next operation) {
	switch held {
	case c.a:
		accumulated, next = c.a, operation{kernelMulAdd, c.b, c.c}
	case c.b:
		accumulated, next = c.b, operation{kernelMulAdd, c.a, c.c}
	default:
		accumulated, next = c.c, operation{kernelAddProduct, c.a, c.b}
	}
	next.kernel += 2 * uintptr(c.op-opMulAdd)
	if p.isConstant(next.a) {
		next.kernel++
	}
	return accumulated, next
}

func (p *program) isConstant(register int32) bool {
	return int(register) >= p.firstConstant() && int(register) < p.firstConstant()+len(p.constants)
}

// withoutDeadStores drops the stores of temporaries that only the accumulator passes on.
func (p *program) withoutDeadStores(code []operation) []operation {
	read := make([]bool, p.registers)
	kept := len(code)
	for _, o := range slices.Backward(code) {
		if o.kernel == kernelStore && !read[o.a] && int(o.a) >= p.firstConstant() {
			continue
		}
		if o.a != none {
			read[o.a] = o.kernel != kernelStore && o.kernel != kernelExp
		}
		if o.b != none {
			read[o.b] = true
		}
		kept--
		code[kept] = o
	}
	return code[kept:]
}
