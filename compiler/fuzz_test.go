package compiler_test

import (
	"io/fs"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A corpus is models without their comments, and the files that they may include or read.
type corpus struct {
	// models are sound, and faulty are not.
	models, faulty []string
	files          map[string]string
}

// newCorpus names every file from one folder, so that a model finds its includes wherever it came from.
func newCorpus(tb testing.TB) *corpus {
	c := &corpus{files: map[string]string{}}
	comment, path := regexp.MustCompile(` *#.*`), regexp.MustCompile(`(include|data) "`)
	add := func(list *[]string, file, text string) {
		*list = append(*list, path.ReplaceAllString(comment.ReplaceAllString(text, ""), `$1 "`+filepath.ToSlash(filepath.Dir(file))+"/"))
	}
	for _, file := range slices.Concat(glob(tb, "../examples/*/*"), glob(tb, "testdata/lib/*.*")) {
		if c.files[filepath.Clean(file)] = read(tb, file); filepath.Ext(file) == ".rxn" {
			add(&c.models, file, read(tb, file))
		}
	}
	for _, example := range regexp.MustCompile("(?s)```rxn\n(.*?)```").FindAllStringSubmatch(read(tb, "../SPEC.md"), -1) {
		add(&c.models, "../SPEC.md", example[1])
	}
	for _, file := range glob(tb, "testdata/errors/*.rxn") {
		for chunk := range strings.SplitSeq(read(tb, file), chunkBreak) {
			add(&c.faulty, file, chunk)
		}
	}
	return c
}

// read gives no other file, whatever path the fuzzer comes up with.
func (c *corpus) read(path string) ([]byte, error) {
	if text, known := c.files[path]; known {
		return []byte(text), nil
	}
	return nil, fs.ErrNotExist
}

// check requires a model or else explained, positioned errors, and that formatting changes neither outcome.
func (c *corpus) check(t *testing.T, text string, options ...compiler.Option) {
	defer func() {
		if cause := recover(); cause != nil {
			t.Errorf("%s\npanics: %v\n%s", text, cause, debug.Stack())
		}
	}()
	options = append(options, compiler.Reader(c.read))
	model, err := compiler.Compile("fuzz.rxn", text, options...)
	if (model == nil) == (err == nil) || err != nil && diag.From(err) == nil {
		t.Fatalf("%s\ngives the model %v and the error %v", text, model, err)
	}
	for _, d := range diag.From(err) {
		if _, explained := d.Code.Explain(); !explained || d.Span.File() == nil || !utf8.ValidString(diag.List{d}.Render(diag.Style{})) {
			t.Errorf("%s\ngets an error with no explanation, no position or no valid text: %v", text, d)
		}
	}
	if formatted, refusal := lang.Format("fuzz.rxn", []byte(text)); refusal == nil && string(formatted) != text {
		if _, after := compiler.Compile("fuzz.rxn", string(formatted), options...); (after == nil) != (err == nil) {
			t.Errorf("%s\ngets %v, but once formatted, %v", text, err, after)
		}
	}
}

// TestAModelThatLosesALine reaches the checks that run on after an error, which a fuzzer is slow to find.
func TestAModelThatLosesALine(t *testing.T) {
	c := newCorpus(t)
	for _, model := range c.models {
		for _, line := range regexp.MustCompile(`(?m)^.+$`).FindAllStringIndex(model, -1) {
			if !strings.Contains(model[line[0]:line[1]], "expect") {
				c.check(t, model[:line[1]]+" ?"+model[line[1]:])
			}
		}
	}
}

func FuzzCompile(f *testing.F) {
	c := newCorpus(f)
	for _, model := range slices.Concat(c.models, c.faulty) {
		f.Add(model, "")
	}
	f.Add(read(f, "testdata/lib/series.rxn"), "k1=2 [1/min]")
	f.Add("species A, B ?\nfeed one { A = 1 }\nfeed other { B = 1 }\nproduction p { volume 1 [L] }", "")
	f.Fuzz(func(t *testing.T, text, assignment string) {
		if assignment == "" {
			c.check(t, text)
		} else {
			c.check(t, text, compiler.Set(assignment))
		}
	})
}
