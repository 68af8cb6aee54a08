package tape

import (
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// An Interval encloses a tape's outputs over a box. It serves one goroutine.
type Interval struct {
	program    *program
	registers  []ends
	useKernels bool
}

// ends is an interval in the form that the kernels use.
type ends struct{ negatedLo, hi float64 }

func endsOf(x interval.Interval) ends { return ends{-x.Lo, x.Hi} }

// interval also turns −0 into 0.
func (e ends) interval() interval.Interval {
	return interval.Interval{Lo: 0 - e.negatedLo, Hi: 0 + e.hi}
}

// Interval returns a new machine for boxes.
func (t *Tape) Interval() *Interval {
	p := t.intervals()
	m := &Interval{p, make([]ends, p.registers), haveKernels}
	for i, constant := range p.constants {
		m.registers[p.firstConstant()+i] = endsOf(interval.Point(constant))
	}
	return m
}

// Eval sets out to enclosures of the outputs over the given inputs.
func (m *Interval) Eval(in, out []interval.Interval) {
	p, r := m.program, m.registers
	for i, x := range in[:p.inputs] {
		r[i] = endsOf(x)
	}
	for code := p.code; len(code) > 0; code = code[1:] {
		if m.useKernels {
			if code = code[runIntervals(code, &r[0]):]; len(code) == 0 {
				break
			}
		}
		c := &code[0]
		r[c.dst] = endsOf(enclose(c.op, r[c.a].interval(), r[c.b].interval()))
	}
	for k := range out[:p.outputs] {
		out[k] = r[p.inputs+k].interval()
	}
}

func enclose(op opcode, a, b interval.Interval) interval.Interval {
	switch op {
	case ir.OpAdd:
		return a.Add(b)
	case ir.OpSub:
		return a.Sub(b)
	case ir.OpMul:
		return a.Mul(b)
	case ir.OpDiv:
		return a.Div(b)
	case ir.OpPow:
		return a.Pow(b)
	case ir.OpMin:
		return a.Min(b)
	case ir.OpMax:
		return a.Max(b)
	case ir.OpNeg:
		return a.Neg()
	case ir.OpExp:
		return a.Exp()
	case ir.OpLn:
		return a.Ln()
	case ir.OpSqrt:
		return a.Sqrt()
	case ir.OpAbs:
		return a.Abs()
	case ir.OpTanh:
		return a.Tanh()
	case ir.OpStep:
		return a.Step()
	}
	return a
}
