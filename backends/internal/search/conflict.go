package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A sourceLine is where rows or bounds were written.
type sourceLine struct {
	file *diag.File
	line int
}

func lineOf(span diag.Span) sourceLine {
	line, _ := span.Position()
	return sourceLine{span.File(), line}
}

// Conflict returns, for a program that is proven infeasible, source lines whose rows and bounds cannot all hold,
// and without any one of which that is no longer proven. Choices always hold, and are not listed.
func (s Searcher) Conflict(ctx context.Context, p *ir.Program) []diag.Span {
	needed := suspects(p)
	// Whole runs of lines go at once, so a few culprits among many take few solves.
	for run := (len(needed) + 1) / 2; run >= 1; run /= 2 {
		for at := 0; at < len(needed) && ctx.Err() == nil; {
			rest := slices.Concat(needed[:at], needed[min(at+run, len(needed)):])
			if s.Refutes(ctx, keepOnly(p, rest)) {
				needed = rest
			} else {
				at += run
			}
		}
	}
	return needed
}

// DescribeConflict names the lines of a conflict in a message.
func DescribeConflict(spans []diag.Span) string {
	var lines []string
	for _, span := range spans {
		line, _ := span.Position()
		lines = append(lines, fmt.Sprintf("%s:%d", span.File().Name(), line))
	}
	return "these lines cannot all hold: " + strings.Join(lines, ", ")
}

func isBinary(column ir.Column) bool { return column.Integer && column.Lower == 0 && column.Upper == 1 }

func isChoice(p *ir.Program, row ir.LinearRow) bool {
	return slices.ContainsFunc(p.Disjunctions, func(disjunction ir.Disjunction) bool {
		return disjunction.Span == row.Span && disjunction.Name == row.Name
	})
}

func cover(a, b diag.Span) diag.Span {
	aStart, aEnd := a.Offsets()
	bStart, bEnd := b.Offsets()
	return a.File().Span(min(aStart, bStart), max(aEnd, bEnd))
}

// suspects returns a span for each line that limits the program, in order.
func suspects(p *ir.Program) []diag.Span {
	var spans []diag.Span
	places := map[sourceLine]int{}
	add := func(span diag.Span) {
		if at, seen := places[lineOf(span)]; seen {
			spans[at] = cover(spans[at], span)
		} else if span.File() != nil {
			places[lineOf(span)], spans = len(spans), append(spans, span)
		}
	}
	for _, row := range p.Linear {
		if !isChoice(p, row) {
			add(row.Span)
		}
	}
	for _, block := range p.Blocks {
		add(block.Span)
	}
	for i, column := range p.Columns {
		if !isBinary(column) {
			add(p.ColumnSpan(i))
		}
	}
	slices.SortStableFunc(spans, func(a, b diag.Span) int {
		return cmp.Or(cmp.Compare(a.File().Name(), b.File().Name()), cmp.Compare(lineOf(a).line, lineOf(b).line))
	})
	return spans
}

// keepOnly returns the program without the rows and bounds of other lines.
func keepOnly(p *ir.Program, spans []diag.Span) *ir.Program {
	kept := map[sourceLine]bool{{}: true}
	for _, span := range spans {
		kept[lineOf(span)] = true
	}
	part := p.Clone()
	part.Linear = slices.DeleteFunc(part.Linear, func(row ir.LinearRow) bool { return !kept[lineOf(row.Span)] && !isChoice(p, row) })
	part.Blocks = slices.DeleteFunc(part.Blocks, func(block ir.Block) bool { return !kept[lineOf(block.Span)] })
	for i, column := range part.Columns {
		if !isBinary(column) && !kept[lineOf(p.ColumnSpan(i))] {
			part.Columns[i].Lower, part.Columns[i].Upper = math.Inf(-1), math.Inf(1)
		}
	}
	return part
}
