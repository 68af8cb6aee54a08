package outer

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// balanceOn returns the limit that a sum of species which never rises sets on a coordinate, if there is one.
// The sum may hold species that the space leaves out; they can only lower the rest.
func (b *Bound) balanceOn(coordinate int) (ir.Halfspace, bool) {
	system := b.system
	weights, most := b.balanceOf(system.Quantities[coordinate].Variable)
	if weights == nil {
		return ir.Halfspace{}, false
	}
	limit := ir.Halfspace{Normal: make([]float64, system.Dimension())}
	for i, q := range system.Quantities[:system.Dimension()] {
		if q.IsSpecies {
			limit.Normal[i] = weights[q.Variable] * system.Scale[i]
		}
	}
	unit := state.NearestPowerOfTwo(floats.Norm(limit.Normal, 2))
	limit.Offset = most / unit
	floats.Scale(1/unit, limit.Normal)
	return limit, true
}

// balanceOf returns the weights of a sum of species that holds the given variable and never rises, or nil, and its greatest value.
func (b *Bound) balanceOf(variable int) (weights []float64, most float64) {
	const maxSpecies = 100
	kinetics := b.system.Study.Kinetics
	if variable >= kinetics.Species || kinetics.Species > maxSpecies {
		return nil, 0
	}
	if weights = neverRising(b.changes(), variable); weights == nil {
		return nil, 0
	}
	for _, feed := range kinetics.Feeds {
		most = max(most, floats.Dot(weights, feed.Stream[:kinetics.Species]))
	}
	return weights, most * (1 + 1e-9) // for the weights' rounding
}

// declaredRanges returns the values that each part of a stream and each control can have in any model.
func declaredRanges(study *ir.Study) (ranges []interval.Interval) {
	for _, declared := range study.Variables[:study.Kinetics.Width()+study.Kinetics.Controls] {
		limits := interval.Entire()
		switch declared.Kind {
		case ir.Species, ir.Tau:
			limits.Lo = 0
		case ir.Control:
			limits = interval.Interval{Lo: declared.Lower, Hi: declared.Upper}
		}
		ranges = append(ranges, limits)
	}
	return ranges
}

// possibleChanges returns how each term changes the species, and the opposite too unless its rate is never negative.
func possibleChanges(study *ir.Study) (changes [][]float64) {
	kinetics, ranges := study.Kinetics, declaredRanges(study)
	for _, term := range kinetics.Terms {
		amounts := make([]float64, kinetics.Width())
		for _, change := range term.Changes {
			amounts[change.Variable] = change.Amount
		}
		amounts = amounts[:kinetics.Species]
		changes = append(changes, amounts)
		if rate, _ := prove.Enclose(study.Graph, term.Rate, ranges); !(rate.Lo >= 0) {
			changes = append(changes, floats.ScaleTo(make([]float64, len(amounts)), -1, amounts))
		}
	}
	return changes
}

// neverRising returns weights, none negative and the given species' positive, whose sum no change raises, or nil.
func neverRising(reactions [][]float64, species int) []float64 {
	const heaviest = 1e4
	program := prove.NewProgram(len(reactions[0]))
	for i := range program.Upper {
		program.Upper[i] = heaviest
	}
	program.Lower[species] = 1
	for _, amounts := range reactions {
		program.Add(amounts, 0)
	}
	program.Maximize(slices.Repeat([]float64{-1}, len(program.Upper)))
	weights := program.Point
	for i, weight := range weights {
		if weight < 1e-9 {
			weights[i] = 0
		}
	}
	for _, amounts := range reactions {
		changes := floats.MulTo(make([]float64, len(amounts)), amounts, weights)
		if !(floats.Sum(changes) <= 1e-13*floats.Norm(changes, 1)) {
			return nil
		}
	}
	if weights[species] == 0 {
		return nil
	}
	return weights
}
