package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rxn-lang/rxn/lang/diag"
)

const maxLength = 200

// respellings turns what is pasted from a paper into what the table and the parser read.
var respellings = strings.NewReplacer(
	"µ", "u", "μ", "u", "°", "deg", "º", "deg", "˚", "deg", "◦", "deg", "℃", "degC", "℉", "degF", "\u212a", "K", "ℓ", "L", "−", "-", "–", "-",
	"⁻", "-", "⁺", "+", "⁰", "0", "¹", "1", "²", "2", "³", "3", "⁴", "4", "⁵", "5", "⁶", "6", "⁷", "7", "⁸", "8", "⁹", "9",
)

const (
	superscripts = "⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹"
	times        = "*·⋅×∙•∗"
)

// Parse reads the unit that the span covers, without its brackets. An error is a [*diag.Diagnostic].
func Parse(span diag.Span) (Unit, error) {
	p := &parser{span: span, text: span.Text()}
	if len(p.text) > maxLength {
		return Unit{}, diag.Errorf(diag.Limit, span, "this unit is longer than the limit of %d bytes", maxLength)
	}
	unit := p.quotient()
	p.raise(unit, 1, 0) // the exponents of a symbol that is written twice add up
	if p.skipSpace(); p.offset < len(p.text) {
		p.unexpected("`*`, `/` or the end of the unit")
	}
	if factor := unit.Factor(); !(factor > 0) || math.IsInf(factor, 0) {
		p.fail(0, len(p.text), "this unit is too large or too small to compute with", "")
	}
	if p.fault != nil {
		return Unit{}, p.fault
	}
	return unit, nil
}

// MustParse returns the unit that the text names, and panics if there is none. It is for texts fixed in a program.
func MustParse(text string) Unit {
	unit, err := Parse(diag.NewFile("", text).Span(0, len(text)))
	if err != nil {
		panic(err)
	}
	return unit
}

type parser struct {
	span   diag.Span
	text   string
	offset int
	fault  *diag.Diagnostic
}

// fail keeps the first fault and skips the rest of the text.
func (p *parser) fail(start, end int, message, hint string) {
	var span diag.Span
	if origin, _ := p.span.Offsets(); p.span.File() != nil {
		span = p.span.File().Span(origin+start, origin+end)
	}
	if p.fault == nil {
		p.fault = diag.Errorf(diag.BadUnit, span, "%s", message).WithHint("%s", hint)
	}
	p.offset = len(p.text)
}

func (p *parser) unexpected(wanted string) {
	next, size := utf8.DecodeRuneInString(p.text[p.offset:])
	hint := ""
	if next == ',' {
		hint = "a unit has no commas; if this is a decimal comma, write a point"
	}
	p.fail(p.offset, p.offset+size, "expected "+wanted, hint)
}

func (p *parser) take(belongs func(rune) bool) string {
	start := p.offset
	p.offset = len(p.text) - len(strings.TrimLeftFunc(p.text[start:], belongs))
	return p.text[start:p.offset]
}

func (p *parser) skipSpace() { p.take(unicode.IsSpace) }

func (p *parser) peek() rune {
	p.skipSpace()
	next, _ := utf8.DecodeRuneInString(p.text[p.offset:])
	return next
}

func (p *parser) accept(anyOf string) bool {
	next := p.peek()
	if !strings.ContainsRune(anyOf, next) {
		return false
	}
	p.offset += utf8.RuneLen(next)
	return true
}

func isSymbolic(r rune) bool {
	return unicode.IsLetter(r) || strings.ContainsRune("%°˚◦℃℉€$", r)
}
func isDecimal(r rune) bool { return '0' <= r && r <= '9' || r == '.' }

// quotient reads factors and then divisors. A factor after a divisor is refused, since
// papers put it below the line and programs above.
func (p *parser) quotient() Unit {
	unit := p.power()
	for divided := false; ; {
		p.skipSpace()
		start := p.offset
		switch {
		case p.accept("/"):
			unit, divided = unit.Mul(p.power().pow(-1)), true
		case p.accept(times) || isSymbolic(p.peek()) || p.peek() == '(':
			factor := p.power()
			if divided {
				p.fail(start, p.offset, fmt.Sprintf("this unit has two readings: is `%s` above or below the line?", factor),
					fmt.Sprintf("write [%s] or [%s]", unit.Mul(factor.pow(-1)), unit.Mul(factor)))
			}
			unit = unit.Mul(factor)
		default:
			return unit
		}
	}
}

func (p *parser) power() Unit {
	start := p.offset
	unit := p.primary()
	var exponent float64
	if raised := p.take(func(r rune) bool { return strings.ContainsRune(superscripts, r) }); raised != "" {
		exponent = p.number(raised)
	} else if p.accept("^") || strings.HasPrefix(p.text[p.offset:], "−") || strings.HasPrefix(p.text[p.offset:], "–") {
		// Text from a PDF loses its superscripts but keeps its true minus: s−1.
		exponent = p.exponent()
	} else {
		return unit
	}
	return p.raise(unit, exponent, start)
}

// raise returns a power of the unit that has been read since start, unless that leaves an exponent that no unit can have.
func (p *parser) raise(unit Unit, exponent float64, start int) Unit {
	for _, factor := range unit.powers {
		if _, ok := base(length).Pow(factor.exponent * exponent); !ok {
			p.fail(start, p.offset, fmt.Sprintf("the exponent of a unit must be a simple fraction, at most %d", maxExponent), "")
			return Unit{}
		}
	}
	return unit.pow(exponent)
}

func (p *parser) exponent() float64 {
	switch {
	case p.accept("-−–"):
		return -p.exponent()
	case p.accept("("):
		exponent := p.exponent()
		if p.accept("/") {
			exponent /= p.exponent()
		}
		p.closing()
		return exponent
	}
	return p.number(p.take(isDecimal))
}

// number converts the text that has just been read.
func (p *parser) number(text string) float64 {
	value, err := strconv.ParseFloat(respellings.Replace(text), 64)
	if err != nil {
		p.offset -= len(text)
		p.unexpected("a number as the exponent")
		return 1
	}
	return value
}

func (p *parser) closing() {
	if !p.accept(")") {
		p.unexpected("`)`")
	}
}

func (p *parser) primary() Unit {
	switch {
	case p.accept("("):
		unit := p.quotient()
		p.closing()
		return unit
	case isSymbolic(p.peek()):
		return p.symbol()
	}
	start := p.offset
	if digits := p.take(isDecimal); digits == "" {
		p.unexpected("a unit, such as `mol` or `1/s`")
	} else if digits != "1" {
		p.fail(start, p.offset, "the only number in a unit is 1", "put the factor before the brackets")
	}
	return Unit{}
}

func (p *parser) symbol() Unit {
	start := p.offset
	name := p.take(isSymbolic)
	if respellings.Replace(name) == "deg" { // ° C
		p.skipSpace()
		name += p.take(isSymbolic)
	}
	s, known := lookup(respellings.Replace(name))
	if !known {
		hint := ""
		if meant := respell(respellings.Replace(name)); meant != "" {
			hint = "did you mean " + meant + "?"
		}
		p.fail(start, p.offset, "unknown unit `"+name+"`", hint)
		return Unit{}
	}
	if digits := p.take(func(r rune) bool { return isDecimal(r) || r == '-' }); digits != "" {
		p.fail(start, p.offset, "the exponent of a unit needs a `^`", "did you mean "+name+"^"+digits+"?")
	}
	unit := product([]power{{s, 1}})
	unit.offset = s.offset
	return unit
}
