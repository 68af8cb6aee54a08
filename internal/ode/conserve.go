package ode

import (
	"maps"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// conserve moves each slope, by no more than its rounding error, towards obeying the laws. Beside a fast
// equilibrium those errors are all that is left of the slopes, and a long step would turn them into material.
func (b *builder) conserve(laws []law, slope, noise []ir.Expr) []ir.Expr {
	slope = slices.Clone(slope)
	for _, law := range laws {
		states := slices.Sorted(maps.Keys(law))
		defect, room := ir.Expr(0), b.Const(1e-300)
		for _, i := range states {
			defect = b.Add(defect, b.Scale(law[i], slope[i]))
			room = b.Add(room, b.Scale(math.Abs(law[i]), noise[i]))
		}
		share := b.max(b.Const(-1), b.Apply(ir.OpMin, b.Const(1), b.Div(defect, room)))
		for _, i := range states {
			slope[i] = b.Sub(slope[i], b.Mul(b.Scale(math.Copysign(1, law[i]), share), noise[i]))
		}
	}
	return slope
}
