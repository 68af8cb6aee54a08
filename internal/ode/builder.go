package ode

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
)

// A builder writes one step of a method as expressions of the step's inputs.
type builder struct {
	*ir.Graph
	system *equations
	in     stepInputs[ir.Expr]
	rates  []ir.Expr // clamped
}

func newBuilder(e *equations) *builder {
	b := &builder{Graph: e.graph.Clone(), system: e}
	inputs := make([]ir.Expr, e.inputs())
	for i := range inputs {
		inputs[i] = b.Var(i)
	}
	b.in = splitInputs(e, inputs)
	b.rates = b.clamp(e.rates)
	return b
}

func (b *builder) abs(e ir.Expr) ir.Expr    { return b.Apply(ir.OpAbs, e, 0) }
func (b *builder) sqrt(e ir.Expr) ir.Expr   { return b.Apply(ir.OpSqrt, e, 0) }
func (b *builder) max(x, y ir.Expr) ir.Expr { return b.Apply(ir.OpMax, x, y) }

// at returns the expressions at another state.
func (b *builder) at(state, exprs []ir.Expr) []ir.Expr {
	return b.Import(b.Graph, func(variable int) ir.Expr {
		if variable < len(state) {
			return state[variable]
		}
		return b.Var(variable)
	}, exprs...)
}

// combine returns base + factor · Σ weights[j] · vectors[j]. A nil base is 0.
func (b *builder) combine(base []ir.Expr, factor ir.Expr, weights []float64, vectors [][]ir.Expr) []ir.Expr {
	result := make([]ir.Expr, b.system.states)
	copy(result, base)
	for i := range result {
		var sum ir.Expr
		for j, weight := range weights {
			sum = b.Add(sum, b.Scale(weight, vectors[j][i]))
		}
		result[i] = b.Add(result[i], b.Mul(factor, sum))
	}
	return result
}

// weights returns one over the tolerance of each state, for a step that ends at the given one.
func (b *builder) weights(end []ir.Expr) []ir.Expr {
	weights := make([]ir.Expr, len(end))
	for i := range end {
		size := b.max(b.abs(b.in.state[i]), b.abs(end[i]))
		weights[i] = b.Div(b.Const(1), b.Add(b.in.absTol[i], b.Mul(*b.in.relTol, size)))
	}
	return weights
}

// squaredNorm returns the weighted sum of squares, kept above 0 so that it can divide.
func (b *builder) squaredNorm(vector, weights []ir.Expr) ir.Expr {
	sum := b.Const(1e-300)
	for i, e := range vector {
		sum = b.Add(sum, b.Pow(b.Mul(e, weights[i]), b.Const(2)))
	}
	return sum
}

// arrive returns the outputs that every method has for the state that it reaches.
// noise, if not nil, is the rounding error of each rate.
func (b *builder) arrive(state, noise []ir.Expr) stepOutputs[ir.Expr] {
	out := splitOutputs(b.system, make([]ir.Expr, b.system.outputs()))
	copy(out.state, state)
	for i, guard := range b.system.guards {
		out.guards[i] = guard.Expr
		for _, partial := range b.Gradient(guard.Expr) {
			if partial.Variable < len(state) {
				out.guardSlopes[i] = b.Add(out.guardSlopes[i], b.Mul(partial.Expr, b.rates[partial.Variable]))
			}
		}
	}
	copy(out.slope, b.rates)
	ofState := out.all[len(state):]
	copy(ofState, b.at(state, ofState))
	for i, weight := range b.weights(state) {
		if excess := b.abs(out.slope[i]); !b.system.isClock[i] {
			if noise != nil {
				// A state that is smaller than its tolerance can keep a slope that the steps never follow.
				followed := b.Div(b.abs(b.Sub(state[i], b.in.state[i])), *b.in.size)
				excess = b.Sub(b.Apply(ir.OpMin, excess, followed), noise[i])
			}
			*out.unrest = b.max(*out.unrest, b.Mul(excess, weight))
		}
	}
	return out
}

func (b *builder) stay() []ir.Expr {
	out := b.arrive(b.in.state, nil)
	*out.growth = b.Const(math.Inf(1))
	return out.all
}
