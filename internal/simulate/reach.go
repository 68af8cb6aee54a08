package simulate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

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
	if len(cost) == 0 {
		return 0
	}
	matrix, stock, slacks := mat.NewDense(rows, len(cost)+rows, nil), make([]float64, rows), make([]int, rows)
	for i := range rows {
		for j, use := range uses {
			matrix.Set(i, j, -use[i])
		}
		// A little more of everything only widens the answer, and keeps the simplex off degenerate vertices.
		slacks[i], stock[i] = len(cost)+i, max(p.stock[i], 0)/largest+1e-7*math.Sqrt(float64(i+1))
		matrix.Set(i, slacks[i], 1)
	}
	least, _, err := lp.Simplex(append(cost, make([]float64, rows)...), matrix, stock, 1e-12, slacks)
	if err != nil {
		return math.Inf(1)
	}
	return -least * largest * (1 + 1e-6)
}
