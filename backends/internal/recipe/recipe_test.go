package recipe_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/backends/internal/recipe"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

func solve(t *testing.T, path string) (results []*ir.Result) {
	t.Helper()
	model, err := compiler.CompileFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, study := range model.Studies {
		if study.Kind == ir.RegionStudy {
			continue
		}
		result, err := backends.Run(t.Context(), study, backends.Options{Recipe: true})
		if err != nil || result.Procedure == nil {
			t.Fatalf("%s: %v, %+v", study.Name, err, result)
		}
		results = append(results, result)
	}
	return results
}

func TestVesselsGiveTheContinuousOutlets(t *testing.T) {
	for _, path := range []string{"../../../examples/planar/autocatalytic.rxn", "testdata/designs.rxn", "testdata/unstable.rxn"} {
		for _, result := range solve(t, path) {
			for i, step := range result.Procedure.Vessels {
				outlet := result.Network.Reactors[i].Outlet
				if !floats.EqualFunc(step.Final, outlet, func(got, want float64) bool { return math.Abs(got-want) <= 1e-7*math.Abs(want) }) {
					t.Errorf("%s, vessel %d: got %v, want %v", result.Study.Name, i, step.Final, outlet)
				}
			}
			checkVolumes(t, result)
		}
	}
}

// checkVolumes checks that each vessel yields what it takes in and what is drawn from it, in time.
func checkVolumes(t *testing.T, result *ir.Result) {
	vessels := result.Procedure.Vessels
	drawn := make([]float64, len(vessels))
	take := func(draws []ir.Draw, when float64) (volume float64) {
		for _, draw := range draws {
			if volume += draw.Volume; !draw.Source.Feed {
				from := vessels[draw.Source.Index]
				if drawn[draw.Source.Index] += draw.Volume; !draw.Carried && from.Start+from.Duration > when {
					t.Errorf("%s: vessel %d is drawn on before it ends", result.Study.Name, draw.Source.Index)
				}
			}
		}
		return volume
	}
	for i, step := range vessels {
		pumped := 0.0
		for _, spell := range step.Feeding {
			pumped += spell.Volume * math.Expm1(spell.Alpha*(spell.To-spell.From))
		}
		charged, dosed := take(step.Charge, step.Start), take(step.Dose, step.Start)
		if !floats.EqualApprox([]float64{charged + dosed, pumped, step.Volume}, []float64{step.Yield, dosed, step.Yield + step.Seed}, 1e-9) {
			t.Errorf("%s, vessel %d does not balance: %+v", result.Study.Name, i, step)
		}
	}
	if product := take(result.Procedure.Blend, math.Inf(1)); math.Abs(product-1) > 1e-9 {
		t.Errorf("%s: the product's volume is %v", result.Study.Name, product)
	}
	for i, step := range vessels {
		if drawn[i] > 0 && math.Abs(drawn[i]-step.Yield) > 1e-9 {
			t.Errorf("%s: vessel %d yields %v, and %v is drawn", result.Study.Name, i, step.Yield, drawn[i])
		}
	}
}

func TestAnUnstableTankIsWarnedOf(t *testing.T) {
	text := report.Text(solve(t, "testdata/unstable.rxn")[0])
	for _, want := range []string{"Start from 0.582 at the steady state: A = 0.8, B = 0.2.", "WARNING: this steady state is unstable"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func TestAWrongOutletIsCaught(t *testing.T) {
	result := solve(t, "testdata/designs.rxn")[0]
	for i := range result.Network.Reactors {
		result.Network.Reactors[i].Tau *= 1.001
		if _, err := recipe.Convert(result.Study, result.Network); err == nil {
			t.Errorf("reactor %d passes with another residence time", i)
		}
		result.Network.Reactors[i].Tau /= 1.001
	}
}
