package mldo

import (
	"cmp"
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
	errorShare = 0.01
	// A control switches where it moves by this share of its range.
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
	return form{meshes: meshes, points: defaultPoints, steadyFlows: true}
}

// refined returns a form that should agree better with the simulation of a point, if they differ by more than the tolerance
// or the answer has a fault. It reports whether anything has changed.
func (l *lowered) refined(x []float64, a *answer, tolerance float64) (form, bool) {
	f := l.form
	f.meshes, f.margins = slices.Clone(f.meshes), maps.Clone(f.margins)
	if pins := l.findPins(x); pins != nil && l.pins == nil {
		f.pins = pins
		return f, true
	}
	arising, worst, atEnds := l.errors(x, a)
	split := func(group, element int) bool {
		return a.broken || atEnds > tolerance && arising[group][element] >= errorShare*worst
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
		f.points = max(f.points, defaultPoints)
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

// errors compares a point with its simulation. It returns the relative error that arises in each element of each group,
// the worst of those, and the worst at the end of a stage.
func (l *lowered) errors(x []float64, a *answer) (arising [][]float64, worst, atEnds float64) {
	values := slices.Clone(a.run.Values)
	for _, t := range l.trajectories {
		own, simulated := make([]float64, len(t.Mesh)), make([][]float64, len(t.Mesh)+1)
		for element := range simulated {
			time := t.Time(t.FirstNode(element))
			a.run.At(t.group, time, time, values)
			for _, state := range t.states {
				simulated[element] = append(simulated[element], values[state.Variable])
			}
		}
		for i, state := range t.states {
			// What is in an empty vessel matters to nothing.
			holdup := slices.IndexFunc(t.states, func(other multistage.State) bool {
				return other.Stage == state.Stage && other.Like == l.Study.Plant.Holdup && l.isSpecies(state)
			})
			relative := func(element int) float64 {
				column, filled := t.State(t.FirstNode(element), i), 1.0
				if holdup >= 0 {
					filled = simulated[element][holdup] / cmp.Or(l.program.Columns[t.State(0, holdup)].Scale, 1)
				}
				size := max(math.Abs(simulated[element][i]), 0.1*l.program.Columns[column].Scale, 1e-300)
				return min(filled, 1) * (x[column] - simulated[element][i]) / size
			}
			for element := range own {
				own[element] = max(own[element], math.Abs(relative(element+1)-relative(element)))
			}
			atEnds = max(atEnds, math.Abs(relative(len(own))))
		}
		arising, worst = append(arising, own), max(worst, slices.Max(own))
	}
	return arising, worst, atEnds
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
			own := l.Variables[control.Variable]
			least := switchShare * min(own.Upper-own.Lower, 2*l.Sizes[control.Variable])
			lasts := x[l.columns[control.Stage.Duration]] > 0.1*l.program.Columns[l.columns[control.Stage.Duration]].Scale
			for step := range len(beside) - 1 {
				if lasts && math.Abs(x[t.Control(step+1, i)]-x[t.Control(step, i)]) > least {
					beside[step], beside[step+1], changed = true, true, true
				}
			}
		}
		f.meshes[t.group] = f.meshes[t.group].SplitSteps(func(step int) bool { return beside[step] })
	}
	return f, changed
}
