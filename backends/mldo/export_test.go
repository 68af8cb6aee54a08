package mldo

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/export"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/ir"
)

var reformulations = []string{reform.BigM, reform.Hull, reform.Multiply}

func plantOf(t *testing.T, path, text string) *plant {
	t.Helper()
	p, err := newPlant(last(studiesOf(t, path, text)), twoThreads)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func bestOf(t *testing.T, p *plant) *answer {
	t.Helper()
	structures, _ := p.list()
	best := p.attempt(t.Context(), structures)[0]
	if best.err != nil {
		t.Fatal(best.err)
	}
	return best.answer
}

// TestTheAnswerSatisfiesTheExportedProgram starts the file at the simulated answer, and has the AMPL solver library evaluate it there.
// The file has the answer's steps and a fine mesh in each, so that its collocation agrees with a simulation at every node.
func TestTheAnswerSatisfiesTheExportedProgram(t *testing.T) {
	reader, series := filetest.NewNLReader(t), filepath.Join("testdata", "series.rxn")
	for _, c := range []struct{ name, path, more, fine string }{
		{"campaign", denbigh, "roots legendre", "32; points 6"},
		{"in_series", denbigh, "", "32; points 5"},
		{"one_vessel", denbigh, "", "32; points 5"},
		{"fibre", acrylic, "require technology.in_suspension and distillate.recycled", "16; points 5"},
		{"stored", series, "", "4"},
		{"listed", series, "", "16"},
	} {
		with := func(elements string) *plant {
			return plantOf(t, c.path, "plant p extends "+c.name+" { elements "+elements+"; "+c.more+" }")
		}
		best, p := bestOf(t, with("4")), with(c.fine)
		for _, p.settings.Disjunctions = range reformulations {
			t.Run(c.name+"/"+p.settings.Disjunctions, func(t *testing.T) {
				program, err := p.program(t.Context(), best)
				if err != nil {
					t.Fatal(err)
				}
				path := filepath.Join(t.TempDir(), "plant.nl")
				if err := os.WriteFile(path, written(t, program, "nl"), 0o600); err != nil {
					t.Fatal(err)
				}
				checkFeasible(t, reader.Read(t, path), best.objective)
			})
		}
	}
}

// TestTheExportedProgramIsNoLooser solves the flat program with the answer's integers, and must find nothing better.
func TestTheExportedProgramIsNoLooser(t *testing.T) {
	p := plantOf(t, denbigh, "plant p extends one_vessel { elements 8; controls constant }")
	best := bestOf(t, p)
	for _, p.settings.Disjunctions = range reformulations {
		program, err := p.program(t.Context(), best)
		if err != nil {
			t.Fatal(err)
		}
		for i, column := range program.Columns {
			if column.Integer {
				program.Columns[i].Lower, program.Columns[i].Upper = column.Start, column.Start
			}
		}
		searcher := p.serial
		searcher.Local.Near = true
		if point, err := solve(t.Context(), searcher, program); err != nil || math.Abs(point.Objective-best.objective) > 1e-4*best.objective {
			t.Errorf("%s: %v, %v, want %v", p.settings.Disjunctions, point.Objective, err, best.objective)
		}
	}
}

func written(t *testing.T, program *ir.Program, format string) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := export.Write(&file, program, format); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// checkFeasible allows each row what the collocation misses of a simulation: a small share of the row's largest term.
func checkFeasible(t *testing.T, nl filetest.NL, objective float64) {
	const allowed = 2e-6
	if math.Abs(nl.Objective-objective) > 1e-7*math.Abs(objective) {
		t.Errorf("the objective is %v, want %v", nl.Objective, objective)
	}
	nodeNumber := regexp.MustCompile(`\.\d+`)
	largest, integers := map[string]float64{}, 0
	families := make([]string, len(nl.Variables))
	for i, variable := range nl.Variables {
		families[i] = nodeNumber.ReplaceAllString(variable.Name, "")
		largest[families[i]] = max(largest[families[i]], math.Abs(variable.Start))
	}
	for i, variable := range nl.Variables {
		slack := 1e-6 * max(largest[families[i]], 1e-3)
		if variable.Start < variable.Lower-slack || variable.Start > variable.Upper+slack || variable.Integer && variable.Start != math.Round(variable.Start) {
			t.Errorf("%+v is no value that it may take", variable)
		}
		if variable.Integer {
			integers++
		}
	}
	for i, row := range nl.Rows {
		size, names := 0.0, []string{}
		for index, slope := range row.Jacobian {
			if variable := nl.Variables[index]; !variable.Integer {
				size, names = max(size, math.Abs(slope)*largest[families[index]]), append(names, variable.Name)
			}
		}
		if miss := max(row.Lower-row.Body, row.Body-row.Upper); !(miss <= allowed*size+1e-7) {
			t.Fatalf("row %d, of %v, is missed by %v, beside terms of %v", i, names, miss, size)
		}
	}
	if integers == 0 {
		t.Error("the program has no integer")
	}
}

func TestEveryPlantCanBeWritten(t *testing.T) {
	for _, study := range studiesOf(t, filepath.Join("testdata", "series.rxn"), "") {
		for _, form := range reformulations {
			program, err := Program(t.Context(), study, job.Settings{Threads: 1, Disjunctions: form})
			if err != nil || !program.Flat() {
				t.Fatalf("%s, %s: %v", study.Name, form, err)
			}
			if text := string(written(t, program, "gms")); !strings.Contains(strings.ToLower(text), "solve") || strings.Contains(text, "NaN") {
				t.Errorf("%s, %s: the GAMS file is faulty:\n%s", study.Name, form, text)
			}
		}
	}
}
