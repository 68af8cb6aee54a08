package sweep

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// An Array runs a sweep as a Slurm job array, a task for each shard. The tasks share the journal's folder.
type Array struct {
	// Command is the program and the arguments that run the sweep, but for --shard and --threads.
	Command []string
	Shards  int
	// Options go to sbatch as they are.
	Options []string
	// Say tells the user what happens, and Progress how many points are finished.
	Say      func(format string, args ...any)
	Progress func(finished int)
}

// Run submits the shards that lack points, unless an earlier run's array is still in the queue, and waits
// for the array to leave it. If the context ends first, the array is cancelled.
func (a *Array) Run(ctx context.Context, j *Journal) error {
	folder, err := filepath.Abs(j.folder)
	if err != nil || len(j.missing(Whole())) == 0 {
		return err
	}
	// The name lets a later run find the array, even if this one is killed as it submits.
	name := fmt.Sprintf("rxn-%.6x", sha256.Sum256([]byte(folder+j.identity)))
	job, err := queued(name)
	if err == nil {
		err = j.refresh()
	}
	switch {
	case err != nil || len(j.missing(Whole())) == 0:
		return err
	case job != "":
		a.Say("waiting for Slurm job %s, which an earlier run submitted", job)
	default:
		if job, err = a.submit(j, folder, name); err != nil {
			return err
		}
		a.Say("submitted Slurm job %s; its logs are in %s", job, j.folder)
	}
	if err := a.wait(ctx, j, name); err != nil || ctx.Err() == nil {
		return err
	}
	_, err = slurm("", "scancel", job)
	return errors.Join(err, j.refresh())
}

func (a *Array) submit(j *Journal, folder, name string) (job string, err error) {
	here, err := os.Getwd()
	if err != nil {
		return "", err
	}
	var tasks []int
	for _, point := range j.missing(Whole()) {
		tasks = append(tasks, point%a.Shards+1)
	}
	// Slurm reads % in a path as a pattern, and has no way to name a path with a backslash.
	log := filepath.Join(strings.ReplaceAll(folder, "%", "%%"), "slurm-%A_%a.log")
	if strings.Contains(folder, `\`) {
		log = os.DevNull
	}
	answer, err := slurm(a.script(here), "sbatch", slices.Concat(
		[]string{"--output=" + log, "--array=" + ranges(tasks)}, a.Options, []string{"--job-name=" + name, "--parsable"})...)
	job, _, _ = strings.Cut(answer, ";")
	return job, err
}

// script has the user's text only between quotes, and below the first command, where Slurm reads no options.
func (a *Array) script(folder string) string {
	quote := func(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
	words := []string{quote(a.Command[0]), quote(a.Command[1]), `--threads "${SLURM_CPUS_PER_TASK:-1}"`,
		fmt.Sprintf(`--shard "$SLURM_ARRAY_TASK_ID/%d"`, a.Shards)}
	for _, word := range a.Command[2:] {
		words = append(words, quote(word))
	}
	return fmt.Sprintf("#!/bin/sh\nset -e\ncd %s\nexec %s\n", quote(folder), strings.Join(words, " "))
}

// ranges writes numbers as in "1-3,7".
func ranges(numbers []int) string {
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	var parts []string
	for len(numbers) > 0 {
		run := 1
		for run < len(numbers) && numbers[run] == numbers[0]+run {
			run++
		}
		if parts = append(parts, strconv.Itoa(numbers[0])); run > 1 {
			parts[len(parts)-1] += "-" + strconv.Itoa(numbers[run-1])
		}
		numbers = numbers[run:]
	}
	return strings.Join(parts, ",")
}

// wait returns once the array has left the queue or the context has ended.
func (a *Array) wait(ctx context.Context, j *Journal, name string) error {
	// A cluster's controller is shared and may be away for a while: ask it seldom, and more than once.
	const firstPause, longestPause, maxRefusals = 250 * time.Millisecond, 30 * time.Second, 10
	for pause, refusals := firstPause, 0; ; pause = min(pause*5/4, longestPause) {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
		job, refusal := queued(name)
		if err := j.refresh(); err != nil {
			return err
		}
		finished, _ := j.Progress(Whole())
		a.Progress(finished)
		if refusal == nil && job == "" {
			return nil
		}
		if refusals++; refusal == nil {
			refusals = 0
		} else if refusals == maxRefusals {
			return fmt.Errorf("%w\nThe job goes on; run the same command again to wait for it", refusal)
		}
	}
}

// queued returns the number of the user's array of that name, if it is waiting or running.
func queued(name string) (string, error) {
	answer, err := slurm("", "squeue", "--me", "--all", "--noheader", "--format=%F", "--name="+name)
	job, _, _ := strings.Cut(answer, "\n")
	return job, err
}

func slurm(input, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.Command(program, args...)
	command.Stdin, command.Stderr = strings.NewReader(input), &stderr
	// The user's own defaults for squeue could hide a job that is still there.
	command.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "SQUEUE_") })
	output, err := command.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("--slurm needs Slurm's %s, which is not on the PATH", program)
	case err != nil:
		return "", fmt.Errorf("%s failed (%w): %s", program, err, strings.TrimSpace(stderr.String()))
	}
	return strings.TrimSpace(string(output)), nil
}
