package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// An input is a quantity or a control that spans a search's boxes, in SI. The first inputs are the
// variables y of the linear programs, up to a power of two: the coordinates, then the controls.
// The others are the dependents that a term reads, and the variables of a [lifting].
type input struct {
	state.Quantity
	limits interval.Interval
	// unit is the power of two that takes the input to about the size of the region.
	unit float64
	// reach is the number of variables up to the last one that the input depends on.
	reach int
}

// measure sets the unit and the reach from the slopes.
func (in *input) measure(limits interval.Interval) {
	size := greatestSize(in.Slopes)
	if size == 0 {
		limits, size = interval.Point(in.Offset), 1
	}
	in.limits, in.unit, in.reach = limits, powerOfTwo(size), len(in.Slopes)
	for in.reach > 0 && in.Slopes[in.reach-1] == 0 {
		in.reach--
	}
}

// inUnits encloses a range of a coordinate or a control as one of its variable y.
func (in *input) inUnits(side interval.Interval) interval.Interval { return side.Scale(1 / in.unit) }

// Terms are expressions, compiled for their envelopes, from which a search's functions are summed.
type Terms struct {
	*factorable
	inputs []input
	// variables counts the coordinates and the controls, and count the terms.
	coordinates, variables, count int
	// values gives the terms. slopes gives their derivatives, then what must not be 0
	// and what must not be negative for them to be continuous.
	values, slopes *tape.Tape
	// derivativesOf[j] to derivativesOf[j+1] are term j's derivatives, and byInput says by which input.
	derivativesOf, byInput []int
	divisors, radicands    int
}

// NewTerms compiles expressions of the system's graph.
func NewTerms(system *state.System, exprs []ir.Expr) *Terms {
	return (&lifting{system: system}).compile(exprs)
}

// compile takes expressions that may read the lifting's variables.
func (l *lifting) compile(exprs []ir.Expr) *Terms {
	system, g := l.system, l.system.Graph
	t := &Terms{
		coordinates: system.Dimension(), variables: system.Dimension() + len(system.Controls), count: len(exprs),
	}
	t.listInputs(system, g.Variables(exprs...))
	for _, q := range l.sums {
		t.add(q, l.ranges[q.Variable])
	}
	variables := make([]int, len(t.inputs))
	for k, in := range t.inputs {
		variables[k] = in.Variable
	}
	entries, derivatives := tape.Jacobian(g, exprs, variables)
	t.derivativesOf = make([]int, len(exprs)+1)
	for _, entry := range entries {
		t.derivativesOf[entry.Row+1]++
		t.byInput = append(t.byInput, entry.Column)
	}
	for j := range exprs {
		t.derivativesOf[j+1] += t.derivativesOf[j]
	}
	divisors, radicands := hazards(g, exprs)
	t.divisors, t.radicands = len(divisors), len(radicands)
	t.values = tape.Compile(g, variables, exprs)
	t.slopes = tape.Compile(g, variables, slices.Concat(derivatives, divisors, radicands))
	t.factorable = newFactorable(g, exprs, variables)
	return t
}

func (t *Terms) add(q state.Quantity, limits interval.Interval) {
	in := input{Quantity: q}
	in.Slopes = append(slices.Clone(q.Slopes), make([]float64, t.variables-len(q.Slopes))...)
	in.measure(limits)
	t.inputs = append(t.inputs, in)
}

// withOwnInputs returns a copy whose inputs may be changed.
func (t *Terms) withOwnInputs() *Terms {
	own := *t
	own.inputs = slices.Clone(t.inputs)
	for k := range own.inputs {
		own.inputs[k].Slopes = slices.Clone(own.inputs[k].Slopes)
	}
	return &own
}

// offsetOf encloses what a quantity is beyond its slopes times the point.
func offsetOf(q *state.Quantity) interval.Interval {
	return interval.Point(q.Offset).Add(interval.Interval{Lo: -q.Rounding, Hi: q.Rounding})
}

// limitsOf returns what is known of a quantity before any row.
func limitsOf(system *state.System, q *state.Quantity) interval.Interval {
	limits := interval.Entire()
	if q.IsSpecies || q.Variable == system.Study.Kinetics.Tau() {
		limits.Lo = 0
	}
	return limits
}

func (t *Terms) listInputs(system *state.System, read []int) {
	for _, q := range system.Quantities[:system.Dimension()] {
		t.add(q, limitsOf(system, &q))
	}
	for k, variable := range system.Controls {
		lower, upper := system.ControlRange(k)
		slopes := make([]float64, t.variables)
		slopes[system.Dimension()+k] = powerOfTwo(upper - lower)
		t.add(state.Quantity{Variable: variable, Slopes: slopes}, interval.Interval{Lo: lower, Hi: upper})
	}
	for _, q := range system.Quantities[system.Dimension():] {
		if slices.Contains(read, q.Variable) {
			t.add(q, limitsOf(system, &q))
		}
	}
}

// powerOfTwo returns the greatest power of two that is not above a positive number, and otherwise ½.
func powerOfTwo(value float64) float64 {
	_, exponent := math.Frexp(value)
	return math.Ldexp(0.5, exponent)
}

// hazards returns the operands at whose zeros the expressions can jump, and those below whose zeros they end.
func hazards(g *ir.Graph, exprs []ir.Expr) (divisors, radicands []ir.Expr) {
	for _, e := range g.Reachable(exprs...) {
		op, left, right := g.Node(e)
		exponent, constant := g.ConstValue(right)
		if op == ir.OpDiv {
			divisors = append(divisors, right)
		}
		if op == ir.OpLn || op == ir.OpStep || op == ir.OpPow && (!constant || exponent < 0) {
			divisors = append(divisors, left)
		}
		if op == ir.OpLn || op == ir.OpSqrt || op == ir.OpPow && (!constant || exponent != math.Trunc(exponent)) {
			radicands = append(radicands, left)
		}
	}
	return divisors, radicands
}

// Enclose bounds an expression over a range for each of the graph's first variables.
// It also reports whether the expression is proven to have a value throughout.
func Enclose(g *ir.Graph, e ir.Expr, ranges []interval.Interval) (bounds interval.Interval, defined bool) {
	divisors, radicands := hazards(g, []ir.Expr{e})
	values := make([]interval.Interval, 1+len(divisors)+len(radicands))
	tape.Compile(g, tape.First(len(ranges)), slices.Concat([]ir.Expr{e}, divisors, radicands)).Interval().Eval(ranges, values)
	return values[0], isContinuous(values[1:], len(divisors))
}

// isContinuous takes the ranges of the divisors and then of the radicands.
func isContinuous(hazards []interval.Interval, divisors int) bool {
	for i, hazard := range hazards {
		if i < divisors && hazard.Contains(0) || i >= divisors && hazard.Lo < 0 {
			return false
		}
	}
	return true
}

// A Weight is a term's factor in a [Sum]: some number of the interval.
type Weight struct {
	Term   int
	Factor interval.Interval
}

// A Sum is a weighted sum of terms.
type Sum []Weight

func (s Sum) over(terms []interval.Interval) interval.Interval {
	var total interval.Interval
	for _, weight := range s {
		total = total.Add(weight.Factor.Mul(terms[weight.Term]))
	}
	return total
}

func (s Sum) at(terms []float64) float64 {
	total := 0.0
	for _, weight := range s {
		total += weight.Factor.Lo * terms[weight.Term]
	}
	return total
}
