package ir

import (
	"maps"
	"math"
	"slices"
)

// An Expr is a node of a [Graph]. Expressions that are written alike are the same Expr,
// and every operand is smaller than the node that uses it. The zero Expr is the constant 0.
type Expr int32

// An Op says what a node computes.
type Op uint8

// The operations. OpStep is 1 for a positive operand, 0 for a negative one and ½ at 0;
// it arises in the derivatives of abs, min and max.
const (
	OpConst Op = iota
	OpVar
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpPow
	OpMin
	OpMax
	OpNeg
	OpExp
	OpLn
	OpSqrt
	OpAbs
	OpTanh
	OpStep
)

var opNames = [...]string{
	OpConst: "const", OpVar: "var", OpAdd: "+", OpSub: "-", OpMul: "*", OpDiv: "/", OpPow: "^", OpMin: "min",
	OpMax: "max", OpNeg: "-", OpExp: "exp", OpLn: "ln", OpSqrt: "sqrt", OpAbs: "abs", OpTanh: "tanh", OpStep: "step",
}

// String returns the operation as the language writes it.
func (op Op) String() string { return opNames[op] }

// Arity returns the number of operands.
func (op Op) Arity() int {
	switch op {
	case OpConst, OpVar:
		return 0
	case OpAdd, OpSub, OpMul, OpDiv, OpPow, OpMin, OpMax:
		return 2
	}
	return 1
}

type node struct {
	op          Op
	left, right Expr
	payload     uint64 // a constant's bits, or a variable's index
}

// A nodeKey is a node without padding, which hashes in one go. No node has both operands and a payload.
type nodeKey struct{ op, rest uint64 }

// A Graph stores expressions, each once. Reading it is safe in parallel and adding to it is not,
// so a back end adds to a [Graph.Clone].
type Graph struct {
	nodes []node
	index map[nodeKey]Expr
}

// NewGraph returns a graph that holds only the constant 0.
func NewGraph() *Graph {
	return &Graph{nodes: []node{{}}, index: map[nodeKey]Expr{{}: 0}}
}

// Clone returns a copy in which every existing Expr means the same.
func (g *Graph) Clone() *Graph {
	return &Graph{nodes: slices.Clone(g.nodes), index: maps.Clone(g.index)}
}

// Len returns the number of nodes; every Expr is below it.
func (g *Graph) Len() int { return len(g.nodes) }

func (g *Graph) intern(n node) Expr {
	key := nodeKey{uint64(n.op), n.payload | uint64(n.left)<<32 | uint64(n.right)}
	e, known := g.index[key]
	if !known {
		e = Expr(len(g.nodes))
		g.nodes = append(g.nodes, n)
		g.index[key] = e
	}
	return e
}

// Const returns the constant with the given value.
func (g *Graph) Const(value float64) Expr {
	if value == 0 {
		return 0
	}
	return g.intern(node{op: OpConst, payload: math.Float64bits(value)})
}

// Var returns the variable with the given index. What an index means is up to the graph's owner.
func (g *Graph) Var(index int) Expr { return g.intern(node{op: OpVar, payload: uint64(index)}) }

// Node returns the operation of e and as many operands as that takes.
func (g *Graph) Node(e Expr) (op Op, left, right Expr) {
	n := g.nodes[e]
	return n.op, n.left, n.right
}

// ConstValue returns the value of e if it is a constant.
func (g *Graph) ConstValue(e Expr) (float64, bool) {
	if n := g.nodes[e]; n.op == OpConst {
		return math.Float64frombits(n.payload), true
	}
	return 0, false
}

// VarIndex returns the index of e if it is a variable.
func (g *Graph) VarIndex(e Expr) (int, bool) {
	if n := g.nodes[e]; n.op == OpVar {
		return int(n.payload), true
	}
	return 0, false
}

// Reachable returns the nodes that the roots are made of, operands before their users.
func (g *Graph) Reachable(roots ...Expr) []Expr {
	// Operands are smaller than their users, so the greatest pending node has no user left to come.
	pending := make(exprHeap, 0, len(roots)+16)
	for _, root := range roots {
		pending.push(root)
	}
	var found []Expr
	for len(pending) > 0 {
		e := pending.pop()
		if len(found) > 0 && found[len(found)-1] == e {
			continue
		}
		found = append(found, e)
		n := g.nodes[e]
		if n.op.Arity() >= 1 {
			pending.push(n.left)
		}
		if n.op.Arity() == 2 {
			pending.push(n.right)
		}
	}
	slices.Reverse(found)
	return found
}

// Variables returns the indices of the variables that the roots read, in ascending order.
func (g *Graph) Variables(roots ...Expr) []int {
	var indices []int
	for _, e := range g.Reachable(roots...) {
		if index, ok := g.VarIndex(e); ok {
			indices = append(indices, index)
		}
	}
	slices.Sort(indices)
	return indices
}

// Import rebuilds the roots of from in g, with each variable replaced by what the function
// returns for its index, an expression of g. With from equal to g it is a substitution.
func (g *Graph) Import(from *Graph, replace func(index int) Expr, roots ...Expr) []Expr {
	nodes := from.Reachable(roots...)
	rebuilt := make(map[Expr]Expr, len(nodes))
	for _, e := range nodes {
		switch n := from.nodes[e]; n.op {
		case OpConst:
			rebuilt[e] = g.intern(n)
		case OpVar:
			rebuilt[e] = replace(int(n.payload))
		default:
			rebuilt[e] = g.Apply(n.op, rebuilt[n.left], rebuilt[n.right])
		}
	}
	imported := make([]Expr, len(roots))
	for i, root := range roots {
		imported[i] = rebuilt[root]
	}
	return imported
}
