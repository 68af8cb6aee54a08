package prove

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/ir"
)

// cube returns the rows of 0 ≤ x ≤ 1.
func cube(dimension int) (rows []ir.Halfspace) {
	for i := range 2 * dimension {
		normal := make([]float64, dimension)
		normal[i/2] = float64(1 - 2*(i%2))
		rows = append(rows, ir.Halfspace{Normal: normal, Offset: float64(1 - i%2)})
	}
	return rows
}

// threeSteps returns a system in which three steps, and a limit on tau, share the given factor.
func threeSteps(t *testing.T, factor string) *state.System {
	return systemOf(t, "species A, B, C, H\nlet f = "+factor+`
		reaction A + H -> B rate 2 * A * f
		reaction B + H -> C rate 0.7 * B * f
		reaction C + H -> 0 rate 0.3 * C * f
		feed { A = 1, H = 3 }
		network n { maximize C; require tau <= 1 }`)
}

func TestALiftedCutHoldsAndIsAsLow(t *testing.T) {
	for _, factor := range []string{"H", "H / (1 + 2 * A + B + 0.5 * C)^2", "sqrt(H) * B"} {
		system, random := threeSteps(t, factor), rand.New(rand.NewPCG(1, 2))
		n, kinetics, field := system.Dimension(), NewKinetics(system), system.Field()
		lifted, plain := kinetics.Cutter(), kinetics.Cutter()
		for range 30 {
			cut := Cut{Rows: RowsOf(cube(n)), Floor: -10, Slack: 1e-4, MaxBoxes: 2000}
			for range n {
				cut.Direction = append(cut.Direction, random.NormFloat64())
			}
			cut.Direction[kinetics.tau] = -0.1
			want := plain.Outward(&cut)
			cut.Near = make([]float64, n)
			bound := lifted.Outward(&cut).Bound
			if bound > want.Bound+2*cut.Slack {
				t.Errorf("%s: the lifted bound is %v, and the plain one %v", factor, bound, want.Bound)
			}
			for range 2000 {
				x := make([]float64, n)
				for i := range x {
					x[i] = min(max(1.6*random.Float64()-0.3, 0), 1)
				}
				if system.IsPhysical(x) && field.Push(cut.Direction, x) > 1e-12 && dot(cut.Direction, x) > bound {
					t.Fatalf("%s: %v moves along %v beyond the bound %v", factor, x, cut.Direction, bound)
				}
			}
		}
		if len(lifted.gathered) == 0 || len(plain.gathered) > 0 {
			t.Errorf("%s: the lifted terms must serve the cuts with a Near, and no others", factor)
		}
	}
}

func TestAFactorThatMayBeNegativeMakesNoFamily(t *testing.T) {
	for factor, want := range map[string]int{"H + 1": 1, "H - 1": 0} {
		if got := len(NewKinetics(threeSteps(t, factor)).families); got != want {
			t.Errorf("%s: %d families, want %d", factor, got, want)
		}
	}
}

func TestACoordinateThatMayBeNegativeJoinsNoFamily(t *testing.T) {
	system := threeSteps(t, "1 + A^2")
	if len(NewKinetics(system).families) != 1 {
		t.Fatal("the steps must be a family while they read species")
	}
	for i := range system.Quantities {
		system.Quantities[i].IsSpecies = false
	}
	if families := NewKinetics(system).families; len(families) != 0 {
		t.Errorf("the families are %v, want none", families)
	}
}

func TestOnlyASumWithExactSlopesIsLifted(t *testing.T) {
	// H is a dependent, so its slopes add to those of the others.
	for sum, want := range map[string]int{"A + B + C + H": 1, "0.1 * A + B + 0.7 * C + 0.3 * H": 0, "A + B": 0} {
		system := systemOf(t, `species A, B, C, H
			reaction A + H -> B rate A * H
			reaction B + H -> C rate B * H
			reaction C + H -> 0 rate C * H
			feed { A = 1, H = 3 }
			network n { maximize C / (`+sum+") }")
		l := newLifting(system)
		l.liftSums([]ir.Expr{system.Study.Objective.Expr})
		if len(l.sums) != want {
			t.Errorf("%s: %d sums are lifted, want %d", sum, len(l.sums), want)
		}
	}
}

func TestADivisorWhoseSpeciesMayEachBeZeroIsBounded(t *testing.T) {
	target, err := NewTarget(systemOf(t, `species A, B, C, D, E
		rate A = -A; rate B = -B; rate C = -C; rate D = -D; rate E = -E
		feed { A = 1, B = 1, C = 1, D = 1, E = 1 }
		network n { maximize A / (A + B + C + D + E); require A <= 0.25 }`))
	if err != nil {
		t.Fatal(err)
	}
	rows := append(cube(5), ir.Halfspace{Normal: []float64{-1, -1, -1, -1, -1}, Offset: -0.5})
	if answer := target.Maximize(RowsOf(rows), math.Inf(-1), 1e-5); answer.Bound < 0.5 || answer.Bound > 0.5001 {
		t.Errorf("the bound is %v, want just above 0.5", answer.Bound)
	}
}
