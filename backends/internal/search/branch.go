package search

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// undecided marks a binary that a partial assignment leaves between 0 and 1.
const undecided = -1

// branch solves a linear program by branch and bound on its logic. A node holds only the rows of the guards that it
// has set, which bounds less tightly than a master, but needs no bounds on the variables and no big-M.
func (s Searcher) branch(ctx context.Context, p *ir.Program, l *logic) (Outcome, error) {
	outcome := nothing(p)
	open := []assignment{slices.Repeat(assignment{undecided}, len(l.columns))}
	for len(open) > 0 && !outcome.Unbounded {
		if ctx.Err() != nil {
			outcome.join(p, Outcome{Trouble: "the search was stopped"})
			break
		}
		a := open[len(open)-1]
		open = open[:len(open)-1]
		node, err := s.solveFlat(ctx, l.restrict(p, a))
		if err != nil {
			return outcome, err
		}
		switch {
		case !slices.Contains(a, undecided):
			outcome.join(p, node)
		case node.Infeasible(), node.Bounded && len(outcome.Points) > 0 && !improves(p, node.Bound, outcome.Points[0].Objective):
			node.Points = nil
			outcome.join(p, node)
		default:
			position, first := l.mostUrgent(p, a, node.Points)
			for _, value := range []float64{1 - first, first} {
				a[position] = value
				open = append(open, slices.Clone(a))
			}
		}
	}
	return outcome, nil
}

// mostUrgent returns the undecided binary to branch on, and the value to try first. It prefers one of a choice
// whose every option the node's point breaks, since both branches then raise the bound.
func (l *logic) mostUrgent(p *ir.Program, a assignment, points []Point) (position int, first float64) {
	position = slices.Index(a, undecided)
	if len(points) == 0 {
		return position, 1
	}
	x, broken := points[0].X, map[ir.Guard]bool{}
	for _, row := range p.Linear {
		var value, size float64
		for _, term := range row.Terms {
			value, size = value+term.Coefficient*x[term.Column], size+math.Abs(term.Coefficient*x[term.Column])
		}
		broken[row.When] = broken[row.When] || max(row.Lower-value, value-row.Upper) > masterGap*size
	}
	for _, disjunction := range p.Disjunctions {
		if slices.ContainsFunc(disjunction.Options, func(option int) bool { return x[option] > masterGap && !broken[ir.When(option)] }) {
			continue
		}
		for _, option := range disjunction.Options {
			if at, _ := slices.BinarySearch(l.columns, option); a[at] == undecided && x[option] > masterGap {
				return at, 1
			}
		}
	}
	if broken[ir.When(l.columns[position])] {
		return position, 0
	}
	return position, math.Round(x[l.columns[position]])
}
