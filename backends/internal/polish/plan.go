package polish

import (
	"cmp"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// A plan is a network in the form that is optimised: streams are in the study's
// reduced space, and all profiles of a reactor share their steps.
type plan struct {
	units  []unit
	outlet ir.Mixture
}

type unit struct {
	kind        ir.ReactorType
	inlet, side ir.Mixture
	// A CSTR has one step.
	steps []step
	// outlet is nil if unknown. Like a step's controls it is replaced, never changed, so copies share it.
	outlet []float64
}

type step struct {
	duration, alpha float64
	controls        []float64
}

func only(source ir.Source) ir.Mixture { return ir.Mixture{{Source: source, Fraction: 1}} }
func fromUnit(index int) ir.Source     { return ir.Source{Index: index} }
func fromFeed(index int) ir.Source     { return ir.Source{Feed: true, Index: index} }

// blend returns the mixture with the given share of second, and first for the rest.
func blend(first, second ir.Mixture, share float64) ir.Mixture {
	return normalized(slices.Concat(scaled(first, 1-share), scaled(second, share)))
}

func scaled(mixture ir.Mixture, factor float64) ir.Mixture {
	mixture = slices.Clone(mixture)
	for i := range mixture {
		mixture[i].Fraction *= factor
	}
	return mixture
}

func shareOf(mixture ir.Mixture, source ir.Source) float64 {
	sum := 0.0
	for _, share := range mixture {
		if share.Source == source {
			sum += share.Fraction
		}
	}
	return sum
}

func without(mixture ir.Mixture, source ir.Source) ir.Mixture {
	return slices.DeleteFunc(slices.Clone(mixture), func(share ir.Share) bool { return share.Source == source })
}

// normalized lists each source that contributes once, feeds first, with shares that sum to 1.
// What has no source at all is the first feed.
func normalized(mixture ir.Mixture) ir.Mixture {
	rank := func(share ir.Share) int {
		if share.Source.Feed {
			return math.MinInt + share.Source.Index
		}
		return share.Source.Index
	}
	var merged ir.Mixture
	total := 0.0
	for _, share := range slices.SortedStableFunc(slices.Values(mixture), func(a, b ir.Share) int { return cmp.Compare(rank(a), rank(b)) }) {
		if !(share.Fraction > 1e-14) {
			continue
		}
		if last := len(merged) - 1; last >= 0 && merged[last].Source == share.Source {
			merged[last].Fraction += share.Fraction
		} else {
			merged = append(merged, share)
		}
		total += share.Fraction
	}
	if merged == nil {
		return only(fromFeed(0))
	}
	for i := range merged {
		merged[i].Fraction /= total
	}
	return merged
}

func (u *unit) tau() float64 {
	sum := 0.0
	for _, s := range u.steps {
		sum += s.duration
	}
	return sum
}

// stretch multiplies the residence time, and keeps the amount of side stream.
func (u *unit) stretch(factor float64) {
	for i := range u.steps {
		u.steps[i].duration *= factor
		u.steps[i].alpha /= factor
	}
}

func (u unit) clone() unit {
	u.inlet, u.side, u.steps = slices.Clone(u.inlet), slices.Clone(u.side), slices.Clone(u.steps)
	return u
}

func (p *plan) clone() *plan {
	copied := &plan{units: make([]unit, len(p.units)), outlet: slices.Clone(p.outlet)}
	for i, u := range p.units {
		copied.units[i] = u.clone()
	}
	return copied
}

// mixtures returns every inlet and side stream in the order of flow, then the outlet.
func (p *plan) mixtures() []*ir.Mixture {
	var all []*ir.Mixture
	for i := range p.units {
		all = append(all, &p.units[i].inlet)
		if p.units[i].kind == ir.DSR {
			all = append(all, &p.units[i].side)
		}
	}
	return append(all, &p.outlet)
}

// redirect makes whatever drew on a unit draw on the mixture instead.
func (p *plan) redirect(index int, to ir.Mixture) {
	for _, mixture := range p.mixtures() {
		if share := shareOf(*mixture, fromUnit(index)); share > 0 {
			*mixture = normalized(append(without(*mixture, fromUnit(index)), scaled(to, share)...))
		}
	}
}

// skip takes a unit out of the flow, and passes its inlet on.
func (p *plan) skip(index int) {
	p.redirect(index, normalized(without(p.units[index].inlet, fromUnit(index))))
}

// add returns the new unit as a mixture. The plan is out of order until it is sorted.
func (p *plan) add(u unit) ir.Mixture {
	p.units = append(p.units, u)
	return only(fromUnit(len(p.units) - 1))
}

// sort drops the units that do not reach the outlet, and puts the rest in the order of flow.
func (p *plan) sort() {
	position, seen := make([]int, len(p.units)), make([]bool, len(p.units))
	var sorted []unit
	var visit func(ir.Mixture)
	visit = func(mixture ir.Mixture) {
		for _, share := range mixture {
			if i := share.Source.Index; !share.Source.Feed && !seen[i] {
				seen[i] = true
				visit(p.units[i].inlet)
				visit(p.units[i].side)
				position[i] = len(sorted)
				sorted = append(sorted, p.units[i])
			}
		}
	}
	visit(p.outlet)
	p.units = sorted
	for _, mixture := range p.mixtures() {
		renamed := slices.Clone(*mixture)
		for k, share := range renamed {
			if !share.Source.Feed {
				renamed[k].Source.Index = position[share.Source.Index]
			}
		}
		*mixture = normalized(renamed)
	}
}

// tidy removes what has no effect on the outlet, and joins tubes that continue one another.
func (p *plan) tidy() *plan {
	for _, mixture := range p.mixtures() {
		*mixture = normalized(*mixture)
	}
	for i := range p.units {
		u := &p.units[i]
		if u.tau() == 0 {
			p.skip(i)
		} else if own := shareOf(u.inlet, fromUnit(i)); u.kind == ir.CSTR && 0 < own && own < 1 {
			u.inlet = normalized(without(u.inlet, fromUnit(i)))
			u.stretch(1 / (1 - own))
		}
		u.tidySteps()
	}
	p.sort()
	p.joinTubes()
	return p
}

func (u *unit) tidySteps() {
	if u.tau() == 0 {
		return
	}
	var steps []step
	for _, s := range u.steps {
		switch last := len(steps) - 1; {
		case s.duration == 0:
		case last >= 0 && s.alpha == steps[last].alpha && slices.Equal(s.controls, steps[last].controls):
			steps[last].duration += s.duration
		default:
			steps = append(steps, s)
		}
	}
	u.steps = steps
	if u.kind == ir.DSR && !slices.ContainsFunc(steps, func(s step) bool { return s.alpha > 0 }) {
		u.kind, u.side = ir.PFR, nil
	}
}

func (p *plan) joinTubes() {
	users := make([]int, len(p.units))
	for _, mixture := range p.mixtures() {
		for _, share := range *mixture {
			if !share.Source.Feed {
				users[share.Source.Index]++
			}
		}
	}
	for i := range p.units {
		u := &p.units[i]
		source := u.inlet[0].Source
		if u.kind == ir.CSTR || len(u.inlet) > 1 || source.Feed || source.Index >= i || users[source.Index] > 1 {
			continue
		}
		before := p.units[source.Index]
		if before.kind == ir.CSTR || before.kind == ir.DSR && u.kind == ir.DSR && !slices.Equal(before.side, u.side) {
			continue
		}
		if before.kind == ir.DSR {
			u.kind, u.side = ir.DSR, before.side
		}
		u.inlet, u.steps = before.inlet, slices.Concat(before.steps, u.steps)
		u.tidySteps()
	}
	p.sort()
}

// complexity orders plans: by reactors, then side streams, then connections, then steps.
// A DSR counts as two reactors, or a long one would pass for simpler than the CSTR and the PFR that it imitates.
func (p *plan) complexity() []int {
	mixtures := p.mixtures()
	connections, steps := 0, 0
	for _, mixture := range mixtures {
		connections += len(*mixture)
	}
	for _, u := range p.units {
		steps += len(u.steps)
	}
	return []int{len(mixtures) - 1, -len(p.units), connections, steps}
}

// flows returns the flow that leaves each unit, for an outlet flow of 1.
func (p *plan) flows() []float64 {
	flows, pending := make([]float64, len(p.units)), make([]float64, len(p.units))
	draw := func(mixture ir.Mixture, flow float64) {
		for _, share := range mixture {
			if !share.Source.Feed {
				pending[share.Source.Index] += flow * share.Fraction
			}
		}
	}
	draw(p.outlet, 1)
	for sweep := 0; sweep < maxSweeps && slices.ContainsFunc(pending, func(flow float64) bool { return flow > 1e-9 }); sweep++ {
		for i, u := range slices.Backward(p.units) {
			flow, entering := pending[i], u.inletShare()
			flows[i], pending[i] = flows[i]+flow, 0
			draw(u.inlet, flow*entering)
			draw(u.side, flow*(1-entering))
		}
	}
	return flows
}

// maxSweeps limits the passes round a recycle where an estimate is enough.
const maxSweeps = 500

// inletShare returns the share of the outlet's flow that came by the inlet and not from the side.
func (u *unit) inletShare() float64 {
	dose := 0.0
	for _, s := range u.steps {
		dose += s.alpha * s.duration
	}
	return math.Exp(-dose)
}
