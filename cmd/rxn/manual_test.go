package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	fencePattern = regexp.MustCompile("(?ms)^```(\\w+) ?([^\n]*)\n(.*?)^```")
	linkPattern  = regexp.MustCompile(`\]\(([^)#:]+)(?:#[^)]*)?\)`)
)

func manualPages(t *testing.T) []string {
	pages, err := filepath.Glob(filepath.Join(moduleRoot, "docs", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatalf("the manual has %d pages: %v", len(pages), err)
	}
	return append(pages, filepath.Join(moduleRoot, "README.md"), filepath.Join(moduleRoot, "SPEC.md"))
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// workFolder returns a new folder with a copy of the examples.
func workFolder(t *testing.T) string {
	folder := t.TempDir()
	if err := os.CopyFS(filepath.Join(folder, "examples"), os.DirFS(filepath.Join(moduleRoot, "examples"))); err != nil {
		t.Fatal(err)
	}
	return folder
}

// TestManual runs the commands that each page shows. A block whose opening names a file is saved first.
func TestManual(t *testing.T) {
	t.Parallel()
	for _, page := range manualPages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			folder := workFolder(t)
			for _, fence := range fencePattern.FindAllStringSubmatch(readText(t, page), -1) {
				switch language, remark, body := fence[1], fence[2], fence[3]; {
				case language == "console":
					for _, transcript := range strings.Split("\n"+body, "\n$ ")[1:] {
						runShown(t, folder, transcript, remark == "fails")
					}
				case filepath.Ext(remark) != "":
					if err := os.WriteFile(filepath.Join(folder, remark), []byte(body), 0o600); err != nil {
						t.Fatal(err)
					}
				}
			}
		})
	}
}

// runShown runs the first line of a transcript, and looks for the other lines in its output, in order.
// Three dots stand for any text.
func runShown(t *testing.T, folder, transcript string, fails bool) {
	line, shown, _ := strings.Cut(transcript, "\n")
	arguments, ours := strings.CutPrefix(strings.Replace(line, "go run ./cmd/rxn ", "rxn ", 1), "rxn ")
	if !ours {
		return
	}
	command := exec.CommandContext(t.Context(), "rxn", shellWords(arguments)...)
	command.Dir, command.Env = folder, append(os.Environ(), "GITHUB_ACTIONS=")
	output, err := command.CombinedOutput()
	if _, failed := errors.AsType[*exec.ExitError](err); failed != fails || err != nil && !failed {
		t.Errorf("%s: %v\n%s", line, err, output)
		return
	}
	rest := string(output)
	for want := range strings.Lines(shown) {
		for piece := range strings.SplitSeq(strings.TrimRight(want, " \n"), "...") {
			var found bool
			if _, rest, found = strings.Cut(rest, piece); !found {
				t.Errorf("%s does not print %q:\n%s", line, want, output)
				return
			}
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	readme := readText(t, filepath.Join(moduleRoot, "README.md"))
	for _, page := range manualPages(t) {
		if name := filepath.Base(page); name != "README.md" && !strings.Contains(readme, name+")") {
			t.Errorf("the README does not lead to %s", name)
		}
		for _, link := range linkPattern.FindAllStringSubmatch(fencePattern.ReplaceAllString(readText(t, page), ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
