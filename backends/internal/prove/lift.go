package prove

import (
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// A lifting gives linear parts of expressions variables of their own, which a search narrows and halves like any input.
//
// In B / (B + C + D + E) it then has two inputs to branch on and not four, and knows that the divisor is not 0
// even though each of its species may be.
type lifting struct {
	system *state.System
	// ranges has what is known of each variable before any row: those of the study, and then the new ones.
	ranges []interval.Interval
	sums   []state.Quantity
}

func newLifting(system *state.System) *lifting {
	count := len(system.Study.Variables)
	l := &lifting{system: system, ranges: slices.Repeat([]interval.Interval{interval.Entire()}, count)}
	for _, q := range system.Quantities {
		l.ranges[q.Variable] = limitsOf(system, &q)
	}
	for k, variable := range system.Controls {
		l.ranges[variable].Lo, l.ranges[variable].Hi = system.ControlRange(k)
	}
	return l
}

// add returns a new variable.
func (l *lifting) add(q state.Quantity, limits interval.Interval) ir.Expr {
	q.Variable = len(l.ranges)
	l.sums, l.ranges = append(l.sums, q), append(l.ranges, limits)
	return l.system.Graph.Var(q.Variable)
}

// A form encloses the slopes of a linear function of the coordinates, and then its constant.
type form []interval.Interval

// add adds a multiple of a quantity.
func (f form) add(factor interval.Interval, q *state.Quantity) {
	for i, slope := range q.Slopes {
		f[i] = f[i].Add(factor.Scale(slope))
	}
	f[len(f)-1] = f[len(f)-1].Add(factor.Mul(offsetOf(q)))
}

// formOf returns the form of an expression, or nil unless that is linear in the quantities.
func (l *lifting) formOf(e ir.Expr) form {
	g, f := l.system.Graph, make(form, l.system.Dimension()+1)
	factors := map[ir.Expr]interval.Interval{e: interval.Point(1)}
	for _, part := range slices.Backward(g.Reachable(e)) {
		if !isLinear(g, part) {
			return nil
		}
		factor := factors[part]
		switch op, left, right := g.Node(part); op {
		case ir.OpConst:
			value, _ := g.ConstValue(part)
			f.add(factor, &state.Quantity{Offset: value})
		case ir.OpVar:
			variable, _ := g.VarIndex(part)
			q := l.system.Quantity(variable)
			if q == nil {
				return nil
			}
			f.add(factor, q)
		case ir.OpAdd:
			factors[left] = factors[left].Add(factor)
			factors[right] = factors[right].Add(factor)
		case ir.OpSub:
			factors[left] = factors[left].Add(factor)
			factors[right] = factors[right].Sub(factor)
		case ir.OpNeg:
			factors[left] = factors[left].Sub(factor)
		case ir.OpMul:
			value, _ := g.ConstValue(left)
			factors[right] = factors[right].Add(factor.Scale(value))
		}
	}
	return f
}

// liftSum returns a new variable for a sum of several quantities, unless rounding has blurred its slopes.
func (l *lifting) liftSum(e ir.Expr) (variable ir.Expr, lifted bool) {
	// A sum of two is narrowed well enough by narrowing each.
	const several = 3
	g, n := l.system.Graph, l.system.Dimension()
	f := l.formOf(e)
	if f == nil || len(g.Variables(e)) < several {
		return e, false
	}
	q := state.Quantity{Offset: f[n].Mid()}
	q.Rounding = f[n].Sub(interval.Point(q.Offset)).Abs().Hi
	for _, slope := range f[:n] {
		if slope.Lo != slope.Hi {
			return e, false
		}
		q.Slopes = append(q.Slopes, slope.Lo)
	}
	if greatestSize(q.Slopes) == 0 || !scalesExactly(q.Slopes) || !isFinite(f[n]) {
		return e, false
	}
	limits, _ := Enclose(g, e, l.ranges)
	return l.add(q, limits), true
}

// liftSums returns the expressions with a variable for each sum that something reads nonlinearly.
func (l *lifting) liftSums(exprs []ir.Expr) []ir.Expr {
	g := l.system.Graph
	rebuilt, operands := map[ir.Expr]ir.Expr{}, map[ir.Expr]ir.Expr{}
	operand := func(e ir.Expr) ir.Expr {
		if _, seen := operands[e]; !seen {
			operands[e] = rebuilt[e]
			if variable, lifted := l.liftSum(e); lifted {
				operands[e] = variable
			}
		}
		return operands[e]
	}
	for _, e := range g.Reachable(exprs...) {
		switch op, left, right := g.Node(e); {
		case op.Arity() == 0:
			rebuilt[e] = e
		case isLinear(g, e):
			rebuilt[e] = g.Apply(op, rebuilt[left], rebuilt[right])
		default:
			rebuilt[e] = g.Apply(op, operand(left), operand(right))
		}
	}
	lifted := make([]ir.Expr, len(exprs))
	for i, e := range exprs {
		lifted[i] = rebuilt[e]
	}
	return lifted
}

// A family is rate terms c_j · y_j · f that share a factor f ≥ 0, such as a common reactant or denominator.
// For one cut their weighted sum is f · z, with z = Σ weight_j · c_j · y_j: one product in place of several.
type family struct {
	members []member
	// term is the place of f · z among the terms, and variable is z.
	term, variable int
}

type member struct {
	term        int
	coefficient float64
	quantity    *state.Quantity
}

// liftFamilies replaces the families among the first rates of the expressions by 0, and appends f · z for each.
func (l *lifting) liftFamilies(exprs []ir.Expr, rates int) (lifted []ir.Expr, families []family) {
	g := l.system.Graph
	lifted = slices.Clone(exprs)
	for {
		shared, members := l.largestFamily(lifted[:rates])
		if len(members) < 2 {
			return lifted, families
		}
		for _, m := range members {
			lifted[m.term] = g.Const(0)
		}
		families = append(families, family{members: members, term: len(lifted), variable: len(l.ranges)})
		// Each cut gives z its own slopes.
		z := l.add(state.Quantity{Slopes: make([]float64, l.system.Dimension())}, interval.Entire())
		lifted = append(lifted, g.Mul(shared, z))
	}
}

func (l *lifting) largestFamily(rates []ir.Expr) (shared ir.Expr, members []member) {
	g, candidates := l.system.Graph, map[ir.Expr][]member{}
	for term, rate := range rates {
		coefficient, factors, split := splitProduct(g, rate)
		for k, factor := range factors {
			variable, isVariable := g.VarIndex(factor.Base)
			if !split || !isVariable || factor.Power != 1 && factor.Power != 2 || !l.canRoundUp(variable) {
				continue
			}
			rest := slices.Clone(factors)
			rest[k].Power--
			f := g.Product(rest)
			if _, constant := g.ConstValue(f); constant {
				continue
			}
			candidates[f] = append(candidates[f], member{term, coefficient, l.system.Quantity(variable)})
			if len(candidates[f]) > max(len(members), 1) && l.isNeverNegative(f) {
				shared, members = f, candidates[f]
			}
		}
	}
	return shared, members
}

func (l *lifting) isNeverNegative(e ir.Expr) bool {
	bounds, _ := Enclose(l.system.Graph, e, l.ranges)
	return bounds.Lo >= 0
}

// canRoundUp reports whether a variable is a quantity that reads only coordinates which are never negative.
// Rounding the slopes of a multiple of it up then only raises that.
func (l *lifting) canRoundUp(variable int) bool {
	q := l.system.Quantity(variable)
	if q == nil {
		return false
	}
	for i, slope := range q.Slopes {
		if slope != 0 && l.ranges[l.system.Quantities[i].Variable].Lo < 0 {
			return false
		}
	}
	return true
}

// gather makes the family's z at least what its members have in the sum. It reports false if that is out of range.
func (f *family) gather(sum Sum, z *input, scratch form) bool {
	clear(scratch)
	for _, m := range f.members {
		if i := slices.IndexFunc(sum, func(w Weight) bool { return w.Term == m.term }); i >= 0 {
			scratch.add(sum[i].Factor.Scale(m.coefficient), m.quantity)
		}
	}
	n := len(scratch) - 1
	for i, slope := range scratch[:n] {
		z.Slopes[i] = slope.Hi
	}
	z.Offset = scratch[n].Hi
	z.measure(interval.Entire())
	return scalesExactly(z.Slopes) && isFinite(scratch[n])
}

// scalesExactly reports whether the slopes can be divided by any unit of an input, with no underflow or overflow.
func scalesExactly(slopes []float64) bool {
	return !slices.ContainsFunc(slopes, func(slope float64) bool { return slope != 0 && !isModerate(slope*slope) })
}
