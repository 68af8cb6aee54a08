package main

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/examples"
	"github.com/rxn-lang/rxn/internal/atomicfile"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

func setupExamples(flags *pflag.FlagSet) action {
	folder := flags.String("out", "", "write the example, and any table that it reads, into the folder `DIR`")
	return func(_ context.Context, c *console, args []string) exitStatus {
		if len(args) == 0 && *folder != "" {
			return c.misuse("--out needs the name of an example\nRun 'rxn examples' for the list.")
		}
		if len(args) == 0 {
			listExamples(c)
			return exitDone
		}
		name, known := findExample(args[0])
		if !known {
			guess := (&diag.Diagnostic{Hint: "run 'rxn examples' for the list"}).Suggest(path.Base(args[0]), shortExampleNames())
			return c.misuse("there is no example %q; %s", args[0], guess.Hint)
		}
		if err := writeExample(c, name, *folder); err != nil {
			return c.fail(err)
		}
		return exitDone
	}
}

// exampleNames returns names such as "planar/isola".
func exampleNames() []string {
	names, _ := fs.Glob(examples.Files(), "*/*"+modelExtension) // The pattern is well formed.
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, modelExtension)
	}
	slices.Sort(names)
	return names
}

func shortExampleNames() []string {
	names := exampleNames()
	for i, name := range names {
		names[i] = path.Base(name)
	}
	return names
}

// findExample takes a name with or without its folder and extension.
func findExample(asked string) (name string, known bool) {
	for _, name := range exampleNames() {
		if strings.HasSuffix("/examples/"+name, "/"+strings.TrimSuffix(filepath.ToSlash(asked), modelExtension)) {
			return name, true
		}
	}
	return "", false
}

func listExamples(c *console) {
	width := 0
	for _, name := range exampleNames() {
		width = max(width, len(name))
	}
	for _, name := range exampleNames() {
		text, _ := fs.ReadFile(examples.Files(), name+modelExtension) // It has just been listed.
		summary := ""
		if match := regexp.MustCompile(`^# *(.*?)(\. |\n)`).FindSubmatch(text); match != nil {
			summary = strings.TrimSuffix(string(match[1]), ".")
		}
		fmt.Fprintf(c.out, "%-*s  %s\n", width, name, summary)
	}
	fmt.Fprintln(c.out, "\nTo start from one: rxn examples van-de-vusse --out . && rxn solve van-de-vusse.rxn")
}

// A bundle is an example that stands alone: what it includes is written into it, and its tables lie beside it.
type bundle struct {
	included map[string]bool
	// tables has the text of each by its file's name.
	tables map[string]string
}

func writeExample(c *console, name, folder string) error {
	b := bundle{included: map[string]bool{}, tables: map[string]string{}}
	model, err := b.text(name+modelExtension, true)
	if err != nil {
		return err
	}
	if folder == "" {
		c.show("%s", model)
		for _, table := range slices.Sorted(maps.Keys(b.tables)) {
			fmt.Fprintf(c.stderr, "rxn: this model reads %s; 'rxn examples %s --out .' writes that too\n", table, name)
		}
		return nil
	}
	files := maps.Clone(b.tables)
	files[path.Base(name)+modelExtension] = model
	names := slices.Sorted(maps.Keys(files))
	for _, file := range names {
		if old, err := os.ReadFile(filepath.Join(folder, file)); err == nil && string(old) != files[file] {
			return fmt.Errorf("%s is there already, with other contents; choose another folder", filepath.Join(folder, file))
		}
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return fmt.Errorf("cannot make the output folder: %w", err)
	}
	for _, file := range names {
		if err := atomicfile.WriteIn(folder, file, writeText(files[file])); err != nil {
			return err
		}
		fmt.Fprintln(c.out, filepath.Join(folder, file))
	}
	return nil
}

// text returns a file with its includes written in. As in a model, an included file counts once, without its studies.
func (b bundle) text(name string, withStudies bool) (string, error) {
	if b.included[name] {
		return "", nil
	}
	b.included[name] = true
	data, err := fs.ReadFile(examples.Files(), name)
	if err != nil {
		return "", err
	}
	file, err := lang.Parse(name, data)
	if err != nil {
		return "", err
	}
	e := &edit{source: file.Source.Text()}
	if err := b.rewrite(e, file.Statements, path.Dir(name), withStudies); err != nil {
		return "", err
	}
	text := strings.TrimSpace(e.done.String()+e.source[e.copied:]) + "\n"
	return regexp.MustCompile(`\n{3,}`).ReplaceAllString(text, "\n\n"), nil
}

func (b bundle) rewrite(e *edit, statements []*lang.Statement, folder string, withStudies bool) (err error) {
	for _, statement := range statements {
		_, isStudy := statement.Form.(*lang.Study)
		written, hasPath := statement.Form.(*lang.Path)
		var text string
		var table []byte
		switch {
		case isStudy && !withStudies:
			e.remove(statement.Span().To(statement.Block.Span()))
		case hasPath && statement.Keyword.String() == "include":
			text, err = b.text(path.Join(folder, written.Path.String()), false)
			e.replace(statement.Span(), text)
		case hasPath:
			table, err = fs.ReadFile(examples.Files(), path.Join(folder, written.Path.String()))
			b.tables[path.Base(written.Path.String())] = string(table)
			e.replace(written.Path.Span(), path.Base(written.Path.String()))
		case statement.Block != nil:
			err = b.rewrite(e, statement.Block.Statements, folder, withStudies)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// An edit copies a source text from left to right, with changes.
type edit struct {
	source string
	copied int
	done   strings.Builder
}

func (e *edit) replace(span diag.Span, text string) {
	start, end := span.Offsets()
	e.done.WriteString(e.source[e.copied:start] + text)
	e.copied = end
}

// remove also takes away the comments just above the span.
func (e *edit) remove(span diag.Span) {
	start, end := span.Offsets()
	e.done.WriteString(regexp.MustCompile(`(?m)(^#.*\n)+\z`).ReplaceAllString(e.source[e.copied:start], ""))
	e.copied = end
}
