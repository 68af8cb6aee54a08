package compiler

import (
	"maps"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// perOption is read by a param whose value the options choose. Other params may depend on it.
const perOption reading = 1 << 31

// A choice is a choose statement.
type choice struct {
	statement *lang.Statement
	name      lang.Name
	home      *branch
	options   []*branch
}

// declareChoices declares the options of a design once the names around them are known.
func declareChoices(b *builder) {
	b.design.countChoices(b.statements)
	root := b.local.branch
	root.declareChoices()
	overridden := map[string]bool{}
	for _, own := range b.design.branches {
		for name := range own.overrides {
			overridden[name] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(overridden)) {
		original := b.file.symbols[name]
		declared := &symbol{name: original.name, define: original.define}
		original.define = func() value {
			return root.overridden(original.name, func() value { return b.resolve(declared) })()
		}
	}
}

func (d *design) countChoices(statements []*lang.Statement) {
	for _, statement := range statements {
		if keyword(statement) == "choose" && !isBroken(statement) {
			d.choiceCount[statement.Form.(*lang.Label).Name.String()]++
		}
		d.countChoices(blockOf(statement))
	}
}

func (own *branch) declareChoices() {
	for statement := range withKeyword(own.statements, "choose") {
		own.declareChoice(statement)
	}
	for _, c := range own.choices {
		c.shareNames()
	}
}

// declareChoice declares a choice and its options. One whose name is unique can be read throughout the study.
func (own *branch) declareChoice(statement *lang.Statement) {
	c := &choice{statement: statement, name: statement.Form.(*lang.Label).Name, home: own}
	visible, label := own.local, c.name.String()
	if own.design.choiceCount[label] > 1 {
		visible, label = own.scope, own.prefix+label
	}
	members := own.newScope(nil)
	if sym := visible.declare(c.name, "choose", nil); sym != nil {
		sym.value = namespace{"the choice `" + c.name.String() + "`", members}
	}
	disjunction := ir.Disjunction{Name: label, Span: statement.Span(), When: own.when}
	members.declareBlock(blockOf(statement), rules{"option": {}}, "in a `choose`, outside its options")
	for option := range withKeyword(blockOf(statement), "option") {
		name := option.Form.(*lang.Label).Name
		if earlier := members.symbols[name.String()]; earlier != nil {
			own.redeclared(name, earlier.name)
			continue
		}
		variable := own.addVariable(ir.Variable{Name: label + "." + name.String(), Kind: ir.Option, Upper: 1, Span: name.Span()})
		members.symbols[name.String()] = &symbol{name: name, value: own.boolean(variable)}
		disjunction.Options = append(disjunction.Options, variable)
		c.options = append(c.options, own.newOption(option, variable))
	}
	if len(blockOf(statement)) == 0 {
		own.errorf(diag.Incomplete, statement.Span(), "the choice `%s` has no option", c.name).WithHint("add lines like `option small { … }`")
	}
	own.choices, own.design.Choices = append(own.choices, c), append(own.design.Choices, disjunction)
	for _, option := range c.options {
		option.declareBlock(option.statements, own.design.optionRules, "in an option")
		option.declareChoices()
	}
}

func (own *branch) newOption(statement *lang.Statement, variable int) *branch {
	option := &branch{
		scope: own.newScope(own.scope), outer: own, statements: own.distinct(blockOf(statement), own.design.optionRules),
		when: ir.When(variable), prefix: own.study.Variables[variable].Name + ".", overrides: map[string]*lang.Definition{},
	}
	option.branch, own.design.branches = option, append(own.design.branches, option)
	return option
}

// shareNames makes what every option defines readable beside the choice.
func (c *choice) shareNames() {
	home := c.home
	for i, option := range c.options {
		for _, sym := range option.ordered {
			name := sym.name.String()
			lacking := slices.IndexFunc(c.options, func(other *branch) bool { return !slices.Contains(other.ordered, other.symbols[name]) })
			shareable := sym.isDefinition() || sym.keyword == "stream" || sym.keyword == "var"
			switch {
			case lacking < 0 && shareable && i == 0:
				home.declare(sym.name, sym.keyword, func() value {
					return c.merge(sym.name, func(option *branch) value { return home.resolve(option.symbols[name]) })
				})
			case home.lookup(name) == nil:
				home.bind(name, c.unshared(sym, lacking))
			}
		}
	}
}

// unshared is the value, outside a choice, of a name that belongs to some of its options.
func (c *choice) unshared(sym *symbol, lacking int) contextual {
	return func(use diag.Span) value {
		problem := c.home.errorf(diag.UnknownName, use, "`%s` exists only inside an option of `%s`", sym.name, c.name).
			WithNote(sym.name.Span(), "it is declared here").WithHint("declare it outside the choice")
		if lacking >= 0 {
			variable, _ := c.options[lacking].when.Column()
			problem.WithHint("define it in `%s` too, or outside the choice", c.home.study.Variables[variable].Name)
		}
		return nil
	}
}

// merge returns the value that a name has in whichever option holds.
func (c *choice) merge(name lang.Name, valueIn func(*branch) value) value {
	values := make([]value, len(c.options))
	for i, option := range c.options {
		values[i] = valueIn(option)
	}
	if slices.Contains(values, nil) {
		return nil
	}
	switch values[0].(type) {
	case quantity:
		return c.mergeNumbers(name, values)
	case truth:
		return c.mergeTruths(name, values)
	}
	return c.mergeStreams(name, values)
}

// declarationIn returns where an option gives a name its value.
func declarationIn(option *branch, name lang.Name) lang.Name {
	if sym := option.symbols[name.String()]; sym != nil && sym.name != nil {
		return sym.name
	}
	return name
}

func (c *choice) mergeNumbers(name lang.Name, values []value) value {
	s := c.home.scope
	like, constant := quantity{anyDim: true}, true
	var definitions []ir.Definition
	for i, option := range c.options {
		at := declarationIn(option, name)
		q, ok := as[quantity](s, values[i], at, "a number, as in the first option")
		if !ok || !s.outside(at, "a name that the options share", q.expr) {
			return nil
		}
		// A bare 0 in one option takes the dimension of the others.
		q.anyDim = q.expr == 0 && q.dim.IsNone()
		if !like.anyDim && !q.fits(like.dim) {
			s.errorf(diag.UnitMismatch, at.Span(), "`%s` %s here, but %s in an earlier option", name, s.isIn(q), s.isIn(like))
			return nil
		}
		if like.anyDim {
			like = q
		}
		constant = constant && q.reads&^perOption == 0
		definitions = append(definitions, ir.Definition{Variable: len(s.study.Variables), When: option.when, Expr: q.expr, Span: at.Span()})
	}
	s.design.Definitions = append(s.design.Definitions, definitions...)
	merged := s.variable(s.addVariable(ir.Variable{
		Name: c.home.prefix + name.String(), Kind: ir.Derived, Lower: math.Inf(-1), Upper: math.Inf(1), Span: name.Span(),
	}), like)
	if constant {
		merged.reads = perOption
	}
	return merged
}

// holds returns the condition that an option holds.
func (option *branch) holds(span diag.Span) truth {
	variable, _ := option.when.Column()
	return truth{ir.Condition{Kind: ir.Holds, Span: span, Left: option.graph.Var(variable)}, reads(ir.Option), 1}
}

func (c *choice) mergeTruths(name lang.Name, values []value) value {
	var cases []truth
	for i, option := range c.options {
		at := declarationIn(option, name)
		t, ok := as[truth](c.home.scope, values[i], at, "a condition, as in the first option")
		if !ok {
			return nil
		}
		cases = append(cases, join(ir.And, at.Span(), option.holds(at.Span()), t))
	}
	return join(ir.Or, name.Span(), cases...)
}

// declareOptionParam declares a param of an option, which overrides one that the file has too.
func (s *scope) declareOptionParam(statement *lang.Statement) {
	definition := statement.Form.(*lang.Definition)
	if original := s.file.symbols[definition.Name.String()]; original == nil || !original.isDefinition() {
		s.declareDefinition(statement)
		return
	}
	s.branch.overrides[definition.Name.String()] = definition
}

func (own *branch) overridesWithin(name string) bool {
	return own.overrides[name] != nil || slices.ContainsFunc(own.choices, func(c *choice) bool { return c.overrides(name) })
}

func (c *choice) overrides(name string) bool {
	return slices.ContainsFunc(c.options, func(option *branch) bool { return option.overridesWithin(name) })
}

// overridden returns how to work out a param of the file in a branch, given how to do so around it.
func (own *branch) overridden(name lang.Name, around func() value) func() value {
	current := around
	if definition := own.overrides[name.String()]; definition != nil {
		sym := &symbol{name: definition.Name, define: func() value { return own.override(definition, name) }}
		current = func() value { return own.resolve(sym) }
	}
	choices := slices.DeleteFunc(slices.Clone(own.choices), func(c *choice) bool { return !c.overrides(name.String()) })
	if len(choices) == 0 {
		return current
	}
	if len(choices) > 1 {
		own.errorf(diag.Redeclared, choices[1].name.Span(), "both `%s` and `%s` set the param `%s`", choices[0].name, choices[1].name, name).
			WithHint("put one choice inside the options of the other")
	}
	return func() value {
		return choices[0].merge(name, func(option *branch) value { return option.overridden(name, current)() })
	}
}

// lowerExpects lowers the expects inside the options, each of which counts only where its option holds.
func (c *choice) lowerExpects() {
	study := c.home.study
	for _, option := range c.options {
		first := len(study.Expects)
		for statement := range withKeyword(option.statements, "expect") {
			option.lowerExpect(statement)
		}
		for i, expect := range study.Expects[first:] {
			study.Expects[first+i].Condition = join(ir.Implies, expect.Span, option.holds(expect.Span), truth{condition: expect.Condition}).condition
		}
		for _, inner := range option.choices {
			inner.lowerExpects()
		}
	}
}
