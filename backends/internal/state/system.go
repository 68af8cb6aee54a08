// Package state sets a study's reduced kinetics in scaled coordinates, in which its region is about 1 across.
package state

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// A System is a study's kinetics over points x, where coordinate i of the study's space is Scale[i] · x[i].
type System struct {
	Study *ir.Study
	// Graph is a copy of the study's, over the study's variables.
	Graph *ir.Graph
	// Scale holds powers of two, so that scaling is exact.
	Scale []float64
	Feeds [][]float64
	// Quantities are the coordinates, then the dependents.
	Quantities []Quantity
	// Controls are variables of the study.
	Controls []int
	// Always lists the ways in which a reactor can meet the study's `always` conditions.
	Always [][]goal.Constraint

	// Terms sum to the rates, divided by the product of species that all of those share:
	// without it they point the same way, and still do where those species run out.
	Terms []Term

	// Scaled holds expressions of a point, variables 0 to Dimension−1, and the controls, which follow.
	Scaled *ir.Graph

	heading, rates, jacobian, allowed *tape.Tape
	jacobianEntries                   []tape.Entry
	// curvature and headingJacobian are compiled when first needed.
	curvature, headingJacobian func() *tape.Tape
}

// A Quantity is a variable of the study whose value is Offset + Slopes · x.
type Quantity struct {
	Variable  int
	IsSpecies bool
	Offset    float64
	Slopes    []float64
	// Rounding is how far the value may be from that sum.
	Rounding float64
}

// At returns the quantity's value at a point.
func (q *Quantity) At(x []float64) float64 { return q.Offset + floats.Dot(q.Slopes, x) }

// A Term moves a point along Direction at Rate, an expression of [System.Graph].
type Term struct {
	Rate      ir.Expr
	Direction []float64
}

// New returns the study's system, with each extent rounded to a power of two as the scale.
func New(study *ir.Study, extents []float64) (*System, error) {
	s := &System{Study: study, Graph: study.Graph.Clone(), Scaled: ir.NewGraph()}
	for _, extent := range extents {
		s.Scale = append(s.Scale, NearestPowerOfTwo(extent))
	}
	for _, feed := range study.Kinetics.Feeds {
		s.Feeds = append(s.Feeds, s.Point(feed.Stream))
	}
	for control := range study.Kinetics.Controls {
		s.Controls = append(s.Controls, study.Kinetics.Width()+control)
	}
	var err error
	if s.Always, err = goal.Alternatives(s.Graph, study.Always); err != nil {
		return nil, err
	}
	s.listQuantities()
	s.listTerms()
	s.compile()
	return s, nil
}

// NearestPowerOfTwo returns a scale near the value by which division is exact.
func NearestPowerOfTwo(value float64) float64 { return math.Exp2(math.Round(math.Log2(value))) }

// Dimension returns the number of coordinates.
func (s *System) Dimension() int { return len(s.Scale) }

// TauCoordinate returns the place of the residence time among the coordinates, or -1.
func (s *System) TauCoordinate() int {
	return slices.Index(s.Study.Space.Coordinates, s.Study.Kinetics.Tau())
}

// Point returns the scaled coordinates of a stream.
func (s *System) Point(stream []float64) []float64 {
	x := make([]float64, s.Dimension())
	for i, variable := range s.Study.Space.Coordinates {
		x[i] = stream[variable] / s.Scale[i]
	}
	return x
}

// Stream returns what a point says of a whole stream, and NaN for the rest.
func (s *System) Stream(x []float64) []float64 {
	stream := slices.Repeat([]float64{math.NaN()}, s.Study.Kinetics.Width())
	for _, q := range s.Quantities {
		if stream[q.Variable] = q.At(x); q.IsSpecies {
			stream[q.Variable] = max(stream[q.Variable], 0)
		}
	}
	return stream
}

// Quantity returns the coordinate or dependent that is the given variable, or nil.
func (s *System) Quantity(variable int) *Quantity {
	if i := slices.IndexFunc(s.Quantities, func(q Quantity) bool { return q.Variable == variable }); i >= 0 {
		return &s.Quantities[i]
	}
	return nil
}

// AxisScales returns the size of each of a region's axes, in SI.
func (s *System) AxisScales() (scales []float64) {
	for _, axis := range s.Study.Axes {
		q := s.Quantity(axis)
		size := floats.Norm(q.Slopes, math.Inf(1))
		if size == 0 {
			size = max(math.Abs(q.Offset), floats.Max(s.Scale))
		}
		scales = append(scales, size)
	}
	return scales
}

// IsPhysical reports whether no species is negative at the point, but for rounding.
func (s *System) IsPhysical(x []float64) bool {
	for i := range s.Quantities {
		if q := &s.Quantities[i]; q.IsSpecies && !(q.At(x) >= -q.Rounding-1e-20*floats.Norm(q.Slopes, 1)) {
			return false
		}
	}
	return true
}

// ControlRange returns the limits of a control, by its place among the controls.
func (s *System) ControlRange(control int) (lower, upper float64) {
	variable := s.Study.Variables[s.Controls[control]]
	return variable.Lower, variable.Upper
}

// AppendMiddleControls appends the middle of each control's range.
func (s *System) AppendMiddleControls(values []float64) []float64 {
	for k := range s.Controls {
		lower, upper := s.ControlRange(k)
		values = append(values, (lower+upper)/2)
	}
	return values
}

func (s *System) listQuantities() {
	species := s.Study.Kinetics.Species
	for i, variable := range s.Study.Space.Coordinates {
		slopes := make([]float64, s.Dimension())
		slopes[i] = s.Scale[i]
		s.Quantities = append(s.Quantities, Quantity{Variable: variable, IsSpecies: variable < species, Slopes: slopes})
	}
	for _, dependent := range s.Study.Space.Dependents {
		q := Quantity{Variable: dependent.Variable, IsSpecies: dependent.Variable < species, Offset: dependent.Offset}
		q.Slopes = floats.MulTo(make([]float64, s.Dimension()), dependent.Slopes, s.Scale)
		for _, feed := range s.Feeds {
			for i, slope := range q.Slopes {
				q.Rounding = max(q.Rounding, 1e-14*math.Abs(slope)*(1+math.Abs(feed[i])))
			}
		}
		s.Quantities = append(s.Quantities, q)
	}
}

func (s *System) listTerms() {
	g, space := s.Graph, s.Study.Space
	factors := make([][]ir.Factor, len(space.Terms))
	coefficients := make([]float64, len(space.Terms))
	var common []ir.Factor
	for j, term := range space.Terms {
		coefficients[j], factors[j] = g.Factors(term.Rate)
		if j == 0 {
			common = slices.Clone(factors[0])
		}
		for k := range common {
			common[k].Power = min(common[k].Power, powerOf(factors[j], common[k].Base))
		}
	}
	common = slices.DeleteFunc(common, func(factor ir.Factor) bool {
		variable, isVariable := g.VarIndex(factor.Base)
		return !isVariable || variable >= s.Study.Kinetics.Species || factor.Power <= 0
	})
	for j, term := range space.Terms {
		for k := range factors[j] {
			factors[j][k].Power -= powerOf(common, factors[j][k].Base)
		}
		direction := make([]float64, s.Dimension())
		for _, change := range term.Changes {
			i := slices.Index(space.Coordinates, change.Variable)
			direction[i] = change.Amount / s.Scale[i]
		}
		s.Terms = append(s.Terms, Term{Rate: g.Scale(coefficients[j], g.Product(factors[j])), Direction: direction})
	}
}

func powerOf(factors []ir.Factor, base ir.Expr) float64 {
	if i := slices.IndexFunc(factors, func(factor ir.Factor) bool { return factor.Base == base }); i >= 0 {
		return factors[i].Power
	}
	return 0
}

// Inputs returns the variables of [System.Scaled]: the coordinates, then the controls.
func (s *System) Inputs() []int { return tape.First(s.Dimension() + len(s.Controls)) }

// Value returns a quantity as an expression of [System.Scaled].
func (s *System) Value(q *Quantity) ir.Expr {
	value := s.Scaled.Const(q.Offset)
	for i, slope := range q.Slopes {
		value = s.Scaled.Add(value, s.Scaled.Scale(slope, s.Scaled.Var(i)))
	}
	return value
}

// Rescale rewrites expressions of the study as expressions of [System.Scaled].
// With clamp set, a species that rounding takes below 0 reads as 0.
func (s *System) Rescale(clamp bool, exprs ...ir.Expr) []ir.Expr {
	return s.Scaled.Import(s.Graph, func(variable int) ir.Expr {
		if control := slices.Index(s.Controls, variable); control >= 0 {
			return s.Scaled.Var(s.Dimension() + control)
		}
		q := s.Quantity(variable)
		if clamp && q.IsSpecies {
			return s.Scaled.Apply(ir.OpMax, s.Value(q), 0)
		}
		return s.Value(q)
	}, exprs...)
}

// Rates returns the rate of each coordinate as an expression of [System.Scaled].
func (s *System) Rates(clamp bool) []ir.Expr {
	rates := make([]ir.Expr, len(s.Terms))
	for j, term := range s.Study.Space.Terms {
		rates[j] = term.Rate
	}
	return s.sum(s.Rescale(clamp, rates...))
}

func (s *System) sum(rates []ir.Expr) []ir.Expr {
	sums := make([]ir.Expr, s.Dimension())
	for j, term := range s.Terms {
		for i, amount := range term.Direction {
			sums[i] = s.Scaled.Add(sums[i], s.Scaled.Scale(amount, rates[j]))
		}
	}
	return sums
}

// Margin returns an expression of [System.Scaled] that is not negative where the `always` conditions hold.
func (s *System) Margin() ir.Expr {
	g := s.Scaled
	return s.tightest(1, func(constraint goal.Constraint) ir.Expr {
		sides := s.Rescale(true, constraint.Expr, constraint.Greater, constraint.Lesser)
		size := g.Add(g.Add(g.Apply(ir.OpAbs, sides[1], 0), g.Apply(ir.OpAbs, sides[2], 0)), g.Const(1e-300))
		return g.Add(g.Div(sides[0], size), g.Const(goal.Rounding))
	})
}

// room is like [System.Margin], but is linear where the tightest condition is, so that its tangent holds far away.
func (s *System) room() ir.Expr {
	const ample = 1e6
	g := s.Scaled
	return s.tightest(ample, func(constraint goal.Constraint) ir.Expr {
		loosened := g.Add(s.Rescale(false, constraint.Expr)[0], g.Const(s.Slack(constraint)))
		return g.Div(loosened, g.Const(s.Size(constraint.Expr)))
	})
}

// tightest returns the least measure, up to a ceiling, of the constraints in the best alternative of `always`.
func (s *System) tightest(ceiling float64, measure func(goal.Constraint) ir.Expr) ir.Expr {
	g := s.Scaled
	best := g.Const(-1)
	for i, way := range s.Always {
		least := g.Const(ceiling)
		for _, constraint := range way {
			margin := measure(constraint)
			if constraint.Equality {
				margin = g.Sub(g.Const(1e-9), g.Apply(ir.OpAbs, margin, 0))
			}
			least = g.Apply(ir.OpMin, least, margin)
		}
		if i == 0 {
			best = least
		}
		best = g.Apply(ir.OpMax, best, least)
	}
	return best
}

func (s *System) compile() {
	reduced := make([]ir.Expr, len(s.Terms))
	for j, term := range s.Terms {
		reduced[j] = term.Rate
	}
	inputs := s.Inputs()
	s.heading = tape.Compile(s.Scaled, inputs, append(s.sum(s.Rescale(true, reduced...)), s.Margin()))
	heading := append(s.sum(s.Rescale(false, reduced...)), s.room())
	s.rates = tape.Compile(s.Scaled, inputs, s.Rates(true))
	s.allowed = tape.Compile(s.Scaled, inputs, []ir.Expr{s.Margin()})
	rates := s.Rates(false)
	entries, derivatives := tape.Jacobian(s.Scaled, rates, inputs[:s.Dimension()])
	s.jacobian, s.jacobianEntries = tape.Compile(s.Scaled, inputs, append(rates, derivatives...)), entries
	g := s.Scaled.Clone()
	s.headingJacobian = sync.OnceValue(func() *tape.Tape {
		g := g.Clone()
		return tape.Compile(g, inputs, append(heading, DenseJacobian(g, heading, inputs[:s.Dimension()])...))
	})
	s.curvature = sync.OnceValue(func() *tape.Tape {
		g, n := g.Clone(), s.Dimension()
		along := make([]ir.Expr, n)
		for i, entry := range entries {
			along[entry.Row] = g.Add(along[entry.Row], g.Mul(derivatives[i], g.Var(len(inputs)+entry.Column)))
		}
		return tape.Compile(g, tape.First(len(inputs)+n), DenseJacobian(g, along, inputs[:n]))
	})
}

// DenseJacobian adds to g the derivatives of the expressions by the variables, and returns them row by row.
func DenseJacobian(g *ir.Graph, exprs []ir.Expr, variables []int) []ir.Expr {
	matrix := make([]ir.Expr, len(exprs)*len(variables))
	entries, derivatives := tape.Jacobian(g, exprs, variables)
	for i, entry := range entries {
		matrix[entry.Row*len(variables)+entry.Column] = derivatives[i]
	}
	return matrix
}

// Affine returns an expression of the study as slopes · x + constant, if it has that form.
func (s *System) Affine(e ir.Expr) (slopes []float64, constant float64, ok bool) {
	g := s.Scaled
	e = s.Rescale(false, e)[0]
	slopes = make([]float64, s.Dimension())
	for _, partial := range g.Gradient(e) {
		if partial.Variable >= len(slopes) {
			return nil, 0, false
		}
		if slopes[partial.Variable], ok = g.ConstValue(partial.Expr); !ok {
			return nil, 0, false
		}
	}
	constant, _ = g.ConstValue(g.Import(g, func(int) ir.Expr { return 0 }, e)[0])
	return slopes, constant, true
}
