package sweep

import (
	"slices"

	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/table"
)

// AddRows adds an axis with a point for each row of a table. It returns the headings that name no param.
func (g *Grid) AddRows(path string, params Params) (spare []string, err error) {
	data, err := lang.ReadFile(path)
	if err != nil {
		return nil, err
	}
	names := params.names()
	rows, err := table.Read(path, data, names...)
	if err != nil {
		return nil, err
	}
	found, err := rows.Find(names...)
	if err != nil {
		return nil, err
	}
	var a axis
	for _, written := range rows.Columns() {
		if index := slices.Index(found, written); index >= 0 {
			c, err := readColumn(written, names[index], params)
			if err != nil {
				return nil, err
			}
			a = append(a, c)
		} else if written.Name() != "" {
			spare = append(spare, written.Name())
		}
	}
	if rows.Rows() == 0 || len(a) == 0 {
		return nil, rows.Columns()[0].Errorf(table.Heading, "no row below the header gives a param a value")
	}
	return spare, g.add(a)
}

func readColumn(written *table.Column, name string, params Params) (c *column, err error) {
	c = &column{name: name}
	if c.unit, _, err = written.Unit(); err != nil {
		return nil, err
	}
	if err = params.admit(c); err != nil {
		return nil, written.Errorf(table.Heading, "%v", err).WithHint("a heading gives the unit, as in `k1 [1/s]`")
	}
	c.values, err = written.Numbers()
	return c, err
}
