// Package polytope holds convex polytopes in a few dimensions: hulls that grow point by point,
// intersections that shrink cut by cut, and their volumes and projections.
//
// Both are one structure, a cone in one more dimension, whose every decision is an exact sign.
// So coplanar and duplicate input cannot tear it.
package polytope

import "slices"

// MaxDimension is the most dimensions that a polytope can have.
const MaxDimension = 6

const maxSize = MaxDimension + 1

// A cone is the set of non-negative sums of its generators, with its boundary cut into simplices.
type cone struct {
	size       int
	generators []float64
	// incident has a facet at each generator, or -1 for one that the cone has swallowed.
	incident []int32

	// A facet has size-1 members, and a neighbour opposite each.
	members, neighbours []int32
	// normals point outwards, and each component is within its error of the exact one.
	normals, errors []float64
	// orientation is the sign that turns a facet's cofactors outwards, or 0 for a free slot.
	orientation []int8
	free        []int32

	marks   []uint32
	mark    uint32
	visible []int32
	created []int32
	queue   []int32
}

// newCone returns the cone of as many independent generators as each has components.
func newCone(generators [][]float64) *cone {
	c := &cone{size: len(generators)}
	for i, generator := range generators {
		c.generators = append(c.generators, generator...)
		c.incident = append(c.incident, int32((i+1)%c.size))
	}
	for opposite := range c.size {
		facet := c.allocate()
		slot := 0
		for member := range int32(c.size) {
			if int(member) != opposite {
				c.membersOf(facet)[slot], c.neighboursOf(facet)[slot] = member, member
				slot++
			}
		}
		c.orientation[facet] = 1
		c.orientation[facet] = int8(-c.exactSide(facet, generators[opposite]))
		c.setNormal(facet)
		c.created = append(c.created, facet)
	}
	return c
}

func (c *cone) clone() *cone {
	return &cone{
		size: c.size, generators: slices.Clone(c.generators), incident: slices.Clone(c.incident),
		members: slices.Clone(c.members), neighbours: slices.Clone(c.neighbours),
		normals: slices.Clone(c.normals), errors: slices.Clone(c.errors),
		orientation: slices.Clone(c.orientation), free: slices.Clone(c.free), marks: make([]uint32, len(c.marks)),
	}
}

func (c *cone) generator(i int32) []float64 { return c.generators[int(i)*c.size:][:c.size] }
func (c *cone) normal(f int32) []float64    { return c.normals[int(f)*c.size:][:c.size] }
func (c *cone) membersOf(f int32) []int32   { return c.members[int(f)*(c.size-1):][:c.size-1] }
func (c *cone) neighboursOf(f int32) []int32 {
	return c.neighbours[int(f)*(c.size-1):][:c.size-1]
}

func (c *cone) facetCount() int { return len(c.orientation) - len(c.free) }

func (c *cone) facets(yield func(int32) bool) {
	for facet, orientation := range c.orientation {
		if orientation != 0 && !yield(int32(facet)) {
			return
		}
	}
}

func (c *cone) allocate() int32 {
	if last := len(c.free) - 1; last >= 0 {
		facet := c.free[last]
		c.free = c.free[:last]
		return facet
	}
	var indices [maxSize]int32
	var values [maxSize]float64
	c.members = append(c.members, indices[:c.size-1]...)
	c.neighbours = append(c.neighbours, indices[:c.size-1]...)
	c.normals = append(c.normals, values[:c.size]...)
	c.errors = append(c.errors, values[:c.size]...)
	c.orientation = append(c.orientation, 0)
	c.marks = append(c.marks, 0)
	return int32(len(c.orientation) - 1)
}

// star appends the facets at a generator.
func (c *cone) star(facets []int32, generator int32) []int32 {
	first := c.incident[generator]
	if first < 0 {
		return facets
	}
	c.mark++
	c.marks[first] = c.mark
	next := len(facets)
	for facets = append(facets, first); next < len(facets); next++ {
		members := c.membersOf(facets[next])
		for slot, neighbour := range c.neighboursOf(facets[next]) {
			if members[slot] != generator && c.marks[neighbour] != c.mark {
				c.marks[neighbour] = c.mark
				facets = append(facets, neighbour)
			}
		}
	}
	return facets
}

// climb walks uphill from a facet to the one with the highest score, which must be linear or a ratio of linear
// functions of the normal. It crosses plateaus, where scores differ by no more than the tie.
func (c *cone) climb(facet int32, tie float64, score func(facet int32) float64) int32 {
	best := score(facet)
	c.mark++
	c.marks[facet] = c.mark
	c.queue = append(c.queue[:0], facet)
	for len(c.queue) > 0 {
		last := len(c.queue) - 1
		current := c.queue[last]
		c.queue = c.queue[:last]
		for _, neighbour := range c.neighboursOf(current) {
			if c.marks[neighbour] == c.mark {
				continue
			}
			c.marks[neighbour] = c.mark
			value := score(neighbour)
			if value > best+tie {
				c.queue = c.queue[:0]
			}
			if value >= best-tie {
				c.queue = append(c.queue, neighbour)
			}
			if value > best {
				facet, best = neighbour, value
			}
		}
	}
	return facet
}

// findVisible collects and marks the facets that the vector lies beyond, given one of them.
func (c *cone) findVisible(vector []float64, first int32) {
	c.mark += 2
	hidden := c.mark - 1
	c.marks[first] = c.mark
	c.visible = append(c.visible[:0], first)
	for next := 0; next < len(c.visible); next++ {
		for _, neighbour := range c.neighboursOf(c.visible[next]) {
			if c.marks[neighbour] >= hidden {
				continue
			}
			c.marks[neighbour] = hidden
			if c.side(neighbour, vector) > 0 {
				c.marks[neighbour] = c.mark
				c.visible = append(c.visible, neighbour)
			}
		}
	}
}

// insert replaces the facets that findVisible found by facets at the vector, and returns its index.
func (c *cone) insert(vector []float64) int32 {
	apex := int32(len(c.incident))
	c.generators = append(c.generators, vector...)
	c.incident = append(c.incident, -1)
	c.created = c.created[:0]
	for _, old := range c.visible {
		for _, member := range c.membersOf(old) {
			c.incident[member] = -1
		}
	}
	for _, old := range c.visible {
		for slot := range c.size - 1 {
			if c.marks[c.neighboursOf(old)[slot]] != c.mark {
				c.raise(old, slot, apex)
			}
		}
	}
	for _, old := range c.visible {
		for slot, neighbour := range c.neighboursOf(old) {
			if neighbour < 0 {
				c.link(old, slot)
			}
		}
	}
	for _, old := range c.visible {
		c.orientation[old] = 0
	}
	c.free = append(c.free, c.visible...)
	return apex
}

// raise creates the facet over the ridge opposite a slot of a visible facet, and leaves its complement in that slot.
func (c *cone) raise(old int32, slot int, apex int32) {
	facet := c.allocate()
	outer := c.neighboursOf(old)[slot]
	copy(c.membersOf(facet), c.membersOf(old))
	c.membersOf(facet)[slot] = apex
	c.neighboursOf(facet)[slot] = outer
	c.neighboursOf(outer)[slices.Index(c.neighboursOf(outer), old)] = facet
	c.neighboursOf(old)[slot] = ^facet
	// The member that the apex replaces is inside the new facet, as the apex was outside the old.
	c.orientation[facet] = c.orientation[old]
	c.marks[facet] = 0
	c.setNormal(facet)
	for _, member := range c.membersOf(facet) {
		c.incident[member] = facet
	}
	c.created = append(c.created, facet)
}

// link finds a new facet's new neighbours, by turning about each of its ridges through the visible facets.
func (c *cone) link(old int32, slot int) {
	facet := ^c.neighboursOf(old)[slot]
	for opposite := range c.size - 1 {
		if opposite == slot {
			continue
		}
		current, kept := old, c.membersOf(old)[slot]
		next := c.neighboursOf(old)[opposite]
		for next >= 0 {
			members, neighbours := c.membersOf(next), c.neighboursOf(next)
			current, kept, next = next, members[slices.Index(neighbours, current)], neighbours[slices.Index(members, kept)]
		}
		c.neighboursOf(facet)[opposite] = ^next
	}
}
