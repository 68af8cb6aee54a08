package table

import (
	"encoding/csv"
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/rxn-lang/rxn/lang/diag"
)

// A cell's text is free of quotes and of the space around it.
type cell struct {
	text string
	span diag.Span
}

type row struct {
	line  int
	cells []cell
}

func (r row) span() diag.Span { return r.cells[0].span.To(r.cells[len(r.cells)-1].span) }

// cell returns an empty cell beyond the end of a short row.
func (r row) cell(index int) cell {
	if index < len(r.cells) {
		return r.cells[index]
	}
	_, end := r.span().Offsets()
	return cell{span: r.span().File().Span(end, end)}
}

// isComment also takes the fence of a table that was copied from Markdown, and no error value of a spreadsheet.
func (r row) isComment() bool {
	first := r.cells[0].text
	return strings.HasPrefix(first, "```") || strings.HasPrefix(first, "#") && first != "#N/A" && !strings.HasSuffix(first, "!")
}

func (r row) hasNumber() bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return marksOf(c.text) != 0 })
}

func isBlank(r rune) bool {
	return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == 0 || r == '\x1a'
}

// split yields the rows that are not empty.
func split(file *diag.File, separator rune) iter.Seq[row] {
	return func(yield func(row) bool) {
		text := file.Text()
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.ReuseRecord = separator, -1, true, true
		reader.TrimLeadingSpace = separator != '\t'
		line, lineStart := 1, 0
		offset := func(field int) int {
			wanted, column := reader.FieldPos(field)
			for ; line < wanted; line++ {
				lineStart += strings.IndexByte(text[lineStart:], '\n') + 1
			}
			return lineStart + column - 1
		}
		for {
			fields, err := reader.Read()
			if err != nil { // with lazy quotes and rows of any length, that is the end of the text
				return
			}
			if !slices.ContainsFunc(fields, func(field string) bool { return strings.TrimFunc(field, isBlank) != "" }) {
				continue
			}
			r := row{cells: make([]cell, len(fields))}
			r.line, _ = reader.FieldPos(0)
			for i, field := range fields {
				start := offset(i)
				if strings.HasPrefix(text[min(start, len(text)):], `"`) {
					start++
				}
				start += len(field) - len(strings.TrimLeftFunc(field, isBlank))
				field = strings.TrimFunc(field, isBlank)
				r.cells[i] = cell{field, file.Span(start, start+len(field))}
			}
			if !yield(r) {
				return
			}
		}
	}
}

// checkWidths refuses a row that commas may have split in the middle of its numbers.
func (t *Table) checkWidths(names []string) error {
	if t.separator != ',' {
		return nil
	}
	width := len(t.columns)
	fits, _ := newIndex(names).lookup(t.columns[width-1].name)
	for _, r := range t.rows {
		if len(r.cells) <= width {
			continue
		}
		// A separator at the end of each row is harmless, unless an empty spare column could hide a shift.
		if len(fits) > 0 && !slices.ContainsFunc(r.cells[width:], func(c cell) bool { return c.text != "" }) {
			continue
		}
		for i := 1; i < len(r.cells); i++ {
			if whole, fraction := r.cells[i-1], r.cells[i]; isDigits(strings.TrimLeft(whole.text, "+-−")) && continues(fraction.text, t.marks) {
				return diag.Errorf(diag.BadTable, whole.span.To(fraction.span), "row %d, column %d: the row has %d cells under %d headings, so `%s,%s` may be one number or two",
					r.line, i, len(r.cells), width, shorten(whole.text), shorten(fraction.text)).
					WithHint("save the table with semicolons or tabs between its cells, or give every column a heading")
			}
		}
	}
	return nil
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// continues reports whether a cell may be the rest of a number: its decimals, or a group of thousands.
func continues(text string, known marks) bool {
	whole, _, hasPoint := strings.Cut(text, ".")
	if known == point || hasPoint {
		return len(whole) == 3 && isDigits(whole)
	}
	mantissa, _, _ := strings.Cut(strings.ToLower(text), "e")
	return isDigits(mantissa)
}
