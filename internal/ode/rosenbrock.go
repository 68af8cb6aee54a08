package ode

import (
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// The coefficients of Steinebach's Rodas5P, an L-stable, stiffly accurate Rosenbrock pair of orders 5 and 4, in the form
//
//	(I/(γh) − J) uᵢ = f(y + Σ aᵢⱼ uⱼ) + Σ cᵢⱼ uⱼ / h.
//
// Each of the last three stages is added whole to its own argument, and the last is the error.
// Unlike RODAS5 it keeps its order for a short-lived species that follows a slow one.
const rodasGamma = 0.21193756319429014

var (
	rodasA = [][]float64{
		{3},
		{2.849394379747939, 0.45842242204463923},
		{-6.954028509809101, 2.489845061869568, -10.358996098473584},
		{2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641},
		{-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946},
	}
	rodasC = [][]float64{
		{},
		{-14.155112264123755},
		{-17.97296035885952, -2.859693295451294},
		{147.12150275711716, -1.41221402718213, 71.68940251302358},
		{165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306},
		{24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471},
		{30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623, -28.087943162872662},
		{37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002, -54.66780262877968, -9.48861652309627},
	}
)

// rounding is the relative error of a short sum of products.
const rounding = 0x1p-50

func (b *builder) rosenbrock() []ir.Expr {
	n, one := b.system.states, b.Const(1)
	entries, jacobian := tape.Jacobian(b.Graph, b.system.rates, tape.First(n))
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
