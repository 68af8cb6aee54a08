package main

import (
	"bytes"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/lang/diag"
)

var (
	examplesPattern = regexp.MustCompile(`(?s)\nWrong:\n\n(.*)\nRight:\n\n(.*)$`)
	commandPattern  = regexp.MustCompile(`# rxn (.*)`)
	wordPattern     = regexp.MustCompile(`'[^']*'|\S+`)
)

// TestExplanations runs the wrong and the right example of each code.
func TestExplanations(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, code := range diag.Codes() {
		explanation, _ := code.Explain()
		examples := examplesPattern.FindStringSubmatch(explanation)
		if examples == nil {
			t.Errorf("%s lacks a wrong and a right example", code)
			continue
		}
		if _, stderr := runExplained(t, examples[1]); strings.Count(stderr, "["+string(code)+"]: ") != 1 {
			t.Errorf("%s: the wrong example gets:\n%s", code, stderr)
		}
		if status, stderr := runExplained(t, examples[2]); status != 0 || strings.Contains(stderr, "]: ") {
			t.Errorf("%s: the right example gets status %d and:\n%s", code, status, stderr)
		}
	}
}

func shellWords(line string) []string {
	words := wordPattern.FindAllString(line, -1)
	for i, word := range words {
		words[i] = strings.Trim(word, "'")
	}
	return words
}

// runExplained checks a model, or runs the command that its comment gives.
func runExplained(t *testing.T, model string) (exitStatus, string) {
	model, table, _ := strings.Cut(model, "-- run.csv --\n")
	if err := os.WriteFile("run.csv", []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile("model.rxn", []byte(model), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"check", "model.rxn"}
	if command := commandPattern.FindStringSubmatch(model); command != nil {
		args = shellWords(command[1])
	}
	var stderr bytes.Buffer
	status := run(t.Context(), args, io.Discard, &stderr)
	return status, stderr.String()
}
