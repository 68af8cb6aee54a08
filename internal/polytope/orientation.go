package polytope

import (
	"math"
	"math/big"
	"math/bits"
)

const (
	epsilon = 0x1p-53
	// normalAccuracy is the relative error beyond which a normal is computed exactly.
	normalAccuracy = 1e-11
	// tiny is flushed to 0 in generators, so that no product of differences underflows.
	tiny = 0x1p-100
)

func flushTiny(vector []float64) {
	for i, value := range vector {
		if math.Abs(value) < tiny {
			vector[i] = 0
		}
	}
}

// setNormal computes a facet's cofactors, by Laplace expansion over sets of columns.
// Rows after the first are differences from it, which keeps the normal of a small facet accurate.
func (c *cone) setNormal(facet int32) {
	members := c.membersOf(facet)
	first := c.generator(members[0])
	var rows [maxSize - 1][maxSize]float64
	for r, member := range members {
		for i, value := range c.generator(member) {
			if rows[r][i] = value; r > 0 {
				rows[r][i] -= first[i]
			}
		}
	}
	var minors, permanents [1 << maxSize]float64
	minors[0], permanents[0] = 1, 1
	all := uint(1)<<c.size - 1
	for columns := uint(1); columns < all; columns++ {
		row := &rows[bits.OnesCount(columns)-1]
		var minor, permanent float64
		for rest := columns; rest != 0; rest &= rest - 1 {
			column := bits.TrailingZeros(rest)
			others := columns &^ (1 << column)
			minor = row[column]*minors[others] - minor
			permanent += math.Abs(row[column]) * permanents[others]
		}
		minors[columns], permanents[columns] = minor, permanent
	}

	normal, errors := c.normal(facet), c.errors[int(facet)*c.size:][:c.size]
	operations := float64(c.size * (c.size + 3))
	accurate := func(unit float64) bool {
		sign := float64(c.orientation[facet])
		var length, worst float64
		for i := c.size - 1; i >= 0; i-- {
			normal[i] = sign * minors[all&^(1<<i)]
			errors[i] = operations * max(unit*permanents[all&^(1<<i)], epsilon*math.Abs(normal[i]))
			length, worst = max(length, math.Abs(normal[i])), max(worst, errors[i])
			sign = -sign
		}
		return worst <= normalAccuracy*length
	}
	if accurate(epsilon) {
		return
	}
	if c.wideMinors(facet, &minors); accurate(2 * wideEpsilon) {
		return
	}
	for i, exact := range c.exactNormal(facet) {
		normal[i], _ = exact.Float64()
		errors[i] = operations * epsilon * math.Abs(normal[i])
	}
}

// height returns how far the vector lies beyond a facet, in lengths of its normal, and a bound on the error.
func (c *cone) height(facet int32, vector []float64) (height, uncertainty float64) {
	first, errors := c.generator(c.membersOf(facet)[0]), c.errors[int(facet)*c.size:][:c.size]
	for i, component := range c.normal(facet) {
		difference := vector[i] - first[i]
		height += component * difference
		uncertainty += errors[i] * math.Abs(difference)
	}
	return height, uncertainty
}

// side returns the exact sign of the vector's height.
func (c *cone) side(facet int32, vector []float64) int {
	switch height, uncertainty := c.height(facet, vector); {
	case height > uncertainty:
		return 1
	case height < -uncertainty:
		return -1
	case uncertainty == 0:
		return 0
	}
	return c.exactSide(facet, vector)
}

// exactPrecision holds any sum of products of maxSize numbers between tiny and its inverse.
const exactPrecision = 256 * maxSize

func (c *cone) exactSide(facet int32, vector []float64) int {
	sum, product := new(big.Float).SetPrec(exactPrecision), new(big.Float).SetPrec(exactPrecision)
	for i, component := range c.exactNormal(facet) {
		sum.Add(sum, product.Mul(component, big.NewFloat(vector[i])))
	}
	return sum.Sign()
}

func (c *cone) exactNormal(facet int32) []*big.Float {
	members := c.membersOf(facet)
	all := uint(1)<<c.size - 1
	minors := make([]big.Float, all)
	minors[0].SetInt64(1)
	var entry, product big.Float
	product.SetPrec(exactPrecision)
	for columns := uint(1); columns < all; columns++ {
		row := c.generator(members[bits.OnesCount(columns)-1])
		minor := minors[columns].SetPrec(exactPrecision)
		for rest := columns; rest != 0; rest &= rest - 1 {
			column := bits.TrailingZeros(rest)
			minor.Sub(product.Mul(entry.SetFloat64(row[column]), &minors[columns&^(1<<column)]), minor)
		}
	}
	normal := make([]*big.Float, c.size)
	for i := range normal {
		normal[i] = &minors[all&^(1<<i)]
		if ((c.size-1-i)%2 == 1) != (c.orientation[facet] < 0) {
			normal[i].Neg(normal[i])
		}
	}
	return normal
}
