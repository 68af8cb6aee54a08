package report

import (
	"maps"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// A Cell is one number of a result, in the unit that the model prefers, as a cell of a table.
type Cell struct {
	Heading string
	// Value is nil for a figure that this result lacks, though its study may have it.
	Value *float64
}

// Cells returns a result's values: its objective or its region's volume first, then its other own figures,
// and then the study's variables.
func Cells(result *ir.Result) []Cell {
	study := result.Study
	unitOf, listed := valueUnits(study), map[string]bool{}
	var cells []Cell
	add := func(name string, expected bool) {
		value, has := result.Values[name]
		if listed[name] || !has && !expected {
			return
		}
		listed[name] = true
		cell := Cell{Heading: Heading(name, unitOf[name])}
		if short, isFigure := strings.CutPrefix(name, figurePrefix); isFigure && !declares(study, short) {
			cell.Heading = Heading(short, unitOf[name])
		}
		if shown := unitOf[name].Show(value); has {
			cell.Value = ifFinite(&shown)
		}
		cells = append(cells, cell)
	}
	optimises, encloses := study.Objective != nil, len(study.Axes) > 0
	add(figurePrefix+"objective", optimises)
	add(figurePrefix+"volume", encloses)
	add(figurePrefix+"bound", optimises)
	add(figurePrefix+"gap", optimises || encloses)
	add(figurePrefix+"reactors", false)
	for _, variable := range study.Variables {
		add(variable.Name, false)
	}
	for _, name := range slices.Sorted(maps.Keys(result.Values)) {
		add(name, false)
	}
	return cells
}
