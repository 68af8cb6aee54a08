package backends

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/ir"
)

func emitFile(t *testing.T, study *ir.Study, format Format, options Options) string {
	t.Helper()
	var text bytes.Buffer
	if err := Emit(t.Context(), &text, study, format, options); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "model."+string(format))
	if err := os.WriteFile(path, text.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

const linearDesigns = `
design constant { var x in 0 .. 3; maximize 2 * x + 7 }
design whole { int n in -inf .. inf; require n <= 7.5; maximize n }
design negative { var x in -inf .. -3; maximize x }
design digits { var x in 0 .. inf; require 1.23456789e-4 * x <= 1; maximize x }
design empty { var x in 0 .. 1; require x - x >= 1; maximize x }
design names { var end, free, st, e1, α, a, A in 0 .. 1; maximize end + 2 * free + 4 * st + 8 * e1 + 16 * α + 32 * a - A }
design nested {
  var x in 0 .. 10
  choose outer {
    option high { choose inner { option seven { require x >= 7 }; option five { require x >= 5 } } }
    option low { require x >= 2 }
  }
  minimize x
}
`

func TestOtherSolversAgreeOnLinearDesigns(t *testing.T) {
	traps, err := compiler.Compile("designs.rxn", linearDesigns)
	if err != nil {
		t.Fatal(err)
	}
	purchase, err := compiler.CompileFile("../examples/design/purchase.rxn")
	if err != nil {
		t.Fatal(err)
	}
	// The studies that are not listed are infeasible.
	optima := map[string]float64{
		"constant": 13, "whole": 7, "negative": -3, "digits": 1 / 1.23456789e-4, "names": 63, "nested": 2, "rental": 140.0 / 3600,
	}
	for _, study := range append(traps.Studies, purchase.Studies...) {
		for _, disjunctions := range []string{"bigm", "hull"} {
			for format, sign := range map[Format]float64{LP: 1, MPS: map[bool]float64{false: 1, true: -1}[study.Objective.Maximize]} {
				path := emitFile(t, study, format, Options{Disjunctions: disjunctions})
				for _, solver := range []string{"glpsol", "cbc"} {
					got, feasible := filetest.Solve(t, solver, path)
					if want, ok := optima[study.Name]; feasible != ok || ok && math.Abs(sign*got-want) > 1e-6*math.Abs(want) {
						t.Errorf("%s by %s as %s: %s finds %v (feasible: %v), want %v", study.Name, disjunctions, format, solver, got, feasible, want)
					}
				}
			}
		}
	}
}

func TestTheAMPLLibraryReadsEveryDesignExample(t *testing.T) {
	reader := filetest.NewNLReader(t)
	paths, _ := filepath.Glob("../examples/design/*.rxn")
	for _, path := range paths {
		model, err := compiler.CompileFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, study := range model.Studies {
			for _, disjunctions := range []string{"bigm", "hull", "multiply"} {
				t.Run(study.Name+"/"+disjunctions, func(t *testing.T) {
					options := Options{Disjunctions: disjunctions}
					program, err := programs[study.Kind](t.Context(), study, options.settings())
					if err != nil {
						t.Fatal(err)
					}
					reader.Read(t, emitFile(t, study, NL, options)).Compare(t, program)
				})
			}
		}
	}
}
