package flowlp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/solver/lp"
)

// ErrUnbounded says that the objective has no limit over the columns.
var ErrUnbounded = errors.New("the linear program is unbounded")

const (
	// Worthwhile is the least gain, for a unit of flow, at which a column is worth adding.
	Worthwhile = 2e-8
	maxRounds  = 400
	// met is the shortfall of the requirements that counts as none.
	met = 1e-8
)

// A Column is a flow, which is never negative. Its key tells the caller which one it is.
type Column[K comparable] struct {
	Key     K
	Entries []lp.Entry
}

// A Problem is a linear program with too many columns to write out.
type Problem[K comparable] struct {
	Goal *Goal
	// Rows counts those of the outlet, and the caller's balances.
	Rows int
	// Start has the first columns.
	Start []Column[K]
	// Price returns some columns whose gain, the sum of their entries times the duals, is more than Worthwhile,
	// if there are any. It may be nil.
	Price func(duals []float64) []Column[K]
}

// A Flow is a column's value, for a product flow of 1.
type Flow[K comparable] struct {
	Key   K
	Value float64
}

// A Solution is a vertex of a program.
type Solution[K comparable] struct {
	// Flows has the columns in use.
	Flows []Flow[K]
	// Shortfall is positive if the columns cannot meet the requirements; the flows then come as near as they can.
	Shortfall float64
	// Loss is the objective as something to minimise, in a scale of its own.
	Loss float64
	// Duals are those that the last columns were priced at.
	Duals []float64
}

// Beats reports whether the solution is better than another of the same goal by more than the margin.
func (s *Solution[K]) Beats(other *Solution[K], margin float64) bool {
	if s.Shortfall > 0 || other.Shortfall > 0 {
		return s.Shortfall < other.Shortfall*(1-margin)
	}
	return s.Loss < other.Loss-margin*math.Abs(other.Loss)
}

// Solve generates columns from the duals: first to meet the requirements, and then for the objective.
// When the context ends, or the solver gives up, it returns the last optimum of the columns so far.
func Solve[K comparable](ctx context.Context, solver lp.Solver, problem Problem[K]) (*Solution[K], error) {
	m := &master[K]{Problem: problem, known: map[K]bool{}}
	m.admit(problem.Start)
	feasible, err := m.generate(ctx, solver, true)
	if err != nil || feasible.Shortfall > 0 {
		return feasible, err
	}
	best, err := m.generate(ctx, solver, false)
	if err != nil && !errors.Is(err, ErrUnbounded) {
		return feasible, nil
	}
	return best, err
}

// A master is a problem with the columns that have been generated.
type master[K comparable] struct {
	Problem[K]
	columns []Column[K]
	known   map[K]bool
}

func (m *master[K]) admit(columns []Column[K]) (added []lp.Column) {
	for _, column := range columns {
		if !m.known[column.Key] {
			m.known[column.Key], m.columns = true, append(m.columns, column)
			added = append(added, column.plain())
		}
	}
	return added
}

func (c *Column[K]) plain() lp.Column {
	return lp.Column{Upper: math.Inf(1), Entries: c.Entries}
}

func (m *master[K]) generate(ctx context.Context, solver lp.Solver, elastic bool) (*Solution[K], error) {
	p, firstElastic := m.Goal.frame(m.Rows, elastic)
	own := len(p.Columns)
	for i := range m.columns {
		p.Columns = append(p.Columns, m.columns[i].plain())
	}
	workspace, err := solver.Open(p)
	if err != nil {
		return nil, err
	}
	defer workspace.Close()
	shortfall := func(x []float64) float64 {
		sum := 0.0
		for j := firstElastic; j < own; j++ {
			sum += p.Columns[j].Cost * x[j]
		}
		if sum < met {
			return 0
		}
		return sum
	}
	var last lp.Result
	for range maxRounds {
		result := workspace.Solve(ctx)
		if result.Status == lp.Unbounded {
			return nil, ErrUnbounded
		}
		if result.Status != lp.Optimal {
			break
		}
		if last = result; m.Price == nil || elastic && shortfall(result.X) == 0 {
			break
		}
		added := m.admit(m.Price(result.Duals))
		if p.Columns = append(p.Columns, added...); len(added) == 0 {
			break
		}
		if err := workspace.AddColumns(added...); err != nil {
			return nil, err
		}
	}
	if last.X == nil {
		return nil, cmp.Or(ctx.Err(), errors.New("the solver "+solver.Name()+" could not solve the linear program"))
	}
	return m.solution(vertex(p, last), own, &Solution[K]{Shortfall: shortfall(last.X), Duals: last.Duals})
}

func (m *master[K]) solution(x []float64, first int, solution *Solution[K]) (*Solution[K], error) {
	outlet := x[:len(m.Goal.objective.above)]
	product := outlet[len(outlet)-1]
	if !(product > 1e-12) {
		if solution.Shortfall > 0 {
			return solution, nil
		}
		return nil, ErrUnbounded
	}
	for row, cost := range m.Goal.loss() {
		solution.Loss += cost * outlet[row]
	}
	for j, value := range x[first:] {
		if value > 1e-12*min(product, 1) {
			solution.Flows = append(solution.Flows, Flow[K]{m.columns[j].Key, value / product})
		}
	}
	return solution, nil
}

func (g *Goal) loss() form {
	above := g.objective.above
	if g.study.Objective != nil && g.study.Objective.Maximize {
		return above.times(-1 / above.size())
	}
	return above.times(1 / above.size())
}

// frame returns a program of equations without flows. Its columns are the sums of the outlet's rows, the slacks of the
// limits and, from firstElastic on, what an elastic program pays for. After the given rows come the divisor and the limits.
func (g *Goal) frame(rows int, elastic bool) (p *lp.Problem, firstElastic int) {
	p = &lp.Problem{Rows: make([]lp.Row, rows+1+len(g.limits))}
	p.Rows[rows] = lp.Row{Lower: 1, Upper: 1}
	for row, cost := range g.loss() {
		column := lp.Column{Lower: math.Inf(-1), Upper: math.Inf(1), Entries: []lp.Entry{{Row: row, Value: -1}, {Row: rows, Value: g.objective.below[row]}}}
		if !elastic {
			column.Cost = cost
		}
		for i, limit := range g.limits {
			column.Entries = append(column.Entries, lp.Entry{Row: rows + 1 + i, Value: limit.form[row]})
		}
		column.Entries = slices.DeleteFunc(column.Entries, func(entry lp.Entry) bool { return entry.Value == 0 })
		p.Columns = append(p.Columns, column)
	}
	p.Columns[len(p.Columns)-1].Lower = 0
	add := func(row int, value, cost float64) {
		p.Columns = append(p.Columns, lp.Column{Cost: cost, Upper: math.Inf(1), Entries: []lp.Entry{{Row: row, Value: value}}})
	}
	for i, limit := range g.limits {
		if !limit.equality {
			add(rows+1+i, -1, 0)
		}
	}
	if firstElastic = len(p.Columns); elastic {
		// Making nothing at all must cost more than missing a requirement.
		add(rows, 1, 100)
		for i, limit := range g.limits {
			if add(rows+1+i, 1, 1); limit.equality {
				add(rows+1+i, -1, 1)
			}
		}
	}
	return p, firstElastic
}
