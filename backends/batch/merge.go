package batch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/ir"
)

// A draft is a network of single steps, each with the step at which it starts. Their profiles have the same times.
type draft struct {
	ir.Network
	starts []int
}

// merged returns a draft with at most width reactors in each step, and none before the first step.
//
// A point of a hull is made by many near copies of each reactor, since every inlet mixes neighbouring vertices.
// One reactor of their mixed inlets makes nearly the same.
func (d draft) merged(width, first int, axes []int) draft {
	volumes, inStep := volumes(d.Network), map[int][]int{}
	for i, start := range d.starts {
		inStep[start] = append(inStep[start], i)
	}
	// What is left out gives way to the feeds that it was made of.
	replacements := make([]ir.Mixture, len(d.Reactors))
	replace := func(reactor int) ir.Mixture { return replacements[reactor] }
	var result draft
	for step, last := 0, slices.Max(append([]int{0}, d.starts...)); step <= last; step++ {
		if step < first {
			for _, i := range inStep[step] {
				replacements[i] = renamed(d.Reactors[i].Inlet, replace)
			}
			continue
		}
		for _, group := range d.groups(inStep[step], width, volumes, axes) {
			reactor := d.mean(group, volumes)
			reactor.Inlet = renamed(reactor.Inlet, replace)
			for _, i := range group {
				replacements[i] = only(ir.Source{Index: len(result.Reactors)})
			}
			result.Reactors, result.starts = append(result.Reactors, reactor), append(result.starts, step)
		}
	}
	result.Outlet = renamed(d.Outlet, replace)
	return result
}

// groups sorts reactors by their outlets into at most count groups. Each new group forms round the reactor
// that loses most by being merged.
func (d draft) groups(members []int, count int, volumes []float64, axes []int) [][]int {
	const alike = 1e-4
	sizes := make([]float64, len(axes))
	for _, i := range members {
		for k, axis := range axes {
			sizes[k] = max(sizes[k], math.Abs(d.Reactors[i].Outlet[axis]), 1e-300)
		}
	}
	group, nearest := make([]int, len(members)), slices.Repeat([]float64{1e3}, len(members))
	loss := make([]float64, len(members))
	var groups [][]int
	for len(groups) < min(count, len(members)) && floats.Max(nearest) > alike {
		for m, i := range members {
			loss[m] = (volumes[i] + 1e-200) * nearest[m]
		}
		centre := d.Reactors[members[floats.MaxIdx(loss)]].Outlet
		for m, i := range members {
			distance := 0.0
			for k, axis := range axes {
				apart := (d.Reactors[i].Outlet[axis] - centre[axis]) / sizes[k]
				distance += apart * apart
			}
			if distance < nearest[m] {
				group[m], nearest[m] = len(groups), distance
			}
		}
		groups = append(groups, nil)
	}
	for m, i := range members {
		groups[group[m]] = append(groups[group[m]], i)
	}
	return slices.DeleteFunc(groups, func(group []int) bool { return group == nil })
}

// mean returns the reactor whose inlet and controls are the group's, weighed by volume.
func (d draft) mean(group []int, volumes []float64) ir.Reactor {
	total := 0.0
	reactor := d.Reactors[group[0]]
	reactor.Inlet, reactor.Controls = nil, cloneProfiles(reactor.Controls)
	for _, i := range group {
		total += cmp.Or(volumes[i], 1e-200)
	}
	for _, i := range group {
		weight := cmp.Or(volumes[i], 1e-200) / total
		for _, share := range d.Reactors[i].Inlet {
			reactor.Inlet = append(reactor.Inlet, ir.Share{Source: share.Source, Fraction: weight * share.Fraction})
		}
		for k, profile := range d.Reactors[i].Controls {
			for piece, step := range profile {
				reactor.Controls[k][piece].Value += weight * (step.Value - d.Reactors[group[0]].Controls[k][piece].Value)
			}
		}
	}
	return reactor
}

// connected returns the network with the feeds and the batches of the last few steps open to each mixture,
// if only with a share of 0.
func (d draft) connected(feeds, memory int) ir.Network {
	connect := func(mixture ir.Mixture, step int) ir.Mixture {
		mixture = slices.Clone(mixture)
		open := func(source ir.Source) {
			if !slices.ContainsFunc(mixture, func(share ir.Share) bool { return share.Source == source }) {
				mixture = append(mixture, ir.Share{Source: source})
			}
		}
		for feed := range feeds {
			open(ir.Source{Feed: true, Index: feed})
		}
		for i, start := range d.starts {
			if step-memory <= start && start < step {
				open(ir.Source{Index: i})
			}
		}
		return mixture
	}
	network, finish := ir.Network{Reactors: slices.Clone(d.Reactors)}, 0
	for i, start := range d.starts {
		network.Reactors[i].Inlet, finish = connect(d.Reactors[i].Inlet, start), max(finish, start+1)
	}
	network.Outlet = connect(d.Outlet, finish)
	return network
}

// pruned returns the network without the shares below the least, and without the reactors that only those drew on.
func pruned(network ir.Network, least float64) ir.Network {
	prune := func(mixture ir.Mixture) ir.Mixture {
		if kept := slices.DeleteFunc(slices.Clone(mixture), func(share ir.Share) bool { return share.Fraction < least }); len(kept) > 0 {
			return normalized(kept)
		}
		return mixture
	}
	network.Reactors, network.Outlet = slices.Clone(network.Reactors), prune(network.Outlet)
	for i, r := range network.Reactors {
		network.Reactors[i].Inlet, network.Reactors[i].Type = prune(r.Inlet), ir.PFR
	}
	var result ir.Network
	place := make([]int, len(network.Reactors))
	for i, volume := range volumes(network) {
		if r := network.Reactors[i]; volume > 0 {
			r.Inlet = renumbered(r.Inlet, place)
			place[i], result.Reactors = len(result.Reactors), append(result.Reactors, r)
		}
	}
	result.Outlet = renumbered(network.Outlet, place)
	return result
}

// freedom counts the shares and the values of controls that an optimiser would choose.
func freedom(network ir.Network) int {
	count := len(network.Outlet)
	for _, r := range network.Reactors {
		count += len(r.Inlet)
		for _, profile := range r.Controls {
			count += len(profile)
		}
	}
	return count
}

// remeshed returns the network with its controls free in pieces of the given length.
func remeshed(network ir.Network, length float64) ir.Network {
	network.Reactors, network.Tanks = slices.Clone(network.Reactors), nil
	for i := range network.Reactors {
		r := &network.Reactors[i]
		coarse := r.Controls
		r.Type, r.Controls = ir.PFR, make([]ir.Profile, len(coarse))
		for k, profile := range coarse {
			for piece := range int(math.Round(r.Tau / length)) {
				time := float64(piece) * length
				for len(profile) > 1 && profile[1].Time < time+length/2 {
					profile = profile[1:]
				}
				r.Controls[k] = append(r.Controls[k], ir.Step{Time: time, Value: profile[0].Value})
			}
		}
	}
	return network
}
