package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

const modelExtension = ".rxn"

// A loader compiles models as the flags ask.
type loader struct {
	studies, overrides []string
	quiet              bool
	// compilerOptions are a command's own.
	compilerOptions []compiler.Option
}

func newLoader(flags *pflag.FlagSet) *loader {
	l := &loader{}
	flags.StringSliceVar(&l.studies, "study", nil, "take only the study of this `NAME`; may be repeated")
	flags.StringArrayVar(&l.overrides, "set", nil, "override a param, as in `'k1=2 [1/s]'`; may be repeated")
	flags.BoolVarP(&l.quiet, "quiet", "q", false, "leave out warnings and progress")
	return l
}

// compile reports the warnings, and returns the errors.
func (l *loader) compile(c *console, path string) (*ir.Model, error) {
	model, warnings, err := l.compileSilently(path)
	if !l.quiet {
		c.diagnose(warnings)
	}
	return model, err
}

func (l *loader) compileSilently(path string) (*ir.Model, diag.List, error) {
	var warnings diag.List
	options := append([]compiler.Option{compiler.Warnings(&warnings)}, l.compilerOptions...)
	for _, override := range l.overrides {
		options = append(options, compiler.Set(override))
	}
	model, err := compiler.CompileFile(path, options...)
	return model, warnings, err
}

// load returns the chosen studies of a file, or reports why it cannot.
func (l *loader) load(c *console, path string) ([]*ir.Study, exitStatus) {
	model, err := l.compile(c, path)
	if err != nil {
		return nil, c.fail(err)
	}
	return l.choose(c, path, model)
}

func (l *loader) choose(c *console, path string, model *ir.Model) ([]*ir.Study, exitStatus) {
	for _, name := range l.studies {
		if !slices.Contains(studyNames(model.Studies), name) {
			return nil, c.misuse("%s has no study %q; %s", path, name, offer(model.Studies))
		}
	}
	return l.chosen(model), exitDone
}

// loadSome is like load for a command that has nothing to do without a study.
func (l *loader) loadSome(c *console, path string) ([]*ir.Study, exitStatus) {
	studies, status := l.load(c, path)
	if status == exitDone && len(studies) == 0 {
		fault := diag.Errorf(diag.Incomplete, diag.NewFile(path, "").Span(0, 0), "the model has no study")
		return nil, c.fail(fault.WithHint("add a question, such as: network best { maximize B }"))
	}
	return studies, status
}

func (l *loader) chosen(model *ir.Model) []*ir.Study {
	return slices.DeleteFunc(slices.Clone(model.Studies), func(study *ir.Study) bool {
		return len(l.studies) > 0 && !slices.Contains(l.studies, study.Name)
	})
}

func studyNames(studies []*ir.Study) []string {
	names := make([]string, len(studies))
	for i, study := range studies {
		names[i] = study.Name
	}
	return names
}

func offer(studies []*ir.Study) string {
	if len(studies) == 0 {
		return "it has none"
	}
	return fmt.Sprintf("it has %s", strings.Join(studyNames(studies), ", "))
}
