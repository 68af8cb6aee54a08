package main

import (
	"path"
	"path/filepath"
	"regexp"
	"testing"
)

func TestEveryBuiltInExampleStandsAlone(t *testing.T) {
	places := regexp.MustCompile(`\S*\.(rxn|csv)[:\d]*`)
	compiled := func(path string) string {
		return places.ReplaceAllString(mustRun(t, "compile", path, "--to", "ir"), "")
	}
	for _, name := range exampleNames() {
		if found, _ := findExample(path.Base(name)); found != name {
			t.Errorf("%s and %s share a short name", found, name)
		}
		folder := t.TempDir()
		mustRun(t, "examples", name, "--out", folder)
		original, written := filepath.Join(moduleRoot, "examples", name+modelExtension), filepath.Join(folder, path.Base(name)+modelExtension)
		mustRun(t, "check", written)
		if len(studiesIn(original)) > 0 && compiled(written) != compiled(original) {
			t.Errorf("%s has another meaning when it is written out", name)
		}
	}
}
