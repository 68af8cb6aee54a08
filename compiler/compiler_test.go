package compiler_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

const series = `include "lib/series.rxn"` + "\n"

// lastStudy compiles a text that may include from testdata.
func lastStudy(t *testing.T, text string, options ...compiler.Option) *ir.Study {
	t.Helper()
	model, err := compiler.Compile("testdata/m.rxn", text, options...)
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return model.Studies[len(model.Studies)-1]
}

// at evaluates expressions where the first variables have the given values, and the rest are 0.
func at(study *ir.Study, point []float64, exprs ...ir.Expr) []float64 {
	scratch := ir.NewGraph()
	point = append(slices.Clone(point), make([]float64, len(study.Variables))...)
	var values []float64
	for _, e := range scratch.Import(study.Graph, func(index int) ir.Expr { return scratch.Const(point[index]) }, exprs...) {
		number, _ := scratch.ConstValue(e)
		values = append(values, number)
	}
	return values
}

func ratesAt(study *ir.Study, point ...float64) []float64 {
	return at(study, point, study.Kinetics.NetRates(study.Graph)...)
}

func near(got, want []float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*math.Abs(b) })
}

func TestConstants(t *testing.T) {
	for text, want := range map[string]float64{
		"-2^2": -4, "2^-1": 0.5, "2^3^2": 512, "2 * -3": -6, "2^-1 * 4": 2, "8 / 4 / 2": 1, "1 - 2 - 3": -4, "1 + 2 * 3": 7,
		"(1 +\n 2\n) *\n 3": 9, ".5 + 2. + 1e1 + 1E-1": 12.6, "3²": 9, "2⁻¹": 0.5, "1e−3": 0.001,
		"min(3, 1, 2) + max(1, 5)": 6, "log10(1000) + ln(exp(2)) + sqrt(16) + abs(-1) + tanh(0)": 10, "pi": math.Pi,
		"gas_constant": 8.31446261815324, "4.2 [kJ/(kg*degC)] / 4.2 [kJ/(kg*K)]": 1, "540 [degR]": 300, "-10 [degC]": 263.15,
		"-40 [degF]": 233.15, "-(10 [degC])": -283.15, "30 [degC] - 10 [degC]": 20, "50 [%]": 0.5, "feed.A + feed.B": 1000,
	} {
		study := lastStudy(t, series+"network n { maximize "+text+" }")
		if got := at(study, nil, study.Objective.Expr); !near(got, []float64{want}) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestRates(t *testing.T) {
	for _, test := range []struct {
		text        string
		point, want []float64
	}{
		{"species E, S, I, e, pi; reaction E + S -> I rate e * pi; feed { E = 1 }", []float64{0, 0, 0, 2, 3}, []float64{-6, -6, 6, 0, 0, 1}},
		{"species E1, P; reaction 2E1 -> P rate 2E1; feed { E1 = 1 }", nil, []float64{-40, 20, 1}},
		{"species rate, reaction; reaction 2rate -> reaction rate 1e1 * rate; feed { rate = 1e0 }", []float64{1}, []float64{-20, 10, 1}},
		{"species A, reaction; reaction A ->\n reaction rate 1e1; feed {\n reaction = 1e0 }", nil, []float64{-10, 10, 1}},
		{"species A, B; reaction 2 A -> B rate A^2; feed { A = 1 }", []float64{3}, []float64{-18, 9, 1}},
		{"species A, B; reaction A + B -> 2 B mass_action 1; feed { A = 1 }", []float64{2, 3}, []float64{-6, 6, 1}},
		{"species A, B; reaction A + A <-> 0.5 B mass_action 2, 3; feed { A = 1 }", []float64{3, 4}, []float64{-24, 6, 1}},
		{"species A; reaction 0 -> A mass_action 5e0; reaction A -> 0 rate 1e0 * A; feed { A = 1 }", []float64{2}, []float64{3, 1}},
		{"species A; rate A = -2 [(L/mol)^0.5/min] * A^1.5; feed { A = 1 [M] }", []float64{4000}, []float64{-800.0 / 3, 1}},
		{"control T in 1 .. 2; state H; species A; rate H = T; rate H = A; feed { H = -1 }", []float64{2, 0, 0, 5}, []float64{0, 7, 1}},
		{"rate A = f(k); func f(A) = A * g; let g = 2 * A; param k = 3; species A; feed { A = 1 }", []float64{5}, []float64{30, 1}},
		{series + `include "lib/indirect.rxn"`, []float64{1, 1}, []float64{-1, -1, 2, 1}},
	} {
		study := lastStudy(t, test.text+"\nnetwork n { minimize tau }")
		if got := ratesAt(study, test.point...); !near(got, test.want) {
			t.Errorf("%s: rates %v, want %v", test.text, got, test.want)
		}
	}
}

func TestFeedsAndControls(t *testing.T) {
	study := lastStudy(t, `species A, B; state T; control u, v in 0..100 [degC]; control w in -5 .. -1
		feed { A = 1 [mol/L], B = 2 * feed.A, T = 25 [degC] }; feed cold { B = 0; T = feed.T - 10 [K] }
		network n { maximize B }`)
	feeds := study.Kinetics.Feeds
	if feeds[0].Name != "feed" || !near(feeds[0].Stream, []float64{1000, 2000, 298.15, 0}) ||
		feeds[1].Name != "cold" || !near(feeds[1].Stream, []float64{0, 0, 288.15, 0}) {
		t.Errorf("feeds %v", feeds)
	}
	v, w := study.Variables[5], study.Variables[6]
	if got := []float64{v.Lower, v.Upper, w.Lower, w.Upper}; !near(got, []float64{273.15, 373.15, -5, -1}) {
		t.Errorf("ranges %v", got)
	}
}

func TestOverrides(t *testing.T) {
	const studies = series + "network a { maximize B; param k2 = 3 * k1 }\n"
	for _, test := range []struct {
		text, set string
		k1, k2    float64
	}{
		{studies, "k1=1 [1/s]", 1, 3},
		{studies, "k1 = 120 [1/min]", 2, 6},
		{studies, "k2=9 [1/s]", 7, 21},
		{studies + "network b extends a { }", "k1=2 [1/s]", 2, 6},
		{studies + "network b extends a { param k2 = 0 }", "k1=2 [1/s]", 2, 0},
		{series + "network b { maximize B }", "k1=k2 / 4", 0.5, 2},
	} {
		rates := ratesAt(lastStudy(t, test.text, compiler.Set("k1=7 [1/s]"), compiler.Set(test.set)), 1, 1)
		if got := []float64{-rates[0], rates[2]}; !near(got, []float64{test.k1, test.k2}) {
			t.Errorf("%s with %s: constants %v, want %v and %v", test.text, test.set, got, test.k1, test.k2)
		}
	}
}

func TestExtends(t *testing.T) {
	study := lastStudy(t, series+`
		network c extends b { require C <= limit; expect found }
		network b extends a { minimize tau; tolerance 2 [%]; let limit = 2 [mM] }
		network a { maximize B; tolerance 1 [%]; let limit = 1 [mM]; require A <= limit; expect proven; method region }
		network d extends c { expect infeasible }`)
	if study.Objective.Maximize || study.Objective.Span.Text() != "tau" || study.Tolerance != 0.02 || study.Method != ir.MethodRegion {
		t.Errorf("objective %+v, tolerance %v, method %q", study.Objective, study.Tolerance, study.Method)
	}
	if len(study.Require) != 2 || !near(at(study, nil, study.Require[0].Right, study.Require[1].Right), []float64{2, 2}) {
		t.Errorf("require %+v", study.Require)
	}
	if len(study.Expects) != 1 || study.Expects[0].Condition.Status != ir.Infeasible {
		t.Errorf("expects %+v", study.Expects)
	}
}

// shape writes a condition's logic and relations.
func shape(c ir.Condition) string {
	switch c.Kind {
	case ir.Compare:
		return string(c.Relation)
	case ir.Holds:
		return fmt.Sprint(c.Left != 0)
	}
	var operands []string
	for _, operand := range c.Operands {
		operands = append(operands, shape(operand))
	}
	names := map[ir.ConditionKind]string{ir.Not: "not", ir.And: "and", ir.Or: "or", ir.Xor: "xor", ir.Implies: "if", ir.Iff: "iff", ir.Count: "count"}
	return names[c.Kind] + string(c.Relation) + "(" + strings.Join(operands, " ") + ")"
}

func TestConditions(t *testing.T) {
	for text, want := range map[string]string{
		"A < B > C":            "and(<= >=)",
		"p or q and not p":     "or(<= and(>= not(<=)))",
		"p or q or p xor q":    "xor(or(<= >= <=) >=)",
		"p => q => p <=> q":    "iff(if(<= if(>= <=)) >=)",
		"atleast(1, p, q)":     "count>=(<= >=)",
		"k1 == k2 => p":        "if(false <=)",
		"k1 < k2 and k1 < k1":  "and(true false)",
		"not k1 <= k1 or A==B": "or(not(true) ==)",
	} {
		study := lastStudy(t, series+"let p = A < B; let q = A >= C; network n { maximize B; require "+text+" }")
		if got := shape(study.Require[0]); got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
	}
}

func TestExpectMargins(t *testing.T) {
	for text, want := range map[string]string{
		"B == 1 [M]":                             "== 1e-06 true",
		"B == 1 [M] within 2 [%]":                "== 0.02 true",
		"objective == 1 [M] within 2 [mM]":       "== 2 false",
		"gap == 1 [%] within 0.5":                "== 0.5 false",
		"300 [K] == 25 [degC] within 2 [degC]":   "== 2 false",
		"result.reactors < 3":                    "< 0 false",
		"result.bound != 1 [mol/L] within 1 [%]": "!= 0.01 true",
	} {
		c := lastStudy(t, series+"network n { maximize B; expect "+text+" }").Expects[0].Condition
		if got := fmt.Sprintf("%s %.9g %v", c.Relation, c.Within, c.Relative); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestRegionExpects(t *testing.T) {
	study := lastStudy(t, series+`param volume = 5 [L]
		region r { axes tau, B; expect excludes(B = 1 [M], tau = 1 [min]); expect volume > 0; expect result.volume > 0 }`)
	if c := study.Expects[0].Condition; c.Kind != ir.Excludes || !slices.Equal(study.Axes, []int{3, 1}) || !near(c.Point, []float64{60, 1000}) {
		t.Errorf("axes %v, condition %+v", study.Axes, c)
	}
	_, hidden := study.Graph.ConstValue(study.Expects[1].Condition.Left)
	if index, _ := study.Graph.VarIndex(study.Expects[2].Condition.Left); !hidden || study.Variables[index].Name != "result.volume" {
		t.Errorf("volume is the param: %v; result.volume is %s", hidden, study.Variables[index].Name)
	}
}

func TestShownUnits(t *testing.T) {
	const chemistry = "species A, B; control T in 20 .. 90 [degC]; reaction 2 A -> B mass_action 1 [L/(mol*min)]; feed { A = 1 [mmol/L] }\n"
	for study, want := range map[string]string{
		"region r { axes A, B }":                          "mmol/L mmol/L min degC - (mmol/L)^2 -",
		"region r { axes A, tau; require tau <= 1 [s] }":  "mmol/L mmol/L min degC - mmol*min/L -",
		"network n { maximize B / tau }":                  "mmol/L mmol/L min degC mmol/(L*min) mmol/(L*min) - -",
		"network n { maximize B * 2 [EUR/mol] * 1 [L] }":  "mmol/L mmol/L min degC EUR EUR - -",
		"display [h], [M], [K]; network n { maximize B }": "M M h K M M - -",
		"display [%]; network n { maximize B / feed.A }":  "mmol/L mmol/L min degC % % - -",
	} {
		var shown []string
		for _, variable := range lastStudy(t, chemistry+study).Variables {
			shown = append(shown, cmp.Or(variable.Unit.Shown, "-"))
		}
		if got := strings.Join(shown, " "); got != want {
			t.Errorf("%s: shown in %s, want %s", study, got, want)
		}
	}
	variables := lastStudy(t, chemistry+"network n { maximize B }").Variables
	if got := []float64{variables[2].Unit.Show(120), variables[3].Unit.Show(373.15)}; variables[0].Unit.SI != "mol/m^3" || !near(got, []float64{2, 100}) {
		t.Errorf("SI unit %s, shown values %v", variables[0].Unit.SI, got)
	}
}

func TestTextAsItIsSaved(t *testing.T) {
	const clean = "# 25 °C\nspecies A, B\nlet µ = 3 [L/(umol*s)]\nreaction 2 A <-> B rate µ * A^2 - 1 [s^-1] * B * 25 [degC] / 1 [K]\n" +
		"reaction B -> A mass_action 1 [1/s]\nfeed { A = 1 [mol/L] }\nnetwork n { maximize B }\n"
	latin := strings.NewReplacer("*", "·", "^2", "²", "umol", "µmol", "deg", "°", " ", "\u00a0", "\n", "\r\n").Replace(clean)
	pasted := strings.NewReplacer("<->", "⇌", "->", "→", "^-1", "⁻¹", "-", "−", "µ·", "μ·", "\r\n", "\r").Replace(latin)
	variants := map[string]string{"pasted": pasted}
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "bare UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		var err error
		if variants[name], err = e.NewEncoder().String(latin); err != nil {
			t.Fatal(err)
		}
	}
	want := ratesAt(lastStudy(t, clean), 2, 3)
	for name, text := range variants {
		if got := ratesAt(lastStudy(t, text), 2, 3); !slices.Equal(got, want) {
			t.Errorf("%s: rates %v, want %v", name, got, want)
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	for _, reactions := range []int{10, 1000, 10_000} {
		text := "species S0; control T in 300 .. 400 [K]; feed { S0 = 1 [mol/L] }; func arrhenius(k) = k * exp(-900 [K] / T)\n" +
			lines("species S%[2]d; param k%[1]d = 1.%[1]d [1/s]; reaction S%[1]d -> S%[2]d rate arrhenius(k%[1]d) * S%[1]d", reactions) +
			fmt.Sprintf("network best { maximize S%d }", reactions)
		b.Run(fmt.Sprint(reactions, "reactions"), func(b *testing.B) {
			for b.Loop() {
				if _, err := compiler.Compile("chain.rxn", text); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
