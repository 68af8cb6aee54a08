package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// openTerminal returns the two ends of a pseudo-terminal.
func openTerminal(t *testing.T) (screen, device *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skipf("there is no terminal to be had: %v", err)
	}
	t.Cleanup(func() { _ = screen.Close() })
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		device, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	return screen, device
}

// endless asks for a gap that takes far longer than any test to close.
const endless = `species A, B, C, D
reaction A -> B mass_action 1; reaction B -> C mass_action 1; reaction 2 A -> D mass_action 10
feed { A = 1 }
region picture { axes A, B, D; tolerance 0.5 [%] }
`

func TestALongRunShowsItsGapClosingAndStopsOnCtrlC(t *testing.T) {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "long.rxn"), []byte(endless), 0o600); err != nil {
		t.Fatal(err)
	}
	screen, device := openTerminal(t)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var stdout bytes.Buffer
	command := exec.CommandContext(ctx, "rxn", "solve", "long.rxn", "--out", "plots")
	command.Dir, command.Env, command.Stdout, command.Stderr = folder, append(os.Environ(), "TERM=xterm"), &stdout, device
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	_ = device.Close()
	gapPattern := regexp.MustCompile(`region picture: \d+ s, gap ([\d.]+)%`)
	var gaps []float64
	for lines := bufio.NewReader(screen); len(gaps) == 0 || gaps[len(gaps)-1] >= gaps[0]; {
		line, err := lines.ReadString('\r')
		if err != nil {
			t.Fatalf("the run ended after showing the gaps %v:\n%s", gaps, &stdout)
		}
		if match := gapPattern.FindStringSubmatch(line); match != nil {
			gap, _ := strconv.ParseFloat(match[1], 64)
			gaps = append(gaps, gap)
		}
	}
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	err := command.Wait()
	if text := stdout.String(); err != nil || !strings.HasPrefix(text, "region picture: found") || !strings.Contains(text, "the best so far") {
		t.Errorf("%v:\n%s", err, text)
	}
	if mesh := readText(t, filepath.Join(folder, "plots", "picture.obj")); !strings.Contains(mesh, "\nf ") {
		t.Errorf("the mesh has no face:\n%.200s", mesh)
	}
}
