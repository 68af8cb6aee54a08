package outer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// stoichiometricLimits returns the half-spaces in which no species, and no residence time, is negative.
func stoichiometricLimits(system *state.System) []ir.Halfspace {
	var limits []ir.Halfspace
	for _, q := range system.Quantities {
		length := floats.Norm(q.Slopes, 2)
		if length == 0 || !q.IsSpecies && q.Variable != system.Study.Kinetics.Tau() {
			continue
		}
		unit := nearestPowerOfTwo(length)
		normal := floats.ScaleTo(make([]float64, len(q.Slopes)), -1/unit, q.Slopes)
		limits = append(limits, ir.Halfspace{Normal: normal, Offset: interval.AddUp(q.Offset, q.Rounding) / unit})
	}
	return limits
}

func nearestPowerOfTwo(value float64) float64 { return math.Exp2(math.Round(math.Log2(value))) }

// firstDirections returns the axes, the sum of all species, and for each term the directions
// in which it leaves a pair of coordinates level. They are scaled exactly, so that what should cancel does.
func firstDirections(system *state.System) [][]float64 {
	const most = 200
	dimension := system.Dimension()
	var directions [][]float64
	add := func(direction []float64) {
		length := floats.Norm(direction, 2)
		if length == 0 || len(directions) >= most {
			return
		}
		for _, sign := range []float64{1, -1} {
			scaled := floats.ScaleTo(make([]float64, dimension), sign/nearestPowerOfTwo(length), direction)
			if !slices.ContainsFunc(directions, func(known []float64) bool { return slices.Equal(known, scaled) }) {
				directions = append(directions, scaled)
			}
		}
	}
	total := make([]float64, dimension)
	for i, q := range system.Quantities[:dimension] {
		if dimension <= polytope.MaxDimension {
			add(q.Slopes)
		}
		if q.IsSpecies {
			total[i] = system.Scale[i]
		}
	}
	if add(total); dimension > polytope.MaxDimension {
		return directions
	}
	for _, term := range system.Terms {
		for i, used := range term.Direction {
			for k, made := range term.Direction {
				if used < 0 && made > 0 {
					level := make([]float64, dimension)
					level[i], level[k] = 1, -used/made
					add(level)
				}
			}
		}
	}
	return directions
}

// balanceOn returns the limit that a sum of species which never rises sets on a coordinate, if there is one.
// The sum may hold species that the space leaves out; they can only lower the rest.
func balanceOn(system *state.System, coordinate int) (ir.Halfspace, bool) {
	const maxSpecies = 100
	kinetics, variable := system.Study.Kinetics, system.Quantities[coordinate].Variable
	if variable >= kinetics.Species || kinetics.Species > maxSpecies {
		return ir.Halfspace{}, false
	}
	weights := neverRising(possibleChanges(system.Study), variable)
	if weights == nil {
		return ir.Halfspace{}, false
	}
	limit := ir.Halfspace{Normal: make([]float64, system.Dimension())}
	for i, q := range system.Quantities[:system.Dimension()] {
		if q.IsSpecies {
			limit.Normal[i] = weights[q.Variable] * system.Scale[i]
		}
	}
	for _, feed := range kinetics.Feeds {
		limit.Offset = max(limit.Offset, floats.Dot(weights, feed.Stream[:kinetics.Species]))
	}
	// The margin is for the weights' rounding.
	unit := nearestPowerOfTwo(floats.Norm(limit.Normal, 2))
	limit.Offset *= (1 + 1e-9) / unit
	floats.Scale(1/unit, limit.Normal)
	return limit, true
}

// possibleChanges returns how each term changes the species, and the opposite too unless its rate is never negative.
func possibleChanges(study *ir.Study) (changes [][]float64) {
	kinetics := study.Kinetics
	var variables []int
	var ranges []interval.Interval
	for variable, declared := range study.Variables[:kinetics.Width()+kinetics.Controls] {
		limits := interval.Entire()
		switch declared.Kind {
		case ir.Species, ir.Tau:
			limits.Lo = 0
		case ir.Control:
			limits = interval.Interval{Lo: declared.Lower, Hi: declared.Upper}
		}
		variables, ranges = append(variables, variable), append(ranges, limits)
	}
	rate := make([]interval.Interval, 1)
	for _, term := range kinetics.Terms {
		amounts := make([]float64, kinetics.Width())
		for _, change := range term.Changes {
			amounts[change.Variable] = change.Amount
		}
		amounts = amounts[:kinetics.Species]
		changes = append(changes, amounts)
		if tape.Compile(study.Graph, variables, []ir.Expr{term.Rate}).Interval().Eval(ranges, rate); !(rate[0].Lo >= 0) {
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
