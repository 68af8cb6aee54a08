// Package rxn_test holds the tests that are about the module as a whole.
package rxn_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/rxn-lang/rxn/"

// mayImport lists the other folders that each folder's packages may import. Data flows one way, and so do imports.
var mayImport = map[string][]string{
	"lang":     {},
	"ir":       {},
	"internal": {"ir"},
	"compiler": {"lang", "ir"},
	"solver":   {"internal"},
	"backends": {"ir", "solver", "internal"},
	"examples": {},
	"cmd":      {"examples", "lang", "ir", "internal", "compiler", "solver", "backends"},
	"bench":    {"lang", "ir", "internal", "compiler", "solver", "backends"},
}

var openToAll = []string{"lang/diag", "lang/units"}

func allowed(file, imported string) bool {
	from, _, _ := strings.Cut(file, "/")
	to, _, _ := strings.Cut(imported, "/")
	return from == to || slices.Contains(openToAll, imported) || slices.Contains(mayImport[from], to)
}

// TestTheCheckerImportsNoSearch keeps what a sceptic must read to the checker, the prover and the model's state.
func TestTheCheckerImportsNoSearch(t *testing.T) {
	listed, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "./backends/internal/certificate").Output()
	if err != nil {
		t.Fatal(err)
	}
	var backEnds []string
	for _, path := range strings.Fields(string(listed)) {
		if name, found := strings.CutPrefix(path, module+"backends/"); found {
			backEnds = append(backEnds, name)
		}
	}
	slices.Sort(backEnds)
	if want := []string{"internal/certificate", "internal/prove", "internal/state"}; !slices.Equal(backEnds, want) {
		t.Errorf("of the back ends the checker depends on %v, want %v", backEnds, want)
	}
}

func TestImportsFlowOneWay(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
				if checked++; !allowed(filepath.ToSlash(path), imported) {
					t.Errorf("%s may not import %s: see docs/architecture.md", path, imported)
				}
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}
