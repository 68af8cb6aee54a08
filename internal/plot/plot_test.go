package plot

import (
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

const model = `
species A, B, C
control T in 20 .. 80 [degC]
param k = 1 [1/min]
reaction A -> B rate k * A * T / 300 [K]
reaction B -> C rate k * B
feed { A = 1 [mol/L] }
region solid { axes A, B, tau; require tau <= 1 [min] }
network best { maximize B }
network faster { maximize B; param k = 2 [1/min] }
network longer { maximize C }
`

func exampleFiles(t *testing.T) map[string]string {
	compiled, err := compiler.Compile("m.rxn", model)
	if err != nil {
		t.Fatal(err)
	}
	solid := polytope.Of([][]float64{{1000, 0, 0}, {0, 0, 60}, {1000, 0, 60}, {500, 250, 60}}, nil).Polytope()
	segment := polytope.Of([][]float64{{1000}, {0}}, nil).Polytope()
	network := &ir.Network{Reactors: []ir.Reactor{{
		Name: "R1", Type: ir.PFR, Tau: 90, Outlet: []float64{500, 250, 250, 90},
		Controls: []ir.Profile{{{Value: 353.15}, {Time: 30, Value: 293.15}}},
	}}}
	files := map[string]string{}
	for _, file := range Files([]*ir.Result{
		{Study: compiled.Studies[0], Region: &ir.Region{Axes: []int{0, 1, 3}, Inner: solid, Outer: solid}},
		{Study: compiled.Studies[1], Network: network, Values: map[string]float64{"A": 500, "B": 250, "tau": 60}, Region: &ir.Region{Axes: []int{0}, Inner: segment}},
		{Study: compiled.Studies[2], Network: &ir.Network{}, Values: map[string]float64{"A": 1000}},
		{Study: compiled.Studies[3], Network: &ir.Network{}, Values: map[string]float64{"A": 1000, "tau": 600}},
	}) {
		files[file.Name] = file.Text
	}
	return files
}

func TestFilesOfASolidASegmentAndAProfile(t *testing.T) {
	files := exampleFiles(t)
	want := map[string]string{
		"solid-A-B.svg": "optimum of best", "solid-A-tau.svg": ">tau [min]<", "solid-B-tau.svg": ">B [mol/L]<",
		"solid.csv": "\n0.5,0.25,1,outer,\n", "solid.obj": "\nv 0.5 0.25 1\n",
		"best.svg": ">R1 PFR<", "best.csv": "A [mol/L],set,made by\n",
		"best-R1-T.svg": ">T [degC]<", "best-R1-T.csv": "from [min],to [min],T [degC]\n0,0.5,80\n0.5,1.5,20\n",
	}
	for name, text := range want {
		if !strings.Contains(files[name], text) {
			t.Errorf("%s lacks %q:\n%s", name, text, files[name])
		}
	}
	if len(files) != len(want) || strings.Count(files["solid.obj"], "\nf ") != 4 {
		t.Errorf("%d files, and the mesh:\n%s", len(files), files["solid.obj"])
	}
	if strings.Contains(files["solid-A-B.svg"], "faster") {
		t.Error("the optimum for other kinetics is marked in the region")
	}
	if strings.Contains(files["solid-A-B.svg"], "longer") {
		t.Error("an optimum beyond the region's limit on tau is marked in it")
	}
}

func TestNamesStayInTheFolderAndApart(t *testing.T) {
	out := folder{taken: map[string]bool{}}
	var got []string
	for _, name := range []string{"../../etc/x", "best", "Best", "BEST", "nul", "COM1", "größe"} {
		out.add("", ".svg", name)
		got = append(got, out.files[len(got)].Name)
	}
	if want := []string{"______etc_x.svg", "best.svg", "Best~2.svg", "BEST~3.svg", "nul_.svg", "COM1_.svg", "größe.svg"}; !slices.Equal(got, want) {
		t.Errorf("names %v, want %v", got, want)
	}
}

func TestCellsAreNoFormulas(t *testing.T) {
	if got := csvText([][]string{{TextCell("=1+1"), TextCell("a,b"), numberCell(-1)}}); got != "'=1+1,\"a,b\",-1\n" {
		t.Errorf("row %q", got)
	}
}
