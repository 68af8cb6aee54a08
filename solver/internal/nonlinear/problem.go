// Package nonlinear holds what every solver of nonlinear programs does before and after its iterations.
package nonlinear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/solver/nlp"
)

// Validate tells how a problem or its settings are malformed.
func Validate(p *nlp.Problem, settings nlp.Settings) error {
	n, m := len(p.Start), len(p.RowLower)
	switch {
	case p.Functions == nil:
		return errors.New("the problem has no functions")
	case len(p.Lower) != n || len(p.Upper) != n:
		return fmt.Errorf("%d variables have %d lower and %d upper bounds", n, len(p.Lower), len(p.Upper))
	case len(p.RowUpper) != m:
		return fmt.Errorf("the rows have %d lower and %d upper bounds", m, len(p.RowUpper))
	case !Finite(p.Start...):
		return errors.New("the starting point is not finite")
	case slices.ContainsFunc(slices.Concat(p.Lower, p.Upper, p.RowLower, p.RowUpper), math.IsNaN):
		return errors.New("a bound is NaN")
	case !(settings.Tolerance >= 0) || settings.MaxIterations < 0:
		return errors.New("the tolerance and the iteration limit must not be negative")
	}
	if warm := settings.Warm; warm != nil {
		if len(warm.Rows) != m || len(warm.Bounds) != n || !Finite(warm.Rows...) || !Finite(warm.Bounds...) {
			return fmt.Errorf("a warm start needs finite multipliers for %d rows and %d variables", m, n)
		}
	}
	return errors.Join(checkEntries("Jacobian", p.Jacobian, m, n), checkEntries("Hessian", p.Hessian, n, n))
}

func checkEntries(matrix string, entries []nlp.Entry, rows, columns int) error {
	for _, e := range entries {
		if e.Row < 0 || e.Row >= rows || e.Column < 0 || e.Column >= columns {
			return fmt.Errorf("entry (%d, %d) lies outside the %d × %d %s", e.Row, e.Column, rows, columns, matrix)
		}
	}
	return nil
}

// withDefaults fills in the settings that are zero.
func withDefaults(settings nlp.Settings) nlp.Settings {
	if settings.Tolerance == 0 {
		settings.Tolerance = 1e-8
	}
	if settings.MaxIterations == 0 {
		settings.MaxIterations = 3000
	}
	return settings
}

// Finite reports whether no value is NaN or infinite.
func Finite(values ...float64) bool {
	var zero float64
	for _, value := range values {
		zero += value - value
	}
	return zero == 0
}

// emptyBounds gives the result for a problem in which no value fits some variable or row.
func emptyBounds(p *nlp.Problem) (result nlp.Result, empty bool) {
	lower, upper := slices.Concat(p.Lower, p.RowLower), slices.Concat(p.Upper, p.RowUpper)
	for i := range lower {
		if lower[i] > upper[i] || math.IsInf(lower[i], 1) || math.IsInf(upper[i], -1) {
			return nlp.Result{
				Status: nlp.LocallyInfeasible, Message: "a lower bound exceeds its upper bound",
				Objective: math.NaN(), X: slices.Clone(p.Start), Violation: math.Inf(1),
				Multipliers: nlp.Multipliers{Rows: make([]float64, len(p.RowLower)), Bounds: make([]float64, len(p.Start))},
			}, true
		}
	}
	return nlp.Result{}, false
}

// complete moves result.X within its bounds, and there evaluates the objective and the violation.
func complete(p *nlp.Problem, result *nlp.Result) {
	for j, x := range result.X {
		result.X[j] = min(max(x, p.Lower[j]), p.Upper[j])
	}
	result.Objective = p.Functions.Objective(result.X)
	result.Violation = 0
	for _, violation := range Violations(p, result.X) {
		result.Violation = max(result.Violation, violation)
	}
	balanceFixedVariables(p, result)
	if result.Status == nlp.Optimal && !Finite(result.Objective, result.Violation) {
		result.Status, result.Message = nlp.Failed, "the functions are not defined at the optimum"
	}
}

// balanceFixedVariables gives each fixed variable the multiplier that makes the Lagrangian stationary in it.
func balanceFixedVariables(p *nlp.Problem, result *nlp.Result) {
	slopes, jacobian := make([]float64, len(p.Start)), make([]float64, len(p.Jacobian))
	p.Functions.Gradient(slopes, result.X)
	p.Functions.Jacobian(jacobian, result.X)
	for k, e := range p.Jacobian {
		slopes[e.Column] += result.Multipliers.Rows[e.Row] * jacobian[k]
	}
	for j, slope := range slopes {
		if p.Lower[j] == p.Upper[j] && Finite(slope) {
			result.Multipliers.Bounds[j] = -slope
		}
	}
}

// Violations tells by how much each row misses its bounds at x: by +Inf where it is not defined.
func Violations(p *nlp.Problem, x []float64) []float64 {
	rows := make([]float64, len(p.RowLower))
	p.Functions.Constraints(rows, x)
	for i, value := range rows {
		rows[i] = math.Inf(1)
		if Finite(value) {
			rows[i] = max(0, p.RowLower[i]-value, value-p.RowUpper[i])
		}
	}
	return rows
}
