package conformance

import (
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/num/hyperdual"

	"github.com/rxn-lang/rxn/solver/nlp"
)

// formula is a function of x1, x2, … on hyperdual numbers, which carry exact first and second derivatives.
type formula func(x []hyperdual.Number) hyperdual.Number

var token = regexp.MustCompile(`[0-9.]+(e-?[0-9]+)?|[a-z]+[0-9]*|\S`)

type parser []string

func parseFormula(text string) formula {
	p := parser(append(token.FindAllString(text, -1), "end"))
	f := p.sum()
	p.expect("end")
	return f
}

func (p *parser) accept(word string) bool {
	if (*p)[0] != word {
		return false
	}
	*p = (*p)[1:]
	return true
}

func (p *parser) expect(word string) {
	if !p.accept(word) {
		panic("expected " + word + " at " + strings.Join(*p, " "))
	}
}

func combine(op func(a, b hyperdual.Number) hyperdual.Number, f, g formula) formula {
	return func(x []hyperdual.Number) hyperdual.Number { return op(f(x), g(x)) }
}

func apply(op func(hyperdual.Number) hyperdual.Number, f formula) formula {
	return func(x []hyperdual.Number) hyperdual.Number { return op(f(x)) }
}

func (p *parser) sum() formula {
	for f := p.product(); ; {
		switch {
		case p.accept("+"):
			f = combine(hyperdual.Add, f, p.product())
		case p.accept("-"):
			f = combine(hyperdual.Sub, f, p.product())
		default:
			return f
		}
	}
}

func (p *parser) product() formula {
	for f := p.power(); ; {
		switch {
		case p.accept("*"):
			f = combine(hyperdual.Mul, f, p.power())
		case p.accept("/"):
			f = combine(hyperdual.Mul, f, apply(hyperdual.Inv, p.power()))
		default:
			return f
		}
	}
}

func (p *parser) power() formula {
	if p.accept("-") {
		return apply(func(a hyperdual.Number) hyperdual.Number { return hyperdual.Scale(-1, a) }, p.power())
	}
	f := p.atom()
	if !p.accept("^") {
		return f
	}
	exponent := p.power()(nil).Real
	return apply(func(a hyperdual.Number) hyperdual.Number { return hyperdual.PowReal(a, exponent) }, f)
}

func (p *parser) atom() formula {
	functions := map[string]func(hyperdual.Number) hyperdual.Number{
		"sin": hyperdual.Sin, "cos": hyperdual.Cos, "exp": hyperdual.Exp, "ln": hyperdual.Log,
	}
	word := (*p)[0]
	p.expect(word)
	if op, ok := functions[word]; ok {
		return apply(op, p.atom())
	}
	if word == "(" {
		defer p.expect(")")
		return p.sum()
	}
	value, err := strconv.ParseFloat(strings.TrimPrefix(word, "x"), 64)
	if err != nil {
		panic(err)
	}
	if word[0] == 'x' {
		return func(x []hyperdual.Number) hyperdual.Number { return x[int(value)-1] }
	}
	return func([]hyperdual.Number) hyperdual.Number { return hyperdual.Number{Real: value} }
}

// written is a nonlinear program as text. Bounds left out are missing; a single one serves every variable.
type written struct {
	name, objective     string
	rows                []string // "f = g", "f >= g" or "f <= g"
	start, lower, upper []float64
	optimum             float64
}

type list = []float64

func (w written) problem() *nlp.Problem {
	n := len(w.start)
	spread := func(bounds []float64, missing float64) []float64 {
		all := make([]float64, n)
		for j := range all {
			if all[j] = missing; len(bounds) > 0 {
				all[j] = bounds[j%len(bounds)]
			}
		}
		return all
	}
	p := &nlp.Problem{Start: w.start, Lower: spread(w.lower, -inf), Upper: spread(w.upper, inf)}
	f := &formulas{problem: p, objective: parseFormula(w.objective)}
	p.Functions = f
	for i, row := range w.rows {
		left, right, _ := strings.Cut(row, "=")
		lower, upper := 0.0, 0.0
		switch left[len(left)-1] {
		case '>':
			upper = inf
		case '<':
			lower = -inf
		}
		f.rows = append(f.rows, combine(hyperdual.Sub, parseFormula(left[:len(left)-1]), parseFormula(right)))
		p.RowLower, p.RowUpper = append(p.RowLower, lower), append(p.RowUpper, upper)
		for j := range n {
			p.Jacobian = append(p.Jacobian, nlp.Entry{Row: i, Column: j})
		}
	}
	for i := range n {
		for j := range i + 1 {
			p.Hessian = append(p.Hessian, nlp.Entry{Row: i, Column: j})
		}
	}
	return p
}

// formulas implements nlp.Functions.
type formulas struct {
	problem   *nlp.Problem
	objective formula
	rows      []formula
}

// seeded marks x for derivatives by variables i and j.
func seeded(x []float64, i, j int) []hyperdual.Number {
	numbers := make([]hyperdual.Number, len(x))
	for k, value := range x {
		numbers[k].Real = value
	}
	if len(x) > 0 {
		numbers[i].E1mag, numbers[j].E2mag = 1, 1
	}
	return numbers
}

func (f *formulas) Objective(x []float64) float64 { return f.objective(seeded(x, 0, 0)).Real }

func (f *formulas) Gradient(dst, x []float64) {
	for j := range dst {
		dst[j] = f.objective(seeded(x, j, j)).E1mag
	}
}

func (f *formulas) Constraints(dst, x []float64) {
	for i, row := range f.rows {
		dst[i] = row(seeded(x, 0, 0)).Real
	}
}

func (f *formulas) Jacobian(dst, x []float64) {
	for k, e := range f.problem.Jacobian {
		dst[k] = f.rows[e.Row](seeded(x, e.Column, e.Column)).E1mag
	}
}

func (f *formulas) Hessian(dst, x []float64, objectiveWeight float64, multipliers []float64) {
	for k, e := range f.problem.Hessian {
		at := seeded(x, e.Row, e.Column)
		dst[k] = objectiveWeight * f.objective(at).E1E2mag
		for i, row := range f.rows {
			dst[k] += multipliers[i] * row(at).E1E2mag
		}
	}
}
