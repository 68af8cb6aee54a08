package mehrotra

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/solver/internal/linear"
)

// project moves x by the least distance that satisfies the rows.
func (p *path) project() {
	const relief, accuracy = 1e-10, 1e-14
	for k := range p.order() {
		if p.values[k] = 1; k >= len(p.x) {
			p.values[k] = -relief
		}
	}
	p.solver.Factor(p.values)
	for range 2 { // the second round removes what relief leaves
		p.measure()
		clear(p.residual[:len(p.x)])
		p.solver.Solve(p.work, p.residual, accuracy)
		floats.Add(p.x, p.work[:len(p.x)])
	}
}

// nearest gives the point nearest to the columns x that satisfies the rows.
func (p *path) nearest(x []float64) []float64 {
	p.x = p.contract(x)
	p.project()
	return p.expand(p.x)
}

// start sets the first iterate: the least-squares points, moved well inside the bounds.
func (p *path) start(guess *linear.Point) {
	for _, b := range p.bounds {
		if b.sign*b.limit > 0 {
			p.x[b.variable] = b.limit
		}
	}
	p.project()
	clear(p.work)
	copy(p.work, p.cost)
	p.solver.Solve(p.work, p.work, 1e-8)
	copy(p.y, p.work[len(p.x):])
	reduced := p.work[:len(p.x)]

	primalShift, dualShift := 1.0, 1.0
	for _, b := range p.bounds {
		primalShift = max(primalShift, -b.sign*(p.x[b.variable]-b.limit))
		dualShift = max(dualShift, math.Abs(reduced[b.variable]))
	}
	const distant = 100 // a bound this many shifts away starts with a multiplier to match
	for k, b := range p.bounds {
		p.room[k] = max(0, b.sign*(p.x[b.variable]-b.limit)) + primalShift
		p.z[k] = (max(0, b.sign*reduced[b.variable]) + dualShift) * min(1, distant*primalShift/p.room[k])
	}
	if guess != nil {
		p.blend(guess)
	}
}

// blend moves most of the way to an earlier optimum, and keeps enough of the cold start to stay central
// (Skajaa, Andersen and Ye, Mathematical Programming Computation 5, 2013).
func (p *path) blend(guess *linear.Point) {
	const share = 0.99
	mix := func(cold, warm float64) float64 { return (1-share)*cold + share*warm }
	x := p.contract(guess.X)
	for k, b := range p.bounds {
		var reduced float64
		if slack := b.variable - len(p.columns); slack >= 0 {
			reduced = guess.Y[p.rows[slack]]
		} else {
			price, _ := p.program.Price(p.columns[b.variable], guess.Y)
			reduced = p.cost[b.variable] - price
		}
		p.room[k] = mix(p.room[k], max(0, b.sign*(x[b.variable]-b.limit)))
		p.z[k] = mix(p.z[k], max(0, b.sign*reduced))
	}
	for j := range p.x {
		p.x[j] = mix(p.x[j], x[j])
	}
	for i := range p.y {
		p.y[i] = mix(p.y[i], guess.Y[i])
	}
}
