// Package filetest lets a test read solver files with other people's programs:
// GLPK, CLP and Cbc solve LP and MPS files, and the AMPL solver library evaluates NL files.
package filetest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// Missing skips a test for want of a program or a library. In CI, where all are installed, it fails the test.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed", what)
	}
	t.Skipf("%s is not installed", what)
}

func output(t testing.TB, input, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		Missing(t, program)
	}
	command := exec.CommandContext(t.Context(), program, args...)
	command.Stdin = strings.NewReader(input)
	text, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, text)
	}
	return string(text)
}

// Solvers are the programs that [Solve] can run. CLP ignores that a variable is an integer.
var Solvers = []string{"glpsol", "clp", "cbc"}

var (
	glpkSolution = regexp.MustCompile(`(?m)^s (?:bas \d+ \d+ (\w) \w|mip \d+ \d+ (\w)) (\S+)$`)
	coinSolution = regexp.MustCompile(`(?m)^(?:Optimal|.*[iI]nfeasible) - objective value +(\S+)`)
	complaint    = regexp.MustCompile(`(?i)warning|error|###|bad image|no match`)
)

// Solve returns the optimum that a solver finds in an .lp or .mps file, unless it finds the file infeasible.
// The test fails if the solver has a complaint about the file.
func Solve(t testing.TB, solver, path string) (optimum float64, feasible bool) {
	t.Helper()
	solutionPath := filepath.Join(t.TempDir(), "solution")
	args := []string{path, "solve", "solution", solutionPath}
	if solver == "glpsol" {
		args = []string{map[string]string{".lp": "--lp", ".mps": "--freemps"}[filepath.Ext(path)], path, "--write", solutionPath}
	}
	log := output(t, "", solver, args...)
	solution, err := os.ReadFile(solutionPath)
	if err != nil || complaint.MatchString(strings.NewReplacer("read with 0 errors", "", path, "", solutionPath, "").Replace(log)) {
		t.Fatalf("%s does not like %s: %v\n%s", solver, path, err, log)
	}
	var figure string
	if found := glpkSolution.FindStringSubmatch(string(solution)); found != nil {
		figure, feasible = found[3], found[1] == "f" || found[2] == "o"
	} else if found := coinSolution.FindStringSubmatch(string(solution)); found != nil {
		figure, feasible = found[1], strings.HasPrefix(found[0], "Optimal")
	}
	if optimum, err = strconv.ParseFloat(figure, 64); err != nil {
		t.Fatalf("%s gave no answer for %s:\n%s\n%s", solver, path, log, solution)
	}
	return optimum, feasible
}
