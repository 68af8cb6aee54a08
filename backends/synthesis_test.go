package backends_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/backends/ideas"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/superstructure"
	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// synthesisCases are the networks of the examples, with optima that were worked out apart from rxn.
var synthesisCases = []struct {
	file, study string
	optimum     float64
}{
	{"planar/adiabatic", "smallest", 0.0635978},
	{"planar/autocatalytic", "best", 3896.307},
	{"planar/isola", "best", 0.619668},
	{"planar/trambouze", "most", 471.574},
	{"planar/trambouze", "selective", 0.5},
	{"planar/van-de-vusse", "best", 70.26655},
	{"planar/van-de-vusse-dilute", "best", 0.763734},
	{"planar/van-de-vusse-fast", "best", 3681.850},
	{"planar/van-de-vusse-reversible", "best", 0.1229099},
	{"planar/van-de-vusse-reversible", "low_conversion", 0.0640324},
	{"space/alpha-pinene", "best", 1.475949},
	{"space/denbigh", "best", 3540.53},
	{"space/denbigh-selectivity", "best", 1.321759},
	{"space/sulphur-dioxide", "smallest", 0.236659},
}

func exampleFor(t *testing.T, file, name string, method ir.Method) (study *ir.Study, path string) {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("..", "examples", file+".rxn"))
	if err != nil {
		t.Fatal(err)
	}
	model, err := compiler.CompileFile(path)
	if err != nil {
		t.Fatal(err)
	}
	study = model.Studies[slices.IndexFunc(model.Studies, func(study *ir.Study) bool { return study.Name == name })]
	study.Method = method
	return study, path
}

// checkAsDesign solves the design that is written of a result's network.
func checkAsDesign(t *testing.T, path string, study *ir.Study, result *ir.Result) {
	t.Helper()
	result.Study = study
	source := report.Designs(filepath.ToSlash(path), nil, []*ir.Result{result})
	model, err := compiler.Compile("design.rxn", source)
	if err != nil {
		t.Fatalf("%v in\n%s", err, source)
	}
	again, err := backends.Run(t.Context(), model.Studies[0], backends.Options{Threads: 1, NLP: "embedded"})
	if err != nil || again.Objective == nil || math.Abs(*again.Objective / *result.Objective - 1) > 1e-4 {
		t.Errorf("the network gives %v, but this gives %+v, %v:\n%s", *result.Objective, again, err, source)
	}
}

func TestSuperstructureReachesTheOptima(t *testing.T) {
	for _, test := range synthesisCases {
		if test.file == "planar/isola" {
			continue // no local method leads there
		}
		t.Run(test.file+"/"+test.study, func(t *testing.T) {
			study, path := exampleFor(t, test.file, test.study, ir.MethodSuperstructure)
			result, err := superstructure.Solve(t.Context(), study, job.Settings{Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(*result.Objective/test.optimum-1) > 1e-4 {
				t.Errorf("got %.8g, want %.8g", *result.Objective, test.optimum)
			}
			if stages := len(result.History); stages != len(result.Network.Reactors)+1 {
				t.Errorf("%d reactors took %d stages", len(result.Network.Reactors), stages)
			}
			if study.Kinetics.Controls == 0 {
				checkAsDesign(t, path, study, result)
			}
		})
	}
}

func TestIDEASComesNearThePlanarOptima(t *testing.T) {
	for _, test := range synthesisCases[:10] {
		t.Run(test.file+"/"+test.study, func(t *testing.T) {
			study, path := exampleFor(t, test.file, test.study, ir.MethodIDEAS)
			result, err := ideas.Solve(t.Context(), study, job.Settings{Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			short := 1 - *result.Objective/test.optimum
			if !study.Objective.Maximize {
				short = -short
			}
			if short < -2e-6 || short > 0.002 {
				t.Errorf("got %.8g, and the optimum is %.8g", *result.Objective, test.optimum)
			}
			checkAsDesign(t, path, study, result)
		})
	}
}

func emitTo(t *testing.T, study *ir.Study, format backends.Format, options backends.Options) string {
	t.Helper()
	var text bytes.Buffer
	path := filepath.Join(t.TempDir(), "study."+string(format))
	if err := backends.Emit(t.Context(), &text, study, format, options); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOtherSolversAgreeOnTheLinearPrograms(t *testing.T) {
	for _, test := range []struct {
		file, study, lp string
		method          ir.Method
	}{
		{"planar/van-de-vusse", "best", "auto", ir.MethodIDEAS},
		{"planar/trambouze", "selective", "embedded", ir.MethodIDEAS},
		{"planar/adiabatic", "smallest", "auto", ir.MethodSegregated},
	} {
		study, _ := exampleFor(t, test.file, test.study, test.method)
		options := backends.Options{Threads: 1, LP: test.lp}
		result, err := backends.Run(t.Context(), study, options)
		if err != nil || result.Objective == nil || result.Bound == nil {
			t.Fatalf("%s: %+v, %v", test.file, result, err)
		}
		if (*result.Objective > *result.Bound) == study.Objective.Maximize && *result.Objective != *result.Bound {
			t.Errorf("%s: %v is past the bound %v", test.file, *result.Objective, *result.Bound)
		}
		for solver, format := range map[string]backends.Format{"clp": backends.MPS, "glpsol": backends.LP} {
			// MPS holds a maximum as the minimum of its negative.
			if optimum, _ := filetest.Solve(t, solver, emitTo(t, study, format, options)); math.Abs(math.Abs(optimum) / *result.Objective - 1) > 1e-6 {
				t.Errorf("%s: %s finds %v, and rxn %v", test.file, solver, optimum, *result.Objective)
			}
		}
	}
}

func TestTheSuperstructuresFileStartsAtItsOptimum(t *testing.T) {
	study, _ := exampleFor(t, "planar/van-de-vusse", "best", ir.MethodSuperstructure)
	nl := filetest.NewNLReader(t).Read(t, emitTo(t, study, backends.NL, backends.Options{}))
	integers := 0
	for _, variable := range nl.Variables {
		if variable.Integer {
			integers++
		}
	}
	if !nl.Maximize || integers != 4 || math.Abs(nl.Objective/70.26655-1) > 1e-6 {
		t.Errorf("the file has %d integers, and starts at %v", integers, nl.Objective)
	}
}

func TestOnlyTheDesignsOwnLimitsProveANetworkInfeasible(t *testing.T) {
	for arguments, want := range map[string]ir.Status{"modules = 1": ir.Failed, "modules = 1, tau = 0 .. 5": ir.Infeasible} {
		model, err := compiler.Compile("test.rxn", "species A, B; reaction A -> B rate A; feed { A = 1 }\n"+
			"design d { stream out = network(feed, "+arguments+"); require out.tau >= 1e6; elements 2; maximize out.B }")
		if err != nil {
			t.Fatal(err)
		}
		if result, err := backends.Run(t.Context(), model.Studies[0], backends.Options{NLP: "embedded"}); err != nil || result.Status != want {
			t.Errorf("%s gives %+v, %v; want %s", arguments, result, err, want)
		}
	}
}

func TestNetworksInsideDesigns(t *testing.T) {
	const chemistry = "species A, B, C; reaction A -> B rate A; reaction B -> C rate B; feed { A = 1 }\n"
	for statements, want := range map[string]struct {
		objective float64
		reactors  int
	}{
		// The best strength x of the inlet has 1/e = 2x/4.
		"var x in 0 .. 3; stream out = network({ A = x }, modules = 2); maximize out.B - x^2 / 4":               {1 / (math.E * math.E), 1},
		"stream out = network(feed, modules = 1, tau = 0 .. 0.5); outlet out; maximize B":                       {0.5 * math.Exp(-0.5), 1},
		"stream out = network(feed, { B = 0.2 }); outlet out; maximize B; require A == 0; require tau <= 0.001": {0.2, 1},
		`choose c { option plain { stream out = cstr(feed, 1) }; option free { stream out = network(feed, modules = 1) } }
		 maximize out.B - 0.01 * c.free`: {1/math.E - 0.01, 1},
	} {
		model, err := compiler.Compile("test.rxn", chemistry+"design d { elements 4; "+statements+" }")
		if err != nil {
			t.Fatal(err)
		}
		result, err := backends.Run(t.Context(), model.Studies[0], backends.Options{Threads: 1, NLP: "embedded"})
		if err != nil || result.Objective == nil {
			t.Fatalf("%s: %+v, %v", statements, result, err)
		}
		if math.Abs(*result.Objective/want.objective-1) > 1e-5 || len(result.Network.Reactors) != want.reactors || result.Status != ir.Found {
			t.Errorf("%s: %s, %v with %d reactors; want %v", statements, result.Status, *result.Objective, len(result.Network.Reactors), want.objective)
		}
	}
}
