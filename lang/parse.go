package lang

import (
	"maps"
	"slices"

	"github.com/rxn-lang/rxn/lang/diag"
)

// Parse returns the tree of a file, which it reads with [Decode]. An error is a [diag.List] of every
// syntax error. The tree then has a [Broken] form for each, unless a limit has stopped the parser: then it is nil.
func Parse(filename string, data []byte) (*File, error) {
	return newParser(filename, data).file()
}

func (p *parser) file() (*File, error) {
	file := &File{Source: p.source, Comments: p.comments, Tokens: len(p.rest) + len(p.comments)}
	for !p.stopped && len(p.rest) > 0 {
		file.Statements = append(file.Statements, p.statements(false)...)
		if !p.stopped && len(p.rest) > 0 {
			p.report(diag.Errorf(diag.Syntax, p.span(p.rest[0]), "this `}` closes nothing"))
			p.rest = p.rest[1:]
		}
	}
	if p.stopped {
		file = nil
	}
	return file, p.problems.Err()
}

// ParseDefinition parses a text such as "k1 = 2 [1/s]" that stands in no file. An error is a [diag.List].
func ParseDefinition(origin, text string) (*Definition, error) {
	p := newParser(origin, []byte(text))
	if p.stopped {
		return nil, p.problems
	}
	definition, _ := p.form(syntax{parseForm[Definition], noBlock, "k = 2 [1/s]"}, p.rest).(*Definition)
	return definition, p.problems.Err()
}

// A parser splits tokens into statements and blocks. Each statement goes to the grammar on its own,
// so an error in one leaves the others whole.
type parser struct {
	source   *diag.File
	comments []diag.Span
	rest     []token
	problems diag.List
	stopped  bool
	// count is that of the statements so far.
	count int
	grammar
}

func newParser(filename string, data []byte) *parser {
	if len(data) > MaxFileSize {
		p := &parser{source: diag.NewFile(filename, "")}
		p.report(diag.Errorf(diag.Limit, p.source.Span(0, 0), "the file is larger than the limit of %d MiB", MaxFileSize>>20))
		return p
	}
	p := &parser{source: diag.NewFile(filename, Decode(data))}
	p.rest, p.comments = scan(p.source)
	if bracket := markUnclosed(p.rest); bracket != nil {
		p.report(tooDeep(p.span(*bracket), maxNesting))
	}
	if p.checkTokens(); !p.stopped {
		p.rest = joinLines(p.rest)
	}
	return p
}

func (p *parser) report(problem *diag.Diagnostic) {
	if p.stopped {
		return
	}
	if len(p.problems) == maxErrors {
		problem = diag.Errorf(diag.Limit, problem.Span, "stopped at the limit of %d errors", maxErrors)
	}
	p.problems = append(p.problems, problem)
	p.stopped = problem.Code == diag.Limit
}

func (p *parser) span(t token) diag.Span { return p.source.Span(t.start, t.end) }

func (p *parser) name(t token) Name { return name{word{node{p.span(t)}, t.text}} }

// statements parses up to a closing brace, or in a block that has none, up to the next outer block.
func (p *parser) statements(unclosed bool) []*Statement {
	var statements []*Statement
	for !p.stopped && len(p.rest) > 0 {
		switch next := p.rest[0]; {
		case next.kind == endToken:
			p.rest = p.rest[1:]
		case next.is("}"), unclosed && keywords[next.text].block == outerBlock:
			return statements
		default:
			statements = append(statements, p.statement())
		}
	}
	return statements
}

func (p *parser) statement() *Statement {
	first := p.rest[0]
	rule, known := keywords[first.text]
	known = known && first.kind == nameToken
	tokens := p.takeLine(known && rule.block != noBlock)
	statement := &Statement{node: node{p.span(first).To(p.span(tokens[len(tokens)-1]))}, Keyword: p.name(first)}
	if p.checkStatement(tokens); p.stopped {
		return statement
	}
	if !known {
		p.report(p.unknownStatement(first))
		statement.Form = p.broken(tokens)
		return statement
	}
	p.before = first
	statement.Form = p.form(rule, tokens[1:])
	_, broken := statement.Form.(*Broken)
	if rule.block != noBlock && len(p.rest) > 0 && p.rest[0].is("{") {
		statement.Block = p.block()
	} else if rule.block >= requiredBlock && !broken {
		p.report(diag.Errorf(diag.Syntax, statement.span, "this %s has no block in braces", first.text).
			WithHint("write it like `%s`", rule.example))
		statement.Form = p.broken(tokens)
	}
	return statement
}

// takeLine takes the tokens up to the end of the statement, or up to its block.
func (p *parser) takeLine(hasBlock bool) []token {
	length, depth := 0, 0
	for ; length < len(p.rest); length++ {
		t := p.rest[length]
		if depth == 0 && (t.kind == endToken || t.is("}") || hasBlock && t.is("{")) {
			break
		}
		if t.is("{") && !t.unclosed {
			depth++
		} else if t.is("}") {
			depth--
		}
	}
	line := p.rest[:length]
	p.rest = p.rest[length:]
	return line
}

func (p *parser) block() *Block {
	opening := p.rest[0]
	p.rest = p.rest[1:]
	block := &Block{node: node{p.span(opening)}, Statements: p.statements(opening.unclosed)}
	if opening.unclosed || len(p.rest) == 0 {
		p.report(unclosed(block.span))
		return block
	}
	block.span = block.span.To(p.span(p.rest[0]))
	p.rest = p.rest[1:]
	return block
}

// form parses what follows a keyword, or reports why it cannot.
func (p *parser) form(rule syntax, tokens []token) Form {
	if p.fault = p.lexicalFault(tokens); p.fault == nil {
		if form := rule.parse(p, tokens); p.fault == nil {
			return form
		}
		if comma := p.decimalComma(tokens, true); comma != nil && p.fault.Code == diag.Syntax {
			p.fault = comma
		}
	}
	if p.fault.Hint == "" && p.fault.Code == diag.Syntax {
		p.fault = p.fault.WithHint("write it like `%s`", rule.example)
	}
	p.report(p.fault)
	return p.broken(tokens)
}

func (p *parser) broken(tokens []token) *Broken {
	broken := &Broken{}
	for _, t := range tokens {
		if t.kind == nameToken {
			broken.Names = append(broken.Names, p.name(t))
		}
	}
	return broken
}

func (p *parser) unknownStatement(first token) *diag.Diagnostic {
	if first.kind == invalidToken {
		return diag.Errorf(diag.Syntax, p.span(first), "%s", first.text)
	}
	problem := diag.Errorf(diag.Syntax, p.span(first), "expected a statement, found `%s`", p.span(first).Text()).
		WithHint("every statement starts with a keyword, such as `species`, `param`, `reaction` or `require`")
	if first.kind == symbolToken {
		return problem.WithHint("to go on with the line above, end that line with the operator, or use parentheses")
	}
	return problem.Suggest(first.text, slices.Collect(maps.Keys(keywords)))
}
