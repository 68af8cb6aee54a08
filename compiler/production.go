package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

const (
	maxVessels          = 100
	defaultControlSteps = 16
	maxControlSteps     = 64
)

// A productionBuilder holds the production being lowered. Its quantities are nil until they are known.
type productionBuilder struct {
	ir.Production
	volume, product value
	produce         diag.Span
}

func productionKind() studyKind {
	p := &productionBuilder{Production: ir.Production{Steps: defaultControlSteps}}
	return studyKind{
		rules: commonRules().with(rules{
			"volume":   {setting: "volume", lower: p.lowerVolume},
			"produce":  {setting: "product", lower: p.lowerProduct},
			"transfer": {setting: "transfer time", lower: p.lowerTransfer},
			"vessels":  {setting: "number of vessels", lower: p.lowerVessels},
			"elements": {setting: "number of elements", lower: p.lowerElements},
			"data":     {setting: "table"}, // see declared
			"always":   {lower: lowerAlwaysInVessel},
		}),
		figures:  optimumFigures(),
		declared: p.declared,
		check:    p.check,
		finish:   p.finish,
	}
}

// declared binds the names of the cycle, and reads the table that stands in for the feed and the rates.
func (p *productionBuilder) declared(b *builder) {
	plain := func(diag.Span) value { return quantity{} }
	bind := func(name string, kind ir.VariableKind, upper float64, like contextual) int {
		variable := ir.Variable{Name: name, Kind: kind, Upper: upper}
		if b.local.lookup(name) != nil {
			variable.Name = "result." + name
		}
		index := b.addVariable(variable)
		read := contextual(func(use diag.Span) value {
			q, ok := like(use).(quantity)
			if !ok {
				return nil
			}
			return quantity{expr: b.graph.Var(index), dim: q.dim, reads: reads(kind)}
		})
		b.universe.bind(name, read)
		b.universe.symbols["result"].value.(namespace).members.bind(name, read)
		return index
	}
	p.Retained = bind("retained", ir.Continuous, 1, plain)
	p.Cycle = bind("cycle", ir.Continuous, math.Inf(1), b.readTau)
	p.Blended = bind("blended", ir.Continuous, 1, plain)
	p.Interval = bind("interval", ir.Continuous, math.Inf(1), b.readTau)
	p.Vessels = bind("vessels", ir.Integer, 1, plain)
	p.Finishing = bind("finishing", ir.Integer, 0, plain)
	b.study.Variables[p.Vessels].Lower = 1
	for statement := range withKeyword(b.statements, "data") {
		p.Data = b.measure(statement)
	}
}

func (p *productionBuilder) lowerVolume(s *scope, statement *lang.Statement) {
	e := operand(statement)
	switch q, ok := s.constant(e, "the volume"); {
	case !ok:
	case s.valueOf(q) <= 0:
		s.errorf(diag.BadValue, e.Span(), "the volume must be more than 0")
	default:
		p.Volume, p.volume = s.valueOf(q), q
	}
}

func (p *productionBuilder) lowerProduct(s *scope, statement *lang.Statement) {
	name := statement.Form.(*lang.Label).Name
	if s.study.Kinetics == nil {
		return
	}
	if content := s.content(name, "what is produced is a species or a state"); content != nil {
		p.Product, p.product, p.produce = content.variable, s.resolve(content), name.Span()
	}
}

func (p *productionBuilder) lowerTransfer(s *scope, statement *lang.Statement) {
	e := operand(statement)
	q, ok := s.number(e)
	time, timed := s.tau.(quantity)
	if !ok || !timed {
		return
	}
	atShare := func(share float64) float64 {
		return s.valueOf(quantity{expr: s.graph.Import(s.graph, func(int) ir.Expr { return s.graph.Const(share) }, q.expr)[0]})
	}
	switch {
	case slices.ContainsFunc(s.graph.Variables(q.expr), func(index int) bool { return index != p.Retained }):
		s.errorf(diag.NotConstant, e.Span(), "the transfer time can depend on `retained`, and on nothing else that varies")
	case !q.fits(time.dim):
		s.errorf(diag.UnitMismatch, e.Span(), "the transfer time %s, but time in this model %s", s.isIn(q), s.isIn(time)).WithHint("%s", s.unitHint(time))
	case !(atShare(0) >= 0 && atShare(0) < math.Inf(1)):
		s.errorf(diag.BadValue, e.Span(), "the transfer time must be finite and not negative")
	default:
		p.Transfer = q.expr
	}
}

func (p *productionBuilder) lowerVessels(s *scope, statement *lang.Statement) {
	ends := []lang.Expr{operand(statement)}
	if within, isRange := asRange(ends[0]); isRange {
		ends = within.Operands
	}
	least, leastOK := s.wholeNumber(ends[0], "the number of vessels", 1, maxVessels)
	most, mostOK := s.wholeNumber(ends[len(ends)-1], "the number of vessels", max(least, 1), maxVessels)
	if leastOK && mostOK {
		variables := s.study.Variables
		variables[p.Vessels].Lower, variables[p.Vessels].Upper, variables[p.Finishing].Upper = float64(least), float64(most), float64(most-1)
	}
}

func (p *productionBuilder) lowerElements(s *scope, statement *lang.Statement) {
	p.Steps, _ = s.wholeNumber(operand(statement), "the number of elements", 1, maxControlSteps)
}

func lowerAlwaysInVessel(s *scope, statement *lang.Statement) {
	forbidden := reads(ir.Continuous, ir.Integer)
	if s.measured {
		forbidden |= reads(ir.Control)
	}
	if condition, ok := s.constraint(operand(statement), "an `always` of this production", forbidden); ok {
		s.study.Always = append(s.study.Always, condition)
	}
}

func (p *productionBuilder) check(b *builder) {
	if !b.measured || b.study.Kinetics == nil {
		b.needsChemistry()
	}
	b.needs("volume", "volume 20 [L]", "volume")
	b.needs("product", "produce B", "produce")
	p.chooseFeed(b)
	volume, sized := p.volume.(quantity)
	product, named := p.product.(quantity)
	time, timed := b.tau.(quantity)
	if !sized || !named || !timed {
		return
	}
	// Mass fractions go with a mass, and a model without units with a plain number.
	otherAmount := product.dim.IsNone() && (volume.dim.IsNone() || volume.dim == units.MustParse("kg").Dimension())
	if volume.dim != units.MustParse("L").Dimension() && !otherAmount {
		for statement := range withKeyword(b.statements, "volume") {
			b.errorf(diag.UnitMismatch, operand(statement).Span(), "expected a volume, but this %s", b.isIn(volume)).WithHint("write it like `volume 20 [L]`")
		}
		return
	}
	b.study.Variables[p.Cycle].Unit, b.study.Variables[p.Interval].Unit = b.unitOf(time), b.unitOf(time)
	p.VolumeUnit = b.unitOf(volume)
	b.objective = quantity{dim: volume.dim.Mul(product.dim).Div(time.dim)}
}

func (p *productionBuilder) chooseFeed(b *builder) {
	unnamed := slices.IndexFunc(b.feeds, func(f *feed) bool { return f.name.String() == "feed" })
	if p.Feed = max(unnamed, 0); unnamed < 0 && len(b.feeds) > 1 && len(b.contents) > 0 {
		b.errorf(diag.Incomplete, b.study.Span, "a production charges the vessel with `feed`, and this file has only named feeds").
			WithHint("add their mixture, as in `feed { %[1]s = 0.5 * %[2]s.%[1]s + 0.5 * %[3]s.%[1]s }`", b.contents[0].name, b.feeds[0].name, b.feeds[1].name)
	}
}

func (p *productionBuilder) finish(b *builder) {
	study, g := b.study, b.graph
	kinetics := study.Kinetics
	if b.measured {
		kinetics.Terms, kinetics.Feeds[0].Name = kinetics.Terms[len(kinetics.Terms)-1:], "feed"
	}
	// A finishing vessel holds what one of the others gives up.
	emptied := g.Sub(g.Const(1), g.Var(p.Retained))
	shares := g.Sub(g.Var(p.Vessels), g.Mul(g.Var(p.Finishing), g.Var(p.Retained)))
	delivery := g.Div(g.Scale(p.Volume, emptied), g.Mul(shares, g.Sub(g.Const(1), g.Var(p.Blended))))
	gain := g.Sub(g.Var(p.Product), g.Const(kinetics.Feeds[p.Feed].Stream[p.Product]))
	study.Objective = &ir.Objective{
		Expr: g.Div(g.Mul(delivery, gain), g.Var(p.Interval)), Maximize: true, Unit: b.unitOf(b.objective.(quantity)), Span: p.produce,
	}
	if study.Production = &p.Production; !b.measured {
		findSpace(b)
	}
}
