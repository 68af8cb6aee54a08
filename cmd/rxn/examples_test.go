package main

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"
)

// TestExamples runs every expect of every model under examples/.
func TestExamples(t *testing.T) { testModels(t, "examples") }

// TestMechanisms does the same for mechanisms that are too like an example to be one.
func TestMechanisms(t *testing.T) { testModels(t, "backends/testdata/mechanisms") }

func testModels(t *testing.T, folder string) {
	t.Parallel()
	folder = filepath.Join(moduleRoot, folder)
	paths, err := modelFiles([]string{folder})
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		name, _ := filepath.Rel(folder, path)
		t.Run(filepath.ToSlash(name), func(t *testing.T) {
			t.Parallel()
			var stdout, stderr bytes.Buffer
			if status := run(t.Context(), []string{"test", path}, &stdout, &stderr); status != exitDone || strings.Contains(stderr.String(), "warning[") {
				t.Errorf("exit status %d:\n%s%s", status, &stdout, &stderr)
			}
		})
	}
}
