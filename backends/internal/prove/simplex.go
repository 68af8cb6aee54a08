package prove

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/interval"
)

const (
	epsilon = 0x1p-53
	// tiny is the size below which a product may lose more than a share epsilon of itself, to underflow.
	// It is far enough above the subnormal numbers to be more than all that a sum of such products can lose.
	tiny = 0x1p-1000
	// far stands in for an infinite bound while pivoting. The bound that is returned uses the true one.
	far = 1e12
)

// A Program is a linear program in a few variables: a box, and rows normal · y ≤ offset.
//
// It is solved by the dual simplex method in floating point, but its bounds do not trust that: any
// multipliers that are not negative give a bound, which is computed again with its rounding errors added.
type Program struct {
	Lower, Upper []float64
	// Point and Multipliers are the solution that [Program.Maximize] found.
	Point       []float64
	Multipliers []Multiplier

	size             int
	normals, offsets []float64

	// basis names the active rows; a side of the box is written as a negative number.
	basis []int
	// edges holds the columns of the inverse of the active rows.
	edges, duals, along, tilted, residual, magnitude []float64
	// products and slacks have a value for each row.
	products, slacks []float64
	// guide is the objective that the duals belong to.
	// growth is the greatest size of an edge since the inverse was new.
	guide  []float64
	growth float64
	// atVertex is set while Point is the feasible vertex of the basis.
	atVertex bool
}

// A Multiplier is the rise of the optimum for each unit of a row's offset.
type Multiplier struct {
	Row   int
	Value float64
}

// NewProgram returns a program with the given number of variables, and no rows.
func NewProgram(size int) *Program {
	vector := func() []float64 { return make([]float64, size) }
	return &Program{
		size: size, Lower: vector(), Upper: vector(), Point: vector(), basis: make([]int, size), edges: make([]float64, size*size),
		duals: vector(), along: vector(), tilted: vector(), residual: vector(), magnitude: vector(), guide: vector(),
	}
}

// Rows returns the number of rows.
func (p *Program) Rows() int { return len(p.offsets) }

// Truncate keeps the first rows.
func (p *Program) Truncate(rows int) {
	p.normals, p.offsets, p.atVertex = p.normals[:rows*p.size], p.offsets[:rows], false
}

// Add appends the row normal · y ≤ offset. A short normal is filled with zeros.
func (p *Program) Add(normal []float64, offset float64) {
	p.normals, p.offsets, p.atVertex = append(p.normals, normal...), append(p.offsets, offset), false
	for range p.size - len(normal) {
		p.normals = append(p.normals, 0)
	}
}

// mayReach returns about the greatest value of normal · y in the box.
func (p *Program) mayReach(normal []float64) (reach float64) {
	for i, component := range normal {
		reach += greatestProduct(component, p.Lower[i], p.Upper[i])
	}
	return reach
}

func (p *Program) normal(row int) []float64 { return p.normals[row*p.size:][:p.size] }
func (p *Program) edge(slot int) []float64  { return p.edges[slot*p.size:][:p.size] }

// Maximize returns a proven bound on objective · y, which is −∞ if there is no feasible point.
func (p *Program) Maximize(objective []float64) float64 {
	for i, lower := range p.Lower {
		if lower > p.Upper[i] {
			p.Multipliers, p.atVertex = p.Multipliers[:0], false
			return math.Inf(-1)
		}
	}
	bound := p.solve(objective, objective)
	if bound < math.Inf(1) || p.ranAway(objective) {
		return bound
	}
	// Rounding leaves a trace of the objective along an open side. Tilting it that way leaves the trace harmless.
	tilt := 1e-10 * max(slices.Max(objective), -slices.Min(objective))
	copy(p.tilted, objective)
	for i := range p.tilted {
		if math.IsInf(p.Upper[i], 1) && p.Point[i] < far/2 {
			p.tilted[i] += tilt
		} else if math.IsInf(p.Lower[i], -1) && p.Point[i] > -far/2 {
			p.tilted[i] -= tilt
		}
	}
	return p.solve(p.tilted, objective)
}

// Resume is like Maximize, for the objective of the last call, after rows were added or offsets changed.
// The last basis is then still dual feasible, so few pivots are left to make.
func (p *Program) Resume(objective []float64) float64 {
	p.recomputePoint()
	if bound := p.iterate(objective); bound < math.Inf(1) {
		return bound
	}
	return p.Maximize(objective)
}

// ranAway reports whether the last solution follows the objective to an open side.
func (p *Program) ranAway(objective []float64) bool {
	for i, value := range p.Point {
		if value*objective[i] > 0 && math.Abs(value) > far/2 {
			return true
		}
	}
	return false
}

// solve pivots for one objective, and bounds another with the multipliers.
func (p *Program) solve(guide, objective []float64) float64 {
	p.startAtCorner(guide)
	return p.iterate(objective)
}

func (p *Program) iterate(objective []float64) float64 {
	p.atVertex = false
	for range 20*p.size + 20 {
		entering, violation := p.mostViolated()
		if violation <= 0 {
			p.atVertex = true
			break
		}
		leaving := p.ratioTest(entering)
		if leaving < 0 {
			if p.refutes(entering) {
				return math.Inf(-1)
			}
			break
		}
		p.pivot(entering, leaving, violation)
		p.clampDuals()
	}
	p.collect(p.duals, 1)
	return p.boundBy(objective)
}

// refutes reports whether the active rows provably contradict the entering one.
func (p *Program) refutes(entering int) bool {
	p.collect(p.along, -1)
	if entering >= 0 {
		p.Multipliers = append(p.Multipliers, Multiplier{entering, 1})
	}
	bound := p.boundBy(nil)
	// Rounding leaves a trace along an open side. A little more of a row that closes that side turns it inwards.
	for i := 0; i < len(p.Multipliers) && math.IsInf(bound, 1); i++ {
		value := p.Multipliers[i].Value
		p.Multipliers[i].Value *= 1 + 1e-12
		bound = p.boundBy(nil)
		p.Multipliers[i].Value = value
	}
	return bound < 0
}

func (p *Program) side(variable int, upper bool) float64 {
	if upper {
		if math.IsInf(p.Upper[variable], 1) {
			return max(far, 2*p.Lower[variable])
		}
		return p.Upper[variable]
	}
	if math.IsInf(p.Lower[variable], -1) {
		return min(-far, 2*p.Upper[variable])
	}
	return p.Lower[variable]
}

func (p *Program) startAtCorner(objective []float64) {
	clear(p.edges)
	copy(p.guide, objective)
	p.growth = 1
	for i, slope := range objective {
		// Where the objective is level, a side that is finite keeps the numbers small.
		upper := slope > 0 || slope == 0 && !math.IsInf(p.Upper[i], 1)
		p.Point[i], p.duals[i], p.basis[i] = p.side(i, upper), math.Abs(slope), ^(2 * i)
		p.edge(i)[i] = 1
		if !upper {
			p.basis[i], p.edge(i)[i] = ^(2*i + 1), -1
		}
	}
}

// multiply returns each row's normal times the vector. It takes four rows at a time, as most of a proof is spent here.
func (p *Program) multiply(vector []float64) []float64 {
	n, rows := len(vector), len(p.offsets)
	p.products = slices.Grow(p.products[:0], rows)[:rows]
	products, normals := p.products, p.normals
	for ; len(products) >= 4; products, normals = products[4:], normals[4*n:] {
		first, second, third, fourth := normals[:n], normals[n:][:n], normals[2*n:][:n], normals[3*n:][:n]
		var a, b, c, d float64
		for i, value := range vector {
			a, b, c, d = a+first[i]*value, b+second[i]*value, c+third[i]*value, d+fourth[i]*value
		}
		products[0], products[1], products[2], products[3] = a, b, c, d
	}
	for r := range products {
		products[r] = dot(normals[r*n:][:n], vector)
	}
	return p.products
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, value := range a {
		sum += value * b[i]
	}
	return sum
}

func (p *Program) mostViolated() (row int, violation float64) {
	const tolerance = 2e-14
	point := p.Point
	for r, product := range p.multiply(point) {
		offset := p.offsets[r]
		excess := product - offset
		if excess > violation && excess > tolerance*(1+math.Abs(offset)) && !slices.Contains(p.basis, r) {
			row, violation = r, excess
		}
	}
	for i, value := range point {
		if value >= p.Lower[i] && value <= p.Upper[i] && value > -far && value < far {
			continue
		}
		side, excess := ^(2 * i), value-p.side(i, true)
		if excess <= 0 {
			side, excess = ^(2*i + 1), p.side(i, false)-value
		}
		if excess > violation && excess > tolerance*(1+math.Abs(value)) && !slices.Contains(p.basis, side) {
			row, violation = side, excess
		}
	}
	return row, violation
}

// express writes the entering row in terms of the active ones.
func (p *Program) express(entering int) {
	if entering < 0 {
		for slot := range p.along {
			p.along[slot] = p.edges[slot*p.size+^entering/2] * float64(1-2*(^entering%2))
		}
		return
	}
	normal := p.normal(entering)
	for slot := range p.along {
		var along, squares float64
		edge := p.edge(slot)[:len(normal)]
		for i, component := range normal {
			product := component * edge[i]
			along, squares = along+product, squares+product*product
		}
		// What is left of terms that cancel is rounding.
		if along*along <= 4e-26*squares {
			along = 0
		}
		p.along[slot] = along
	}
}

func (p *Program) clampDuals() {
	for slot, dual := range p.duals {
		if dual < 0 {
			p.duals[slot] = 0
		}
	}
}

// ratioTest returns the slot that must leave for the entering row, or -1.
// Of the slots whose ratio is least but for rounding, it takes the one with the largest pivot (Harris's rule).
func (p *Program) ratioTest(entering int) int {
	const rounding = 1e-14
	p.express(entering)
	largestDual := 0.0
	for _, dual := range p.duals {
		if dual > largestDual {
			largestDual = dual
		}
	}
	least := math.Inf(1)
	for slot, along := range p.along {
		if dual := p.duals[slot] + rounding*largestDual; along > 0 && dual < least*along {
			least = dual / along
		}
	}
	leaving := -1
	for slot, along := range p.along {
		if along > 0 && p.duals[slot] <= least*along && (leaving < 0 || along > p.along[leaving]) {
			leaving = slot
		}
	}
	return leaving
}

func (p *Program) pivot(entering, leaving int, violation float64) {
	pivotEdge, inverse := p.edge(leaving), 1/p.along[leaving]
	wasFar := false
	for i := range pivotEdge {
		pivotEdge[i] *= inverse
		wasFar = wasFar || math.Abs(p.Point[i]) > 1e3
		p.Point[i] -= violation * pivotEdge[i]
	}
	p.duals[leaving] *= inverse
	for slot, along := range p.along {
		if slot == leaving || along == 0 {
			continue
		}
		p.duals[slot] -= along * p.duals[leaving]
		edge := p.edge(slot)[:len(pivotEdge)]
		for i, component := range pivotEdge {
			edge[i] -= along * component
		}
	}
	p.basis[leaving] = entering
	if wasFar { // a step back from far away loses the digits that matter
		p.recomputePoint()
	}
	p.keepAccurate(pivotEdge)
}

func (p *Program) recomputePoint() {
	clear(p.Point)
	for slot, row := range p.basis {
		var offset float64
		switch {
		case row >= 0:
			offset = p.offsets[row]
		case ^row%2 == 0:
			offset = p.side(^row/2, true)
		default:
			offset = -p.side(^row/2, false)
		}
		for i, component := range p.edge(slot) {
			p.Point[i] += offset * component
		}
	}
}

// collect makes the multipliers the positive ones among sign times the values of the active rows.
func (p *Program) collect(values []float64, sign float64) {
	p.Multipliers = p.Multipliers[:0]
	for slot, row := range p.basis {
		if value := sign * values[slot]; row >= 0 && value > 0 {
			p.Multipliers = append(p.Multipliers, Multiplier{row, value})
		}
	}
}

// sideMultiplier returns the multiplier of a variable's side that is active and ends where the limits do, or 0.
func (p *Program) sideMultiplier(variable int, limits interval.Interval) float64 {
	for slot, row := range p.basis {
		if row == ^(2*variable) && p.Upper[variable] == limits.Hi ||
			row == ^(2*variable+1) && p.Lower[variable] == limits.Lo {
			return p.duals[slot]
		}
	}
	return 0
}

// boundBy returns the multipliers' bound: objective · y ≤ Σ λ offset + (objective − Σ λ normal) · y over the box.
func (p *Program) boundBy(objective []float64) float64 {
	clear(p.residual)
	copy(p.residual, objective)
	for i, value := range p.residual {
		p.magnitude[i] = math.Abs(value)
	}
	var bound, size float64
	for _, multiplier := range p.Multipliers {
		for i, component := range p.normal(multiplier.Row) {
			p.residual[i] -= multiplier.Value * component
			p.magnitude[i] += math.Abs(multiplier.Value * component)
		}
		term := interval.MulUp(multiplier.Value, p.offsets[multiplier.Row])
		bound, size = bound+term, size+math.Abs(term)
	}
	rounding := float64(2*p.size+6) * epsilon
	for i, residual := range p.residual {
		uncertainty := rounding * p.magnitude[i]
		if p.magnitude[i] < tiny && p.multipliesColumn(i) {
			uncertainty = rounding * tiny
		}
		// The product is greatest at a corner of the residual's error interval and the box.
		least, most := residual-uncertainty, residual+uncertainty
		term := max(greatestProduct(least, p.Lower[i], p.Upper[i]), greatestProduct(most, p.Lower[i], p.Upper[i]))
		if term == 0 { // It may have underflowed.
			term = interval.Interval{Lo: least, Hi: most}.Mul(interval.Interval{Lo: p.Lower[i], Hi: p.Upper[i]}).Hi
		}
		bound, size = bound+term, size+math.Abs(term)
	}
	if bound += rounding * size; math.IsNaN(bound) {
		return math.Inf(1)
	}
	if size > 0 {
		bound += tiny
	}
	return bound
}

// multipliesColumn reports whether some row that has a multiplier reads the variable.
func (p *Program) multipliesColumn(variable int) bool {
	return slices.ContainsFunc(p.Multipliers, func(m Multiplier) bool { return p.normals[m.Row*p.size+variable] != 0 })
}

func greatestProduct(factor, lower, upper float64) float64 {
	switch {
	case factor > 0:
		return factor * upper
	case factor < 0:
		return factor * lower
	}
	return factor
}
