// Package goal turns a study's objective and conditions into numbers.
package goal

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// maxAlternatives limits an expansion, which can double with each condition.
const maxAlternatives = 256

var (
	errTooMany  = fmt.Errorf("the conditions can be met in more than %d ways: use fewer of `or`, `xor` and counts", maxAlternatives)
	errNotEqual = errors.New("continuous values cannot be required to differ: compare them with <= or >=")
)

// A Constraint holds where Expr ≥ 0, or where Expr = 0 if it is an Equality.
type Constraint struct {
	Expr     ir.Expr
	Equality bool
	// Greater and Lesser are the two sides: Expr is Greater − Lesser.
	Greater, Lesser ir.Expr
	Span            diag.Span
}

// Alternatives expands conditions on continuous values into lists of constraints, and adds
// their expressions to g. All the conditions hold where every constraint of some list does.
// So no conditions give one empty list, and a contradiction between constants gives no list.
func Alternatives(g *ir.Graph, conditions []ir.Condition) ([][]Constraint, error) {
	e := expansion{graph: g}
	ways := e.atLeast(len(conditions), conditions, true)
	if e.err != nil {
		return nil, e.err
	}
	return ways, nil
}

type alternatives = [][]Constraint

// An expansion keeps its first error, after which its results mean nothing.
type expansion struct {
	graph *ir.Graph
	err   error
}

func constant(holds bool) alternatives {
	if holds {
		return alternatives{nil}
	}
	return nil
}

// expand returns the ways for c to have the given truth value.
func (e *expansion) expand(c ir.Condition, truth bool) alternatives {
	if e.err != nil {
		return nil
	}
	switch c.Kind {
	case ir.Compare:
		return e.compare(c, truth)
	case ir.Holds:
		c.Relation, c.Right = ir.AtLeast, e.graph.Const(0.5)
		return e.compare(c, truth)
	case ir.Not:
		return e.expand(c.Operands[0], !truth)
	case ir.And, ir.Or:
		if (c.Kind == ir.And) == truth {
			return e.atLeast(len(c.Operands), c.Operands, truth)
		}
		return e.atLeast(1, c.Operands, truth)
	case ir.Implies:
		if truth {
			return e.either(e.expand(c.Operands[0], false), e.expand(c.Operands[1], true))
		}
		return e.both(e.expand(c.Operands[0], true), e.expand(c.Operands[1], false))
	case ir.Xor, ir.Iff:
		agree := (c.Kind == ir.Iff) == truth
		return e.either(
			e.both(e.expand(c.Operands[0], true), e.expand(c.Operands[1], agree)),
			e.both(e.expand(c.Operands[0], false), e.expand(c.Operands[1], !agree)))
	case ir.Count:
		return e.count(c, truth)
	}
	e.err = errors.New("only an `expect` can ask about the result")
	return nil
}

func (e *expansion) compare(c ir.Condition, truth bool) alternatives {
	relation := c.Relation.If(truth)
	if difference, fixed := e.graph.ConstValue(e.graph.Sub(c.Left, c.Right)); fixed {
		if size, _ := e.graph.ConstValue(c.Right); math.Abs(difference) < Rounding*math.Abs(size) {
			difference = 0
		}
		return constant(relation.Holds(difference, 0))
	}
	greater, lesser := c.Left, c.Right
	switch relation {
	case ir.NotEqual:
		e.err = errNotEqual
	case ir.AtMost, ir.Below:
		greater, lesser = lesser, greater
	}
	return alternatives{{{
		Expr: e.graph.Sub(greater, lesser), Equality: relation == ir.Equal,
		Greater: greater, Lesser: lesser, Span: c.Span,
	}}}
}

// count joins the runs of consecutive counts that satisfy c.
func (e *expansion) count(c ir.Condition, truth bool) alternatives {
	limit, _ := e.graph.ConstValue(c.Right)
	total := len(c.Operands)
	allowed := func(n int) bool { return n <= total && c.Relation.If(truth).Holds(float64(n), limit) }
	var ways alternatives
	for least := 0; least <= total; least++ {
		if !allowed(least) {
			continue
		}
		most := least
		for allowed(most + 1) {
			most++
		}
		ways = e.either(ways, e.both(e.atLeast(least, c.Operands, true), e.atLeast(total-most, c.Operands, false)))
		least = most
	}
	return ways
}

// atLeast returns the ways for n or more of the operands to have the given truth value.
func (e *expansion) atLeast(n int, operands []ir.Condition, truth bool) alternatives {
	if n <= 0 {
		return constant(true)
	}
	// ways[k] are the ways for k of the operands so far.
	ways := make([]alternatives, n+1)
	ways[0] = constant(true)
	for i, operand := range operands {
		own := e.expand(operand, truth)
		for k := min(n, i+1); k >= max(1, n-(len(operands)-1-i)); k-- {
			ways[k] = e.either(ways[k], e.both(ways[k-1], own))
		}
	}
	return ways[n]
}

func (e *expansion) either(first, second alternatives) alternatives {
	ways := slices.Clone(first)
	for _, way := range second {
		ways = e.add(ways, way)
	}
	return ways
}

func (e *expansion) both(first, second alternatives) alternatives {
	var ways alternatives
	for _, left := range first {
		for _, right := range second {
			way := slices.Clone(left)
			for _, constraint := range right {
				if !contains(way, constraint) {
					way = append(way, constraint)
				}
			}
			ways = e.add(ways, way)
		}
	}
	return ways
}

// add keeps only the ways that do not ask for all of another one.
func (e *expansion) add(ways alternatives, way []Constraint) alternatives {
	if e.err != nil || slices.ContainsFunc(ways, func(known []Constraint) bool { return includes(way, known) }) {
		return ways
	}
	ways = append(slices.DeleteFunc(ways, func(known []Constraint) bool { return includes(known, way) }), way)
	if len(ways) > maxAlternatives {
		e.err = errTooMany
	}
	return ways
}

func includes(whole, part []Constraint) bool {
	return !slices.ContainsFunc(part, func(c Constraint) bool { return !contains(whole, c) })
}

func contains(way []Constraint, c Constraint) bool {
	return slices.ContainsFunc(way, func(known Constraint) bool { return known.Expr == c.Expr && known.Equality == c.Equality })
}
