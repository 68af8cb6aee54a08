package tape

import (
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// An Interval encloses a tape's outputs over a box. It serves one goroutine.
type Interval struct {
	program   *program
	registers []interval.Interval
}

// Interval returns a new machine for boxes.
func (t *Tape) Interval() *Interval {
	p := t.intervals()
	m := &Interval{p, make([]interval.Interval, p.registers)}
	for i, constant := range p.constants {
		m.registers[p.firstConstant()+i] = interval.Point(constant)
	}
	return m
}

// Eval sets out to enclosures of the outputs over the given inputs.
func (m *Interval) Eval(in, out []interval.Interval) {
	p, r := m.program, m.registers
	copy(r, in[:p.inputs])
	for i := range p.code {
		c := &p.code[i]
		a, b := r[c.a], r[c.b]
		switch c.op {
		case ir.OpAdd:
			a = a.Add(b)
		case ir.OpSub:
			a = a.Sub(b)
		case ir.OpMul:
			a = a.Mul(b)
		case ir.OpDiv:
			a = a.Div(b)
		case ir.OpPow:
			a = a.Pow(b)
		case ir.OpMin:
			a = a.Min(b)
		case ir.OpMax:
			a = a.Max(b)
		case ir.OpNeg:
			a = a.Neg()
		case ir.OpExp:
			a = a.Exp()
		case ir.OpLn:
			a = a.Ln()
		case ir.OpSqrt:
			a = a.Sqrt()
		case ir.OpAbs:
			a = a.Abs()
		case ir.OpTanh:
			a = a.Tanh()
		case ir.OpStep:
			a = a.Step()
		}
		r[c.dst] = a
	}
	copy(out[:p.outputs], r[p.inputs:])
}
