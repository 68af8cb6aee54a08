package diag_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/lang/diag"
)

func spanOf(file *diag.File, text string) diag.Span {
	start := strings.LastIndex(file.Text(), text)
	return file.Span(start, start+len(text))
}

func TestRender(t *testing.T) {
	file := diag.NewFile("m.rxn", "species α"+strings.Repeat("\n", 9)+"\tlet 水 = βeta # \x1b[2J\n")
	list := diag.List{diag.Errorf(diag.UnknownName, spanOf(file, "βeta"), "unknown name").
		WithHint("did you mean α?").WithNote(spanOf(file, "α"), "declared here")}
	const want = `m.rxn:10:10: error[unknown-name]: unknown name
 10 |  let 水 = βeta # �[2J
    |           ^^^^
    = hint: did you mean α?
m.rxn:1:9: note: declared here
  1 | species α
    |         -

`
	if got := list.Render(diag.Style{}); got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
	colored := list.Render(diag.Style{Color: true})
	if plain := regexp.MustCompile("\x1b\\[[0-9;]+m").ReplaceAllString(colored, ""); colored == want || plain != want {
		t.Errorf("in color:\n%q", colored)
	}
}

func TestLongLineIsCutAroundTheCaret(t *testing.T) {
	file := diag.NewFile("m.rxn", strings.Repeat("a", 5000)+"?"+strings.Repeat("b", 5000))
	lines := strings.Split(diag.List{diag.Errorf(diag.Syntax, spanOf(file, "?"), "stray")}.Render(diag.Style{}), "\n")
	if shown := []rune(lines[1]); len(shown) > 170 || shown[strings.Index(lines[2], "^")] != '?' {
		t.Errorf("got:\n%s\n%s", lines[1], lines[2])
	}
}

func TestListAsError(t *testing.T) {
	file := diag.NewFile("m.rxn", "a b")
	first, second := diag.Warningf(diag.UnusedParam, spanOf(file, "a"), "first"), diag.Errorf(diag.Cycle, spanOf(file, "b"), "second")
	if err := (diag.List{first}).Err(); err != nil {
		t.Errorf("a warning is the error %v", err)
	}
	wrapped := fmt.Errorf("compiling: %w", diag.List{second, first, second}.Sorted().Err())
	if got := diag.From(wrapped); !slices.Equal(got, diag.List{first, second}) || !diag.From(second).Has(diag.Cycle) || diag.From(os.ErrClosed) != nil {
		t.Errorf("got %v", got)
	}
}

func TestSuggest(t *testing.T) {
	known := []string{"A", "B", "k1", "k2", "maximize", "minimize"}
	for unknown, want := range map[string]string{"b": "B", "Z": "", "k3": "k1", "maixmize": "maximize", "optimize": ""} {
		hint := diag.Errorf(diag.UnknownName, diag.Span{}, "unknown").Suggest(unknown, known).Hint
		if got := strings.TrimSuffix(strings.TrimPrefix(hint, "did you mean "), "?"); got != want {
			t.Errorf("for %s: got %q, want %q", unknown, got, want)
		}
	}
}

func TestEveryCodeIsExplained(t *testing.T) {
	source, err := os.ReadFile("codes.go")
	if err != nil {
		t.Fatal(err)
	}
	var declared []diag.Code
	for _, match := range regexp.MustCompile(`Code = "(.*)"`).FindAllSubmatch(source, -1) {
		declared = append(declared, diag.Code(match[1]))
	}
	if !slices.Equal(declared, diag.Codes()) {
		t.Errorf("declared %v, explained %v", declared, diag.Codes())
	}
	if _, ok := diag.Code("unit").Explain(); ok {
		t.Error("a part of a code is explained")
	}
}
