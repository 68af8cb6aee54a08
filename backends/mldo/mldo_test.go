package mldo

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/expect"
	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/solver"
)

const (
	denbigh = "../../examples/plant/denbigh-plant.rxn"
	acrylic = "../../examples/plant/acrylic-fibre.rxn"
)

var twoThreads = job.Settings{Threads: 2}

// studiesOf compiles a model with more text after it.
func studiesOf(t *testing.T, path, more string, options ...compiler.Option) []*ir.Study {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	model, err := compiler.Compile(path, string(text)+more, options...)
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies
}

func last[T *ir.Study | ir.Structure](list []T) T { return list[len(list)-1] }

func answerOf(t *testing.T, study *ir.Study, settings job.Settings) *ir.Result {
	t.Helper()
	result, err := Solve(t.Context(), study, settings)
	if err != nil {
		t.Fatal(err)
	}
	if result.Study = study; result.Objective != nil {
		result.Values["result.objective"] = *result.Objective
	}
	return result
}

func meetExpects(t *testing.T, studies []*ir.Study, settings job.Settings) {
	for _, study := range studies {
		t.Run(study.Name, func(t *testing.T) {
			result := answerOf(t, study, settings)
			for _, e := range study.Expects {
				if holds, facts := expect.Check(e.Condition, result); !holds {
					t.Errorf("%s: %s: %v (%s: %s)", e.Span, e.Span.Text(), facts, result.Status, result.Message)
				}
			}
		})
	}
}

func TestClosedForms(t *testing.T) {
	meetExpects(t, studiesOf(t, filepath.Join("testdata", "series.rxn"), ""), twoThreads)
}

func TestBoilingDryLosesNothing(t *testing.T) {
	meetExpects(t, studiesOf(t, filepath.Join("testdata", "residue.rxn"), ""), twoThreads)
}

func TestDenbighOnIpopt(t *testing.T) {
	if _, err := solver.NLP("ipopt"); err != nil {
		filetest.Missing(t, err.Error())
	}
	meetExpects(t, studiesOf(t, denbigh, ""), job.Settings{Threads: 1, NLP: "ipopt"})
}

func TestDemandAndHorizonCanChange(t *testing.T) {
	for _, c := range []struct {
		demand, horizon string
		short           bool
	}{{"2 [t]", "144 [h]", false}, {"21 [t]", "24 [h]", true}, {"200 [t]", "300 [h]", true}} {
		study := studiesOf(t, denbigh, "", compiler.Set("demand="+c.demand), compiler.Set("horizon="+c.horizon))[0]
		result := answerOf(t, study, twoThreads)
		if result.Status != ir.Found || (result.Values["shortfall"] > 1) != c.short || c.short && result.Values["mode.parallel"] != 1 {
			t.Errorf("%v: %s, %s, with a shortfall of %v kg", c, result.Status, result.Message, result.Values["shortfall"])
			continue
		}
		if failed := slices.IndexFunc(result.Recipe.Structures, func(s ir.Structure) bool { return !s.Found }); failed >= 0 {
			t.Errorf("%v: %+v", c, result.Recipe.Structures[failed])
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	study := last(studiesOf(t, denbigh, "plant p extends campaign { controls constant; elements 2 }"))
	one, many := answerOf(t, study, job.Settings{Threads: 1}), answerOf(t, study, job.Settings{Threads: 4})
	if !reflect.DeepEqual(one.Values, many.Values) || !reflect.DeepEqual(one.Recipe, many.Recipe) {
		t.Errorf("%v on one thread, %v on four", one.Values, many.Values)
	}
}

func TestTheFreeOptimumIsTheBestOfTheFixedStructures(t *testing.T) {
	// Each of these fixes one of the seven structures.
	fixed := []string{"separation.none", "technology.in_suspension and distillate.recycled"}
	for _, medium := range []string{"solvent.organic", "solvent.aqueous"} {
		fixed = append(fixed, medium+" and distillate.recycled", medium+" and distillate.discarded")
	}
	fixed = append(fixed, "technology.in_suspension and distillate.discarded")
	free := answerOf(t, last(studiesOf(t, acrylic, "plant p extends fibre { controls constant }")), twoThreads)
	var objectives []float64
	for _, options := range fixed {
		result := answerOf(t, last(studiesOf(t, acrylic, "plant p extends fibre { controls constant; require "+options+" }")), twoThreads)
		if result.Status != ir.Found || len(result.Recipe.Structures) != 1 {
			t.Fatalf("%s: %s, %s", options, result.Status, result.Message)
		}
		objectives = append(objectives, *result.Objective)
	}
	if best := slices.Min(objectives); len(free.Recipe.Structures) != len(fixed) || math.Abs(*free.Objective-best) > 1e-6*best {
		t.Errorf("%v among %d structures, but the fixed ones give %v", *free.Objective, len(free.Recipe.Structures), objectives)
	}
}

func TestManyStructuresAreSearched(t *testing.T) {
	study := studiesOf(t, filepath.Join("testdata", "many.rxn"), "")[0]
	rates := [][]float64{{0.2, 0.9, 1.5, 3}, {0.1, 1, 1.2, 2}, {0.3, 0.5, 0.8, 2}}
	costs := [][]float64{{0, 0.05, 0.07, 0.3}, {0, 0.04, 0.1, 0.25}, {0, 0.09, 0.12, 0.08}}
	want := 0.0
	for code := range 64 {
		var k, cost float64
		for place := range 3 {
			option := code >> (2 * place) & 3
			k, cost = k+rates[place][option], cost+costs[place][option]
		}
		ends := math.Pow((1-math.Exp(-0.01*k))/(0.01*k), 2)
		want = max(want, 1-ends*math.Exp(-0.3*k)-cost, 1-ends*math.Exp(-0.41*k)-cost-0.05)
	}
	p, err := newPlant(study, twoThreads)
	if err != nil {
		t.Fatal(err)
	}
	for rankable, note := range map[int]string{maxRanked: "the 128 structures were ranked", 0: "a search found"} {
		p.rankable = rankable
		result, err := p.solve(t.Context())
		if err != nil || result.Status != ir.Found || math.Abs(*result.Objective-want) > 1e-5 || !strings.Contains(result.Message, note) {
			t.Errorf("%+v, %v, want %v", result, err, want)
		}
	}
}

func TestFailureIsNoProof(t *testing.T) {
	for text, want := range map[string]string{
		"plant p { route feed -> U -> product; require product.B >= 0.9 [mol] and cycle <= 9 [h] }": "does not prove",
		"plant p { route feed -> U -> product; maximize cycle }":                                    "probably unbounded",
	} {
		result := answerOf(t, last(studiesOf(t, filepath.Join("testdata", "series.rxn"), text)), twoThreads)
		if result.Status != ir.Failed || !strings.Contains(result.Message, want) {
			t.Errorf("%s: %s, %s", text, result.Status, result.Message)
		}
	}
}

// countdown is a context that ends once it has been asked often enough.
type countdown struct {
	context.Context
	left *int
}

func (c countdown) Err() error {
	if *c.left--; *c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestAStoppedRunKeepsWhatItHas(t *testing.T) {
	study, one := last(studiesOf(t, denbigh, "plant p extends campaign { controls constant; elements 2 }")), job.Settings{Threads: 1}
	left := math.MaxInt
	if _, err := Solve(countdown{t.Context(), &left}, study, one); err != nil {
		t.Fatal(err)
	}
	asked := math.MaxInt - left
	// By a fifth of the way, no structure has its number of batches yet.
	for _, left = range []int{asked / 2, asked / 5} {
		result, err := Solve(countdown{t.Context(), &left}, study, one)
		if err != nil || result.Status != ir.Found || !strings.Contains(last(result.Recipe.Structures).Message, "stopped") {
			t.Fatalf("%+v, %v", result, err)
		}
	}
	if _, err := Solve(countdown{t.Context(), &left}, study, one); err == nil {
		t.Error("a run that was stopped at once has an answer")
	}
}
