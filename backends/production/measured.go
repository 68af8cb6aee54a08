package production

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/production/internal/spline"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// measured is the chemistry of a table. A batch's age is the time of its end on the measured curve.
type measured struct {
	study  *ir.Study
	feed   []float64
	curves []*spline.Curve
	// product is the curve that tells where a mixture with feed starts, and last is where the first curve ends.
	product *spline.Curve
	last    float64
	always  *goal.Checker
	// objection says why a mixture with feed is not on the curve, and is nil if it is.
	objection *diag.Diagnostic
}

func newMeasured(study *ir.Study) (*measured, error) {
	m := &measured{study: study, feed: study.Kinetics.Feeds[0].Stream, last: math.Inf(1)}
	for i, series := range study.Production.Data {
		m.curves = append(m.curves, spline.Fit(series.Times, series.Values, study.Variables[i].Lower))
		m.last = min(m.last, series.Times[len(series.Times)-1])
	}
	m.product = m.curves[study.Production.Product]
	if m.objection = m.findObjection(); m.objection == nil {
		m.product.Straighten()
	}
	var err error
	m.always, err = goal.NewChecker(study, study.Always, len(m.feed))
	return m, err
}

// leeway is how far a curve may stray through error alone. A few points show no noise, so some is always allowed.
func leeway(c *spline.Curve) float64 {
	return max(0.04*(slices.Max(c.Values)-slices.Min(c.Values)), 0.01*math.Abs(c.Values[0]), 4*c.Noise)
}

// findObjection looks for signs of a second reaction. One reaction moves everything in proportion, and never back.
func (m *measured) findObjection() *diag.Diagnostic {
	product := m.study.Production.Product
	object := func(variable int, time float64, what string) *diag.Diagnostic {
		series := m.study.Production.Data[variable]
		row, _ := slices.BinarySearch(series.Times, time)
		cell := series.Cells[min(row, len(series.Cells)-1)]
		line, _ := cell.Position()
		return diag.Errorf(diag.BadTable, cell, "row %d, column %d (`%s`): %s, so a mixture with feed does not lie on the measured curve",
			line, series.Column, m.study.Variables[variable].Name, what).
			WithHint("this table cannot tell what follows when part of a batch is retained; write `require retained == 0`, or give the rates")
	}
	if time, turns := m.product.Turn(leeway(m.product)); turns {
		return object(product, time, "the values have turned back")
	}
	for variable, curve := range m.curves {
		var progress, change []float64
		for i, time := range curve.Times {
			if time <= m.last {
				progress, change = append(progress, m.product.At(time)-m.feed[product]), append(change, curve.Values[i]-m.feed[variable])
			}
		}
		ratio := floats.Dot(progress, change) / floats.Dot(progress, progress)
		floats.AddScaled(change, -ratio, progress)
		if worst := floats.Norm(change, math.Inf(1)); worst > math.Hypot(leeway(curve), 4*ratio*m.product.Noise) {
			at := slices.IndexFunc(change, func(stray float64) bool { return math.Abs(stray) == worst })
			return object(variable, curve.Times[at], fmt.Sprintf("the values do not change in proportion to `%s`", m.study.Variables[product].Name))
		}
	}
	return nil
}

// at returns the stream at a time of the curve, with that time as its tau.
func (m *measured) at(time float64) []float64 {
	stream := make([]float64, len(m.feed))
	for i, curve := range m.curves {
		stream[i] = curve.At(time)
	}
	stream[len(m.curves)] = time
	return stream
}

// between returns the batch that follows the curve from one time to another, and starts with the given tau.
func (m *measured) between(from, to, tau float64) *batch {
	b := &batch{start: m.at(from), end: m.at(to), duration: to - from, clock: to, margins: make([]float64, len(m.study.Always))}
	b.start[len(m.curves)], b.end[len(m.curves)] = tau, tau+b.duration
	if len(b.margins) == 0 {
		return b
	}
	m.always.Margins(b.end, b.margins)
	times, margins := []float64{from}, make([]float64, len(b.margins))
	for _, curve := range m.curves {
		times = append(times, curve.Times...)
	}
	slices.Sort(times)
	for _, time := range slices.Compact(times) {
		if from <= time && time < to {
			stream := m.at(time)
			stream[len(m.curves)] += tau - from
			m.always.Margins(stream, margins)
			for i, margin := range margins {
				b.margins[i] = min(b.margins[i], margin)
			}
		}
	}
	return b
}

func (m *measured) ages([]float64) (grid []float64, most float64) {
	const leastPoints = 120
	times := m.product.Times
	grid = []float64{1e-6 * min(times[1], m.last)}
	parts := leastPoints/len(times) + 1
	for i := 1; i < len(times); i++ {
		grid = append(grid, floats.Span(make([]float64, parts+1), times[i-1], times[i])[1:]...)
	}
	return append(slices.DeleteFunc(grid, func(age float64) bool { return age >= m.last }), m.last), m.last
}

func (m *measured) cycle(retained, age float64, _ []float64, _ *batch, _ bool) *batch {
	fed := m.feed[m.study.Production.Product]
	from := m.product.Earliest(fed + retained*(m.product.At(age)-fed))
	if !(from < age) {
		return nil
	}
	return m.between(from, age, (age-from)*retained/(1-retained))
}

func (m *measured) cycles(retained, age float64, _ []float64, _ []*batch, _ bool) []*batch {
	if b := m.cycle(retained, age, nil, nil, false); b != nil {
		return []*batch{b}
	}
	return nil
}

func (m *measured) finish(first *batch, duration float64, _ []float64) *batch {
	return m.between(first.clock, min(first.clock+duration, m.last), first.end[len(m.curves)])
}

// verify has nothing to simulate: the curve is all that is known.
func (m *measured) verify(_ context.Context, t *trial) (end []float64, operation *ir.Operation, notes []string, err error) {
	operation = &ir.Operation{Profile: sample(0, m.last, m.at), Stable: m.isStable(t)}
	operation.NeedsSeed = t.policy[retainedAt] > 0 && !m.startsUp(t)
	for _, b := range t.batches {
		operation.Stages = append(operation.Stages, ir.VesselCycle{Course: sample(max(b.clock-b.duration, 0), b.clock, m.at)})
	}
	last := t.batches[len(t.batches)-1]
	if size := floats.Norm(m.product.Values, math.Inf(1)); m.product.Noise > 1e-3*size {
		notes = append(notes, fmt.Sprintf("The measurements scatter by about %.2g%% of the greatest, and were smoothed.", 100*m.product.Noise/size))
	}
	if last.clock >= m.last*(1-1e-9) {
		notes = append(notes, "The cycle ends where the measurements do, so a longer run may show a better one.")
	}
	return last.end, operation, notes, nil
}

// startsUp reports whether cycles that start from the feed come to the trial's.
func (m *measured) startsUp(t *trial) bool {
	b, fed, made := t.batches[0], m.feed[m.study.Production.Product], 0.0
	for range mostStartCycles {
		made = m.product.At(min(m.product.Earliest(fed+t.policy[retainedAt]*made)+b.duration, m.last)) - fed
		if made/(m.product.At(b.clock)-fed) > 0.99 {
			return true
		}
	}
	return false
}

// isStable reports whether a little more product at the end of one cycle leaves less extra at the end of the next.
func (m *measured) isStable(t *trial) bool {
	retained, b, fed := t.policy[retainedAt], t.batches[0], m.feed[m.study.Production.Product]
	made := m.product.At(b.clock) - fed
	const disturbance = 1e-4
	next := m.product.At(m.product.Earliest(fed+retained*made*(1-disturbance))+b.duration) - fed
	return !(math.Abs(next-made) > disturbance*math.Abs(made))
}
