package minlp

import (
	"math"
	"slices"
)

// pseudocost is how much the objective has risen for each unit that an integer was moved.
type pseudocost struct{ down, up average }

type average struct{ sum, count float64 }

func (a *average) add(value float64) { a.sum, a.count = a.sum+value, a.count+1 }

func (a average) or(fallback float64) float64 {
	if a.count == 0 {
		return fallback
	}
	return a.sum / a.count
}

const integerTolerance = 1e-6

func (t *tree) learn(n *node, objective float64) {
	if n.parent == nil || math.IsInf(n.bound, 0) || math.Abs(n.moved) < integerTolerance {
		return
	}
	side := &t.history[n.integer].up
	if n.moved < 0 {
		side = &t.history[n.integer].down
	}
	side.add(max(0, objective-n.bound) / math.Abs(n.moved))
}

// choose picks the fractional integer that promises to raise the bound most on both sides.
func (t *tree) choose(values []float64) (integer int) {
	var all average
	for _, h := range t.history {
		all.sum, all.count = all.sum+h.down.sum+h.up.sum, all.count+h.down.count+h.up.count
	}
	usual := all.or(0)
	if usual == 0 {
		usual = 1
	}
	least, best := 1e-3*usual, -1.0
	for k, value := range values {
		below, above := value-math.Floor(value), math.Ceil(value)-value
		score := below * max(t.history[k].down.or(usual), least) * above * max(t.history[k].up.or(usual), least)
		if value != math.Floor(value) && score > best {
			integer, best = k, score
		}
	}
	return integer
}

func pick(x []float64, indices []int) []float64 {
	values := make([]float64, len(indices))
	for k, j := range indices {
		values[k] = x[j]
	}
	return values
}

func rounded(values []float64) []float64 {
	whole := make([]float64, len(values))
	for k, value := range values {
		whole[k] = math.Round(value) + 0 // adding zero drops the sign of −0
	}
	return whole
}

func isNearlyWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(value float64) bool { return math.Abs(value-math.Round(value)) > integerTolerance })
}
