package table

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

// A nameIndex finds names as they are written, and in any case.
type nameIndex struct{ exact, folded map[string][]int }

func newIndex(names []string) nameIndex {
	index := nameIndex{map[string][]int{}, map[string][]int{}}
	for i, name := range names {
		if index.exact[name] == nil {
			index.exact[name] = []int{i}
			index.folded[strings.ToLower(name)] = append(index.folded[strings.ToLower(name)], i)
		}
	}
	return index
}

func (n nameIndex) lookup(heading string) (fits []int, exact bool) {
	if fits := n.exact[heading]; fits != nil {
		return fits, true
	}
	return n.folded[strings.ToLower(heading)], false
}

// findHeader returns a table that has its header and its separator.
func findHeader(file *diag.File, names []string) (*Table, error) {
	const maxPreamble = 1 << 18
	top := diag.NewFile(file.Name(), file.Text()[:min(len(file.Text()), maxPreamble)])
	index := newIndex(names)
	var best *Table
	var bestScore []int
	// A single column has no separator, and then a comma belongs to its number: so the comma comes last.
	for _, separator := range []rune{'\t', ';', ','} {
		var rows []row
		for r := range split(top, separator) {
			if rows = append(rows, r); len(rows) > maxTitleRows {
				break
			}
		}
		for i, r := range rows {
			if score := headerScore(rows[i:], index); score[0] > 0 && slices.Compare(score, bestScore) > 0 {
				best, bestScore = &Table{header: r, separator: separator}, score
			}
		}
	}
	if best == nil {
		return nil, noHeader(file, names)
	}
	for i, c := range best.header.cells {
		best.header.cells[i].span = file.Span(c.span.Offsets())
	}
	return best, nil
}

// headerScore ranks the first of the rows: by the names that it holds, then by how much it looks like a header.
func headerScore(rows []row, index nameIndex) []int {
	held, withUnit := map[int]bool{}, 0
	for i, heading := range rows[0].cells {
		name, unit := splitHeading(heading, i == 0)
		if fits, _ := index.lookup(name); len(fits) > 0 {
			if held[fits[0]] = true; unit.text != "" {
				withUnit++
			}
		}
	}
	leadsNumbers := 0
	if len(held) > 0 && !rows[0].hasNumber() && slices.ContainsFunc(rows[1:min(3, len(rows))], row.hasNumber) {
		leadsNumbers = 1
	}
	return []int{len(held), leadsNumbers, len(rows[0].cells), withUnit}
}

func noHeader(file *diag.File, names []string) error {
	text := strings.TrimLeftFunc(file.Text(), isBlank)
	if text == "" {
		return diag.Errorf(diag.BadTable, file.Span(0, 0), "the table is empty")
	}
	first, _, _ := strings.Cut(text, "\n")
	start := len(file.Text()) - len(text)
	at := file.Span(start, start+len(first))
	line, _ := at.Position()
	return diag.Errorf(diag.BadTable, at, "row %d, column 1: neither this row nor a later one is a header that names any of `%s`", line, shorten(strings.Join(names, ", "))).
		WithHint("head each column with a name and a unit, as in `time [s]`, and put commas, semicolons or tabs between the cells")
}

// splitHeading takes apart `B [mol/L]`, `B (mol/L)`, `B / mol L^-1`, `B in mol/L` and `[B], mol/L`.
func splitHeading(heading cell, first bool) (name string, unit cell) {
	name = heading.text
	if first {
		name = strings.TrimLeft(name, "# ") // as NumPy writes a header
	}
	if len(name) > 0 {
		if at := strings.IndexAny(name[1:], "[(/,;\t") + 1; at > 0 {
			name, unit.text = name[:at], name[at:]
		}
	}
	if before, after, found := strings.Cut(name, " in "); found {
		name, unit.text = before, after+unit.text
	}
	if unit.text = strings.TrimLeft(unit.text, "/, "); strings.ContainsAny(unit.text, ";\t") {
		return heading.text, cell{} // this is a whole row, split at the wrong separator
	}
	unit = cell{unwrap(strings.TrimFunc(unit.text, isBlank)), heading.span}
	return norm.NFKC.String(unwrap(strings.TrimFunc(name, isBlank))), unit
}

// unwrap takes off a pair of brackets that holds the whole text.
func unwrap(text string) string {
	depth := 0
	for i, r := range text {
		switch r {
		case '(', '[':
			depth++
		case ')', ']':
			depth--
		}
		if depth <= 0 {
			if i > 0 && i == len(text)-1 {
				return strings.TrimSpace(text[1:i])
			}
			break
		}
	}
	return text
}

// takeUnitRow reads a row of units under the header, as laboratory software writes one.
func (t *Table) takeUnitRow() {
	if len(t.rows) == 0 || t.rows[0].hasNumber() {
		return
	}
	below := t.rows[0]
	hasUnit := false
	for _, c := range t.columns {
		text := unwrap(below.cell(c.index).text)
		if c.unit.text != "" && text != c.unit.text && !isMissing(text) {
			return // it contradicts the heading, and is reported as no number
		}
		_, fault := parseUnit(text)
		hasUnit = hasUnit || fault == nil && !isMissing(text)
	}
	if !hasUnit {
		return
	}
	t.rows = t.rows[1:]
	for _, c := range t.columns {
		if written := below.cell(c.index); c.unit.text == "" {
			c.unit = cell{unwrap(written.text), written.span}
		}
	}
}

// parseUnit reads a unit as a model writes it, or as a heading in capitals or in words does.
func parseUnit(text string) (units.Unit, *diag.Diagnostic) {
	parse := func(text string) (units.Unit, error) { return units.Parse(diag.NewFile("", text).Span(0, len(text))) }
	lower := strings.ToLower(text)
	for _, milli := range []string{"mmol", "mg", "ms"} {
		if symbol, _, _ := strings.Cut(text, "/"); symbol == "M"+milli[1:] {
			return units.Unit{}, diag.Errorf(diag.BadTable, diag.Span{}, "`%s` may be mega, or `%s` with a capital", symbol, milli).
				WithHint("write `%s`, or for mega another prefix", milli)
		}
	}
	switch strings.TrimSuffix(lower, "s") {
	case "-", "–", "−":
		return units.Unit{}, nil
	case "sec", "second":
		text = "s"
	case "min", "minute":
		text = "min"
	case "hr", "hour":
		text = "h"
	case "day":
		text = "d"
	}
	unit, err := parse(text)
	if err == nil {
		return unit, nil
	}
	if unit, lowerErr := parse(lower); lowerErr == nil {
		return unit, nil
	}
	return units.Unit{}, diag.From(err)[0]
}
