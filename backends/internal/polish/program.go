package polish

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/internal/sqp"
	"github.com/rxn-lang/rxn/ir"
)

// A jet is a state with its derivatives by the program's variables, a row for each coordinate.
type jet struct{ value, slopes []float64 }

// A program evaluates one structure for the optimiser.
//
// A CSTR's outlet is normally solved for, from where it was at the last point accepted, which keeps it on its
// branch. Where the layout makes it a variable, its balance is a constraint, and it can go round a fold.
type program struct {
	*model
	*layout
	plan    *plan
	aim     aim
	extents []float64
	n       int
	// lossScale and scales divide the loss and the requirements.
	lossScale float64
	scales    []float64
	// accepted is set once there is a point to continue from.
	accepted bool

	x       []float64
	values  *sqp.Values
	outlets []jet
	// nextEquality and nextInequality are the rows of the next constraints.
	nextEquality, nextInequality int
	inlet, side, spare           jet
	matrix                       []float64
	lu                           newton.LU
}

func (m *model) newProgram(p *plan, goal aim, tanks bool) *program {
	extents := m.extents(p)
	l := m.layOut(p, extents, tanks)
	pr := &program{model: m, layout: l, plan: p, aim: goal, extents: extents, n: len(l.start), lossScale: 1, matrix: make([]float64, m.size*m.size)}
	newJet := func() jet { return jet{make([]float64, m.size), make([]float64, m.size*pr.n)} }
	pr.inlet, pr.side, pr.spare = newJet(), newJet(), newJet()
	for range p.units {
		pr.outlets = append(pr.outlets, newJet())
	}
	return pr
}

func (pr *program) problem() sqp.Problem {
	problem := sqp.Problem{
		Lower: pr.lower, Upper: pr.upper,
		Equalities: pr.aim.way.equalities, Inequalities: pr.aim.way.count - pr.aim.way.equalities,
	}
	for _, first := range pr.shares {
		if first >= 0 {
			problem.Equalities++
		}
	}
	for i, u := range pr.plan.units {
		if pr.units[i].state >= 0 {
			problem.Equalities += pr.size
		}
		if problem.Inequalities += len(u.steps) * (pr.scarce + pr.limitCount); u.kind != ir.CSTR {
			problem.Inequalities += 2 * len(u.steps) * pr.limitCount
		}
	}
	problem.Evaluate = func(x []float64, values *sqp.Values) bool {
		pr.x, pr.values, pr.nextEquality, pr.nextInequality = x, values, 0, problem.Equalities
		return pr.evaluate()
	}
	problem.Accept = func() {
		pr.accepted = true
		for i, outlet := range pr.outlets {
			pr.plan.units[i].outlet = slices.Clone(outlet.value)
		}
	}
	return problem
}

func (pr *program) row(j jet, coordinate int) []float64 {
	return j.slopes[coordinate*pr.n : (coordinate+1)*pr.n]
}

// constrain records the value of the next constraint, and returns its gradient, to be filled.
func (pr *program) constrain(equality bool, value float64) []float64 {
	next := &pr.nextInequality
	if equality {
		next = &pr.nextEquality
	}
	row := *next
	*next++
	pr.values.Constraints[row] = value
	return pr.values.Jacobian[row*pr.n : (row+1)*pr.n]
}

func (pr *program) evaluate() bool {
	pr.assign(pr.layout, pr.plan, pr.x)
	for i, own := range pr.units {
		for c := 0; c < pr.size && own.state >= 0; c++ {
			pr.outlets[i].value[c], pr.row(pr.outlets[i], c)[own.state+c] = pr.x[own.state+c]*pr.extents[c], pr.extents[c]
		}
	}
	shares := pr.shares
	for i := range pr.plan.units {
		u := &pr.plan.units[i]
		pr.blend(pr.inlet, u.inlet, shares[0])
		if shares = shares[1:]; u.kind == ir.DSR {
			pr.blend(pr.side, u.side, shares[0])
			shares = shares[1:]
		}
		if u.kind == ir.CSTR && !pr.tank(i) || u.kind != ir.CSTR && !pr.tube(i) {
			return false
		}
	}
	pr.blend(pr.inlet, pr.plan.outlet, shares[0])
	return pr.judgeOutlet(pr.inlet)
}

// blend sets out to a mixture whose shares are the variables from first on, and makes them sum to 1.
func (pr *program) blend(out jet, mixture ir.Mixture, first int) {
	clear(out.value)
	clear(out.slopes)
	for k, share := range mixture {
		var source jet
		if share.Source.Feed {
			source.value = pr.feeds[share.Source.Index]
		} else {
			source = pr.outlets[share.Source.Index]
			floats.AddScaled(out.slopes, share.Fraction, source.slopes)
		}
		floats.AddScaled(out.value, share.Fraction, source.value)
		for c := 0; c < pr.size && first >= 0; c++ {
			pr.row(out, c)[first+k] += source.value[c]
		}
	}
	if first < 0 {
		return
	}
	// Dividing by the sum keeps each trial a true mixture, and the sum's multiplier 0.
	sum := total(mixture)
	floats.Scale(1/sum, out.value)
	gradient := pr.constrain(true, sum-1)
	for k := range mixture {
		gradient[first+k] = 1
		for c, value := range out.value {
			pr.row(out, c)[first+k] -= value
		}
	}
	floats.Scale(1/sum, out.slopes)
}

// chain adds the derivatives of a field's values to the gradients that the function returns, times their factors.
// The controls are the variables from firstControl on.
func (pr *program) chain(field *simulate.Field, state jet, controls []float64, firstControl int, into func(row int, value float64) ([]float64, float64)) {
	values, entries, derivatives := field.Derivatives(state.value, controls)
	next := 0
	for row, value := range values {
		gradient, factor := into(row, value)
		for ; next < len(entries) && entries[next].Row == row; next++ {
			switch column := entries[next].Column; {
			case gradient == nil:
			case column < pr.size:
				floats.AddScaled(gradient, factor*derivatives[next], pr.row(state, column))
			default:
				gradient[firstControl+column-pr.size] += factor * derivatives[next] * pr.span(column-pr.size)
			}
		}
	}
}

func (m *model) span(control int) float64 {
	return m.controls[control].Upper - m.controls[control].Lower
}

// keepStocks constrains the species that may run out, and reports false if another is negative.
func (pr *program) keepStocks(state jet) bool {
	physical := true
	pr.chain(pr.stocks, state, nil, 0, func(row int, stock float64) ([]float64, float64) {
		if row < pr.scarce {
			return pr.constrain(false, stock), 1
		}
		physical = physical && stock > -1e-7
		return nil, 0
	})
	return physical
}

// keepLimits constrains one of the `always` limits, or all if which is negative.
func (pr *program) keepLimits(state jet, unit, step, which int) {
	if pr.limitCount == 0 {
		return
	}
	pr.chain(pr.limits, state, pr.plan.units[unit].steps[step].controls, pr.units[unit].controls[step], func(row int, value float64) ([]float64, float64) {
		if which >= 0 && row != which {
			return nil, 0
		}
		return pr.constrain(false, value), 1
	})
}

func (pr *program) tank(index int) bool {
	u, own, out := &pr.plan.units[index], &pr.units[index], pr.outlets[index]
	tau, tauSlope := own.durations[0].at(pr.x)
	controls, residual := u.steps[0].controls, pr.spare.value
	balance := pr.rates.Balance(pr.inlet.value, controls, tau)
	if own.state < 0 {
		if !pr.solveTank(balance, out.value, u.outlet, pr.inlet.value, !pr.accepted) {
			return false
		}
		clear(out.slopes)
	}
	// The inlet's derivatives become the balance's, with the outlet held if it is solved for.
	pr.chain(pr.rates, out, controls, own.controls[0], func(row int, rate float64) ([]float64, float64) {
		pr.row(pr.inlet, row)[own.durations[0].variable] += tauSlope * rate
		return pr.row(pr.inlet, row), tau
	})
	clear(pr.matrix)
	if !balance(out.value, residual, pr.matrix) {
		return false
	}
	if own.state >= 0 {
		floats.Add(residual, out.value)
		pr.equate(jet{residual, pr.inlet.slopes}, index)
	} else {
		if !pr.lu.Factor(pr.matrix, pr.size) {
			return false
		}
		pr.lu.Solve(floats.ScaleTo(out.slopes, -1, pr.inlet.slopes), pr.n)
	}
	pr.keepLimits(out, index, 0, -1)
	return pr.keepStocks(out)
}

// solveTank sets outlet to the steady state near the guess or, if allowed, to any that the dynamics lead to.
func (m *model) solveTank(balance newton.System, outlet, guess, inlet []float64, wander bool) bool {
	if copy(outlet, guess); guess != nil && m.tanks.Solve(balance, outlet) {
		return true
	}
	copy(outlet, inlet)
	copy(outlet, guess)
	return wander && m.tanks.Relax(balance, outlet)
}

// equate constrains a unit's outlet, which is a variable, to equal what is made.
func (pr *program) equate(made jet, index int) {
	out := pr.outlets[index]
	for c, scale := range pr.units[index].balanceScales {
		gradient := pr.constrain(true, (made.value[c]-out.value[c])/scale)
		floats.Scale(1/scale, floats.SubTo(gradient, pr.row(made, c), pr.row(out, c)))
	}
}

func (pr *program) tube(index int) bool {
	u := &pr.plan.units[index]
	for k, s := range u.steps {
		pr.keepLimits(pr.inlet, index, k, -1)
		if pr.limitCount > 0 && !pr.keepLimitsInside(index, k) || !pr.advance(index, k, s.duration) {
			return false
		}
		pr.inlet, pr.spare = pr.spare, pr.inlet
		if pr.keepLimits(pr.inlet, index, k, -1); !pr.keepStocks(pr.inlet) {
			return false
		}
	}
	if pr.units[index].state >= 0 {
		pr.equate(pr.inlet, index)
	} else {
		copy(pr.outlets[index].value, pr.inlet.value)
		copy(pr.outlets[index].slopes, pr.inlet.slopes)
	}
	return true
}

// keepLimitsInside constrains each limit where it is least along a step.
func (pr *program) keepLimitsInside(index, k int) bool {
	u := &pr.plan.units[index]
	s := u.steps[k]
	passage, err := pr.tubes.Follow(u.kind, s.lasting(s.duration), pr.inlet.value, pr.side.value, simulate.WithPath)
	for limit := 0; limit < pr.limitCount && err == nil; limit++ {
		time := passage.Lowest(func(state []float64) float64 { return pr.limits.Values(state, s.controls)[limit] })
		if !pr.advance(index, k, time) {
			return false
		}
		pr.keepLimits(pr.spare, index, k, limit)
	}
	return err == nil
}

// advance sets spare to the state at a time into a step that starts from inlet.
func (pr *program) advance(index, k int, time float64) bool {
	u, own := &pr.plan.units[index], &pr.units[index]
	s, out := u.steps[k], pr.spare
	end, err := pr.tubes.Follow(u.kind, s.lasting(time), pr.inlet.value, pr.side.value, simulate.WithSensitivities)
	if err != nil {
		return false
	}
	copy(out.value, end.State)
	clear(out.slopes)
	for c, byInlet := range end.Sensitivity {
		row, byControl := pr.row(out, c), byInlet[pr.size:]
		for j := range pr.size {
			floats.AddScaled(row, byInlet[j], pr.row(pr.inlet, j))
		}
		for j := range pr.controls {
			row[own.controls[k]+j] += byControl[j] * pr.span(j)
		}
		if _, slope := own.durations[k].at(pr.x); time == s.duration {
			row[own.durations[k].variable] += slope * end.Slope[c]
		}
		if u.kind != ir.DSR {
			continue
		}
		_, slope := own.alphas[k].at(pr.x)
		row[own.alphas[k].variable] += slope * byControl[len(pr.controls)]
		for j, bySide := range byControl[len(pr.controls)+1:] {
			floats.AddScaled(row, bySide, pr.row(pr.side, j))
		}
	}
	return true
}

func (pr *program) judgeOutlet(outlet jet) bool {
	defined, w := true, pr.aim.way
	pr.chain(w.field, outlet, nil, 0, func(row int, value float64) ([]float64, float64) {
		switch row {
		case 0:
			pr.values.Objective = value / pr.lossScale
			return pr.values.Gradient, 1 / pr.lossScale
		case 1:
			defined = value > 0
			return nil, 0
		}
		return pr.constrain(row-2 < w.equalities, value/pr.scales[row-2]), 1 / pr.scales[row-2]
	})
	for i, price := range pr.aim.prices {
		tau := pr.plan.units[i].tau() + 1e-3*pr.time
		pr.values.Objective += price * math.Log(tau/pr.time)
		for _, duration := range pr.units[i].durations {
			_, slope := duration.at(pr.x)
			pr.values.Gradient[duration.variable] += price * slope / tau
		}
	}
	return defined
}
