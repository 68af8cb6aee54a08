package tape

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
)

// interpret runs the code on the registers r. It defines what the kernels must compute.
func interpret(code []instruction, r []float64) {
	for i := range code {
		c := &code[i]
		a, b := r[c.a], r[c.b]
		switch c.op {
		case ir.OpAdd:
			a += b
		case ir.OpSub:
			a -= b
		case ir.OpMul:
			a *= b
		case opMulAdd:
			a = math.FMA(a, b, r[c.c])
		default:
			a = apply(c.op, a, b, r[c.c])
		}
		r[c.dst] = a
	}
}

func apply(op opcode, a, b, c float64) float64 {
	switch op {
	case opMulSub:
		return math.FMA(a, b, -c)
	case opNegMulAdd:
		return math.FMA(-a, b, c)
	case opCopy:
		return a
	case ir.OpExp:
		return exp(a)
	}
	return op.Fold(a, b)
}

// applyToAll is one instruction of interpret, over columns of the same length.
func applyToAll(op opcode, dst, a, b, c []float64) {
	a, b, c = a[:len(dst)], b[:len(dst)], c[:len(dst)]
	switch op {
	case ir.OpAdd:
		for i := range dst {
			dst[i] = a[i] + b[i]
		}
	case ir.OpSub:
		for i := range dst {
			dst[i] = a[i] - b[i]
		}
	case ir.OpMul:
		for i := range dst {
			dst[i] = a[i] * b[i]
		}
	case opMulAdd:
		for i := range dst {
			dst[i] = math.FMA(a[i], b[i], c[i])
		}
	default:
		for i := range dst {
			dst[i] = apply(op, a[i], b[i], c[i])
		}
	}
}
