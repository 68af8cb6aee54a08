package sweep

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/lang/units"
)

func testParams() Params {
	return Params{"n": {}, "t": units.MustParse("s").Dimension(), "T": units.MustParse("K").Dimension()}
}

func TestVary(t *testing.T) {
	for text, want := range map[string]string{
		"n=0.1 .. 0.5:5":            "n [0.1 0.2 0.3 0.4 0.5]",
		"n=-0.1..0.2:4":             "n [-0.1 0 0.1 0.2]",
		"n=3 .. 1 : 3":              "n [3 2 1]",
		"n=1e-3 .. 1:4:log":         "n [0.001 0.01 0.1 1]",
		"n=1,2,3":                   "n [1 2 3]",
		"n=0.5,1":                   "n [0.5 1]",
		"n=10 .. 30 [%]:2":          "n [%] [10 30]",
		"t=30 [s] .. 2 [min]:4":     "t [min] [0.5 1 1.5 2]",
		" T = −10, 300 [K], 5 [°C]": "T [degC] [-10 26.85 5]",

		"n=0,5":              "decimal comma",
		"n=0,5, 1,5":         "decimal comma",
		"n=0,5 .. 2:3":       "decimal comma",
		"n=1 .. 2":           "write it like",
		"n=1, 2:3":           "write it like",
		"n=1 .. 2:3:cubic":   "write it like",
		"n=1 .. 2:1":         "at least 2 points",
		"n=0 .. 1:3:log":     "above 0",
		"n=pi":               "`pi` is not a number",
		"n=1 [s]":            "plain number",
		"t=0 .. 1:2":         "needs a unit of the kind of [s]",
		"t=1 [m] .. 2 [s]:2": "different kinds",
		"t=1 [sec]":          "unknown unit",
		"t=1e308 [yr]":       "too large",
		"n=1 .. 2:1000001":   "limit of 1000000 points",
	} {
		var g Grid
		if err := g.Vary(text, testParams()); err != nil {
			if !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v, want %s", text, err, want)
			}
		} else if got := fmt.Sprint(g.axes[0][0].heading(), " ", g.axes[0][0].values); got != want {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
}

func TestAGridRefusesRepeatsAndTooManyPoints(t *testing.T) {
	var g Grid
	if err := g.Vary("n=1 .. 2:2000", testParams()); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{"n=1": "varied twice", "t=1 .. 2 [s]:501": "limit"} {
		if err := g.Vary(text, testParams()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", text, err, want)
		}
	}
}

func TestRanges(t *testing.T) {
	if got := ranges([]int{7, 2, 1, 3, 2, 9, 10}); got != "1-3,7,9-10" {
		t.Error(got)
	}
}
