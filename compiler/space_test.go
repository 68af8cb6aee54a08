package compiler_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

func onlyStudy(t *testing.T, source string) *ir.Study {
	t.Helper()
	model, err := compiler.Compile("model.rxn", source)
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies[0]
}

func TestTheSmallestClosedState(t *testing.T) {
	const vanDeVusse = "reaction A -> B rate A; reaction B -> C rate B; reaction 2 A -> D rate A^2; feed { A = 1 }"
	for _, c := range []struct{ chemistry, goal, want string }{
		{vanDeVusse, "maximize B", "A B"},
		{vanDeVusse, "maximize D", "A D"},
		{vanDeVusse, "maximize B; require tau <= 1", "A B tau"},
		{vanDeVusse, "maximize 1", "tau"},
		// Stoichiometry fixes the rest.
		{"reaction A + B -> C + D rate A * B; feed { A = 1, B = 2 }", "maximize C + D", "A"},
		// B can run out, though no rate reads it; in excess it cannot.
		{"reaction A + B -> C rate A; reaction A -> D rate A^2; feed { A = 1, B = 0.5 }", "minimize A", "A B"},
		{"reaction A + B -> C rate A; reaction A -> D rate A^2; feed { A = 1, B = 1 }", "minimize A", "A"},
		// A second feed can add a dimension.
		{"reaction A + B -> C + D rate A * B; feed { A = 1 }; feed b { B = 1 }", "maximize C", "A B"},
		// A fast equilibrium does not hide a slow reaction, and a large heat of reaction adds nothing.
		{"reaction A <-> B mass_action 1e10, 1e10; reaction A -> C rate 1e-4 * A; feed { A = 1 }", "minimize A + B", "A B"},
		{"state H; reaction A -> B rate A; rate H = 1e8 * A; feed { A = 1, H = 0 }", "maximize H", "A"},
		// C limits the residence time by its growth, though nothing else reads it.
		{"reaction A -> B rate A; reaction C -> 2 C rate C^2; feed { A = 1, C = 1 }", "maximize B", "A C"},
		// Nothing makes C, but B makes itself.
		{"reaction A -> B rate A; reaction B + C -> D rate B * C; feed { A = 1 }", "maximize B + D", "A"},
		{"reaction A + B -> 2 B rate A * B; reaction B -> C + D rate B; feed { A = 1 }", "maximize B", "A B"},
	} {
		study := onlyStudy(t, "species A, B, C, D\n"+c.chemistry+"\nnetwork n { "+c.goal+" }")
		var names []string
		for _, variable := range study.Space.Coordinates {
			names = append(names, study.Variables[variable].Name)
		}
		if got := strings.Join(names, " "); got != c.want {
			t.Errorf("%s; %s: the coordinates are %s, want %s", c.chemistry, c.goal, got, c.want)
		}
	}
}

func TestTheStoichiometricSubspaceOfSteamReforming(t *testing.T) {
	study := onlyStudy(t, `species CH4, H2O, CO, H2, CO2
		reaction CH4 + H2O <-> CO + 3 H2  mass_action 1, 1
		reaction CO + H2O <-> CO2 + H2    mass_action 1, 1
		feed { CH4 = 1, H2O = 1, CO = 1 }
		region r { axes CH4, CO2 }`)
	subspace := polytope.NewBox([]float64{0, 0}, []float64{100, 100})
	for _, dependent := range study.Space.Dependents {
		normal := []float64{-dependent.Slopes[0], -dependent.Slopes[1]}
		subspace.Cut(normal, dependent.Offset, subspace.Top(normal, subspace.AnyVertex()))
	}
	var extents [][]float64
	for vertex := range subspace.Vertices() {
		stream := make([]float64, study.Kinetics.Width())
		study.Space.Lift(stream, subspace.Position(vertex))
		extents = append(extents, []float64{1 - stream[0], stream[4]})
	}
	got := polytope.Of(extents, nil).Polytope().Vertices
	for _, want := range [][]float64{{0, 0}, {1, 0}, {0, 1}, {-0.25, 0.75}} {
		if len(got) != 4 || !slices.ContainsFunc(got, func(v []float64) bool { return math.Hypot(v[0]-want[0], v[1]-want[1]) < 1e-12 }) {
			t.Errorf("the extents %v are not one of four vertices: %v", want, got)
		}
	}
}
