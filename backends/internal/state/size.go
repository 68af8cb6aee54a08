package state

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// Size returns about how much an expression of the study changes across the region. It errs on the small side,
// as gaps are measured against it: a pole or a steep rise beside the region does not count.
func (s *System) Size(e ir.Expr) float64 {
	const samples = 32
	machine := tape.Compile(s.Scaled, s.Inputs(), s.Rescale(true, e)).Scalar()
	random := rand.New(rand.NewPCG(1, 1))
	in, out := s.AppendMiddleControls(slices.Clone(s.Feeds[0])), make([]float64, 1)
	var changes []float64
	previous := math.NaN()
	for range samples {
		for i, start := range s.Feeds[0] {
			if in[i] = start + 2*random.Float64() - 1; start >= 0 {
				in[i] = math.Abs(in[i])
			}
		}
		machine.Eval(in, out)
		if change := math.Abs(out[0] - previous); change > 0 && change < math.Inf(1) {
			changes = append(changes, change)
		}
		previous = out[0]
	}
	if len(changes) == 0 {
		return 1e-200
	}
	slices.Sort(changes)
	return min(changes[len(changes)/3], 1e3*changes[0])
}

// Slack returns by how much rounding may make a feed, and whatever is conserved from it, miss a constraint.
func (s *System) Slack(constraint goal.Constraint) (slack float64) {
	machine := tape.Compile(s.Scaled, s.Inputs(), s.Rescale(true, constraint.Greater, constraint.Lesser)).Scalar()
	sides := make([]float64, 2)
	for _, feed := range s.Feeds {
		machine.Eval(s.AppendMiddleControls(slices.Clone(feed)), sides)
		if size := min(math.Abs(sides[0]), math.Abs(sides[1])); size < math.Inf(1) {
			slack = max(slack, goal.Rounding*size)
		}
	}
	return slack
}
