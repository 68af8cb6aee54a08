package production

import (
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/sqp"
)

// A knob is a decision that a local search turns, on a scale on which 1 is a large change.
type knob struct {
	at int
	bounds
	scaled, natural func(float64) float64
}

func (s *search) knobs(t *trial) []knob {
	linear := func(at int, b bounds) knob {
		return knob{at, b, func(value float64) float64 { return value / (b.upper - b.lower) }, func(x float64) float64 { return x * (b.upper - b.lower) }}
	}
	knobs := []knob{
		// Both a trace that is retained and a trace that is not can matter.
		{retainedAt, t.retained, func(share float64) float64 { return math.Log(share / (1 - share)) }, func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }},
		{ageAt, s.age, math.Log, math.Exp},
		{blendedAt, t.blended, func(share float64) float64 { return -math.Log1p(-share) }, func(x float64) float64 { return -math.Expm1(-x) }},
	}
	if t.finishing > 0 {
		knobs = append(knobs, linear(finishAt, bounds{0, 1}))
	}
	kinetics := s.study.Kinetics
	for i := range t.policy[controlsAt:] {
		control := s.study.Variables[kinetics.Width()+i%kinetics.Controls]
		knobs = append(knobs, linear(controlsAt+i, bounds{control.Lower, control.Upper}))
	}
	return slices.DeleteFunc(knobs, func(k knob) bool { return k.lower == k.upper })
}

// value is exact at the bounds.
func (k knob) value(x float64) float64 {
	switch {
	case x <= k.scaled(k.lower)+1e-9:
		return k.lower
	case x >= k.scaled(k.upper)-1e-9:
		return k.upper
	}
	return k.clamp(k.natural(x))
}

// A climb is one local search. Its functions are scaled by their sizes at the start.
type climb struct {
	*search
	knobs []knob
	// best is the best trial so far, and last the one that was last evaluated.
	start, current, last, best *trial
	// evaluations counts down.
	evaluations int
}

// refine returns the best trial near a start. A search that went far is scaled afresh and repeated.
func (s *search) refine(ctx context.Context, start *trial) *trial {
	for range 4 {
		end := s.climbFrom(ctx, start)
		// A search can stall where a branch of cycles folds back, and retaining more leads away from there.
		if fuller := s.with(end, retainedAt, end.retained.upper); fuller.isFeasible() && fuller.beats(end, worthwhile) {
			start = fuller
			continue
		}
		if gained := end.beats(start, 0.01) && (end.isFeasible() || end.violation < start.violation/2); !gained {
			return end
		}
		start = end
	}
	return start
}

func (s *search) climbFrom(ctx context.Context, start *trial) *trial {
	c := &climb{search: s, knobs: s.knobs(start), start: start, current: start, best: start}
	c.evaluations = 80 + 15*len(c.knobs)
	problem := sqp.Problem{
		Equalities: start.equalities, Inequalities: len(start.conditions) - start.equalities,
		Evaluate: c.evaluate, Accept: func() { c.current = c.last },
	}
	var x []float64
	for _, k := range c.knobs {
		x = append(x, k.scaled(start.policy[k.at]))
		problem.Lower, problem.Upper = append(problem.Lower, k.scaled(k.lower)), append(problem.Upper, k.scaled(k.upper))
	}
	if ctx.Err() == nil {
		sqp.Minimize(ctx, problem, x, sqp.Settings{Tolerance: 1e-10})
	}
	// The last point meets its conditions most exactly.
	if c.best.beats(c.current, 1e-6) {
		return c.best
	}
	return c.current
}

// functions returns the objective, to be minimised, and then the conditions.
func (c *climb) functions(t *trial) []float64 {
	// Aiming just inside keeps rounding from putting the answer outside a requirement.
	const inside = 1e-9
	values := []float64{-math.Asinh(t.rate / max(math.Abs(c.start.rate), 1e-100))}
	for i, condition := range t.conditions {
		if values = append(values, condition/c.start.scales[i]); t.equalities <= i && i < t.constraints {
			values[i+1] -= inside
		}
	}
	return values
}

// evaluate takes derivatives by central differences, since a table has no others.
func (c *climb) evaluate(x []float64, values *sqp.Values) bool {
	const step = 1e-5
	if c.evaluations--; c.evaluations < 0 {
		return false
	}
	p := slices.Clone(c.start.policy)
	for i, k := range c.knobs {
		p[k.at] = k.value(x[i])
	}
	if c.last = c.try(c.current, p, false); c.last == nil {
		return false
	}
	if c.last.beats(c.best, 0) {
		c.best = c.last
	}
	here := c.functions(c.last)
	values.Objective = here[0]
	copy(values.Constraints, here[1:])
	for i, k := range c.knobs {
		beside := func(move float64) (float64, []float64) {
			moved := slices.Clone(p)
			moved[k.at] = k.value(x[i] + move)
			if t := c.try(c.last, moved, true); t != nil {
				return k.scaled(moved[k.at]), c.functions(t)
			}
			return k.scaled(p[k.at]), here
		}
		low, below := beside(-step)
		high, above := beside(step)
		if low == high {
			return false
		}
		values.Gradient[i] = (above[0] - below[0]) / (high - low)
		for j := range values.Constraints {
			values.Jacobian[j*len(x)+i] = (above[j+1] - below[j+1]) / (high - low)
		}
	}
	return true
}

// stepControls lets the controls change during the reaction, in ever more steps while that gains.
func (s *search) stepControls(ctx context.Context, t *trial) *trial {
	count, most := s.study.Kinetics.Controls, s.study.Production.Steps
	if len(t.policy) == controlsAt || most == 1 {
		return t
	}
	for _, steps := range slices.Compact([]int{min(4, most), most}) {
		p := slices.Clone(t.policy[:controlsAt])
		for stage := range t.stages() {
			coarse := t.controls(stage)
			for step := range steps {
				p = append(p, coarse[step*(len(coarse)/count)/steps*count:][:count]...)
			}
		}
		if finer := s.try(t, p, false); finer != nil {
			if finer = s.refine(ctx, finer); finer.beats(t, worthwhile) {
				t = finer
			}
		}
	}
	return t
}

// withoutIdleBlend moves a trial that meets the requirements unblended to the family that does not blend.
func (s *search) withoutIdleBlend(t *trial) *trial {
	if t.blended.lower > 0 || t.blended.upper == 0 {
		return t
	}
	neat := s.blend(t, 0)
	if !neat.isFeasible() {
		return t
	}
	f := *t.family
	f.blended, neat.family = bounds{}, &f
	return neat
}

// leastBlended returns the trial with no more feed in its product than the requirements ask for.
func (s *search) leastBlended(t *trial) *trial {
	tooLittle, allowed := t.blended.lower, t.violation
	for range 50 {
		blended := (tooLittle + t.policy[blendedAt]) / 2
		if less := s.blend(t, blended); less != nil && less.violation <= allowed {
			t = less
		} else {
			tooLittle = blended
		}
	}
	return t
}
