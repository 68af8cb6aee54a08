package ldl

// graph holds each node's neighbours, without repeats or loops.
type graph struct {
	start, adjacent []int32
}

func newGraph(n int, entries []Entry) graph {
	start := make([]int32, n+1)
	for _, e := range entries {
		if e.Row != e.Column {
			start[e.Row+1]++
			start[e.Column+1]++
		}
	}
	for i := range n {
		start[i+1] += start[i]
	}
	adjacent := make([]int32, start[n])
	next := append([]int32(nil), start...)
	for _, e := range entries {
		if e.Row != e.Column {
			adjacent[next[e.Row]], adjacent[next[e.Column]] = e.Column, e.Row
			next[e.Row]++
			next[e.Column]++
		}
	}
	g := graph{start, adjacent}
	g.dropRepeats()
	return g
}

func (g *graph) dropRepeats() {
	seenFrom := filled(g.size(), none)
	var kept int32
	for i := range int32(g.size()) {
		neighbours := g.neighbours(i)
		g.start[i] = kept
		for _, j := range neighbours {
			if seenFrom[j] != i {
				seenFrom[j] = i
				g.adjacent[kept] = j
				kept++
			}
		}
	}
	g.start[g.size()] = kept
	g.adjacent = g.adjacent[:kept]
}

func (g graph) size() int { return len(g.start) - 1 }

func (g graph) neighbours(i int32) []int32 { return g.adjacent[g.start[i]:g.start[i+1]] }

// none stands for no node.
const none int32 = -1

func filled(n int, value int32) []int32 {
	list := make([]int32, n)
	for i := range list {
		list[i] = value
	}
	return list
}

func inverse(permutation []int32) []int32 {
	rank := make([]int32, len(permutation))
	for k, i := range permutation {
		rank[i] = int32(k)
	}
	return rank
}
