package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// An exprPrinter prints expressions as the language writes them. A part that is used twice gets
// a name, so the text grows with the graph and not with the tree.
type exprPrinter struct {
	graph *ir.Graph
	name  func(variable int) string
	// shared lists the named parts, operands first; labels has their names.
	shared []ir.Expr
	labels map[ir.Expr]string
}

func newExprPrinter(graph *ir.Graph, name func(int) string, roots []ir.Expr) *exprPrinter {
	p := &exprPrinter{graph: graph, name: name, labels: map[ir.Expr]string{}}
	nodes := graph.Reachable(roots...)
	uses := map[ir.Expr]int{}
	for _, root := range roots {
		uses[root]++
	}
	for _, e := range nodes {
		_, left, right := graph.Node(e)
		uses[left]++
		uses[right]++
	}
	for _, e := range nodes {
		if op, _, _ := graph.Node(e); op.Arity() > 0 && uses[e] > 1 {
			p.shared = append(p.shared, e)
			p.labels[e] = "%" + strconv.Itoa(len(p.shared))
		}
	}
	return p
}

// definitions returns a line for each shared part.
func (p *exprPrinter) definitions() []string {
	lines := make([]string, len(p.shared))
	for i, e := range p.shared {
		text, _ := p.spell(e)
		lines[i] = p.labels[e] + " = " + text
	}
	return lines
}

// How tightly each form binds.
const (
	bindsSum = iota
	bindsProduct
	bindsSign
	bindsPower
	bindsAtom
)

func (p *exprPrinter) expr(e ir.Expr) string { return p.operand(e, bindsSum) }

// operand adds parentheses unless e binds at least as tightly as its place needs.
func (p *exprPrinter) operand(e ir.Expr, needs int) string {
	if label, ok := p.labels[e]; ok {
		return label
	}
	text, binds := p.spell(e)
	if binds < needs {
		return "(" + text + ")"
	}
	return text
}

func (p *exprPrinter) spell(e ir.Expr) (text string, binds int) {
	op, left, right := p.graph.Node(e)
	switch op {
	case ir.OpConst:
		value, _ := p.graph.ConstValue(e)
		if value < 0 {
			return exact(value), bindsSign
		}
		return exact(value), bindsAtom
	case ir.OpVar:
		index, _ := p.graph.VarIndex(e)
		return p.name(index), bindsAtom
	case ir.OpAdd, ir.OpSub:
		return fmt.Sprintf("%s %s %s", p.operand(left, bindsSum), op, p.operand(right, bindsProduct)), bindsSum
	case ir.OpMul, ir.OpDiv:
		return fmt.Sprintf("%s %s %s", p.operand(left, bindsProduct), op, p.operand(right, bindsSign)), bindsProduct
	case ir.OpNeg:
		return "-" + p.operand(left, bindsPower), bindsSign
	case ir.OpPow:
		return p.operand(left, bindsAtom) + "^" + p.operand(right, bindsSign), bindsPower
	case ir.OpMin, ir.OpMax:
		return fmt.Sprintf("%s(%s, %s)", op, p.expr(left), p.expr(right)), bindsAtom
	}
	return fmt.Sprintf("%s(%s)", op, p.expr(left)), bindsAtom
}

var connectives = map[ir.ConditionKind]string{ir.And: " and ", ir.Or: " or ", ir.Xor: " xor ", ir.Implies: " => ", ir.Iff: " <=> "}

func (p *exprPrinter) condition(c ir.Condition) string {
	operands := make([]string, len(c.Operands))
	for i, operand := range c.Operands {
		if operands[i] = p.condition(operand); connectives[operand.Kind] != "" {
			operands[i] = "(" + operands[i] + ")"
		}
	}
	switch c.Kind {
	case ir.Compare:
		return fmt.Sprintf("%s %s %s%s", p.expr(c.Left), c.Relation, p.expr(c.Right), within(c))
	case ir.Holds:
		return p.expr(c.Left)
	case ir.Not:
		return "not " + operands[0]
	case ir.Count:
		return fmt.Sprintf("count(%s) %s %s", strings.Join(operands, ", "), c.Relation, p.expr(c.Right))
	case ir.HasStatus:
		return string(c.Status)
	case ir.Contains:
		return "contains(" + exactList(c.Point) + ")"
	case ir.Excludes:
		return "excludes(" + exactList(c.Point) + ")"
	}
	return strings.Join(operands, connectives[c.Kind])
}

func within(c ir.Condition) string {
	switch {
	case c.Within == 0:
		return ""
	case c.Relative:
		return " within " + exact(100*c.Within) + "%"
	}
	return " within " + exact(c.Within)
}

// exact prints all the digits that are not the noise of a unit's conversion.
func exact(value float64) string { return number(value, 15, nearest) }

func exactList(values []float64) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = exact(value)
	}
	return strings.Join(texts, ", ")
}
