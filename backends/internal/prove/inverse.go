package prove

import (
	"math"

	"gonum.org/v1/gonum/floats"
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
	if inverse, regular := p.inverse(); regular {
		copy(p.edges, inverse)
		p.price()
		p.recomputePoint()
	}
}

// inverse returns new edges for the basis, by Gauss–Jordan elimination on columns, unless that is singular.
func (p *Program) inverse() (edges []float64, regular bool) {
	n := p.size
	// Each of the n vectors has what the active rows make of an edge, and then that edge.
	vectors := make([][]float64, n)
	for i := range vectors {
		vectors[i] = make([]float64, 2*n)
		vectors[i][n+i] = 1
		for slot, row := range p.basis {
			if row >= 0 {
				vectors[i][slot] = p.normal(row)[i]
			} else if ^row/2 == i {
				vectors[i][slot] = float64(1 - 2*(^row%2))
			}
		}
	}
	for slot := range vectors {
		for i := slot + 1; i < n; i++ {
			if math.Abs(vectors[i][slot]) > math.Abs(vectors[slot][slot]) {
				vectors[slot], vectors[i] = vectors[i], vectors[slot]
			}
		}
		pivot := vectors[slot]
		if !isModerate(pivot[slot]) {
			return nil, false
		}
		floats.Scale(1/pivot[slot], pivot)
		for i, vector := range vectors {
			if i != slot && vector[slot] != 0 {
				floats.AddScaled(vector, -vector[slot], pivot)
			}
		}
	}
	for _, vector := range vectors {
		edges = append(edges, vector[n:]...)
	}
	return edges, true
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
