package reform

// Logic to conjunctive normal form to linear rows.
//
// Takes:  propositions over Booleans and comparisons, and disjunctions.
// Gives:  a linear row for each clause, count and disjunction, and a guarded row for each comparison.
//
// Negations are pushed down to the leaves. A part of a clause that is no Boolean gets a new one that implies it,
// so the rows grow linearly with the logic, where multiplying out would double them with each operator.

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// Logic replaces a program's propositions by rows, adds a row for each disjunction, and takes the kinks out of the objective.
// The disjunctions stay, to say which guards exclude each other.
func Logic(p *ir.Program) error {
	for _, disjunction := range p.Disjunctions {
		options := make([]literal, len(disjunction.Options))
		for i, column := range disjunction.Options {
			options[i] = literal{column: column}
		}
		row := countRow(disjunction.When, options, 1)
		row.Name, row.Span, row.Upper = disjunction.Name, disjunction.Span, row.Lower
		p.Linear = append(p.Linear, row)
	}
	c := clauses{program: p, literals: map[claim]literal{}, standIns: map[kink]standIn{}}
	c.smoothObjective()
	for i := range p.Logic {
		c.span = p.Logic[i].Condition.Span
		c.require(p.Logic[i].When, claim{&p.Logic[i].Condition, true})
	}
	p.Logic = nil
	return c.err
}

// A claim is that a condition has a truth value.
type claim struct {
	*ir.Condition
	truth bool
}

func (c claim) operand(i int, truth bool) claim { return claim{&c.Operands[i], truth} }

func (c claim) operands(truth bool) []claim {
	claims := make([]claim, len(c.Operands))
	for i := range claims {
		claims[i] = c.operand(i, truth)
	}
	return claims
}

// A literal is a binary column or its complement.
type literal struct {
	column  int
	negated bool
}

type clauses struct {
	program  *ir.Program
	literals map[claim]literal
	standIns map[kink]standIn
	// box has the bounds of the columns, as far as they have been needed.
	box []interval.Interval
	// span is that of the proposition in hand.
	span diag.Span
	err  error
}

// require adds rows that make the claim true where the guard holds.
func (c *clauses) require(when ir.Guard, claimed claim) {
	truth := claimed.truth
	switch claimed.Kind {
	case ir.Compare:
		c.compare(when, claimed)
	case ir.Holds:
		if value, fixed := c.program.Graph.ConstValue(claimed.Left); !fixed {
			c.atLeast(when, 1, c.literal(claimed))
		} else if (value != 0) != truth {
			c.atLeast(when, 1)
		}
	case ir.Not:
		c.require(when, claimed.operand(0, !truth))
	case ir.And, ir.Or:
		if (claimed.Kind == ir.And) == truth {
			c.all(when, claimed.operands(truth)...)
		} else {
			c.some(when, 1, claimed.operands(truth)...)
		}
	case ir.Implies:
		if truth {
			c.some(when, 1, claimed.operand(0, false), claimed.operand(1, true))
		} else {
			c.all(when, claimed.operand(0, true), claimed.operand(1, false))
		}
	case ir.Xor, ir.Iff:
		agree := (claimed.Kind == ir.Iff) == truth
		c.some(when, 1, claimed.operand(0, false), claimed.operand(1, agree))
		c.some(when, 1, claimed.operand(0, true), claimed.operand(1, !agree))
	case ir.Count:
		c.count(when, claimed)
	default:
		c.err = cmp.Or[error](c.err, diag.Errorf(diag.Misplaced, c.span, "only an `expect` can ask about the result"))
	}
}

func (c *clauses) all(when ir.Guard, claims ...claim) {
	for _, claimed := range claims {
		c.require(when, claimed)
	}
}

// some makes at least n of the claims true.
func (c *clauses) some(when ir.Guard, n int, claims ...claim) {
	if n <= 0 {
		return
	}
	if n == len(claims) {
		c.all(when, claims...)
		return
	}
	if when == 0 && n == 1 && len(claims) == 2 {
		// In "b => x", b itself is the guard of x.
		if premise, ok := c.boolean(claims[0]); ok && premise.negated {
			c.require(ir.When(premise.column), claims[1])
			return
		}
	}
	literals := make([]literal, len(claims))
	for i, claimed := range claims {
		literals[i] = c.literal(claimed)
	}
	c.atLeast(when, n, literals...)
}

func (c *clauses) atLeast(when ir.Guard, n int, literals ...literal) {
	row := countRow(when, literals, n)
	row.Name, row.Span = RowName("logic", c.span), c.span
	c.program.Linear = append(c.program.Linear, row)
}

// countRow returns Σ literals ≥ n · when.
func countRow(when ir.Guard, literals []literal, n int) ir.LinearRow {
	row := ir.LinearRow{Upper: math.Inf(1)}
	weights := map[int]float64{}
	if column, guarded := when.Column(); guarded {
		weights[column] = -float64(n)
	} else {
		row.Lower = float64(n)
	}
	for _, l := range literals {
		if l.negated {
			weights[l.column]--
			row.Lower--
		} else {
			weights[l.column]++
		}
	}
	row.Terms = termsOf(weights)
	return row
}

func termsOf(weights map[int]float64) []ir.Term {
	var terms []ir.Term
	for _, column := range slices.Sorted(maps.Keys(weights)) {
		if weights[column] != 0 {
			terms = append(terms, ir.Term{Column: column, Coefficient: weights[column]})
		}
	}
	return terms
}

// boolean returns the literal that the claim is, if it is one.
func (c *clauses) boolean(claimed claim) (literal, bool) {
	if claimed.Kind == ir.Not {
		return c.boolean(claimed.operand(0, !claimed.truth))
	}
	column, isColumn := c.program.Graph.VarIndex(claimed.Left)
	return literal{column: column, negated: !claimed.truth}, claimed.Kind == ir.Holds && isColumn
}

// literal returns a literal that implies the claim.
func (c *clauses) literal(claimed claim) literal {
	l, known := c.boolean(claimed)
	if !known {
		l, known = c.literals[claimed]
	}
	if !known {
		l = literal{column: AddBinary(c.program, RowName("holds", claimed.Span), claimed.Span)}
		c.literals[claimed] = l
		c.require(ir.When(l.column), claimed)
	}
	return l
}

// AddBinary adds a column that is 0 or 1.
func AddBinary(p *ir.Program, name string, span diag.Span) int {
	return p.AddColumn(name, span, ir.Column{Upper: 1, Scale: 1, Integer: true})
}

// RowName names what has no name of its own after its line.
func RowName(kind string, span diag.Span) string {
	line, _ := span.Position()
	return fmt.Sprintf("%s.line%d", kind, line)
}

// either requires the claim with < or with > in place of !=.
func (c *clauses) either(when ir.Guard, claimed claim) {
	below, above := *claimed.Condition, *claimed.Condition
	below.Relation, above.Relation = ir.Below, ir.Above
	c.some(when, 1, claim{&below, true}, claim{&above, true})
}

func (c *clauses) count(when ir.Guard, claimed claim) {
	relation := claimed.Relation.If(claimed.truth)
	if relation == ir.NotEqual {
		c.either(when, claimed)
		return
	}
	limit, _ := c.program.Graph.ConstValue(claimed.Right)
	least, most := wholeRange(relation, limit)
	total := float64(len(claimed.Operands))
	c.some(when, int(min(max(least, 0), total+1)), claimed.operands(true)...)
	c.some(when, int(min(max(total-most, 0), total+1)), claimed.operands(false)...)
}

func (c *clauses) compare(when ir.Guard, claimed claim) {
	p, g := c.program, c.program.Graph
	body, limit := g.Sub(claimed.Left, claimed.Right), 0.0
	relation := claimed.Relation.If(claimed.truth)
	if right, fixed := g.ConstValue(claimed.Right); fixed {
		body, limit = claimed.Left, right
	} else if left, fixed := g.ConstValue(claimed.Left); fixed {
		body, limit = g.Neg(claimed.Right), -left
	}
	if value, fixed := g.ConstValue(body); fixed {
		if !relation.Holds(value, limit) {
			c.atLeast(when, 1)
		}
		return
	}
	whole := g.Integral(body, func(column int) bool { return p.Columns[column].Integer })
	row := ir.Row{Name: RowName("require", claimed.Span), Body: body}
	switch {
	case relation == ir.NotEqual && whole:
		c.either(when, claimed)
		return
	case relation == ir.NotEqual:
		c.err = cmp.Or[error](c.err, diag.Errorf(diag.Inexact, claimed.Span, "continuous values cannot be required to differ"))
		return
	case whole && (relation == ir.Below || relation == ir.Above):
		row.Lower, row.Upper = wholeRange(relation, limit)
	default:
		row.Lower, row.Upper = Range(relation, limit)
	}
	row.Body = c.smooth(when, claimed.Span, body, pull{down: isFinite(row.Upper), up: isFinite(row.Lower)})
	p.AddRow(row, when, claimed.Span)
}

// Range returns the limits of the continuous values that stand in the relation, other than !=, to limit.
func Range(relation ir.Relation, limit float64) (lower, upper float64) {
	switch relation {
	case ir.AtMost, ir.Below:
		return math.Inf(-1), limit
	case ir.AtLeast, ir.Above:
		return limit, math.Inf(1)
	}
	return limit, limit
}

func wholeRange(relation ir.Relation, limit float64) (lower, upper float64) {
	switch relation {
	case ir.Below:
		limit = math.Ceil(limit) - 1
	case ir.Above:
		limit = math.Floor(limit) + 1
	}
	lower, upper = Range(relation, limit)
	return math.Ceil(lower), math.Floor(upper)
}
