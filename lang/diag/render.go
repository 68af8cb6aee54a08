package diag

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// A Style says how diagnostics are rendered.
type Style struct {
	// Color adds a terminal's escape sequences.
	Color bool
}

const (
	bold   = "1"
	red    = "1;31"
	yellow = "1;33"
	blue   = "1;34"

	// A long line is cut to this many characters before the caret, and to this many in all.
	maxLead, maxExcerpt = 80, 160
)

// Render returns each diagnostic with its source line, a run of carets, its notes and its hint,
// and then an empty line.
func (l List) Render(style Style) string {
	var out strings.Builder
	for _, d := range l {
		style.write(&out, d)
	}
	return out.String()
}

func (s Style) write(out *strings.Builder, d *Diagnostic) {
	color := red
	if d.Severity == Warning {
		color = yellow
	}
	gutter := gutterWidth(d)
	fmt.Fprintf(out, "%s%s: %s\n", s.paint(bold, printable(placeOf(d.Span))),
		s.paint(color, fmt.Sprintf("%s[%s]", d.Severity, d.Code)), s.paint(bold, printable(d.Message)))
	s.writeExcerpt(out, d.Span, gutter, "^", color)
	if d.Hint != "" {
		fmt.Fprintf(out, "%*s %s %s\n", gutter, "", s.paint(blue, "= hint:"), printable(d.Hint))
	}
	for _, note := range d.Related {
		fmt.Fprintf(out, "%s%s %s\n", printable(placeOf(note.Span)), s.paint(blue, "note:"), printable(note.Message))
		s.writeExcerpt(out, note.Span, gutter, "-", blue)
	}
	out.WriteByte('\n')
}

func gutterWidth(d *Diagnostic) int {
	last, _ := d.Span.Position()
	for _, note := range d.Related {
		line, _ := note.Span.Position()
		last = max(last, line)
	}
	return 1 + len(strconv.Itoa(last))
}

func (s Style) writeExcerpt(out *strings.Builder, span Span, gutter int, mark, color string) {
	if span.file == nil || span.file.text == "" {
		return
	}
	line, _ := span.Position()
	before, inside, after := excerpt(span, line)
	fmt.Fprintf(out, "%s %s\n", s.paint(blue, fmt.Sprintf("%*d |", gutter, line)), before+inside+after)
	fmt.Fprintf(out, "%*s %s %*s%s\n", gutter, "", s.paint(blue, "|"), width(before), "",
		s.paint(color, strings.Repeat(mark, max(1, width(inside)))))
}

// excerpt splits the span's first line around it.
func excerpt(span Span, line int) (before, inside, after string) {
	text := span.file.text
	rest, _, _ := strings.Cut(text[span.start:], "\n")
	length := min(span.end-span.start, len(rest))
	lead := []rune(text[span.file.lineStarts[line-1]:span.start])
	if len(lead) > maxLead {
		lead = append([]rune("…"), lead[len(lead)-maxLead:]...)
	}
	room := maxExcerpt - len(lead)
	inside = cut(rest[:length], room)
	if inside == rest[:length] {
		after = cut(rest[length:], max(0, room-len(inside)))
	}
	return printable(string(lead)), printable(inside), printable(after)
}

func cut(text string, characters int) string {
	for offset := range text {
		if characters--; characters < 0 {
			return text[:offset] + "…"
		}
	}
	return text
}

// printable keeps a model's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case !unicode.IsGraphic(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// width counts the cells of a terminal that the text fills.
func width(text string) int {
	cells := 0
	for _, r := range text {
		switch {
		case unicode.In(r, unicode.Han, unicode.Hangul, unicode.Hiragana, unicode.Katakana):
			cells += 2
		case !unicode.Is(unicode.Mn, r):
			cells++
		}
	}
	return cells
}

func (s Style) paint(color, text string) string {
	if !s.Color || text == "" {
		return text
	}
	return "\x1b[" + color + "m" + text + "\x1b[0m"
}
