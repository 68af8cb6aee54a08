package prove

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// foldingError is the share of a value by which the rounding of folded constants may move it.
const foldingError = 1e-11

// A fuzzer draws problems in two coordinates of either sign, and a third variable that depends on them.
type fuzzer struct {
	*rand.Rand
	system    *state.System
	variables []int
}

func newFuzzer(t *testing.T) *fuzzer {
	f := &fuzzer{Rand: rand.New(rand.NewPCG(0, 7)), system: systemOf(t, independent+"network n { maximize A + B }")}
	f.system.Scale = []float64{2, 0.5}
	for i := range 2 {
		f.system.Quantities[i].IsSpecies, f.system.Quantities[i].Slopes[i] = false, f.system.Scale[i]
	}
	f.system.Quantities = append(f.system.Quantities[:2],
		state.Quantity{Variable: 9, Offset: 1, Slopes: []float64{-1, 0.5}})
	for _, q := range f.system.Quantities {
		f.variables = append(f.variables, q.Variable)
	}
	return f
}

func pick[T any](f *fuzzer, options ...T) T { return options[f.IntN(len(options))] }

// expression returns one that reads only the variables given, and its text.
func (f *fuzzer) expression(depth int, variables []int) (ir.Expr, string) {
	g := f.system.Graph
	if depth == 0 || f.IntN(8) == 0 {
		if f.IntN(4) == 0 {
			value := pick(f, 1, 2, -1, 0.5, 0.3, 3, -0.25, 10)
			return g.Const(value), fmt.Sprint(value)
		}
		variable := pick(f, variables...)
		return g.Var(variable), fmt.Sprint("v", variable)
	}
	if f.IntN(6) == 0 {
		variables = []int{pick(f, variables...)}
	}
	op := pick(f, ir.OpAdd, ir.OpSub, ir.OpMul, ir.OpMul, ir.OpDiv, ir.OpPow, ir.OpPow, ir.OpMin, ir.OpMax,
		ir.OpNeg, ir.OpAbs, ir.OpExp, ir.OpLn, ir.OpSqrt, ir.OpTanh)
	left, leftText := f.expression(depth-1, variables)
	right, rightText := f.expression(depth-1, variables)
	if op == ir.OpPow && f.IntN(4) > 0 {
		exponent := pick(f, 2, 3, -1, -2, 0.5, 0.25, 0.3, 1.5, -0.5, 4)
		right, rightText = g.Const(exponent), fmt.Sprint(exponent)
	}
	e, text := g.Apply(op, left, right), fmt.Sprintf("%v(%s, %s)", op, leftText, rightText)
	if op.Arity() == 1 {
		text = fmt.Sprintf("%v(%s)", op, leftText)
	}
	if value, _ := g.ConstValue(e); !(math.Abs(value) < 1e30) {
		return g.Const(1), "1"
	}
	return e, text
}

// dyadic returns a number from -2 to 2 with few digits, so that the dependent is exact.
func (f *fuzzer) dyadic() float64 { return float64(f.IntN(4097)-2048) / 1024 }

func (f *fuzzer) side() interval.Interval {
	a, b, inf := f.dyadic(), math.Abs(f.dyadic()), math.Inf(1)
	ends := pick(f, [][2]float64{
		{0, b}, {0, b}, {0, 1}, {-b, 0}, {a, a + b}, {a, a + b}, {b, b + 1}, {a, a + b/1024}, {a, a}, {0, 0},
		{0, inf}, {a, inf}, {-inf, a}, {-inf, inf},
	}...)
	return interval.Interval{Lo: ends[0], Hi: ends[1]}
}

func (f *fuzzer) within(side interval.Interval) float64 {
	reach := pick(f, 4.0, 4, 64, 1<<20)
	lo, hi := max(side.Lo, -reach), min(side.Hi, reach)
	share := float64(f.IntN(1025)) / 1024
	return lo + (hi-lo)*pick(f, 0, 1, share, share, share, share/1024)
}

// sample returns a point of the box's coordinates, and the inputs there.
func (f *fuzzer) sample(box []interval.Interval) (y []float64, inputs []interval.Interval) {
	y = []float64{f.within(box[0]) / f.system.Scale[0], f.within(box[1]) / f.system.Scale[1]}
	for _, q := range f.system.Quantities {
		inputs = append(inputs, interval.Point(q.Offset).Add(enclosedDot(q.Slopes, y)))
	}
	return y, inputs
}

func enclosedDot(a, b []float64) (sum interval.Interval) {
	for i := range a {
		sum = sum.Add(interval.Point(a[i]).Scale(b[i]))
	}
	return sum
}

// oracle returns a function that encloses the expressions as written, and reports whether they have values.
func (f *fuzzer) oracle(exprs []ir.Expr) func(inputs []interval.Interval) ([]interval.Interval, bool) {
	divisors, radicands := hazards(f.system.Graph, exprs)
	outputs := slices.Concat(exprs, divisors, radicands)
	machine := tape.Compile(f.system.Graph, f.variables, outputs).Interval()
	values := make([]interval.Interval, len(outputs))
	return func(inputs []interval.Interval) ([]interval.Interval, bool) {
		machine.Eval(inputs, values)
		return values, isContinuous(values[len(exprs):], len(divisors))
	}
}

func (f *fuzzer) terms(count int) (exprs []ir.Expr, texts []string) {
	for range count {
		e, text := f.expression(1+f.IntN(4), f.variables)
		exprs, texts = append(exprs, e), append(texts, text)
	}
	return exprs, texts
}

func isBelow(bound, value float64) bool { return !(bound >= value-foldingError*(1+math.Abs(value))) }

func TestRandomEnvelopesStayAboveTheirSums(t *testing.T) {
	f, checked := newFuzzer(t), 0
	for range 3000 {
		f.system.Graph = ir.NewGraph()
		exprs, texts := f.terms(2)
		oracle, terms := f.oracle(exprs), NewTerms(f.system, exprs)
		e := newEnclosure(terms)
		for range 20 {
			box := []interval.Interval{f.side(), f.side(), pick(f, interval.Entire(), f.side())}
			sum := Sum{
				{0, interval.Point(pick(f, 1, -1, 0.3))},
				{1, pick(f, interval.Interval{}, interval.Interval{Lo: -0.1, Hi: 0.2})},
			}
			reference, _ := f.sample(box)
			reference = pick(f, reference, reference, reference, nil, []float64{1e308, -1e308})
			slopes := make([]float64, 2)
			e.enclose(box[:len(terms.inputs)])
			constant := e.envelope(sum, reference, slopes, make([]float64, 3))
			for range 20 {
				y, inputs := f.sample(box)
				values, defined := oracle(inputs)
				if !defined || inputs[2].Intersect(box[2]) != inputs[2] {
					continue
				}
				checked++
				value := interval.AddDown(values[0].Mul(sum[0].Factor).Lo,
					max(values[1].Scale(sum[1].Factor.Lo).Lo, values[1].Scale(sum[1].Factor.Hi).Lo))
				height := min(interval.AddUp(enclosedDot(slopes, y).Hi, constant), sum.over(e.ranges).Hi)
				if isBelow(height, value) {
					t.Fatalf("%v of %v on %v from %v: %v at %v is above %v",
						sum, texts, box, reference, value, inputs, height)
				}
			}
		}
	}
	t.Log(checked, "points")
}

func TestRandomSearchesStayAboveTheirSamples(t *testing.T) {
	f, checked := newFuzzer(t), 0
	for range 1000 {
		f.system.Graph = ir.NewGraph()
		exprs, texts := f.terms(3)
		oracle, search := f.oracle(exprs), NewSearch(NewTerms(f.system, exprs))
		for range 6 { // One search serves them all, so that stale state would show.
			box := []interval.Interval{f.side(), f.side()}
			var rows []ir.Halfspace
			for i, side := range box {
				for sign, end := range []float64{side.Hi, -side.Lo} {
					if normal := make([]float64, 2); end < math.Inf(1) {
						normal[i] = float64(1-2*sign) * f.system.Scale[i]
						rows = append(rows, ir.Halfspace{Normal: normal, Offset: end})
					}
				}
			}
			ledger, inside := &Ledger{system: f.system}, []float64{box[0].Mid() / 2, box[1].Mid() * 2}
			for _, row := range rows {
				ledger.Add(Step{Halfspace: row})
			}
			lazy := ledger.Rows(tape.First(len(rows))...)
			for range f.IntN(4) {
				normal := []float64{f.dyadic(), f.dyadic()}
				offset := dot(normal, inside) + pick(f, 0, math.Abs(f.dyadic()))
				rows = append(rows, ir.Halfspace{Normal: normal, Offset: offset})
				if step := ledger.Add(Step{Halfspace: rows[len(rows)-1]}); f.IntN(2) == 0 {
					lazy.Add(step)
				}
			}
			lazy.More = func(x []float64) (int, bool) {
				step := slices.IndexFunc(rows, func(row ir.Halfspace) bool {
					return dot(row.Normal, x) > row.Offset+1e-9
				})
				return step, step >= 0
			}
			near, _ := f.sample(box)
			p := &Problem{
				Rows: lazy, Objective: Sum{{0, interval.Point(pick(f, 1.0, -1))}}, Near: pick(f, near, nil),
				Floor: pick(f, math.Inf(-1), f.dyadic()), Slack: 1e-6,
				MaxBoxes: pick(f, 3, 40, 150), Decide: f.IntN(4) == 0,
			}
			if f.IntN(2) == 0 {
				p.Objective, p.Direction = nil, []float64{f.dyadic(), pick(f, 0, f.dyadic())}
			}
			for j := range f.IntN(3) {
				sum := Sum{{1 + j, interval.Point(pick(f, 1.0, -1))}}
				p.Constraints = append(p.Constraints, Constraint{Sum: sum, Strict: f.IntN(2) == 0})
			}
			bound := search.Maximize(p).Bound
			for range 150 {
				y, inputs := f.sample(box)
				values, defined := oracle(inputs)
				isPassed := func(row ir.Halfspace) bool { return enclosedDot(row.Normal, y).Hi > row.Offset }
				if !defined || slices.ContainsFunc(rows, isPassed) ||
					slices.ContainsFunc(p.Constraints, func(c Constraint) bool {
						least := c.Sum.over(values).Lo
						return least < 0 || least == 0 && c.Strict
					}) {
					continue
				}
				checked++
				if value := p.Objective.over(values).Add(enclosedDot(p.Direction, y)).Lo; isBelow(bound, value) {
					t.Fatalf("%v in %v, %+v: %v at %v is above %v", texts, rows, *p, value, inputs, bound)
				}
			}
		}
	}
	t.Log(checked, "points")
}

func TestALinearBoundSurvivesUnderflow(t *testing.T) {
	program := NewProgram(1)
	program.Upper[0] = 0.25
	if bound := program.Maximize([]float64{math.SmallestNonzeroFloat64}); bound <= 0 {
		t.Errorf("the bound is %v, but the optimum is positive", bound)
	}
}

func TestRegroupingKeepsAProductWhoseCoefficientUnderflows(t *testing.T) {
	box := []ir.Halfspace{{Normal: []float64{1, 0}, Offset: 1000}, {Normal: []float64{0, 1}, Offset: 1000}}
	for _, goal := range []string{"B / 1000 * (A / 1000)^110", "2 / (1 + B / 1000 * (A / 1000)^110) * -1 + 2"} {
		target, err := NewTarget(systemOf(t, independent+"network n { maximize "+goal+" }"))
		if err != nil {
			t.Fatal(err)
		}
		if bound := target.Maximize(RowsOf(box), math.Inf(-1), 1e-5).Bound; isBelow(bound, 1) {
			t.Errorf("%s is 1 at A = B = 1000, but its bound is %v", goal, bound)
		}
	}
}
