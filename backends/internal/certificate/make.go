package certificate

import (
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
)

// Make returns the certificate of a claim whose premises are steps of the ledger. It keeps only the steps that count.
func Make(system *state.System, ledger *prove.Ledger, claim Claim) *Certificate {
	study := system.Study
	c := &Certificate{
		Format: formatName, Version: version, Study: study.Name, Model: fingerprint(study),
		Coordinates: coordinateNames(study), Scale: system.Scale, Claim: claim, Steps: []Step{},
	}
	needed := make([]bool, len(ledger.Steps))
	need := func(steps []int) {
		for _, step := range steps {
			needed[step] = true
		}
	}
	need(claim.Premises)
	for i, step := range slices.Backward(ledger.Steps) {
		if needed[i] {
			need(step.Premises)
		}
	}
	places := make([]int, len(ledger.Steps))
	renumber := func(steps []int) []int {
		numbers := make([]int, len(steps))
		for i, step := range steps {
			numbers[i] = places[step]
		}
		slices.Sort(numbers)
		return slices.Compact(numbers)
	}
	for i, step := range ledger.Steps {
		if !needed[i] {
			continue
		}
		places[i] = len(c.Steps)
		switch {
		case i < len(ledger.Limits):
			c.Steps = append(c.Steps, Step{Limit: study.Variables[ledger.Limits[i]].Name})
		case step.Weights != nil:
			c.Steps = append(c.Steps, Step{Weights: step.Weights})
		default:
			c.Steps = append(c.Steps, Step{
				Normal: step.Normal, Level: &step.Offset, Premises: renumber(step.Premises), Near: step.Near,
			})
		}
	}
	c.Claim.Premises = renumber(claim.Premises)
	c.Digest = c.digest()
	return c
}
