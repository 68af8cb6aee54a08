package webpage

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

func (d *document) sources(folder string, results []*ir.Result) {
	for _, file := range sourceFiles(results) {
		// A report is passed on, so it does not say where the model lay.
		name, err := filepath.Rel(folder, file.Name())
		if err != nil {
			name = filepath.Base(file.Name())
		}
		d.add(`<section class="source"><h2>Source: %s</h2><ol class="wide">`, name)
		for line := range strings.Lines(file.Text()) {
			code, comment := splitComment(strings.TrimRight(line, "\n"))
			d.add(`<li>%s<i>%s</i></li>`, code, comment)
		}
		d.add(`</ol></section>`)
	}
}

func splitComment(line string) (code, comment string) {
	quoted := false
	for i, r := range line {
		if quoted = quoted != (r == '"'); r == '#' && !quoted {
			return line[:i], line[i:]
		}
	}
	return line, ""
}

// sourceFiles returns the model's file, and those that it took its chemistry from.
func sourceFiles(results []*ir.Result) (files []*diag.File) {
	add := func(span diag.Span) {
		if file := span.File(); file != nil && !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	for _, result := range results {
		study := result.Study
		add(study.Span)
		for _, variable := range study.Variables {
			add(variable.Span)
		}
		if study.Kinetics != nil {
			for _, term := range study.Kinetics.Terms {
				add(term.Span)
			}
		}
	}
	return files
}
