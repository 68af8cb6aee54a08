package barrier

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/ldl"
	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// standardForm is a problem as a model: scaled, without its fixed variables, and with a slack for each inequality.
type standardForm struct {
	model
	problem *nlp.Problem
	scales  nonlinear.Scales

	free         []int32 // the problem's index of each variable before the slacks
	inequalities []int32 // the row of each slack
	// The problem's entries that lie in the model. The Jacobian's are followed by the slacks'.
	jacobianKept, hessianKept []int32

	x, gradient, multipliers, jacobianValues, hessianValues []float64 // in the problem's terms
}

func newStandardForm(p *nlp.Problem) *standardForm {
	f := &standardForm{
		problem: p, scales: nonlinear.GradientScales(p), x: slices.Clone(p.Lower),
		gradient: make([]float64, len(p.Start)), multipliers: make([]float64, len(p.RowLower)),
		jacobianValues: make([]float64, len(p.Jacobian)), hessianValues: make([]float64, len(p.Hessian)),
	}
	f.functions, f.equations = f, len(p.RowLower)
	f.bounds = make([]bound, 0, 2*len(p.Start))
	const fixed = -1
	index := make([]int32, len(p.Start))
	for j := range index {
		index[j] = fixed
		if p.Lower[j] < p.Upper[j] {
			index[j], f.free = f.addVariable(p.Lower[j], p.Upper[j], 1), append(f.free, int32(j))
		}
	}
	f.jacobian, f.jacobianKept = make([]ldl.Entry, 0, len(p.Jacobian)), make([]int32, 0, len(p.Jacobian))
	for k, e := range p.Jacobian {
		if index[e.Column] != fixed {
			f.jacobian, f.jacobianKept = append(f.jacobian, ldl.Entry{Row: int32(e.Row), Column: index[e.Column]}), append(f.jacobianKept, int32(k))
		}
	}
	f.hessian, f.hessianKept = make([]ldl.Entry, 0, len(p.Hessian)), make([]int32, 0, len(p.Hessian))
	for k, e := range p.Hessian {
		if index[e.Row] != fixed && index[e.Column] != fixed {
			f.hessian, f.hessianKept = append(f.hessian, ldl.Entry{Row: index[e.Row], Column: index[e.Column]}), append(f.hessianKept, int32(k))
		}
	}
	for i, scale := range f.scales.Rows {
		if p.RowLower[i] < p.RowUpper[i] {
			slack := f.addVariable(p.RowLower[i], p.RowUpper[i], scale)
			f.jacobian, f.inequalities = append(f.jacobian, ldl.Entry{Row: int32(i), Column: slack}), append(f.inequalities, int32(i))
		}
	}
	return f
}

func (f *standardForm) expand(x []float64) []float64 {
	for k, j := range f.free {
		f.x[j] = x[k]
	}
	return f.x
}

func (f *standardForm) values(residuals, x []float64, _ float64) float64 {
	p := f.problem
	p.Functions.Constraints(residuals, f.expand(x))
	for i, scale := range f.scales.Rows {
		if p.RowLower[i] == p.RowUpper[i] {
			residuals[i] -= p.RowLower[i]
		}
		residuals[i] *= scale
	}
	for k, i := range f.inequalities {
		residuals[i] -= x[len(f.free)+k]
	}
	return f.scales.Objective * p.Functions.Objective(f.x)
}

func (f *standardForm) derivatives(gradient, jacobian, x []float64, _ float64) {
	f.problem.Functions.Gradient(f.gradient, f.expand(x))
	for k, j := range f.free {
		gradient[k] = f.scales.Objective * f.gradient[j]
	}
	clear(gradient[len(f.free):])
	f.problem.Functions.Jacobian(f.jacobianValues, f.x)
	for k, source := range f.jacobianKept {
		jacobian[k] = f.scales.Rows[f.jacobian[k].Row] * f.jacobianValues[source]
	}
	for k := range f.inequalities {
		jacobian[len(f.jacobianKept)+k] = -1
	}
}

func (f *standardForm) curvature(hessian, x []float64, objectiveWeight float64, y []float64, _ float64) {
	for i, scale := range f.scales.Rows {
		f.multipliers[i] = scale * y[i]
	}
	f.problem.Functions.Hessian(f.hessianValues, f.expand(x), objectiveWeight*f.scales.Objective, f.multipliers)
	for k, source := range f.hessianKept {
		hessian[k] = f.hessianValues[source]
	}
}

// start gives the search its first iterate, and reports whether the functions are defined there.
func (f *standardForm) start(s *search, settings nlp.Settings) bool {
	push, warm := nonlinear.ColdPush, settings.Warm
	if s.mu = nonlinear.ColdBarrier; settings.Near {
		push, s.mu = nonlinear.NearPush, nonlinear.NearBarrier
	}
	if warm != nil {
		push, s.mu = nonlinear.WarmPush, nonlinear.WarmBarrier
	}
	// A smaller push may stay within the functions' domain; a nudge may leave a singular point.
	for _, attempt := range []struct{ push, nudge float64 }{{push, 0}, {1e-10, 0}, {push, 1e-3}, {push, -1e-3}} {
		f.place(&s.current, attempt.push, attempt.nudge)
		if !s.begin() {
			continue
		}
		if warm != nil {
			f.loadMultipliers(s, warm)
			return true
		}
		for k, b := range s.bounds {
			if s.z[k] = 1; settings.Near {
				s.z[k] = s.mu / b.distance(s.current.x)
			}
		}
		s.estimateMultipliers()
		return true
	}
	return false
}

func (f *standardForm) place(at *point, push, nudge float64) {
	p := f.problem
	for k, j := range f.free {
		at.x[k] = nonlinear.Inside(p.Start[j]+nudge*(1+float64(k%7)/7), p.Lower[j], p.Upper[j], push)
	}
	slacks := at.x[len(f.free):]
	clear(slacks)
	f.values(at.residuals, at.x, 0)
	for k, i := range f.inequalities {
		scale := f.scales.Rows[i]
		slacks[k] = nonlinear.Inside(at.residuals[i], scale*p.RowLower[i], scale*p.RowUpper[i], push)
	}
}

func (f *standardForm) loadMultipliers(s *search, warm *nlp.Multipliers) {
	for i, scale := range f.scales.Rows {
		s.y[i] = warm.Rows[i] * f.scales.Objective / scale
	}
	for k := range f.bounds {
		b := &f.bounds[k]
		var multiplier float64
		if slack := int(b.variable) - len(f.free); slack >= 0 {
			multiplier = s.y[f.inequalities[slack]]
		} else {
			multiplier = warm.Bounds[f.free[b.variable]] * f.scales.Objective
		}
		s.z[k] = max(-b.sign*multiplier, math.Min(s.mu/b.distance(s.current.x), 1e-3))
	}
}

// result gives the search's point and multipliers in the problem's terms.
func (f *standardForm) result(s *search) nlp.Result {
	x := slices.Clone(f.expand(s.current.x))
	rows, bounds := make([]float64, f.equations), make([]float64, len(x))
	for i, scale := range f.scales.Rows {
		rows[i] = s.y[i] * scale / f.scales.Objective
	}
	for k, b := range f.bounds {
		if int(b.variable) < len(f.free) {
			bounds[f.free[b.variable]] -= b.sign * s.z[k] / f.scales.Objective
		}
	}
	return nlp.Result{X: x, Multipliers: nlp.Multipliers{Rows: rows, Bounds: bounds}}
}
