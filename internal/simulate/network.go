package simulate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/rxn-lang/rxn/ir"
)

// Validate returns an error that wraps ErrMalformed unless the network makes sense for the study.
func (s *Simulator) Validate(network ir.Network) error {
	for i, r := range network.Reactors {
		if err := s.validateReactor(network, r); err != nil {
			return fmt.Errorf("%w: in %s, %w", ErrMalformed, nameOf(network, i), err)
		}
	}
	if err := s.validateMixture(network, network.Outlet); err != nil {
		return fmt.Errorf("%w: at the outlet, %w", ErrMalformed, err)
	}
	if err := validateSchedule(s.study.Batch, network); err != nil {
		return fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return nil
}

func (s *Simulator) validateReactor(network ir.Network, r ir.Reactor) error {
	switch controls := s.study.Kinetics.Controls; {
	case r.Type != ir.CSTR && r.Type != ir.PFR && r.Type != ir.DSR && r.Type != ir.Batch:
		return fmt.Errorf("the type is %q", r.Type)
	case !(0 <= r.Tau && r.Tau < math.Inf(1)):
		return fmt.Errorf("the residence time is %v", r.Tau)
	case len(r.Controls) != controls:
		return fmt.Errorf("there are %d profiles for %d controls", len(r.Controls), controls)
	case r.Outlet != nil && len(r.Outlet) != s.width:
		return fmt.Errorf("the outlet has %d values, not %d", len(r.Outlet), s.width)
	case r.Type != ir.DSR && len(r.Side)+len(r.Alpha) > 0:
		return errors.New("there is a side stream, which only a DSR has")
	}
	for i, profile := range r.Controls {
		control := s.study.Variables[s.width+i]
		if !isProfile(profile, control.Lower, control.Upper) || r.Type == ir.CSTR && len(profile) > 1 {
			return fmt.Errorf("the steps of %s are out of order or out of range", control.Name)
		}
	}
	if r.Type == ir.DSR {
		if !isProfile(r.Alpha, 0, math.MaxFloat64) {
			return errors.New("the steps of alpha are out of order or negative")
		}
		if err := s.validateMixture(network, r.Side); err != nil {
			return err
		}
	}
	return s.validateMixture(network, r.Inlet)
}

func isProfile(profile ir.Profile, lower, upper float64) bool {
	time := 0.0
	for _, step := range profile {
		rounding := 1e-12 * math.Abs(step.Value)
		if !(step.Time >= time && lower-rounding <= step.Value && step.Value <= upper+rounding) || math.IsInf(step.Value, 0) {
			return false
		}
		time = step.Time
	}
	return len(profile) > 0 && profile[0].Time == 0
}

func (s *Simulator) validateMixture(network ir.Network, mixture ir.Mixture) error {
	total := 0.0
	for _, share := range mixture {
		count := len(network.Reactors)
		if share.Source.Feed {
			count = len(s.study.Kinetics.Feeds)
		}
		if share.Source.Index < 0 || share.Source.Index >= count {
			return errors.New("a source does not exist")
		}
		if !(share.Fraction >= 0) {
			return fmt.Errorf("a share is %v", share.Fraction)
		}
		total += share.Fraction
	}
	if math.Abs(total-1) > 1e-8 {
		return fmt.Errorf("the shares sum to %v", total)
	}
	return nil
}

// A Stretch is a part of a reactor in which no control and no side stream changes.
type Stretch struct {
	Start, Duration, Alpha float64
	Controls               []float64
}

// Stretches cuts a valid reactor at each step of its profiles. There is always at least one.
func Stretches(r ir.Reactor) []Stretch {
	starts := []float64{0}
	for _, step := range slices.Concat(slices.Concat(r.Controls...), r.Alpha) {
		if step.Time < r.Tau {
			starts = append(starts, step.Time)
		}
	}
	slices.Sort(starts)
	starts = append(slices.Compact(starts), r.Tau)
	stretches := make([]Stretch, len(starts)-1)
	for i, start := range starts[:len(stretches)] {
		stretches[i] = Stretch{Start: start, Duration: starts[i+1] - start, Alpha: valueAt(r.Alpha, start)}
		for _, profile := range r.Controls {
			stretches[i].Controls = append(stretches[i].Controls, valueAt(profile, start))
		}
	}
	return stretches
}

func valueAt(profile ir.Profile, time float64) float64 {
	value := 0.0
	for _, step := range profile {
		if step.Time > time {
			break
		}
		value = step.Value
	}
	return value
}

// A block is reactors that are solved together: one alone, or all of a recycle loop.
type block struct {
	members []int
	loop    bool
}

// blocksOf returns the blocks, each after those that it draws on.
func blocksOf(network ir.Network) []block {
	blocks := make([]block, len(network.Reactors))
	var links [][2]int
	recycles := false
	for i, r := range network.Reactors {
		blocks[i].members = []int{i}
		for _, share := range slices.Concat(r.Inlet, r.Side) {
			if from := share.Source.Index; !share.Source.Feed && share.Fraction > 0 {
				links, recycles = append(links, [2]int{from, i}), recycles || from > i
				blocks[i].loop = blocks[i].loop || from == i
			}
		}
	}
	if !recycles {
		return blocks
	}
	return joinLoops(blocks, links)
}

func joinLoops(singles []block, links [][2]int) []block {
	flow := simple.NewDirectedGraph()
	for i := range singles {
		flow.AddNode(simple.Node(i))
	}
	for _, link := range links {
		if link[0] != link[1] {
			flow.SetEdge(simple.Edge{F: simple.Node(link[0]), T: simple.Node(link[1])})
		}
	}
	// The order has a nil for each loop, and the error lists the loops in the same order.
	order, err := topo.SortStabilized(flow, nil)
	var loops topo.Unorderable
	errors.As(err, &loops)
	blocks := make([]block, len(order))
	for i, node := range order {
		if node != nil {
			blocks[i] = singles[node.ID()]
			continue
		}
		blocks[i], loops = block{indices(loops[0]), true}, loops[1:]
	}
	return blocks
}

func indices(nodes []graph.Node) []int {
	members := make([]int, len(nodes))
	for i, node := range nodes {
		members[i] = int(node.ID())
	}
	return members
}
