package filetest

import (
	"math"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A Reading is a row or an objective at a program's starting point.
type Reading struct {
	Limits
	Value float64
	// Gradient has the derivatives by column.
	Gradient map[int]float64
}

// AtStart evaluates a flat program's objective and rows from its own expressions, with no help from a file's writer.
func AtStart(program *ir.Program) (objective Reading, rows []Reading) {
	graph := program.Graph.Clone()
	read := func(body ir.Expr, limits Limits) Reading {
		columns := graph.Variables(body)
		entries, derivatives := tape.Jacobian(graph, []ir.Expr{body}, columns)
		starts, values := make([]float64, len(columns)), make([]float64, len(entries)+1)
		for i, column := range columns {
			starts[i] = program.Columns[column].Start
		}
		tape.Compile(graph, columns, append(derivatives, body)).Scalar().Eval(starts, values)
		reading := Reading{limits, values[len(entries)], map[int]float64{}}
		for i, entry := range entries {
			reading.Gradient[columns[entry.Column]] = values[i]
		}
		return reading
	}
	sum := func(rest ir.Expr, terms []ir.Term) ir.Expr {
		for _, term := range terms {
			rest = graph.Add(rest, graph.Scale(term.Coefficient, graph.Var(term.Column)))
		}
		return rest
	}
	for _, row := range program.Linear {
		rows = append(rows, read(sum(0, row.Terms), Limits{row.Lower, row.Upper}))
	}
	for _, block := range program.Blocks {
		for instance := range block.Count {
			for i, body := range instantiate(graph, &block, instance) {
				rows = append(rows, read(body, Limits{block.Rows[i].Lower, block.Rows[i].Upper}))
			}
		}
	}
	return read(sum(program.Objective.Expr, program.Objective.Terms), Limits{}), rows
}

func instantiate(graph *ir.Graph, block *ir.Block, instance int) []ir.Expr {
	columns, constants := block.Instance(instance)
	return graph.Import(graph, func(slot int) ir.Expr {
		if slot < len(columns) {
			return graph.Var(int(columns[slot]))
		}
		return graph.Const(constants[slot-len(columns)])
	}, block.Bodies()...)
}

// Near reports whether two values differ by no more than rounding, at the given scale or their own.
func Near(a, b, scale float64) bool {
	return a == b || math.Abs(a-b) <= 1e-10*max(scale, min(math.Abs(a), math.Abs(b)))
}

// matches compares distances to the limits, since a file may move a constant from the body into them.
func (r Reading) matches(other Reading) bool {
	scale := max(math.Abs(r.Value), math.Abs(other.Value), 1)
	for _, gradient := range []map[int]float64{r.Gradient, other.Gradient} {
		for column := range gradient {
			if !Near(r.Gradient[column], other.Gradient[column], 1e-3) {
				return false
			}
		}
	}
	return Near(r.Value-r.Lower, other.Value-other.Lower, scale) && Near(r.Value-r.Upper, other.Value-other.Upper, scale)
}

// Compare fails the test unless the file has the program's variables, objective, rows and derivatives.
// The program's columns must have distinct names.
func (nl NL) Compare(t testing.TB, program *ir.Program) {
	t.Helper()
	columns := nl.compareVariables(t, program)
	wantObjective, wantRows := AtStart(program)
	objective := Reading{Value: nl.Objective, Gradient: map[int]float64{}}
	for i, variable := range nl.Variables {
		objective.Gradient[columns[i]] = variable.Gradient
	}
	if !objective.matches(wantObjective) || nl.Maximize != program.Objective.Maximize {
		t.Errorf("the objective is %+v (maximize: %v), want %+v", objective, nl.Maximize, wantObjective)
	}
	for i, row := range nl.Rows {
		got := Reading{row.Limits, row.Body, map[int]float64{}}
		for variable, derivative := range row.Jacobian {
			got.Gradient[columns[variable]] = derivative
		}
		match := slices.IndexFunc(wantRows, got.matches)
		if match < 0 {
			t.Fatalf("row %d of the file is none of the program's: %+v", i, got)
		}
		wantRows = slices.Delete(wantRows, match, match+1)
	}
	if len(wantRows) > 0 {
		t.Errorf("the file lacks %d rows, such as %+v", len(wantRows), wantRows[0])
	}
}

// compareVariables returns the column that each variable stands for.
func (nl NL) compareVariables(t testing.TB, program *ir.Program) []int {
	t.Helper()
	indices := map[string]int{}
	for i, variable := range nl.Variables {
		indices[variable.Name] = i
	}
	columns := make([]int, len(nl.Variables))
	for j, column := range program.Columns {
		i, found := indices[program.ColumnName(j)]
		want := Limits{column.Lower, column.Upper}
		if column.Integer {
			want = Limits{math.Ceil(column.Lower), math.Floor(column.Upper)}
		}
		if got := nl.Variables[i]; !found || got.Limits != want || got.Start != column.Start || got.Integer != column.Integer {
			t.Fatalf("%s is %+v in the file, want %+v", program.ColumnName(j), got, column)
		}
		columns[i] = j
	}
	return columns
}
