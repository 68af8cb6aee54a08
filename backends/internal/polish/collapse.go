package polish

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

const (
	// slicesPerTube lets tubes that run side by side interleave.
	slicesPerTube = 8
	// maxTanks is the most CSTRs that a collapsed plan keeps apart from its tubes.
	maxTanks = 3
)

// A piece is a CSTR or a slice of a tube.
type piece struct {
	tank     bool
	volume   float64
	controls []float64
	outlet   []float64
	// inflow has the flows of the feeds that enter here.
	inflow ir.Mixture
	// travel is the change that reaction makes here, and ahead what it makes from here to the plan's outlet.
	// work is travel times flow.
	travel, ahead, work float64
}

// collapse returns a short series of whole reactors that does roughly what a plan of many does.
// It lines all volume up by how much reaction lies ahead of it, and lets each feed enter where it did:
// near-duplicates become one reactor, and small steps a PFR, or a DSR if feed enters along them.
// The plan's outlets must be known.
func (m *model) collapse(p *plan) *plan {
	pieces := m.piecesOf(p)
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(b.ahead, a.ahead) })
	line := series{plan: &plan{}}
	for _, run := range runsOf(pieces, m.extents(p)) {
		if run[0].tank {
			line.addTank(run)
		} else {
			line.addTube(run)
		}
	}
	line.outlet = append(line.flow, feedsOf(p.outlet, 1)...)
	line.tidy()
	for i, u := range line.units {
		if u.kind == ir.DSR && !m.needsSideStreams() {
			line.unfeed(i)
		}
	}
	return line.tidy()
}

func feedsOf(mixture ir.Mixture, flow float64) ir.Mixture {
	return slices.DeleteFunc(scaled(mixture, flow), func(share ir.Share) bool { return !share.Source.Feed })
}

func total(flows ir.Mixture) float64 {
	sum := 0.0
	for _, share := range flows {
		sum += share.Fraction
	}
	return sum
}

func (m *model) piecesOf(p *plan) []piece {
	extents, flows := m.extents(p), p.flows()
	travel := make([]float64, len(p.units))
	for i, u := range p.units {
		unreacted := m.mix(p, blend(u.side, u.inlet, u.inletShare()))
		travel[i] = distance(u.outlet, unreacted, extents) + 1e-9
	}
	ahead := p.travelAhead(flows, travel)
	var pieces []piece
	for i, u := range p.units {
		own := u.pieces(flows[i], m.isWholeTank(p, &u, extents))
		for k := range own {
			own[k].travel = travel[i] / float64(len(own))
			own[k].ahead = ahead[i] + own[k].travel*(float64(len(own)-k)-0.5)
			own[k].work = own[k].travel * flows[i]
		}
		pieces = append(pieces, own...)
	}
	return pieces
}

// isWholeTank reports whether a unit is a CSTR that a piece of tube cannot stand in for.
func (m *model) isWholeTank(p *plan, u *unit, extents []float64) bool {
	if u.kind != ir.CSTR {
		return false
	}
	entering, leaving := m.rate(m.mix(p, u.inlet), u.steps[0].controls), m.rate(u.outlet, u.steps[0].controls)
	return !(distance(entering, leaving, extents) < 0.3*distance(leaving, make([]float64, m.size), extents))
}

func (u *unit) pieces(flow float64, tank bool) []piece {
	parts := 1
	if u.kind != ir.CSTR {
		parts = (slicesPerTube + len(u.steps) - 1) / len(u.steps)
	}
	flow *= u.inletShare()
	inflow := feedsOf(u.inlet, flow)
	var pieces []piece
	for _, s := range u.steps {
		duration := s.duration / float64(parts)
		for range parts {
			added := flow * math.Expm1(s.alpha*duration)
			inflow = append(inflow, feedsOf(u.side, added)...)
			pieces = append(pieces, piece{tank: tank, volume: (flow + added/2) * duration, controls: s.controls, outlet: u.outlet, inflow: inflow})
			flow, inflow = flow+added, nil
		}
	}
	return pieces
}

// travelAhead returns for each unit the mean travel between its outlet and the plan's.
func (p *plan) travelAhead(flows, travel []float64) []float64 {
	ahead, sums := make([]float64, len(p.units)), make([]float64, len(p.units))
	for sweep, changed := 0, true; changed && sweep < maxSweeps; sweep++ {
		changed = false
		for i, u := range slices.Backward(p.units) {
			mean := sums[i] / max(flows[i], 1e-300)
			changed = changed || math.Abs(mean-ahead[i]) > 1e-6
			ahead[i], sums[i] = mean, 0
			for _, share := range blend(u.side, u.inlet, u.inletShare()) {
				if !share.Source.Feed {
					sums[share.Source.Index] += flows[i] * share.Fraction * (ahead[i] + travel[i])
				}
			}
		}
	}
	return ahead
}

// runsOf groups the pieces that become one reactor. Tanks with nearly the same outlet join the one that does most work.
func runsOf(pieces []piece, extents []float64) [][]piece {
	order := make([]int, len(pieces))
	work := 0.0
	for i := range order {
		order[i], work = i, work+pieces[i].work
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(pieces[b].work, pieces[a].work) })
	tanks := make([][]piece, len(pieces))
	var leaders []int
	for _, i := range order {
		own := &pieces[i]
		if !own.tank {
			continue
		}
		near := slices.IndexFunc(leaders, func(k int) bool { return distance(own.outlet, pieces[k].outlet, extents) < 0.25*own.travel })
		switch {
		case near >= 0:
			tanks[leaders[near]] = append(tanks[leaders[near]], *own)
		case len(leaders) < maxTanks && own.work > 0.02*work:
			leaders, tanks[i] = append(leaders, i), []piece{*own}
		default:
			own.tank = false
		}
	}
	var runs [][]piece
	for i, own := range pieces {
		switch last := len(runs) - 1; {
		case tanks[i] != nil:
			runs = append(runs, tanks[i])
		case own.tank:
		case last >= 0 && !runs[last][0].tank:
			runs[last] = append(runs[last], own)
		default:
			runs = append(runs, []piece{own})
		}
	}
	return runs
}

// A series is a plan being built from its inlet on. Its flow holds flows, not shares.
type series struct {
	*plan
	flow ir.Mixture
}

// merged returns one step for the pieces, which pass the given flow and what enters them.
func merged(pieces []piece, flow float64) step {
	s := step{controls: slices.Clone(pieces[0].controls)}
	entering := flow
	change := make([]float64, len(s.controls))
	for _, own := range pieces {
		flow += total(own.inflow)
		if duration := own.volume / flow; duration > 0 {
			s.duration += duration
			floats.AddScaled(s.controls, duration/s.duration, floats.SubTo(change, own.controls, s.controls))
		}
	}
	if s.duration > 0 {
		s.alpha = math.Log(flow/entering) / s.duration
	}
	return s
}

// admit mixes the pieces' feeds into the flow ahead of them.
func (s *series) admit(pieces []piece) {
	for i := range pieces {
		s.flow, pieces[i].inflow = append(s.flow, pieces[i].inflow...), nil
	}
	if total(s.flow) == 0 {
		s.flow = scaled(only(fromFeed(0)), 1e-3)
	}
}

func (s *series) addTank(run []piece) {
	s.admit(run)
	flow := total(s.flow)
	s.flow = scaled(s.add(unit{kind: ir.CSTR, inlet: normalized(s.flow), steps: []step{merged(run, flow)}, outlet: run[0].outlet}), flow)
}

func (s *series) addTube(run []piece) {
	done := make([]float64, len(run)+1)
	for i, own := range run {
		done[i+1] = done[i] + own.work
	}
	reaching := func(share float64) int {
		i, _ := slices.BinarySearch(done, share*done[len(run)])
		return min(i, len(run))
	}
	s.admit(run[:min(reaching(0.05)+1, len(run))])
	u, flow := unit{kind: ir.DSR, inlet: normalized(s.flow)}, total(s.flow)
	for k, from := 1, 0; k <= searchSteps; k++ {
		to := reaching(float64(k) / searchSteps)
		if to > from {
			u.steps = append(u.steps, merged(run[from:to], flow))
		}
		for ; from < to; from++ {
			u.side, flow = append(u.side, run[from].inflow...), flow+total(run[from].inflow)
		}
	}
	s.flow = scaled(s.add(u), flow)
}

// distance is measured in shares of the extents.
func distance(a, b, extents []float64) float64 {
	sum := 0.0
	for i, extent := range extents {
		difference := (a[i] - b[i]) / extent
		sum += difference * difference
	}
	return math.Sqrt(sum)
}
