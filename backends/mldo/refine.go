package mldo

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

const (
	defaultElements = 8
	defaultPoints   = 3
	// maxAddedElements limits what refinement adds to one stage.
	maxAddedElements = 500
	// An element is split if its error is at least this share of the worst one.
	errorShare = 0.03
	// evenElements is the number up to which a stage whose flows change its composition is split evenly.
	evenElements = 16
	// A control switches where it moves by this share of the range that it uses.
	switchShare = 0.05
	// An `always` that is missed by less than this share of its scale gets a margin, and otherwise a finer mesh.
	marginShare = 3e-4
	// agreement is the relative difference between two objectives that counts for nothing.
	agreement = 1e-6
)

func (s *structure) evenMeshes(elements int, constant bool) []reform.Mesh {
	meshes := make([]reform.Mesh, len(s.Groups))
	for i := range meshes {
		meshes[i] = reform.EvenMesh(elements, constant)
	}
	return meshes
}

// statedForm returns the discretisation that the plant asks for.
func (s *structure) statedForm() form {
	stated := s.Study.Plant.Collocation
	meshes := s.evenMeshes(cmp.Or(stated.Elements, defaultElements), stated.ConstantControls)
	return form{meshes: meshes, roots: stated.Roots, points: cmp.Or(stated.Points, defaultPoints)}
}

// roughForm has constant controls, and elements that grow from the start of each stage, where changes are fastest.
func (s *structure) roughForm() form {
	meshes := s.evenMeshes(2, true)
	for i, group := range s.Groups {
		for halvings := 0; halvings < 3 && len(group.Stages[0].In)+len(group.Stages[0].Out) == 0; halvings++ {
			meshes[i] = meshes[i].Split(func(element int) bool { return element == 0 })
		}
	}
	return form{meshes: meshes, points: defaultPoints}
}

// refined returns a form that should agree better with the simulation of a point, if they differ by more than the tolerance
// or the answer has a fault. It reports whether anything has changed.
func (l *lowered) refined(ctx context.Context, x []float64, a *answer, tolerance float64) (form, bool) {
	f := l.form
	f.meshes, f.margins = slices.Clone(f.meshes), maps.Clone(f.margins)
	if pins := l.findPins(x); pins != nil && l.pins == nil {
		f.pins = pins
		return f, true
	}
	split := func(int, int) bool { return a.broken }
	if !a.broken && l.endError(x, a) > tolerance {
		arising, worst := l.localErrors(ctx, x, a)
		split = func(group, element int) bool {
			// A flow can move its work to whichever element is still coarse, and profit from the error there.
			evenly := l.meshes[group][element].Width > 1.5/evenElements && slices.ContainsFunc(l.trajectories[group].states, l.isDiluted)
			return arising[group][element] >= errorShare*worst || evenly && slices.Max(arising[group]) >= errorShare*worst
		}
	}
	strayed, widest := map[[2]int]bool{}, map[diag.Span]float64{}
	for _, stray := range a.strays {
		if stray.Share > marginShare || stray.Comparison.Relation == ir.Equal {
			strayed[[2]int{stray.group, stray.element}] = true
		} else {
			widest[stray.Comparison.Span] = max(widest[stray.Comparison.Span], stray.Distance)
		}
	}
	changed := false
	for group, mesh := range f.meshes {
		if len(mesh) < l.Study.Plant.Collocation.Elements+maxAddedElements && len(l.trajectories[group].states) > 0 {
			f.meshes[group] = mesh.Split(func(element int) bool { return split(group, element) || strayed[[2]int{group, element}] })
			changed = changed || len(f.meshes[group]) > len(mesh)
		}
	}
	if changed {
		f.points, f.biases = max(f.points, defaultPoints), nil
		return f, true
	}
	if f.margins == nil {
		f.margins = map[diag.Span]float64{}
	}
	for span, distance := range widest {
		f.margins[span] += 1.5 * distance
	}
	return f, len(widest) > 0
}

// corrected returns a form whose figures are those of a point's simulation there. That closes a small gap for less than a finer mesh.
func (l *lowered) corrected(f form, x []float64, a *answer) form {
	f.biases = map[int]float64{}
	for _, total := range l.Totals {
		// What a tank holds acts on the other figures, which have their own biases.
		fedBack := slices.ContainsFunc(l.Groups, func(group *multistage.Group) bool {
			return slices.ContainsFunc(group.States, func(state multistage.State) bool { return slices.Contains(l.sources[state.Variable], total.Variable) })
		})
		if column := l.columns[total.Variable]; column >= 0 && !fedBack && l.integrates(total.Expr) {
			f.biases[total.Variable] = l.biases[total.Variable] + a.run.Values[total.Variable] - x[column]
		}
	}
	return f
}

// disagrees reports whether a figure of a point is far enough from its simulation to cost some of the objective.
func (l *lowered) disagrees(x []float64, a *answer) bool {
	return l.biases == nil && slices.ContainsFunc(l.Totals, func(total ir.Definition) bool {
		column := l.columns[total.Variable]
		return column >= 0 && math.Abs(x[column]-a.run.Values[total.Variable]) > 10*agreement*l.program.Columns[column].Scale
	})
}

// integrates reports whether an expression reads the end of a state, and so has the error of a mesh.
func (l *lowered) integrates(e ir.Expr) bool {
	read := l.Graph.Variables(e)
	return slices.ContainsFunc(l.trajectories, func(t *trajectory) bool {
		return slices.ContainsFunc(t.states, func(state multistage.State) bool {
			return state.Like != l.Study.Plant.Holdup && slices.Contains(read, state.End)
		})
	})
}

func (l *lowered) isDiluted(state multistage.State) bool {
	_, fixed := l.Graph.ConstValue(state.Weight)
	return !fixed
}

// misses returns the greatest relative difference between a trajectory's states at a node and the given values.
func (l *lowered) misses(t *trajectory, x []float64, node int, values []float64) (worst float64) {
	for i, state := range t.states {
		column := t.State(node, i)
		miss := math.Abs(x[column]-values[state.Variable]) / max(math.Abs(values[state.Variable]), 0.1*l.program.Columns[column].Scale, 1e-300)
		for j, other := range t.states {
			// What is in an empty vessel matters to nothing.
			if other.Stage == state.Stage && other.Like == l.Study.Plant.Holdup && l.isSpecies(state) {
				miss *= min(values[other.Variable]/cmp.Or(l.program.Columns[t.State(node, j)].Scale, 1), 1)
			}
		}
		worst = max(worst, miss)
	}
	return worst
}

// endError returns the greatest relative difference between a point and its simulation at the end of a stage.
func (l *lowered) endError(x []float64, a *answer) (worst float64) {
	values := slices.Clone(a.run.Values)
	for _, t := range l.trajectories {
		a.run.At(t.group, 1, 1, values)
		worst = max(worst, l.misses(t, x, t.Nodes()-1, values))
	}
	return worst
}

// localErrors returns the relative error that arises in each element of each group, by simulating it from the point's own start.
func (l *lowered) localErrors(ctx context.Context, x []float64, a *answer) (arising [][]float64, worst float64) {
	values := slices.Clone(a.run.Values)
	for variable, column := range l.columns {
		if column >= 0 {
			values[variable] = x[column]
		}
	}
	for _, t := range l.trajectories {
		own := make([]float64, len(t.Mesh))
		for index, element := range t.Mesh {
			a.run.At(t.group, element.Start, element.Start+element.Width/2, values)
			for i, state := range t.states {
				values[state.Variable] = x[t.State(t.FirstNode(index), i)]
			}
			a.run.Advance(ctx, t.group, element.Width, values)
			own[index] = l.misses(t, x, t.FirstNode(index+1), values)
		}
		arising, worst = append(arising, own), max(worst, slices.Max(own))
	}
	return arising, worst
}

// findPins returns equations that tie the cycle and the makespan to the times that set them at a point,
// if the point gains from their being longer than that. Otherwise bounds from below are enough, and keep the program smooth.
func (l *lowered) findPins(x []float64) (pins []ir.Condition) {
	g, values := l.Graph, l.operationAt(x).Values
	loose, looseFault := l.judge(values)
	pin := func(variable int, candidates []ir.Expr) {
		times := numeric.Evaluate(g, values, candidates...)
		values[variable] = slices.Max(times)
		pins = append(pins, ir.Condition{Span: l.Study.Span, Left: g.Var(variable), Relation: ir.Equal, Right: candidates[slices.Index(times, values[variable])]})
	}
	for origin := len(l.Study.Variables); origin < len(l.Variables); origin++ {
		if l.timing[origin] && l.columns[origin] >= 0 {
			candidates := []ir.Expr{0}
			for _, rule := range l.Precedences {
				if rule.Variable == origin {
					candidates = append(candidates, rule.Earliest)
				}
			}
			pin(origin, candidates)
		}
	}
	for _, longest := range l.Longest {
		if l.columns[longest.Variable] >= 0 {
			pin(longest.Variable, longest.Of)
		}
	}
	if tight, fault := l.judge(values); looseFault != nil || fault == nil && l.gain(tight, loose) <= agreement {
		return nil
	}
	return pins
}

// splitSteps gives a form two steps for each one beside a switch of a control at a point. It reports whether there was one.
func (l *lowered) splitSteps(f form, x []float64) (form, bool) {
	if stated := l.Study.Plant.Collocation; stated.Elements > 0 || stated.ConstantControls {
		return f, false
	}
	f.meshes = slices.Clone(f.meshes)
	changed := false
	for _, t := range l.trajectories {
		beside := make([]bool, t.Mesh.Steps())
		for i, control := range t.controls {
			own, values := l.Variables[control.Variable], make([]float64, len(beside))
			for step := range values {
				values[step] = x[t.Control(step, i)]
			}
			least := switchShare * max(slices.Max(values)-slices.Min(values), switchShare*min(own.Upper-own.Lower, 2*l.Sizes[control.Variable]))
			lasts := x[l.columns[control.Stage.Duration]] > 0.1*l.program.Columns[l.columns[control.Stage.Duration]].Scale
			for step := range len(beside) - 1 {
				if lasts && math.Abs(values[step+1]-values[step]) > least {
					beside[step], beside[step+1], changed = true, true, true
				}
			}
		}
		f.meshes[t.group] = f.meshes[t.group].SplitSteps(func(step int) bool { return beside[step] })
	}
	return f, changed
}
