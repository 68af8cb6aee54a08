package report

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

const indent = "  "

// A Block is one part of a description: prose, a table, or a drawing in characters.
type Block struct {
	// Lines is the block as a terminal shows it.
	Lines []string
	// Rows has the cells of a table. If its first cell is empty, the first row is a header.
	Rows [][]string
	// Drawing is set on the diagram of the result's network.
	Drawing bool
}

// A page collects blocks.
type page struct{ blocks []Block }

// block adds prose, leaving out empty lines.
func (p *page) block(lines ...string) { p.add(Block{Lines: lines}) }

func (p *page) table(rows [][]string) { p.add(Block{Lines: table(rows), Rows: rows}) }

func (p *page) add(block Block) {
	var lines []string
	for _, line := range block.Lines {
		if line = strings.TrimRight(line, " "); line != "" {
			lines = append(lines, line)
		}
	}
	if block.Lines = lines; len(lines) > 0 {
		p.blocks = append(p.blocks, block)
	}
}

// layOut indents blocks below a title, each after an empty line.
func layOut(title string, blocks []Block) string {
	var text strings.Builder
	fmt.Fprintln(&text, title)
	for _, block := range blocks {
		fmt.Fprintf(&text, "\n%s%s\n", indent, strings.Join(block.Lines, "\n"+indent))
	}
	return text.String()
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
