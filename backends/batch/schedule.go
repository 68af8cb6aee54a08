package batch

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/rxn-lang/rxn/ir"
)

// Until it is scheduled, a batch network is one of PFRs in the order of flow, whose residence times are whole steps.

func stepsOf(r ir.Reactor, step float64) int { return int(math.Round(r.Tau / step)) }

// drawOn calls visit for each reactor that a mixture takes something from.
func drawOn(mixture ir.Mixture, visit func(reactor int, fraction float64)) {
	for _, share := range mixture {
		if !share.Source.Feed && share.Fraction > 0 {
			visit(share.Source.Index, share.Fraction)
		}
	}
}

// volumes returns the volume of each reactor, for a volume of product of 1.
func volumes(network ir.Network) []float64 {
	volumes := make([]float64, len(network.Reactors))
	drawOn(network.Outlet, func(source int, fraction float64) { volumes[source] += fraction })
	for i, r := range slices.Backward(network.Reactors) {
		drawOn(r.Inlet, func(source int, fraction float64) { volumes[source] += fraction * volumes[i] })
	}
	return volumes
}

// latestStarts returns the step at which each reactor starts if it waits as long as it can, which needs
// the least holding, and the number of steps in all.
func latestStarts(network ir.Network, step float64) (starts []int, length int) {
	starts = make([]int, len(network.Reactors))
	for i, r := range slices.Backward(network.Reactors) {
		starts[i] -= stepsOf(r, step)
		length = max(length, -starts[i])
		drawOn(r.Inlet, func(source int, _ float64) { starts[source] = min(starts[source], starts[i]) })
	}
	for i := range starts {
		starts[i] += length
	}
	return starts, length
}

// earliestStarts returns the step at which each reactor starts if it does so as soon as it can.
func earliestStarts(network ir.Network, step float64) []int {
	starts := make([]int, len(network.Reactors))
	for i, r := range network.Reactors {
		drawOn(r.Inlet, func(source int, _ float64) {
			starts[i] = max(starts[i], starts[source]+stepsOf(network.Reactors[source], step))
		})
	}
	return starts
}

// renamed returns a mixture in which each reactor is replaced by a mixture, with each source once and none unused.
func renamed(mixture ir.Mixture, replacement func(reactor int) ir.Mixture) ir.Mixture {
	var merged ir.Mixture
	for _, share := range mixture {
		parts := only(share.Source)
		if !share.Source.Feed {
			parts = replacement(share.Source.Index)
		}
		for _, part := range parts {
			if at := slices.IndexFunc(merged, func(known ir.Share) bool { return known.Source == part.Source }); at >= 0 {
				merged[at].Fraction += share.Fraction * part.Fraction
			} else if fraction := share.Fraction * part.Fraction; fraction > 0 {
				merged = append(merged, ir.Share{Source: part.Source, Fraction: fraction})
			}
		}
	}
	return merged
}

// renumbered returns a mixture whose reactors have moved to the given places.
func renumbered(mixture ir.Mixture, place []int) ir.Mixture {
	return renamed(mixture, func(reactor int) ir.Mixture { return only(ir.Source{Index: place[reactor]}) })
}

// normalized scales a mixture's shares to a sum of 1, and returns it.
func normalized(mixture ir.Mixture) ir.Mixture {
	total := 0.0
	for _, share := range mixture {
		total += share.Fraction
	}
	for i := range mixture {
		mixture[i].Fraction /= total
	}
	return mixture
}

func only(source ir.Source) ir.Mixture { return ir.Mixture{{Source: source, Fraction: 1}} }

func cloneProfiles(profiles []ir.Profile) []ir.Profile {
	profiles = slices.Clone(profiles)
	for k, profile := range profiles {
		profiles[k] = slices.Clone(profile)
	}
	return profiles
}

// joined returns the network in which a batch that goes whole into the next one, with nothing added, stays in its vessel.
func joined(network ir.Network) ir.Network {
	users := make([]int, len(network.Reactors))
	count := func(source int, _ float64) { users[source]++ }
	drawOn(network.Outlet, count)
	for _, r := range network.Reactors {
		drawOn(r.Inlet, count)
	}
	var result ir.Network
	place := make([]int, len(network.Reactors))
	for i, r := range network.Reactors {
		if source := r.Inlet[0].Source; len(r.Inlet) > 1 || source.Feed || users[source.Index] > 1 {
			r.Inlet, r.Controls = renumbered(r.Inlet, place), cloneProfiles(r.Controls)
			place[i], result.Reactors = len(result.Reactors), append(result.Reactors, r)
			continue
		}
		place[i] = place[r.Inlet[0].Source.Index]
		vessel := &result.Reactors[place[i]]
		for k, profile := range r.Controls {
			for _, step := range profile {
				vessel.Controls[k] = append(vessel.Controls[k], ir.Step{Time: vessel.Tau + step.Time, Value: step.Value})
			}
		}
		vessel.Tau, vessel.Outlet = vessel.Tau+r.Tau, r.Outlet
	}
	result.Outlet = renumbered(network.Outlet, place)
	return result
}

// schedule returns a network as batch reactors in the order in which they start, with their volumes and their tanks.
func schedule(network ir.Network, step float64) ir.Network {
	network = joined(network)
	starts, length := latestStarts(network, step)
	order, place := make([]int, len(starts)), make([]int, len(starts))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(starts[a], starts[b]) })
	var result ir.Network
	for at, i := range order {
		r := network.Reactors[i]
		r.Name, r.Type, r.Inlet, place[i] = "R"+strconv.Itoa(at+1), ir.Batch, renumbered(r.Inlet, place), at
		r.Start, r.Tau = float64(starts[i])*step, float64(stepsOf(r, step))*step
		for k, profile := range r.Controls {
			r.Controls[k] = slices.CompactFunc(profile, func(a, b ir.Step) bool { return a.Value == b.Value })
		}
		result.Reactors = append(result.Reactors, r)
	}
	result.Outlet = renumbered(network.Outlet, place)
	for i, volume := range volumes(result) {
		result.Reactors[i].Volume = volume
	}
	result.Tanks = tanksOf(result, float64(length)*step, step)
	return result
}

// tanksOf returns a tank for each batch that is not all used as soon as it ends.
func tanksOf(network ir.Network, finish, step float64) []ir.Tank {
	tanks := make([]ir.Tank, len(network.Reactors))
	for i, r := range network.Reactors {
		tanks[i] = ir.Tank{Holds: i, Start: r.Start + r.Tau}
	}
	draw := func(mixture ir.Mixture, time, volume float64) {
		drawOn(mixture, func(source int, fraction float64) {
			if tank := &tanks[source]; time > tank.Start+step/2 {
				tank.End, tank.Volume = max(tank.End, time), tank.Volume+fraction*volume
			}
		})
	}
	draw(network.Outlet, finish, 1)
	for _, r := range network.Reactors {
		draw(r.Inlet, r.Start, r.Volume)
	}
	tanks = slices.DeleteFunc(tanks, func(tank ir.Tank) bool { return tank.End == 0 })
	for i := range tanks {
		tanks[i].Name = "H" + strconv.Itoa(i+1)
	}
	return tanks
}
