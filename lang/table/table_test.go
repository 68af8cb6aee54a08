package table_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/table"
)

// inSI returns the columns `time` and `B`, as text.
func inSI(data string) (string, error) {
	t, err := table.Read("run.csv", []byte(data), "time", "B")
	if err != nil {
		return "", err
	}
	columns, err := t.Find("time", "B")
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for _, column := range columns {
		if column == nil {
			continue
		}
		unit, _, err := column.Unit()
		if err != nil {
			return "", err
		}
		values, err := column.Numbers()
		if err != nil {
			return "", err
		}
		for i, value := range values {
			if values[i] = unit.ToSI(value); math.IsInf(value, 0) || len(values) != t.Rows() {
				return "", fmt.Errorf("read %v from %d rows", values, t.Rows())
			}
		}
		fmt.Fprintf(&text, "%.6g", values)
	}
	return text.String(), nil
}

func littleEndian(text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

var saved = map[string]string{
	"plain":            "time [s],B [mol/L]\n0,0.5\n1200,1.25\n",
	"mark and CRLF":    "\ufefftime [s],B [mol/L]\r\n0,0.5\r\n1200,1.25",
	"UTF-16 with tabs": littleEndian("\ufefftime [s]\tB [mol/L]\r\n0\t0,5\r\n1200\t1,25\r\n"),
	"Windows-1252":     "time [s];B [\xb5mol/mL]\n0;500\n1200;1250\n",
	"semicolons":       "sep=;\ntime [s];B [mol/L]\n0;0,5\n1.200;1,25\n",
	"quoted commas":    "\"time [s]\", \"B [mol/L]\"\n\"0\",\"0,5\"\n\"1\u00a0200\",\"1,25\"\n",
	"thousands":        "time [s],B [mol/L]\n0,5E-1\n\"1,200\",+1.25\n",
	"titles":           "Run 7, of B\nTime:,10:30\nB,product\n,,\n\ntime [s],B [mol/L],\n,,\n0,.5,\n\n# stirred\n1200,1.25,\n,,\n",
	"spare columns":    ",note,B [mol/L],,Time (min),pH\n,\"cloudy,\nthen clear\",0.5,,0,7\n,,1.25,x,20\n",
	"trailing commas":  "time [s],B [mmol/L]\n0,500,\n1200,1250,\n",
	"capitals":         "TIME [S],b [MOL/L]\n0,0.5\n1200,1.25\n",
	"other headings":   "# time / minutes;[B], mol·L⁻¹\n0;0.5\n20;1.25\n",
	"words":            "time in s\tB (mol/(L))\n0\t0.5\n1200\t1.25\n",
	"pasted":           "```csv\ntime [s],B [mol/L]\ns,-\n0,０．５\n1200,1.25\n```\n",
	"row of units":     "Time,B\n(min),M\n0,0.5\n20,1.25\n",
}

func TestSavedFormsReadAlike(t *testing.T) {
	for name, data := range saved {
		if got, err := inSI(data); got != "[0 1200][500 1250]" {
			t.Errorf("%s: read %s, %v", name, got, err)
		}
	}
}

func TestSingleColumnsAndGaps(t *testing.T) {
	for data, want := range map[string]string{
		"B\n1,5\n−2,25\n":              "[1.5 -2.25]",
		"B\n1.500\n":                   "[1.5]",
		"time;B\n1;1,500\n":            "[1][1.5]",
		"time,B\n1,\n2,n/a\n3\n4,0.5":  "[1 2 3 4][NaN NaN NaN 0.5]",
		"time,B,b\n1,2,3\n":            "[1][2]",
		"time\tB\tx\n1\t1.500\t0,25\n": "[1][1500]",
	} {
		if got, err := inSI(data); got != want {
			t.Errorf("%q: read %s, %v; want %s", data, got, err, want)
		}
	}
}

var faulty = map[string]string{
	"":                              "run.csv:1:1: error[bad-table]: the table is empty",
	"PK\x03\x04":                    "this is a workbook",
	"\n0,1\n1,2\n":                  "2:1: error[bad-table]: row 2, column 1: neither this row nor a later one is a header",
	"time,B\n0,0,5\n":               "row 2, column 1: the row has 3 cells under 2 headings, so `0,0` may be one number or two",
	"time,B,note\n1,2,5,\n":         "row 2, column 1: the row has 4 cells under 3 headings",
	"time,B\n0,0.5\n1,200,1.5\n":    "row 3, column 1: the row has 3 cells under 2 headings, so `1,200` may be",
	"time\tB\n0\t1,250\n":           "2:3: error[bad-table]: row 2, column 2 (`B`): `1,250` may be 1250 or 1.25",
	"time;B\n0;1.250\n":             "`1.250` may be 1.25 or 1250",
	"time;B\n0;0.5\n1;0,75\n":       "row 3, column 2 (`B`): `0,75` has another decimal mark",
	"time,B\n0,1\n\n\"1\", high\n":  "4:6: error[bad-table]: row 4, column 2 (`B`): `high` is not a number",
	"time [s],B\nmin,M\n0,1\n":      "row 2, column 1 (`time`): `min` is not a number",
	"time,B\n0,10²\n":               "`10²` is not a number",
	"time,B\n0,1e999\n":             "`1e999` is not a number",
	"time,B\n0,0x10\n":              "`0x10` is not a number",
	"time,B [M],B [mM]\n0,1,2\n":    "row 1, column 3 (`B`): column 2 is also headed `B`",
	"time [s],B [mole/L]\n0,1\n":    "1:10: error[bad-table]: row 1, column 2 (`B`): unknown unit `mole`",
	"time [s],B [Mmol/L]\n0,1\n":    "`Mmol` may be mega, or `mmol` with a capital",
	"time [s],B [mol/L s]\n0,1\n":   "row 1, column 2 (`B`)",
	"time,B\n0,1\ntime,B\n0,1.25\n": "row 3, column 1 (`time`): `time` is not a number",
}

func TestFaultsNameTheirPlaceAndCause(t *testing.T) {
	for data, want := range faulty {
		if got, err := inSI(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: read %s, %v; want %s", data, got, err, want)
		}
	}
}

func TestHeadingThatFitsTwoNames(t *testing.T) {
	read, err := table.Read("run.csv", []byte("CO,x\n1,2\n"), "Co", "co")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := read.Find("Co", "co"); err == nil || !strings.Contains(err.Error(), "could mean `Co` or `co`") {
		t.Errorf("got %v", err)
	}
}

func TestLimits(t *testing.T) {
	for _, data := range []string{strings.Repeat("x", 9<<20), "time,B\n" + strings.Repeat(",", 2<<20)} {
		if _, err := inSI(data); !diag.From(err).Has(diag.Limit) {
			t.Errorf("%d bytes: got %v", len(data), err)
		}
	}
}

// FuzzRead checks that any file gives finite numbers, or one diagnostic that points into it.
func FuzzRead(f *testing.F) {
	for _, data := range saved {
		f.Add(data)
	}
	for data := range faulty {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data string) {
		_, err := inSI(data)
		if list := diag.From(err); err != nil && (len(list) != 1 || list[0].Span.File() == nil || list[0].Span.File().Name() != "run.csv") {
			t.Errorf("%q: %v", data, err)
		}
	})
}
