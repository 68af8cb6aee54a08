// Package mehrotra solves linear programs by Mehrotra's predictor-corrector interior-point method.
package mehrotra

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/internal/linear"
)

// Solve is the method, as package linear defines one.
//
// The iterates end in the middle of the optimal face. A second solve, on that face and with
// arbitrary costs, moves to a vertex, where as few columns as may be are off their bounds.
func Solve(ctx context.Context, p *linear.Program, guess *linear.Point) linear.Point {
	centre, face := optimize(ctx, p, guess)
	if face == nil {
		return centre
	}
	random := rand.New(rand.NewPCG(1, 1))
	for j := range face.Cost {
		face.Cost[j] = 0
		if !math.IsInf(face.Lower[j], 0) {
			face.Cost[j] = 1 + random.Float64()
		} else if !math.IsInf(face.Upper[j], 0) {
			face.Cost[j] = -1 - random.Float64()
		}
	}
	corner, vertex := optimize(ctx, face, nil)
	if vertex == nil {
		return centre
	}
	// On the vertex itself nothing is left to choose, and the rows fix the rest to rounding error.
	exact := newPath(vertex).nearest(corner.X)
	for _, x := range [][]float64{exact, corner.X} {
		if point := (linear.Point{X: x, Y: centre.Y}); p.IsOptimal(point) {
			return point
		}
	}
	return centre
}

// optimize follows the central path. If it reaches an optimum, it gives the optimal face too.
func optimize(ctx context.Context, p *linear.Program, guess *linear.Point) (best linear.Point, face *linear.Program) {
	const (
		maxIterations       = 300
		nearlyThere, enough = 1e-7, 1e-13
		largeDuals, endless = 1e3, 1e30
		// How many iterations may pass without halving the error: before an optimum is in hand, and after.
		patience, patienceAfter = 20, 2
	)
	path := newPath(p)
	path.start(guess)
	var optimum *iterate
	least, record, idle := math.Inf(1), math.Inf(1), 0
	for range maxIterations {
		distance := path.measure()
		if idle++; distance < record/2 {
			record, idle = distance, 0
		}
		if distance < min(least, nearlyThere) {
			if point := path.point(); p.IsOptimal(point) {
				best, optimum, least = point, path.clone(), distance
			}
		}
		if least <= enough || idle > patience || optimum != nil && idle >= patienceAfter || !(distance < endless) || ctx.Err() != nil {
			break
		}
		if optimum == nil && floats.Norm(path.y, math.Inf(1)) > largeDuals && p.Refutation(path.point().Y) != nil {
			break
		}
		path.advance()
	}
	if optimum == nil {
		return path.point(), nil
	}
	return best, path.face(optimum)
}
