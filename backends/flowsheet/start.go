package flowsheet

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/ir"
)

// leastScale is the least share of a component's greatest value that counts as its scale somewhere else.
const leastScale = 1e-3

// spread starts a subproblem from a simulation of one trial's decisions, with constant controls.
func (l *lowered) spread(ctx context.Context, sub *ir.Program, trial int) {
	for _, decision := range l.Decisions {
		column := l.columns[decision.Variable]
		search.Spread(&sub.Columns[column], trial, column)
		if trial > 0 || decision.Start == nil {
			l.spreadTime(&sub.Columns[column], decision.Variable, trial)
		}
	}
	l.eachFreeControl(func(stream, control int, starts []float64) {
		first := l.controlColumn(stream, control, 0)
		search.Spread(&sub.Columns[first], trial, l.Streams[stream].First+control)
		for step := range starts {
			sub.Columns[l.controlColumn(stream, control, step)].Start = sub.Columns[first].Start
		}
	})
	x := make([]float64, len(sub.Columns))
	for i, column := range sub.Columns {
		x[i] = min(max(column.Start, column.Lower), column.Upper)
	}
	o := l.operationAt(x)
	for _, stream := range l.Streams {
		if stream.Reactor != nil && len(l.study.Kinetics.Feeds) > 0 {
			copy(o.values[stream.First:], l.study.Kinetics.Feeds[0].Stream)
			if !isTank(stream) && (trial+1)/2%2 == 1 {
				l.seed(o.values[stream.First:][:l.width], stream)
			}
		}
	}
	if trial > 0 {
		l.tryOtherStates(ctx, o, trial)
	}
	l.startAt(sub, o)
}

// spreadTime draws the start of a residence time from the time scale of the kinetics, where its range says nothing of that:
// in every trial if the range is open, and in every other one if it is far too wide.
func (l *lowered) spreadTime(column *ir.Column, variable, trial int) {
	const shortest, longest = 0.1, 1e4 // in units of the fastest change in a feed
	isTime := slices.ContainsFunc(l.Streams, func(stream ir.Stream) bool {
		if stream.Reactor == nil {
			return false
		}
		own, plain := l.graph.VarIndex(stream.Reactor.Tau)
		return plain && own == variable
	})
	if open := math.IsInf(column.Upper, 1); !isTime || l.fastest == 0 || column.Upper*l.fastest <= longest || !open && trial%2 == 0 {
		return
	}
	exponent := ir.Column{Lower: math.Log(shortest), Upper: math.Log(longest)}
	// An even trial covers a range evenly.
	search.Spread(&exponent, 2*trial, variable)
	column.Start = min(max(column.Lower, 0)+math.Exp(exponent.Start)/l.fastest, column.Upper)
}

// seed moves the guess of a tube's outlet to the middle of what it can hold. A recycle that
// starts with none of an autocatalyst, or cold, would never ignite.
func (s *sheet) seed(guess []float64, stream ir.Stream) {
	for component := range s.width - 1 {
		if bounds := s.box[stream.First+component]; !math.IsInf(bounds.Width(), 0) {
			guess[component] = bounds.Lo + bounds.Width()/2
		}
	}
}

// tryOtherStates moves each CSTR that has several steady states to one that a start from the feed does not lead to.
func (s *sheet) tryOtherStates(ctx context.Context, o operation, trial int) {
	if !slices.ContainsFunc(s.Streams, func(stream ir.Stream) bool { return isTank(stream) && holds(stream.When, o.values) }) {
		return
	}
	lay, err := s.settle(o)
	if err != nil {
		return
	}
	*lay.network = lay.simulator.Describe(ctx, *lay.network)
	for _, index := range lay.streams {
		if !isTank(s.Streams[index]) {
			continue
		}
		if steady := lay.reactor(index).Steady; steady != nil && len(steady.Others) > 0 {
			copy(o.values[s.Streams[index].First:], steady.Others[trial%len(steady.Others)])
		}
	}
}

func isTank(stream ir.Stream) bool { return stream.Reactor != nil && stream.Reactor.Type == ir.CSTR }

// startAt starts a program with this one's columns from a simulation of an operation, and scales its streams by it.
// Where that cannot be simulated, the streams start from the operation's own values.
func (l *lowered) startAt(p *ir.Program, o operation) {
	lay, _ := l.settle(o)
	for variable, column := range l.columns {
		if value := o.values[variable]; column >= 0 && !math.IsNaN(value) && !math.IsInf(value, 0) {
			p.Columns[column].Start = value
		}
	}
	l.eachFreeControl(func(stream, control int, starts []float64) {
		for step, start := range starts {
			p.Columns[l.controlColumn(stream, control, step)].Start = valueAt(o.profiles[stream][control], start)
		}
	})
	components := make([][]int, len(l.followed))
	for index, stream := range l.Streams {
		if stream.Kind == ir.FeedStream {
			continue
		}
		for i, component := range l.followed {
			components[i] = append(components[i], l.columns[stream.First+component])
		}
		if inside := l.interiors[index]; inside != nil && inside.Trajectory != nil {
			for node, values := range l.nodeValues(lay, index, o) {
				for i, component := range l.followed {
					column := inside.Trajectory.State(node, i)
					p.Columns[column].Start, components[i] = values[component], append(components[i], column)
				}
			}
		}
	}
	for i, columns := range components {
		l.scaleAlike(p, columns, l.followed[i])
	}
}

// nodeValues returns the simulated stream at each node of a reactor, or else its outlet throughout.
func (l *lowered) nodeValues(lay *layout, index int, o operation) [][]float64 {
	trajectory := l.interiors[index].Trajectory
	if lay != nil && holds(l.Streams[index].When, o.values) {
		times := make([]float64, trajectory.Nodes())
		for node := range times {
			times[node] = trajectory.Time(node)
		}
		if values, err := lay.inside(index, times); err == nil {
			return values
		}
	}
	values := make([][]float64, trajectory.Nodes())
	for node := range values {
		values[node] = o.values[l.Streams[index].First:][:l.width]
	}
	return values
}

// scaleAlike scales the columns of one component by their starts, within limits.
func (l *lowered) scaleAlike(p *ir.Program, columns []int, component int) {
	greatest := 0.0
	for _, column := range columns {
		greatest = max(greatest, math.Abs(p.Columns[column].Start))
	}
	if greatest == 0 {
		greatest = l.sizeOf(component)
	}
	for _, column := range columns {
		p.Columns[column].Scale = max(math.Abs(p.Columns[column].Start), leastScale*greatest)
	}
}
