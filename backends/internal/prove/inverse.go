package prove

import (
	"math"

	"github.com/rxn-lang/rxn/internal/newton"
)

// maxGrowth is how many times larger than it is now the inverse of the active rows may have been since it was
// last computed in full. Up to that it keeps about twelve digits.
const maxGrowth = 1e4

// keepAccurate computes the inverse again, and the solution from it, if its updates have lost too many digits.
//
// Rows that are nearly parallel lead through bases whose inverse is huge. The rounding errors made there stay when
// the inverse is small again. They make no bound false, but can leave one far above the optimum.
func (p *Program) keepAccurate(pivotEdge []float64) {
	p.growth = max(p.growth, greatestSize(pivotEdge))
	if p.growth <= maxGrowth {
		return
	}
	size := greatestSize(p.edges)
	if p.growth <= maxGrowth*size {
		return
	}
	p.growth = size
	var factors newton.LU
	if !factors.Factor(p.activeRows(), p.size) {
		return
	}
	clear(p.edges)
	for slot := range p.basis {
		p.edge(slot)[slot] = 1
		factors.Solve(p.edge(slot), 1)
	}
	p.price()
	p.recomputePoint()
}

// activeRows returns the normals of the basis, row by row.
func (p *Program) activeRows() []float64 {
	matrix := make([]float64, p.size*p.size)
	for slot, row := range p.basis {
		if row >= 0 {
			copy(matrix[slot*p.size:], p.normal(row))
		} else {
			matrix[slot*p.size+^row/2] = float64(1 - 2*(^row%2))
		}
	}
	return matrix
}

// price sets the duals for the objective that guides the pivots.
func (p *Program) price() {
	for slot := range p.duals {
		p.duals[slot] = dot(p.guide, p.edge(slot))
	}
}

func greatestSize(values []float64) (size float64) {
	for _, value := range values {
		if value := math.Abs(value); value > size {
			size = value
		}
	}
	return size
}
