package region

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// growsWithoutEnd reports whether it can prove that a long enough PFR takes an expression beyond any limit:
// the expression always rises at some least rate, and nothing stops the PFR.
func (e *engine) growsWithoutEnd(ctx context.Context, expr ir.Expr) bool {
	study, g := e.system.Study, e.system.Graph
	if len(study.Always) > 0 {
		return false
	}
	rates := make([]ir.Expr, study.Kinetics.Width())
	for _, q := range e.system.Quantities {
		for j, term := range e.system.Terms {
			amount := 0.0
			for i, slope := range q.Slopes {
				amount += slope * term.Direction[i]
			}
			rates[q.Variable] = g.Add(rates[q.Variable], g.Scale(amount, study.Space.Terms[j].Rate))
		}
	}
	var fall ir.Expr
	for _, partial := range g.Gradient(expr) {
		fall = g.Sub(fall, g.Mul(partial.Expr, rates[partial.Variable]))
	}
	if ctx.Err() != nil || !(e.highest(fall) < 0) {
		return false
	}
	simulator, err := simulate.New(study)
	for species := range study.Kinetics.Species {
		if err != nil || simulator.MayRunOut(species) {
			return false
		}
	}
	return e.staysDefined(expr)
}

// staysDefined reports whether the expression and every rate, of whatever species, are proven to have a value in
// every stream, and the rates a bounded one. Then no PFR ends in a pole or under a root.
func (e *engine) staysDefined(expr ir.Expr) bool {
	g, ranges := e.system.Graph, e.rows().Ranges()
	_, defined := prove.Enclose(g, expr, ranges)
	return defined && !slices.ContainsFunc(e.system.Study.Kinetics.Terms, func(term ir.RateTerm) bool {
		rate, defined := prove.Enclose(g, term.Rate, ranges)
		return !defined || !(rate.Abs().Hi < math.Inf(1))
	})
}

// highest returns a rough but proven bound on an expression over the outer bound.
func (e *engine) highest(expr ir.Expr) float64 {
	return prove.NewSearch(prove.NewTerms(e.system, []ir.Expr{expr})).Maximize(&prove.Problem{
		Rows: e.rows(), Objective: prove.Sum{{Factor: interval.Point(1)}}, Floor: math.Inf(-1),
		RelativeSlack: 0.5, MaxBoxes: 200,
	}).Bound
}
