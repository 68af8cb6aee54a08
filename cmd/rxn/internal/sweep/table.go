package sweep

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/internal/plot"
	"github.com/rxn-lang/rxn/ir"
)

// WriteTable writes a row for each study at each finished point of a shard, and counts the failed rows.
func (s *Sweep) WriteTable(w io.Writer, j *Journal, shard Shard) (failed int, err error) {
	var headings []string
	columnOf := map[string]int{}
	// What a result holds may differ from point to point, so the header needs a pass of its own.
	if err := j.each(shard, func(_ int, r row) {
		if r.Status == ir.Failed {
			failed++
		}
		for _, figure := range r.Figures {
			if _, known := columnOf[figure.Heading]; !known {
				columnOf[figure.Heading] = len(headings)
				headings = append(headings, plot.TextCell(figure.Heading))
			}
		}
	}); err != nil {
		return 0, err
	}
	if s.JSON {
		return failed, s.writeLines(w, j, shard)
	}
	out := csv.NewWriter(w)
	header := []string{"point"}
	for _, setting := range s.Grid.at(0) {
		header = append(header, plot.TextCell(setting.heading()))
	}
	// The writer keeps its first error for the end.
	_ = out.Write(slices.Concat(header, []string{"study", "status"}, headings, []string{"message"}))
	err = j.each(shard, func(point int, r row) {
		cells, figures := []string{strconv.Itoa(point + 1)}, make([]string, len(headings))
		for _, setting := range s.Grid.at(point) {
			cells = append(cells, numberCell(setting.value))
		}
		for _, figure := range r.Figures {
			if figure.Value != nil {
				figures[columnOf[figure.Heading]] = numberCell(*figure.Value)
			}
		}
		message := plot.TextCell(strings.ReplaceAll(r.Message, "\n", "; "))
		_ = out.Write(slices.Concat(cells, []string{plot.TextCell(r.Study), string(r.Status)}, figures, []string{message}))
	})
	out.Flush()
	return failed, errors.Join(err, out.Error())
}

func numberCell(value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// writeLines writes each result's object with the point and its params in front, in SI base units.
func (s *Sweep) writeLines(w io.Writer, j *Journal, shard Shard) error {
	return j.each(shard, func(point int, r row) {
		values, units := map[string]float64{}, map[string]string{}
		for _, setting := range s.Grid.at(point) {
			if value := setting.unit.ToSI(setting.value); !math.IsNaN(value) && !math.IsInf(value, 0) {
				values[setting.name] = value
			}
			if dimension := setting.unit.Dimension(); !dimension.IsNone() {
				units[setting.name] = dimension.String()
			}
		}
		// Finite numbers and strings always have a form in JSON.
		valuesText, _ := json.Marshal(values)
		unitsText, _ := json.Marshal(units)
		fmt.Fprintf(w, `{"point":%d,"params":%s,"param_units":%s,%s`+"\n", point+1, valuesText, unitsText, strings.TrimPrefix(string(r.Result), "{"))
	})
}
