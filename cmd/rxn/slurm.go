package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/cmd/rxn/internal/sweep"
)

const defaultShards = 16

type slurmFlags struct {
	slurm  bool
	shards int
	sbatch []string
}

func (f *slurmFlags) declareSlurmFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&f.slurm, "slurm", false, "submit the shards as a Slurm job array, wait for it, and merge them; needs --out")
	flags.IntVar(&f.shards, "shards", 0, fmt.Sprintf("split the sweep into `N` tasks for --slurm (default %d)", defaultShards))
	flags.StringArrayVar(&f.sbatch, "sbatch", nil, "pass an `OPTION` to sbatch, as in --sbatch=--time=30; may be repeated")
}

func (s *sweepCommand) checkSlurmFlags() string {
	switch {
	case !s.slurm && (s.shards != 0 || len(s.sbatch) > 0):
		return "--shards and --sbatch need --slurm; to run one part here, give --shard I/N"
	case s.slurm && s.folder == "":
		return "--slurm needs --out, in a folder that the cluster's nodes share"
	case s.slurm && s.shard != sweep.Whole():
		return "--slurm runs every shard: give their number with --shards, and leave out --shard"
	case s.shards < 0:
		return "--shards takes a whole number from 1 up"
	}
	return ""
}

func (s *sweepCommand) runOnSlurm(ctx context.Context, c *console, journal *sweep.Journal, bar *bar) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	array := sweep.Array{
		Command:  append([]string{program, "sweep"}, s.taskArguments()...),
		Shards:   min(cmp.Or(s.shards, defaultShards), s.plan.Grid.Size()),
		Options:  s.sbatch,
		Say:      func(format string, args ...any) { bar.erase(); s.say(c, format, args...) },
		Progress: bar.set,
	}
	if s.options.Threads > 0 {
		array.Options = append(array.Options, fmt.Sprint("--cpus-per-task=", s.options.Threads))
	}
	return array.Run(ctx, journal)
}

// taskArguments repeats the flags that decide a sweep's rows.
func (s *sweepCommand) taskArguments() []string {
	args := []string{fmt.Sprint("--json=", s.plan.JSON)}
	add := func(flag string, values ...string) {
		for _, value := range values {
			if value != "" {
				args = append(args, "--"+flag+"="+value)
			}
		}
	}
	add("vary", s.varied...)
	add("rows", s.rows)
	add("out", s.folder)
	add("set", s.overrides...)
	add("study", s.studies...)
	add("lp", s.options.LP)
	add("nlp", s.options.NLP)
	add("disjunctions", s.options.Disjunctions)
	if s.limit > 0 {
		add("time-limit", time.Duration(s.limit).String())
	}
	return append(args, "--", s.plan.Path)
}
