package production

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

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
	equations, end := k.equations(retained, age, controls), slices.Clone(near.end)
	jacobian := near.jacobian
	switch {
	case barely:
		// One step of Newton's method is exact enough, and one Jacobian serves every difference.
		if !near.current {
			near.jacobian, near.current = factor(equations, end), true
		}
		step := make([]float64, len(end))
		if near.jacobian == nil || !equations(end, step, nil) {
			return nil
		}
		near.jacobian.Solve(step, 1)
		floats.Sub(end, step)
	case jacobian != nil && k.follow(equations, jacobian, end):
	default:
		if copy(end, near.end); !k.solver.Solve(k.limited(equations, 30), end) {
			return nil
		}
		jacobian = factor(equations, end)
	}
	b := k.react(mix(retained, end, k.feed), age*(1-retained), controls)
	if b != nil {
		product := k.study.Production.Product
		b.jacobian, b.mismatch = jacobian, math.Abs(b.end[product]-end[product])
	}
	return b
}

// factor returns the Jacobian at a point, or nil if there is no regular one.
func factor(equations newton.System, at []float64) *newton.LU {
	n, factors := len(at), &newton.LU{}
	if jacobian := make([]float64, n*n); !equations(at, make([]float64, n), jacobian) || !factors.Factor(jacobian, n) {
		return nil
	}
	return factors
}

// follow moves end to a root with the Jacobian of a neighbour, since a new one costs as much as many batches.
// It gives up unless the steps shrink quickly.
func (k *kinetic) follow(equations newton.System, jacobian *newton.LU, end []float64) bool {
	var broyden newton.Broyden
	sizes, previous := make([]float64, len(end)), math.Inf(1)
	for iteration := range 12 {
		change := make([]float64, len(end))
		if !equations(end, change, nil) {
			return false
		}
		residual, balanced := slices.Clone(change), true
		jacobian.Solve(change, 1)
		for i, step := range change {
			if iteration == 0 {
				sizes[i] = math.Abs(end[i]-k.feed[i]) + math.Abs(step) + 1e-4*math.Abs(k.feed[i]) + 1e-12*k.typical[i]
			}
			// A Jacobian from afar may make short steps of a large residual.
			change[i], balanced = -step/sizes[i], balanced && math.Abs(residual[i]) <= max(10*k.tolerance, 1e-7)*sizes[i]
		}
		length := floats.Norm(change, math.Inf(1))
		if !(length < previous) {
			return false
		}
		settled := length < k.tolerance && balanced
		if previous = length; !settled {
			change = broyden.Step(change)
		}
		for i, step := range change {
			end[i] += step * sizes[i]
		}
		if settled {
			return !k.isNegative(end)
		}
	}
	return false
}

// isNegative reports a root that no vessel can reach.
func (k *kinetic) isNegative(stream []float64) bool {
	for i := range k.study.Kinetics.Species {
		if stream[i] < -1e-9*k.typical[i] && !k.simulator.MayRunOut(i) {
			return true
		}
	}
	return false
}

func (k *kinetic) cycles(retained, age float64, controls []float64, near []*batch, afresh bool) (found []*batch) {
	const mostBranches = 3
	k.setTolerance(roughTolerance)
	defer k.setTolerance(fineTolerance)
	if len(near) == 0 || retained == 0 {
		near = []*batch{{end: k.feed}}
	}
	if retained > 0 && afresh {
		near = append(slices.Clone(near), &batch{end: k.inoculum, jacobian: near[len(near)-1].jacobian})
	}
	try := func(guess *batch) {
		b := k.cycle(retained, age, controls, guess, false)
		if b != nil && !slices.ContainsFunc(found, func(other *batch) bool { return k.alike(b.end, other.end, 1e-3) }) {
			found = append(found, b)
		}
	}
	for _, guess := range near {
		if len(found) < mostBranches {
			try(guess)
		}
	}
	// Newton's method may pass a stable cycle by, which a few batches run into.
	if 0 < retained && retained <= 0.5 && len(found) < mostBranches {
		b := &batch{end: k.inoculum}
		for cycles := 0; cycles < 3 && b != nil; cycles++ {
			b = k.react(mix(retained, b.end, k.feed), age*(1-retained), controls)
		}
		if b != nil && !slices.ContainsFunc(found, func(other *batch) bool { return k.alike(b.end, other.end, 0.2) }) {
			try(b)
		}
	}
	// An unstable cycle lies between two stable ones.
	for _, share := range []float64{0.5, 0.25} {
		if len(found) == 2 && afresh {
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
