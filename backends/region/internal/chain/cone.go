package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
)

// A cone is the feeds plus all that the reactions can add to them, each in the directions that its rate allows.
// Its faces are cuts that need no kinetics, such as "no more of A is found in its products than was fed".
// There can be exponentially many, so each is found when a point beyond it gets in the way.
type cone struct {
	system *state.System
	// program has a direction and its level as variables, and rows that keep the cone below that level.
	program   *prove.Program
	objective []float64
	// tried are the faces found so far, proven or not.
	tried [][]float64
}

// faceProgram returns a program in a direction and its level, with rows that keep the feeds below that level.
func faceProgram(system *state.System) *prove.Program {
	n := system.Dimension()
	program := prove.NewProgram(n + 1)
	for i := range n {
		program.Lower[i], program.Upper[i] = -1, 1
	}
	program.Lower[n], program.Upper[n] = -1e9, 1e9
	for _, feed := range system.Feeds {
		program.Add(append(slices.Clone(feed), -1), 0)
	}
	return program
}

func newCone(system *state.System, rows *prove.Rows) *cone {
	n := system.Dimension()
	c := &cone{system: system, program: faceProgram(system), objective: append(make([]float64, n), -1)}
	ranges := rows.Ranges()
	for _, term := range system.Terms {
		rate, _ := prove.Enclose(system.Graph, term.Rate, ranges)
		size := floats.Norm(term.Direction, math.Inf(1))
		for _, sign := range []float64{1, -1} {
			if size > 0 && rate.Scale(sign).Hi > 0 {
				c.program.Add(floats.ScaleTo(make([]float64, n), sign/size, term.Direction), 0)
			}
		}
	}
	return c
}

// faceBefore returns the normal of a face that x lies beyond by more than the least, and that is new, or nil.
func (c *cone) faceBefore(x []float64, least float64) []float64 {
	copy(c.objective, x)
	c.program.Maximize(c.objective)
	if !(floats.Dot(c.objective, c.program.Point) > least) {
		return nil
	}
	normal := c.wholeMultiple(c.program.Point[:len(x)])
	if slices.ContainsFunc(c.tried, func(known []float64) bool { return floats.Distance(known, normal, 1) < 1e-9 }) {
		return nil
	}
	c.tried = append(c.tried, normal)
	return normal
}

// wholeMultiple returns a multiple of the normal that weighs the species by whole numbers, if it finds one.
// A reaction that runs along the face then cancels exactly, as the proof needs it to.
func (c *cone) wholeMultiple(normal []float64) []float64 {
	const maxDenominator, rounding = 360, 1e-9
	weights, least := floats.DivTo(make([]float64, len(normal)), normal, c.system.Scale), math.Inf(1)
	for i, weight := range weights {
		if math.Abs(normal[i]) < rounding {
			weights[i] = 0
		} else {
			least = min(least, math.Abs(weight))
		}
	}
	for multiple := 1.0; multiple <= maxDenominator; multiple++ {
		whole := floats.ScaleTo(make([]float64, len(weights)), multiple/least, weights)
		isFraction := func(w float64) bool { return !(math.Abs(w-math.Round(w)) <= rounding*math.Abs(w)) }
		if slices.ContainsFunc(whole, isFraction) {
			continue
		}
		for i := range whole {
			whole[i] = math.Round(whole[i]) * c.system.Scale[i]
		}
		return floats.ScaleTo(whole, 1/state.NearestPowerOfTwo(length(whole)), whole)
	}
	return slices.Clone(normal)
}

// cutByCone proves a face of the cone that a point lies beyond, and reports whether it did.
func (b *Bound) cutByCone(x []float64) bool {
	const least, fewBoxes = 1e-6, 12
	normal := b.cone.faceBefore(x, least)
	b.work += 20 * len(x) * len(x) * b.cone.program.Rows()
	if normal == nil {
		return b.cutByRates(x)
	}
	cut := prove.Cut{
		Direction: normal, Rows: b.ledger.Rows(b.base...), Floor: b.cutter.FeedLevel(normal),
		Slack: least, MaxBoxes: fewBoxes,
	}
	answer := b.cutter.Outward(&cut)
	if !(answer.Bound < dot(normal, x)) {
		return b.cutByRates(x)
	}
	b.spare = append(b.spare, b.ledger.Add(b.cutter.Step(&cut, answer.Bound)))
	return true
}
