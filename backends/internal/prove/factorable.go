package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A factorable is expressions broken into nodes that each have a known envelope: sums, products of two nodes,
// smooth functions of one node, and the kinks min, max and abs.
//
// A function of one node is kept whole, however it is written. So S / (K + S) is one concave curve,
// whose tangents are exact, and not the quotient of two factors that seem independent.
type factorable struct {
	// nodes come after their operands.
	nodes []node
	// roots has the node of each expression.
	roots []int
	// nonlinear marks the inputs that some node other than a sum reads. Only their ranges affect an envelope.
	nonlinear []bool
}

type node struct {
	op          ir.Op
	left, right int
	// value is a constant's, and input a variable's place among the inputs, or -1.
	value float64
	input int
	// curve, if not nil, gives the node as a function of left, in place of op.
	curve *curve
	// inputs are those that the node depends on.
	inputs []int
}

// A curve is a function of one argument that is smooth but for its hazards.
type curve struct {
	// jet gives the value, the slope and the curvature, then the divisors and the radicands.
	jet *tape.Tape
	// tangent gives the value and the slope.
	tangent             *tape.Tape
	divisors, radicands int
}

// newFactorable takes expressions of g, to which it adds, and the variables that are the inputs.
func newFactorable(g *ir.Graph, exprs []ir.Expr, variables []int) *factorable {
	a := &analysis{g: g, shapes: map[ir.Expr]shape{}}
	exprs = a.regroup(exprs)
	order := g.Reachable(exprs...)
	needed := map[ir.Expr]bool{}
	for _, e := range exprs {
		needed[e] = true
	}
	for _, e := range slices.Backward(order) {
		if needed[e] {
			for _, operand := range a.operands(e) {
				needed[operand] = true
			}
		}
	}
	f := &factorable{nonlinear: make([]bool, len(variables))}
	places := map[ir.Expr]int{}
	for _, e := range order {
		if needed[e] {
			places[e] = len(f.nodes)
			f.add(a, e, places, variables)
		}
	}
	for _, e := range exprs {
		f.roots = append(f.roots, places[e])
	}
	return f
}

func (f *factorable) add(a *analysis, e ir.Expr, places map[ir.Expr]int, variables []int) {
	n := node{input: -1}
	n.op, _, _ = a.g.Node(e)
	n.value, _ = a.g.ConstValue(e)
	if variable, isVariable := a.g.VarIndex(e); isVariable {
		n.input = slices.Index(variables, variable)
		if n.input >= 0 {
			n.inputs = []int{n.input}
		}
	}
	if operands := a.operands(e); operands != nil {
		n.left, n.right = places[operands[0]], places[operands[len(operands)-1]]
		n.inputs = slices.Concat(f.nodes[n.left].inputs, f.nodes[n.right].inputs)
		slices.Sort(n.inputs)
		n.inputs = slices.Compact(n.inputs)
	}
	if a.isCurve(e) {
		n.curve = a.curveOf(e)
	}
	if n.curve != nil || !isLinear(a.g, e) {
		for _, input := range n.inputs {
			f.nonlinear[input] = true
		}
	}
	f.nodes = append(f.nodes, n)
}

// An analysis finds the parts of expressions that are functions of one node.
type analysis struct {
	g      *ir.Graph
	shapes map[ir.Expr]shape
}

// A shape says that an expression is a smooth function of one argument, which may be the expression itself.
// It is bent unless that function is affine. A constant has the zero shape.
type shape struct {
	argument ir.Expr
	bent     bool
}

func (a *analysis) shapeOf(e ir.Expr) shape {
	if known, found := a.shapes[e]; found {
		return known
	}
	s := shape{argument: e}
	switch op, left, right := a.g.Node(e); op {
	case ir.OpConst:
		s = shape{}
	case ir.OpVar, ir.OpMin, ir.OpMax, ir.OpAbs, ir.OpStep:
	default:
		first, second := a.shapeOf(left), a.shapeOf(right)
		if first.argument == 0 || second.argument == 0 || first.argument == second.argument {
			s = shape{max(first.argument, second.argument), first.bent || second.bent || !isLinear(a.g, e)}
		}
	}
	a.shapes[e] = s
	return s
}

// isLinear reports whether a node is affine in its operands.
func isLinear(g *ir.Graph, e ir.Expr) bool {
	op, left, _ := g.Node(e)
	_, leftConstant := g.ConstValue(left)
	switch op {
	case ir.OpConst, ir.OpVar, ir.OpAdd, ir.OpSub, ir.OpNeg:
		return true
	case ir.OpMul:
		return leftConstant
	}
	return false
}

// isCurve reports whether a node is relaxed as one function of its argument.
func (a *analysis) isCurve(e ir.Expr) bool {
	if s := a.shapeOf(e); s.argument == e || !s.bent {
		return false
	}
	_, left, right := a.g.Node(e)
	return !isLinear(a.g, e) || a.shapeOf(left).bent && a.shapeOf(right).bent
}

func (a *analysis) operands(e ir.Expr) []ir.Expr {
	if a.isCurve(e) {
		return []ir.Expr{a.shapeOf(e).argument}
	}
	op, left, right := a.g.Node(e)
	if op.Arity() == 0 {
		return nil
	}
	return []ir.Expr{left, right}[:op.Arity()]
}

func (a *analysis) curveOf(e ir.Expr) *curve {
	g, argument := ir.NewGraph(), a.shapeOf(e).argument
	rebuilt := map[ir.Expr]ir.Expr{argument: g.Var(0)}
	for _, part := range a.g.Reachable(e) {
		op, left, right := a.g.Node(part)
		if value, constant := a.g.ConstValue(part); constant {
			rebuilt[part] = g.Const(value)
		} else if part != argument && a.shapeOf(part).argument == argument {
			rebuilt[part] = g.Apply(op, rebuilt[left], rebuilt[right])
		}
	}
	jet := []ir.Expr{rebuilt[e], 0, 0}
	for order := range 2 {
		for _, partial := range g.Gradient(jet[order]) {
			jet[order+1] = partial.Expr
		}
	}
	divisors, radicands := hazards(g, jet[:1])
	// A radicand that is not affine can touch 0 inside the range, and leave a kink there.
	own := &analysis{g: g, shapes: map[ir.Expr]shape{}}
	for _, radicand := range radicands {
		if own.shapeOf(radicand).bent {
			divisors = append(divisors, radicand)
		}
	}
	return &curve{
		jet:      tape.Compile(g, tape.First(1), slices.Concat(jet, divisors, radicands)),
		tangent:  tape.Compile(g, tape.First(1), jet[:2]),
		divisors: len(divisors), radicands: len(radicands),
	}
}

// regroup rewrites each product so that the factors with one argument stand together,
// as in O · (R / (1 + 2 R)). That leaves no quotient of two nodes, only products with a reciprocal.
func (a *analysis) regroup(exprs []ir.Expr) []ir.Expr {
	g := a.g
	done := map[ir.Expr]ir.Expr{}
	var rewrite func(e ir.Expr) ir.Expr
	rewrite = func(e ir.Expr) ir.Expr {
		op, left, right := g.Node(e)
		if known, found := done[e]; found {
			return known
		}
		switch {
		case op.Arity() == 0:
			return e
		case op == ir.OpMul || op == ir.OpDiv:
			coefficient, factors, split := splitProduct(g, e)
			if !split {
				done[e] = g.Apply(op, rewrite(left), rewrite(right))
				break
			}
			for i := range factors {
				factors[i].Base = rewrite(factors[i].Base)
			}
			done[e] = g.Scale(coefficient, a.groupedProduct(factors))
		default:
			done[e] = g.Apply(op, rewrite(left), rewrite(right))
		}
		return done[e]
	}
	regrouped := make([]ir.Expr, len(exprs))
	for i, e := range exprs {
		regrouped[i] = rewrite(e)
	}
	return regrouped
}

// splitProduct is like [ir.Graph.Factors]. It reports false if that leaves the expression whole, or if the
// constants, once multiplied out, underflow or overflow, as those of (A / 1000)^110 do.
func splitProduct(g *ir.Graph, e ir.Expr) (coefficient float64, factors []ir.Factor, split bool) {
	coefficient, factors = g.Factors(e)
	isWhole := len(factors) == 1 && factors[0].Base == e
	return coefficient, factors, !isWhole && isModerate(coefficient)
}

// isModerate reports whether both a number and its reciprocal are far from underflow.
func isModerate(value float64) bool { return math.Abs(value) > tiny && math.Abs(value) < 1/tiny }

func (a *analysis) groupedProduct(factors []ir.Factor) ir.Expr {
	product := a.g.Const(1)
	for len(factors) > 0 {
		var group, rest []ir.Factor
		for _, factor := range factors {
			if a.shapeOf(factor.Base).argument == a.shapeOf(factors[0].Base).argument {
				group = append(group, factor)
			} else {
				rest = append(rest, factor)
			}
		}
		product, factors = a.g.Mul(product, a.g.Product(group)), rest
	}
	return product
}
