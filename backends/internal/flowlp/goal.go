// Package flowlp solves linear programs whose unknowns are the flows between streams of known contents.
//
// The first rows of a program are its outlet: for each coordinate of the study's space, the amount that reaches the
// product, over the coordinate's scale, and then the product's flow. The caller's own balances follow, and each
// sums to 0. Every row being homogeneous, a ratio is made linear by fixing its divisor and leaving the
// product's flow free (the substitution of Charnes and Cooper).
package flowlp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A form is linear in the rows of the outlet, so its last coefficient is a constant's.
type form []float64

func (f form) isConstant() bool { return floats.Norm(f[:len(f)-1], 1) == 0 }

func (f form) times(factor float64) form { return floats.ScaleTo(make(form, len(f)), factor, f) }

// size is the change that a form makes over the scale of a coordinate.
func (f form) size() float64 {
	for _, size := range []float64{floats.Norm(f[:len(f)-1], math.Inf(1)), math.Abs(f[len(f)-1])} {
		if size > 0 {
			return size
		}
	}
	return 1
}

// A Goal is a study's objective, with one alternative of its requirements.
type Goal struct {
	study     *ir.Study
	objective ratio
	limits    []limit
}

// A limit keeps a form at 0, or at least there.
type limit struct {
	form
	equality bool
	span     diag.Span
}

// Goals returns a goal for each alternative of a study's requirements, or a diagnostic if it is not linear or a ratio
// of linear terms. Scales has a size for each coordinate. Inside is a state well within what can be made, which gives
// each divisor its sign.
func Goals(study *ir.Study, scales, inside []float64) ([]*Goal, error) {
	from := study.Graph.Clone()
	ways, err := goal.Alternatives(from, study.Require)
	if err != nil {
		return nil, err
	}
	r := newReader(study, from, scales, inside)
	objective := ratio{r.constant(0), r.constant(1)}
	if study.Objective != nil {
		if objective, err = r.read(study.Objective.Expr, study.Objective.Span, "the objective"); err != nil {
			return nil, err
		}
	}
	var goals []*Goal
	for _, way := range ways {
		g := &Goal{study: study, objective: objective}
		for _, constraint := range way {
			value, err := r.read(constraint.Expr, constraint.Span, "this condition")
			if err != nil {
				return nil, err
			}
			g.limits = append(g.limits, limit{value.above.times(1 / value.above.size()), constraint.Equality, constraint.Span})
			if !value.below.isConstant() {
				g.limits = append(g.limits, limit{value.below, false, constraint.Span})
			}
		}
		goals = append(goals, g)
	}
	return goals, nil
}

// A ratio is one form over another.
type ratio struct{ above, below form }

func (r ratio) isConstant() bool { return r.above.isConstant() && r.below.isConstant() }

func (r ratio) value() float64 { return r.above[len(r.above)-1] / r.below[len(r.below)-1] }

func (r ratio) times(factor float64) ratio { return ratio{r.above.times(factor), r.below} }

// plus returns the sum, if that is a ratio too.
func (r ratio) plus(other ratio) (ratio, bool) {
	if r.isConstant() {
		r, other = other, r
	}
	if other.isConstant() {
		other = ratio{r.below.times(other.value()), r.below}
	}
	factor := floats.Dot(r.below, other.below) / floats.Dot(other.below, other.below)
	alike := floats.Distance(r.below, other.below.times(factor), 1) <= 1e-14*floats.Norm(r.below, 1)
	return ratio{floats.AddScaledTo(make(form, len(r.above)), r.above, factor, other.above), r.below}, alike
}

// product returns the product, if that is a ratio too.
func (r ratio) product(other ratio) (ratio, bool) {
	last := len(r.above) - 1
	multiply := func(a, b form) (form, bool) {
		if a.isConstant() {
			return b.times(a[last]), true
		}
		return a.times(b[last]), b.isConstant()
	}
	above, aboveOK := multiply(r.above, other.above)
	below, belowOK := multiply(r.below, other.below)
	return ratio{above, below}, aboveOK && belowOK
}

func (r ratio) inverse() ratio { return ratio{r.below, r.above} }

// A reader finds the ratio that an expression of a study is.
type reader struct {
	study          *ir.Study
	from, to       *ir.Graph
	variables      []ir.Expr
	scales, inside []float64
}

func newReader(study *ir.Study, from *ir.Graph, scales, inside []float64) *reader {
	r := &reader{study: study, from: from, to: ir.NewGraph(), scales: scales}
	r.variables = study.Space.Exprs(r.to, study.Kinetics.Width())
	r.inside = append(floats.DivTo(make([]float64, len(scales)), inside, scales), 1)
	return r
}

func (r *reader) constant(value float64) form { return append(make(form, len(r.scales)), value) }

// read returns a ratio whose divisor is positive inside, and of size 1.
func (r *reader) read(e ir.Expr, span diag.Span, what string) (ratio, error) {
	g := r.to
	e = g.Import(r.from, func(variable int) ir.Expr { return r.variables[variable] }, e)[0]
	parts := map[ir.Expr]ratio{}
	for _, part := range g.Reachable(e) {
		value, ok := r.combine(part, parts)
		if !ok || slices.ContainsFunc(value.above, math.IsNaN) || floats.Norm(value.below, 1) == 0 {
			hint := "`method superstructure` and `method region` take any expression"
			if r.study.Batch != nil {
				hint = "without a `method`, any expression will do"
			}
			return ratio{}, diag.Errorf(diag.Nonlinear, span, "%s is neither linear nor a ratio of linear terms, so no linear program holds it", what).
				WithHint("%s", hint)
		}
		parts[part] = value
	}
	whole := parts[e]
	factor := math.Copysign(1/whole.below.size(), floats.Dot(whole.below, r.inside))
	return ratio{whole.above.times(factor), whole.below.times(factor)}, nil
}

func (r *reader) combine(e ir.Expr, parts map[ir.Expr]ratio) (ratio, bool) {
	op, left, right := r.to.Node(e)
	switch a, b := parts[left], parts[right]; op {
	case ir.OpConst:
		value, _ := r.to.ConstValue(e)
		return ratio{r.constant(value), r.constant(1)}, true
	case ir.OpVar:
		coordinate, _ := r.to.VarIndex(e)
		above := r.constant(0)
		above[coordinate] = r.scales[coordinate]
		return ratio{above, r.constant(1)}, true
	case ir.OpNeg:
		return a.times(-1), true
	case ir.OpAdd:
		return a.plus(b)
	case ir.OpSub:
		return a.plus(b.times(-1))
	case ir.OpMul:
		return a.product(b)
	case ir.OpDiv:
		return a.product(b.inverse())
	case ir.OpPow:
		return a.inverse(), b.isConstant() && b.value() == -1
	}
	return ratio{}, false
}
