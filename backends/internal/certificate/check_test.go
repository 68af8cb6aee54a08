package certificate

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/ir"
)

// stored returns the studies of the stored model, with the replacements made in its text, and their certificates.
func stored(t *testing.T, replacements ...string) (studies []*ir.Study, certificates []*Certificate) {
	t.Helper()
	source, err := os.ReadFile("testdata/version-1.rxn")
	if err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile("testdata/version-1.json")
	if err != nil {
		t.Fatal(err)
	}
	for decoder := json.NewDecoder(bytes.NewReader(text)); decoder.More(); {
		var one json.RawMessage
		if err := decoder.Decode(&one); err != nil {
			t.Fatal(err)
		}
		c, err := Decode(one)
		if err != nil {
			t.Fatal(err)
		}
		certificates = append(certificates, c)
	}
	return compile(t, strings.NewReplacer(replacements...).Replace(string(source))), certificates
}

func compile(t *testing.T, source string) []*ir.Study {
	t.Helper()
	model, err := compiler.Compile("model.rxn", source)
	if err != nil {
		t.Fatal(err)
	}
	return model.Studies
}

func wantRefusal(t *testing.T, study *ir.Study, c *Certificate, reason string) {
	t.Helper()
	if _, err := Check(t.Context(), study, c, 2); err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("%s: the error is %v, want one with %q", study.Name, err, reason)
	}
}

func TestVersion1StillHolds(t *testing.T) {
	studies, certificates := stored(t)
	for i, want := range []float64{232.6135, 0.157791, 1135, 0, 146210} {
		verdict, err := Check(t.Context(), studies[i], certificates[i], 1)
		proven := 0.0
		if verdict.Bound != nil {
			proven = *verdict.Bound
		} else if verdict.Outer != nil {
			proven = verdict.Outer.Volume
		}
		if err != nil || math.Abs(proven-want) > 1e-5*want {
			t.Errorf("%s: %v is proven, want %v: %v", studies[i].Name, proven, want, err)
		}
	}
}

func TestAnyLevelLoweredIsRefused(t *testing.T) {
	studies, certificates := stored(t)
	for i, c := range certificates[:2] {
		for _, step := range c.Steps {
			if step.Level == nil {
				continue
			}
			level := *step.Level
			*step.Level = math.Nextafter(level, math.Inf(-1))
			wantRefusal(t, studies[i], c, "")
			*step.Level = level
		}
		// The last cut has little slack, so its proof must fail too.
		*c.Steps[len(c.Steps)-1].Level -= 0.02
		c.Digest = c.digest()
		wantRefusal(t, studies[i], c, "is not proven")
	}
}

func TestAnotherModelIsRefused(t *testing.T) {
	for _, change := range [][]string{
		{"0.5 [1/s]", "0.500001 [1/s]"},
		{"A = 1 [mol/L]", "A = 1.1 [mol/L]"},
		{"2 A -> W  mass_action 2 [L/(mol*s)]", "2 A -> W  mass_action 2.1 [L/(mol*s)]"},
		{"maximize C;", "minimize C;"},
		{"maximize C;", "maximize C; require B <= 0.3 [mol/L];"},
		{"maximize C;", "maximize C; always B <= 0.3 [mol/L];"},
	} {
		studies, certificates := stored(t, change...)
		wantRefusal(t, studies[0], certificates[0], "another model")
	}
	studies, certificates := stored(t, "1 [1/s]", "60 [1/min]", "maximize C; tolerance 15", "maximize C; tolerance 1")
	if _, err := Check(t.Context(), studies[0], certificates[0], 1); err != nil {
		t.Errorf("the same chemistry in other words is refused: %v", err)
	}
}

// The checks of the model and the digest are only courtesies, so each claim must fail without them.
func TestAClaimBeyondItsCutsIsRefused(t *testing.T) {
	studies, certificates := stored(t)
	for i, factor := range []float64{0.99, 1.01, 0.85} {
		*certificates[i].Claim.Bound *= factor
	}
	certificates[3].Claim.Premises = certificates[3].Claim.Premises[:1]
	certificates[4].Claim.Kind = Infeasible
	for i, c := range certificates {
		c.Digest = c.digest()
		wantRefusal(t, studies[i], c, "do not prove what it claims")
	}
}

// byHand proves B ≤ 1/2 for A → B → C: B rises only where A > B, and A + B never rises.
func byHand(study *ir.Study) *Certificate {
	return &Certificate{
		Format: formatName, Version: version, Model: fingerprint(study),
		Coordinates: []string{"A", "B"}, Scale: []float64{1, 1},
		Steps: []Step{
			{Limit: "A"}, {Limit: "B"}, {Weights: []float64{1, 1, 0}},
			{Normal: []float64{0, 1}, Level: new(0.5001), Premises: []int{0, 1, 2}},
		},
		Claim: Claim{Kind: Bound, Premises: []int{0, 1, 2, 3}, Bound: new(0.5002)},
	}
}

func TestEachKindOfFalseStepIsRefused(t *testing.T) {
	study := compile(t, "species A, B, C\nreaction A -> B rate A\nreaction B -> C rate B\n"+
		"feed { A = 1 }\nnetwork n { maximize B }")[0]
	sound := byHand(study)
	sound.Digest = sound.digest()
	verdict, err := Check(t.Context(), study, sound, 1)
	if err != nil || *verdict.Bound != 0.5002 || verdict.Cuts != 1 {
		t.Fatalf("the sound proof gives %+v, %v", verdict, err)
	}
	for _, c := range []struct {
		reason string
		spoil  func(*Certificate)
	}{
		{"step 3 is not proven", func(c *Certificate) { *c.Steps[3].Level = 0.4999 }},
		{"step 3 is not proven", func(c *Certificate) { c.Steps[3].Premises = []int{0, 1} }},
		// No reaction raises A, but the feed is beyond this level.
		{"step 3 is not proven", func(c *Certificate) { c.Steps[3].Normal = []float64{1, 0} }},
		{"does not come before it", func(c *Certificate) { *c.Steps[3].Level, c.Steps[3].Premises = 0.1, []int{3} }},
		{"does not come before it", func(c *Certificate) { c.Steps[3].Premises = []int{-1} }},
		{"a reaction can raise", func(c *Certificate) { c.Steps[2].Weights = []float64{1, 2, 0} }},
		{"a reaction can raise", func(c *Certificate) { c.Steps[2].Weights = []float64{1} }},
		{"no species of this study", func(c *Certificate) { c.Steps[0].Limit = "Z" }},
		{"a normal of 2 numbers", func(c *Certificate) { c.Steps[3].Normal = []float64{1} }},
		{"a normal of 2 numbers", func(c *Certificate) { c.Steps[3].Near = []float64{1} }},
		{"needs a level", func(c *Certificate) { c.Steps[3].Level = nil }},
		{"a power of two", func(c *Certificate) { c.Scale[1] = 0.7 }},
		{"a power of two", func(c *Certificate) { c.Scale[1] = -1 }},
		{"do not prove what it claims", func(c *Certificate) { c.Scale[1] = 2; *c.Steps[3].Level = 0.3 }},
		{"do not prove what it claims", func(c *Certificate) { c.Claim.Bound = nil }},
		{"do not prove what it claims", func(c *Certificate) { c.Claim.Kind = Infeasible }},
		{"do not prove what it claims", func(c *Certificate) { c.Claim.Kind = Quotient }},
		{"a step that it does not have", func(c *Certificate) { c.Claim.Premises = []int{4} }},
	} {
		spoilt := byHand(study)
		c.spoil(spoilt)
		spoilt.Digest = spoilt.digest()
		wantRefusal(t, study, spoilt, c.reason)
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	for text, reason := range map[string]string{
		`{"format": 1, "studies": []}`:                             "not an rxn certificate",
		`{"format": "rxn certificate", "version": 2}`:              "has version 2",
		`{"format": "rxn certificate", "version": 1, "steps": 12}`: "damaged",
	} {
		if _, err := Decode([]byte(text)); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: the error is %v, want one with %q", text, err, reason)
		}
	}
}
