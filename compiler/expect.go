package compiler

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A figure is a number that describes a result.
type figure struct {
	name string
	// like returns a quantity in the figure's dimension and unit, or nil after an error.
	like func(*builder) value
}

// plainFigure is a count or a share, which no `display` changes.
func plainFigure(name string) figure {
	return figure{name, func(*builder) value { return quantity{} }}
}

// optimumFigures are those of every study with an objective.
func optimumFigures() []figure {
	objective := func(b *builder) value { return b.objective }
	return []figure{{"objective", objective}, {"bound", objective}, plainFigure("gap")}
}

// bindFigures binds the figures and the statuses, alone and under `result`. It returns the
// values of the figures, which lowerExpects fills in.
func (b *builder) bindFigures(figures []figure) []value {
	values, result := make([]value, len(figures)), b.newScope(nil)
	bind := func(name string, read func(diag.Span) value) {
		guarded := contextual(func(use diag.Span) value {
			if !b.inExpect(use) {
				return nil
			}
			return read(use)
		})
		b.universe.bind(name, guarded)
		result.bind(name, guarded)
	}
	for i, f := range figures {
		bind(f.name, func(diag.Span) value { return values[i] })
	}
	for _, status := range []ir.Status{ir.Proven, ir.Found, ir.Infeasible, ir.Unbounded} {
		bind(string(status), func(use diag.Span) value {
			return truth{ir.Condition{Kind: ir.HasStatus, Span: use, Status: status}, reads(ir.Figure), 1}
		})
	}
	b.universe.bind("result", namespace{"the result of a " + string(b.study.Kind), result})
	return values
}

// inExpect reports whether the result can be read, and the error if it cannot.
func (b *builder) inExpect(use diag.Span) bool {
	if !b.expecting {
		b.errorf(diag.Misplaced, use, "`%s` is part of the result, which only an `expect` can read", use.Text())
	}
	return b.expecting
}

func (b *builder) lowerExpects(figures []figure, values []value) {
	for i, f := range figures {
		index := b.addVariable(ir.Variable{Name: "result." + f.name, Kind: ir.Figure, Lower: math.Inf(-1), Upper: math.Inf(1)})
		if like, ok := f.like(b).(quantity); ok {
			values[i] = b.variable(index, like)
			if like == (quantity{}) {
				b.study.Variables[index].Unit = ir.Unit{}
			}
		}
	}
	b.expecting = true
	for statement := range withKeyword(b.statements, "expect") {
		b.local.lowerExpect(statement)
	}
}

const defaultWithin = 1e-6

func (s *scope) lowerExpect(statement *lang.Statement) {
	syntax := statement.Form.(*lang.Expect)
	t, ok := s.truth(syntax.Condition)
	margin, marginOK := s.margin(syntax.Within)
	if !ok || !marginOK || !s.grow(t.size, statement.Span()) ||
		!s.avoids(t.reads&s.unreadable, syntax.Condition, "an `expect` in a "+string(s.study.Kind), ir.Exprs(t.condition)...) {
		return
	}
	equations := 0
	condition := rewrite(t.condition, polarity{}, func(c *ir.Condition, _ polarity) {
		if c.Relation == ir.Equal || c.Relation == ir.NotEqual {
			s.setMargin(c, margin)
			equations++
		}
	})
	if syntax.Within != nil && equations == 0 {
		s.errorf(diag.Misplaced, syntax.Within.Span(), "`within` belongs to an `==`, and this condition has none")
	}
	s.study.Expects = append(s.study.Expects, ir.Expect{Condition: condition, Span: statement.Span()})
}

// margin lowers what follows `within`. It returns nil where nothing is written.
func (s *scope) margin(e lang.Expr) (*side, bool) {
	if e == nil {
		return nil, true
	}
	q, ok := s.constant(e, "the margin")
	if ok && s.valueOf(q) < q.offset() {
		s.errorf(diag.BadValue, e.Span(), "the margin is negative")
		return nil, false
	}
	return &side{q, e}, ok
}

func (s *scope) setMargin(c *ir.Condition, margin *side) {
	if margin == nil {
		c.Within, c.Relative = defaultWithin, true
		return
	}
	c.Within = s.valueOf(margin.quantity) - margin.offset() // a margin in degC is a difference
	c.Relative = margin.unit != nil && margin.unit.name == "%"
	if !c.Relative && !margin.anyDim && margin.dim.String() != c.Unit.SI {
		compared := "have no unit"
		if c.Unit.SI != "" {
			compared = "are in " + c.Unit.Shown
		}
		s.errorf(diag.UnitMismatch, margin.at.Span(), "the margin %s, but the values that it compares %s", s.isIn(margin.quantity), compared).
			WithHint("give it their unit, or make it relative with [%%]")
	}
}
