package ir

import (
	"slices"
	"sort"
	"strconv"

	"github.com/rxn-lang/rxn/lang/diag"
)

// A Program is an algebraic optimisation problem, perhaps a disjunctive one.
//
// Its rows are those of Linear, and then those of each block, instance by instance.
// A program that is [Program.Flat] is what a solver or a solver file takes.
type Program struct {
	Name string
	// Graph holds every expression. In the objective and the logic, variable i of the graph is Columns[i];
	// in a block it is a slot.
	Graph     *Graph
	Columns   []Column
	Objective ProgramObjective

	Linear []LinearRow
	Blocks []Block

	Disjunctions []Disjunction
	Logic        []Proposition

	families []family
}

// A Column is a variable of a [Program].
type Column struct {
	// Lower and Upper may be infinite.
	Lower, Upper float64
	// Start is where a local solver begins.
	Start float64
	// Scale is the size of a typical value, or 0 if that is unknown.
	Scale   float64
	Integer bool
}

// A family is a run of columns that were added together, and are named only when asked.
type family struct {
	first int
	span  diag.Span
	name  func(member int) string
}

// A ProgramObjective is the sum of Terms and Expr.
type ProgramObjective struct {
	Terms []Term
	// Expr is the constant or nonlinear part.
	Expr     Expr
	Maximize bool
	Unit     Unit
	Span     diag.Span
}

// A Term is a multiple of a column.
type Term struct {
	Column      int
	Coefficient float64
}

// A Guard says when something holds: where a column that is 0 or 1 is 1. The zero Guard always holds.
type Guard int32

// When returns the guard that holds where the given column is 1.
func When(column int) Guard { return Guard(column + 1) }

// Column returns the guard's column, unless it always holds.
func (g Guard) Column() (int, bool) { return int(g) - 1, g != 0 }

// A LinearRow keeps a sum of terms between two limits, which may be equal or infinite.
// It has at most one term for each column, and may have none.
type LinearRow struct {
	// Name need be neither unique nor legal in any file format.
	Name         string
	Span         diag.Span
	When         Guard
	Terms        []Term
	Lower, Upper float64
}

// A Block is a few rows that are written once, over slots, and hold for each of Count instances.
//
// In their bodies, variable s of the graph is the instance's column s if s < Slots,
// and otherwise its constant s − Slots. The columns of one instance are distinct.
type Block struct {
	Span diag.Span
	When Guard
	Rows []Row

	Count, Slots int
	// Columns has Slots entries for each instance, and Constants an equal number for each.
	Columns   []int32
	Constants []float64
}

// A Row keeps Body between two limits, which may be equal or infinite.
type Row struct {
	Name         string
	Body         Expr
	Lower, Upper float64
}

// Instance returns the columns and the constants of one instance.
func (b *Block) Instance(instance int) (columns []int32, constants []float64) {
	width := len(b.Constants) / b.Count
	return b.Columns[instance*b.Slots:][:b.Slots], b.Constants[instance*width:][:width]
}

// Bodies returns the body of each row.
func (b *Block) Bodies() []Expr {
	bodies := make([]Expr, len(b.Rows))
	for i, row := range b.Rows {
		bodies[i] = row.Body
	}
	return bodies
}

// RowName names a row of one instance. It need be neither unique nor legal in any file format.
func (b *Block) RowName(instance, row int) string {
	if b.Count == 1 {
		return b.Rows[row].Name
	}
	return b.Rows[row].Name + "." + strconv.Itoa(instance+1)
}

// A Disjunction makes exactly one of its options 1 where its guard holds, and none elsewhere.
// What an option holds, inner disjunctions included, is guarded by its column.
type Disjunction struct {
	Name    string
	Span    diag.Span
	When    Guard
	Options []int
}

// A Proposition is a condition that must be true where its guard holds.
type Proposition struct {
	When      Guard
	Condition Condition
}

// Flat reports whether the program is free of disjunctions, logic and guards.
func (p *Program) Flat() bool {
	return len(p.Disjunctions) == 0 && len(p.Logic) == 0 &&
		!slices.ContainsFunc(p.Linear, func(row LinearRow) bool { return row.When != 0 }) &&
		!slices.ContainsFunc(p.Blocks, func(block Block) bool { return block.When != 0 })
}

// RowCount returns the number of rows, counting each instance of a block.
func (p *Program) RowCount() int {
	count := len(p.Linear)
	for _, block := range p.Blocks {
		count += block.Count * len(block.Rows)
	}
	return count
}

// ColumnName names a column. It need be neither unique nor legal in any file format.
func (p *Program) ColumnName(column int) string {
	f := p.familyOf(column)
	return f.name(column - f.first)
}

// ColumnSpan returns the source that gave rise to a column.
func (p *Program) ColumnSpan(column int) diag.Span { return p.familyOf(column).span }

func (p *Program) familyOf(column int) family {
	return p.families[sort.Search(len(p.families), func(i int) bool { return p.families[i].first > column })-1]
}

// Size counts the program's columns and rows.
func (p *Program) Size() *Size {
	size := &Size{Variables: len(p.Columns), Constraints: p.RowCount()}
	for _, column := range p.Columns {
		if column.Integer {
			size.Integers++
		}
	}
	return size
}
