package filetest

import (
	_ "embed"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

//go:embed testdata/readnl.c
var readerSource string

// includePath is where Debian's libamplsolver-dev puts its headers.
const includePath = "/usr/include/ampl-netlib-solvers"

// An NLReader evaluates NL files with the AMPL solver library.
type NLReader struct{ program string }

// NewNLReader compiles a reader, which lasts as long as the test.
func NewNLReader(t testing.TB) NLReader {
	t.Helper()
	if _, err := os.Stat(includePath); err != nil {
		Missing(t, "libamplsolver-dev")
	}
	program := filepath.Join(t.TempDir(), "readnl")
	output(t, readerSource, "gcc", "-x", "c", "-", "-I", includePath, "-o", program, "-lamplsolver", "-lm", "-ldl")
	return NLReader{program}
}

// An NL is what the library makes of a file, at the file's starting point.
type NL struct {
	Maximize  bool
	Objective float64
	Variables []NLVariable
	Rows      []NLRow
}

// An NLVariable is a variable of an NL file. Its Name comes from the file's comments,
// and Integer from its position and the counts in the header.
type NLVariable struct {
	Name string
	Limits
	Start, Gradient float64
	Integer         bool
}

// An NLRow is a constraint of an NL file.
type NLRow struct {
	Limits
	Body float64
	// Jacobian has the derivatives by the index of their variable.
	Jacobian map[int]float64
}

// Limits may be infinite.
type Limits struct{ Lower, Upper float64 }

func (l *Limits) restoreInfinities() {
	if l.Lower == -math.MaxFloat64 {
		l.Lower = math.Inf(-1)
	}
	if l.Upper == math.MaxFloat64 {
		l.Upper = math.Inf(1)
	}
}

var (
	boundsSegment = regexp.MustCompile(`(?m)^b\n((?:[0-4].*\n)*)`)
	nameComment   = regexp.MustCompile(`# (.*)`)
)

// Read evaluates the file at the path, which ends in ".nl".
func (r NLReader) Read(t testing.TB, path string) NL {
	t.Helper()
	var nl NL
	answer := output(t, "", r.program, path)
	if err := json.Unmarshal([]byte(answer), &nl); err != nil {
		t.Fatalf("the library's answer for %s: %v\n%.2000s", path, err, answer)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range nameComment.FindAllSubmatch(boundsSegment.Find(text), -1) {
		nl.Variables[i].Name = string(name[1])
	}
	for i := range nl.Variables {
		nl.Variables[i].restoreInfinities()
	}
	for i := range nl.Rows {
		nl.Rows[i].restoreInfinities()
	}
	return nl
}
