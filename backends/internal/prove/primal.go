package prove

import (
	"math"
	"slices"
)

// turn is like Maximize, for a program that has not changed since it was solved for another objective.
// It goes on from that solution by the primal simplex method, which takes fewer pivots than a new start.
func (p *Program) turn(objective []float64) float64 {
	if !p.atVertex {
		return p.Maximize(objective)
	}
	copy(p.guide, objective)
	p.price()
	p.slacks = append(p.slacks[:0], p.offsets...)
	for r, product := range p.multiply(p.Point) {
		p.slacks[r] -= product
	}
	for range 4*p.size + 8 {
		leaving := p.steepestEdge()
		if leaving < 0 {
			p.clampDuals()
			p.collect(p.duals, 1)
			// The bound holds whatever rounding has done to the basis. But then it may be far above the point.
			const drift = 1e-9
			bound := p.boundBy(objective)
			if bound <= dot(objective, p.Point)+drift*(1+math.Abs(bound)) && bound < far/2 {
				return bound
			}
			break
		}
		entering, slack, found := p.firstMet(leaving)
		if !found {
			break
		}
		p.express(entering)
		if p.along[leaving] >= 0 {
			break
		}
		p.pivot(entering, leaving, -slack)
	}
	return p.Maximize(objective)
}

// steepestEdge returns the active row whose release raises the objective most for the distance gone, or -1.
func (p *Program) steepestEdge() int {
	const level = 1e-13
	leaving, steepest := -1, level*level
	for slot, dual := range p.duals {
		if dual >= 0 {
			continue
		}
		if edge := p.edge(slot); dual*dual > steepest*dot(edge, edge) {
			leaving, steepest = slot, dual*dual/dot(edge, edge)
		}
	}
	return leaving
}

// firstMet returns the row or side that stops a move away from an active row, and its slack before the move.
// It updates the rows' slacks for the move.
func (p *Program) firstMet(slot int) (entering int, slack float64, found bool) {
	edge, distance := p.edge(slot), math.Inf(1)
	glancing := 1e-9 * math.Sqrt(dot(edge, edge))
	products := p.multiply(edge)
	for r, product := range products {
		if room := p.slacks[r]; -product > glancing && room < -product*distance && !slices.Contains(p.basis, r) {
			room = max(room, 0)
			entering, slack, distance = r, room, -room/product
		}
	}
	for i, component := range edge {
		side, room, approach := ^(2 * i), p.Upper[i]-p.Point[i], -component
		if component > 0 {
			side, room, approach = ^(2*i + 1), p.Point[i]-p.Lower[i], component
		}
		if approach > glancing && room < approach*distance && !slices.Contains(p.basis, side) {
			room = max(room, 0)
			entering, slack, distance = side, room, room/approach
		}
	}
	for r, product := range products {
		p.slacks[r] += distance * product
	}
	return entering, slack, distance < math.Inf(1)
}
