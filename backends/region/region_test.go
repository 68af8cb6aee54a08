package region

import (
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

func compile(t *testing.T, source string) []*ir.Study {
	t.Helper()
	model, err := compiler.Compile("model.rxn", source)
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies
}

func solve(t *testing.T, study *ir.Study, threads int) *ir.Result {
	t.Helper()
	settings := job.Settings{Threads: threads}
	var result *ir.Result
	var err error
	if study.Kind == ir.RegionStudy {
		result, err = Picture(t.Context(), study, settings)
	} else {
		result, err = Network(t.Context(), study, settings, nil)
	}
	if err != nil {
		t.Fatalf("%s: %v", study.Name, err)
	}
	result.Study = study
	return result
}

func solveAll(t *testing.T, source string) map[string]*ir.Result {
	t.Helper()
	results := map[string]*ir.Result{}
	for _, study := range compile(t, source) {
		results[study.Name] = solve(t, study, 1)
	}
	return results
}
