package lang

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/rxn-lang/rxn/lang/diag"
)

func tooDeep(span diag.Span, limit int) *diag.Diagnostic {
	return diag.Errorf(diag.Limit, span, "this is nested deeper than the limit of %d levels", limit)
}

func unclosed(bracket diag.Span) *diag.Diagnostic {
	return diag.Errorf(diag.Syntax, bracket, "this `%s` is never closed", bracket.Text())
}

func strayMessage(r rune) string {
	switch r {
	case '%', '°', '℃', '˚', '◦':
		return "a unit stands in brackets, as in `50 [%]` or `25 [°C]`"
	case '&', '|', '!':
		return "logic is written with `and`, `or` and `not`"
	case '\x1b':
		return "unexpected colour code: this text comes from a terminal"
	case '\'', '‘', '’':
		return "a path stands in double quotes, and a name has no prime"
	case 0:
		return "unexpected byte 0: this is not a text file"
	}
	return fmt.Sprintf("unexpected character %#U", r)
}

// lexicalFault returns the first fault that shows without the grammar.
func (p *parser) lexicalFault(tokens []token) *diag.Diagnostic {
	for _, t := range tokens {
		if t.kind == invalidToken {
			return diag.Errorf(diag.Syntax, p.span(t), "%s", t.text)
		}
		if t.unclosed {
			return unclosed(p.span(t))
		}
	}
	return p.decimalComma(tokens, false)
}

// decimalComma looks for a comma between digits. In parentheses one may part two arguments,
// so it counts there only in a statement that has failed.
func (p *parser) decimalComma(tokens []token, inParentheses bool) *diag.Diagnostic {
	depth := 0
	for i, t := range tokens {
		switch {
		case t.is("("):
			depth++
		case t.is(")"):
			depth--
		case t.is(",") && (depth == 0 || inParentheses) && 0 < i && i+1 < len(tokens):
			whole, fraction := tokens[i-1], tokens[i+1]
			if whole.kind == numberToken && fraction.kind == numberToken && whole.end+1 == fraction.start {
				return diag.Errorf(diag.DecimalComma, p.span(whole).To(p.span(fraction)), "this number has a decimal comma").
					WithHint("write %s.%s, or if these are two numbers, put a space after the comma", whole.text, fraction.text)
			}
		}
	}
	return nil
}

// unexpected reports the token at the index of the line, where wanted, if it is known, should stand.
func (p *parser) unexpected(index int, wanted string) *diag.Diagnostic {
	previous := p.before
	if index > 0 {
		previous = p.line[index-1]
	}
	found, span, hint := "end of the statement", p.source.Span(previous.end, previous.end), ""
	if index < len(p.line) && p.line[index].kind != endToken {
		span = p.span(p.line[index])
		found, hint = "`"+span.Text()+"`", hintAt(previous, p.line[index], wanted)
	} else if wanted != "" {
		found = "the " + found
	}
	if wanted == "" {
		return diag.Errorf(diag.Syntax, span, "unexpected %s", found).WithHint("%s", hint)
	}
	return diag.Errorf(diag.Syntax, span, "expected %s, found %s", wanted, found).WithHint("%s", hint)
}

// hintAt knows the slips that are common at a pair of tokens.
func hintAt(previous, found token, wanted string) string {
	switch {
	case found.kind == unitToken && (previous.is(")") || previous.kind == nameToken):
		return "a unit belongs to a number: write `* 1 [" + found.text + "]`"
	case previous.kind == numberToken && found.kind == nameToken && wanted != "`steps`":
		return "a unit stands in brackets, as in `2 [s]`, and a product needs `*`"
	case found.is("=") && wanted == "":
		return "a comparison is written `==`"
	case previous.is("*") && found.is("*"):
		return "a power is written with `^`"
	case previous.is("/") && found.is("/"):
		return "a comment starts with `#`"
	case found.kind == symbolToken && reserved[found.text] && previous.kind != numberToken:
		return "`" + found.text + "` is a reserved word, and cannot be a name"
	}
	return ""
}

// expectedPattern finds the first thing that participle expected: a production, a literal, or a choice of literals.
var expectedPattern = regexp.MustCompile(`\(expected \(?("[^"]*"(?: \| "[^"]*")*|\w+)`)

func expectation(message string) string {
	match := expectedPattern.FindStringSubmatch(message)
	if match == nil {
		return ""
	}
	switch first := match[1]; first {
	case "Expr":
		return "an expression"
	case "Name", "Term":
		return "a name"
	case "Unit":
		return "a unit in brackets"
	case `"0"`:
		return "a species or `0`"
	default:
		return strings.NewReplacer(`"`, "`", "|", "or").Replace(first)
	}
}
