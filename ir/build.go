package ir

import "math"

// Fold returns the operation's value for constant operands. A unary operation ignores right.
func (op Op) Fold(left, right float64) float64 {
	switch op {
	case OpAdd:
		return left + right
	case OpSub:
		return left - right
	case OpMul:
		return left * right
	case OpDiv:
		return left / right
	case OpPow:
		return math.Pow(left, right)
	case OpMin:
		return min(left, right)
	case OpMax:
		return max(left, right)
	case OpNeg:
		return -left
	case OpExp:
		return math.Exp(left)
	case OpLn:
		return math.Log(left)
	case OpSqrt:
		return math.Sqrt(left)
	case OpAbs:
		return math.Abs(left)
	case OpTanh:
		return math.Tanh(left)
	case OpStep:
		switch {
		case left > 0:
			return 1
		case left < 0:
			return 0
		case left == 0:
			return 0.5
		}
	}
	return math.NaN()
}

// Apply returns op of the operands, with constants folded and identities such as x·1 removed.
// A unary operation ignores right.
func (g *Graph) Apply(op Op, left, right Expr) Expr {
	if op.Arity() == 1 {
		right = 0
	}
	leftValue, leftConst := g.ConstValue(left)
	rightValue, rightConst := g.ConstValue(right)
	if leftConst && rightConst {
		return g.Const(op.Fold(leftValue, rightValue))
	}
	if op == OpAdd || op == OpMul || op == OpMin || op == OpMax {
		// One order for both spellings: a constant first, otherwise the older node.
		if rightConst || !leftConst && right < left {
			left, right = right, left
		}
	}
	if simpler, ok := g.simplify(op, left, right); ok {
		return simpler
	}
	return g.intern(node{op: op, left: left, right: right})
}

func (g *Graph) simplify(op Op, left, right Expr) (Expr, bool) {
	switch {
	case op == OpAdd && left == 0, op == OpMul && g.is(left, 1):
		return right, true
	case op == OpSub && right == 0, (op == OpDiv || op == OpPow) && g.is(right, 1),
		(op == OpMin || op == OpMax) && left == right:
		return left, true
	case (op == OpMul || op == OpDiv) && left == 0, op == OpSub && left == right:
		return 0, true
	case op == OpSub && left == 0, op == OpMul && g.is(left, -1):
		return g.Neg(right), true
	case op == OpMul && left == right:
		return g.Pow(left, g.Const(2)), true
	case op == OpPow && right == 0:
		return g.Const(1), true
	case op == OpPow && g.is(right, 0.5):
		return g.Apply(OpSqrt, left, 0), true
	case op == OpNeg && g.nodes[left].op == OpNeg:
		return g.nodes[left].left, true
	}
	return 0, false
}

func (g *Graph) is(e Expr, value float64) bool {
	actual, ok := g.ConstValue(e)
	return ok && actual == value
}

// Add returns left + right.
func (g *Graph) Add(left, right Expr) Expr { return g.Apply(OpAdd, left, right) }

// Sub returns left − right.
func (g *Graph) Sub(left, right Expr) Expr { return g.Apply(OpSub, left, right) }

// Mul returns left · right.
func (g *Graph) Mul(left, right Expr) Expr { return g.Apply(OpMul, left, right) }

// Div returns left / right.
func (g *Graph) Div(left, right Expr) Expr { return g.Apply(OpDiv, left, right) }

// Pow returns base raised to exponent.
func (g *Graph) Pow(base, exponent Expr) Expr { return g.Apply(OpPow, base, exponent) }

// Neg returns −e.
func (g *Graph) Neg(e Expr) Expr { return g.Apply(OpNeg, e, 0) }

// Scale returns factor · e.
func (g *Graph) Scale(factor float64, e Expr) Expr { return g.Mul(g.Const(factor), e) }
