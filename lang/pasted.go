package lang

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// What comes from a paper or a word processor.
const (
	superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹"
	minusSigns   = "−–‐‑"
	timesSigns   = "·⋅∙×∗•"
)

// isInvisible holds for a byte-order mark, a soft hyphen, and the marks of joining and direction.
func isInvisible(r rune) bool { return r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) }

// pastedSymbol returns the symbol that the text starts with, and its length there, which is 0 if there is none.
func pastedSymbol(text string) (symbol string, length int) {
	r, size := utf8.DecodeRuneInString(text)
	if strings.ContainsRune(minusSigns, r) && strings.HasPrefix(text[size:], ">") {
		return "->", size + 1
	}
	for _, spelling := range [...][2]string{
		{"-", minusSigns}, {"*", timesSigns}, {"/", "÷∕⁄"}, {"->", "→⟶➔"}, {"<->", "⇌⇋⇄⇆↔⟷"},
		{"=>", "⇒⟹"}, {"<=>", "⇔⟺"}, {"<=", "≤⩽"}, {">=", "≥⩾"}, {"!=", "≠"},
	} {
		if strings.ContainsRune(spelling[1], r) {
			return spelling[0], size
		}
	}
	return "", 0
}

// superscript scans x⁻¹ as x ^ - 1.
func (s *scanner) superscript(rest string) {
	s.emit(symbolToken, "^", 0)
	rest, negative := strings.CutPrefix(rest, "⁻")
	if negative {
		s.emit(symbolToken, "-", len("⁻"))
	}
	if digits := rest[:len(rest)-len(strings.TrimLeft(rest, superscripts))]; digits != "" {
		s.emit(numberToken, norm.NFKC.String(digits), len(digits))
	}
}

// powerOfTen reads what may follow the digits of a number: e−3, or × 10⁻³ if a unit comes next. The length is 0 for neither.
func powerOfTen(text string) (exponent string, length int) {
	if strings.HasPrefix(text, "e") || strings.HasPrefix(text, "E") {
		start := 1
		if sign, size := utf8.DecodeRuneInString(text[1:]); sign == '+' {
			start += size
		} else if sign == '-' || strings.ContainsRune(minusSigns, sign) {
			exponent, start = "-", start+size
		}
		if end := digitsEnd(text, start); end > start {
			return exponent + text[start:end], end
		}
		return "", 0
	}
	rest := skipSpaces(text)
	if times, size := utf8.DecodeRuneInString(rest); strings.ContainsRune(timesSigns, times) {
		if rest, ten := strings.CutPrefix(skipSpaces(rest[size:]), "10"); ten {
			if exponent, length = raisedBeforeUnit(rest); length > 0 {
				return exponent, len(text) - len(rest) + length
			}
		}
	}
	return "", 0
}

// raisedBeforeUnit reads a superscript that a unit follows. The unit cannot be the exponent's, so it is the whole number's.
func raisedBeforeUnit(text string) (exponent string, length int) {
	digits, negative := strings.CutPrefix(text, "⁻")
	rest := strings.TrimLeft(digits, superscripts)
	if len(rest) == len(digits) || !strings.HasPrefix(skipSpaces(rest), "[") {
		return "", 0
	}
	if exponent = norm.NFKC.String(digits[:len(digits)-len(rest)]); negative {
		exponent = "-" + exponent
	}
	return exponent, len(text) - len(rest)
}

func skipSpaces(text string) string {
	return strings.TrimLeftFunc(text, func(r rune) bool { return r != '\n' && (unicode.IsSpace(r) || isInvisible(r)) })
}
