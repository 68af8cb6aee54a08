package outer

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/polytope"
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
		unit := state.NearestPowerOfTwo(length)
		normal := floats.ScaleTo(make([]float64, len(q.Slopes)), -1/unit, q.Slopes)
		limits = append(limits, ir.Halfspace{Normal: normal, Offset: interval.AddUp(q.Offset, q.Rounding) / unit})
	}
	return limits
}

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
			scaled := floats.ScaleTo(make([]float64, dimension), sign/state.NearestPowerOfTwo(length), direction)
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
