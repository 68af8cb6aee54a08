package lang

import (
	"strconv"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/rxn-lang/rxn/lang/diag"
)

// The levels of precedence, loosest first.
const (
	loosest = iota + 1
	equivalence
	implication
	disjunction
	conjunction
	negation
	comparison
	sum
	product
	sign
	power
)

var precedence = map[string]int{
	"..": loosest, "<=>": equivalence, "=>": implication, "or": disjunction, "xor": disjunction, "and": conjunction,
	"==": comparison, "!=": comparison, "<=": comparison, ">=": comparison, "<": comparison, ">": comparison,
	"+": sum, "-": sum, "*": product, "/": product, "^": power,
}

func levelOf(t token) int {
	if t.kind != symbolToken {
		return 0
	}
	return precedence[t.text]
}

func startsExpr(t token) bool {
	return t.kind == nameToken || t.kind == numberToken || t.is("(") || t.is("{") || t.is("-") || t.is("+") || t.is("not")
}

// A cursor parses expressions by precedence climbing. After a fault it sees no more tokens,
// and what it returns is not used.
type cursor struct {
	*parser
	stream *lexer.PeekingLexer
}

func (c cursor) index() int { return c.stream.Peek().Pos.Offset }

func (c cursor) peekAt(ahead int) token {
	if index := c.index() + ahead; c.fault == nil && index < len(c.line) {
		return c.line[index]
	}
	return token{kind: lexer.EOF}
}

func (c cursor) peek() token { return c.peekAt(0) }

func (c cursor) next() token {
	t := c.peek()
	c.stream.Next()
	return t
}

func (c cursor) accept(symbol string) bool {
	found := c.peek().is(symbol)
	if found {
		c.next()
	}
	return found
}

func (c cursor) fail(fault *diag.Diagnostic) {
	if c.fault == nil {
		c.fault = fault
	}
}

func (c cursor) expected(what string) { c.fail(c.unexpected(c.index(), what)) }

// since returns the node that reaches from the token to the last one taken.
func (c cursor) since(first token) expr {
	return expr{node{c.source.Span(first.start, c.line[max(c.index()-1, 0)].end)}}
}

func (c cursor) operator() Word { return c.name(c.next()) }

// expr parses an expression whose operators bind at least as tightly as the level.
func (c cursor) expr(level int) Expr {
	first := c.peek()
	if c.depth++; c.depth > maxOperatorDepth {
		c.fail(tooDeep(c.span(first), maxOperatorDepth))
	}
	left := c.prefixed(level)
	for at := levelOf(c.peek()); at >= level; at = levelOf(c.peek()) {
		operation := &Operation{Operands: []Expr{left}}
		for levelOf(c.peek()) == at {
			operation.Operators = append(operation.Operators, c.operator())
			operation.Operands = append(operation.Operands, c.expr(rightLevel(at)))
		}
		operation.expr = c.since(first)
		left = operation
	}
	c.depth--
	return left
}

// rightLevel returns the level of an operator's right operand.
func rightLevel(level int) int {
	if level == power || level == implication || level == loosest {
		return level
	}
	return level + 1
}

func (c cursor) prefixed(level int) Expr {
	first := c.peek()
	switch {
	case first.is("-"), first.is("+"):
		level = sign
	case first.is("not") && level <= negation:
		level = negation
	default:
		return c.members()
	}
	c.line[c.index()].clings = level == sign
	unary := &Unary{Operator: c.operator(), Operand: c.expr(level)}
	unary.expr = c.since(first)
	return unary
}

func (c cursor) members() Expr {
	first := c.peek()
	owner := c.primary()
	for count := 0; c.accept("."); count++ {
		if count == maxNesting {
			c.fail(tooDeep(c.span(c.peek()), maxNesting))
		}
		member := &Member{Owner: owner, Name: c.requiredName()}
		member.expr = c.since(first)
		owner = member
	}
	return owner
}

func (c cursor) requiredName() Name {
	if c.peek().kind != nameToken {
		c.expected("a name")
	}
	return c.name(c.next())
}

func (c cursor) primary() Expr {
	first := c.peek()
	switch {
	case first.kind == numberToken:
		return c.number()
	case first.kind == nameToken && c.peekAt(1).is("("):
		return c.call()
	case first.kind == nameToken:
		return c.name(c.next())
	case c.accept("("):
		inner := c.expr(loosest)
		if !c.accept(")") {
			c.expected("`)`")
		}
		return &Paren{expr: c.since(first), Inner: inner}
	case first.is("{"):
		return c.record()
	}
	c.expected("an expression")
	return nil
}

func (c cursor) number() Expr {
	first := c.next()
	value, err := strconv.ParseFloat(first.text, 64)
	if err != nil {
		c.fail(diag.Errorf(diag.BadValue, c.span(first), "this number is too large to compute with"))
	}
	number := &Number{Value: value}
	if c.peek().kind == unitToken {
		number.Unit = c.enclosed(c.next())
	}
	number.expr = c.since(first)
	return number
}

func (c cursor) call() Expr {
	c.line[c.index()].clings = true
	first := c.next()
	c.next()
	call := &Call{Function: c.name(first)}
	for c.fault == nil && !c.accept(")") {
		var argument Field
		if c.peek().kind == nameToken && c.peekAt(1).is("=") {
			argument.Name = c.name(c.next())
			c.next()
		}
		argument.Value = c.expr(loosest)
		call.Arguments = append(call.Arguments, argument)
		if !c.accept(",") && !c.peek().is(")") {
			c.expected("`,` or `)`")
		}
	}
	call.expr = c.since(first)
	return call
}

func (c cursor) record() Expr {
	first := c.next()
	record := &Record{}
	for c.fault == nil && !c.accept("}") {
		field := Field{Name: c.requiredName()}
		if !c.accept("=") {
			c.expected("`=`")
		}
		field.Value = c.expr(loosest)
		record.Fields = append(record.Fields, field)
		separated := c.accept(",")
		for ; c.peek().kind == endToken; separated = true {
			c.next()
		}
		if !separated && !c.peek().is("}") {
			c.expected("`,` or `}`")
		}
	}
	record.expr = c.since(first)
	return record
}
