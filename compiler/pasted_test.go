package compiler_test

import (
	"fmt"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
)

func TestPastedValuesAreThoseTyped(t *testing.T) {
	for pasted, typed := range map[string]string{
		"1.5 × 10⁻³ [s⁻¹]":               "1.5e-3 [1/s]",
		"2·10¹²[1/h]":                    "2e12 [1/h]",
		"10⁻⁴ [mol/L]":                   "1e-4 [mol/L]",
		"1 / 4 × 10² [K]":                "1 / 400 [K]",
		"3 × 10²":                        "300",
		"2e−3 – 1E‑2":                    "2e-3 - 1e-2",
		"4 [L mol−1 s–1]":                "4 [L/(mol*s)]",
		"−5 [° C]":                       "-5 [degC]",
		"5 [◦C]":                         "5 [degC]",
		"5 [˚F]":                         "5 [degF]",
		"6\u202f∗\u200e7\u00ad ∕\u20602": "21",
	} {
		model := "state X; feed { X = %s }; network n { maximize X }"
		got, errPasted := compiler.Compile("m.rxn", fmt.Sprintf(model, pasted))
		want, errTyped := compiler.Compile("m.rxn", fmt.Sprintf(model, typed))
		if errPasted != nil || errTyped != nil {
			t.Errorf("%s: %v, %v", pasted, errPasted, errTyped)
			continue
		}
		a, b := got.Studies[0], want.Studies[0]
		if a.Kinetics.Feeds[0].Stream[0] != b.Kinetics.Feeds[0].Stream[0] || a.Variables[0].Unit.SI != b.Variables[0].Unit.SI {
			t.Errorf("%s is %v %s, unlike %s", pasted, a.Kinetics.Feeds[0].Stream[0], a.Variables[0].Unit.SI, typed)
		}
	}
}
