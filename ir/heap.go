package ir

// An exprHeap gives up its greatest node first. Unlike container/heap, it allocates nothing for each node.
type exprHeap []Expr

func (h *exprHeap) push(e Expr) {
	items := append(*h, e)
	at := len(items) - 1
	for ; at > 0 && items[(at-1)/2] < e; at = (at - 1) / 2 {
		items[at] = items[(at-1)/2]
	}
	items[at], *h = e, items
}

func (h *exprHeap) pop() Expr {
	items := *h
	greatest, last := items[0], items[len(items)-1]
	items = items[:len(items)-1]
	at := 0
	for child := 1; child < len(items); child = 2*at + 1 {
		if child+1 < len(items) && items[child+1] > items[child] {
			child++
		}
		if items[child] <= last {
			break
		}
		items[at], at = items[child], child
	}
	if len(items) > 0 {
		items[at] = last
	}
	*h = items
	return greatest
}
