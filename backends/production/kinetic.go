package production

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// runaway is how many times its typical size a value may grow before it counts as having no limit.
const runaway = 1e15

// The grid is computed roughly, and all else finely.
const roughTolerance, fineTolerance = 1e-6, 1e-10

// kinetic is the chemistry of a model with rates. A batch's age is the mean time for which its contents
// have reacted, reaction time / (1 − retained), which stays finite in the continuous limit.
type kinetic struct {
	study         *ir.Study
	feed, typical []float64
	simulator     *simulate.Simulator
	// tubes is the one of byTolerance that is in use.
	tubes       *simulate.Tubes
	byTolerance map[float64]*simulate.Tubes
	tolerance   float64
	rates       *simulate.Field
	solver      *newton.Solver
	always      *goal.Checker
	// scarce are the species that may run out.
	scarce []int
	// inoculum is a stream rich in the product, from which to look for cycles that the feed does not start.
	inoculum []float64
}

func newKinetic(study *ir.Study) (*kinetic, error) {
	simulator, err := simulate.New(study)
	if err != nil {
		return nil, err
	}
	width, controls, g := study.Kinetics.Width(), study.Kinetics.Controls, study.Graph.Clone()
	k := &kinetic{study: study, feed: study.Kinetics.Feeds[study.Production.Feed].Stream, typical: goal.Typical(study)[:width], simulator: simulator}
	lasting := make([]bool, width)
	for i := range study.Kinetics.Species {
		if lasting[i] = !simulator.MayRunOut(i); !lasting[i] {
			k.scarce = append(k.scarce, i)
		}
	}
	rates := simulate.Continued(g, study, study.Kinetics.NetRates(g))
	k.rates, k.byTolerance = simulate.NewField(g, rates, width+controls), map[float64]*simulate.Tubes{
		roughTolerance: simulate.NewTubes(g, rates, controls, k.typical, roughTolerance, 3000),
		fineTolerance:  simulate.NewTubes(g, rates, controls, k.typical, fineTolerance, 20_000),
	}
	k.setTolerance(fineTolerance)
	k.solver = newton.NewSolver(k.typical, lasting)
	k.always, err = goal.NewChecker(study, study.Always, width+controls)
	return k, err
}

func (k *kinetic) setTolerance(tolerance float64) {
	k.tolerance, k.tubes = tolerance, k.byTolerance[tolerance]
}

// stretches cuts a reaction into the equal steps that the controls have.
func (k *kinetic) stretches(duration float64, controls []float64) []simulate.Stretch {
	count := k.study.Kinetics.Controls
	if count == 0 {
		return []simulate.Stretch{{Duration: duration}}
	}
	stretches := make([]simulate.Stretch, len(controls)/count)
	step := duration / float64(len(stretches))
	for i := range stretches {
		stretches[i] = simulate.Stretch{Start: float64(i) * step, Duration: step, Controls: controls[i*count : (i+1)*count]}
	}
	return stretches
}

// react returns nil where the integration fails.
func (k *kinetic) react(start []float64, duration float64, controls []float64) *batch {
	b, detail := &batch{start: start, end: start, duration: duration}, simulate.EndOnly
	if len(k.scarce)+len(k.study.Always) > 0 {
		detail = simulate.WithPath
	}
	for _, stretch := range k.stretches(duration, controls) {
		passage, err := k.tubes.Follow(ir.PFR, stretch, b.end, nil, detail)
		if err != nil || k.hasRunAway(passage.State) {
			return nil
		}
		b.end, b.margins = passage.State, append(b.margins, k.margins(passage, stretch.Controls)...)
	}
	return b
}

func (k *kinetic) hasRunAway(stream []float64) bool {
	limit := runaway * slices.Max(k.typical[:k.study.Kinetics.Tau()])
	return slices.ContainsFunc(stream[:k.study.Kinetics.Tau()], func(value float64) bool { return !(math.Abs(value) < limit) })
}

// margins returns the least, along a passage, of each scarce species and of each `always` condition's margin.
func (k *kinetic) margins(passage *simulate.Passage, controls []float64) (least []float64) {
	width := len(k.feed)
	point, conditions := append(make([]float64, width), controls...), make([]float64, len(k.study.Always))
	watch := func(margin func(stream []float64) float64) {
		stream := make([]float64, width)
		passage.At(passage.Lowest(margin), stream)
		least = append(least, margin(stream))
	}
	for _, species := range k.scarce {
		watch(func(stream []float64) float64 { return stream[species] / k.typical[species] })
	}
	for i := range conditions {
		watch(func(stream []float64) float64 {
			copy(point, stream)
			k.always.Margins(point, conditions)
			return conditions[i]
		})
	}
	return least
}

func (k *kinetic) finish(first *batch, duration float64, controls []float64) *batch {
	return k.react(first.end, duration, controls)
}
