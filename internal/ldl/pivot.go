package ldl

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	negligible = 1e-20 // a column of the equilibrated matrix no larger than this is zero
	safeGrowth = 100   // a single pivot that grows entries no more than this needs no rival
)

// factors holds L by columns in the order of elimination, and the inverse of D.
type factors struct {
	pivots      []pivot
	rows        []int32
	multipliers []float64
	inertia     Inertia
}

type pivot struct {
	node, partner      int32   // partner is node itself in a block of order one
	length             int32   // of its column of L
	diagonal, coupling float64 // its row of the inverse of D
}

func (f *factors) reset() {
	*f = factors{pivots: f.pivots[:0], rows: f.rows[:0], multipliers: f.multipliers[:0]}
}

// eliminateCandidates takes every stable pivot among the front's first nodes, and tells how many it took.
func (s *Solver) eliminateCandidates(candidates int) (done int) {
	isRoot := candidates == len(s.work.nodes)
	threshold := s.threshold
	for k, refused := 0, 0; done < candidates; k++ {
		if k < done || k >= candidates {
			k = done
		}
		if taken := s.tryPivot(done, k, candidates, threshold); taken > 0 {
			done, refused = done+taken, 0
		} else if refused++; refused >= candidates-done {
			if !isRoot {
				break
			}
			threshold = 0 // only overflow leaves a root without a stable pivot
		}
	}
	return done
}

// tryPivot eliminates node k, alone or with the candidate that it is most strongly joined to.
func (s *Solver) tryPivot(done, k, candidates int, threshold float64) (taken int) {
	w := &s.work
	diagonal := math.Abs(w.row(k)[k])
	partner, coupling, others := w.scanColumn(done, k, candidates, -1)
	largest := max(coupling, others)
	growth := largest / diagonal
	if diagonal <= negligible && largest <= negligible {
		w.swap(done, done, k)
		s.skipZero(done)
		return 1
	}
	if growth > safeGrowth && partner >= 0 {
		if paired := w.pairGrowth(done, k, partner, others); paired < growth && paired*threshold <= 1 {
			w.swap(done, done, min(k, partner))
			w.swap(done, done+1, max(k, partner))
			s.eliminatePair(done)
			return 2
		}
	}
	if growth*threshold > 1 || diagonal == 0 && candidates < len(w.nodes) {
		return 0
	}
	w.swap(done, done, k)
	s.eliminateSingle(done)
	return 1
}

// scanColumn finds the candidate with the largest entry in column k, that entry's size,
// and the size of the largest other one. It leaves out the diagonal, and the candidate skip.
func (w *workspace) scanColumn(done, k, candidates, skip int) (partner int, coupling, others float64) {
	n, row := len(w.nodes), w.row(k)
	var first, second magnitude
	partner = -1
	for i := done; i < candidates; i++ {
		if i == k || i == skip {
			continue
		}
		size := sizeOf(w.dense[min(i, k)*n+max(i, k)])
		if size > first {
			partner = i
		}
		first, second = max(first, size), max(second, min(first, size))
	}
	for _, value := range row[candidates:] {
		second = max(second, sizeOf(value))
	}
	return partner, first.value(), second.value()
}

// pairGrowth bounds the entries of L that the block of k and partner would give.
func (w *workspace) pairGrowth(done, k, partner int, besideK float64) float64 {
	_, first, second := w.scanColumn(done, partner, max(k, partner)+1, k)
	besidePartner := max(first, second)
	a, b, c := w.row(k)[k], math.Abs(w.row(min(k, partner))[max(k, partner)]), w.row(partner)[partner]
	determinant := math.Abs(a*c - b*b)
	if determinant < 0.1*b*b { // cancellation would hide the block's inertia
		return math.Inf(1)
	}
	return max(math.Abs(c)*besideK+b*besidePartner, b*besideK+math.Abs(a)*besidePartner) / determinant
}

// skipZero records a zero eigenvalue. Solutions are zero at its node.
func (s *Solver) skipZero(k int) {
	s.inertia.Zero++
	s.pivots = append(s.pivots, pivot{node: s.work.nodes[k], partner: s.work.nodes[k]})
}

func (s *Solver) countSign(eigenvalue float64) {
	switch {
	case eigenvalue > 0:
		s.inertia.Positive++
	case eigenvalue < 0:
		s.inertia.Negative++
	default:
		s.inertia.Zero++
	}
}

func (s *Solver) eliminateSingle(k int) {
	w := &s.work
	row := w.row(k)
	s.countSign(row[k])
	inverse := 1 / row[k]
	rows, multipliers := s.rows, s.multipliers
	for i := k + 1; i < len(row); i++ {
		if row[i] == 0 {
			continue
		}
		multiplier := row[i] * inverse
		rows, multipliers = append(rows, w.nodes[i]), append(multipliers, multiplier)
		subtractScaled(w.row(i)[i:], multiplier, row[i:])
	}
	node := w.nodes[k]
	s.pivots = append(s.pivots, pivot{node: node, partner: node, length: int32(len(rows) - len(s.rows)), diagonal: inverse})
	s.rows, s.multipliers = rows, multipliers
}

func (s *Solver) eliminatePair(k int) {
	w := &s.work
	n := len(w.nodes)
	first, second := w.row(k), w.row(k+1)
	a, b, c := first[k], first[k+1], second[k+1]
	determinant := a*c - b*b
	s.countSign(math.Copysign(1, a))
	s.countSign(math.Copysign(1, a) * determinant)
	one := pivot{node: w.nodes[k], partner: w.nodes[k+1], diagonal: c / determinant, coupling: -b / determinant}
	other := pivot{node: w.nodes[k+1], partner: w.nodes[k], diagonal: a / determinant, coupling: one.coupling}

	// Both columns of L get an entry wherever either row has one, so they are filled side by side.
	places := w.local[:0]
	for i := k + 2; i < n; i++ {
		if first[i] != 0 || second[i] != 0 {
			places = append(places, int32(i))
		}
	}
	w.local, one.length, other.length = places, int32(len(places)), int32(len(places))
	start, count := len(s.rows), len(places)
	s.pivots = append(s.pivots, one, other)
	s.rows, s.multipliers = slices.Grow(s.rows, 2*count)[:start+2*count], slices.Grow(s.multipliers, 2*count)[:start+2*count]
	rows, multipliers := s.rows[start:], s.multipliers[start:]
	for at, i := range places {
		byFirst, bySecond := first[i]*one.diagonal+second[i]*one.coupling, second[i]*other.diagonal+first[i]*other.coupling
		rows[at], rows[count+at], multipliers[at], multipliers[count+at] = w.nodes[i], w.nodes[i], byFirst, bySecond
		subtractBoth(w.row(int(i))[i:], byFirst, first[i:], bySecond, second[i:])
	}
}

func subtractBoth(dst []float64, byFirst float64, first []float64, bySecond float64, second []float64) {
	first, second = first[:len(dst)], second[:len(dst)]
	for i := range dst {
		dst[i] -= byFirst*first[i] + bySecond*second[i]
	}
}

func subtractScaled(dst []float64, factor float64, source []float64) {
	const worthACall = 12
	if len(dst) >= worthACall {
		floats.AddScaled(dst, -factor, source)
		return
	}
	for i, value := range source[:len(dst)] {
		dst[i] -= factor * value
	}
}
