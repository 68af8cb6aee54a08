// Package ldl factors sparse symmetric indefinite matrices as L·D·Lᵀ, where D has blocks of order one and two.
//
// The method is multifrontal. A fill-reducing order is fixed once from the structure. A pivot that
// proves too small is paired with another, or put off to a later front, so zero diagonals need no
// regularisation and the inertia is that of the matrix as given.
package ldl

import "math"

// Entry is a position in a symmetric matrix, in either triangle.
type Entry struct{ Row, Column int32 }

// Inertia counts a matrix's eigenvalues by sign.
type Inertia struct{ Positive, Negative, Zero int }

// Solver factors matrices that share one structure. It serves one goroutine at a time.
type Solver struct {
	order     []int32 // the original index of each node; all else is in this numbering
	matrix    triangle
	slots     []int32 // where each given entry lies in matrix
	tree      []front
	borders   []int32
	scale     []float64
	largest   []magnitude // in each row, while the scales are found
	threshold float64

	factors
	work workspace

	rhs, solution, residual, candidate []float64
}

// triangle is the upper triangle of a symmetric matrix by rows, each of which starts with its diagonal.
type triangle struct {
	start, column []int32
	value         []float64
}

// New analyses a matrix of order n. Repeated entries add up.
// A pivot is taken only if it is at least threshold times the rest of its column.
func New(n int, entries []Entry, threshold float64) *Solver {
	graph := newGraph(n, entries)
	s := &Solver{threshold: threshold}
	s.order, s.tree = planFronts(graph, fillReducingOrder(graph))
	s.layOut(graph, entries)
	s.findBorders()
	s.work.position, s.largest = make([]int32, n), make([]magnitude, n)
	for _, vector := range []*[]float64{&s.scale, &s.rhs, &s.solution, &s.residual, &s.candidate} {
		*vector = make([]float64, n)
	}
	return s
}

// Factor factors the matrix with these values, in the order of the entries given to New.
// A matrix that is not finite counts as all zero.
func (s *Solver) Factor(values []float64) Inertia {
	clear(s.matrix.value)
	for k, slot := range s.slots {
		s.matrix.value[slot] += values[k]
	}
	s.reset()
	if !s.equilibrate() {
		return Inertia{Zero: len(s.order)}
	}
	s.factorFronts()
	return s.inertia
}

// Tighten makes later factorisations more accurate and slower. It reports false if they cannot be.
func (s *Solver) Tighten() bool {
	const lowest, highest = 1e-8, 0.1
	if s.threshold >= highest {
		return false
	}
	s.threshold = min(max(100*s.threshold, lowest), highest)
	return true
}

// equilibrate scales the matrix symmetrically towards rows of largest entry one, so that pivots compare fairly.
func (s *Solver) equilibrate() (finite bool) {
	const passes = 2
	m, scales, largest, total := &s.matrix, s.scale, s.largest, 0.0
	for i := range scales {
		scales[i] = 1
	}
	for range passes {
		clear(largest)
		for i, scale := range scales {
			columns, values := m.row(i)
			inRow := largest[i]
			for k, j := range columns {
				size := sizeOf(values[k] * scale * scales[j])
				inRow, largest[j] = max(inRow, size), max(largest[j], size)
			}
			if inRow > 0 { // later rows do not read this scale
				scales[i] /= math.Sqrt(inRow.value())
			}
		}
	}
	for i, scale := range scales {
		columns, values := m.row(i)
		for k, j := range columns {
			values[k] *= scale * scales[j]
			total += values[k]
		}
	}
	return !math.IsNaN(total) && !math.IsInf(total, 0)
}

func (t *triangle) row(i int) (columns []int32, values []float64) {
	columns = t.column[t.start[i]:t.start[i+1]]
	return columns, t.value[t.start[i]:][:len(columns)]
}

// A magnitude is the bits of a number without its sign. They sort as the numbers do, and their maximum needs no branch.
type magnitude uint64

func sizeOf(x float64) magnitude   { return magnitude(math.Float64bits(x) &^ (1 << 63)) }
func (m magnitude) value() float64 { return math.Float64frombits(uint64(m)) }
