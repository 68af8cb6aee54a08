package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A vessel is equipment with stages, while it is being lowered.
type vessel struct {
	*equipment
	// states has the symbol of each own state and integral.
	states []*symbol
	// stage is the one in hand. Outside the stages it gathers what they all share.
	stage *ir.Stage
	// ownKinetics leaves out the file's reactions.
	ownKinetics bool
}

func (e *equipment) lowerVessel(statements []*lang.Statement) {
	s, shared := e.own, &ir.Stage{}
	v := &vessel{equipment: e, stage: shared}
	allowed := e.capacityRules().with(v.balanceRules()).with(rules{
		"stage":    {declare: v.declareStageIntegrals},
		"state":    {declare: func(_ *scope, statement *lang.Statement) { v.declareStates(statement, statements) }},
		"integral": {declare: v.declareIntegral, lower: v.lowerIntegral},
		"control":  {declare: v.declareControls},
		"initial":  {lower: v.checkInitial},
		"kinetics": {setting: "`kinetics`", lower: v.lowerKinetics},
	})
	e.lowerOwn(e.declareOwn(statements, allowed), allowed)
	if !v.ownKinetics {
		shared.Terms = append(shared.Terms, s.study.Kinetics.Terms...)
	} else {
		shared.Terms = append(shared.Terms, ir.RateTerm{Rate: s.graph.Const(1), Changes: []ir.Change{{Variable: s.study.Kinetics.Tau(), Amount: 1}}})
	}
	for statement := range withKeyword(statements, "stage") {
		v.stage = e.addStage(statement.Form.(*lang.Label).Name.String(), statement.Span())
		v.stage.Terms, v.stage.Always = slices.Clone(shared.Terms), slices.Clone(shared.Always)
		v.lowerStage(statement)
	}
	if len(e.Stages) == 0 && !s.excused("stage") {
		s.errorf(diag.Incomplete, e.Span, "%s has no stage", e.description).WithHint("add lines like `stage load { fill 0 .. 5 [m^3/h] }`")
	}
	for i, sym := range v.states {
		e.States[i].Final = v.addStateFigure(e.members, e.Name+".", sym)
	}
}

// balanceRules has the statements that hold for a whole vessel, or for the stage that they stand in.
func (v *vessel) balanceRules() rules {
	return rules{
		"reaction": {lower: v.lowerRate},
		"rate":     {lower: v.lowerRate},
		"integral": {lower: v.lowerIntegral},
		"always": {lower: func(s *scope, statement *lang.Statement) {
			if condition, ok := s.constraint(operand(statement), "an `always`", 0); ok {
				s.varies(condition, true)
				v.stage.Always = append(v.stage.Always, condition)
			}
		}},
	}
}

func (v *vessel) lowerKinetics(s *scope, statement *lang.Statement) {
	name := statement.Form.(*lang.Label).Name
	if v.ownKinetics = true; name.String() != "own" {
		s.errorf(diag.UnknownName, name.Span(), "unknown setting `kinetics %s`", name).
			WithHint("write `kinetics own` to leave out the file's reactions; without the line, the vessel's own add to them")
	}
}

func (v *vessel) declareControls(s *scope, statement *lang.Statement) {
	syntax := statement.Form.(*lang.Bounded)
	if syntax.Start != nil {
		s.errorf(diag.Misplaced, syntax.Start.Span(), "a control has no `start`")
	}
	for _, name := range syntax.Names {
		if sym := s.declare(name, "control", nil); sym != nil {
			sym.variable = s.addVariable(ir.Variable{Name: name.String(), Kind: ir.Control, Span: name.Span()})
			v.Controls = append(v.Controls, sym.variable)
			sym.define = func() value {
				within, ok := s.interval(syntax.Range)
				if !ok {
					return nil
				}
				s.study.Variables[sym.variable].Lower, s.study.Variables[sym.variable].Upper = within.lower, within.upper
				return s.variable(sym.variable, within.like)
			}
		}
	}
}

// declareState declares an own state. Like returns a value of its dimension, and sets where it starts.
func (v *vessel) declareState(name lang.Name, keyword string, like func(initial *ir.Expr) (quantity, bool)) {
	s, index := v.own, len(v.States)
	sym := s.declare(name, keyword, nil)
	if sym == nil {
		return
	}
	sym.variable = s.addVariable(ir.Variable{Name: name.String(), Kind: ir.State, Lower: math.Inf(-1), Upper: math.Inf(1), Span: name.Span()})
	v.states, v.States = append(v.states, sym), append(v.States, ir.OwnState{Variable: sym.variable})
	sym.define = func() value {
		if q, ok := like(&v.States[index].Initial); ok {
			return s.variable(sym.variable, q)
		}
		return nil
	}
}

// declareStates declares states that start at their `initial` value, or at a bare 0.
func (v *vessel) declareStates(statement *lang.Statement, block []*lang.Statement) {
	for _, name := range statement.Form.(*lang.Names).Names {
		v.declareState(name, "state", func(initial *ir.Expr) (quantity, bool) {
			var first *lang.Definition
			for other := range withKeyword(block, "initial") {
				if definition := other.Form.(*lang.Definition); definition.Name.String() == name.String() && first != nil {
					v.own.redeclared(definition.Name, first.Name)
				} else if definition.Name.String() == name.String() {
					first = definition
				}
			}
			if first == nil {
				return quantity{}, !v.own.excused("initial")
			}
			q, ok := v.own.outerNumber(first.Value, "an initial value")
			*initial = q.expr
			return q, ok
		})
	}
}

func (v *vessel) checkInitial(s *scope, statement *lang.Statement) {
	name := statement.Form.(*lang.Definition).Name
	if sym := s.find(name); sym != nil && (sym.keyword != "state" || !slices.Contains(v.states, sym)) {
		s.errorf(diag.WrongKind, name.Span(), "only a vessel's own `state` has an initial value").
			WithHint("a vessel starts empty; to start with something in it, write `charge 1 [m^3] of feed` in its first stage")
	}
}

func (v *vessel) declareStageIntegrals(s *scope, stage *lang.Statement) {
	for statement := range withKeyword(blockOf(stage), "integral") {
		v.declareIntegral(s, statement)
	}
}

func (v *vessel) declareIntegral(s *scope, statement *lang.Statement) {
	definition := statement.Form.(*lang.Definition)
	v.declareState(definition.Name, "integral", func(*ir.Expr) (quantity, bool) {
		q, ok := s.number(definition.Value)
		return quantity{dim: q.dim.Mul(s.plant.time.dim)}, ok
	})
}

func (v *vessel) lowerIntegral(s *scope, statement *lang.Statement) {
	definition := statement.Form.(*lang.Definition)
	if q, ok := s.number(definition.Value); ok && s.symbols[definition.Name.String()] != nil {
		changes := []ir.Change{{Variable: s.symbols[definition.Name.String()].variable, Amount: 1}}
		v.stage.Terms = append(v.stage.Terms, ir.RateTerm{Rate: q.expr, Changes: changes, Span: statement.Span()})
	}
}

// lowerRate lowers a reaction or a rate line as the file's are, and keeps it for the vessel.
func (v *vessel) lowerRate(s *scope, statement *lang.Statement) {
	known := len(s.rates)
	fileRules()[keyword(statement)].lower(s, statement)
	for _, r := range s.rates[known:] {
		own := slices.IndexFunc(v.states, func(sym *symbol) bool { return len(r.term.Changes) > 0 && sym.variable == r.term.Changes[0].Variable })
		if own < 0 {
			s.checkRate(r, s.plant.time.dim)
		} else if state, ok := s.resolve(v.states[own]).(quantity); ok {
			s.hasDimension(side{r.laws[0].quantity, r.laws[0].written}, quantity{dim: state.dim.Div(s.plant.time.dim)}, "the rate of `"+v.states[own].name.String()+"`")
		}
		v.stage.Terms = append(v.stage.Terms, r.term)
	}
	s.rates = s.rates[:known]
}

func (v *vessel) addStateFigure(members *scope, prefix string, state *symbol) int {
	like, known := v.own.resolve(state).(quantity)
	index := v.own.addMember(members, prefix, state.name.String(), like, state.name.Span())
	if v.own.study.Variables[index].Lower = math.Inf(-1); !known {
		members.bind(state.name.String(), nil)
	}
	return index
}

func (v *vessel) lowerStage(statement *lang.Statement) {
	s, stage := v.own, v.stage
	members, prefix := v.addPart(statement, len(v.Stages)-1).members, v.Name+"."+stage.Name+"."
	stage.End = s.addContents(members, prefix, quantity{}, stage.Span)
	s.addMember(members, prefix, "holdup", s.plant.volume, stage.Span)
	for _, state := range v.states {
		v.addStateFigure(members, prefix, state)
	}
	stage.Duration = s.addMember(members, prefix, "duration", s.plant.time, stage.Span)
	allowed := v.balanceRules().with(rules{
		"fill":  {setting: "`fill`", lower: func(s *scope, inner *lang.Statement) { stage.Fill = s.flowLimits(inner) }},
		"drain": {setting: "`drain`", lower: func(s *scope, inner *lang.Statement) { stage.Drain = s.flowLimits(inner) }},
		"duration": {setting: "duration", lower: func(s *scope, inner *lang.Statement) {
			if lasts := s.limits(operand(inner), s.plant.time, "a duration"); lasts != nil {
				stage.Lasts, s.study.Variables[stage.Duration].Span = *lasts, inner.Span()
			}
		}},
		"charge":  {lower: v.lowerCharge},
		"carry":   {setting: "`carry`", lower: v.lowerCarry},
		"require": {lower: v.lowerEndPoint},
	})
	statements := s.distinct(blockOf(statement), allowed)
	s.declareBlock(statements, allowed, "in a stage")
	s.lowerBlock(statements, allowed)
	for carry := range withKeyword(statements, "carry") {
		if stage.Drain == nil && !s.excused("drain") {
			s.errorf(diag.Misplaced, carry.Keyword.Span(), "`carry` says what drains, and this stage has no `drain`")
		}
	}
}

func (v *vessel) lowerCharge(s *scope, statement *lang.Statement) {
	syntax := statement.Form.(*lang.Charge)
	limits := s.limits(syntax.Volume, s.plant.volume, "a volume")
	source, ok := as[*feed](s, s.eval(syntax.Feed), syntax.Feed, "a feed")
	if !ok || limits == nil {
		return
	}
	supply := slices.Index(s.feeds, source)
	if slices.ContainsFunc(v.stage.Charges, func(earlier ir.Charge) bool { return earlier.Supply == supply }) {
		s.errorf(diag.Redeclared, statement.Span(), "this stage has a charge of `%s` already", syntax.Feed)
	}
	volume, _ := s.addFigure(v.Name+"."+v.stage.Name+".charge."+syntax.Feed.String(), ir.Continuous, s.plant.volume, statement.Span())
	s.study.Variables[volume].Lower, s.study.Variables[volume].Upper = limits.Lower, limits.Upper
	v.stage.Charges = append(v.stage.Charges, ir.Charge{Supply: supply, Volume: volume})
}

// lowerCarry lowers what a drain takes. Species that are left out stay behind; states and tau leave as they are.
func (v *vessel) lowerCarry(s *scope, statement *lang.Statement) {
	carried := make([]ir.Expr, s.study.Kinetics.Width())
	for i := s.study.Kinetics.Species; i < len(carried); i++ {
		carried[i] = s.graph.Var(i)
	}
	s.eachContent(statement, func(index int, like quantity, field lang.Field) {
		if q, ok := s.number(field.Value); ok && s.hasDimension(side{q, field.Value}, like, "`"+field.Name.String()+"`") {
			carried[index] = q.expr
		}
	})
	v.stage.Carry = carried
}

// lowerEndPoint lowers a condition on the contents at the end of a stage.
func (v *vessel) lowerEndPoint(s *scope, statement *lang.Statement) {
	const role = "a stage's `require`"
	condition, ok := s.constraint(operand(statement), role, reads(ir.Control))
	if !ok {
		return
	}
	width := s.study.Kinetics.Width()
	atEnd := func(variable int) ir.Expr {
		switch own := slices.IndexFunc(v.states, func(sym *symbol) bool { return sym.variable == variable }); {
		case variable < width:
			variable += v.stage.End
		case variable == s.plant.Holdup:
			variable = v.stage.End + width
		case own >= 0:
			variable = v.stage.End + width + 1 + own
		case variable == s.plant.Inflow, variable == s.plant.Outflow:
			s.errorf(diag.Misplaced, operand(statement).Span(), "%s cannot depend on a flow", role).WithHint("limit it with `always`")
		}
		return s.graph.Var(variable)
	}
	v.Require = append(v.Require, rewrite(condition, polarity{}, func(c *ir.Condition, _ polarity) {
		sides := s.graph.Import(s.graph, atEnd, c.Left, c.Right)
		c.Left, c.Right = sides[0], sides[1]
	}))
}

// madeInVessels returns the names that the vessels' own rates may raise.
func madeInVessels(statements []*lang.Statement) (names []string) {
	for _, statement := range statements {
		if keyword(statement) != "vessel" && keyword(statement) != "stage" {
			continue
		}
		for inner := range withKeyword(blockOf(statement), "rate") {
			names = append(names, inner.Form.(*lang.Definition).Name.String())
		}
		for inner := range withKeyword(blockOf(statement), "reaction") {
			reaction := inner.Form.(*lang.Reaction)
			for _, term := range reaction.Right {
				names = append(names, term.Species.String())
			}
			for _, term := range reaction.Left {
				if reaction.Reversible {
					names = append(names, term.Species.String())
				}
			}
		}
		names = append(names, madeInVessels(blockOf(statement))...)
	}
	return names
}
