package reduce

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// maxPasses keeps the search for idle terms linear in the size of the model.
const maxPasses = 8

// dropIdleTerms leaves out the terms that need a species which no feed holds and no term can make,
// and reports whether there were any. A species that makes itself is not one: a CSTR may ignite.
func (r *reducer) dropIdleTerms() bool {
	idle := make([]bool, len(r.terms))
	for pass, found := 0, true; found && pass < maxPasses; pass++ {
		found = false
		for species := range r.study.Kinetics.Species {
			makes := func(change entry) bool {
				return !idle[change.column] && signOf(change.value).times(r.rateSign(change.column, -1)).positive
			}
			if !r.lacking[species] && r.largestFeed(species) == 0 && !slices.ContainsFunc(r.changes[species], makes) {
				r.lacking[species], found = true, true
			}
		}
		for term := 0; found && term < len(idle); term++ {
			idle[term] = idle[term] || r.rateSign(term, -1) == signs{}
		}
	}
	var active []ir.RateTerm
	for column, term := range r.terms {
		if !idle[column] {
			active = append(active, term)
		}
	}
	dropped := len(active) < len(r.terms)
	r.terms = active
	return dropped
}
