package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// sweptModel is quick to solve, and its optimum is its param.
const sweptModel = "param cap = 1\ndesign d { var x in 0 .. 1e6; require x <= cap; maximize x }\n"

// waitFor polls a condition. Its patience only bounds a test that has already gone wrong.
func waitFor(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// journalsIn returns the text of each file of finished points.
func journalsIn(t *testing.T, out string) map[string]string {
	texts := map[string]string{}
	entries, _ := os.ReadDir(filepath.Join(out, "journal")) // There is none at first.
	for _, entry := range entries {
		if path := filepath.Join(out, "journal", entry.Name()); filepath.Ext(path) == ".points" {
			texts[path] = readText(t, path)
		}
	}
	return texts
}

func pointsIn(t *testing.T, out string) (count int) {
	for _, text := range journalsIn(t, out) {
		count += strings.Count(text, "\n")
	}
	return count
}

func mustRun(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := run(t.Context(), args, &stdout, &stderr); status != exitDone {
		t.Fatalf("%q ends with status %d:\n%s", args, status, &stderr)
	}
	return stdout.String()
}

func TestAStoppedSweepResumesWithNothingLostOrRepeated(t *testing.T) {
	const points = 24
	sweep := []string{"sweep", firstExample, "--study", "best", "--vary", "k1=1 .. 2 [1/s]:24", "--threads", "2"}
	out := t.TempDir()
	for _, signal := range []os.Signal{os.Kill, os.Interrupt} {
		before := pointsIn(t, out)
		command := exec.CommandContext(t.Context(), "rxn", append(sweep, "--out", out)...)
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		waitFor(t, "a finished point", func() bool { return pointsIn(t, out) >= min(before+2, points) })
		if err := command.Process.Signal(signal); err != nil {
			_ = command.Process.Kill() // Windows has no other signal.
		}
		if _, missing := command.Wait(), os.Remove(filepath.Join(out, "sweep.csv")); missing == nil && pointsIn(t, out) < points {
			t.Errorf("%v left a table that lacks rows", signal)
		}
	}
	// A full disk or a kill can also cut a line short.
	for path, text := range journalsIn(t, out) {
		if err := os.WriteFile(path, []byte(text[:max(0, len(text)-20)]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	mustRun(t, append(sweep, "--out", out)...)
	if got, want := readText(t, filepath.Join(out, "sweep.csv")), mustRun(t, sweep...); got != want || pointsIn(t, out) != points {
		t.Errorf("solved %d points for the table\n%s\nwant %d for\n%s", pointsIn(t, out), got, points, want)
	}
}

func TestTheBarEstimatesFromThisRunAlone(t *testing.T) {
	b := &bar{resumed: 40, total: 100}
	if got, want := b.text(50, 20*time.Second), "[###############               ] 50/100, 1m40s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
