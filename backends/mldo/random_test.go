package mldo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

const equipment = `
species A, B, C
reaction A -> B  rate 1 [1/h] * A
reaction B -> C  rate 0.5 [1/h] * B
feed { A = 1 [mol/L] }
vessel U { volume 1 [L]; stage load { fill 0 .. 9 [L/h] }; stage hold; stage unload { drain 0 .. 9 [L/h] } }
vessel V { volume 2 [L]; stage load { fill 0 .. 5 [L/h] }; stage dose { fill 0 .. 1 [L/h] }; stage unload { drain 1 .. 5 [L/h] } }
vessel W { volume 1 [L]; stage load { fill 0 .. 9 [L/h] }; stage boil { drain 0 .. 1 [L/h]; carry { A = 2 * A }; require holdup >= 0.1 [L] }; stage unload { drain 0 .. 9 [L/h] } }
separator F { outlet rich { share 0.4; recover { B = 0.9 } }; outlet lean }
tank T { volume 2 [L] }
junction J
`

// randomRoutes leads each way out of some equipment somewhere, and now and then to a second place as well.
func randomRoutes(random *rand.Rand) string {
	ways := [][2][]string{
		{{"U"}, {"U"}}, {{"V.load", "V.dose"}, {"V"}}, {{"W"}, {"W.boil", "W.unload"}}, {{"F"}, {"F.rich", "F.lean"}}, {{"T"}, {"T"}}, {{"J"}, {"J"}},
	}
	random.Shuffle(len(ways), func(i, j int) { ways[i], ways[j] = ways[j], ways[i] })
	ways = ways[:2+random.IntN(3)]
	pick := func(names []string) string { return names[random.IntN(len(names))] }
	routes := []string{"route feed -> " + ways[0][0][0]}
	for i, own := range ways {
		next := []string{"product"}
		if i+1 < len(ways) {
			next = ways[i+1][0]
		}
		routes = append(routes, "route "+own[1][len(own[1])-1]+" -> "+pick(next))
		for j, out := range own[1] {
			if j+1 < len(own[1]) || random.IntN(3) == 0 {
				routes = append(routes, "route "+out+" -> "+pick(append([]string{"waste"}, ways[random.IntN(len(ways))][0]...)))
			}
		}
	}
	return strings.Join(routes, "\n")
}

func TestRandomPlantsConserveMatter(t *testing.T) {
	random, solved := rand.New(rand.NewPCG(7, 7)), 0
	for range 20 {
		text := fmt.Sprintf("plant p {\n%s\nrequire cycle <= 3 [h] and consumed.volume <= 2 [L]\nelements 2\nmaximize product.B\n}", randomRoutes(random))
		model, err := compiler.Compile("random.rxn", equipment+text)
		if err != nil {
			continue
		}
		result := answerOf(t, model.Studies[0], job.Settings{Threads: 1})
		if result.Status != ir.Found {
			t.Errorf("%s\n%s: %s", text, result.Status, result.Message)
			continue
		}
		solved++
		for _, names := range [][]string{{"A", "B", "C"}, {"volume"}} {
			lost := 0.0
			for _, name := range names {
				lost += result.Values["consumed."+name] - result.Values["product."+name] - result.Values["waste."+name]
			}
			if math.Abs(lost) > 1e-5*result.Values["consumed."+names[0]] {
				t.Errorf("%s\nloses %v of %v", text, lost, names)
			}
		}
		if _, err := Program(t.Context(), model.Studies[0], job.Settings{Threads: 1}); err != nil {
			t.Errorf("%s\n%v", text, err)
		}
	}
	if solved < 5 {
		t.Errorf("only %d plants were sound", solved)
	}
}
