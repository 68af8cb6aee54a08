package production

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// runaway is how many times its typical size a value may grow before it counts as having no limit.
const runaway = 1e15

// kinetic is the chemistry of a model with rates. A batch's age is the mean time for which its contents
// have reacted, reaction time / (1 − retained), which stays finite in the continuous limit.
type kinetic struct {
	study         *ir.Study
	feed, typical []float64
	simulator     *simulate.Simulator
	tubes         *simulate.Tubes
	rates         *simulate.Field
	solver        *newton.Solver
	always        *goal.Checker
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
	k.rates, k.tubes = simulate.NewField(g, rates, width+controls), simulate.NewTubes(g, rates, controls, k.typical, 1e-10, 20_000)
	k.solver = newton.NewSolver(k.typical, lasting)
	k.always, err = goal.NewChecker(study, study.Always, width+controls)
	return k, err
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

// equations says by how much a batch's end differs from the end before it, for each share of the vessel that is renewed.
func (k *kinetic) equations(retained, age float64, controls []float64) newton.System {
	n, renewed := len(k.feed), 1-retained
	stretches := k.stretches(age*renewed, controls)
	return func(end, residual, jacobian []float64) bool {
		stream, detail := mix(retained, end, k.feed), simulate.EndOnly
		var chained *mat.Dense
		if jacobian != nil {
			detail, chained = simulate.WithSensitivities, mat.NewDense(n, n, jacobian)
			for i := range n {
				chained.Set(i, i, retained/renewed)
			}
		}
		for _, stretch := range stretches {
			passage, err := k.tubes.Follow(ir.PFR, stretch, stream, nil, detail)
			if err != nil {
				return false
			}
			if stream = passage.State; chained != nil {
				step := mat.NewDense(n, n, nil)
				for i, row := range passage.Sensitivity {
					step.SetRow(i, row[:n])
				}
				chained.Mul(step, chained)
			}
		}
		for i := range n {
			if residual[i] = (stream[i] - end[i]) / renewed; chained != nil {
				jacobian[i*n+i] -= 1 / renewed
			}
		}
		return true
	}
}

// limited makes a system fail after some evaluations or very many steps, since a search for a cycle
// that does not exist would go on for long.
func (k *kinetic) limited(system newton.System, evaluations int) newton.System {
	const mostSteps = 100_000
	stop := k.tubes.Steps + mostSteps
	return func(x, residual, jacobian []float64) bool {
		evaluations--
		return evaluations >= 0 && k.tubes.Steps < stop && system(x, residual, jacobian)
	}
}

func (k *kinetic) cycle(retained, age float64, controls []float64, near *batch, barely bool) *batch {
	if retained == 0 {
		return k.react(k.feed, age, controls)
	}
	n, equations, end := len(k.feed), k.equations(retained, age, controls), slices.Clone(near.end)
	if !barely {
		if !k.solver.Solve(k.limited(equations, 30), end) {
			return nil
		}
		return k.react(mix(retained, end, k.feed), age*(1-retained), controls)
	}
	// One step of Newton's method is exact enough, and one Jacobian serves every difference.
	step := make([]float64, n)
	if near.jacobian == nil {
		jacobian, factors := make([]float64, n*n), &newton.LU{}
		if !equations(end, step, jacobian) || !factors.Factor(jacobian, n) {
			return nil
		}
		near.jacobian = factors
	}
	if !equations(end, step, nil) {
		return nil
	}
	near.jacobian.Solve(step, 1)
	floats.Sub(end, step)
	return k.react(mix(retained, end, k.feed), age*(1-retained), controls)
}

func (k *kinetic) cycles(retained, age float64, controls []float64, near []*batch) (found []*batch) {
	const mostBranches = 3
	if len(near) == 0 || retained == 0 {
		near = []*batch{{end: k.feed}}
	}
	if retained > 0 && k.inoculum != nil {
		near = append(slices.Clone(near), &batch{end: k.inoculum})
	}
	try := func(guess *batch) {
		b := k.cycle(retained, age, controls, guess, false)
		if b != nil && !slices.ContainsFunc(found, func(other *batch) bool { return k.alike(b.end, other.end, 1e-5) }) {
			found = append(found, b)
		}
	}
	for _, guess := range near {
		if len(found) < mostBranches {
			try(guess)
		}
	}
	// An unstable cycle lies between two stable ones.
	for _, share := range []float64{0.5, 0.25} {
		if len(found) == 2 {
			try(&batch{end: mix(share, found[1].end, found[0].end)})
		}
	}
	// Past the end of a branch, the vessel drifts to another.
	if end := slices.Clone(near[0].end); len(found) == 0 && retained > 0 && k.solver.Relax(k.limited(k.equations(retained, age, controls), 300), end) {
		try(&batch{end: end})
	}
	return found
}

// alike reports whether two streams differ by no more than a share of how far they are from the feed.
func (k *kinetic) alike(one, other []float64, share float64) bool {
	for i := range k.study.Kinetics.Tau() {
		if math.Abs(one[i]-other[i]) > share*math.Abs(one[i]-k.feed[i])+1e-9*k.typical[i] {
			return false
		}
	}
	return true
}

func (k *kinetic) finish(first *batch, duration float64, controls []float64) *batch {
	return k.react(first.end, duration, controls)
}
