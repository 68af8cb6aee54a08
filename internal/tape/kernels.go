package tape

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// The assembly kernels form a machine with an accumulator, x below, that stays in the processor's
// registers. So a chain of operations touches memory only for its other operands, a and b.
const (
	kernelExit    = iota
	kernelCopy    // x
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

// An operation loads the accumulator, applies a kernel and stores the accumulator. The load and the store may be none.
type operation struct {
	kernel      uintptr // its number, and at last its address
	a, b        int32
	load, store int32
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
	t := threaded{code: make([]operation, 0, len(p.code)+1)}
	held := int32(none)
	for _, c := range p.code {
		next := p.choose(c, held)
		if next.load == held {
			next.load = none
		}
		if next.kernel == kernelExit {
			t.pauses = append(t.pauses, pause{c, len(t.code) + 1})
		}
		t.code, held = append(t.code, next), next.store
	}
	t.code = append(t.code, operation{kernelExit, none, none, none, none})
	p.dropDeadStores(t.code)
	for i := range t.code {
		t.code[i].kernel = addresses[t.code[i].kernel]
	}
	return &t
}

// choose returns the operation for an instruction, at best one that starts from the register that the accumulator holds.
func (p *program) choose(c instruction, held int32) operation {
	from := func(load int32, kernel uintptr, a int32) operation { return operation{kernel, a, none, load, c.dst} }
	switch {
	case c.op == opCopy:
		return from(c.a, kernelCopy, none)
	case c.op >= opMulAdd:
		return p.chooseFused(c, held)
	case kernelsOf[c.op][0] == kernelExit:
		return operation{kernelExit, c.a, c.b, none, none}
	case c.op == ir.OpExp:
		return from(c.a, kernelExp, c.dst)
	case c.op.Arity() == 1:
		return from(c.a, kernelsOf[c.op][0], none)
	case c.op == ir.OpMul && c.a == c.b:
		return from(c.a, kernelSquare, none)
	case c.op == ir.OpMul && p.isConstant(c.a):
		return from(c.b, kernelScale, c.a)
	case c.op == ir.OpMax && p.isConstant(c.a) && p.constants[int(c.a)-p.firstConstant()] == 0:
		return from(c.b, kernelClamp, none)
	case c.b == held:
		return from(c.b, kernelsOf[c.op][1], c.a)
	}
	return from(c.a, kernelsOf[c.op][0], c.b)
}

func (p *program) chooseFused(c instruction, held int32) operation {
	o := operation{kernelAddProduct, c.a, c.b, c.c, c.dst}
	switch held {
	case c.a:
		o = operation{kernelMulAdd, c.b, c.c, c.a, c.dst}
	case c.b:
		o = operation{kernelMulAdd, c.a, c.c, c.b, c.dst}
	}
	o.kernel += 2 * uintptr(c.op-opMulAdd)
	if p.isConstant(o.a) {
		o.kernel++
	}
	return o
}

func (p *program) isConstant(register int32) bool {
	return int(register) >= p.firstConstant() && int(register) < p.firstConstant()+len(p.constants)
}

// dropDeadStores drops the stores of temporaries that only the accumulator passes on.
func (p *program) dropDeadStores(code []operation) {
	read := make([]bool, p.registers)
	for i, o := range slices.Backward(code) {
		if int(o.store) >= p.firstConstant() {
			if !read[o.store] {
				code[i].store = none
			}
			read[o.store] = false
		}
		if o.kernel == kernelExp {
			o.a = none
		}
		for _, register := range [...]int32{o.a, o.b, o.load} {
			if register != none {
				read[register] = true
			}
		}
	}
}
