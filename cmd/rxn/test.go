package main

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/internal/atomicfile"
	"github.com/rxn-lang/rxn/internal/expect"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

type testCommand struct {
	*runner
	junit  string
	status exitStatus
	// seen lists the studies of the files so far.
	seen []string
}

func setupTest(flags *pflag.FlagSet) action {
	t := &testCommand{}
	flags.StringVar(&t.junit, "junit", "", "also write the outcome to `FILE` as JUnit XML")
	t.runner = newRunner(flags)
	return t.run
}

func (t *testCommand) run(ctx context.Context, c *console, args []string) exitStatus {
	paths, err := modelFiles(args)
	if err != nil {
		return c.fail(err)
	}
	var suites []report.Suite
	for _, path := range paths {
		if ctx.Err() != nil {
			fmt.Fprintf(c.stderr, "rxn: stopped before %s\n", path)
			t.status = worse(t.status, exitFailed)
			break
		}
		suites = append(suites, t.testFile(ctx, c, path))
	}
	for _, name := range t.studies {
		if t.status == exitDone && !slices.Contains(t.seen, name) {
			return c.misuse("no file has a study %q", name)
		}
	}
	tally := report.TallyOf(suites...)
	faults := tally.Failures + tally.Errors
	c.show("%d passed, %d failed, in %s\n", tally.Tests-faults, faults, report.Count(len(suites), "file"))
	if t.junit != "" {
		if err := atomicfile.Write(t.junit, func(w io.Writer) error { return report.WriteJUnit(w, suites) }); err != nil {
			return worse(t.status, c.fail(err))
		}
	}
	return t.status
}

// modelFiles replaces each folder by the models in and below it, hidden ones aside.
func modelFiles(args []string) ([]string, error) {
	var paths []string
	for _, arg := range args {
		if info, err := os.Stat(arg); err != nil || !info.IsDir() {
			paths = append(paths, arg) // The compiler says what is wrong with it.
			continue
		}
		before := len(paths)
		err := fs.WalkDir(os.DirFS(arg), ".", func(path string, entry fs.DirEntry, err error) error {
			hidden := err == nil && path != "." && strings.HasPrefix(entry.Name(), ".")
			switch {
			case hidden && entry.IsDir():
				return fs.SkipDir
			case err == nil && !hidden && !entry.IsDir() && filepath.Ext(path) == modelExtension:
				paths = append(paths, filepath.Join(arg, path))
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("cannot search %s: %w", arg, err)
		}
		if len(paths) == before {
			return nil, fmt.Errorf("there is no %s file in %s", modelExtension, arg)
		}
	}
	return paths, nil
}

func (t *testCommand) testFile(ctx context.Context, c *console, path string) report.Suite {
	suite := report.Suite{Name: path}
	model, err := t.compile(c, path)
	if err != nil {
		c.show("FAIL  %s\n", path)
		t.status = worse(t.status, c.fail(err))
		suite.Cases = []report.Case{{Name: "compile", Class: path, File: path, Error: faultOf(err)}}
		return suite
	}
	t.seen = append(t.seen, studyNames(model.Studies)...)
	studies := slices.DeleteFunc(t.chosen(model), func(study *ir.Study) bool { return len(study.Expects) == 0 })
	for result, err := range t.solve(ctx, c, studies) {
		cases, faults := t.judge(path, result, err)
		suite.Cases = append(suite.Cases, cases...)
		if len(faults) > 0 {
			c.show("FAIL  %s  %s\n", path, result.Study.Name)
			c.diagnose(faults)
		} else if !t.quiet {
			c.show("ok    %s  %s  (%s, %.2f s)\n", path, result.Study.Name, report.Count(len(cases), "expect"), result.Seconds)
		}
	}
	return suite
}

// judge has a case for each expect, or a single one if the study came to nothing.
func (t *testCommand) judge(path string, result *ir.Result, err error) (cases []report.Case, faults diag.List) {
	study := result.Study
	newCase := func(name string, span diag.Span, seconds float64) report.Case {
		line, _ := span.Position()
		return report.Case{Name: study.Name + ": " + name, Class: path, File: path, Line: line, Seconds: seconds}
	}
	if result.Status == ir.Failed {
		status := exitFault
		if faults = diag.From(err); faults == nil {
			status, faults = exitFailed, diag.List{diag.Errorf(diag.StudyFailed, study.Span, "%s", result.Message)}
		}
		t.status = worse(t.status, status)
		broken := newCase("solve", study.Span, result.Seconds)
		broken.Error = faultOf(faults)
		return []report.Case{broken}, faults
	}
	for _, check := range study.Expects {
		one := newCase(report.OneLine(check.Span.Text()), check.Span, result.Seconds/float64(len(study.Expects)))
		if holds, facts := expect.Check(check.Condition, result); !holds {
			fault := diag.Errorf(diag.ExpectFailed, check.Span, "%s", strings.Join(facts, "; "))
			one.Failure, faults = faultOf(fault), append(faults, fault)
			t.status = worse(t.status, exitFault)
		}
		cases = append(cases, one)
	}
	return cases, faults
}

func faultOf(err error) *report.Fault {
	if list := diag.From(err); len(list) > 0 {
		return &report.Fault{Message: list[0].Message, Detail: list.Render(diag.Style{})}
	}
	return &report.Fault{Message: err.Error()}
}
