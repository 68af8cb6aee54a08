package flowsheet

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/check"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

const (
	defaultElements = 16
	defaultPoints   = 3
	maxHalvings     = 30

	maxRefinements = 20
	// maxBlindRefinements halve every element, where a point cannot be simulated at all.
	maxBlindRefinements = 4
	// leastReserve is the share of its inflow that a species first keeps, if it ran out in a simulation.
	leastReserve = 1e-8
	// maxAddedElements limits what refinement adds to one reactor.
	maxAddedElements = 2000
	// agreement is the relative difference between collocation and simulation that needs no finer mesh.
	agreement = 1e-6
	// unmoved is a relative change in the answer so small that the last finer mesh was not needed either.
	unmoved = 1e-9
	// An element is split if its error is at least this share of the worst one.
	errorShare = 0.05
	// A control switches where it moves by this share of the range that it uses.
	switchShare = 0.01
	// worthwhile is the relative gain for which steps are split once more.
	worthwhile = 1e-5
)

// statedMeshes returns the meshes that the design asks for.
func (s *sheet) statedMeshes() []reform.Mesh {
	meshes := make([]reform.Mesh, len(s.Streams))
	for i, stream := range s.Streams {
		if r := stream.Reactor; r != nil && r.Type != ir.CSTR {
			meshes[i] = reform.EvenMesh(cmp.Or(r.Collocation.Elements, defaultElements), r.Collocation.ConstantControls)
		}
	}
	return meshes
}

// gradedMeshes halves the first element of each stated mesh until it resolves the fastest change in a feed.
func (s *sheet) gradedMeshes() []reform.Mesh {
	meshes := s.statedMeshes()
	for i, mesh := range meshes {
		if mesh == nil {
			continue
		}
		tau := s.enclose(s.Streams[i].Reactor.Tau)
		changes := s.fastest * presolve.LimitSize(tau.Lo, tau.Hi)
		for halvings := 0; changes*meshes[i][0].Width > 1 && halvings < maxHalvings; halvings++ {
			meshes[i] = meshes[i].Split(func(element int) bool { return element == 0 })
		}
	}
	return meshes
}

// fastestChange returns the greatest relative rate of a species in a feed.
func (s *sheet) fastestChange() float64 {
	fastest, box := 0.0, slices.Clone(s.box)
	for _, feed := range s.study.Kinetics.Feeds {
		for component, value := range feed.Stream {
			box[component].Lo, box[component].Hi = value, value
		}
		for species, rate := range presolve.Enclose(s.graph, box, s.rates[:s.study.Kinetics.Species]...) {
			if feed.Stream[species] > 0 {
				fastest = max(fastest, presolve.LimitSize(rate.Lo, rate.Hi)/feed.Stream[species])
			}
		}
	}
	return fastest
}

// polish verifies a point, and solves again on finer meshes or with wider margins while the simulation disagrees with it
// or a control's switch is worth resolving. It returns the best verified answer, or else why there is none.
func (l *lowered) polish(ctx context.Context, searcher search.Searcher, x []float64) (*answer, error) {
	var best, beforeSplit *answer
	var missed misses
	splitting := true
	for round := 0; ; round++ {
		current, err := l.verify(x)
		var meshes []reform.Mesh
		from, kept := l.operationAt(x), l.margins
		if err != nil {
			meshes = l.splitElements(func(int, int) bool { return round < maxBlindRefinements })
			if errors.Is(err, simulate.ErrNegative) {
				kept.reserve = max(10*kept.reserve, leastReserve)
			}
		} else {
			steady := current.fault == nil && !current.slackened && best != nil && math.Abs(l.gain(best, current)) < unmoved
			if err = current.fault; err == nil && (best == nil || l.gain(best, current) > -agreement) {
				best = current
			}
			from.values = slices.Clone(current.values)
			if !steady {
				meshes = l.refineStates(x, current)
			}
			var enough bool
			if kept, enough = kept.widened(current.misses, missed); enough || meshes == nil && err != nil && round == 0 {
				// A solve that starts from the answer is also better scaled.
				meshes = l.meshes
			}
			missed = current.misses
			if splitting = splitting && (beforeSplit == nil || meshes != nil || l.gain(beforeSplit, current) > worthwhile); meshes == nil && splitting {
				meshes, beforeSplit = l.refineControls(x, current), current
			}
		}
		if meshes != nil && round < maxRefinements && ctx.Err() == nil {
			if l, x = l.solveOn(ctx, searcher, meshes, kept, from); x != nil {
				continue
			}
		}
		if best != nil {
			return best, nil
		}
		return nil, err
	}
}

// gain returns by how much, relatively, one answer improves on another.
func (s *sheet) gain(from, to *answer) float64 { return s.improvement(from.objective, to.objective) }

func (s *sheet) improvement(from, to float64) float64 { return check.Gain(s.study.Objective, from, to) }

// solveOn solves again on other meshes, from an operation and with its discrete decisions. The point is nil if that fails.
func (l *lowered) solveOn(ctx context.Context, searcher search.Searcher, meshes []reform.Mesh, kept margins, from operation) (*lowered, []float64) {
	finer, err := l.lower(meshes, defaultPoints, kept)
	if err != nil {
		return nil, nil
	}
	for variable, column := range finer.columns {
		if column >= 0 && finer.program.Columns[column].Integer {
			finer.program.Columns[column].Lower, finer.program.Columns[column].Upper = from.values[variable], from.values[variable]
		}
	}
	finer.startAt(finer.program, from)
	searcher.Trials, searcher.Start, searcher.Local.Near = 1, nil, true
	outcome, err := searcher.Solve(ctx, finer.program)
	if err != nil || len(outcome.Points) == 0 {
		return nil, nil
	}
	converged := slices.IndexFunc(outcome.Points, func(point search.Point) bool { return point.Optimal })
	return finer, outcome.Points[max(converged, 0)].X
}

// splitElements returns the meshes with the given elements of the given streams halved, or nil if there are none.
func (l *lowered) splitElements(split func(stream, element int) bool) []reform.Mesh {
	return l.changeMeshes(func(stream int, mesh reform.Mesh) reform.Mesh {
		return mesh.Split(func(element int) bool { return split(stream, element) })
	})
}

func (l *lowered) changeMeshes(change func(stream int, mesh reform.Mesh) reform.Mesh) []reform.Mesh {
	meshes, changed := slices.Clone(l.meshes), false
	for stream, mesh := range meshes {
		if mesh != nil && len(mesh) < l.Streams[stream].Reactor.Collocation.Elements+maxAddedElements {
			meshes[stream] = change(stream, mesh)
			changed = changed || !slices.Equal(meshes[stream], mesh)
		}
	}
	if !changed {
		return nil
	}
	return meshes
}

// refineStates returns finer meshes if the simulation disagrees with a point, and otherwise nil.
func (l *lowered) refineStates(x []float64, a *answer) []reform.Mesh {
	strayed := false
	for _, elements := range a.strayed {
		strayed = strayed || slices.Contains(elements, true)
	}
	// A condition may concern a trace, which must then be as accurate as the rest.
	exacting, trace := a.slackened || a.fault != nil && !strayed, leastScale
	if exacting {
		trace = 0
	}
	byStream := map[int][]float64{}
	var worst, atOutlets float64
	for index, inside := range l.interiors {
		if inside != nil && inside.Trajectory != nil && holds(l.Streams[index].When, a.values) {
			var atOutlet float64
			byStream[index], atOutlet = l.elementErrors(x, inside.Trajectory, l.nodeValues(a.layout, index, a.operation), trace)
			worst, atOutlets = max(worst, slices.Max(byStream[index])), max(atOutlets, atOutlet)
		}
	}
	// An `always` can be missed through errors that arose upstream, and have faded by the outlet.
	inaccurate := atOutlets > agreement || exacting || strayed && worst > agreement
	return l.splitElements(func(stream, element int) bool {
		return inaccurate && byStream[stream] != nil && byStream[stream][element] >= errorShare*worst && worst > 0 ||
			a.strayed[stream] != nil && a.strayed[stream][element]
	})
}

// elementErrors returns the relative error that arises in each element, and the one at the outlet.
// A value counts as at least the share trace of its greatest.
func (l *lowered) elementErrors(x []float64, t *reform.Trajectory, simulated [][]float64, trace float64) (arising []float64, atOutlet float64) {
	arising = make([]float64, len(t.Mesh))
	for i, component := range l.followed {
		floor := 1e-9 * l.sizeOf(component)
		for _, stream := range simulated {
			floor = max(floor, trace*math.Abs(stream[component]))
		}
		relative := func(node int) float64 {
			return (x[t.State(node, i)] - simulated[node][component]) / max(math.Abs(simulated[node][component]), floor)
		}
		for element := range arising {
			first := t.FirstNode(element)
			for node := first + 1; node <= t.FirstNode(element+1); node++ {
				arising[element] = max(arising[element], math.Abs(relative(node)-relative(first)))
			}
		}
		atOutlet = max(atOutlet, math.Abs(relative(t.Nodes()-1)))
	}
	return arising, atOutlet
}

// refineControls returns meshes with two steps for each one beside a switch, or nil if no control switches.
func (l *lowered) refineControls(x []float64, a *answer) []reform.Mesh {
	beside := map[[2]int]bool{}
	l.eachFreeControl(func(stream, control int, starts []float64) {
		if !holds(l.Streams[stream].When, a.values) || !hasOpenSteps(l.Streams[stream]) {
			return
		}
		values := make([]float64, len(starts))
		for step := range values {
			values[step] = x[l.controlColumn(stream, control, step)]
		}
		least := max(switchShare*(slices.Max(values)-slices.Min(values)), 1e-4*math.Abs(values[0]))
		for step := range len(values) - 1 {
			if math.Abs(values[step+1]-values[step]) > least {
				beside[[2]int{stream, step}], beside[[2]int{stream, step + 1}] = true, true
			}
		}
	})
	return l.changeMeshes(func(stream int, mesh reform.Mesh) reform.Mesh {
		return mesh.SplitSteps(func(step int) bool { return beside[[2]int{stream, step}] })
	})
}
