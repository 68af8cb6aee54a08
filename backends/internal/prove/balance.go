package prove

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// Balance returns the limit that a weighted sum of species sets on the coordinates, if no reaction raises that sum
// and no weight is negative. The sum may hold species that the space leaves out; they can only lower the rest.
func (l *Ledger) Balance(weights []float64) (step Step, holds bool) {
	system := l.system
	if len(weights) != system.Study.Kinetics.Species || !l.neverRises(weights) {
		return Step{}, false
	}
	normal := make([]float64, system.Dimension())
	for i, q := range system.Quantities[:system.Dimension()] {
		if q.IsSpecies {
			normal[i] = weights[q.Variable] * system.Scale[i]
		}
	}
	unit := state.NearestPowerOfTwo(floats.Norm(normal, 2))
	if !(unit > 0 && unit < math.Inf(1)) {
		return Step{}, false
	}
	floats.Scale(1/unit, normal)
	return Step{Halfspace: ir.Halfspace{Normal: normal, Offset: l.mostFed(weights) / unit}, Weights: weights}, true
}

func (l *Ledger) neverRises(weights []float64) bool {
	if slices.ContainsFunc(weights, func(weight float64) bool { return !(weight >= 0 && weight <= heaviest) }) {
		return false
	}
	return !slices.ContainsFunc(l.changes(), func(amounts []float64) bool {
		changes := floats.MulTo(make([]float64, len(amounts)), amounts, weights)
		return !(floats.Sum(changes) <= goal.Rounding*floats.Norm(changes, 1))
	})
}

// mostFed returns the greatest value of a weighted sum of species in any feed.
func (l *Ledger) mostFed(weights []float64) (most float64) {
	for _, feed := range l.system.Study.Kinetics.Feeds {
		most = max(most, floats.Dot(weights, feed.Stream[:len(weights)]))
	}
	return most * (1 + 1e-9) // for the weights' rounding
}

// heaviest limits a balance's weights, the least of which are about 1.
const heaviest = 1e4

// BalanceWeights returns the weights of a sum of species that holds the given variable and never rises, or nil.
func (l *Ledger) BalanceWeights(variable int) []float64 {
	const maxSpecies = 100
	species := l.system.Study.Kinetics.Species
	if variable >= species || species > maxSpecies {
		return nil
	}
	program := NewProgram(species)
	for i := range program.Upper {
		program.Upper[i] = heaviest
	}
	program.Lower[variable] = 1
	for _, amounts := range l.changes() {
		program.Add(amounts, 0)
	}
	program.Maximize(slices.Repeat([]float64{-1}, species))
	weights := program.Point
	for i, weight := range weights {
		weights[i] = min(weight, heaviest)
		if weight < 1e-9 {
			weights[i] = 0
		}
	}
	if weights[variable] == 0 || !l.neverRises(weights) {
		return nil
	}
	return weights
}

// Ranges encloses each part of a stream within a ledger's rows, be it in the space or not, and each control.
func (r *Rows) Ranges() []interval.Interval {
	l := r.ledger
	ranges := declaredRanges(l.system.Study)
	for variable := range ranges {
		if weights := l.BalanceWeights(variable); weights != nil {
			ranges[variable].Hi = l.mostFed(weights) / weights[variable]
		}
	}
	for _, q := range l.system.Quantities {
		value := offsetOf(&q)
		for i, slope := range q.Slopes {
			if slope != 0 {
				value = value.Add(r.Extent(i).Scale(slope))
			}
		}
		ranges[q.Variable] = ranges[q.Variable].Intersect(value)
	}
	return ranges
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
		if rate, _ := Enclose(study.Graph, term.Rate, ranges); !(rate.Lo >= 0) {
			changes = append(changes, floats.ScaleTo(make([]float64, len(amounts)), -1, amounts))
		}
	}
	return changes
}
