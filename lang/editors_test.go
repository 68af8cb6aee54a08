package lang

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestTheEditorsGrammarHasEveryKeyword(t *testing.T) {
	data, err := os.ReadFile("../editors/vscode/rxn.tmLanguage.json")
	if err != nil {
		t.Fatal(err)
	}
	var grammar struct{ Patterns []struct{ Match string } }
	if err := json.Unmarshal(data, &grammar); err != nil {
		t.Fatal(err)
	}
	for _, words := range [][]string{slices.Sorted(maps.Keys(keywords)), slices.Sorted(maps.Keys(reserved))} {
		want := strings.Join(words, "|") + ")"
		if !slices.ContainsFunc(grammar.Patterns, func(p struct{ Match string }) bool { return strings.Contains(p.Match, want) }) {
			t.Errorf("no pattern has %s", want)
		}
	}
}
