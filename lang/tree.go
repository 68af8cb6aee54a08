// Package lang turns the text of a model into a syntax tree.
//
// A file is a list of statements. Each starts with a keyword, which decides its [Form], and some
// hold a block of further statements. Where a statement may stand is for the compiler to say.
// The tree keeps comments and parentheses, and every node knows its span, so the text can be laid out again.
package lang

import "github.com/rxn-lang/rxn/lang/diag"

// A File is a parsed source text.
type File struct {
	Source     *diag.File
	Statements []*Statement
	// Comments run from their # to the end of the line, in the order of the text.
	Comments []diag.Span
	// Tokens counts the names, numbers, symbols and comments.
	Tokens int
}

// A Node is a piece of the tree.
type Node interface{ Span() diag.Span }

type node struct{ span diag.Span }

// Span returns the text that the node covers.
func (n node) Span() diag.Span { return n.span }

// A Statement is a keyword, what follows it, and perhaps a block. Its span leaves out the block.
type Statement struct {
	node
	Keyword Name
	Form    Form
	// Block is nil for a statement without braces.
	Block *Block
}

// A Block is statements in braces.
type Block struct {
	node
	Statements []*Statement
}

// A Word is a single token. Its String is free of quotes and brackets, and so is its span.
type Word interface {
	Node
	String() string
}

type word struct {
	node
	text string
}

func (w word) String() string { return w.text }

// A Name is an identifier. Its String is the same for all the ways in which Unicode can spell it.
type Name interface {
	Expr
	String() string
}

type name struct{ word }

// A Unit is the text in a pair of brackets.
type Unit Word

// An Expr is a [Name], or a pointer to a [Number], [Paren], [Unary], [Operation], [Member], [Call] or [Record].
type Expr interface {
	Node
	isExpr()
}

type expr struct{ node }

func (expr) isExpr() {}
func (name) isExpr() {}

// A Number is a literal without a sign.
type Number struct {
	expr
	Value float64
	// Unit is nil for a bare number.
	Unit Unit
}

// A Paren is an expression in parentheses.
type Paren struct {
	expr
	Inner Expr
}

// A Unary is "-", "+" or "not", and its operand.
type Unary struct {
	expr
	Operator Word
	Operand  Expr
}

// An Operation is operands between operators of one precedence, which apply from left to right.
// "^", "=>" and the ".." of a range have two operands, of which the second may be another such Operation.
type Operation struct {
	expr
	Operands []Expr
	// Operators are spelled in ASCII, whatever the text has.
	Operators []Word
}

// A Member is Owner.Name.
type Member struct {
	expr
	Owner Expr
	Name  Name
}

// A Call is a function and its arguments.
type Call struct {
	expr
	Function  Name
	Arguments []Field
}

// A Record is named values in braces.
type Record struct {
	expr
	Fields []Field
}

// A Field is a value of a [Record] or an argument of a [Call], where Name may be nil.
type Field struct {
	Name  Name
	Value Expr
}
