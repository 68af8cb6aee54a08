// Package table reads columns of numbers from text as spreadsheets save it.
//
// It takes every encoding of [lang.Decode]; commas, semicolons or tabs between the cells; decimal points or
// commas; and titles, empty rows and spare columns. What has two readings is an error that gives both.
package table

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

const (
	maxCells = 1_000_000
	// maxTitleRows is how far down the header may be.
	maxTitleRows = 1000
)

// A Table is a header and the rows below it that are not empty.
type Table struct {
	header    row
	rows      []row
	columns   []*Column
	separator rune
	// marks are the decimal marks that every number of the table can be read with.
	marks marks
}

// A Column is the cells under one heading.
type Column struct {
	table   *Table
	index   int
	heading cell
	name    string
	// unit is the text of the unit, from the heading or from a row of its own.
	unit cell
}

// Read finds the table in a file. Its header is the row that holds the most of the names, of which it needs one.
// An error is a [*diag.Diagnostic] that points into the file.
func Read(path string, data []byte, names ...string) (*Table, error) {
	start := diag.NewFile(path, "").Span(0, 0)
	if len(data) > lang.MaxFileSize {
		return nil, diag.Errorf(diag.Limit, start, "the table is larger than the limit of %d MiB", lang.MaxFileSize>>20)
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return nil, diag.Errorf(diag.BadTable, start, "this is a workbook, not a table in text").WithHint("save the sheet as CSV")
	}
	file := diag.NewFile(path, lang.Decode(data))
	t, err := findHeader(file, names)
	if err != nil {
		return nil, err
	}
	if strings.Count(file.Text(), string(t.separator))+strings.Count(file.Text(), "\n") > maxCells {
		return nil, diag.Errorf(diag.Limit, start, "the table has more than the limit of %d cells", maxCells)
	}
	for r := range split(file, t.separator) {
		if r.line > t.header.line && !r.isComment() {
			t.rows = append(t.rows, r)
		}
	}
	for i, heading := range t.header.cells {
		name, unit := splitHeading(heading, i == 0)
		t.columns = append(t.columns, &Column{table: t, index: i, heading: heading, name: name, unit: unit})
	}
	t.takeUnitRow()
	t.marks = sharedMarks(t.rows)
	if err := t.checkWidths(names); err != nil {
		return nil, err
	}
	return t, nil
}

// Header returns the place of the header.
func (t *Table) Header() diag.Span { return t.header.span() }

// Rows returns the number of rows below the header.
func (t *Table) Rows() int { return len(t.rows) }

// Columns returns every column, from the left.
func (t *Table) Columns() []*Column { return t.columns }

// Find returns, for each name, the column that has it, or nil. A heading may be in another case
// unless that would fit two of the names. Two columns for one name are an error.
func (t *Table) Find(names ...string) ([]*Column, error) {
	found, index := make([]*Column, len(names)), newIndex(names)
	for _, exactly := range []bool{true, false} {
		taken := make([]bool, len(names))
		for i, column := range found {
			taken[i] = column != nil
		}
		for _, column := range t.columns {
			fits, exact := index.lookup(column.name)
			switch {
			case exact != exactly || len(fits) == 0:
			case len(fits) > 1:
				if !taken[fits[0]] || !taken[fits[1]] {
					return nil, column.Errorf(Heading, "the heading could mean `%s` or `%s`", names[fits[0]], names[fits[1]]).
						WithHint("write it in the case that the model uses")
				}
			case taken[fits[0]]:
			case found[fits[0]] != nil:
				return nil, column.Errorf(Heading, "column %d is also headed `%s`", found[fits[0]].index+1, names[fits[0]]).
					WithHint("rename or delete one of the two")
			default:
				found[fits[0]] = column
			}
		}
	}
	return found, nil
}

// Name returns the heading without its unit.
func (c *Column) Name() string { return c.name }

// Number returns the column's place, from 1.
func (c *Column) Number() int { return c.index + 1 }

// Span returns the place of the column's cell in a row.
func (c *Column) Span(row int) diag.Span { return c.cell(row).span }

// Heading stands for the header where a row is asked for. The rows below it count from 0.
const Heading = -1

func (c *Column) cell(row int) cell {
	if row == Heading {
		return c.heading
	}
	return c.table.rows[row].cell(c.index)
}

// Errorf returns an error that points at the column's cell in a row, and opens with the numbers of both.
func (c *Column) Errorf(row int, format string, args ...any) *diag.Diagnostic {
	at := c.cell(row).span
	line, _ := at.Position()
	return diag.Errorf(diag.BadTable, at, "row %d, column %d (`%s`): %s", line, c.index+1, shorten(c.name), fmt.Sprintf(format, args...))
}

// Unit returns the column's unit, and whether it has one written. `[1]` and `[-]` are the unit of a plain number.
func (c *Column) Unit() (unit units.Unit, written bool, err error) {
	if c.unit.text == "" {
		return units.Unit{}, false, nil
	}
	unit, fault := parseUnit(c.unit.text)
	if fault != nil {
		positioned := c.Errorf(Heading, "%s", fault.Message)
		positioned.Span, positioned.Hint = c.unit.span, fault.Hint
		return units.Unit{}, true, positioned
	}
	return unit, true, nil
}

// shorten keeps a message to one short line, whatever a cell holds.
func shorten(text string) string {
	const most = 40
	letters := []rune(strings.Join(strings.Fields(text), " "))
	if len(letters) > most {
		return string(letters[:most]) + "…"
	}
	return string(letters)
}
