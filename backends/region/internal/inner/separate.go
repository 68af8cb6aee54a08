package inner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
)

// A Lean is a vector of which a direction may take a multiple within limits, at a price for each unit.
type Lean struct {
	Vector              []float64
	Lower, Upper, Price float64
}

// A Separation is a direction, with how far a point lies beyond the cloud along it, less the price of its leans.
type Separation struct {
	Direction []float64
	Depth     float64
	// Nearest is the mixture of the cloud's points that stands in the way of a greater depth.
	Nearest *Point
}

// Separate returns the direction, of all sums of the fixed vector and the leans, in which x lies furthest beyond
// the cloud. It is a linear program in the leans' multiples, whose multipliers are the shares of the mixture.
func (c *Cloud) Separate(x, fixed []float64, leans []Lean) Separation {
	// The last variable is the depth.
	program, objective := prove.NewProgram(len(leans)+1), make([]float64, len(leans)+1)
	for j, lean := range leans {
		program.Lower[j], program.Upper[j], objective[j] = lean.Lower, lean.Upper, -lean.Price
	}
	program.Lower[len(leans)], program.Upper[len(leans)], objective[len(leans)] = -Huge, Huge, 1
	offset, row, units := make([]float64, len(x)), make([]float64, len(leans)+1), make([]float64, len(c.Points))
	for i, p := range c.Points {
		floats.SubTo(offset, p.X, x)
		for j, lean := range leans {
			row[j] = floats.Dot(lean.Vector, offset)
		}
		row[len(leans)] = 1
		units[i] = floats.Norm(row, math.Inf(1))
		program.Add(floats.ScaleTo(row, 1/units[i], row), -floats.Dot(fixed, offset)/units[i])
	}
	program.Maximize(objective)
	s := Separation{Direction: slices.Clone(fixed), Depth: floats.Dot(objective, program.Point), Nearest: c.Points[0]}
	for j, lean := range leans {
		floats.AddScaled(s.Direction, program.Point[j], lean.Vector)
	}
	total := 0.0
	for _, multiplier := range program.Multipliers {
		share := multiplier.Value / units[multiplier.Row]
		total += share
		s.Nearest = Mix(s.Nearest, c.Points[multiplier.Row], share/total)
	}
	return s
}
