package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// tangle returns a result with two feeds, a recycle, a side stream and a bypass.
func tangle() *ir.Result {
	molar, minutes := ir.Unit{SI: "mol/m^3", Shown: "mol/L", Factor: 1000}, ir.Unit{SI: "s", Shown: "min", Factor: 60}
	study := &ir.Study{
		Name: "best", Kind: ir.NetworkStudy,
		Variables: []ir.Variable{
			{Name: "A", Unit: molar}, {Name: "gap", Unit: molar}, {Name: "tau", Kind: ir.Tau, Unit: minutes},
			{Name: "T", Kind: ir.Control, Unit: ir.Unit{SI: "K", Shown: "degC", Factor: 1, Offset: 273.15}},
		},
		Kinetics: &ir.Kinetics{Species: 2, Controls: 1, Feeds: []ir.Feed{
			{Name: "feed", Stream: []float64{1000, 0, 0}}, {Name: "rich", Stream: []float64{2000, 0, 0}},
		}},
		Objective: &ir.Objective{Maximize: true, Unit: molar, Span: diag.NewFile("m.rxn", "gap").Span(0, 3)},
	}
	feed, rich, first, second := ir.Source{Feed: true}, ir.Source{Feed: true, Index: 1}, ir.Source{}, ir.Source{Index: 1}
	mix := func(a ir.Source, fraction float64, b ir.Source) ir.Mixture {
		return ir.Mixture{{Source: a, Fraction: fraction}, {Source: b, Fraction: 1 - fraction}}
	}
	return &ir.Result{
		Study: study, Status: ir.Found, Objective: new(70.26655), Bound: new(71.00001), Gap: new(0.01044),
		Values: map[string]float64{"A": 59, "gap": 70.26655, "tau": 90, "result.gap": 0.01044, "result.objective": 70.26655},
		Network: &ir.Network{Outlet: mix(second, 0.9, feed), Reactors: []ir.Reactor{
			{
				Name: "R1", Type: ir.CSTR, Inlet: mix(feed, 0.75, second), Tau: 30, Outlet: []float64{300, 50, 45},
				Controls: []ir.Profile{{{Value: 353.15}}}, Steady: &ir.SteadyState{Others: [][]float64{{900, 1, 45}}, Exhaustive: true},
			},
			{
				Name: "R2", Type: ir.DSR, Inlet: mix(first, 1, first)[:1], Side: mix(rich, 1, rich)[:1], Tau: 60, Outlet: []float64{60, 75, 100},
				Controls: []ir.Profile{{{Value: 373.15}, {Time: 30, Value: 323.15}}},
				Alpha:    ir.Profile{{Value: 1}, {Time: 1, Value: 4}, {Time: 2, Value: 3}, {Time: 3, Value: 2}},
			},
		}},
	}
}

func TestNetworkText(t *testing.T) {
	const want = `network best: found

  A CSTR of 0.5 min, then a DSR of 1 min, with a bypass and a recycle, gives gap = 0.07027 mol/L.
  No network of any size can beat that by more than 1.1%: the bound is 0.071001 mol/L.

  rich     feed ─75%─▶ [R1 CSTR] ──▶ [R2 DSR] ─90%─▶ outlet
   │        │           ▲             │ ▲             ▲
   │        │           └─────────────┘ │             │       recycle: R2 is 25% of R1's inlet
   └────────┼───────────────────────────┘             │       rich is R2's side stream
            └─────────────────────────────────────────┘       feed is 10% of the outlet

                             rich   feed   R1                  R2      outlet
  type                                     CSTR                DSR
  inlet                                    75% feed + 25% R2   R1      90% R2 + 10% feed
  side stream                                                  rich
  residence time [min]                     0.5                 1
  A [mol/L]                  2      1      0.3                 0.06    0.059
  gap [mol/L]                0      0      0.05                0.075   0.07027
  tau, from the feed [min]   0      0      0.75                1.667   1.5

  R1: T is 80 degC.
  R2: T is 100 degC, then 50 degC from 0.5 min.
  R2: alpha goes from 60 1/min to 120 1/min in 4 steps, and stays between 60 1/min and 240 1/min.
  R1 is UNSTABLE, so it needs feedback control; it has 1 other steady state, so start-up matters:
    A = 0.9 mol/L, gap = 0.001 mol/L
`
	if got := Text(tangle()); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestALongChainIsToldBriefly(t *testing.T) {
	result, source := tangle(), ir.Source{Feed: true}
	result.Network.Reactors = nil
	for i := range 12 {
		result.Network.Reactors = append(result.Network.Reactors, ir.Reactor{
			Name: fmt.Sprint("R", i+1), Type: ir.CSTR, Inlet: ir.Mixture{{Source: source, Fraction: 1}}, Tau: 7, Outlet: []float64{1, 2, 3},
			Controls: []ir.Profile{{{Value: 353.15}}}, Steady: &ir.SteadyState{Stable: true, Exhaustive: true},
		})
		source = ir.Source{Index: i}
	}
	result.Network.Outlet = ir.Mixture{{Source: source, Fraction: 0.9999}, {Source: ir.Source{Feed: true}, Fraction: 0.0001}}
	got := Text(result)
	for _, want := range []string{"A network of 12 reactors", "\n  R12      CSTR   R11 ", "99.99% R12 + 0.01% feed", "R11 and R12: T is 80 degC.", "R11 and R12 are stable"} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in:\n%s", want, got)
		}
	}
}

func compactJSON(t *testing.T, result *ir.Result) string {
	t.Helper()
	var indented, compact bytes.Buffer
	if err := WriteJSON(&indented, []*ir.Result{result}); err != nil {
		t.Fatal(err)
	}
	if err := json.Compact(&compact, indented.Bytes()); err != nil {
		t.Fatal(err)
	}
	return compact.String()
}

func TestNetworkJSON(t *testing.T) {
	got := compactJSON(t, tangle())
	for _, want := range []string{
		`{"format":1,"studies":[{"name":"best","kind":"network","status":"found","seconds":0,"objective":70.26655,`,
		`"values":{"A":59,"gap":70.26655,"objective":70.26655,"result.gap":0.01044,"tau":90}`,
		`"units":{"A":"mol/m^3","gap":"mol/m^3","objective":"mol/m^3","tau":"s"}`,
		`{"name":"R1","type":"cstr","inlet":{"R2":0.25,"feed":0.75},"tau":30,"controls":{"T":[[0,353.15]]},` +
			`"outlet":{"A":300,"gap":50,"tau":45},"stable":false,"other_states":[{"A":900,"gap":1,"tau":45}]}`,
		`"side":{"rich":1}`, `"alpha":[[0,1],[1,4],[2,3],[3,2]]`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("want %s in\n%s", want, got)
		}
	}
}

func TestWhatIsNotFiniteIsLeftOut(t *testing.T) {
	result := tangle()
	result.Study.Kind, result.Study.Axes, result.Study.Objective = ir.RegionStudy, []int{0, 2}, nil
	result.Network, result.Objective, result.Bound, result.Gap = nil, nil, new(math.Inf(1)), new(math.NaN())
	result.Values = map[string]float64{"result.bound": math.Inf(1), "result.volume": 30000}
	result.Region = &ir.Region{
		Axes: []int{0, 2}, Dimension: 2, Outer: ir.Polytope{Volume: math.Inf(1)},
		Inner: ir.Polytope{Volume: 30000, Vertices: [][]float64{{0, 0}, {1000, 0}, {0, 60}}},
	}
	want := `"seconds":0,"values":{"volume":30000},"units":{"A":"mol/m^3","tau":"s","volume":"(mol/m^3)*s"},` +
		`"axes":["A","tau"],"dimension":2,"inner":{"volume":30000,"vertices":[[0,0],[1000,0],[0,60]]},"outer":{"proven":false}}`
	if got := compactJSON(t, result); !strings.Contains(got, want) {
		t.Errorf("want %s in\n%s", want, got)
	}
	if got := Text(result); !strings.Contains(got, "an area of 0.5 (mol/L)*min.\n  No finite outer bound") {
		t.Errorf("text:\n%s", got)
	}
}
