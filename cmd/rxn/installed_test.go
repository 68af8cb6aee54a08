package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestInstalledAlone installs a program that cannot load a native solver, and uses it in an empty folder.
func TestInstalledAlone(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	install := exec.CommandContext(t.Context(), "go", "install", "-tags", "nonative", ".")
	install.Env = append(os.Environ(), "GOBIN="+bin)
	if output, err := install.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for _, test := range []struct{ kind, example, study string }{
		{"region", "van-de-vusse", "picture"},
		{"network", "van-de-vusse", "best"},
		{"network", "three-methods", "ideas"},
		{"network", "three-methods", "modules"},
		{"network", "trambouze-batch", "best_in_three"},
		{"production", "partial-emptying", "half_kept"},
		{"production", "measured-profile", "half_kept"},
		{"plant", "denbigh-plant", "fixed_recipe"},
		{"design", "purchase", "rental"},
		{"design", "reactor-choice", "recycle_reactor"},
	} {
		t.Run(test.example+"/"+test.study, func(t *testing.T) {
			folder := t.TempDir()
			rxn := func(args ...string) []byte {
				command := exec.CommandContext(t.Context(), filepath.Join(bin, "rxn"), args...)
				var stderr strings.Builder
				command.Dir, command.Env, command.Stderr = folder, []string{}, &stderr
				output, err := command.Output()
				if err != nil {
					t.Fatalf("rxn %v: %v\n%s%s", args, err, output, &stderr)
				}
				return output
			}
			rxn("examples", test.example, "--out", ".")
			var answer struct {
				Studies []struct{ Kind, Status string }
			}
			if err := json.Unmarshal(rxn("solve", test.example+modelExtension, "--study", test.study, "--json", "--out", "plots"), &answer); err != nil {
				t.Fatal(err)
			}
			if got := answer.Studies[0]; got.Kind != test.kind || got.Status != "proven" && got.Status != "found" {
				t.Errorf("got %+v, want an answer to a %s", got, test.kind)
			}
			if page := readText(t, filepath.Join(folder, "plots", reportName)); !strings.Contains(page, "<h2>"+test.kind+" "+test.study) {
				t.Error("the report lacks the study")
			}
		})
	}
}
