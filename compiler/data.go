package compiler

import (
	"errors"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/table"
	"github.com/rxn-lang/rxn/lang/units"
)

const (
	// leastRows is what it takes to show a bend.
	leastRows = 4
	// noiseBelowZero is the share of its greatest value by which a measured concentration may be negative.
	noiseBelowZero = 0.05
)

// measure reads the table of a `data` statement, and makes its first row the feed. It returns nil after an error.
func (b *builder) measure(statement *lang.Statement) []ir.Series {
	b.measured, b.feeds = true, nil
	first := &feed{name: statement.Keyword, entries: map[int]*symbol{}}
	b.file.bind("feed", nil)
	if len(b.contents) == 0 {
		return nil
	}
	time, columns, err := b.readColumns(statement.Form.(*lang.Path).Path)
	var times []float64
	if err == nil {
		times, err = b.readTimes(time)
	}
	if err != nil {
		b.reportAll(err)
		return nil
	}
	data := make([]ir.Series, len(columns))
	for i, column := range columns {
		content := b.contents[i]
		unit, err := b.columnUnit(column, content.keyword == "species")
		if err == nil {
			data[i], err = readSeries(column, unit.Unit, times, content.keyword == "species")
		}
		if err != nil {
			b.reportAll(err)
			first.flawed = true
			continue
		}
		first.entries[i] = &symbol{name: content.name, value: quantity{expr: b.graph.Const(data[i].Values[0]), dim: unit.Dimension(), unit: unit}}
	}
	if first.flawed {
		return nil
	}
	b.feeds = []*feed{first}
	b.file.bind("feed", first)
	return data
}

// readColumns returns the column of times, and one for each species and state.
func (b *builder) readColumns(written lang.Word) (time *table.Column, contents []*table.Column, err error) {
	path := pathOf(written)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, nil, unreadable(written.Span(), path, errors.New("it is not a regular file"))
	}
	text, err := b.read(path)
	if err != nil {
		return nil, nil, unreadable(written.Span(), path, err)
	}
	var names []string
	for _, content := range b.contents {
		names = append(names, content.name.String())
	}
	read, err := table.Read(path, text, append(names, "time")...)
	if err != nil {
		return nil, nil, err
	}
	found, err := read.Find(append(names, "time")...)
	if err != nil {
		return nil, nil, err
	}
	time, contents = found[len(names)], found[:len(names)]
	if time == nil {
		time = onlyTimeColumn(read, contents)
	}
	var missing []string
	if time == nil {
		missing = append(missing, "time")
	}
	for i, column := range contents {
		if column == nil {
			missing = append(missing, names[i])
		}
	}
	if len(missing) > 0 {
		line, _ := read.Header().Position()
		return nil, nil, diag.Errorf(diag.BadTable, read.Header(), "row %d, column %d: the header ends with no column for `%s`",
			line, len(read.Columns())+1, strings.Join(missing, "`, `")).
			WithHint("a table has a column of times and one for each species and state, headed like `time [s]` and `%s [mol/L]`", names[0])
	}
	return time, contents, nil
}

// onlyTimeColumn finds the times under another heading, such as `t` or `age`, by their unit.
func onlyTimeColumn(read *table.Table, taken []*table.Column) *table.Column {
	timed := slices.DeleteFunc(slices.Clone(read.Columns()), func(column *table.Column) bool {
		unit, _, _ := column.Unit()
		return unit.Dimension() != second && column.Name() != "t" || slices.Contains(taken, column)
	})
	if len(timed) != 1 {
		return nil
	}
	return timed[0]
}

func (b *builder) columnUnit(column *table.Column, isSpecies bool) (*writtenUnit, error) {
	unit, written, err := column.Unit()
	switch dim := unit.Dimension(); {
	case err != nil:
		return nil, err
	case !written:
		return nil, column.Errorf(table.Heading, "the heading has no unit").
			WithHint("add it in brackets, as in `time [s]` and `B [mol/L]`; `[1]` is that of a plain number")
	case isSpecies && dim != molarConcentration && dim != massConcentration && !dim.IsNone():
		return nil, column.Errorf(table.Heading, "a species is a concentration, which %s is not", unit).
			WithHint("use a unit like [mol/L] or [g/L], or declare it as a `state`")
	}
	shown := &writtenUnit{unit, unit.String()}
	b.palette.add(shown)
	return shown, nil
}

// readTimes returns the time of each row since the first. That is NaN in a row without one.
func (b *builder) readTimes(column *table.Column) ([]float64, error) {
	unit, err := b.columnUnit(column, false)
	if err != nil {
		return nil, err
	}
	if unit.Dimension() != second {
		return nil, column.Errorf(table.Heading, "`%s` is no unit of time", unit.name).WithHint("use [s], [min], [h] or [d]")
	}
	written, err := column.Numbers()
	if err != nil {
		return nil, err
	}
	times, start, previous := make([]float64, len(written)), math.NaN(), -1
	for row, time := range written {
		if math.IsNaN(start) {
			start = time
		}
		times[row] = unit.ToSI(time - start)
		switch {
		case math.IsNaN(time):
			continue
		case math.IsInf(times[row], 0):
			return nil, column.Errorf(row, "this time is too large to compute with")
		case previous >= 0 && times[row] <= times[previous]:
			return nil, column.Errorf(row, "the times are out of order: %v follows %v", time, written[previous]).
				WithHint("sort the rows by time, and give each time one row")
		}
		previous = row
	}
	return times, nil
}

// readSeries leaves out the rows in which nothing was measured.
func readSeries(column *table.Column, unit units.Unit, times []float64, isSpecies bool) (ir.Series, error) {
	values, err := column.Numbers()
	if err != nil {
		return ir.Series{}, err
	}
	series, greatest := ir.Series{Column: column.Number()}, 0.0
	for _, value := range values {
		if value > greatest {
			greatest = value
		}
	}
	for row, written := range values {
		value := unit.ToSI(written)
		switch {
		case math.IsNaN(value) && times[row] == 0:
			return series, column.Errorf(row, "the first row is the feed, so it needs a value here")
		case math.IsNaN(value):
			continue
		case math.IsNaN(times[row]):
			return series, column.Errorf(row, "this value has no time")
		case math.IsInf(value, 0):
			return series, column.Errorf(row, "this value is too large to compute with")
		case isSpecies && written < -noiseBelowZero*greatest:
			return series, column.Errorf(row, "%v is further below 0 than noise explains", written).
				WithHint("a species is a concentration; only a `state` may be negative")
		case isSpecies && times[row] == 0:
			value = max(value, 0)
		}
		series.Times, series.Values, series.Cells = append(series.Times, times[row]), append(series.Values, value), append(series.Cells, column.Span(row))
	}
	if len(series.Values) < leastRows {
		return series, column.Errorf(len(values)-1, "too few rows: the column ends after %d values, and a curve needs %d", len(series.Values), leastRows)
	}
	return series, nil
}
