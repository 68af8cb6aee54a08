package table

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// marks is a set of decimal marks.
type marks uint8

const (
	point marks = 1 << iota
	comma
)

// read returns the number that a text is with the given decimal mark. Thousands may be set apart
// by the other mark, by spaces or by apostrophes.
func read(text string, mark marks) (float64, bool) {
	decimal, grouping := ".", ','
	if mark == comma {
		decimal, grouping = ",", '.'
	}
	text = strings.Map(func(r rune) rune {
		if r == '−' || r == '–' {
			return '-'
		}
		if '＋' <= r && r <= '９' { // full-width signs, marks and digits
			return r - '０' + '0'
		}
		return unicode.ToLower(r)
	}, text)
	unsigned := strings.TrimLeft(text, "+-")
	mantissa, _, _ := strings.Cut(unsigned, "e")
	whole, fraction, _ := strings.Cut(mantissa, decimal)
	if fraction != "" && !isDigits(fraction) {
		return 0, false
	}
	if whole != "" && !isDigits(whole) {
		groups := strings.Split(strings.Map(func(r rune) rune {
			if r == grouping || r == '\'' || r == '’' || unicode.IsSpace(r) {
				return ' '
			}
			return r
		}, whole), " ")
		for i, group := range groups {
			if !isDigits(group) || len(group) > 3 || i > 0 && len(group) < 3 || i == 0 && group[0] == '0' || mantissa != unsigned {
				return 0, false
			}
		}
		whole = strings.Join(groups, "")
	}
	value, err := strconv.ParseFloat(text[:len(text)-len(unsigned)]+whole+"."+fraction+unsigned[len(mantissa):], 64)
	return value, err == nil
}

// marksOf returns the marks with which a text is a number.
func marksOf(text string) marks {
	var fitting marks
	for _, mark := range []marks{point, comma} {
		if _, ok := read(text, mark); ok {
			fitting |= mark
		}
	}
	return fitting
}

func sharedMarks(rows []row) marks {
	shared := point | comma
	for _, r := range rows {
		for _, c := range r.cells {
			if fitting := marksOf(c.text); fitting != 0 {
				shared &= fitting
			}
		}
	}
	return shared
}

func isMissing(text string) bool {
	switch strings.ToLower(text) {
	case "", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null":
		return true
	}
	return false
}

// Numbers returns the column's number in each row as it is written, without regard to the unit.
// That is NaN where a cell is empty or says that it is, as `n/a` does. An error is a diagnostic.
func (c *Column) Numbers() ([]float64, error) {
	possible, err := c.marks()
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(c.table.rows))
	for row := range values {
		text := c.cell(row).text
		withPoint, _ := read(text, point)
		withComma, _ := read(text, comma)
		switch {
		case isMissing(text):
			values[row] = math.NaN()
		case possible == point || withPoint == withComma:
			values[row] = withPoint
		case possible == comma:
			values[row] = withComma
		default:
			return nil, c.Errorf(row, "`%s` may be %v or %v, and no other number shows which mark is the decimal one", text, withPoint, withComma).
				WithHint("save the numbers without a separator of thousands, or with another count of decimals than three")
		}
	}
	return values, nil
}

// marks returns the decimal marks that the column may have, judged by its own cells, then by the table's,
// and then by the mark that goes with the separator.
func (c *Column) marks() (marks, error) {
	possible, marked := point|comma, ""
	for row := range c.table.rows {
		text := c.cell(row).text
		switch fitting := marksOf(text); {
		case isMissing(text):
		case fitting == 0:
			return 0, c.Errorf(row, "`%s` is not a number", shorten(text)).
				WithHint("a cell holds a number alone, with its unit in the heading; leave it empty if nothing was measured")
		case possible&fitting == 0:
			return 0, c.Errorf(row, "`%s` has another decimal mark than the numbers above it", text).
				WithHint("write the whole column with points, or with commas")
		default:
			if possible &= fitting; strings.ContainsAny(text, ".,") {
				marked = text
			}
		}
	}
	switch t := c.table; {
	case possible != point|comma:
		return possible, nil
	case t.marks == point || t.marks == comma:
		return t.marks, nil
	case strings.Contains(marked, ".") && (t.separator == ',' || len(t.columns) == 1):
		return point, nil
	case strings.Contains(marked, ",") && t.separator == ';':
		return comma, nil
	}
	return possible, nil
}
