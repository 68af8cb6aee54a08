package compiler_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/lang/diag"
)

// diagnose returns a model's errors, or if there are none, its warnings.
func diagnose(path, text string, options ...compiler.Option) diag.List {
	var warnings diag.List
	if _, err := compiler.Compile(path, text, append(options, compiler.Warnings(&warnings))...); err != nil {
		return diag.From(err)
	}
	return warnings
}

func read(tb testing.TB, path string) string {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func glob(tb testing.TB, pattern string) []string {
	tb.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		tb.Fatalf("no file matches %s: %v", pattern, err)
	}
	return paths
}

const chunkBreak = "\n---\n"

// TestExpectedDiagnostics compiles each chunk of testdata/errors. A line that ends in
// "### code: text" must get one diagnostic, with that code and text, and no other line may get any.
func TestExpectedDiagnostics(t *testing.T) {
	for _, path := range glob(t, "testdata/errors/*.rxn") {
		above := 0
		for chunk := range strings.SplitSeq(read(t, path), chunkBreak) {
			checkChunk(t, path, above, chunk)
			above += strings.Count(chunk+chunkBreak, "\n")
		}
	}
}

func checkChunk(t *testing.T, path string, above int, chunk string) {
	byLine := map[int]diag.List{}
	for _, d := range diagnose(path, chunk) {
		if d.Span.File().Name() != path {
			t.Errorf("%s:%d: in another file: %v", path, above+1, d)
		}
		line, _ := d.Span.Position()
		byLine[line] = append(byLine[line], d)
	}
	for i, line := range strings.Split(chunk, "\n") {
		got := byLine[i+1]
		_, wanted, expected := strings.Cut(line, "### ")
		code, text, _ := strings.Cut(wanted, ": ")
		if !expected && len(got) == 0 || len(got) == 1 && got.Has(diag.Code(code)) && strings.Contains(wording(got[0]), text) {
			continue
		}
		t.Errorf("%s:%d: want %q, got:\n%s", path, above+i+1, wanted, got.Render(diag.Style{}))
	}
}

func wording(d *diag.Diagnostic) string {
	words := []string{d.Message, d.Hint}
	for _, note := range d.Related {
		words = append(words, note.Message)
	}
	return strings.Join(words, "\n")
}

func TestSpecExamples(t *testing.T) {
	examples := regexp.MustCompile("(?s)```rxn\n(.*?)```").FindAllStringSubmatch(read(t, "../SPEC.md"), -1)
	if len(examples) == 0 {
		t.Fatal("SPEC.md has no examples")
	}
	for _, example := range examples {
		if got := diagnose("../SPEC.md", example[1]); len(got) > 0 {
			t.Errorf("this example:\n%s\ngets:\n%s", example[1], got.Render(diag.Style{}))
		}
	}
}

func TestMissingFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent.rxn")
	_, err := compiler.CompileFile(path)
	if want := path + ":1:1: error[unreadable]"; err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestFaultyOverrides(t *testing.T) {
	for assignment, want := range map[string]string{
		"k1=2 [L/s]":   "--set:1:4: error[bad-override]: `k1` is in 1/s in the file, but this value is in L/s",
		"k1=2":         "--set:1:4: error[bad-override]: `k1` is in 1/s in the file, but this value has no unit",
		"k1=2 [1/sec]": "--set:1:9: error[bad-override]: unknown unit `sec`",
		"k1=0,5 [1/s]": "--set:1:4: error[bad-override]: this number has a decimal comma",
		"k1=2*k1":      "--set:1:1: error[bad-override]: `k1` depends on itself: k1 -> k1",
		"k1=A":         "--set:1:4: error[bad-override]: a param must be a constant, but this depends on `A`",
		"k3=1":         "--set:1:1: error[bad-override]: the file has no param `k3`",
		"k1":           "--set:1:3: error[bad-override]: expected `=`, found the end of the statement",
		"":             "--set:1:1: error[bad-override]: unexpected end of the statement",
	} {
		_, err := compiler.CompileFile("testdata/lib/series.rxn", compiler.Set(assignment))
		if err == nil || err.Error() != want {
			t.Errorf("--set %q: got %v, want %s", assignment, err, want)
		}
	}
}

func TestExponentIsCheckedAgainAfterSet(t *testing.T) {
	const text = "species A; param n = 1; rate A = -1 [1/s] * A^n; feed { A = 1 [mol/L] }"
	if got := diagnose("m.rxn", text, compiler.Set("n=2")); !got.Has(diag.UnitMismatch) {
		t.Errorf("got %v, want a mismatch of units", got)
	}
}

// lines repeats a format for each number below count, which it reads as %[1]d, and its successor as %[2]d.
func lines(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format+"\n", i, i+1)
	}
	return text.String()
}

func TestLimits(t *testing.T) {
	folder := t.TempDir()
	files := map[string]string{"large": strings.Repeat(" ", 4<<20), "wordy": strings.Repeat(";", 600_000)}
	for i := range 1001 {
		files[fmt.Sprint("empty", i)], files[fmt.Sprint(i%40)] = "", fmt.Sprintf(`include "%d"`, i%40+1)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const chemistry = "species A; feed { A = 1 }\n"
	for _, test := range []struct{ text, want string }{
		{strings.Repeat(" ", 8<<20+1), "8 MiB"},
		{strings.Repeat(";", 4<<20), "1000000 names"},
		{strings.Repeat("#\n", 1<<20), "1000000 names"},
		{"let x = " + strings.Repeat("1+", 100_000), "200000 names"},
		{strings.Repeat("bool b;", 100_001), "100000 statements"},
		{"let x = " + strings.Repeat("y", 1001), "1000 bytes"},
		{strings.Repeat(" ", 5<<20) + `include "large"`, "8 MiB"},
		{strings.Repeat(";", 600_000) + `include "wordy"`, "1000000 names"},
		{lines(`include "empty%d" # %d`, 1001), "1000 files"},
		{chemistry + "network n0 { maximize A }\n" + lines("network n%[2]d extends n%[1]d {}", 101), "limit of 100"},
		{chemistry + "let x = 1" + strings.Repeat(" ", 40_000) + "+ 1\n" + lines("network n%d { maximize %d }", 1000), "32 MiB"},
		{chemistry + "design d { stream s = pfr(pfr(feed, 1), 1); elements 900000 }", "5000000 values"},
		{chemistry + "design d { elements 1e9 }", "limit of 1000000"},
		{chemistry + "network n { maximize A; method ideas; grid 1e9 }", "10000 points"},
		{lines("param p%d = %d", 200), "limit of 100 are left out"},
		{"let x = " + strings.Repeat("(", 100_000), "200 levels"},
		{strings.Repeat("choose c {", 100_000), "200 levels"},
		{"let x = " + strings.Repeat("-", 100_000) + "1", "800 levels"},
		{"let x = " + strings.Repeat("2^", 50_000) + "1", "800 levels"},
		{"let x = a" + strings.Repeat(".a", 50_000), "200 levels"},
		{"let x = 1 [" + strings.Repeat("(", 1000) + "]", "200 bytes"},
		{`include "0"`, "32 files"},
		{lines("let x%d = x%d", 26_000), "25000 levels"},
		{lines("func f%[1]d(x) = f%[2]d(x) * f%[2]d(x + 1)", 60) + "func f60(x) = x", "1000000 operations"},
		{chemistry + lines("let c%[1]d = c%[2]d or c%[2]d", 60) + "let c60 = A <= 1; network n { maximize A; require c0 }", "1000000 operations"},
		{chemistry + lines("feed f%d { A = %d }", 201), "200 feeds"},
		{chemistry + lines("network n%d { maximize %d }", 1001), "1000 studies"},
		{strings.Repeat("?\n", 1000), "100 errors"},
		{lines("let x%d = y%d", 1000), "100 errors"},
	} {
		got := diagnose(filepath.Join(folder, "m.rxn"), test.text)
		if !slices.ContainsFunc(got, func(d *diag.Diagnostic) bool { return d.Code == diag.Limit && strings.Contains(d.Message, test.want) }) {
			t.Errorf("%.40q: want the limit of %s, got %.300v", test.text, test.want, got)
		}
	}
}
