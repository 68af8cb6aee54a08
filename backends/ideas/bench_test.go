package ideas

import (
	"math"
	"os"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

// BenchmarkColumns generates columns for the program that "rxn compile" writes of $RXN_MODEL, starting from none.
// The row "columns" of bench runs it, beside CLP on that file.
func BenchmarkColumns(b *testing.B) {
	path := os.Getenv("RXN_MODEL")
	if path == "" {
		b.Skip("RXN_MODEL names no model")
	}
	model, err := compiler.CompileFile(path)
	if err != nil {
		b.Fatal(err)
	}
	s, err := synthesise(b.Context(), model.Studies[0], job.Settings{Threads: 1, LP: "clp"}, ir.MethodIDEAS)
	if err != nil {
		b.Fatal(err)
	}
	var cold *solution
	for b.Loop() {
		if cold, err = s.best.program.solve(b.Context(), s.solver, s.best.goal, nil); err != nil {
			b.Fatal(err)
		}
	}
	if want := s.best.solution.Loss; math.Abs(cold.Loss-want) > 1e-6*math.Abs(want) {
		b.Fatalf("the loss is %v from no columns, and %v from those of the grid before", cold.Loss, want)
	}
	b.Logf("seconds %v objective %v columns %d", b.Elapsed().Seconds()/float64(b.N), s.best.answer.Objective, s.best.program.size().Variables)
}
