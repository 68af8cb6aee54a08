package tape

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
)

// A Scalar evaluates a tape at one point. It serves one goroutine.
type Scalar struct {
	program   *program
	registers []float64
}

// Scalar returns a new machine for single points.
func (t *Tape) Scalar() *Scalar {
	p := t.floats()
	m := &Scalar{p, make([]float64, p.registers)}
	copy(m.registers[p.firstConstant():], p.constants)
	return m
}

// Eval sets out to the outputs at the given inputs.
func (m *Scalar) Eval(in, out []float64) {
	p, r := m.program, m.registers
	copy(r, in[:p.inputs])
	for i := range p.code {
		c := &p.code[i]
		a, b := r[c.a], r[c.b]
		switch c.op {
		case ir.OpAdd:
			a += b
		case ir.OpSub:
			a -= b
		case ir.OpMul:
			a *= b
		case ir.OpDiv:
			a /= b
		case ir.OpMax:
			a = max(a, b)
		case ir.OpNeg:
			a = -a
		case opMulAdd:
			a = math.FMA(a, b, r[c.c])
		case opMulSub:
			a = math.FMA(a, b, -r[c.c])
		case opNegMulAdd:
			a = math.FMA(-a, b, r[c.c])
		case opCopy:
		case ir.OpExp:
			a = exp(a)
		default:
			a = c.op.Fold(a, b)
		}
		r[c.dst] = a
	}
	copy(out[:p.outputs], r[p.inputs:])
}
