package tape

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A value is computed from earlier values of its source. That of an ir.OpVar is the input at position operands[0].
type value struct {
	op       opcode
	operands [3]int32
	constant float64
}

func (v *value) reads() []int32 {
	switch v.op {
	case opMulAdd, opMulSub, opNegMulAdd:
		return v.operands[:]
	}
	return v.operands[:v.op.Arity()]
}

// A source is a program before its values have registers.
type source struct {
	values  []value
	inputs  int
	outputs []int32
}

func extract(g *ir.Graph, inputs []int, outputs []ir.Expr) *source {
	nodes := g.Reachable(outputs...)
	find := func(e ir.Expr) int32 {
		i, _ := slices.BinarySearch(nodes, e)
		return int32(i)
	}
	position := positions(inputs)
	s := &source{values: make([]value, len(nodes)), inputs: len(inputs), outputs: make([]int32, len(outputs))}
	for i, e := range nodes {
		op, left, right := g.Node(e)
		constant, _ := g.ConstValue(e)
		s.values[i] = value{op, [3]int32{find(left), find(right)}, constant}
		if variable, ok := g.VarIndex(e); ok {
			input, listed := position[variable]
			s.values[i].operands[0] = int32(input)
			if !listed {
				s.values[i] = value{op: ir.OpConst, constant: math.NaN()}
			}
		}
	}
	for i, e := range outputs {
		s.outputs[i] = find(e)
	}
	return s
}

func (s *source) add(v value) int32 {
	s.values = append(s.values, v)
	return int32(len(s.values) - 1)
}

func (s *source) apply(op opcode, a, b int32) int32 {
	return s.add(value{op: op, operands: [3]int32{a, b}})
}

// maxExpandedPower limits the rounding error that repeated squaring gathers.
const maxExpandedPower = 64

// expandPowers returns a copy in which whole and half powers are products and roots.
func (s *source) expandPowers() *source {
	expanded := &source{values: make([]value, 0, len(s.values)+8), inputs: s.inputs}
	moved := make([]int32, len(s.values))
	for i, v := range s.values {
		for k, operand := range v.reads() {
			v.operands[k] = moved[operand]
		}
		if v.op == ir.OpPow {
			exponent := expanded.values[v.operands[1]]
			halves := 2 * exponent.constant
			if exponent.op == ir.OpConst && halves == math.Trunc(halves) && math.Abs(halves) <= 2*maxExpandedPower {
				moved[i] = expanded.power(v.operands[0], int(halves))
				continue
			}
		}
		moved[i] = expanded.add(v)
	}
	for _, output := range s.outputs {
		expanded.outputs = append(expanded.outputs, moved[output])
	}
	return expanded
}

// power adds base^(halves/2), for halves other than 0.
func (s *source) power(base int32, halves int) int32 {
	switch {
	case halves < 0:
		return s.apply(ir.OpDiv, s.add(value{op: ir.OpConst, constant: 1}), s.power(base, -halves))
	case halves == 1:
		return s.apply(ir.OpSqrt, base, 0)
	case halves == 2:
		return base
	case halves%2 == 1:
		return s.apply(ir.OpMul, s.power(base, halves-1), s.power(base, 1))
	case halves%4 == 2:
		return s.apply(ir.OpMul, s.power(base, halves-2), base)
	}
	root := s.power(base, halves/2)
	return s.apply(ir.OpMul, root, root)
}

// uses counts the readers of each value that an output depends on. An output is one reader.
func (s *source) uses() []int32 {
	uses := make([]int32, len(s.values))
	for _, output := range s.outputs {
		uses[output]++
	}
	for i := len(s.values) - 1; i >= 0; i-- {
		if uses[i] > 0 {
			for _, operand := range s.values[i].reads() {
				uses[operand]++
			}
		}
	}
	return uses
}

// fuse merges each product that only one sum reads into that sum. A difference of two products is left
// alone: rounding just one of them would keep equal rates from cancelling exactly.
func (s *source) fuse() *source {
	uses := s.uses()
	for i, v := range s.values {
		if v.op != ir.OpAdd && v.op != ir.OpSub {
			continue
		}
		product, other, op := v.operands[0], v.operands[1], opMulSub
		if s.values[product].op != ir.OpMul {
			product, other, op = other, product, opNegMulAdd
		}
		if v.op == ir.OpAdd {
			op = opMulAdd
		}
		if factors := s.values[product]; factors.op == ir.OpMul && uses[product] == 1 && s.values[other].op != ir.OpMul {
			s.values[i] = value{op: op, operands: [3]int32{factors.operands[0], factors.operands[1], other}}
		}
	}
	return s
}

// allocate gives each value a register, reusing a temporary after its last reader.
func (s *source) allocate() *program {
	p := &program{inputs: s.inputs, outputs: len(s.outputs), code: make([]instruction, 0, len(s.values))}
	uses := s.uses()
	register := s.fixRegisters(p, uses)
	firstTemporary := int32(p.registers)
	var free []int32
	for i, v := range s.values {
		if uses[i] == 0 || v.op == ir.OpConst || v.op == ir.OpVar {
			continue
		}
		var operands [3]int32
		for k, operand := range v.reads() {
			operands[k] = register[operand]
			if uses[operand]--; uses[operand] == 0 && operands[k] >= firstTemporary {
				free = append(free, operands[k])
			}
		}
		if last := len(free) - 1; register[i] < 0 && last >= 0 {
			register[i], free = free[last], free[:last]
		} else if register[i] < 0 {
			register[i] = int32(p.registers)
			p.registers++
		}
		p.code = append(p.code, instruction{v.op, register[i], operands[0], operands[1], operands[2]})
	}
	for k, output := range s.outputs {
		if dst := int32(p.inputs + k); register[output] != dst {
			p.code = append(p.code, instruction{op: opCopy, dst: dst, a: register[output]})
		}
	}
	return p
}

// fixRegisters places the inputs, constants and outputs, and marks the other values with −1.
func (s *source) fixRegisters(p *program, uses []int32) []int32 {
	register := make([]int32, len(s.values))
	for i, v := range s.values {
		register[i] = -1
		if v.op == ir.OpVar {
			register[i] = v.operands[0]
		} else if v.op == ir.OpConst && uses[i] > 0 {
			register[i] = int32(p.firstConstant() + len(p.constants))
			p.constants = append(p.constants, v.constant)
		}
	}
	for k, output := range s.outputs {
		if register[output] < 0 {
			register[output] = int32(p.inputs + k)
		}
	}
	p.registers = p.firstConstant() + len(p.constants)
	return register
}
