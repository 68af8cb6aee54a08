package simulate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// onwardTerms marks the terms whose rate is provably never negative.
func onwardTerms(study *ir.Study, terms []ir.RateTerm) []bool {
	rates := make([]ir.Expr, len(terms))
	for j, term := range terms {
		rates[j] = term.Rate
	}
	whole, enclosures, onward := domain(study), make(box, len(terms)), make([]bool, len(terms))
	tape.Compile(study.Graph, tape.First(len(whole)), rates).Interval().Eval(whole, enclosures)
	for j, rate := range enclosures {
		onward[j] = rate.Lo >= 0
	}
	return onward
}

// firstBox returns a finite box for the CSTR's outlet, and whether it provably holds every steady state.
func (f *stateFinder) firstBox(study *ir.Study, typical []float64) (b box, bounded bool) {
	whole, extents := domain(study), f.extentProgram(study.Kinetics)
	for i, variable := range f.space.Coordinates {
		side := whole[variable]
		if f.read[i] {
			side.Hi = f.inlet[i] + extents.furthest(i, 1) + 1e-9*math.Abs(f.inlet[i])
			if side.Lo < 0 {
				side.Lo = f.inlet[i] - extents.furthest(i, -1) - 1e-9*math.Abs(f.inlet[i])
			}
		}
		b = append(b, side)
	}
	// The rates may limit what stoichiometry does not. The known state keeps the box from being empty.
	for range f.size {
		if narrowed := slices.Clone(b); f.substitute(narrowed) {
			b = narrowed
		}
	}
	bounded = true
	for i, variable := range f.space.Coordinates {
		if far := 1e6*typical[variable] + 2*math.Abs(f.inlet[i]); math.IsInf(b[i].Width(), 0) {
			b[i], bounded = interval.Interval{Lo: max(b[i].Lo, -far), Hi: max(min(b[i].Hi, far), b[i].Lo)}, false
		}
	}
	return b, bounded
}

// An extentProgram holds the extents of reaction that leave no species negative, as a linear program in standard form.
type extentProgram struct {
	// moves has the change of the coordinates for each variable; a term that runs both ways has two.
	moves [][]float64
	// uses has for each move how it changes each species, whose stock is what the inlet has.
	uses  [][]float64
	stock []float64
}

func (f *stateFinder) extentProgram(k *ir.Kinetics) extentProgram {
	species := func(state []float64) []float64 {
		stream := make([]float64, k.Width())
		f.space.Lift(stream, state)
		return stream[:k.Species]
	}
	p, origin := extentProgram{stock: species(f.inlet)}, species(make([]float64, f.size))
	for j, row := range f.changes {
		if p.moves = append(p.moves, row); !f.onward[j] {
			p.moves = append(p.moves, floats.ScaleTo(make([]float64, f.size), -1, row))
		}
	}
	for _, move := range p.moves {
		use := species(move)
		floats.Sub(use, origin)
		for i := range use {
			// Rounding in a dependent's offset must not pass for a use.
			if math.Abs(use[i]) <= 1e-14*math.Abs(origin[i]) {
				use[i] = 0
			}
		}
		p.uses = append(p.uses, use)
	}
	return p
}

// furthest returns how far a coordinate can move in the direction of sign, with a margin for rounding.
func (p extentProgram) furthest(axis int, sign float64) float64 {
	var cost []float64
	var uses [][]float64
	for j, move := range p.moves {
		if floats.Norm(p.uses[j], 1) > 0 {
			cost, uses = append(cost, -sign*move[axis]), append(uses, p.uses[j])
		} else if sign*move[axis] > 0 {
			return math.Inf(1)
		}
	}
	rows, largest := len(p.stock), floats.Norm(p.stock, math.Inf(1))+1e-300
	tableau := make([][]float64, rows+1)
	for i := range rows {
		tableau[i] = make([]float64, len(cost)+rows+1)
		for j, use := range uses {
			tableau[i][j] = -use[i]
		}
		// A little more of everything only widens the answer, and keeps the simplex off degenerate vertices.
		tableau[i][len(cost)+i], tableau[i][len(cost)+rows] = 1, max(p.stock[i], 0)/largest+1e-7*math.Sqrt(float64(i+1))
	}
	tableau[rows] = append(cost, make([]float64, rows+1)...)
	return greatestGain(tableau) * largest * (1 + 1e-6)
}

// greatestGain runs the simplex method on a feasible tableau, whose last row has the costs and whose last column the
// right sides. It returns how far the cost falls, or +∞ if it cannot tell. gonum's simplex can cycle for ever on these.
func greatestGain(tableau [][]float64) float64 {
	rows, costs := tableau[:len(tableau)-1], tableau[len(tableau)-1]
	last, noise := len(costs)-1, 1e-12*floats.Norm(costs, math.Inf(1))
	for range 20 * len(costs) {
		column := slices.IndexFunc(costs[:last], func(cost float64) bool { return cost < -noise })
		if column < 0 {
			return costs[last]
		}
		leaving := -1
		for i, row := range rows {
			if row[column] > 1e-12 && (leaving < 0 || row[last]/row[column] < rows[leaving][last]/rows[leaving][column]) {
				leaving = i
			}
		}
		if leaving < 0 {
			break
		}
		floats.Scale(1/rows[leaving][column], rows[leaving])
		for i, row := range tableau {
			if i != leaving {
				floats.AddScaled(row, -row[column], rows[leaving])
			}
		}
	}
	return math.Inf(1)
}
