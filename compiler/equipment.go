package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// An equipment is a vessel, a tank, a separator or a junction. As a value it has its figures and its parts as members.
type equipment struct {
	*ir.Equipment
	namespace
	// own is the scope of its block.
	own   *scope
	index int
}

// A part is a vessel's stage or a separator's outlet.
type part struct {
	namespace
	owner *equipment
	index int
}

// equipmentNames returns the names of the equipment that a statement declares, if any.
func equipmentNames(statement *lang.Statement) []lang.Name {
	switch kind := ir.EquipmentKind(keyword(statement)); {
	case isBroken(statement):
	case kind == ir.Junction:
		return statement.Form.(*lang.Names).Names
	case kind == ir.Vessel, kind == ir.StorageTank, kind == ir.Separator:
		return []lang.Name{statement.Form.(*lang.Label).Name}
	}
	return nil
}

func (s *scope) declareEquipment(statement *lang.Statement) {
	for _, name := range equipmentNames(statement) {
		s.declare(name, keyword(statement), func() value {
			return contextual(func(use diag.Span) value {
				if s.plant != nil && s.plant.figures["batches"] != nil {
					return s.plant.equipment[name]
				}
				if s.plant == nil || len(s.errors) == 0 {
					s.errorf(diag.Misplaced, use, "only the statements of a `plant` can read the %s `%s`", keyword(statement), name)
				}
				return nil
			})
		})
	}
}

// equipmentRules has the statements that may stand in any equipment.
func equipmentRules() rules {
	return rules{
		"param":   {declare: (*scope).declareOwnDefinition},
		"let":     {declare: (*scope).declareOwnDefinition},
		"var":     {declare: (*scope).declareDecisions},
		"require": {}, // see lowerEquipment
	}
}

// capacityRules has the statements of what holds a volume.
func (e *equipment) capacityRules() rules {
	return equipmentRules().with(rules{
		"volume": {setting: "capacity", lower: func(s *scope, statement *lang.Statement) {
			e.setCapacity(statement, s.limits(operand(statement), s.plant.volume, "a volume"))
		}},
		"sizes": {setting: "capacity", lower: e.lowerSizes},
	})
}

// declareOwnDefinition declares a param or a let of equipment, which overrides nothing.
func (s *scope) declareOwnDefinition(statement *lang.Statement) {
	definition := statement.Form.(*lang.Definition)
	s.declare(definition.Name, keyword(statement), func() value { return s.define(definition.Value, keyword(statement) == "param") })
}

func (b *builder) lowerEquipment(statement *lang.Statement, name lang.Name) *equipment {
	p, prefix := b.plant, name.String()+"."
	e := &equipment{
		Equipment: &ir.Equipment{Name: name.String(), Kind: ir.EquipmentKind(keyword(statement)), Span: name.Span()},
		namespace: namespace{"the " + keyword(statement) + " `" + name.String() + "`", b.newScope(nil)},
		own:       b.newScope(b.file), index: len(p.Equipment),
	}
	if e.Kind == ir.StorageTank {
		e.Contents = b.addContents(e.members, prefix, quantity{}, e.Span)
		b.addMember(e.members, prefix, "holdup", p.volume, e.Span)
	}
	e.Used = b.addVariable(ir.Variable{Name: prefix + "used", Kind: ir.Integer, Upper: 1, Span: e.Span})
	e.members.bind("used", b.boolean(e.Used))
	e.Volume, e.Time = b.addMember(e.members, prefix, "volume", p.volume, e.Span), b.addMember(e.members, prefix, "time", p.time, e.Span)
	if declared := b.file.lookup("volume"); declared == nil || declared.name == nil {
		e.own.bind("volume", e.members.symbols["volume"].value)
	}
	e.own.branch = &branch{scope: e.own, when: ir.When(e.Used), prefix: prefix}
	switch e.Kind {
	case ir.Vessel:
		e.lowerVessel(blockOf(statement))
	case ir.StorageTank:
		e.lowerOwn(e.declareOwn(blockOf(statement), e.capacityRules()), e.capacityRules())
	default:
		e.lowerSeparator(blockOf(statement))
	}
	for inner := range withKeyword(blockOf(statement), "require") {
		if condition, ok := e.own.constraint(operand(inner), "a `require`", 0); ok && e.own.outside(inner, "a `require`", ir.Exprs(condition)...) {
			e.Require = append(e.Require, condition)
		}
	}
	e.own.checkAll()
	for _, sym := range e.own.ordered {
		if e.members.symbols[sym.name.String()] == nil && sym.keyword != "control" {
			e.members.symbols[sym.name.String()] = sym
		}
	}
	p.Equipment = append(p.Equipment, *e.Equipment)
	return e
}

// declareOwn declares the names of the equipment's block, and returns its statements.
func (e *equipment) declareOwn(statements []*lang.Statement, allowed rules) []*lang.Statement {
	statements = e.own.distinct(statements, allowed)
	e.own.declareBlock(statements, allowed, "in a "+string(e.Kind))
	return statements
}

func (e *equipment) lowerOwn(statements []*lang.Statement, allowed rules) {
	e.own.lowerBlock(statements, allowed)
	if _, holds := allowed["volume"]; holds && !slices.ContainsFunc(statements, func(statement *lang.Statement) bool {
		return isBroken(statement) || largestCapacity(statement) != nil
	}) {
		e.own.errorf(diag.Incomplete, e.Span, "%s has no volume", e.description).WithHint("add a line like `volume 1 [m^3]`")
	}
}

func (e *equipment) setCapacity(statement *lang.Statement, capacity *ir.Limits) {
	if capacity == nil {
		return
	}
	if e.Capacity = *capacity; capacity.Upper == 0 {
		e.own.errorf(diag.BadValue, statement.Span(), "%s can hold nothing", e.description)
	}
	e.own.study.Variables[e.Volume].Span = statement.Span()
}

// lowerSizes lowers a list of capacities, in which a bare number takes the unit of the last.
func (e *equipment) lowerSizes(s *scope, statement *lang.Statement) {
	written := statement.Form.(*lang.Values).Values
	last, _ := signedLiteral(written[len(written)-1])
	for _, size := range written {
		q, ok := s.constant(size, "a size")
		if bare, sign := signedLiteral(size); bare != nil && bare.Unit == nil && last != nil {
			q, ok = s.literal(bare, sign, last.Unit).(quantity)
		}
		if !ok || !s.hasDimension(side{q, size}, s.plant.volume, "a volume") {
			return
		}
		s.liesWithin(size, "a size", s.valueOf(q), 0, math.Inf(1))
		e.Sizes = append(e.Sizes, s.valueOf(q))
	}
	e.Sizes = slices.Compact(slices.Sorted(slices.Values(e.Sizes)))
	e.setCapacity(statement, &ir.Limits{Lower: e.Sizes[0], Upper: e.Sizes[len(e.Sizes)-1]})
}

// limits lowers a range, or one value, that is not negative and has the dimension of like. It is nil after an error.
func (s *scope) limits(e lang.Expr, like quantity, role string) *ir.Limits {
	var within interval
	var ok bool
	if _, isRange := asRange(e); isRange && like.dim == s.plant.time.dim && like.dim != s.plant.volume.dim {
		within, ok = s.openInterval(e)
	} else if isRange {
		within, ok = s.interval(e)
	} else {
		within.like, ok = s.constant(e, role)
		within.lower, within.upper = s.valueOf(within.like), s.valueOf(within.like)
	}
	within.like.anyDim = within.lower == 0 && (within.upper == 0 || math.IsInf(within.upper, 1)) && within.like.dim.IsNone()
	if !ok || !s.hasDimension(side{within.like, e}, like, role) {
		return nil
	}
	s.liesWithin(e, role, within.lower, 0, math.Inf(1))
	return &ir.Limits{Lower: within.lower, Upper: within.upper}
}

func (s *scope) flowLimits(statement *lang.Statement) *ir.Limits {
	if limits := s.limits(operand(statement), s.plant.figures["inflow"].(quantity), "a flow"); limits != nil {
		return limits
	}
	return &ir.Limits{Upper: 1} // so that no route is blamed as well
}

// addStage adds a stage that may last any time.
func (e *equipment) addStage(name string, span diag.Span) *ir.Stage {
	e.Stages = append(e.Stages, ir.Stage{Name: name, Span: span, Lasts: ir.Limits{Upper: math.Inf(1)}})
	return &e.Stages[len(e.Stages)-1]
}

// addPart makes a stage or an outlet a member of the equipment.
func (e *equipment) addPart(statement *lang.Statement, index int) part {
	name := statement.Form.(*lang.Label).Name
	added := part{namespace{"the " + keyword(statement) + " `" + e.Name + "." + name.String() + "`", e.own.newScope(nil)}, e, index}
	if earlier := e.members.symbols[name.String()]; earlier != nil && earlier.name != nil {
		e.own.redeclared(name, earlier.name)
	} else if own := e.own.symbols[name.String()]; earlier != nil || own != nil && own.name != nil {
		e.own.errorf(diag.Redeclared, name.Span(), "`%s.%s` means something else already", e.Name, name).WithHint("choose another name")
	}
	e.members.symbols[name.String()] = &symbol{name: name, value: added}
	return added
}

// lowerSeparator lowers a separator or a junction. The last outlet takes what the others leave.
func (e *equipment) lowerSeparator(statements []*lang.Statement) {
	s, g := e.own, e.own.graph
	stage := e.addStage("", e.Span)
	stage.Duration = e.Time
	allowed := equipmentRules().with(rules{
		"outlet": {},
		"fill":   {setting: "`fill`", lower: func(s *scope, statement *lang.Statement) { stage.Fill = s.flowLimits(statement) }},
	})
	e.lowerOwn(e.declareOwn(statements, allowed), allowed)
	rest := ir.Outlet{Share: g.Const(1), Recoveries: slices.Repeat([]ir.Expr{g.Const(1)}, s.study.Kinetics.Width())}
	outlets := slices.Collect(withKeyword(statements, "outlet"))
	if e.Kind == ir.Separator && len(outlets) < 2 && !s.excused("outlet") {
		s.errorf(diag.Incomplete, e.Span, "%s needs two outlets or more", e.description).
			WithHint("add lines like `outlet cake { share 20 [%%]; recover { P = 99 [%%] } }` and `outlet liquor`")
	}
	for i, statement := range outlets {
		e.addPart(statement, i)
		name := statement.Form.(*lang.Label).Name.String()
		if i == len(outlets)-1 {
			if rest.Name = name; len(blockOf(statement)) > 0 {
				s.errorf(diag.Misplaced, statement.Span(), "the last outlet takes what the others leave, so it has no block").
					WithHint("write just `outlet %s`", name)
			}
			break
		}
		outlet := e.lowerOutlet(statement)
		outlet.Name, rest.Share = name, g.Sub(rest.Share, outlet.Share)
		for component, recovery := range outlet.Recoveries {
			rest.Recoveries[component] = g.Sub(rest.Recoveries[component], recovery)
		}
		e.Outlets = append(e.Outlets, outlet)
	}
	e.Outlets = append(e.Outlets, rest)
	for _, outlet := range e.Outlets {
		e.requireShares(outlet)
	}
}

func (e *equipment) lowerOutlet(statement *lang.Statement) ir.Outlet {
	var outlet ir.Outlet
	recoveries := map[int]ir.Expr{}
	allowed := rules{
		"share": {setting: "share", lower: func(s *scope, inner *lang.Statement) {
			outlet.Share = s.argument(operand(inner), quantity{}, "a share", 0, 1)
		}},
		"recover": {setting: "`recover`", lower: func(s *scope, inner *lang.Statement) {
			s.eachContent(inner, func(index int, _ quantity, field lang.Field) {
				recoveries[index] = s.argument(field.Value, quantity{}, "a share", 0, 1)
			})
		}},
	}
	statements := e.own.distinct(blockOf(statement), allowed)
	e.own.declareBlock(statements, allowed, "in an outlet")
	if e.own.lowerBlock(statements, allowed); outlet.Share == 0 && len(e.own.errors) == 0 {
		e.own.errorf(diag.Incomplete, statement.Span(), "this outlet has no share of the volume").WithHint("add a line like `share 20 [%%]`")
	}
	outlet.Recoveries = slices.Repeat([]ir.Expr{outlet.Share}, e.own.study.Kinetics.Width())
	for index, recovery := range recoveries {
		outlet.Recoveries[index] = recovery
	}
	return outlet
}

// requireShares keeps an outlet from taking less than nothing.
func (e *equipment) requireShares(outlet ir.Outlet) {
	const rounding = 1e-12
	for _, share := range slices.Compact(slices.Sorted(slices.Values(append([]ir.Expr{outlet.Share}, outlet.Recoveries...)))) {
		if number, fixed := e.own.graph.ConstValue(share); !fixed {
			e.Require = append(e.Require, ir.Condition{Span: e.Span, Left: share, Relation: ir.AtLeast})
		} else if (number < -rounding || share == outlet.Share && number < rounding) && len(e.own.errors) == 0 {
			e.own.errorf(diag.BadValue, e.Span, "the other outlets leave nothing for `%s.%s`", e.Name, outlet.Name).
				WithHint("their shares must sum to less than 1, and their recoveries of a species to 1 at most")
		}
	}
}

// eachContent visits the fields of a statement that lists species and states in braces.
func (s *scope) eachContent(statement *lang.Statement, visit func(index int, like quantity, field lang.Field)) {
	record, ok := operand(statement).(*lang.Record)
	if !ok {
		s.errorf(diag.WrongKind, operand(statement).Span(), "`%s` lists species in braces", keyword(statement)).
			WithHint("write it like `%s { A = … }`", keyword(statement))
		return
	}
	seen := map[int]lang.Name{}
	for _, field := range record.Fields {
		if index, like, known := s.component(field.Name); known && seen[index] != nil {
			s.redeclared(field.Name, seen[index])
		} else if known {
			seen[index] = field.Name
			visit(index, like, field)
		}
	}
}
