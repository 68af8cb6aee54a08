package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A sample is one run of a whole process.
type sample struct {
	seconds, cpuSeconds float64
	// megabytes is the peak of resident memory.
	megabytes float64
	output    string
}

func (s sample) String() string {
	return fmt.Sprintf("%9.1f ms (CPU %9.1f ms) %4.0f MB", 1e3*s.seconds, 1e3*s.cpuSeconds, s.megabytes)
}

// measure runs a program several times, and returns the run with the median time.
func measure(runs int, program string, args ...string) (sample, error) {
	samples := make([]sample, runs)
	for i := range samples {
		var stdout, stderr bytes.Buffer
		command := exec.Command(program, args...)
		command.Stdout, command.Stderr = &stdout, &stderr
		started := time.Now()
		if err := command.Run(); err != nil {
			return sample{}, fmt.Errorf("%s %v: %w\n%s%s", program, args, err, &stdout, &stderr)
		}
		state := command.ProcessState
		samples[i] = sample{time.Since(started).Seconds(), (state.UserTime() + state.SystemTime()).Seconds(), peakMegabytes(state), stdout.String()}
	}
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.seconds, b.seconds) })
	return samples[runs/2], nil
}

// figure returns the number that follows a word in a peer's output, or NaN.
func (s sample) figure(word string) float64 {
	words := strings.Fields(s.output)
	if at := slices.Index(words, word); at >= 0 && at+1 < len(words) {
		if value, err := strconv.ParseFloat(words[at+1], 64); err == nil {
			return value
		}
	}
	return math.NaN()
}

// An answer is the part of a study's JSON that the rows compare.
type answer struct {
	Status string
	Axes   []string
	Values map[string]float64
	Units  map[string]string
}

// answer reads the output of "rxn solve --json" for one study.
func (s sample) answer() (answer, error) {
	var document struct{ Studies [1]answer }
	err := json.Unmarshal([]byte(s.output), &document)
	return document.Studies[0], err
}

// python returns an interpreter that has the module: $PYTHON, or else the system's.
func python(module string) (string, error) {
	for _, program := range []string{os.Getenv("PYTHON"), "/usr/bin/python3", "python3"} {
		if exec.Command(program, "-c", "import "+module).Run() == nil {
			return program, nil
		}
	}
	return "", fmt.Errorf("%w: Python has no %s", errNoPeer, module)
}

// agree returns an error unless two answers are the same to a relative tolerance.
func agree(what string, ours, theirs, tolerance float64) error {
	if math.Abs(ours-theirs) <= tolerance*math.Abs(theirs) {
		return nil
	}
	return fmt.Errorf("%s is %v, but the peer's is %v", what, ours, theirs)
}

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += math.Log(value)
	}
	return math.Exp(sum / float64(len(values)))
}
