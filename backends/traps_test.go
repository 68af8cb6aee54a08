package backends

import (
	"math"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/expect"
	"github.com/rxn-lang/rxn/ir"
)

func solveText(t *testing.T, text string) (results []*ir.Result) {
	t.Helper()
	model, err := compiler.Compile("../examples/planar/trap.rxn", text)
	if err != nil {
		t.Fatal(err)
	}
	for _, study := range model.Studies {
		result, err := Run(t.Context(), study, Options{})
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, result)
	}
	return results
}

// TestChemistryTraps solves small models that are easy to get wrong. Their expect lines hold the right answers.
func TestChemistryTraps(t *testing.T) {
	for name, text := range map[string]string{
		"species named like constants": `species E, S, I, e, pi
			reaction E + S -> I rate E * S; reaction I -> e + pi rate I; feed { E = 1, S = 0.5 }
			network n { maximize e + pi; expect proven; expect objective == 1 within 0.1 [%] }`,
		"a coefficient beside a name": `species E1, P; reaction 2E1 -> P rate E1; feed { E1 = 1 }
			network n { maximize P; expect proven; expect P == 0.5 within 0.1 [%] }`,
		"the rate as written": `species A, B; reaction 2 A -> B rate A^2; feed { A = 1 }
			design d { stream out = pfr(feed, 1); expect out.A == 1 / 3 }
			network n { minimize A; require tau <= 1; expect proven; expect A == 1 / 3 within 0.001 [%] }`,
		"a reactant that no rate reads": `species A, B, C; reaction A + B -> C rate A; feed { A = 1, B = 0.25 }
			network n { maximize C; expect proven; expect C == 0.25 }
			region r { axes A, C; expect proven; expect excludes(A = 0.74, C = 0.26) }`,
		"a root that runs out": `species A, B; reaction A -> B rate sqrt(A); feed { A = 1 }
			design d { stream out = pfr(feed, 3); expect out.A == 0 within 1e-9; expect out.B == 1 }
			network n { maximize B; require tau <= 3; expect proven; expect B == 1 within 0.01 [%] }`,
		"a segment": `species A, B; reaction A -> B rate A; feed { A = 1 }
			region r { axes A, B; expect proven; expect dimension == 1; expect volume == 0; expect contains(A = 0.3, B = 0.7) }`,
		"a point": `species A, B, C; reaction A + B -> C mass_action 1; feed { A = 1 }
			region r { axes A, C; expect proven; expect dimension == 0 }
			network n { maximize C; expect proven; expect reactors == 0; expect A == 1 }`,
		"a tank that ignites": `species A, B; reaction A + B -> 2 B mass_action 1; feed { A = 1 }
			region r { axes A, B; expect proven; expect dimension == 1; expect contains(A = 0.1, B = 0.9) }
			network n { maximize B; require tau <= 2; expect proven; expect B >= 0.5 }`,
		"a limit on the mixture": `include "adiabatic.rxn"
			network n { maximize B; require tau <= 0.01 [s]; expect proven; expect B == 0.1328 within 0.0001; expect reactors == 1 }`,
		"a fractional order": `species A, B; reaction A -> B rate 2 [(L/mol)^0.5/min] * A^1.5; feed { A = 4000 [mol/m^3] }
			network n { minimize tau; require A <= 1 [mol/L]; expect proven; expect tau == 0.5 [min] within 0.001 [%] }`,
	} {
		t.Run(name, func(t *testing.T) {
			for _, result := range solveText(t, text) {
				for _, check := range result.Study.Expects {
					if holds, facts := expect.Check(check.Condition, result); !holds {
						t.Errorf("%s: %s: %v (%s)", result.Study.Name, check.Span.Text(), facts, result.Message)
					}
				}
			}
		})
	}
}

func TestALimitOnTauLetsOneReactorBeLonger(t *testing.T) {
	network := solveText(t, `include "adiabatic.rxn"; network n { maximize B; require tau <= 0.01 [s] }`)[0].Network
	if tank := network.Reactors[0]; tank.Type != ir.CSTR || math.Abs(tank.Tau-0.048) > 0.0005 || len(network.Outlet) != 2 {
		t.Errorf("want a CSTR of 0.048 s with a bypass, got %+v", network)
	}
}
