package batch_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/internal/filetest"
)

func TestNestedGridsRiseTowardsTheOptimum(t *testing.T) {
	for _, steps := range []string{"4", ""} {
		study := func(method string) float64 {
			return *solve(t, trambouze+"network n { maximize C; batch "+steps+" steps of 2; tolerance 1 [%]; "+method+" }")[0].Objective
		}
		coarse, middle, fine := study("method ideas; grid 6"), study("method ideas; grid 21"), study("method ideas; grid 101")
		if best := study(""); !(coarse <= middle && middle < fine && fine <= best*1.001 && fine > 0.96*best) {
			t.Errorf("%q steps: the grids give %v, %v and %v, and the optimum is %v", steps, coarse, middle, fine, best)
		}
	}
}

// The file has every pipe and the solve only some, so this also checks that the others cannot help.
func TestOtherSolversFindTheSameOptimumInTheFile(t *testing.T) {
	for _, text := range []string{
		trambouze + "network n { maximize C; batch 5 steps of 2; method ideas; grid 60 }",
		trambouze + "network n { maximize C / (feed.A - A); require A <= 0.2; batch steps of 2; method ideas; grid 30 }",
		twoFeeds + "network n { minimize A; require B <= 0.1; require C >= 0.1; batch 3 steps of 1; method ideas; grid 9 }",
		heated + "network n { maximize B; require A == 0.5; batch 3 steps of 0.4; method ideas; grid 12; always B <= 0.35 }",
	} {
		study := studies(t, text)[0]
		var file strings.Builder
		path := filepath.Join(t.TempDir(), "batch.lp")
		if err := backends.Emit(t.Context(), &file, study, backends.LP, backends.Options{}); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(file.String()), 0o600); err != nil {
			t.Fatal(err)
		}
		want, feasible := filetest.Solve(t, filetest.Solvers[0], path)
		for _, solver := range []string{"embedded", "auto"} {
			result, err := backends.Run(t.Context(), study, backends.Options{LP: solver})
			if err != nil || result.Objective == nil {
				t.Fatalf("%s, %s: %+v, %v", text, solver, result, err)
			}
			if !feasible || math.Abs(*result.Objective-want) > 1e-6 {
				t.Errorf("%s, %s: got %v, and the file gives %v", text, solver, *result.Objective, want)
			}
		}
	}
}
