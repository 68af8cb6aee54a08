// Package reduce finds the smallest closed state of a study and what stoichiometry fixes in it.
package reduce

import (
	"cmp"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// maxRank is where the search for dependents stops: elimination is cubic, and no method gains from it beyond.
const maxRank = 48

// Space returns the smallest closed state that holds what the study reads. It adds to the study's graph.
func Space(study *ir.Study) *ir.Space {
	if study.Kinetics == nil {
		return nil
	}
	r := newReducer(study)
	kept := r.closedState()

	var basis rowBasis
	for _, variable := range kept {
		if len(basis.variables) > maxRank {
			slices.Sort(kept)
			return &ir.Space{Coordinates: kept, Terms: r.termsOf(kept)}
		}
		basis.add(variable, r.row(variable))
	}
	space := &ir.Space{Coordinates: slices.Sorted(slices.Values(basis.variables))}
	if len(space.Coordinates) == 0 { // nothing that the study reads can change, but a space needs an axis
		space.Coordinates = append(kept, study.Kinetics.Tau())[:1]
	}
	space.Terms = r.termsOf(space.Coordinates)
	for variable := range study.Kinetics.Width() {
		if slices.Contains(space.Coordinates, variable) {
			continue
		}
		if weights, fixed := basis.express(r.row(variable)); fixed {
			space.Dependents = append(space.Dependents, r.dependent(variable, &basis, weights, space.Coordinates))
		}
	}
	return space
}

type reducer struct {
	study *ir.Study
	terms []ir.RateTerm
	// changes has, for each variable, its amount in each term that changes it.
	changes []sparseRow
	// lacking marks the species that are 0 in every stream.
	lacking []bool
}

func newReducer(study *ir.Study) *reducer {
	r := &reducer{study: study, terms: likeTerms(study.Graph, study.Kinetics.Terms), lacking: make([]bool, len(study.Variables))}
	r.listChanges()
	if r.dropIdleTerms() {
		r.listChanges()
	}
	return r
}

func (r *reducer) listChanges() {
	r.changes = make([]sparseRow, r.study.Kinetics.Width())
	for column, term := range r.terms {
		for _, change := range term.Changes {
			r.changes[change.Variable] = append(r.changes[change.Variable], entry{column, change.Amount})
		}
	}
}

// closedState returns what the study reads, the species that may run out or away, and what their rates read,
// with the variables that make the best coordinates first.
func (r *reducer) closedState() []int {
	g, width := r.study.Graph, r.study.Kinetics.Width()
	var kept []int
	isKept, drivesRate := make([]bool, width), make([]bool, width)
	keep := func(variable int) {
		if variable < width && !isKept[variable] {
			isKept[variable] = true
			kept = append(kept, variable)
		}
	}
	reads := ir.Exprs(slices.Concat(r.study.Require, r.study.Always)...)
	if r.study.Objective != nil {
		reads = append(reads, r.study.Objective.Expr)
	}
	for _, variable := range slices.Concat(r.study.Axes, g.Variables(reads...)) {
		keep(variable)
	}
	for species := range r.study.Kinetics.Species {
		if !isKept[species] && (r.mayRunOut(species) || r.mayRunAway(species)) {
			keep(species)
		}
	}
	visited := make([]bool, len(r.terms))
	for next := 0; next < len(kept); next++ {
		for _, change := range r.changes[kept[next]] {
			if visited[change.column] {
				continue
			}
			visited[change.column] = true
			for _, variable := range g.Variables(r.terms[change.column].Rate) {
				if keep(variable); variable < width {
					drivesRate[variable] = true
				}
			}
		}
	}
	// A dependent is a difference of larger numbers, so the scarce species that rates read come first.
	abundance := func(variable int) float64 {
		if r.study.Variables[variable].Kind == ir.State { // its number says nothing, and it does not run out
			return math.Inf(1)
		}
		return r.largestFeed(variable)
	}
	slices.SortFunc(kept, func(a, b int) int {
		if drivesRate[a] != drivesRate[b] {
			if drivesRate[a] {
				return -1
			}
			return 1
		}
		return cmp.Or(cmp.Compare(abundance(a), abundance(b)), cmp.Compare(a, b))
	})
	return kept
}

func (r *reducer) largestFeed(variable int) float64 {
	largest := 0.0
	for _, feed := range r.study.Kinetics.Feeds {
		largest = max(largest, feed.Stream[variable], -feed.Stream[variable])
	}
	return largest
}

// row returns how a variable moves with each term, and from the first feed to each other one.
func (r *reducer) row(variable int) sparseRow {
	row := slices.Clone(r.changes[variable])
	feeds := r.study.Kinetics.Feeds
	for i, feed := range feeds {
		if difference := feed.Stream[variable] - feeds[0].Stream[variable]; difference != 0 {
			row = append(row, entry{len(r.terms) + i, difference})
		}
	}
	return row
}

func (r *reducer) dependent(variable int, basis *rowBasis, weights []float64, coordinates []int) ir.Dependent {
	dependent := ir.Dependent{Variable: variable, Slopes: make([]float64, len(coordinates))}
	feeds := r.study.Kinetics.Feeds
	if len(feeds) > 0 {
		dependent.Offset = feeds[0].Stream[variable]
	}
	for i, weight := range weights {
		dependent.Slopes[slices.Index(coordinates, basis.variables[i])] = weight
		if len(feeds) > 0 {
			dependent.Offset = sumOrZero(dependent.Offset, -weight*feeds[0].Stream[basis.variables[i]])
		}
	}
	return dependent
}

// termsOf returns the terms that change any of the sorted coordinates, with those changes alone.
func (r *reducer) termsOf(coordinates []int) []ir.RateTerm {
	var terms []ir.RateTerm
	for _, term := range r.terms {
		term.Changes = slices.DeleteFunc(slices.Clone(term.Changes), func(change ir.Change) bool {
			_, found := slices.BinarySearch(coordinates, change.Variable)
			return !found
		})
		if len(term.Changes) > 0 {
			terms = append(terms, term)
		}
	}
	return terms
}
