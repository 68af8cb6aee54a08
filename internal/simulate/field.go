package simulate

import (
	"math"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A Field evaluates expressions of a state and of controls, with their derivatives. It is not safe for concurrent use.
type Field struct {
	plain, derived *tape.Scalar
	entries        []tape.Entry
	point, out     []float64
	size           int
}

// NewField takes expressions of the first variables of g, to which it adds.
func NewField(g *ir.Graph, exprs []ir.Expr, variables int) *Field {
	inputs := tape.First(variables)
	entries, derivatives := tape.Jacobian(g, exprs, inputs)
	return &Field{
		plain:   tape.Compile(g, inputs, exprs).Scalar(),
		derived: tape.Compile(g, inputs, append(exprs[:len(exprs):len(exprs)], derivatives...)).Scalar(),
		entries: entries, point: make([]float64, variables), out: make([]float64, len(exprs)+len(entries)), size: len(exprs),
	}
}

// Values returns the expressions' values, which last until the next call.
func (f *Field) Values(state, controls []float64) []float64 {
	copy(f.point[copy(f.point, state):], controls)
	f.plain.Eval(f.point, f.out[:f.size])
	return f.out[:f.size]
}

// Derivatives is like Values, and also returns the derivatives that are not identically 0.
// Their columns count the state's variables, then the controls.
func (f *Field) Derivatives(state, controls []float64) (values []float64, entries []tape.Entry, derivatives []float64) {
	copy(f.point[copy(f.point, state):], controls)
	f.derived.Eval(f.point, f.out)
	return f.out[:f.size], f.entries, f.out[f.size:]
}

// Balance returns the equations inlet − c + tau · r(c) = 0 of a CSTR, for a field of rates.
func (f *Field) Balance(inlet, controls []float64, tau float64) newton.System {
	return func(state, residual, jacobian []float64) bool {
		n := len(state)
		if jacobian == nil {
			f.Values(state, controls)
		} else {
			_, entries, derivatives := f.Derivatives(state, controls)
			for k, entry := range entries {
				if entry.Column < n {
					jacobian[entry.Row*n+entry.Column] = tau * derivatives[k]
				}
			}
			for i := range n {
				jacobian[i*n+i]--
			}
		}
		sum := 0.0
		for i := range n {
			residual[i] = inlet[i] - state[i] + tau*f.out[i]
			sum += residual[i]
		}
		return math.Abs(sum) < math.Inf(1)
	}
}

// trace is the share of its typical size below which a species counts as all but gone.
const trace = 1e-12

// Continued rewrites expressions of a study so that they survive a species at or just below 0. Powers and
// logarithms read it as no less than a trace. Below a trace a root falls linearly, through 0, which
// keeps its derivative finite and draws an integrator that overshoots back to 0 without chatter.
func Continued(g *ir.Graph, study *ir.Study, exprs []ir.Expr) []ir.Expr {
	plain, floored, typical := map[ir.Expr]ir.Expr{}, map[ir.Expr]ir.Expr{}, goal.Typical(study)
	for _, e := range g.Reachable(exprs...) {
		op, left, right := g.Node(e)
		if op.Arity() == 0 {
			plain[e], floored[e] = e, e
			if variable, ok := g.VarIndex(e); ok && variable < study.Kinetics.Species {
				floored[e] = g.Apply(ir.OpMax, e, g.Const(trace*typical[variable]))
			}
			continue
		}
		floored[e] = g.Apply(op, floored[left], floored[right])
		exponent, fixed := g.ConstValue(right)
		if op == ir.OpSqrt {
			exponent = 0.5
		}
		switch inner, _, _ := g.Node(left); {
		case op != ir.OpSqrt && op != ir.OpLn && (op != ir.OpPow || fixed && exponent == math.Round(exponent)):
			plain[e] = g.Apply(op, plain[left], plain[right])
		case exponent > 0 && floored[left] != left && (inner == ir.OpVar || inner == ir.OpMul || inner == ir.OpDiv):
			plain[e] = g.Mul(plain[left], g.Pow(floored[left], g.Const(exponent-1)))
		default:
			plain[e] = floored[e]
		}
	}
	continued := make([]ir.Expr, len(exprs))
	for i, e := range exprs {
		continued[i] = plain[e]
	}
	return continued
}

// domain returns all values that a stream and the controls can take.
func domain(study *ir.Study) []interval.Interval {
	k := study.Kinetics
	box := make([]interval.Interval, k.Width()+k.Controls)
	for i := range box {
		switch {
		case i < k.Species, i == k.Tau():
			box[i] = interval.Interval{Hi: math.Inf(1)}
		case i < k.Width():
			box[i] = interval.Entire()
		default:
			box[i] = interval.Interval{Lo: study.Variables[i].Lower, Hi: study.Variables[i].Upper}
		}
	}
	return box
}

// lastingSpecies marks the species whose rate is provably not negative where they are absent.
func lastingSpecies(study *ir.Study, g *ir.Graph, rates []ir.Expr) []bool {
	box, lasting := domain(study), make([]bool, len(rates))
	machine, enclosures := tape.Compile(g, tape.First(len(box)), rates).Interval(), make([]interval.Interval, len(rates))
	for i := range study.Kinetics.Species {
		box[i].Hi = 0
		machine.Eval(box, enclosures)
		box[i].Hi, lasting[i] = math.Inf(1), enclosures[i].Lo >= 0
	}
	return lasting
}
