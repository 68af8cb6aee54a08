package polish

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

const (
	// longest is the greatest residence time, in the model's own time.
	longest = 1e13
	// freeSteps is the most steps of a profile that each have a free length. More keep their proportions.
	freeSteps = 16
)

// A layout says which variables of a program stand for what in a plan.
type layout struct {
	lower, upper, start []float64
	units               []unitLayout
	// shares has, for each mixture of the plan, its first variable, or −1 if it has one source.
	shares []int
}

type unitLayout struct {
	durations, alphas []growth
	// controls has the first variable of each step.
	controls []int
	// state is the first variable of the outlet, or −1 if that is computed.
	state int
	// balanceScales divide the equations that fix an outlet that is a variable.
	balanceScales []float64
}

// A growth is a value unit · (exp(x) − 1) of a variable x: it can be 0, and cross decades in a few steps.
type growth struct {
	variable int
	unit     float64
}

func (g growth) at(x []float64) (value, slope float64) {
	value = g.unit * math.Expm1(x[g.variable])
	return value, value + g.unit
}

func (l *layout) add(start, lower, upper float64) int {
	l.start, l.lower, l.upper = append(l.start, start), append(l.lower, lower), append(l.upper, upper)
	return len(l.start) - 1
}

func (l *layout) addGrowth(value, unit, most float64) growth {
	return growth{l.add(math.Log1p(value/unit), 0, math.Log1p(max(most, value)/unit)), unit}
}

// layOut makes variables of the outlets that are recycled, and if tanks is set of those of all CSTRs.
func (m *model) layOut(p *plan, extents []float64, tanks bool) *layout {
	l := &layout{}
	if m.fixedTimes {
		l.add(math.Ln2, math.Ln2, math.Ln2) // every duration is a growth of this one variable
	}
	for i := range p.units {
		u := &p.units[i]
		own := unitLayout{durations: m.addDurations(l, p, u), state: -1}
		for _, s := range u.steps {
			own.controls = append(own.controls, len(l.start))
			for k, control := range m.controls {
				l.add((s.controls[k]-control.Lower)/max(control.Upper-control.Lower, 1e-300), 0, 1)
			}
			if u.kind == ir.DSR {
				unit := 1 / min(max(u.tau(), 1e-3*m.time), 1e3*m.time)
				own.alphas = append(own.alphas, l.addGrowth(s.alpha, unit, 1e3*unit))
			}
		}
		if tanks && u.kind == ir.CSTR || p.isRecycled(i) {
			m.addState(l, &own, p, i, extents)
		}
		l.units = append(l.units, own)
	}
	for _, mixture := range p.mixtures() {
		if len(*mixture) == 1 {
			l.shares = append(l.shares, -1)
			continue
		}
		l.shares = append(l.shares, len(l.start))
		for _, share := range *mixture {
			l.add(share.Fraction, 0, 1)
		}
	}
	return l
}

func (m *model) addDurations(l *layout, p *plan, u *unit) []growth {
	var durations []growth
	if m.fixedTimes {
		for _, s := range u.steps {
			durations = append(durations, growth{0, s.duration})
		}
		return durations
	}
	if tau := u.tau(); len(u.steps) > freeSteps && tau > 0 {
		whole := l.addGrowth(tau, min(tau, m.time), longest*m.time)
		for _, s := range u.steps {
			durations = append(durations, growth{whole.variable, whole.unit * s.duration / tau})
		}
		return durations
	}
	least := m.time
	if total := p.totalTau(); total > 0 {
		least = min(total/float64(4*len(u.steps)), m.time)
		// A new reactor takes its measure from its neighbours, which may be far slower than the feed.
		if u.tau() == 0 {
			least = min(total, m.timeOf(p, u)) / 4
		}
	}
	for _, s := range u.steps {
		durations = append(durations, l.addGrowth(s.duration, max(min(s.duration, m.time), least, 1e-12*m.time), longest*m.time))
	}
	return durations
}

func (m *model) addState(l *layout, own *unitLayout, p *plan, index int, extents []float64) {
	u := &p.units[index]
	outlet := m.mix(p, only(fromUnit(index)))
	own.state, own.balanceScales = len(l.start), slices.Clone(extents)
	for i, value := range outlet {
		lower := math.Inf(-1)
		if m.lasting[i] {
			lower = 0
		}
		l.add(value/extents[i], lower, math.Inf(1))
	}
	if u.kind == ir.CSTR {
		_, entries, derivatives := m.rates.Derivatives(outlet, u.steps[0].controls)
		for k, entry := range entries {
			if entry.Row == entry.Column {
				own.balanceScales[entry.Row] *= 1 + u.tau()*math.Abs(derivatives[k])
			}
		}
	}
}

// isRecycled reports whether a unit feeds itself or an earlier one.
func (p *plan) isRecycled(index int) bool {
	isOwn := func(share ir.Share) bool { return share.Source == fromUnit(index) }
	return slices.ContainsFunc(p.units[:index+1], func(u unit) bool {
		return slices.ContainsFunc(u.inlet, isOwn) || slices.ContainsFunc(u.side, isOwn)
	})
}

// assign sets the plan's steps and shares from the variables.
func (m *model) assign(l *layout, p *plan, x []float64) {
	for i, own := range l.units {
		for k := range p.units[i].steps {
			s := &p.units[i].steps[k]
			s.duration, _ = own.durations[k].at(x)
			if own.alphas != nil {
				s.alpha, _ = own.alphas[k].at(x)
			}
			s.controls = make([]float64, len(m.controls))
			for c := range s.controls {
				s.controls[c] = m.controlAt(c, x[own.controls[k]+c])
			}
		}
	}
	for k, mixture := range p.mixtures() {
		for j := range *mixture {
			if first := l.shares[k]; first >= 0 {
				(*mixture)[j].Fraction = x[first+j]
			}
		}
	}
}
