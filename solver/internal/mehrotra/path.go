package mehrotra

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/ldl"
	"github.com/rxn-lang/rxn/solver/internal/linear"
)

// iterate is a point, or a step. Each bound has its room, which tends to its distance from x, and its multiplier z.
type iterate struct {
	x, y, room, z []float64
}

func (it *iterate) clone() *iterate {
	return &iterate{slices.Clone(it.x), slices.Clone(it.y), slices.Clone(it.room), slices.Clone(it.z)}
}

// path is the state of the method.
type path struct {
	form
	iterate
	step   iterate
	solver *ldl.Solver
	// regularisation holds each step near the current point, which leaves the optimum where it is.
	regularisation float64

	residual []float64 // Aᵀy + z − cost, and then rhs − A·x
	excess   []float64 // of each bound's distance over its room
	target   []float64 // for each product of room and z
	work     []float64
}

func newPath(p *linear.Program) *path {
	f := newForm(p)
	n, m, bounds := len(f.cost), len(f.rhs), len(f.bounds)
	at := iterate{make([]float64, n), make([]float64, m), make([]float64, bounds), make([]float64, bounds)}
	return &path{
		form: f, iterate: at, step: *at.clone(), solver: ldl.New(n+m, f.entries, 0), regularisation: 1e-12,
		residual: make([]float64, n+m), work: make([]float64, n+m), excess: make([]float64, bounds), target: make([]float64, bounds),
	}
}

func (p *path) point() linear.Point { return linear.Point{X: p.expand(p.x), Y: slices.Clone(p.y)} }

// measure updates the residuals, and gives the relative distance from optimality.
func (p *path) measure() float64 {
	n := len(p.x)
	floats.ScaleTo(p.residual[:n], -1, p.cost)
	copy(p.residual[n:], p.rhs)
	values := p.values[p.order():]
	for k, e := range p.entries[p.order():] {
		p.residual[e.Column] += values[k] * p.y[int(e.Row)-n]
		p.residual[e.Row] -= values[k] * p.x[e.Column]
	}
	var worst float64
	for k, b := range p.bounds {
		p.residual[b.variable] += b.sign * p.z[k]
		p.excess[k] = b.sign*(p.x[b.variable]-b.limit) - p.room[k]
		worst = max(worst, math.Abs(p.excess[k])/(1+math.Abs(b.limit)))
	}
	largest := func(v []float64) float64 { return floats.Norm(v, math.Inf(1)) }
	return max(worst, largest(p.residual[:n])/(1+largest(p.cost)), largest(p.residual[n:])/(1+largest(p.rhs)),
		floats.Dot(p.room, p.z)/(1+math.Abs(floats.Dot(p.cost, p.x))))
}

// advance takes a predictor step to learn how far to aim, and then the corrected one.
func (p *path) advance() {
	clear(p.target)
	p.factor()
	p.solve()
	primal, dual := p.longest()
	var before, after float64
	for k, room := range p.room {
		before += room * p.z[k]
		after += (room + min(1, primal)*p.step.room[k]) * (p.z[k] + min(1, dual)*p.step.z[k])
	}
	// After a short predictor its second-order term says little.
	trust := min(1, 10*min(primal, dual))
	ratio := min(1, after/before)
	aim := ratio * ratio * ratio * before / float64(len(p.room))
	for k := range p.target {
		p.target[k] = aim - trust*p.step.room[k]*p.step.z[k]
	}
	p.solve()

	const reach = 0.9995
	primal, dual = p.longest()
	primal, dual = min(1, reach*primal), min(1, reach*dual)
	floats.AddScaled(p.x, primal, p.step.x)
	floats.AddScaled(p.room, primal, p.step.room)
	floats.AddScaled(p.y, dual, p.step.y)
	floats.AddScaled(p.z, dual, p.step.z)
}

// longest gives the step lengths at which some room, and some z, reaches zero.
func (p *path) longest() (primal, dual float64) {
	toZero := func(values, changes []float64) float64 {
		length := math.Inf(1)
		for k, change := range changes {
			if change < 0 && values[k] < -change*length {
				length = values[k] / -change
			}
		}
		return length
	}
	return toZero(p.room, p.step.room), toZero(p.z, p.step.z)
}

func (p *path) factor() {
	for j, x := range p.x {
		p.values[j] = p.regularisation / max(1, math.Abs(x))
	}
	for i, y := range p.y {
		p.values[len(p.x)+i] = -p.regularisation / max(1, math.Abs(y))
	}
	for k, b := range p.bounds {
		p.values[b.variable] += p.z[k] / p.room[k]
	}
	p.solver.Factor(p.values)
}

// solve finds the Newton step towards the targets.
func (p *path) solve() {
	const sought, usable = 1e-13, 1e-10
	for {
		copy(p.work, p.residual)
		for k, b := range p.bounds {
			p.work[b.variable] += b.sign * ((p.target[k]-p.z[k]*p.excess[k])/p.room[k] - p.z[k])
		}
		if p.solver.Solve(p.work, p.work, sought) <= usable || !p.stabilise() {
			break
		}
		p.factor()
	}
	copy(p.step.x, p.work)
	floats.ScaleTo(p.step.y, -1, p.work[len(p.x):])
	for k, b := range p.bounds {
		p.step.room[k] = b.sign*p.step.x[b.variable] + p.excess[k]
		p.step.z[k] = (p.target[k]-p.z[k]*p.step.room[k])/p.room[k] - p.z[k]
	}
}

// stabilise makes the next factorisation more accurate, if it can. Pivoting is best, but it would
// make a dense block of the columns off their bounds, so where those are many it regularises instead.
func (p *path) stabilise() bool {
	const spare, strongest = 500, 1e-6
	loose := 0
	for _, weight := range p.values[:len(p.x)] {
		if weight < 1 {
			loose++
		}
	}
	if loose <= 2*len(p.y)+spare {
		return p.solver.Tighten()
	}
	if p.regularisation >= strongest {
		return false
	}
	p.regularisation *= 100
	return true
}
