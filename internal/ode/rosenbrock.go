package ode

import (
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// The coefficients of Di Marzo's RODAS5, an L-stable, stiffly accurate Rosenbrock pair of orders 5 and 4, in the form
//
//	(I/(γh) − J) uᵢ = f(y + Σ aᵢⱼ uⱼ) + Σ cᵢⱼ uⱼ / h.
//
// Each of the last three stages is added whole to its own argument, and the last is the error.
const rodasGamma = 0.19

var (
	rodasA = [][]float64{
		{2},
		{3.040894194418781, 1.041747909077569},
		{2.576417536461461, 1.622083060776640, -0.9089668560264532},
		{2.760842080225597, 1.446624659844071, -0.3036980084553738, 0.2877498600325443},
		{-14.09640773051259, 6.925207756232704, -41.47510893210728, 2.343771018586405, 24.13215229196062},
	}
	rodasC = [][]float64{
		{},
		{-10.31323885133993},
		{-21.04823117650003, -7.234992135176716},
		{32.22751541853323, -4.943732386540191, 19.44922031041879},
		{-20.69865579590063, -8.816374604402768, 1.260436877740897, -0.7495647613787146},
		{-46.22004352711257, -17.49534862857472, -289.6389582892057, 93.60855400400906, 318.3822534212147},
		{34.20013733472935, -14.15535402717690, 57.82335640988400, 25.83362985412365, 1.408950972071624, -6.551835421242162},
		{42.57076742291101, -13.80770672017997, 93.98938432427124, 18.77919633714503, -31.58359187223370, -6.685968952921985, -5.810979938412932},
	}
)

// rounding is the relative error of a short sum of products.
const rounding = 0x1p-50

func (b *builder) rosenbrock() []ir.Expr {
	n, one := b.system.states, b.Const(1)
	entries, jacobian := tape.Jacobian(b.Graph, b.system.rates, upTo(n))
	jacobian = b.clamp(jacobian)
	perSize := b.Div(one, *b.in.size)
	shift := b.Scale(1/rodasGamma, perSize)
	matrix, noise := newMatrix(n, shift), make([]ir.Expr, n)
	var trace ir.Expr
	for k, entry := range entries {
		e := b.Neg(jacobian[k])
		if entry.Row == entry.Column {
			// In a very long step the shift is lost to rounding, and a conservation law would leave a pivot of 0.
			e = b.Add(e, b.max(shift, b.Scale(rounding, b.abs(jacobian[k]))))
			trace = b.Add(trace, b.abs(jacobian[k]))
		}
		matrix.set(entry.Row, entry.Column, e)
		noise[entry.Row] = b.Add(noise[entry.Row], b.abs(b.Mul(jacobian[k], b.in.state[entry.Column])))
	}
	diagonal := matrix.diagonal()
	factors := matrix.factor(b.Graph)

	noise = b.combine(nil, one, []float64{rounding}, [][]ir.Expr{noise})
	laws := conservationLaws(b.Graph, b.system.rates[:b.system.givenStates])
	var stages [][]ir.Expr
	state, slope := b.in.state, b.in.slope
	for i, c := range rodasC {
		stages = append(stages, factors.solve(b.Graph, b.combine(b.conserve(laws, slope, noise), perSize, c, stages)))
		if i < len(rodasA) {
			state = b.combine(b.in.state, one, rodasA[i], stages)
		} else {
			state = b.combine(state, one, []float64{1}, stages[i:])
		}
		slope = b.at(state, b.rates)
	}

	out := b.arrive(state, noise)
	// Roots are cheaper than a power, and 3/16 is near enough to 1/5.
	eighthRoot := b.sqrt(b.sqrt(b.sqrt(b.sqrt(b.squaredNorm(stages[len(stages)-1], b.weights(state))))))
	*out.growth = b.Div(one, b.Mul(eighthRoot, b.sqrt(eighthRoot)))
	*out.stiffness = b.Mul(*b.in.size, trace)
	for _, p := range factors {
		*out.cancellation = b.max(*out.cancellation, b.abs(b.Mul(diagonal[p.index], p.inverse)))
	}
	return out.all
}
