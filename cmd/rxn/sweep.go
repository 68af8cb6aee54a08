package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/cmd/rxn/internal/sweep"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/atomicfile"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
)

type sweepCommand struct {
	*runner
	slurmFlags
	varied       []string
	rows, folder string
	shard        sweep.Shard
	plan         sweep.Sweep
}

func setupSweep(flags *pflag.FlagSet) action {
	s := &sweepCommand{shard: sweep.Whole()}
	flags.StringArrayVar(&s.varied, "vary", nil, "give a param several values, as in `'k1=0.5 .. 2 [1/s]:20'` or 'n=1, 2, 5'; may be repeated")
	flags.StringVar(&s.rows, "rows", "", "take a point from each row of the CSV `FILE`, whose headings name params")
	flags.StringVar(&s.folder, "out", "", "write the table and plots into the folder `DIR`; a sweep that was stopped resumes from there")
	flags.BoolVar(&s.plan.JSON, "json", false, "write JSON Lines, in SI base units, in place of CSV")
	flags.Var(&s.shard, "shard", "solve only the I-th of N equal parts")
	s.declareSlurmFlags(flags)
	s.runner = newRunner(flags)
	flags.Lookup("time-limit").Usage = "stop each point after this time, such as 30s, with the best answers so far"
	return s.run
}

func (s *sweepCommand) run(ctx context.Context, c *console, args []string) exitStatus {
	if problem := s.checkFlags(); problem != "" {
		return c.misuse("%s", problem)
	}
	if status := s.prepare(c, args[0]); status != exitDone {
		return status
	}
	folder := filepath.Join(s.folder, "journal")
	if s.folder == "" {
		var err error
		if folder, err = os.MkdirTemp("", "rxn-sweep-"); err != nil {
			return c.fail(err)
		}
		defer func() { _ = os.RemoveAll(folder) }() // What is left there harms nothing.
	}
	journal, err := sweep.OpenJournal(folder, &s.plan)
	if err != nil {
		return c.fail(err)
	}
	status := exitDone
	if err = s.solveMissing(ctx, c, journal); err == nil {
		status, err = s.deliver(ctx, c, journal)
	}
	if err = errors.Join(err, journal.Close()); err != nil {
		return c.fail(err)
	}
	return status
}

func (s *sweepCommand) checkFlags() string {
	switch {
	case len(s.varied) == 0 && s.rows == "":
		return "sweep needs --vary, as in --vary 'k1=0.5 .. 2 [1/s]:20', or --rows FILE"
	case slices.Contains([]string{".csv", ".json", ".jsonl", ".svg"}, strings.ToLower(filepath.Ext(s.folder))):
		return "--out names a folder, which gets the table and the plots; without it, the table goes to standard output"
	case s.rows != "" && s.folder != "" && sameFile(s.rows, filepath.Join(s.folder, s.tableName())):
		return fmt.Sprintf("--out %s would overwrite %s", s.folder, s.rows)
	}
	return s.checkSlurmFlags()
}

// prepare compiles the model at its own values, and builds the grid.
func (s *sweepCommand) prepare(c *console, path string) (status exitStatus) {
	params, plan := sweep.Params{}, &s.plan
	plan.Path, plan.Sources, plan.Overrides, plan.Solve = path, &sweep.Sources{}, s.overrides, s.solvePoint
	plan.Solver = fmt.Sprintln(version(), s.options.LP, s.options.NLP, s.options.Disjunctions, int64(s.limit))
	s.compilerOptions = []compiler.Option{compiler.Params(params), compiler.Reader(plan.Sources.Read)}
	if plan.Studies, status = s.loadSome(c, path); status != exitDone {
		return status
	}
	if len(params) == 0 {
		return c.misuse("%s has no `param` to vary", path)
	}
	if s.rows != "" {
		spare, err := plan.Grid.AddRows(s.rows, params)
		if err != nil {
			return c.fail(err)
		}
		if len(spare) > 0 {
			s.say(c, "these columns of %s name no param, and are left out: %q", s.rows, spare)
		}
	}
	for _, text := range s.varied {
		if err := plan.Grid.Vary(text, params); err != nil {
			return c.misuse("--vary %q: %v", text, err)
		}
	}
	for _, override := range s.overrides {
		if definition, err := lang.ParseDefinition("", override); err == nil && plan.Grid.Varies(definition.Name.String()) {
			return c.misuse("`%s` is both varied and given by --set", definition.Name)
		}
	}
	return exitDone
}

func (s *sweepCommand) say(c *console, format string, args ...any) {
	if !s.quiet {
		fmt.Fprintf(c.stderr, "rxn: "+format+"\n", args...)
	}
}

func (s *sweepCommand) solvePoint(ctx context.Context, studies []*ir.Study, threads int) (results []*ir.Result) {
	one := *s.runner
	one.options.Threads = threads
	// The point has no console, and so no progress line of its own.
	for result := range one.solve(ctx, &console{}, studies) { //nolint:errcheck // A fault is also the result's message.
		results = append(results, result)
	}
	return results
}

func (s *sweepCommand) solveMissing(ctx context.Context, c *console, journal *sweep.Journal) error {
	finished, total := journal.Progress(s.shard)
	if finished > 0 {
		s.say(c, "%d of %s are already in %s", finished, report.Count(total, "point"), s.folder)
	} else if kept, _ := journal.Progress(sweep.Whole()); kept == 0 && journal.Foreign {
		s.say(c, "the points in %s are of another model or other flags, so the sweep starts from the beginning", s.folder)
	}
	bar := newBar(c, finished, total, c.live && !s.quiet)
	defer bar.erase()
	if s.slurm {
		return s.runOnSlurm(ctx, c, journal, bar)
	}
	threads := s.options.Threads
	if threads == 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return s.plan.Run(ctx, journal, s.shard, threads, func() { finished++; bar.set(finished) })
}

func (s *sweepCommand) tableName() string {
	name := "sweep"
	if s.shard != sweep.Whole() {
		name = fmt.Sprintf("sweep-%d-of-%d", s.shard.Index, s.shard.Count)
	}
	if s.plan.JSON {
		return name + ".jsonl"
	}
	return name + ".csv"
}

// deliver writes the table and the plots. A table in the folder is always whole; standard output gets what there is.
func (s *sweepCommand) deliver(ctx context.Context, c *console, journal *sweep.Journal) (exitStatus, error) {
	finished, total := journal.Progress(s.shard)
	var failed int
	write := func(w io.Writer) (err error) {
		failed, err = s.plan.WriteTable(w, journal, s.shard)
		return err
	}
	switch {
	case s.folder == "":
		// A failure of standard output is reported when the command ends.
		if err := write(c.out); c.out.Flush() == nil && err != nil {
			return exitFault, err
		}
	case finished == total:
		if err := s.writeFiles(c, journal, write); err != nil {
			return exitFault, err
		}
	}
	if finished < total {
		fmt.Fprintf(c.stderr, "rxn: stopped after %d of %s; %s\n", finished, report.Count(total, "point"), s.howToResume(ctx))
		return exitFailed, nil
	}
	if failed > 0 {
		fmt.Fprintf(c.stderr, "rxn: %s failed; the message in each says why\n", report.Count(failed, "row"))
		return exitFailed, nil
	}
	return exitDone, nil
}

func (s *sweepCommand) howToResume(ctx context.Context) string {
	switch {
	case s.folder == "":
		return "with --out, a sweep can be resumed"
	case s.slurm && ctx.Err() == nil:
		return "the logs in " + filepath.Join(s.folder, "journal") + " say why, and the same command submits the rest"
	}
	return "the same command goes on from there"
}

func (s *sweepCommand) writeFiles(c *console, journal *sweep.Journal, writeTable func(io.Writer) error) error {
	if err := atomicfile.WriteIn(s.folder, s.tableName(), writeTable); err != nil {
		return err
	}
	names := []string{s.tableName()}
	if s.shard == sweep.Whole() {
		plots, err := s.plan.Plots(journal)
		if err != nil {
			return err
		}
		for _, file := range plots {
			if err := atomicfile.WriteIn(s.folder, file.Name, writeText(file.Text)); err != nil {
				return err
			}
			names = append(names, file.Name)
		}
	}
	s.say(c, "wrote %s to %s", strings.Join(names, ", "), s.folder)
	return nil
}
