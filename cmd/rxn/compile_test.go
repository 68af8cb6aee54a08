package main

import (
	"bytes"
	"io"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/rxn-lang/rxn/internal/filetest"
)

func compileTo(t *testing.T, extension, model string, flags ...string) string {
	t.Helper()
	folder := t.TempDir()
	source, path := filepath.Join(folder, "model.rxn"), filepath.Join(folder, "model."+extension)
	if err := os.WriteFile(source, []byte(model), 0o666); err != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	if status := run(t.Context(), append([]string{"compile", source, "-o", path}, flags...), io.Discard, &stderr); status != 0 {
		t.Fatalf("exit status %d: %s", status, &stderr)
	}
	return path
}

const firstOrder = "species A, B; reaction A -> B rate 2 [1/min] * A; feed { A = 1 [mol/L] }\n"

func TestOtherSolversSolveACompiledFlowsheet(t *testing.T) {
	// Each tank converts half, so the feed may have 800 mol/m³, of which 600 become B.
	const model = firstOrder + `design tanks {
		var strength in 0 .. 2 [mol/L]
		stream out = cstr(cstr({ A = strength }, 30 [s]), 30 [s])
		require out.A <= 0.2 [mol/L]
		minimize 1 [mol/L] - out.B
	}`
	for _, extension := range []string{"lp", "mps"} {
		path := compileTo(t, extension, model)
		for _, solver := range filetest.Solvers {
			if got, feasible := filetest.Solve(t, solver, path); !feasible || math.Abs(got-400) > 1e-6 {
				t.Errorf("%s, %s: %v (feasible: %v), want 400", extension, solver, got, feasible)
			}
		}
	}
}

func TestACompiledTubeStartsOnItsSolution(t *testing.T) {
	const model = firstOrder + "design tube { var t in 0 .. 2 [min]; stream out = pfr(feed, t); elements 40; maximize out.B }"
	nl := filetest.NewNLReader(t).Read(t, compileTo(t, "nl", model))
	if want := 1000 * (1 - math.Exp(-2)); !nl.Maximize || math.Abs(nl.Objective-want) > 1e-4 {
		t.Errorf("objective %v (maximum: %v), want %v", nl.Objective, nl.Maximize, want)
	}
	for i, row := range nl.Rows {
		if !(row.Lower-1e-2 <= row.Body && row.Body <= row.Upper+1e-2) {
			t.Errorf("row %d is %v, outside %v .. %v", i, row.Body, row.Lower, row.Upper)
		}
	}
}
