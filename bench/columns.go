package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func init() {
	rows["columns"] = row{"generating the columns of an IDEAS program, against CLP on that program written out whole", measureColumns}
}

func measureColumns(b *bench) error {
	if _, err := exec.LookPath("clp"); err != nil {
		return fmt.Errorf("%w: there is no clp program", errNoPeer)
	}
	kinetics, err := filepath.Abs("examples/space/sulphur-dioxide.rxn")
	if err != nil {
		return err
	}
	model, file := filepath.Join(b.scratch, "columns.rxn"), filepath.Join(b.scratch, "columns.mps")
	text := fmt.Sprintf("include \"%s\"\nnetwork smallest { minimize tau; require SO3 >= 2.42; method ideas; grid 1000 }\n", filepath.ToSlash(kinetics))
	if err := os.WriteFile(model, []byte(text), 0o666); err != nil {
		return err
	}
	if _, err := measure(1, b.rxn, "compile", model, "--lp", "clp", "-o", file); err != nil {
		return err
	}
	// Only the package itself can solve one grid's program alone.
	if err := os.Setenv("RXN_MODEL", model); err != nil {
		return err
	}
	ours, err := measure(1, "go", "test", "./backends/ideas", "-run", "^$", "-bench", "Columns", "-benchtime", "10x")
	if err != nil {
		return err
	}
	fmt.Printf("  rxn %8.3f s for %.0f columns, starting from none\n", ours.figure("seconds"), ours.figure("columns"))
	theirs, err := measure(1, "clp", file, "-solve")
	if err != nil {
		return err
	}
	// CLP's last line has its time for solving, which leaves out that for reading the file.
	theirs.output = strings.ReplaceAll(theirs.output[max(strings.LastIndex(theirs.output, "Optimal objective"), 0):], ",", " ")
	seconds := theirs.figure("time")
	if math.IsNaN(seconds) {
		return fmt.Errorf("CLP found no optimum:\n%s", theirs.output)
	}
	fmt.Printf("  CLP %8.3f s\n  Generating columns is %.0f times as fast.\n", seconds, seconds/ours.figure("seconds"))
	return agree("the optimum", ours.figure("objective"), theirs.figure("objective"), 1e-6)
}
