package tape

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// The kernels round each end to the very next float, so they lie between the exact result and package interval's.
func TestIntervalKernels(t *testing.T) {
	g := ir.NewGraph()
	x, y := g.Var(0), g.Var(1)
	tape := Compile(g, []int{0, 1}, []ir.Expr{g.Add(x, y), g.Sub(x, y), g.Mul(x, y), g.Mul(x, x), g.Neg(x), g.Div(x, y)})
	fast, portable := tape.Interval(), tape.Interval()
	portable.useKernels = false
	random := rand.New(rand.NewPCG(4, 4))
	end := func() float64 {
		x := random.NormFloat64()
		return x * []float64{1, 1, 1, 0, 1e-320, 1e-170, 1e300, math.Inf(1)}[random.IntN(8)]
	}
	exact := func(x float64) *big.Float { return new(big.Float).SetPrec(2200).SetFloat64(x) }
	got, wider := make([]interval.Interval, 6), make([]interval.Interval, 6)
	for range 50000 {
		a, b := end(), end()
		box := []interval.Interval{interval.Point(a).Hull(interval.Point(end())), interval.Point(b).Hull(interval.Point(end()))}
		if math.IsInf(a, 0) || math.IsInf(b, 0) {
			continue
		}
		fast.Eval(box, got)
		portable.Eval(box, wider)
		wants := []*big.Float{
			exact(0).Add(exact(a), exact(b)), exact(0).Sub(exact(a), exact(b)),
			exact(0).Mul(exact(a), exact(b)), exact(0).Mul(exact(a), exact(a)), exact(-a),
		}
		if b != 0 {
			wants = append(wants, exact(0).Quo(exact(a), exact(b)))
		}
		for k, want := range wants {
			if got[k].Hull(wider[k]) != wider[k] || exact(got[k].Lo).Cmp(want) > 0 || exact(got[k].Hi).Cmp(want) < 0 {
				t.Fatalf("output %d over %v is %v, want from %.20g to %v", k, box, got[k], want, wider[k])
			}
		}
	}
}
