package production_test

import (
	"path/filepath"
	"testing"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/expect"
)

func TestModels(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.rxn")
	for _, path := range paths {
		model, err := compiler.CompileFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, study := range model.Studies {
			t.Run(filepath.Base(path)+"/"+study.Name, func(t *testing.T) {
				result, err := backends.Run(t.Context(), study, backends.Options{})
				if err != nil {
					t.Fatal(err)
				}
				for _, expected := range study.Expects {
					if holds, facts := expect.Check(expected.Condition, result); !holds {
						t.Errorf("%s: %q; %s", expected.Span.Text(), facts, result.Message)
					}
				}
			})
		}
	}
}
