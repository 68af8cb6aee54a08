package compiler

import (
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

func (s *scope) lowerOutlet(statement *lang.Statement) {
	if s.plant != nil || len(blockOf(statement)) > 0 {
		s.errorf(diag.Misplaced, statement.Keyword.Span(), "this `outlet` belongs in a separator").WithHint("a design names its outlet with `outlet out` alone")
		return
	}
	s.outlet()
	s.unreadable = reads(ir.Control)
}

// outlet returns the stream that a design names as its outlet, or nil.
func (s *scope) outlet() *stream {
	for statement := range withKeyword(s.statements, "outlet") {
		if name := statement.Form.(*lang.Label).Name; s.plant == nil {
			return s.local.asStream(s.local.eval(name), name)
		}
	}
	return nil
}

// atOutlet makes the species, the states and tau that an expression reads those of the design's outlet, if it has one.
func (s *scope) atOutlet(e ir.Expr) ir.Expr {
	own := s.outlet()
	if own == nil {
		return e
	}
	stream := s.design.Streams[own.index]
	return s.graph.Import(s.graph, func(variable int) ir.Expr {
		switch {
		case variable >= s.study.Kinetics.Width():
			return s.graph.Var(variable)
		case stream.Kind == ir.FeedStream:
			return s.graph.Const(s.study.Kinetics.Feeds[stream.Feed].Stream[variable])
		}
		return s.graph.Var(stream.First + variable)
	}, e)[0]
}

func (s *scope) conditionAtOutlet(c ir.Condition) ir.Condition {
	if s.outlet() == nil {
		return c
	}
	return rewrite(c, polarity{}, func(c *ir.Condition, _ polarity) { c.Left, c.Right = s.atOutlet(c.Left), s.atOutlet(c.Right) })
}
