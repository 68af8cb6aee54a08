package ldl

import (
	"cmp"
	"math"
	"slices"
)

// fillReducingOrder orders the nodes by approximate minimum degree (Amestoy, Davis and Duff), dense ones last.
func fillReducingOrder(g graph) []int32 {
	dense := denseNodes(g)
	q := newQuotient(g, dense)
	for q.remaining > 0 {
		q.eliminate(q.popSmallest())
	}
	return append(q.order, dense...)
}

// denseNodes lists the nodes that would make the ordering take quadratic time, by rising degree.
// They are few enough that a full block of them is no larger than the matrix.
func denseNodes(g graph) []int32 {
	limit := max(64, 10*len(g.adjacent)/max(g.size(), 1))
	var dense []int32
	for i := range int32(g.size()) {
		if len(g.neighbours(i)) > limit {
			dense = append(dense, i)
		}
	}
	slices.SortStableFunc(dense, func(a, b int32) int { return cmp.Compare(len(g.neighbours(a)), len(g.neighbours(b))) })
	most := int(math.Sqrt(float64(len(g.adjacent))))
	return dense[max(0, len(dense)-most):]
}

// vertex is a variable until it is eliminated, and then an element: the clique that its elimination made.
type vertex struct {
	list     []int32 // a variable's elements and then its variables; an element's variables
	elements int32   // how many of a variable's list are elements
	weight   int32   // how many nodes a variable stands for; 0 if it is a variable no more
	degree   int32   // a variable's approximate degree; an element's weight, or none once it is absorbed
	outside  int32   // an element's weight beyond the newest element
	visit    int32   // the last pivot whose elimination met this vertex

	previous, next int32 // among the variables of one degree
	follower, last int32 // the chain of the nodes that it stands for
}

// quotient is the graph of a partly eliminated matrix.
type quotient struct {
	vertices  []vertex
	ofDegree  []int32
	smallest  int32
	remaining int32
	order     []int32

	arena      []int32
	signatures []uint64 // a hash of each updated variable's list, above its index
	marks      []int
	mark       int
}

func newQuotient(g graph, dense []int32) *quotient {
	n := g.size()
	q := &quotient{
		vertices: make([]vertex, n), ofDegree: filled(n+1, none), marks: make([]int, n),
		remaining: int32(n - len(dense)), order: make([]int32, 0, n),
	}
	lists := slices.Clone(g.adjacent)
	for i := range int32(n) {
		q.vertices[i] = vertex{list: lists[g.start[i]:g.start[i+1]], weight: 1, visit: none, follower: none, last: i}
	}
	for _, i := range dense {
		q.vertices[i].weight = 0
	}
	for i := int32(n) - 1; i >= 0; i-- {
		if v := &q.vertices[i]; v.weight > 0 {
			for _, j := range v.list {
				v.degree += q.vertices[j].weight
			}
			q.push(i)
		}
	}
	return q
}

func (q *quotient) push(i int32) {
	v := &q.vertices[i]
	v.previous, v.next = none, q.ofDegree[v.degree]
	if v.next != none {
		q.vertices[v.next].previous = i
	}
	q.ofDegree[v.degree] = i
	q.smallest = min(q.smallest, v.degree)
}

func (q *quotient) remove(i int32) {
	v := &q.vertices[i]
	if v.next != none {
		q.vertices[v.next].previous = v.previous
	}
	if v.previous != none {
		q.vertices[v.previous].next = v.next
	} else {
		q.ofDegree[v.degree] = v.next
	}
}

func (q *quotient) popSmallest() int32 {
	for q.ofDegree[q.smallest] == none {
		q.smallest++
	}
	i := q.ofDegree[q.smallest]
	q.remove(i)
	return i
}

// emit puts a variable, and the nodes that it stands for, next in the order.
func (q *quotient) emit(i int32) {
	q.remaining -= q.vertices[i].weight
	q.vertices[i].weight = 0
	for ; i != none; i = q.vertices[i].follower {
		q.order = append(q.order, i)
	}
}

func (q *quotient) eliminate(pivot int32) {
	q.emit(pivot)
	clique := q.gatherClique(pivot)
	q.measureElements(pivot, clique)
	q.signatures = q.signatures[:0]
	for _, i := range clique {
		q.updateVariable(pivot, i)
	}
	q.mergeTwins()

	clique = slices.DeleteFunc(clique, func(i int32) bool { return q.vertices[i].weight == 0 })
	var weight int32
	for _, i := range clique {
		weight += q.vertices[i].weight
	}
	for _, i := range clique {
		v := &q.vertices[i]
		v.degree = min(v.degree+weight, q.remaining) - v.weight
		q.push(i)
	}
	q.vertices[pivot].list, q.vertices[pivot].degree = clique, weight
}

// gatherClique lists the pivot's neighbours, and absorbs the elements through which it reaches them.
func (q *quotient) gatherClique(pivot int32) []int32 {
	p := &q.vertices[pivot]
	if cap(q.arena) < int(p.degree) {
		q.arena = make([]int32, 0, max(int(p.degree), len(q.vertices)))
	}
	clique := q.arena
	gather := func(variables []int32) {
		for _, i := range variables {
			if v := &q.vertices[i]; v.weight > 0 && v.visit != pivot {
				v.visit = pivot
				q.remove(i)
				clique = append(clique, i)
			}
		}
	}
	gather(p.list[p.elements:])
	for _, e := range p.list[:p.elements] {
		gather(q.vertices[e].list)
		q.vertices[e].list, q.vertices[e].degree = nil, none
	}
	q.arena = clique[len(clique):]
	return clique
}

// measureElements finds how much of each element that meets the clique lies outside it.
func (q *quotient) measureElements(pivot int32, clique []int32) {
	for _, i := range clique {
		v := &q.vertices[i]
		for _, e := range v.list[:v.elements] {
			element := &q.vertices[e]
			if element.visit != pivot {
				element.visit, element.outside = pivot, element.degree
			}
			element.outside -= v.weight
		}
	}
}

// updateVariable prunes the list of a variable in the clique, and bounds its degree outside the clique.
func (q *quotient) updateVariable(pivot, i int32) {
	v := &q.vertices[i]
	var degree int32
	var hash uint32
	kept := v.list[:0]
	for _, e := range v.list[:v.elements] {
		if outside := q.vertices[e].outside; outside > 0 {
			kept, degree, hash = append(kept, e), min(degree+outside, q.remaining), hash+uint32(e)
		}
	}
	elements := len(kept)
	for _, j := range v.list[v.elements:] {
		if other := &q.vertices[j]; other.weight > 0 && other.visit != pivot {
			kept, degree, hash = append(kept, j), degree+other.weight, hash+uint32(j)
		}
	}
	if len(kept) == 0 { // it can follow the pivot without fill
		q.emit(i)
		return
	}
	// The pivot, or an element that it absorbed, has left the list, so there is room.
	kept = append(kept, pivot)
	kept[elements], kept[len(kept)-1] = pivot, kept[elements]
	v.list, v.elements, v.degree = kept, int32(elements+1), min(v.degree, degree)
	q.signatures = append(q.signatures, uint64(hash)<<32|uint64(i))
}

// mergeTwins lets one variable stand for all that have the same neighbours.
func (q *quotient) mergeTwins() {
	slices.Sort(q.signatures)
	for k, signature := range q.signatures {
		v := &q.vertices[uint32(signature)]
		for _, other := range q.signatures[k+1:] {
			if v.weight == 0 || other>>32 != signature>>32 {
				break
			}
			j := int32(uint32(other))
			if twin := &q.vertices[j]; twin.weight > 0 && q.sameSet(v.list, twin.list) {
				v.weight, twin.weight = v.weight+twin.weight, 0
				q.vertices[v.last].follower, v.last = j, twin.last
			}
		}
	}
}

func (q *quotient) sameSet(a, b []int32) bool {
	if len(a) != len(b) {
		return false
	}
	q.mark++
	for _, i := range a {
		q.marks[i] = q.mark
	}
	return !slices.ContainsFunc(b, func(i int32) bool { return q.marks[i] != q.mark })
}
