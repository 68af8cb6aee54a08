package linear

import (
	"context"
	"math"

	"github.com/rxn-lang/rxn/solver/lp"
)

// settle finds out whether a scaled program is optimal, infeasible or unbounded.
// The point is the optimum, or holds in Y the proof of infeasibility.
func settle(ctx context.Context, method Method, p *Program, guess *Point) (lp.Status, Point) {
	point := method(ctx, p, guess)
	if p.IsOptimal(point) {
		return lp.Optimal, point
	}
	if proof := p.Refutation(point.Y); proof != nil {
		return lp.Infeasible, Point{Y: proof}
	}
	if ctx.Err() != nil {
		return lp.Stopped, Point{}
	}
	if guess != nil {
		return settle(ctx, method, p, nil)
	}
	return diagnose(ctx, method, p)
}

// diagnose seeks a certificate through two programs that always have an optimum.
func diagnose(ctx context.Context, method Method, p *Program) (lp.Status, Point) {
	nearest := method(ctx, p.elastic(), nil)
	if proof := p.Refutation(nearest.Y); proof != nil {
		return lp.Infeasible, Point{Y: proof}
	}
	nearest.X = nearest.X[:min(len(nearest.X), len(p.Cost))]
	if p.tidy(nearest); p.isFeasible(nearest.X) {
		cone := p.recession()
		steepest := method(ctx, cone, nil)
		if cone.tidy(steepest); cleaned(steepest.X, p.isRay) != nil {
			return lp.Unbounded, Point{}
		}
	}
	if ctx.Err() != nil {
		return lp.Stopped, Point{}
	}
	return lp.Failed, Point{}
}

// elastic gives the program that minimises the sum of the rows' violations.
func (p *Program) elastic() *Program {
	q := p.Clone()
	clear(q.Cost)
	for i := range q.RowLower {
		for _, sign := range []float64{1, -1} {
			if isFinite(cheapestEnd(sign, q.RowLower[i], q.RowUpper[i])) {
				q.Row, q.Value = append(q.Row, int32(i)), append(q.Value, sign)
				q.closeColumn(1, 0, math.Inf(1))
				q.costUnits = append(q.costUnits, 1)
			}
		}
	}
	return q
}

// recession gives the program over the directions, within the unit box, that no bound ever stops.
func (p *Program) recession() *Program {
	q := p.Clone()
	for _, bounds := range [][]float64{q.Lower, q.Upper, q.RowLower, q.RowUpper} {
		for k, bound := range bounds {
			if isFinite(bound) {
				bounds[k] = 0
			}
		}
	}
	for j := range q.Cost {
		q.Lower[j], q.Upper[j] = max(q.Lower[j], -1), min(q.Upper[j], 1)
	}
	return q
}
