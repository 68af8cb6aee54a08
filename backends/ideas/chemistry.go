package ideas

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// huge is the scaled value beyond which a stream would spoil the linear program.
const huge = 1e6

// tubeSteps ends a tube that creeps towards its rest. Others can go on from its outlet.
const tubeSteps = 500

// A chemistry computes what single reactors make, in scaled coordinates.
//
// Only the coordinates that steer a reactor lie on the grid. The others, such as tau or a by-product, are passive:
// the product has of them what the feeds bring and the reactors make, however the pipes run.
type chemistry struct {
	*state.System
	active, passive []int
	field           *state.Field
	flow            *ode.Integrator
	solver          *ode.Solver
	tanks           *newton.Solver
	threads         int
}

// newChemistry takes the extent of each coordinate.
func newChemistry(study *ir.Study, simulator *simulate.Simulator, extents []float64, threads int) (*chemistry, error) {
	c, steering := &chemistry{threads: threads}, steeringCoordinates(study, simulator)
	for i := range steering {
		if steering[i] {
			c.active = append(c.active, i)
		} else {
			c.passive = append(c.passive, i)
		}
	}
	// A reactor counts passive coordinates from 0, so what depends on them has no value in it.
	own, space := *study, *study.Space
	own.Space, space.Dependents = &space, slices.DeleteFunc(slices.Clone(space.Dependents), func(d ir.Dependent) bool {
		return slices.ContainsFunc(c.passive, func(i int) bool { return d.Slopes[i] != 0 })
	})
	var err error
	if c.System, err = state.New(&own, extents); err != nil {
		return nil, err
	}
	c.field, c.flow = c.Field(), c.Flow(c.Rates(false), 0)
	c.solver = c.flow.Solver()
	positive := make([]bool, len(extents))
	for i, variable := range space.Coordinates {
		positive[i] = variable < study.Kinetics.Species && !simulator.MayRunOut(variable)
	}
	c.tanks = newton.NewSolver(slices.Repeat([]float64{1}, len(extents)), positive)
	return c, nil
}

// steeringCoordinates marks what a rate or an `always` reads, and what says whether a species has run out.
func steeringCoordinates(study *ir.Study, simulator *simulate.Simulator) []bool {
	exprs := ir.Exprs(study.Always...)
	for _, term := range study.Space.Terms {
		exprs = append(exprs, term.Rate)
	}
	read := study.Graph.Variables(exprs...)
	steers := func(variable int) bool { return slices.Contains(read, variable) || simulator.MayRunOut(variable) }
	steering := make([]bool, len(study.Space.Coordinates))
	for i, variable := range study.Space.Coordinates {
		steering[i] = steers(variable) || slices.ContainsFunc(study.Space.Dependents, func(d ir.Dependent) bool {
			return d.Slopes[i] != 0 && steers(d.Variable)
		})
	}
	return steering
}

// typicalExtents returns a first guess at the extent of each coordinate.
func typicalExtents(study *ir.Study) (extents []float64) {
	typical := goal.Typical(study)
	for _, variable := range study.Space.Coordinates {
		extents = append(extents, typical[variable])
	}
	return extents
}

func (c *chemistry) isTau(coordinate int) bool {
	return c.Quantities[coordinate].Variable == c.Study.Kinetics.Tau()
}

// A place is a point of the grid: the contents of a stream, 0 in the passive coordinates, and a setting of the controls.
type place struct{ x, controls []float64 }

func (c *chemistry) placeOf(x, controls []float64) place {
	x = slices.Clone(x)
	for _, i := range c.passive {
		x[i] = 0
	}
	return place{x, controls}
}

// A tube is the path of a PFR, until it comes to rest or may go no further.
type tube struct {
	ode.Result
	// travelled is the length of the path up to each of its points.
	travelled []float64
}

func (c *chemistry) tubes(ctx context.Context, inlets []place) []*tube {
	jobs := make([]ode.Job, len(inlets))
	for i, inlet := range inlets {
		jobs[i] = ode.Job{Start: inlet.x, Parameters: inlet.controls, Duration: math.Inf(1)}
	}
	options := ode.Options{RelTol: 1e-10, AbsTol: slices.Repeat([]float64{1e-13}, c.Dimension()), Huge: huge, MaxSteps: tubeSteps, Record: true}
	tubes := make([]*tube, len(jobs))
	for i, result := range c.flow.RunAll(ctx, jobs, options, c.threads) {
		t := &tube{Result: result, travelled: make([]float64, len(result.Path))}
		for k := 1; k < len(t.Path); k++ {
			t.travelled[k] = t.travelled[k-1] + c.travel(t.Path[k-1].State, t.Path[k].State)
		}
		tubes[i] = t
	}
	return tubes
}

// travel is the length of a step, in which tau does not count, and what is far beyond its scale counts little.
func (c *chemistry) travel(from, to []float64) float64 {
	sum := 0.0
	for i := range from {
		if step := (to[i] - from[i]) / max(1, math.Abs(to[i]-c.Feeds[0][i])); !c.isTau(i) {
			sum += step * step
		}
	}
	return math.Sqrt(sum)
}

func (t *tube) length() float64 {
	if len(t.travelled) == 0 {
		return 0
	}
	return t.travelled[len(t.travelled)-1]
}

// timeAt returns about when a share of the length has been travelled.
func (t *tube) timeAt(share float64) float64 {
	length := share * t.length()
	after, _ := slices.BinarySearch(t.travelled, length)
	if after == 0 {
		return 0
	}
	return t.between(after, (length-t.travelled[after-1])/(t.travelled[after]-t.travelled[after-1]))
}

func (t *tube) between(after int, share float64) float64 {
	return (1-share)*t.Path[after-1].Time + share*t.Path[after].Time
}

// peak returns about when a linear function is greatest along a tube, and its value there.
func (t *tube) peak(base float64, slopes []float64) (time, value float64) {
	value = math.Inf(-1)
	var before, rise float64
	for k, point := range t.Path {
		now, slope := base+floats.Dot(slopes, point.State), floats.Dot(slopes, point.Slope)
		// What the last part of the path adds is not worth a reactor without end.
		if now > value+1e-7*math.Abs(now) || k == 0 {
			time, value = point.Time, now
		}
		if rise > 0 && slope < 0 {
			// The cubic through both ends, where its slope would be 0 if that fell evenly.
			s, width := rise/(rise-slope), point.Time-t.Path[k-1].Time
			if top := before + s*s*(3-2*s)*(now-before) + width*s*(1-s)*((1-s)*rise-s*slope); top > value {
				time, value = t.between(k, s), top
			}
		}
		before, rise = now, slope
	}
	return time, value
}

func (c *chemistry) outletAt(t *tube, time float64) []float64 {
	x := make([]float64, c.Dimension())
	c.solver.At(&t.Result, time, x)
	return x
}

// tank returns the steady state of a CSTR that a guess leads to, or nil if there is none that a reactor may hold.
func (c *chemistry) tank(inlet place, tau float64, guess []float64) []float64 {
	n := len(guess)
	rate, slopes := make([]float64, n), make([]float64, n*n)
	balance := func(x, residual, jacobian []float64) bool {
		c.field.Linearise(rate, slopes, x, inlet.controls)
		for i := range n {
			residual[i] = inlet.x[i] - x[i] + tau*rate[i]
		}
		if jacobian != nil {
			floats.ScaleTo(jacobian, tau, slopes)
			for i := range n {
				jacobian[i*n+i]--
			}
		}
		return math.Abs(floats.Sum(residual)) < math.Inf(1)
	}
	x := slices.Clone(guess)
	if !c.tanks.Solve(balance, x) {
		if copy(x, guess); !c.tanks.Relax(balance, x) {
			return nil
		}
	}
	if !c.field.Allows(x, inlet.controls) {
		return nil
	}
	return x
}

// locus visits the outlets of CSTRs of growing size, from far below that of half a tube until they hardly change.
func (c *chemistry) locus(inlet place, t *tube, visit func(tau float64, x []float64)) {
	before, half := inlet.x, t.timeAt(0.5)
	for tau := half / 16; half > 0 && tau < 1e5*half; tau *= max(2, math.Sqrt(tau/half)) {
		x := c.tank(inlet, tau, before)
		if x == nil {
			return
		}
		if visit(tau, x); tau > half && c.travel(before, x) < 1e-4*t.length() {
			return
		}
		before = x
	}
}
