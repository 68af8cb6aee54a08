package minlp

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/solver/internal/nonlinear"
	"github.com/rxn-lang/rxn/solver/lp"
	"github.com/rxn-lang/rxn/solver/nlp"
)

// master is the linear problem of outer approximation.
// Its columns are the problem's variables, one for the objective, and then slacks and switches.
type master struct {
	lp.Problem
	source    *Problem
	objective int
	unit      float64 // the objective's size
	hasLinear []bool  // which linear rows it holds
	defiance  []int   // the slacks of the rows that infeasible subproblems violated
}

type term struct {
	column int
	value  float64
}

// tangent is an affine function.
type tangent struct {
	terms    []term
	constant float64
}

// penalty is the price of violating a linearisation, as a multiple of its multiplier.
const penalty = 1000

func newMaster(p *Problem, root box, relaxed nlp.Result) *master {
	m := &master{source: p, unit: 1, hasLinear: make([]bool, len(p.RowLower))}
	for j := range p.Start {
		m.addColumn(lp.Column{Lower: p.Lower[j], Upper: p.Upper[j]})
	}
	for k, j := range p.Integers {
		m.Columns[j] = lp.Column{Lower: root.lower[k], Upper: root.upper[k], Integer: true}
	}
	if nonlinear.Finite(relaxed.Objective) {
		m.unit = max(1, math.Abs(relaxed.Objective))
	}
	// A floor far below the relaxation keeps the master bounded.
	m.objective = m.addColumn(lp.Column{Cost: 1, Lower: -penalty * m.unit, Upper: math.Inf(1)})
	return m
}

func (m *master) addColumn(column lp.Column) int {
	m.Columns = append(m.Columns, column)
	return len(m.Columns) - 1
}

func (m *master) addRow(lower, upper float64, terms ...term) {
	for _, t := range terms {
		m.Columns[t.column].Entries = append(m.Columns[t.column].Entries, lp.Entry{Row: len(m.Rows), Value: t.value})
	}
	m.Rows = append(m.Rows, lp.Row{Lower: lower, Upper: upper})
}

// addSoft adds side·(f − limit) ≤ slack, with the slack at a price.
func (m *master) addSoft(f tangent, side, limit, price float64) {
	if !nonlinear.Finite(f.constant, limit, price) {
		return
	}
	slack := m.addColumn(lp.Column{Cost: price, Upper: math.Inf(1)})
	terms := []term{{slack, -1}}
	for _, t := range f.terms {
		terms = append(terms, term{t.column, side * t.value})
	}
	m.addRow(math.Inf(-1), side*(limit-f.constant), terms...)
}

// linearise adds the tangents at the end of a subproblem's solve.
func (m *master) linearise(at nlp.Result) {
	p := m.source
	if len(at.X) != len(p.Start) {
		return
	}
	objective, rows, values := tangentsAt(&p.Problem, at.X)
	trusted := at.Status == nlp.Optimal || at.Status == nlp.LocallyInfeasible
	if trusted {
		objective.terms = append(objective.terms, term{m.objective, -1})
		m.addSoft(objective, 1, 0, penalty)
	}
	for i, row := range rows {
		if p.Linear != nil && p.Linear[i] {
			if !m.hasLinear[i] && nonlinear.Finite(row.constant) {
				m.hasLinear[i] = true
				m.addRow(p.RowLower[i]-row.constant, p.RowUpper[i]-row.constant, row.terms...)
			}
		} else if trusted {
			m.addNonlinear(i, row, values[i], at)
		}
	}
}

// addNonlinear keeps the side of a row that presses on the solution, or the only side that it has.
func (m *master) addNonlinear(i int, row tangent, value float64, at nlp.Result) {
	const negligible = 1e-7
	lower, upper := m.source.RowLower[i], m.source.RowUpper[i]
	pressure := at.Multipliers.Rows[i]
	if at.Status != nlp.Optimal {
		pressure = 0
		if excess := value - min(max(value, lower), upper); math.Abs(excess) > negligible {
			pressure = math.Copysign(m.unit, excess)
		}
	}
	firstSlack := len(m.Columns)
	price := penalty * max(math.Abs(pressure), m.unit/penalty)
	if pressure > negligible || math.IsInf(lower, 0) {
		m.addSoft(row, 1, upper, price)
	}
	if pressure < -negligible || math.IsInf(upper, 0) {
		m.addSoft(row, -1, lower, price)
	}
	if at.Status != nlp.Optimal && pressure != 0 && len(m.Columns) > firstSlack {
		m.defiance = append(m.defiance, firstSlack)
	}
}

// tangentsAt linearises a problem. Where a function or its slope is undefined, so is the tangent's constant.
func tangentsAt(p *nlp.Problem, x []float64) (objective tangent, rows []tangent, values []float64) {
	add := func(f *tangent, j int, slope float64) {
		if slope != 0 {
			f.terms, f.constant = append(f.terms, term{j, slope}), f.constant-slope*x[j]
		}
	}
	gradient, jacobian := make([]float64, len(x)), make([]float64, len(p.Jacobian))
	rows, values = make([]tangent, len(p.RowLower)), make([]float64, len(p.RowLower))
	objective.constant = p.Functions.Objective(x)
	p.Functions.Gradient(gradient, x)
	p.Functions.Constraints(values, x)
	p.Functions.Jacobian(jacobian, x)
	for j, slope := range gradient {
		add(&objective, j, slope)
	}
	for i, value := range values {
		rows[i].constant = value
	}
	for k, e := range p.Jacobian {
		add(&rows[e.Row], e.Column, jacobian[k])
	}
	return objective, rows, values
}

// defiesInfeasibility reports whether a solution pays to violate what infeasible subproblems have taught.
func (m *master) defiesInfeasibility(x []float64) bool {
	return slices.ContainsFunc(m.defiance, func(slack int) bool { return x[slack] > integerTolerance })
}

// isCorner reports whether every integer is at a bound, as binary ones always are.
func (m *master) isCorner(values []float64) bool {
	for k, j := range m.source.Integers {
		if values[k] != m.Columns[j].Lower && values[k] != m.Columns[j].Upper {
			return false
		}
	}
	return true
}

// exclude adds the integer cut: some integer must differ from these values.
func (m *master) exclude(values []float64) {
	var terms []term
	least := 1.0
	for k, j := range m.source.Integers {
		switch value, lower, upper := values[k], m.Columns[j].Lower, m.Columns[j].Upper; value {
		case lower:
			terms, least = append(terms, term{j, 1}), least+lower
		case upper:
			terms, least = append(terms, term{j, -1}), least-upper
		default:
			above, below := m.addColumn(lp.Column{Upper: 1, Integer: true}), m.addColumn(lp.Column{Upper: 1, Integer: true})
			m.addRow(lower, math.Inf(1), term{j, 1}, term{above, lower - value - 1})
			m.addRow(math.Inf(-1), upper, term{j, 1}, term{below, upper - value + 1})
			terms = append(terms, term{above, 1}, term{below, 1})
		}
	}
	m.addRow(least, math.Inf(1), terms...)
}
