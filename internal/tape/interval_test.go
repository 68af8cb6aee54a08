package tape

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

// awkwardFloat favours the places where functions change their method, overflow or underflow.
func awkwardFloat(random *rand.Rand) float64 {
	x := random.NormFloat64()
	switch random.IntN(8) {
	case 0:
		return math.Round(4*x) / 2
	case 1:
		return math.Ldexp(x/8, random.IntN(2100)-1076)
	case 2:
		edges := []float64{0, 5e-324, 0x1p-1022, 0x1p-1000, 0x1p-960, 1e-160, 0.625, 1, 1 << 30, 1<<30 + 1, 1e300, math.MaxFloat64}
		return math.Copysign(edges[random.IntN(len(edges))], x)
	case 3:
		return 1 + math.Ldexp(x, -random.IntN(55))
	case 4:
		return math.Copysign([]float64{0, 19, 44, 693, 708, 709, 744}[random.IntN(7)]+2*random.Float64(), x)
	case 5:
		return 200 * x
	}
	return x
}

// randomRange returns an interval and a member, which is most often an end.
func randomRange(random *rand.Rand) (interval.Interval, float64) {
	member := awkwardFloat(random)
	x := interval.Point(member)
	for range []int{0, 0, 1, 1, 1, 2}[random.IntN(6)] {
		other := awkwardFloat(random)
		if random.IntN(8) == 0 {
			other = math.Copysign(math.Inf(1), other)
		}
		x = x.Hull(interval.Point(other))
	}
	return x, member
}

// checkEnclosures compares both forms of the machine with math/big. If fixed is not 0, it is the right operand.
func checkEnclosures(t *testing.T, op ir.Op, fixed float64, trials int) {
	g, random := ir.NewGraph(), rand.New(rand.NewPCG(uint64(op), math.Float64bits(fixed)))
	right := g.Var(1)
	if fixed != 0 {
		right = g.Const(fixed)
	}
	tape := Compile(g, First(2), []ir.Expr{g.Apply(op, g.Var(0), right)})
	fast, portable := tape.Interval(), tape.Interval()
	portable.useKernels = false
	got, checked := make([]interval.Interval, 2), 0
	for range trials {
		x, a := randomRange(random)
		y, b := randomRange(random)
		if fixed != 0 || op.Arity() == 1 {
			y, b = interval.Point(fixed), fixed
		}
		fast.Eval([]interval.Interval{x, y}, got)
		portable.Eval([]interval.Interval{x, y}, got[1:])
		// The kernels round each end to the very next float, so they are never the wider.
		if got[0].Hull(got[1]) != got[1] || got[0].Empty() {
			t.Fatalf("%v of %v and %v is %v, but %v in portable code", op, x, y, got[0], got[1])
		}
		want := trueValue(op, a, b)
		if want == nil {
			continue
		}
		checked++
		nearest, _ := want.Float64()
		ordinary := x.Lo == x.Hi && y.Lo == y.Hi && 1e-280 < math.Abs(nearest) && math.Abs(nearest) < 1e280 && math.Abs(a) > 1e-280
		for form, enclosure := range got {
			if exact(enclosure.Lo).Cmp(want) > 0 || exact(enclosure.Hi).Cmp(want) < 0 {
				t.Fatalf("form %d: %v of %v and %v is %v, without %v at %v and %v", form, op, x, y, enclosure, nearest, a, b)
			}
			if ordinary && enclosure.Width() > 1e-11*math.Abs(nearest) {
				t.Fatalf("form %d: %v of %v and %v is as wide as %v", form, op, a, b, enclosure)
			}
		}
	}
	if checked < trials/3 {
		t.Errorf("%v was defined in only %d trials", op, checked)
	}
}

func TestEveryOperationEnclosesTheTrueValue(t *testing.T) {
	for op := ir.OpAdd; op < opMulAdd; op++ {
		checkEnclosures(t, op, 0, 6000)
	}
	for _, exponent := range []float64{2, 3, -1, -2, 0.5, 1.5, -0.3} {
		checkEnclosures(t, ir.OpPow, exponent, 1000)
	}
}

// ulpsOff returns the error of a float, in units in the last place of the true value.
func ulpsOff(got float64, want *big.Float) float64 {
	miss := exact(0).Sub(exact(got), want)
	ulps, _ := miss.SetMantExp(miss, 53-max(want.MantExp(nil), -1021)).Float64()
	return math.Abs(ulps)
}

// Package interval widens these functions of package math by 16 units in the last place.
func TestLibraryFunctionsLeaveAMargin(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 3000 {
		x := awkwardFloat(random)
		for _, op := range []ir.Op{ir.OpExp, ir.OpLn, ir.OpTanh} {
			got, want := op.Fold(x, 0), trueValue(op, x, 0)
			if math.Abs(x) >= 0x1p-1022 && math.Abs(got) < math.Inf(1) && ulpsOff(got, want) > 4 {
				t.Fatalf("%v of %v is off by %v units", op, x, ulpsOff(got, want))
			}
		}
	}
}

func TestExp(t *testing.T) {
	g := ir.NewGraph()
	tape, in := Compile(g, First(1), []ir.Expr{g.Apply(ir.OpExp, g.Var(0), 0)}), []float64{0, 1e-300, -1e300, 1e300}
	for x := -760.0; x < 720; x += 0.0137 {
		in = append(in, x)
	}
	out, scalar, single := columns(1, len(in)), tape.Scalar(), []float64{0}
	tape.Batch().Eval([][]float64{in}, out)
	for i, x := range in {
		if scalar.Eval(in[i:], single); out[0][i] != exp(x) || single[0] != exp(x) {
			t.Fatalf("exp(%v) is %v in a batch and %v alone, but %v in portable code", x, out[0][i], single[0], exp(x))
		}
		if i < 4 || i%30 == 0 {
			want := bigExp(exact(x))
			if nearest, _ := want.Float64(); exp(x) != nearest && ulpsOff(exp(x), want) > 1 {
				t.Fatalf("exp(%v) = %v, want %v", x, exp(x), nearest)
			}
		}
	}
}
