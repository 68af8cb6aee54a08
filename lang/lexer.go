package lang

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"
	"golang.org/x/text/unicode/norm"

	"github.com/rxn-lang/rxn/lang/diag"
)

const (
	nameToken lexer.TokenType = iota + 1
	numberToken
	unitToken
	stringToken
	// A symbolToken is an operator, a bracket or a reserved word.
	symbolToken
	// An endToken is a semicolon, or a newline that ends a statement.
	endToken
	// An invalidToken has the reason as its text.
	invalidToken
)

type token struct {
	text       string
	start, end int
	kind       lexer.TokenType
	// unclosed marks an opening bracket that nothing closes.
	unclosed bool
	// clings marks a sign, and the name in a call: the formatter puts no space after them.
	clings bool
}

func (t token) is(symbol string) bool { return t.kind == symbolToken && t.text == symbol }

// symbols lists longer ones first.
var symbols = strings.Fields("<=> <-> -> => == != <= >= .. < > = + - * / ^ ( ) { } , .")

type scanner struct {
	source   *diag.File
	text     string
	offset   int
	tokens   []token
	comments []diag.Span
	// inEquation is set between "reaction" and its rate, where 2E1 is two of E1.
	inEquation bool
	// keyword is the offset of the statement's first name.
	keyword int
}

// scan returns the tokens of the source and its comments. It stops once it has more than [MaxTokens] of the two.
func scan(source *diag.File) ([]token, []diag.Span) {
	s := &scanner{source: source, text: source.Text()}
	s.tokens = make([]token, 0, min(len(s.text)/2, MaxTokens)+16)
	for s.offset < len(s.text) && len(s.tokens)+len(s.comments) <= MaxTokens {
		s.next()
	}
	return s.tokens, s.comments
}

func (s *scanner) emit(kind lexer.TokenType, text string, length int) {
	s.tokens = append(s.tokens, token{kind: kind, text: text, start: s.offset, end: s.offset + length})
	s.offset += length
}

func (s *scanner) previous() token {
	if len(s.tokens) == 0 {
		return token{kind: endToken}
	}
	return s.tokens[len(s.tokens)-1]
}

func (s *scanner) next() {
	rest := s.text[s.offset:]
	r, size := utf8.DecodeRuneInString(rest)
	switch {
	case r == '\n' || r == ';':
		s.inEquation = s.inEquation && r == '\n' && continues(s.previous())
		if r == '\n' && s.previous().kind == endToken {
			s.offset++
		} else {
			s.emit(endToken, rest[:1], 1)
		}
	case unicode.IsSpace(r) || isInvisible(r):
		s.offset += size
	case r == '#':
		comment, _, _ := strings.Cut(rest, "\n")
		s.comments = append(s.comments, s.source.Span(s.offset, s.offset+len(comment)))
		s.offset += len(comment)
	case r == '[':
		s.enclosed(unitToken, size, "]", "[#", "this unit has no closing `]`")
	case r == '"' || r == '“' || r == '„' || r == '”':
		s.enclosed(stringToken, size, `"”“`, "", "this path has no closing `\"`")
	case isDigit(rest, 0), r == '.' && isDigit(rest, 1):
		s.number(rest)
	case r == '_' || unicode.IsLetter(r):
		s.name(rest)
	case r == '⁻' || strings.ContainsRune(superscripts, r):
		s.superscript(rest)
	default:
		s.symbol(rest)
	}
}

func isDigit(text string, index int) bool {
	return index < len(text) && '0' <= text[index] && text[index] <= '9'
}

// enclosed scans a unit or a string, whose text lacks the marks around it. It cannot hold the stops.
func (s *scanner) enclosed(kind lexer.TokenType, opening int, closers, stops, unclosed string) {
	rest := s.text[s.offset+opening:]
	end := strings.IndexAny(rest, closers+stops+"\n")
	closer, size := utf8.DecodeRuneInString(rest[max(end, 0):])
	if end < 0 || !strings.ContainsRune(closers, closer) {
		s.emit(invalidToken, unclosed, opening)
		return
	}
	s.emit(kind, rest[:end], opening+end+size)
}

func digitsEnd(text string, index int) int {
	for isDigit(text, index) {
		index++
	}
	return index
}

func (s *scanner) number(rest string) {
	end := digitsEnd(rest, 0)
	// 0..1 is a range, and a coefficient has no bare point.
	if after, point := strings.CutPrefix(rest[end:], "."); point && (isDigit(after, 0) || !s.inEquation && !strings.HasPrefix(after, ".")) {
		end = digitsEnd(rest, end+1)
	}
	text := rest[:end]
	if s.inEquation {
		s.emit(numberToken, text, end)
		return
	}
	if exponent, length := powerOfTen(rest[end:]); length > 0 {
		s.emit(numberToken, text+"e"+exponent, end+length)
		return
	}
	if exponent, length := raisedBeforeUnit(rest[end:]); length > 0 && text == "10" {
		s.emit(numberToken, "1e"+exponent, end+length)
		return
	}
	s.emit(numberToken, text, end)
}

func (s *scanner) name(rest string) {
	length := len(rest) - len(strings.TrimLeftFunc(rest, func(r rune) bool {
		return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
	}))
	text, previous := norm.NFKC.String(rest[:length]), s.previous()
	switch {
	case previous.kind == endToken && !s.inEquation:
		s.inEquation, s.keyword = text == "reaction", s.offset
	case previous.kind == nameToken && previous.start != s.keyword, previous.text == "0":
		s.inEquation = false
	}
	if reserved[text] {
		s.emit(symbolToken, text, length)
	} else {
		s.emit(nameToken, text, length)
	}
}

func (s *scanner) symbol(rest string) {
	for _, symbol := range symbols {
		if strings.HasPrefix(rest, symbol) {
			s.inEquation = s.inEquation && symbol != "="
			s.emit(symbolToken, symbol, len(symbol))
			return
		}
	}
	r, size := utf8.DecodeRuneInString(rest)
	if symbol, length := pastedSymbol(rest); length > 0 {
		s.emit(symbolToken, symbol, length)
	} else {
		// One token stands for a run of them, so that a file that is no text costs little.
		s.emit(invalidToken, strayMessage(r), len(rest)-len(strings.TrimLeft(rest, rest[:size])))
	}
}
