package ir

import "slices"

// A Partial is the derivative of an expression by one variable.
type Partial struct {
	Variable int
	Expr     Expr
}

// Gradient returns the derivatives of e that are not identically 0, in ascending order of variable.
// It works backwards from e, so its cost does not grow with the number of variables.
func (g *Graph) Gradient(e Expr) []Partial {
	nodes := g.Reachable(e)
	adjoints := make([]Expr, len(nodes))
	adjoints[len(nodes)-1] = g.Const(1)
	var gradient []Partial
	for i, user := range slices.Backward(nodes) {
		n, weight := g.nodes[user], adjoints[i]
		if n.op == OpVar && weight != 0 {
			gradient = append(gradient, Partial{Variable: int(n.payload), Expr: weight})
		}
		if n.op.Arity() >= 1 && g.nodes[n.left].op != OpConst {
			at, _ := slices.BinarySearch(nodes[:i], n.left)
			adjoints[at] = g.Add(adjoints[at], g.pullLeft(user, weight))
		}
		if n.op.Arity() == 2 && g.nodes[n.right].op != OpConst {
			at, _ := slices.BinarySearch(nodes[:i], n.right)
			adjoints[at] = g.Add(adjoints[at], g.pullRight(user, weight))
		}
	}
	slices.SortFunc(gradient, func(a, b Partial) int { return a.Variable - b.Variable })
	return gradient
}

// pullLeft returns weight times the derivative of e by its left operand.
func (g *Graph) pullLeft(e, weight Expr) Expr {
	op, left, right := g.Node(e)
	one := g.Const(1)
	switch op {
	case OpNeg:
		return g.Neg(weight)
	case OpMul:
		return g.Mul(weight, right)
	case OpDiv:
		return g.Div(weight, right)
	case OpPow:
		return g.Mul(g.Mul(weight, right), g.Pow(left, g.Sub(right, one)))
	case OpMin:
		return g.Mul(weight, g.exceeds(right, left))
	case OpMax:
		return g.Mul(weight, g.exceeds(left, right))
	case OpExp:
		return g.Mul(weight, e)
	case OpLn:
		return g.Div(weight, left)
	case OpSqrt:
		return g.Div(g.Scale(0.5, weight), e)
	case OpAbs:
		return g.Mul(weight, g.Sub(g.Scale(2, g.exceeds(left, 0)), one))
	case OpTanh:
		return g.Mul(weight, g.Sub(one, g.Mul(e, e)))
	case OpStep:
		return 0
	}
	return weight
}

// pullRight returns weight times the derivative of e by its right operand.
func (g *Graph) pullRight(e, weight Expr) Expr {
	op, left, right := g.Node(e)
	switch op {
	case OpSub:
		return g.Neg(weight)
	case OpMul:
		return g.Mul(weight, left)
	case OpDiv:
		return g.Neg(g.Div(g.Mul(weight, e), right))
	case OpPow:
		return g.Mul(weight, g.Mul(e, g.Apply(OpLn, left, 0)))
	case OpMin:
		return g.Mul(weight, g.exceeds(left, right))
	case OpMax:
		return g.Mul(weight, g.exceeds(right, left))
	}
	return weight
}

func (g *Graph) exceeds(left, right Expr) Expr { return g.Apply(OpStep, g.Sub(left, right), 0) }
