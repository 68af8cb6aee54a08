package newton

import "gonum.org/v1/gonum/mat"

// Broyden finds a fixed point, stable or not, by Broyden's method.
type Broyden struct {
	// inverse estimates how a step follows from the change that it is to cancel.
	inverse          *mat.Dense
	change, lastStep *mat.VecDense
}

// Step returns how far to move a guess that an iteration would change by the given amount.
func (b *Broyden) Step(change []float64) []float64 {
	n := len(change)
	current := mat.NewVecDense(n, change)
	if b.inverse == nil {
		b.inverse = mat.NewDense(n, n, nil)
		for i := range n {
			b.inverse.Set(i, i, 1)
		}
	} else {
		var drop, predicted, row mat.VecDense
		drop.SubVec(b.change, current)
		predicted.MulVec(b.inverse, &drop)
		row.MulVec(b.inverse.T(), b.lastStep)
		if overlap := mat.Dot(b.lastStep, &predicted); overlap != 0 {
			predicted.SubVec(b.lastStep, &predicted)
			b.inverse.RankOne(b.inverse, 1/overlap, &predicted, &row)
		}
	}
	b.change, b.lastStep = current, mat.NewVecDense(n, nil)
	b.lastStep.MulVec(b.inverse, current)
	return b.lastStep.RawVector().Data
}
