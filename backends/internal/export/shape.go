package export

import (
	"maps"
	"slices"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A shape is a block with each row taken apart, once for all its instances.
//
// An expression that reads no slot is a parameter: a number, though perhaps another in each instance.
type shape struct {
	*ir.Block
	graph *ir.Graph
	rows  []shapeRow
	// nodes lists what the rows are made of, operands first.
	nodes  []ir.Expr
	varies map[ir.Expr]bool

	// values holds the parameters of the instance that was loaded last, whose constants are in loaded.
	// A parameter's place is its index there.
	values, loaded []float64
	places         map[ir.Expr]int32
	evaluator      *tape.Scalar
}

// A shapeRow is the sum of its terms, its constant and its nonlinear summands.
type shapeRow struct {
	// terms has every slot that the row reads, with a coefficient of 0 if only the summands do.
	terms    []shapeTerm
	constant ir.Expr
	// constantAt is the place of constant.
	constantAt int32
	summands   []ir.Expr
}

type shapeTerm struct {
	slot          int
	coefficient   ir.Expr
	coefficientAt int32
	// nonlinear is set if the summands read the slot.
	nonlinear bool
}

func newShape(graph *ir.Graph, block *ir.Block) *shape {
	s := &shape{Block: block, graph: graph, varies: map[ir.Expr]bool{}, places: map[ir.Expr]int32{}}
	s.classify(graph.Reachable(block.Bodies()...))
	var roots []ir.Expr
	for _, row := range block.Rows {
		parts := s.split(row.Body)
		s.rows = append(s.rows, parts)
		roots = append(append(roots, parts.constant), parts.summands...)
		for _, term := range parts.terms {
			roots = append(roots, term.coefficient)
		}
	}
	s.nodes = graph.Reachable(roots...)
	s.classify(s.nodes)
	s.compileParameters()
	return s
}

func (s *shape) compileParameters() {
	var parameters []ir.Expr
	place := func(e ir.Expr) int32 {
		if _, known := s.places[e]; !known && !s.varies[e] {
			s.places[e], parameters = int32(len(parameters)), append(parameters, e)
		}
		return s.places[e]
	}
	for i := range s.rows {
		row := &s.rows[i]
		row.constantAt = place(row.constant)
		for j := range row.terms {
			row.terms[j].coefficientAt = place(row.terms[j].coefficient)
		}
	}
	for _, e := range s.nodes {
		if _, left, right := s.graph.Node(e); s.varies[e] {
			place(left)
			place(right)
		}
	}
	_, s.loaded = s.Instance(0)
	constants := make([]int, len(s.loaded))
	for i := range constants {
		constants[i] = s.Slots + i
	}
	s.values, s.evaluator = make([]float64, len(parameters)), tape.Compile(s.graph, constants, parameters).Scalar()
	s.evaluator.Eval(s.loaded, s.values)
}

// classify finds which of the nodes read a slot.
func (s *shape) classify(nodes []ir.Expr) {
	for _, e := range nodes {
		_, left, right := s.graph.Node(e)
		if index, isVariable := s.graph.VarIndex(e); isVariable && index < s.Slots || s.varies[left] || s.varies[right] {
			s.varies[e] = true
		}
	}
}

// split hands each node's weight in the body down to its operands, for as long as the node is linear in them.
func (s *shape) split(body ir.Expr) shapeRow {
	g := s.graph
	var row shapeRow
	weights := map[ir.Expr]ir.Expr{body: g.Const(1)}
	add := func(e, weight ir.Expr) { weights[e] = g.Add(weights[e], weight) }
	for _, e := range slices.Backward(g.Reachable(body)) {
		weight := weights[e]
		switch op, left, right := g.Node(e); {
		case weight == 0:
		case !s.varies[e]:
			row.constant = g.Add(row.constant, g.Mul(weight, e))
		case op == ir.OpVar:
			slot, _ := g.VarIndex(e)
			row.terms = append(row.terms, shapeTerm{slot: slot, coefficient: weight})
		case op == ir.OpAdd:
			add(left, weight)
			add(right, weight)
		case op == ir.OpSub:
			add(left, weight)
			add(right, g.Neg(weight))
		case op == ir.OpNeg:
			add(left, g.Neg(weight))
		case op == ir.OpMul && !s.varies[left]:
			add(right, g.Mul(weight, left))
		case op == ir.OpMul && !s.varies[right]:
			add(left, g.Mul(weight, right))
		case op == ir.OpDiv && !s.varies[right]:
			add(left, g.Div(weight, right))
		default:
			row.summands = append(row.summands, g.Mul(weight, e))
		}
	}
	slices.Reverse(row.summands)
	row.terms = s.withNonlinearSlots(row)
	return row
}

func (s *shape) withNonlinearSlots(row shapeRow) []shapeTerm {
	bySlot := map[int]shapeTerm{}
	for _, term := range row.terms {
		bySlot[term.slot] = term
	}
	for _, slot := range s.graph.Variables(row.summands...) {
		if slot < s.Slots {
			bySlot[slot] = shapeTerm{slot: slot, coefficient: bySlot[slot].coefficient, nonlinear: true}
		}
	}
	return slices.SortedFunc(maps.Values(bySlot), func(a, b shapeTerm) int { return a.slot - b.slot })
}

// load puts the parameters of an instance in values, and returns its columns.
func (s *shape) load(instance int) []int32 {
	columns, constants := s.Instance(instance)
	if !slices.Equal(constants, s.loaded) {
		s.loaded = constants
		s.evaluator.Eval(constants, s.values)
	}
	return columns
}

// sharedParts returns the nonlinear parts, operands first, that are used more than once and would take
// at least minSize nodes to write out. Naming them keeps a file from growing as a tree where the model is a graph.
func (s *shape) sharedParts(minSize int) (parts []ir.Expr) {
	uses := map[ir.Expr]int{}
	for _, row := range s.rows {
		for _, summand := range row.summands {
			uses[summand]++
		}
	}
	for _, e := range s.nodes {
		_, left, right := s.graph.Node(e)
		uses[left]++
		uses[right]++
	}
	operandNodes := map[ir.Expr]int{}
	for _, e := range s.nodes {
		op, left, right := s.graph.Node(e)
		if !s.varies[e] || op == ir.OpVar {
			continue
		}
		operandNodes[e] = op.Arity() + operandNodes[left] + operandNodes[right]
		if uses[e] > 1 && 1+operandNodes[e] >= minSize {
			parts, operandNodes[e] = append(parts, e), 0
		}
	}
	return parts
}
