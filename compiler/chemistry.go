package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// chemistry is what a builder knows of the file's species, feeds and rates.
type chemistry struct {
	// contents are the species and then the states.
	contents []*symbol
	controls []*symbol
	feeds    []*feed
	rates    []rate
	// lostRate is set if a rate has been lost to an error.
	lostRate bool
	// shared has the dimension of a species that no feed gives one.
	shared *symbol
	// tau is nil until the rates have shown whether time has a dimension, and after an error in all of them.
	tau       value
	ratesDone bool
	// measured is set where a table stands in for the feeds and the rates.
	measured bool
}

// fileRules has the statements that may stand outside a study.
func fileRules() rules {
	return rules{
		"species":   {}, // see declareVariables
		"state":     {},
		"control":   {},
		"param":     {declare: (*scope).declareDefinition},
		"let":       {declare: (*scope).declareDefinition},
		"func":      {declare: (*scope).declareFunction},
		"feed":      {declare: (*scope).declareFeed},
		"display":   {declare: (*scope).lowerDisplay},
		"reaction":  {lower: (*scope).lowerReaction},
		"rate":      {lower: (*scope).lowerRateLine},
		"vessel":    {declare: (*scope).declareEquipment},
		"tank":      {declare: (*scope).declareEquipment},
		"separator": {declare: (*scope).declareEquipment},
		"junction":  {declare: (*scope).declareEquipment},
	}
}

// declareFile declares the names of the file and its includes.
func (b *builder) declareFile() {
	b.declareVariables()
	b.file.declareBlock(b.declarations, fileRules(), "outside a study")
}

// lowerFile lowers the chemistry, with nothing of a study in it.
func (b *builder) lowerFile() {
	b.declareFile()
	b.lowerChemistry()
	b.file.checkAll()
}

// declareVariables numbers the species, the states, tau and the controls, in that order.
func (b *builder) declareVariables() {
	kinetics := &ir.Kinetics{}
	kinetics.Species = b.declareContents("species", ir.Species)
	kinetics.States = b.declareContents("state", ir.State)
	if len(b.contents) > 0 {
		b.study.Kinetics = kinetics
		b.addVariable(ir.Variable{Name: "tau", Kind: ir.Tau, Upper: math.Inf(1)})
		b.universe.bind("tau", contextual(b.readTau))
	}
	for statement := range withKeyword(b.declarations, "control") {
		b.declareControls(statement.Form.(*lang.Bounded))
	}
	kinetics.Controls = len(b.controls)
}

func (b *builder) declareContents(keyword string, kind ir.VariableKind) (count int) {
	lower := 0.0
	if kind == ir.State {
		lower = math.Inf(-1)
	}
	for statement := range withKeyword(b.declarations, keyword) {
		for _, name := range statement.Form.(*lang.Names).Names {
			if sym := b.file.declare(name, keyword, nil); sym != nil {
				sym.variable = b.addVariable(ir.Variable{Name: name.String(), Kind: kind, Lower: lower, Upper: math.Inf(1), Span: name.Span()})
				sym.define = func() value { return b.defineContent(sym) }
				b.contents = append(b.contents, sym)
				count++
			}
		}
	}
	return count
}

func (b *builder) declareControls(syntax *lang.Bounded) {
	if syntax.Start != nil {
		b.errorf(diag.Misplaced, syntax.Start.Span(), "a control has no `start`")
	}
	for _, name := range syntax.Names {
		if sym := b.file.declare(name, "control", nil); sym != nil {
			sym.variable = b.addVariable(ir.Variable{Name: name.String(), Kind: ir.Control, Span: name.Span()})
			sym.define = func() value { return b.defineControl(sym.variable, syntax.Range) }
			b.controls = append(b.controls, sym)
		}
	}
}

func (b *builder) defineControl(index int, limits lang.Expr) value {
	within, ok := b.file.interval(limits)
	if !ok {
		return nil
	}
	b.study.Variables[index].Lower, b.study.Variables[index].Upper = within.lower, within.upper
	return b.variable(index, within.like)
}

// addVariable appends a variable to the study, and returns its index.
func (b *builder) addVariable(variable ir.Variable) int {
	b.study.Variables = append(b.study.Variables, variable)
	return len(b.study.Variables) - 1
}

// variable gives a variable the dimension and the unit of like, and returns its value.
func (b *builder) variable(index int, like quantity) quantity {
	b.study.Variables[index].Unit = b.unitOf(like)
	return quantity{expr: b.graph.Var(index), dim: like.dim, unit: like.unit, reads: reads(b.study.Variables[index].Kind)}
}

func (b *builder) readTau(use diag.Span) value {
	if !b.ratesDone {
		b.errorf(diag.Misplaced, use, "the chemistry cannot depend on `tau`").
			WithHint("tau is a mean over a mixture, not the age of what reacts; for a clock, declare a `state` with its own `rate`")
	}
	return b.tau
}

// lowerChemistry completes the kinetics.
func (b *builder) lowerChemistry() {
	for _, f := range b.feeds {
		b.lowerFeed(f)
	}
	for _, sym := range slices.Concat(b.contents, b.controls) {
		b.resolve(sym)
	}
	b.file.lowerBlock(b.declarations, fileRules())
	if b.study.Kinetics != nil {
		b.lowerTerms()
	}
	b.ratesDone = true
}

// declareDefinition declares a param or a let.
func (s *scope) declareDefinition(statement *lang.Statement) {
	definition := statement.Form.(*lang.Definition)
	name, isParam := definition.Name, keyword(statement) == "param"
	if original := s.file.symbols[name.String()]; isParam && s != s.file && original != nil && original.isDefinition() {
		// The file's own symbol changes, so that its kinetics see the new value.
		declared := original.name
		original.name, original.keyword = name, "param"
		original.define = func() value { return s.override(definition, declared) }
		return
	}
	sym := s.declare(name, keyword(statement), func() value { return s.define(definition.Value, isParam) })
	if override := s.overrides[name.String()]; override != nil && sym != nil && s == s.file {
		sym.name, sym.define = override.Name, func() value { return s.override(override, name) }
	}
}

// define returns the value that a name is given. A named 0 is a plain number like any other.
func (s *scope) define(e lang.Expr, isParam bool) value {
	var v value
	if !isParam {
		v = s.eval(e)
	} else if q, ok := s.constant(e, "a param"); ok {
		v = q
	}
	if q, ok := v.(quantity); ok && q.anyDim {
		return quantity{reads: q.reads}
	}
	return v
}

// warnAbsent warns of each species that stays 0 whatever is built.
func (b *builder) warnAbsent() {
	if len(b.feeds) == 0 {
		return
	}
	present := make([]bool, len(b.contents))
	for _, f := range b.feeds {
		for index := range f.entries {
			present[index] = true
		}
	}
	for _, r := range b.rates {
		for _, change := range r.term.Changes {
			present[change.Variable] = present[change.Variable] || change.Amount > 0 || r.reversible
		}
	}
	made := madeInVessels(b.declarations)
	for index, sym := range b.contents {
		if sym.keyword == "species" && !present[index] && !slices.Contains(made, sym.name.String()) {
			b.report(diag.Warningf(diag.AbsentSpecies, sym.name.Span(), "nothing makes or feeds `%s`, so it is always 0", sym.name)).
				WithHint("add it to a feed, or to the right side of a reaction")
		}
	}
}
