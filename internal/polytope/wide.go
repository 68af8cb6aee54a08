package polytope

import (
	"math"
	"math/bits"
)

// A wide is a number of twice the usual precision: high + low, with low the rounding error of high.
type wide struct{ high, low float64 }

// wideEpsilon bounds the error of one operation on wides, relative to the size of its operands.
const wideEpsilon = 0x1p-100

func exactDifference(a, b float64) wide {
	difference := a - b
	taken := a - difference
	return wide{difference, (a - (difference + taken)) + (taken - b)}
}

// productLess returns a · b − c.
func productLess(a, b, c wide) wide {
	product := float64(a.high * b.high)
	rest := math.FMA(a.high, b.high, -product) + (a.high*b.low + a.low*b.high)
	difference := exactDifference(product, c.high)
	return exactDifference(difference.high, c.low-rest-difference.low)
}

// wideMinors repeats setNormal's expansion in wides. That is enough for nearly every sliver, and far cheaper than exactness.
func (c *cone) wideMinors(facet int32, minors *[1 << maxSize]float64) {
	members := c.membersOf(facet)
	first := c.generator(members[0])
	var rows [maxSize - 1][maxSize]wide
	for r, member := range members {
		for i, value := range c.generator(member) {
			if rows[r][i] = (wide{high: value}); r > 0 {
				rows[r][i] = exactDifference(value, first[i])
			}
		}
	}
	wides := [1 << maxSize]wide{{high: 1}}
	for columns := uint(1); columns < 1<<c.size-1; columns++ {
		row := &rows[bits.OnesCount(columns)-1]
		var minor wide
		for rest := columns; rest != 0; rest &= rest - 1 {
			column := bits.TrailingZeros(rest)
			minor = productLess(row[column], wides[columns&^(1<<column)], minor)
		}
		wides[columns], minors[columns] = minor, minor.high
	}
}
