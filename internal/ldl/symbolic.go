package ldl

import "slices"

// front is a run of nodes that are eliminated together in one dense matrix.
// Fronts are listed with each after its children.
type front struct {
	first, end             int32 // its own nodes
	borderStart, borderEnd int32 // in Solver.borders: the later nodes that its own are joined to
	children               int32
}

// planFronts groups the nodes into a tree of fronts, and reorders them to suit, with no more fill.
func planFronts(g graph, order []int32) ([]int32, []front) {
	parent, below := eliminationTree(g, order)
	leader := amalgamate(parent, below)

	// Lay each subtree out in one run, from the roots down, with its top front's own nodes last.
	n := len(order)
	own, subtree, children := make([]int32, n), make([]int32, n), make([]int32, n)
	for k := range int32(n) {
		own[leader[k]]++
		subtree[leader[k]]++
		if leader[k] == k && parent[k] != none {
			subtree[leader[parent[k]]] += subtree[k]
			children[leader[parent[k]]]++
		}
	}
	var tree []front
	reordered, ownEnd, childrenEnd, rootsEnd := make([]int32, n), make([]int32, n), make([]int32, n), int32(n)
	for k := int32(n) - 1; k >= 0; k-- {
		if leader[k] == k {
			end := &rootsEnd
			if parent[k] != none {
				end = &childrenEnd[leader[parent[k]]]
			}
			ownEnd[k], childrenEnd[k] = *end, *end-own[k]
			tree = append(tree, front{first: childrenEnd[k], end: *end, children: children[k]})
			*end -= subtree[k]
		}
		ownEnd[leader[k]]--
		reordered[ownEnd[leader[k]]] = order[k]
	}
	slices.SortFunc(tree, func(a, b front) int { return int(a.first - b.first) })
	return reordered, tree
}

// eliminationTree gives each step's parent, and the number of entries below the diagonal in its column of L.
func eliminationTree(g graph, order []int32) (parent, below []int32) {
	rank := inverse(order)
	parent, below = filled(len(order), none), make([]int32, len(order))
	reachedFrom := filled(len(order), none)
	for k := range int32(len(order)) {
		for _, neighbour := range g.neighbours(order[k]) {
			for j := rank[neighbour]; j < k && reachedFrom[j] != k; j = parent[j] {
				reachedFrom[j] = k
				below[j]++
				if parent[j] == none {
					parent[j] = k
				}
			}
		}
	}
	return parent, below
}

// amalgamate gives for each step the last step of its front. A front joins its parent when that adds
// no zeros, or when both are so small that zeros cost less than a front does.
func amalgamate(parent, below []int32) (leader []int32) {
	const smallPivots, smallFront = 12, 32
	pivots, joins := filled(len(parent), 1), make([]bool, len(parent))
	for k, p := range parent {
		if p == none {
			continue
		}
		together := pivots[k] + pivots[p]
		if below[k] == pivots[p]+below[p] || together <= smallPivots && together+below[p] <= smallFront {
			pivots[p], joins[k] = together, true
		}
	}
	leader = make([]int32, len(parent))
	for k := len(parent) - 1; k >= 0; k-- {
		leader[k] = int32(k)
		if joins[k] {
			leader[k] = leader[parent[k]]
		}
	}
	return leader
}

// layOut builds the reordered triangle, and finds each given entry in it.
func (s *Solver) layOut(g graph, entries []Entry) {
	rank, m := inverse(s.order), &s.matrix
	m.start = make([]int32, 1, len(rank)+1)
	m.column = make([]int32, 0, len(rank)+len(g.adjacent)/2)
	for k, i := range s.order {
		m.column = append(m.column, int32(k))
		for _, j := range g.neighbours(i) {
			if rank[j] > int32(k) {
				m.column = append(m.column, rank[j])
			}
		}
		slices.Sort(m.column[m.start[k]:])
		m.start = append(m.start, int32(len(m.column)))
	}
	m.value = make([]float64, len(m.column))
	s.slots = make([]int32, len(entries))
	for k, e := range entries {
		i, j := min(rank[e.Row], rank[e.Column]), max(rank[e.Row], rank[e.Column])
		offset, _ := slices.BinarySearch(m.column[m.start[i]:m.start[i+1]], j)
		s.slots[k] = m.start[i] + int32(offset)
	}
}

// findBorders lists each front's border, and reserves room for factors without delayed pivots.
func (s *Solver) findBorders() {
	var pending []*front
	listedBy, size := filled(len(s.order), none), 0
	for k := range s.tree {
		f := &s.tree[k]
		f.borderStart = int32(len(s.borders))
		add := func(nodes []int32) {
			for _, j := range nodes {
				if j >= f.end && listedBy[j] != f.first {
					listedBy[j] = f.first
					s.borders = append(s.borders, j)
				}
			}
		}
		add(s.matrix.column[s.matrix.start[f.first]:s.matrix.start[f.end]])
		siblings := len(pending) - int(f.children)
		for _, child := range pending[siblings:] {
			add(s.borders[child.borderStart:child.borderEnd])
		}
		f.borderEnd = int32(len(s.borders))
		slices.Sort(s.borders[f.borderStart:])
		pending = append(pending[:siblings], f)
		own := int(f.end - f.first)
		size += own*(own-1)/2 + own*int(f.borderEnd-f.borderStart)
	}
	s.pivots = make([]pivot, 0, len(s.order))
	s.rows, s.multipliers = make([]int32, 0, size), make([]float64, 0, size)
}
