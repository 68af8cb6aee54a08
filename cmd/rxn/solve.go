package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/internal/atomicfile"
	"github.com/rxn-lang/rxn/internal/plot"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/internal/webpage"
	"github.com/rxn-lang/rxn/ir"
)

const reportName = "report.html"

type solveCommand struct {
	*runner
	json, design        bool
	folder, certificate string
}

func setupSolve(flags *pflag.FlagSet) action {
	s := &solveCommand{}
	flags.BoolVar(&s.json, "json", false, "print the results as JSON, in SI base units")
	flags.StringVar(&s.folder, "out", "", "write report.html, plots and CSV tables into the folder `DIR`")
	flags.BoolVar(&s.design, "design", false, "print the network of each network study as the source of a design, to edit")
	flags.StringVar(&s.certificate, "certificate", "",
		"save the proof of each bound in `FILE`, for 'rxn verify' to check")
	s.runner = newRunner(flags)
	flags.BoolVar(&s.options.Recipe, "recipe", false, "also give each continuous network as batch and fed-batch operations")
	return s.run
}

func (s *solveCommand) run(ctx context.Context, c *console, args []string) exitStatus {
	studies, status := s.loadSome(c, args[0])
	if status != exitDone {
		return status
	}
	if s.design {
		if s.json {
			return c.misuse("--design and --json both write to standard output; choose one")
		}
		if studies = slices.DeleteFunc(studies, func(study *ir.Study) bool { return study.Kind != ir.NetworkStudy || study.Batch != nil }); len(studies) == 0 {
			return c.misuse("--design takes a network study of continuous reactors, and there is none")
		}
	}
	s.options.Certificate = s.certificate != ""
	if s.options.Certificate {
		if sameFile(args[0], s.certificate) {
			return c.misuse("--certificate %s would overwrite the model", s.certificate)
		}
		if folder, err := os.Stat(filepath.Dir(s.certificate)); err != nil || !folder.IsDir() {
			folder := filepath.Dir(s.certificate)
			return c.fail(fmt.Errorf("cannot write the certificate: there is no folder %s", folder))
		}
	}
	if s.folder != "" {
		// A folder that cannot be made should not cost a long run.
		if err := os.MkdirAll(s.folder, 0o777); err != nil {
			return c.fail(fmt.Errorf("cannot make the output folder: %w", err))
		}
	}
	var results []*ir.Result
	separator := ""
	for result, err := range s.solve(ctx, c, studies) {
		results = append(results, result)
		if result.Status == ir.Failed {
			status = worse(status, exitFailed)
		}
		if err != nil {
			status = worse(status, c.fail(err))
		} else if !s.json && !s.design {
			c.show("%s%s", separator, report.Text(result))
			separator = "\n"
		}
	}
	if s.options.Recipe && !s.quiet && !slices.ContainsFunc(results, func(result *ir.Result) bool { return result.Procedure != nil }) {
		fmt.Fprintln(c.stderr, "rxn: --recipe gave no recipe: it takes the continuous network of a `network` or a `design`")
	}
	if err := s.finish(c, args[0], results); err != nil {
		status = worse(status, c.fail(err))
	}
	if s.options.Certificate {
		if err := s.writeCertificates(c, results); err != nil {
			status = worse(status, c.fail(err))
		}
	}
	return status
}

// finish writes what needs all the results.
func (s *solveCommand) finish(c *console, path string, results []*ir.Result) error {
	if s.json {
		if err := report.WriteJSON(c.out, results); err != nil {
			return err
		}
	}
	if s.design {
		// The whole path lets the design be saved anywhere.
		whole, err := filepath.Abs(path)
		if err != nil {
			return err
		}
		c.show("%s", report.Designs(filepath.ToSlash(whole), s.overrides, results))
	}
	if s.folder == "" {
		return nil
	}
	files := plot.Files(results)
	page := webpage.Report{Model: path, Overrides: s.overrides, Results: results, Files: files}
	files = append(files, plot.File{Name: reportName, Text: page.HTML()})
	for _, file := range files {
		if err := atomicfile.WriteIn(s.folder, file.Name, writeText(file.Text)); err != nil {
			return err
		}
	}
	if !s.quiet {
		fmt.Fprintf(c.stderr, "rxn: wrote %s to %s; open %s\n", report.Count(len(files), "file"), s.folder, filepath.Join(s.folder, reportName))
	}
	return nil
}

func writeText(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}
