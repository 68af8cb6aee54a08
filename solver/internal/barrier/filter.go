package barrier

import (
	"math"
	"slices"
)

// merit is the pair by which points are compared: their violation, and the barrier problem's objective.
type merit struct{ violation, cost float64 }

// The least progress that counts, as shares of the violation.
const violationMargin, costMargin = 1e-5, 1e-8

// improves reports whether m is better than other, by a margin, in one of the two.
func (m merit) improves(other merit) bool {
	return atMost(m.violation, (1-violationMargin)*other.violation, other.violation) && other.violation > 0 ||
		atMost(m.cost-other.cost, -costMargin*other.violation, other.cost)
}

// atMost compares a and b, forgiving the rounding of a number of the given size.
func atMost(a, b, size float64) bool { return a-b <= rounding*math.Abs(size) }

// filter holds the points on which every later one must improve.
type filter struct {
	entries []merit
	// No point may pass the violation ceiling. Below small, steps must lower the cost.
	ceiling, small float64

	blockedLast         bool // the entries alone refused the last point that was refused
	blockedRun, forgave int
}

func newFilter(violation float64) filter {
	return filter{ceiling: 1e4 * max(1, violation), small: 1e-4 * max(1, violation)}
}

func (f *filter) forget() { f.entries, f.blockedRun = f.entries[:0], 0 }

func (f *filter) admits(m merit) bool {
	return m.violation <= f.ceiling && !slices.ContainsFunc(f.entries, func(entry merit) bool { return !m.improves(entry) })
}

func (f *filter) add(m merit) {
	f.entries = slices.DeleteFunc(f.entries, func(old merit) bool { return old.violation >= m.violation && old.cost >= m.cost })
	f.entries = append(f.entries, m)
}

// origin is where a line search starts, with the cost's derivative along its step.
type origin struct {
	merit
	slope float64
}

// The exponents that weigh the predicted fall in cost against the violation.
const costExponent, violationExponent = 2.3, 1.1

// seeksCost reports whether a step of this length promises more for the cost than the violation is worth.
func (o origin) seeksCost(length float64) bool {
	return o.slope < 0 && length*math.Pow(-o.slope, costExponent) > math.Pow(o.violation, violationExponent)
}

func (o origin) lowersCost(trial merit, length float64) bool {
	const armijo = 1e-8
	return atMost(trial.cost-o.cost, armijo*length*o.slope, o.cost)
}

// shortest is the step length below which no point can be expected to pass.
func (f *filter) shortest(o origin) float64 {
	const safety, least = 0.05, 1e-14
	length := violationMargin
	if o.slope < 0 {
		length = min(length, costMargin*o.violation/-o.slope)
		if o.violation <= f.small {
			length = min(length, math.Pow(o.violation, violationExponent)/math.Pow(-o.slope, costExponent))
		}
	}
	return max(safety*length, least)
}

// accepts judges a point that a step of the given length reached.
func (f *filter) accepts(o origin, trial merit, length float64) bool {
	const wildRise = 1e5
	progress := trial.improves(o.merit) && trial.cost-o.cost <= wildRise*max(10, math.Abs(o.cost))
	if o.violation <= f.small && o.seeksCost(length) {
		progress = o.lowersCost(trial, length)
	}
	if progress && f.admits(trial) {
		return true
	}
	f.blockedLast = progress
	return false
}

// record notes an accepted step. Entries that keep cutting good steps short are dropped, a few times.
func (f *filter) record(o origin, trial merit, length float64) {
	const patience, mostPardons = 5, 5
	if f.blockedRun++; !f.blockedLast {
		f.blockedRun = 0
	}
	f.blockedLast = false
	if f.blockedRun >= patience && f.forgave < mostPardons {
		f.forgave++
		f.forget()
	}
	if !o.seeksCost(length) || !o.lowersCost(trial, length) {
		f.add(o.merit)
	}
}
