package mldo

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/ir"
)

// maxLevelSolves limits the search among whole numbers and sizes, once it has an answer.
const maxLevelSolves = 60

// A level is a decision that takes whole values, or one of a list of sizes where its guard holds.
type level struct {
	variable int
	when     ir.Guard
	sizes    []float64
}

// levels returns the sizes, the ints, and then the number of batches, which adapts to the others most easily.
func (s *structure) levels() (levels []level) {
	for _, e := range s.Study.Plant.Equipment {
		if len(e.Sizes) > 1 && slices.Contains(s.Decisions, e.Volume) {
			levels = append(levels, level{e.Volume, ir.When(e.Used), e.Sizes})
		}
	}
	for _, variable := range slices.Backward(s.Decisions) {
		if own := s.Variables[variable]; own.Kind == ir.Integer && !isBoolean(own) && own.Lower < own.Upper {
			levels = append(levels, level{variable: variable})
		}
	}
	return levels
}

func isBoolean(variable ir.Variable) bool {
	return variable.Kind == ir.Integer && variable.Lower == 0 && variable.Upper == 1
}

// settled reports whether every level has been fixed.
func (l *lowered) settled() bool {
	return !slices.ContainsFunc(l.levels(), func(open level) bool { _, made := l.fixed[open.variable]; return !made })
}

// beyond returns the nearest value of a level that lies strictly above or below another, or an infinite one.
func (v level) beyond(value float64, above bool) float64 {
	switch at, found := slices.BinarySearch(v.sizes, value); {
	case v.sizes == nil && above:
		return math.Floor(value) + 1
	case v.sizes == nil:
		return math.Ceil(value) - 1
	case !above && at > 0:
		return v.sizes[at-1]
	case above && !found && at < len(v.sizes):
		return v.sizes[at]
	case above && at+1 < len(v.sizes):
		return v.sizes[at+1]
	case above:
		return math.Inf(1)
	}
	return math.Inf(-1)
}

// A levelSearch is branch and bound on the levels of one program. It fixes one level at a time, and moves
// it away from its relaxed optimum in each direction for as long as the others, relaxed, beat the best answer.
type levelSearch struct {
	searcher search.Searcher
	best     solved
	solves   int
	trouble  error
}

// settleLevels returns the best point at which every level has one of its values.
func (p solved) settleLevels(ctx context.Context, searcher search.Searcher) (solved, error) {
	s := levelSearch{searcher: searcher}
	if s.descend(ctx, p, p.levels()); s.best.lowered == nil {
		return p, cmp.Or(s.trouble, errInfeasible)
	}
	return s.best, nil
}

func (s *levelSearch) promising(p solved) bool {
	return s.best.lowered == nil || p.gain(s.best.Objective, p.Objective) > agreement && s.solves < maxLevelSolves
}

func (s *levelSearch) descend(ctx context.Context, p solved, open []level) {
	if len(open) == 0 {
		s.best, s.searcher.Local.MaxIterations = p, fewIterations
		return
	}
	own, relaxed := p.Variables[open[0].variable], p.X[p.columns[open[0].variable]]
	below := open[0].beyond(math.Nextafter(relaxed, math.Inf(1)), false)
	next := [2]float64{below, open[0].beyond(below, true)}
	sides := [2]int{0, 1}
	if relaxed-next[0] > next[1]-relaxed || open[0].sizes != nil && relaxed > 1.001*next[0] { // a larger vessel is the likelier to be feasible
		sides = [2]int{1, 0}
	}
	for _, side := range sides {
		for value, from := next[side], p; own.Lower <= value && value <= own.Upper && s.promising(from); value = open[0].beyond(value, side == 1) {
			child, err := s.fix(ctx, from, open[0].variable, value, len(open) == 1)
			if s.trouble = cmp.Or(s.trouble, err); err != nil || !s.promising(child) || s.solves > 2*maxLevelSolves {
				break
			}
			s.descend(ctx, child, open[1:])
			from = child
		}
	}
}

// fix solves a program again with one more decision made. Before the last, one that hardly moves needs no solve.
func (s *levelSearch) fix(ctx context.Context, from solved, variable int, value float64, last bool) (solved, error) {
	l, column := *from.lowered, from.columns[variable]
	l.program, l.fixed = l.program.Clone(), map[int]float64{}
	maps.Copy(l.fixed, from.fixed)
	for i, start := range from.X {
		l.program.Columns[i].Start = start
	}
	l.fixed[variable], l.program.Columns[column].Lower, l.program.Columns[column].Upper = value, value, value
	if move := math.Abs(from.X[column] - value); !last && move <= 1e-4*math.Abs(value) {
		from.X = startsOf(l.program)
		return solved{&l, from.Point}, nil
	}
	s.solves++
	return l.solve(ctx, s.searcher)
}
