package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

func init() {
	rows["mechanisms"] = row{"mechanisms and chains of steps with their proofs, on one thread", measureMechanisms}
}

func measureMechanisms(b *bench) error {
	var paths []string
	for _, folder := range []string{"examples/mechanisms", "backends/testdata/mechanisms"} {
		found, err := filepath.Glob(folder + "/*.rxn")
		if err != nil {
			return err
		}
		paths = append(paths, found...)
	}
	slices.SortFunc(paths, func(a, b string) int { return strings.Compare(filepath.Base(a), filepath.Base(b)) })
	fmt.Printf("  %-27s%8s%8s%9s%9s%9s\n", "", "gap", "cuts", "solve", "verify", "memory")
	for _, path := range paths {
		if _, err := b.proveAndVerify(path); err != nil {
			return err
		}
	}
	before := math.NaN()
	for _, steps := range []int{3, 6, 12, 24} {
		path := filepath.Join(b.scratch, fmt.Sprintf("series-of-%d.rxn", steps))
		if err := os.WriteFile(path, []byte(series(steps)), 0o600); err != nil {
			return err
		}
		seconds, err := b.proveAndVerify(path)
		if err != nil {
			return err
		}
		if steps > 3 {
			fmt.Printf("    the time grows as the steps to the power %.1f\n", math.Log2(seconds/before))
		}
		before = seconds
	}
	return nil
}

// series returns first-order steps in series, with the last intermediate wanted.
func series(steps int) string {
	text := fmt.Sprintf("species S0\nfeed { S0 = 1 }\nnetwork best { maximize S%d }\n", steps-1)
	for i := range steps {
		constant := 0.6 + 1.5*math.Mod(float64(i+1)*math.Phi, 1)
		text += fmt.Sprintf("species S%[2]d\nreaction S%[1]d -> S%[2]d mass_action %.2[3]f\n", i, i+1, constant)
	}
	return text
}

// proveAndVerify prints a model's line, and returns the CPU time of solving it.
func (b *bench) proveAndVerify(path string) (seconds float64, err error) {
	solved, err := measure(3, b.rxn, "solve", path, "--json", "--threads", "1")
	if err != nil {
		return 0, err
	}
	result, err := solved.answer()
	if err != nil {
		return 0, err
	}
	if result.Status != "proven" {
		return 0, fmt.Errorf("%s is %s, and not proven", path, result.Status)
	}
	certificate := filepath.Join(b.scratch, "certificate.json")
	if _, err := measure(1, b.rxn, "solve", path, "--certificate", certificate); err != nil {
		return 0, err
	}
	verified, err := measure(3, b.rxn, "verify", path, certificate, "--threads", "1")
	if err != nil {
		return 0, err
	}
	fmt.Printf("  %-27s%7.2g%%%8.0f%7.2f s%7.2f s%6.0f MB\n", strings.TrimSuffix(filepath.Base(path), ".rxn"),
		100*result.Values["gap"], verified.figure("verified"), solved.cpuSeconds, verified.cpuSeconds, solved.megabytes)
	return solved.cpuSeconds, nil
}
