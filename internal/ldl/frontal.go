package ldl

import "slices"

// workspace holds the current front, and the stack of what earlier fronts left for their parents.
type workspace struct {
	dense    []float64 // the front's upper triangle, in rows of len(nodes)
	nodes    []int32   // delayed nodes, then the front's own, then its border
	position []int32   // of each node in nodes
	local    []int32

	remainders []remainder
	nodeStack  []int32
	valueStack []float64
}

// remainder is a Schur complement, as a packed triangle. Its first nodes are pivots that were delayed.
type remainder struct {
	nodeStart, valueStart int
	size, delayed         int32
}

func (s *Solver) factorFronts() {
	w := &s.work
	w.remainders, w.nodeStack, w.valueStack = w.remainders[:0], w.nodeStack[:0], w.valueStack[:0]
	for k := range s.tree {
		candidates := s.assemble(&s.tree[k])
		done := s.eliminateCandidates(candidates)
		if len(w.nodes) > candidates {
			w.pushRemainder(done, candidates)
		}
	}
}

// assemble sums a front from the matrix and its children, and tells how many of its nodes may be pivots.
func (s *Solver) assemble(f *front) (candidates int) {
	w, m := &s.work, &s.matrix
	siblings := len(w.remainders) - int(f.children)
	children := w.remainders[siblings:]
	w.nodes = w.nodes[:0]
	for _, child := range children {
		w.nodes = append(w.nodes, w.nodeStack[child.nodeStart:][:child.delayed]...)
	}
	for i := f.first; i < f.end; i++ {
		w.nodes = append(w.nodes, i)
	}
	candidates = len(w.nodes)
	w.nodes = append(w.nodes, s.borders[f.borderStart:f.borderEnd]...)
	for k, i := range w.nodes {
		w.position[i] = int32(k)
	}
	n := len(w.nodes)
	w.dense = slices.Grow(w.dense[:0], n*n)[:n*n]
	clear(w.dense)

	for i := f.first; i < f.end; i++ {
		row := w.row(int(w.position[i]))
		for k := m.start[i]; k < m.start[i+1]; k++ {
			row[w.position[m.column[k]]] = m.value[k]
		}
	}
	for _, child := range children {
		w.addRemainder(child)
	}
	if len(children) > 0 {
		w.nodeStack, w.valueStack = w.nodeStack[:children[0].nodeStart], w.valueStack[:children[0].valueStart]
		w.remainders = w.remainders[:siblings]
	}
	return candidates
}

func (w *workspace) row(i int) []float64 {
	n := len(w.nodes)
	return w.dense[i*n : i*n+n]
}

// addRemainder relies on the front keeping the order of each child's nodes, so that triangles match.
func (w *workspace) addRemainder(r remainder) {
	local := w.local[:0]
	for _, i := range w.nodeStack[r.nodeStart:][:r.size] {
		local = append(local, w.position[i])
	}
	w.local = local
	values := w.valueStack[r.valueStart:]
	for k, i := range local {
		row, columns := w.row(int(i)), local[k:]
		for c, value := range values[:len(columns)] {
			row[columns[c]] += value
		}
		values = values[len(columns):]
	}
}

func (w *workspace) pushRemainder(done, candidates int) {
	n := len(w.nodes)
	w.remainders = append(w.remainders, remainder{len(w.nodeStack), len(w.valueStack), int32(n - done), int32(candidates - done)})
	w.nodeStack = append(w.nodeStack, w.nodes[done:]...)
	for i := done; i < n; i++ {
		w.valueStack = append(w.valueStack, w.row(i)[i:]...)
	}
}

// swap exchanges nodes i ≤ j in the part of the front from done on.
func (w *workspace) swap(done, i, j int) {
	if i == j {
		return
	}
	n, a := len(w.nodes), w.dense
	w.nodes[i], w.nodes[j] = w.nodes[j], w.nodes[i]
	rowI, rowJ := w.row(i), w.row(j)
	rowI[i], rowJ[j] = rowJ[j], rowI[i]
	for k := done; k < i; k++ {
		a[k*n+i], a[k*n+j] = a[k*n+j], a[k*n+i]
	}
	for k := i + 1; k < j; k++ {
		rowI[k], a[k*n+j] = a[k*n+j], rowI[k]
	}
	for k := j + 1; k < n; k++ {
		rowI[k], rowJ[k] = rowJ[k], rowI[k]
	}
}
