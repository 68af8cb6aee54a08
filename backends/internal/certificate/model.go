package certificate

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

func coordinateNames(study *ir.Study) (names []string) {
	for _, variable := range study.Space.Coordinates {
		names = append(names, study.Variables[variable].Name)
	}
	return names
}

// fingerprint returns the study's feeds, ranges and axes, and what its rates, objective and conditions come to
// at two fixed points. Unlike a hash of the text, that stays the same when the model is laid out or compiled anew.
func fingerprint(study *ir.Study) (numbers []float64) {
	k := study.Kinetics
	for _, feed := range k.Feeds {
		numbers = append(numbers, feed.Stream...)
	}
	for _, control := range study.Variables[k.Width():][:k.Controls] {
		numbers = append(numbers, control.Lower, control.Upper)
	}
	for _, axis := range study.Axes {
		numbers = append(numbers, float64(axis))
	}
	var exprs []ir.Expr
	for _, term := range k.Terms {
		exprs = append(exprs, term.Rate)
	}
	if objective := study.Objective; objective != nil {
		exprs = append(exprs, objective.Expr)
		if objective.Maximize {
			numbers = append(numbers, 1)
		}
	}
	exprs = slices.Concat(exprs, ir.Exprs(study.Require...), ir.Exprs(study.Always...))
	numbers = append(appendLogic(append(appendLogic(numbers, study.Require), -1), study.Always), -1)
	machine := tape.Compile(study.Graph, tape.First(k.Width()+k.Controls), exprs).Scalar()
	for _, step := range []float64{math.Phi, math.Sqrt2} {
		values := make([]float64, len(exprs))
		machine.Eval(probe(study, step), values)
		for j, term := range k.Terms {
			weight := 0.0
			for _, change := range term.Changes {
				weight += change.Amount * math.Sqrt(float64(change.Variable)+step)
			}
			values[j] *= weight
		}
		for i, value := range values {
			if !(math.Abs(value) < math.Inf(1)) {
				values[i] = 0
			}
		}
		slices.Sort(values[:len(k.Terms)])
		numbers = append(numbers, values...)
	}
	return numbers
}

// appendLogic appends a number for each relation and each connective.
func appendLogic(numbers []float64, conditions []ir.Condition) []float64 {
	relations := []ir.Relation{ir.Equal, ir.AtMost, ir.AtLeast}
	for _, condition := range conditions {
		numbers = append(numbers, float64(10*int(condition.Kind)+slices.Index(relations, condition.Relation)))
		numbers = appendLogic(numbers, condition.Operands)
	}
	return numbers
}

// probe returns a value for each variable: for a control one within its range, and for the rest one of the feeds' size.
func probe(study *ir.Study, step float64) (point []float64) {
	k := study.Kinetics
	largest := func(from, to int) (size float64) {
		for _, feed := range k.Feeds {
			for _, value := range feed.Stream[from:to] {
				size = max(size, math.Abs(value))
			}
		}
		return size
	}
	for i, variable := range study.Variables[:k.Width()+k.Controls] {
		share := 0.3 + 0.6*math.Mod(float64(i+1)*step, 1)
		switch {
		case i >= k.Width():
			point = append(point, variable.Lower+share*(variable.Upper-variable.Lower))
		case largest(i, i+1) > 0:
			point = append(point, share*largest(i, i+1))
		case i < k.Species:
			point = append(point, share*largest(0, k.Species))
		default:
			point = append(point, share)
		}
	}
	return point
}

// isFor reports whether the certificate was made for the study.
func (c *Certificate) isFor(study *ir.Study) bool {
	const rounding = 1e-10
	if study.Space == nil || study.Batch != nil || !slices.Equal(c.Coordinates, coordinateNames(study)) {
		return false
	}
	return slices.EqualFunc(c.Model, fingerprint(study), func(a, b float64) bool {
		return math.Abs(a-b) <= rounding*math.Abs(b)
	})
}
