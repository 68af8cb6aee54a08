package report

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

const indent = "  "

// A page collects a title and indented blocks, with an empty line between one block and the next.
type page struct{ strings.Builder }

// block adds lines, leaving out empty ones.
func (p *page) block(lines ...string) {
	gap := "\n"
	for _, line := range lines {
		if line = strings.TrimRight(line, " "); line != "" {
			fmt.Fprintf(p, "%s%s%s\n", gap, indent, line)
			gap = ""
		}
	}
}

// table returns the rows with their cells in aligned columns.
func table(rows [][]string) []string {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	lines := make([]string, len(rows))
	for r, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			if widths[i] > 0 {
				fmt.Fprintf(&line, "%-*s", widths[i]+3, cell)
			}
		}
		lines[r] = line.String()
	}
	return lines
}

// OneLine returns source text on one line, without its comments.
func OneLine(source string) string {
	var words []string
	for line := range strings.Lines(source) {
		code, _, _ := strings.Cut(line, "#")
		words = append(words, strings.Fields(code)...)
	}
	return strings.Join(words, " ")
}

// sentence gives a phrase a capital and a full stop.
func sentence(phrase string) string {
	if phrase == "" {
		return ""
	}
	// A first word such as k1 or tau is a name, whose case matters.
	if first, _, _ := strings.Cut(phrase, " "); sentenceOpeners[first] {
		phrase = strings.ToUpper(phrase[:1]) + phrase[1:]
	}
	return strings.TrimSuffix(phrase, ".") + "."
}

var sentenceOpeners = map[string]bool{
	"a": true, "an": true, "the": true, "no": true, "this": true, "these": true, "stopped": true, "every": true,
}
