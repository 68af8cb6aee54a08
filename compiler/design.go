package compiler

import (
	"cmp"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

const (
	maxElements = 1_000_000
	maxPoints   = 9
)

// interior are the kinds of variable that have a value only inside a reactor.
var interior = reads(ir.Species, ir.State, ir.Tau, ir.Control)

// A design is what a builder knows of a design study.
type design struct {
	*ir.Design
	optionRules rules
	// branches has the study's own block first, and each option after the block that holds it.
	branches []*branch
	// choiceCount counts the choices of each name.
	choiceCount map[string]int
	feedStreams map[*feed]*stream
	// streamBranches has the branch of each stream.
	streamBranches []*branch
	// deferred lowers what flows into reactors and given streams, once every name has its stream. So a loop may pass through them.
	deferred []func()
}

// A branch is the block of a study or of an option.
type branch struct {
	*scope
	outer      *branch
	statements []*lang.Statement
	when       ir.Guard
	// prefix qualifies the names that it declares, as in "first.tank.".
	prefix      string
	choices     []*choice
	collocation ir.Collocation
	// overrides has its params that the file declares too.
	overrides map[string]*lang.Definition
}

func designKind() studyKind {
	return studyKind{
		rules: optionRules().with(rules{
			"param":     commonRules()["param"],
			"tolerance": commonRules()["tolerance"],
			"outlet":    {setting: "outlet", lower: (*scope).lowerOutlet},
			"maximize":  {setting: "objective", lower: (*scope).lowerDesignObjective},
			"minimize":  {setting: "objective", lower: (*scope).lowerDesignObjective},
		}),
		figures:  append(optimumFigures(), plainFigure("reactors")),
		begin:    beginDesign,
		declared: declareChoices,
		check:    checkDesign,
		finish:   finishDesign,
	}
}

// optionRules has the statements that may stand in an option.
func optionRules() rules {
	return rules{
		"param":    {declare: (*scope).declareOptionParam},
		"let":      commonRules()["let"],
		"expect":   {},
		"choose":   {}, // see declareChoices
		"var":      {declare: (*scope).declareDecisions},
		"int":      {declare: (*scope).declareDecisions},
		"bool":     {declare: (*scope).declareBooleans},
		"stream":   {declare: (*scope).declareStream},
		"require":  {lower: (*scope).lowerDesignRequire},
		"always":   {lower: (*scope).lowerDesignAlways},
		"elements": {setting: "number of elements", lower: (*scope).lowerElements},
		"points":   {setting: "number of points", lower: (*scope).lowerPoints},
		"roots":    {setting: "choice of roots", lower: (*scope).lowerRoots},
		"controls": {setting: "`controls`", lower: (*scope).lowerControls},
	}
}

func beginDesign(b *builder) {
	b.study.Design = &ir.Design{}
	b.design = &design{Design: b.study.Design, optionRules: optionRules(), choiceCount: map[string]int{}, feedStreams: map[*feed]*stream{}}
	b.local.branch = &branch{scope: b.local, statements: b.statements}
	b.design.branches = []*branch{b.local.branch}
	b.unreadable |= interior
	for _, kind := range []ir.ReactorType{ir.CSTR, ir.PFR, ir.DSR} {
		b.universe.bind(string(kind), builtin(func(s *scope, call *lang.Call) value { return s.reactor(kind, call) }))
	}
	b.universe.bind("network", builtin((*scope).network))
}

// checkDesign lowers the options, and whatever nothing has read: a stream or a variable exists all the same.
func checkDesign(b *builder) {
	d := b.design
	for _, own := range d.branches {
		if own.outer != nil {
			own.lowerBlock(own.statements, d.optionRules)
		}
		own.checkAll()
	}
	for next := 0; next < len(d.deferred) && !b.halted; next++ {
		d.deferred[next]()
	}
	if b.plant == nil && len(d.Streams) == 0 && len(d.Always) > 0 && len(b.errors) == 0 {
		b.errorf(diag.Misplaced, d.Always[0].Condition.Span, "`always` holds inside reactors, and this design has none").
			WithHint("use `require` for a condition on the variables")
	}
	hasObjective := slices.ContainsFunc(b.statements, func(statement *lang.Statement) bool {
		return isBroken(statement) || keyword(statement) == "maximize" || keyword(statement) == "minimize"
	})
	if !hasObjective {
		for _, name := range []string{"objective", "bound"} {
			b.universe.symbols[name].value = contextual(func(use diag.Span) value {
				b.errorf(diag.Incomplete, use, "the %s `%s` has no objective", b.study.Kind, b.study.Name).WithHint("add a line like `maximize x`")
				return nil
			})
			b.universe.symbols["result"].value.(namespace).members.symbols[name] = b.universe.symbols[name]
		}
	}
}

func finishDesign(b *builder) {
	for i, stream := range b.design.Streams {
		if stream.Modules != nil {
			stream.Modules.Collocation = b.design.streamBranches[i].inheritedCollocation()
			b.growMesh(stream.Modules.Collocation, stream.Modules.Count, stream.Span)
		}
		if stream.Reactor != nil {
			stream.Reactor.Collocation = b.design.streamBranches[i].inheritedCollocation()
			if stream.Reactor.Type != ir.CSTR {
				b.growMesh(stream.Reactor.Collocation, 1, stream.Span)
			}
		}
	}
	header := b.studies[slices.IndexFunc(b.studies, func(study *lang.Statement) bool { return study.Span() == b.study.Span })]
	for _, own := range b.local.branch.choices {
		if slices.Contains(blockOf(header), own.statement) {
			own.lowerExpects()
		}
	}
	for i, expect := range b.study.Expects {
		b.study.Expects[i].Condition = b.local.conditionAtOutlet(expect.Condition)
	}
}

func (own *branch) inheritedCollocation() ir.Collocation {
	var c ir.Collocation
	for ; own != nil; own = own.outer {
		c.Elements, c.Points = cmp.Or(c.Elements, own.collocation.Elements), cmp.Or(c.Points, own.collocation.Points)
		c.Roots, c.ConstantControls = cmp.Or(c.Roots, own.collocation.Roots), c.ConstantControls || own.collocation.ConstantControls
	}
	return c
}

// outside reports whether the expressions have a value outside a reactor, and the error if they do not.
func (s *scope) outside(at lang.Node, role string, exprs ...ir.Expr) bool {
	for _, index := range s.graph.Variables(exprs...) {
		switch variable := s.study.Variables[index]; {
		case variable.Kind == ir.Control:
			return s.avoids(reads(ir.Control), at, role, exprs...)
		case reads(variable.Kind)&interior != 0 && s.plant != nil:
			s.errorf(diag.Misplaced, at.Span(), "%s cannot depend on `%s` alone: that has a value only inside a vessel", role, variable.Name).
				WithHint("say where, as in `U1.hold.%[1]s` at the end of a stage, or use `always`", variable.Name)
			return false
		case reads(variable.Kind)&interior != 0:
			s.errorf(diag.Misplaced, at.Span(), "%s cannot depend on `%s` alone: a design has no single outlet", role, variable.Name).
				WithHint("say which stream's, as in `out.%s`, or name one with `outlet out`", variable.Name)
			return false
		}
	}
	return true
}

// outerNumber lowers a number that has a value outside a reactor.
func (s *scope) outerNumber(e lang.Expr, role string) (quantity, bool) {
	q, ok := s.number(e)
	return q, ok && s.outside(e, role, q.expr)
}

func (s *scope) lowerDesignObjective(statement *lang.Statement) {
	if s.lowerObjective(statement); s.study.Objective != nil {
		s.study.Objective.Expr = s.atOutlet(s.study.Objective.Expr)
		s.outside(operand(statement), "the objective", s.study.Objective.Expr)
	}
}

func (s *scope) lowerDesignRequire(statement *lang.Statement) {
	e := operand(statement)
	condition, ok := s.constraint(e, "a `require`", 0)
	if condition = s.conditionAtOutlet(condition); ok && s.outside(e, "a `require`", ir.Exprs(condition)...) {
		s.design.Require = append(s.design.Require, ir.Proposition{When: s.branch.when, Condition: condition})
	}
}

func (s *scope) lowerDesignAlways(statement *lang.Statement) {
	if condition, ok := s.constraint(operand(statement), "an `always`", 0); ok {
		s.varies(condition, true)
		s.design.Always = append(s.design.Always, ir.Proposition{When: s.branch.when, Condition: condition})
	}
}

// varies reports whether a condition changes along a reactor. It is an error if the way in which it holds could change too.
func (s *scope) varies(c ir.Condition, truth bool) bool {
	if len(c.Operands) == 0 {
		return slices.ContainsFunc(s.graph.Variables(c.Left, c.Right), func(index int) bool {
			return reads(s.study.Variables[index].Kind)&interior != 0
		})
	}
	varying, allowed := 0, 1
	for i, operand := range c.Operands {
		if s.varies(operand, truth != (c.Kind == ir.Not || c.Kind == ir.Implies && i == 0)) {
			varying++
		}
	}
	switch {
	case c.Kind == ir.Xor, c.Kind == ir.Iff, c.Kind == ir.Count:
		allowed = 0
	case (c.Kind == ir.And) == truth:
		allowed = varying
	}
	if varying > allowed {
		s.errorf(diag.Unsupported, c.Span, "in a %s, an `always` cannot switch between conditions along a reactor", s.study.Kind).
			WithHint("join what varies with `and`; it may depend on a choice, as in `always first.tube => T <= 350 [K]`")
	}
	return varying > 0
}

func (s *scope) lowerElements(statement *lang.Statement) {
	s.branch.collocation.Elements, _ = s.wholeNumber(operand(statement), "the number of elements", 1, maxElements)
}

func (s *scope) lowerPoints(statement *lang.Statement) {
	s.branch.collocation.Points, _ = s.wholeNumber(operand(statement), "the number of points", 1, maxPoints)
}

func (s *scope) lowerRoots(statement *lang.Statement) {
	name := statement.Form.(*lang.Label).Name
	roots := ir.Roots(name.String())
	if s.branch.collocation.Roots = roots; roots != ir.Legendre && roots != ir.Radau {
		s.errorf(diag.UnknownName, name.Span(), "unknown roots `%s`", name).WithHint("write `roots legendre` or `roots radau`")
	}
}

func (s *scope) lowerControls(statement *lang.Statement) {
	name := statement.Form.(*lang.Label).Name
	if s.branch.collocation.ConstantControls = true; name.String() != "constant" {
		s.errorf(diag.UnknownName, name.Span(), "unknown setting `controls %s`", name).
			WithHint("write `controls constant`, or leave the line out to let controls change along a reactor")
	}
}

// openInterval lowers a range whose ends may be `inf`.
func (s *scope) openInterval(e lang.Expr) (interval, bool) {
	ends := s.newScope(s)
	if s.lookup("inf") == nil {
		ends.bind("inf", quantity{expr: s.graph.Const(math.Inf(1)), anyDim: true})
	}
	within, ok := ends.interval(e)
	if ok && (math.IsInf(within.lower, 1) || math.IsInf(within.upper, -1)) {
		s.errorf(diag.BadValue, e.Span(), "this range holds no finite value")
		return within, false
	}
	return within, ok
}
