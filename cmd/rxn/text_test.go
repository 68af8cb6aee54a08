//go:build unix

package main

import (
	"encoding/xml"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/internal/filetest"
)

// markup means something in each format that rxn writes.
const markup = `]]><b>&"' $include ENDATA End`

func writeModel(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestTextStaysTextInJUnitAndSolverFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	const path = "=" + markup + "\x1b\n.rxn"
	writeModel(t, path, "design End { var st, free in 0 .. 2\nmaximize (st + # "+markup+"\x01\nfree)\nexpect (st < 1 # "+markup+"\x01\n) }")

	if status := run(t.Context(), []string{"test", path, "--junit", "junit.xml"}, io.Discard, io.Discard); status != exitFault {
		t.Fatalf("exit status %d", status)
	}
	var suites struct {
		Suite struct {
			Name    string `xml:"name,attr"`
			Failure string `xml:"testcase>failure"`
		} `xml:"testsuite"`
	}
	err := xml.Unmarshal([]byte(readText(t, "junit.xml")), &suites)
	if err != nil || !strings.Contains(suites.Suite.Name, markup) || !strings.Contains(suites.Suite.Failure, markup) {
		t.Errorf("the XML reads back as %+v: %v", suites, err)
	}

	for format, comment := range map[string]string{"lp": `\`, "mps": "*", "gms": "*", "nl": "#"} {
		mustRun(t, "compile", path, "-o", "model."+format)
		for line := range strings.Lines(readText(t, "model."+format)) {
			if before, _, quoted := strings.Cut(line, "<b>"); quoted && !strings.HasPrefix(before, comment) && !strings.Contains(before, "\t#") {
				t.Errorf("%s has the model's comment outside one of its own: %s", format, line)
			}
		}
	}
	if optimum, _ := filetest.Solve(t, "glpsol", "model.lp"); optimum != 4 {
		t.Errorf("the LP file's optimum is %v, want 4", optimum)
	}
}

func TestNoStudyWritesOutsideItsFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	// These letters are ones that Unicode's normal form spells with a space or at great length.
	const names = "aux ͺ ﷺ n N journal"
	model := "species A, B; param k = 1; reaction A -> B rate k * A; feed { A = 1 }\nregion " + strings.Repeat("é", 400) + " { axes A, B }\n"
	for name := range strings.FieldsSeq(names) {
		model += "region " + name + " { axes A, B }\n"
	}
	writeModel(t, "m.rxn", model)
	writeModel(t, "precious", "kept")
	mustRun(t, "solve", "m.rxn", "--study", "n", "--out", "out")
	for _, name := range []string{"n.svg", "n.csv", "report.html", "sweep.csv", "sweep-n.svg"} {
		_ = os.Remove(filepath.Join("out", name)) // Some are not there yet.
		if err := os.Symlink("../precious", filepath.Join("out", name)); err != nil {
			t.Fatal(err)
		}
	}
	mustRun(t, "solve", "m.rxn", "--out", "out")
	mustRun(t, "sweep", "m.rxn", "--vary", "k=1, 2", "--out", "out")
	outside, _ := filepath.Glob("*")
	pictures, _ := filepath.Glob("out/*.svg")
	if len(outside) != 3 || readText(t, "precious") != "kept" || len(pictures) != 2*(1+len(strings.Fields(names))) {
		t.Errorf("beside the folder: %q; in it: %q", outside, pictures)
	}
}
