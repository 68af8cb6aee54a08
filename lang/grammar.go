package lang

import (
	"errors"
	"io"
	"reflect"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/rxn-lang/rxn/lang/diag"
)

// grammar is the parser's state within one statement.
type grammar struct {
	// built holds a participle parser for each form that the file has used.
	built map[reflect.Type]func(*lexer.PeekingLexer) (Form, error)
	// line is the statement after its keyword, which is before.
	line   []token
	before token
	// fault is the statement's first error.
	fault *diag.Diagnostic
	depth int
}

// tokenStream feeds scanned tokens to participle. A token's offset is its index in the line.
type tokenStream struct {
	tokens []token
	index  int
}

func (s *tokenStream) Next() (lexer.Token, error) {
	position := lexer.Position{Offset: s.index}
	if s.index == len(s.tokens) {
		return lexer.EOFToken(position), nil
	}
	t := s.tokens[s.index]
	s.index++
	if t.kind == unitToken || t.kind == stringToken {
		t.text = "" // no keyword matches what is quoted
	}
	return lexer.Token{Type: t.kind, Value: t.text, Pos: position}, nil
}

func (s *tokenStream) Lex(string, io.Reader) (lexer.Lexer, error) { return s, nil }

func (*tokenStream) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{"EOF": lexer.EOF, "Number": numberToken}
}

// parseForm parses the tokens by the tags of F. It sets p.fault if they do not fit.
func parseForm[F any, P interface {
	*F
	Form
}](p *parser, tokens []token) Form {
	parse := p.built[reflect.TypeFor[F]()]
	if parse == nil {
		built := participle.MustBuild[F](p.productions()...)
		parse = func(stream *lexer.PeekingLexer) (Form, error) {
			form, err := built.ParseFromLexer(stream)
			return P(form), err
		}
		if p.built == nil {
			p.built = map[reflect.Type]func(*lexer.PeekingLexer) (Form, error){}
		}
		p.built[reflect.TypeFor[F]()] = parse
	}
	p.line = tokens
	stream, _ := lexer.Upgrade(&tokenStream{tokens: tokens}) // a tokenStream never fails
	form, err := parse(stream)
	if err != nil && p.fault == nil {
		p.fault = p.mismatch(err, stream)
	}
	return form
}

// productions gives participle the parts of a form that are parsed by hand.
func (p *parser) productions() []participle.Option {
	return []participle.Option{
		participle.Lexer(&tokenStream{}),
		participle.UseLookahead(0),
		participle.ParseTypeWith(func(stream *lexer.PeekingLexer) (Expr, error) {
			c := cursor{p, stream}
			if !startsExpr(c.peek()) {
				return nil, participle.NextMatch
			}
			if e := c.expr(loosest); p.fault == nil {
				return e, nil
			}
			return nil, p.fault
		}),
		single(p, nameToken, p.name),
		single(p, unitToken, func(t token) Unit { return p.enclosed(t) }),
		single(p, stringToken, p.enclosed),
	}
}

// single is the production for one token of a kind.
func single[W Word](p *parser, kind lexer.TokenType, convert func(token) W) participle.Option {
	return participle.ParseTypeWith(func(stream *lexer.PeekingLexer) (none W, _ error) {
		if c := (cursor{p, stream}); c.peek().kind == kind {
			return convert(c.next()), nil
		}
		return none, participle.NextMatch
	})
}

// enclosed returns a unit or a string without the marks around it.
func (p *parser) enclosed(t token) Word {
	_, opening := utf8.DecodeRuneInString(p.source.Text()[t.start:])
	start := t.start + opening
	return word{node{p.source.Span(start, start+len(t.text))}, t.text}
}

// mismatch words participle's error for the reader of a model.
func (p *parser) mismatch(err error, stream *lexer.PeekingLexer) *diag.Diagnostic {
	if unexpected, ok := errors.AsType[*participle.UnexpectedTokenError](err); ok {
		return p.unexpected(unexpected.Unexpected.Pos.Offset, expectation(unexpected.Message()))
	}
	return p.unexpected(stream.Peek().Pos.Offset, "")
}
