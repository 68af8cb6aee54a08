package polish

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A proposer makes a variant of a plan by editing a copy, and reports whether more are wanted.
type proposer func(edit func(*plan)) bool

func variants(p *plan, moves ...func(*plan, proposer) bool) iter.Seq[*plan] {
	return func(yield func(*plan) bool) {
		propose := func(edit func(*plan)) bool {
			variant := p.clone()
			edit(variant)
			variant.sort()
			return yield(variant)
		}
		for _, move := range moves {
			if !move(p, propose) {
				return
			}
		}
	}
}

// simpler returns the plans that have one reactor, side stream or connection less, the likeliest first.
func (m *model) simpler(p *plan) iter.Seq[*plan] {
	return variants(p, m.dropUnits, dropSideStreams, dropConnections)
}

// richer returns the plans that have a reactor more, or one of another type.
func (m *model) richer(p *plan) iter.Seq[*plan] {
	return variants(p, m.spreadFeeds, swapTypes, m.addTubes, m.splitOffTanks, m.addSideStreams, m.taperTanks)
}

func (m *model) dropUnits(p *plan, propose proposer) bool {
	extents, work, order := m.extents(p), p.flows(), make([]int, len(p.units))
	for i, u := range p.units {
		order[i] = i
		work[i] *= distance(u.outlet, m.mix(p, u.inlet), extents)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(work[a], work[b]) })
	for _, i := range order {
		if p.isBlended(i) && !propose(func(v *plan) { v.cut(i) }) || !propose(func(v *plan) { v.absorb(i) }) {
			return false
		}
	}
	return true
}

// isBlended reports whether a unit is somewhere mixed with another.
func (p *plan) isBlended(index int) bool {
	return slices.ContainsFunc(p.mixtures(), func(mixture *ir.Mixture) bool {
		return shareOf(*mixture, fromUnit(index)) > 0 && otherUnits(*mixture, index) != nil
	})
}

func otherUnits(mixture ir.Mixture, index int) ir.Mixture {
	var others ir.Mixture
	for _, share := range mixture {
		if !share.Source.Feed && share.Source.Index != index {
			others = append(others, share)
		}
	}
	return others
}

// cut removes a unit, and gives its share to the units that it is mixed with.
func (p *plan) cut(index int) {
	for _, mixture := range p.mixtures() {
		if others := otherUnits(*mixture, index); others != nil {
			*mixture = normalized(append(without(*mixture, fromUnit(index)), scaled(normalized(others), shareOf(*mixture, fromUnit(index)))...))
		}
	}
	p.skip(index)
}

// absorb removes a unit, and gives its residence time to the next one, or else to the one before.
func (p *plan) absorb(index int) {
	gone := p.units[index]
	heir := slices.IndexFunc(p.units, func(u unit) bool { return shareOf(u.inlet, fromUnit(index)) > 0.5 })
	if main := heaviest(gone.inlet); heir < 0 && !main.Feed {
		heir = main.Index
	}
	if heir >= 0 {
		u := &p.units[heir]
		u.stretch(1 + min(gone.tau()/u.tau(), 1))
	}
	p.skip(index)
}

func heaviest(mixture ir.Mixture) ir.Source {
	return slices.MaxFunc(mixture, func(a, b ir.Share) int { return cmp.Compare(a.Fraction, b.Fraction) }).Source
}

func dropSideStreams(p *plan, propose proposer) bool {
	for i, u := range p.units {
		if u.kind != ir.DSR {
			continue
		}
		if !propose(func(v *plan) { v.units[i].become(ir.PFR) }) || !propose(func(v *plan) { v.unfeed(i) }) {
			return false
		}
	}
	return true
}

// unfeed turns a DSR into a CSTR, which takes in all the side stream, and a PFR.
func (p *plan) unfeed(index int) {
	tank, tube := p.units[index].clone(), p.units[index].clone()
	tank.become(ir.CSTR)
	tube.become(ir.PFR)
	// The time that the outlet's fluid has spent inside is shared between the two.
	age := 0.0
	for _, s := range p.units[index].steps {
		age = (age + s.duration) / (1 + s.alpha*s.duration)
	}
	tank.steps[0].duration, tank.outlet = age/2, nil
	tube.stretch(age / 2 / tube.tau())
	tube.inlet = p.add(tank)
	p.units[index] = tube
}

// forgetsInlet reports whether so much side stream enters that less than 1% of the flow was there before.
func (s step) forgetsInlet() bool { return s.alpha*s.duration > 5 }

// unmask finds a DSR that rests, in some step, where side stream and reaction balance. It gives that part
// to the CSTR which has the same state, and reports whether it found one.
func (m *model) unmask(p *plan) bool {
	for i, u := range p.units {
		state, side := m.mix(p, u.inlet), m.mix(p, u.side)
		for k := 0; k < len(u.steps) && u.kind == ir.DSR && state != nil; k++ {
			s := u.steps[k]
			if state, _ = m.pass(&unit{kind: ir.DSR, steps: u.steps[k : k+1]}, state, side); !s.forgetsInlet() {
				continue
			}
			tank := unit{kind: ir.CSTR, inlet: u.side, steps: []step{{duration: 1 / s.alpha, controls: s.controls}}, outlet: state}
			u.inlet, u.steps = p.add(tank), u.steps[k+1:]
			p.units[i] = u
			p.tidy()
			return true
		}
	}
	return false
}

// become changes a unit to a PFR or a CSTR. A side stream moves to the inlet.
func (u *unit) become(kind ir.ReactorType) {
	u.inlet = blend(u.side, u.inlet, u.inletShare())
	u.kind, u.side = kind, nil
	if kind == ir.CSTR {
		u.steps = []step{{duration: u.tau(), controls: u.steps[len(u.steps)/2].controls}}
	}
	for i := range u.steps {
		u.steps[i].alpha = 0
	}
}

func dropConnections(p *plan, propose proposer) bool {
	for k, mixture := range p.mixtures() {
		for _, share := range *mixture {
			if len(*mixture) > 1 && share.Source != heaviest(*mixture) &&
				!propose(func(v *plan) { *v.mixtures()[k] = normalized(without(*mixture, share.Source)) }) {
				return false
			}
		}
	}
	return true
}

func swapTypes(p *plan, propose proposer) bool {
	for i, u := range p.units {
		other := ir.CSTR
		if u.kind == ir.CSTR {
			other = ir.PFR
		}
		if !propose(func(v *plan) { v.units[i].become(other) }) {
			return false
		}
	}
	return true
}

// addTubes puts a PFR of no length wherever no tube can grow instead: the optimiser lengthens it if that pays.
func (m *model) addTubes(p *plan, propose proposer) bool {
	for k := range p.mixtures() {
		mixture := *p.mixtures()[k]
		owner := slices.IndexFunc(p.units, func(u unit) bool { return u.kind != ir.CSTR && slices.Equal(u.inlet, mixture) })
		main := heaviest(mixture)
		if owner >= 0 || len(mixture) == 1 && !main.Feed && p.units[main.Index].kind != ir.CSTR {
			continue
		}
		controls := m.controlLevels()[0]
		if !main.Feed {
			steps := p.units[main.Index].steps
			controls = steps[len(steps)-1].controls
		}
		if !propose(func(v *plan) {
			*v.mixtures()[k] = only(fromUnit(len(v.units)))
			v.add(unit{kind: ir.PFR, inlet: mixture, steps: []step{{controls: controls}}})
		}) {
			return false
		}
	}
	return true
}

// splitOffTanks makes a CSTR of the first or the last half of each tube.
func (m *model) splitOffTanks(p *plan, propose proposer) bool {
	isTank := func(source ir.Source) bool { return !source.Feed && p.units[source.Index].kind == ir.CSTR }
	for i, u := range p.units {
		if u.kind == ir.CSTR {
			continue
		}
		half := min(u.tau()/2, m.timeOf(p, &u))
		if !isTank(heaviest(u.inlet)) && !propose(func(v *plan) {
			v.units[i].stretch(1 - half/u.tau())
			tank := v.add(unit{kind: ir.CSTR, inlet: u.inlet, steps: []step{{duration: half, controls: u.steps[0].controls}}})
			v.units[i].inlet = tank
		}) {
			return false
		}
		feedsTank := slices.ContainsFunc(p.units, func(next unit) bool { return next.kind == ir.CSTR && heaviest(next.inlet) == fromUnit(i) })
		if !feedsTank && !propose(func(v *plan) {
			v.units[i].stretch(min(u.tau()/2, 3*half) / u.tau())
			v.redirect(i, only(fromUnit(len(v.units))))
			last := step{duration: u.tau() / 2, controls: u.steps[len(u.steps)-1].controls}
			v.add(unit{kind: ir.CSTR, inlet: only(fromUnit(i)), steps: []step{last}, outlet: u.outlet})
		}) {
			return false
		}
	}
	return true
}

// needsSideStreams reports whether a DSR can pay. In the plane only an `always` can make it.
func (m *model) needsSideStreams() bool { return m.size > 2 || m.limitCount > 0 }

// spreadFeeds lets a feed that joins another reactor's outlet at the inlet of a PFR enter along it instead, most of it early.
func (m *model) spreadFeeds(p *plan, propose proposer) bool {
	for i, u := range p.units {
		side, rest := feedsOf(u.inlet, 1), otherUnits(u.inlet, i)
		if u.kind != ir.PFR || !m.needsSideStreams() || rest == nil || !(total(side) > 0.01) {
			continue
		}
		if !propose(func(v *plan) {
			own := &v.units[i]
			own.kind, own.inlet, own.side = ir.DSR, normalized(rest), normalized(side)
			// Each step takes the same amount, and lasts three times as long as the one before.
			first := own.steps[0]
			own.steps = nil
			for k := range searchSteps {
				duration := u.tau() * 2 * math.Pow(3, float64(k)) / (math.Pow(3, searchSteps) - 1)
				own.steps = append(own.steps, step{duration, -math.Log(total(rest)) / searchSteps / duration, first.controls})
			}
		}) {
			return false
		}
	}
	return true
}

// taperTanks halves a CSTR that a PFR follows, and lets its inlet go on entering the first part of the tube.
// The best DSR often feeds for so short a time that no step of an even profile would find it.
func (m *model) taperTanks(p *plan, propose proposer) bool {
	for i, u := range p.units {
		source := u.inlet[0].Source
		if u.kind != ir.PFR || !m.needsSideStreams() || len(u.inlet) > 1 || source.Feed || source.Index >= i {
			continue
		}
		if tank := p.units[source.Index]; tank.kind == ir.CSTR && !propose(func(v *plan) {
			own, tau := &v.units[i], tank.tau()
			v.units[source.Index].stretch(0.5)
			own.kind, own.side = ir.DSR, slices.Clone(tank.inlet)
			controls := tank.steps[0].controls
			own.steps = slices.Insert(own.steps, 0, step{2 * tau, 1 / tau, controls}, step{tau, 0.5 / tau, controls})
		}) {
			return false
		}
	}
	return true
}

// addSideStreams offers each PFR a side stream of each feed.
func (m *model) addSideStreams(p *plan, propose proposer) bool {
	if !m.needsSideStreams() {
		return true
	}
	for i, u := range p.units {
		for feed := range m.feeds {
			if u.kind == ir.PFR && !propose(func(v *plan) { v.units[i].kind, v.units[i].side = ir.DSR, only(fromFeed(feed)) }) {
				return false
			}
		}
	}
	return true
}

// connected returns the plan with every feed and earlier unit in each inlet and in the outlet, if only
// with a share of 0, or nil if they are all there.
func (m *model) connected(p *plan) *plan {
	full, added := p.clone(), false
	connect := func(mixture *ir.Mixture, units int) {
		for k := range len(m.feeds) + units {
			source := fromFeed(k)
			if k >= len(m.feeds) {
				source = fromUnit(k - len(m.feeds))
			}
			if shareOf(*mixture, source) == 0 {
				*mixture, added = append(*mixture, ir.Share{Source: source}), true
			}
		}
	}
	for i := range full.units {
		u := &full.units[i]
		if connect(&u.inlet, i); u.kind == ir.DSR {
			connect(&u.side, i)
		}
	}
	if connect(&full.outlet, len(full.units)); !added {
		return nil
	}
	return full
}

// hasProfile reports whether more steps give a unit more freedom.
func (m *model) hasProfile(u *unit) bool {
	return u.kind == ir.DSR || u.kind == ir.PFR && len(m.controls) > 0
}

// divide halves the longest steps of each profile until it has the given number.
func (m *model) divide(p *plan, count int) {
	for i := range p.units {
		u := &p.units[i]
		for m.hasProfile(u) && u.tau() > 0 && len(u.steps) < count {
			longest := 0
			for k, s := range u.steps {
				if s.duration > u.steps[longest].duration {
					longest = k
				}
			}
			u.steps[longest].duration /= 2
			u.steps = slices.Insert(u.steps, longest, u.steps[longest])
		}
	}
}

// halved returns the plan with each step of each profile halved, or nil if there is none that may be.
func (m *model) halved(p *plan) *plan {
	finer, changed := p.clone(), false
	for i := range finer.units {
		u := &finer.units[i]
		if !m.hasProfile(u) || 2*len(u.steps) > maxSteps {
			continue
		}
		u.steps, changed = nil, true
		for _, s := range p.units[i].steps {
			s.duration /= 2
			u.steps = append(u.steps, s, s)
		}
	}
	if !changed {
		return nil
	}
	return finer
}
