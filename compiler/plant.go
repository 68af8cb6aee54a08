package compiler

import (
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

const maxBatches = 1_000_000_000

// A plant is what a builder knows of a plant study.
type plant struct {
	*ir.Plant
	// equipment has a value for each of the plant's, by its statement's name.
	equipment map[lang.Name]*equipment
	// volume and time are like any volume and any time of the plant.
	volume, time quantity
	// figures has the values of `batches`, `cycle`, `product` and the like, once the equipment has been lowered.
	figures map[string]value
	// streamSupplies has the supply that each stream on a route is.
	streamSupplies map[*stream]int
	// written has, for each arrow, where it stands under each of its guards.
	written [][]diag.Span
	// lostRoute is set if a route has been lost to an error.
	lostRoute bool
}

func plantKind() studyKind {
	kind := designKind()
	kind.rules = kind.rules.with(rules{
		"route":   {lower: (*scope).lowerRoute},
		"batches": {setting: "number of batches", lower: (*scope).lowerBatches},
	})
	kind.figures = optimumFigures()
	kind.begin, kind.prepare, kind.check, kind.finish = beginPlant, equipPlant, checkPlant, finishPlant
	return kind
}

func beginPlant(b *builder) {
	beginDesign(b)
	b.study.Plant = &ir.Plant{}
	b.plant = &plant{Plant: b.study.Plant, equipment: map[lang.Name]*equipment{}, streamSupplies: map[*stream]int{}}
	b.design.optionRules = optionRules().with(rules{"route": {lower: (*scope).lowerRoute}})
	for _, setting := range []string{"elements", "points", "roots", "controls"} {
		delete(b.design.optionRules, setting)
	}
	for _, name := range []string{"cstr", "pfr", "dsr", "network"} {
		b.universe.bind(name, builtin(func(s *scope, call *lang.Call) value {
			s.errorf(diag.Misplaced, call.Span(), "a plant has no continuous reactors").WithHint("declare a `vessel`, and put it on a `route`")
			return nil
		}))
	}
	for _, name := range []string{"batches", "cycle", "makespan", "consumed", "product", "waste", "holdup", "inflow", "outflow"} {
		b.universe.bind(name, contextual(func(use diag.Span) value {
			v, ready := b.plant.figures[name]
			if !ready && len(b.errors) == 0 {
				b.errorf(diag.Misplaced, use, "`%s` belongs to a whole plant, and cannot be read here", name)
			}
			return v
		}))
	}
}

// equipPlant lowers all the equipment of the file, and adds the figures of a batch.
func equipPlant(b *builder) {
	p := b.plant
	b.needsChemistry()
	time, known := b.tau.(quantity)
	if !known || len(b.feeds) == 0 {
		p.lostRoute = true
		return
	}
	p.volume, p.time = b.plantVolume(), quantity{dim: time.dim}
	if len(b.rates) == 0 && !p.volume.dim.IsNone() {
		p.time.dim = second // only the vessels have rates
	}
	flow := quantity{dim: p.volume.dim.Div(p.time.dim)}
	p.figures = map[string]value{}
	p.Holdup, p.figures["holdup"] = b.addFigure("holdup", ir.State, p.volume, diag.Span{})
	p.Inflow, p.figures["inflow"] = b.addFigure("inflow", ir.State, flow, diag.Span{})
	p.Outflow, p.figures["outflow"] = b.addFigure("outflow", ir.State, flow, diag.Span{})
	for _, statement := range b.declarations {
		for _, name := range equipmentNames(statement) {
			p.equipment[name] = b.lowerEquipment(statement, name)
		}
	}
	b.study.Variables[p.Inflow].Unit, b.study.Variables[p.Outflow].Unit = b.unitOf(flow), b.unitOf(flow)
	b.addBatchFigures()
}

// plantVolume returns the dimension and the unit of the first capacity. That is a mass where species are mass fractions.
func (b *builder) plantVolume() quantity {
	for _, statement := range b.declarations {
		if keyword(statement) != "vessel" && keyword(statement) != "tank" {
			continue
		}
		own := b.newScope(b.file)
		for inner := range withKeyword(blockOf(statement), "param") {
			own.declareOwnDefinition(inner)
		}
		for _, inner := range blockOf(statement) {
			if written := largestCapacity(inner); written != nil {
				if q, ok := own.number(written); ok {
					return quantity{dim: q.dim, unit: q.unit}
				}
			}
		}
	}
	return quantity{dim: units.MustParse("L").Dimension()}
}

// largestCapacity returns the last number of a `volume` or of `sizes`, and nil for any other statement.
func largestCapacity(statement *lang.Statement) lang.Expr {
	switch form := statement.Form.(type) {
	case *lang.Values:
		return form.Values[len(form.Values)-1]
	case *lang.Value:
		if keyword(statement) != "volume" {
			return nil
		}
		if ends, ok := asRange(form.Value); ok {
			return ends.Operands[1]
		}
		return form.Value
	}
	return nil
}

func asRange(e lang.Expr) (*lang.Operation, bool) {
	ends, ok := e.(*lang.Operation)
	return ends, ok && ends.Operators[0].String() == ".."
}

// addFigure adds a variable that is not negative.
func (b *builder) addFigure(name string, kind ir.VariableKind, like quantity, span diag.Span) (int, quantity) {
	index := b.addVariable(ir.Variable{Name: name, Kind: kind, Upper: math.Inf(1), Span: span})
	return index, b.variable(index, like)
}

// addContents adds a figure for each value of a stream, times a volume if per has one, and binds them in members.
func (b *builder) addContents(members *scope, prefix string, per quantity, span diag.Span) (first int) {
	first = len(b.study.Variables)
	for i := range b.study.Kinetics.Width() {
		like, known := b.plant.time, true
		if i < len(b.contents) {
			like, known = b.resolve(b.contents[i]).(quantity)
		}
		if like.dim = like.dim.Mul(per.dim); !per.dim.IsNone() {
			like.unit = nil
		}
		component := b.study.Variables[i]
		index, q := b.addFigure(prefix+component.Name, ir.Derived, like, span)
		b.study.Variables[index].Lower = component.Lower
		if members.bind(component.Name, nil); known {
			members.bind(component.Name, q)
		}
	}
	return first
}

// addMember adds a figure, and binds it in members unless the model has taken its name.
func (b *builder) addMember(members *scope, prefix, name string, like quantity, span diag.Span) int {
	if members.symbols[name] != nil {
		name = "#" + name // no declared name has a #
	}
	index, q := b.addFigure(prefix+name, ir.Derived, like, span)
	members.bind(name, q)
	return index
}

func (b *builder) addBatchFigures() {
	p, span := b.plant, b.study.Span
	p.Batches, p.figures["batches"] = b.addFigure("batches", ir.Integer, quantity{}, span)
	b.study.Variables[p.Batches] = ir.Variable{Name: "batches", Kind: ir.Integer, Lower: 1, Upper: 1, Span: span}
	p.Cycle, p.figures["cycle"] = b.addFigure("cycle", ir.Derived, p.time, span)
	p.Makespan, p.figures["makespan"] = b.addFigure("makespan", ir.Derived, p.time, span)
	addStore := func(name string, kind ir.PortKind) (int, *scope) {
		members := b.newScope(nil)
		first := b.addContents(members, name+".", p.volume, span)
		b.addMember(members, name+".", "volume", p.volume, span)
		p.figures[name] = store{namespace{"`" + name + "`", members}, ir.Port{Kind: kind, Name: name}}
		return first, members
	}
	p.Product, _ = addStore("product", ir.ProductPort)
	p.Waste, _ = addStore("waste", ir.WastePort)
	var consumed *scope
	p.Consumed, consumed = addStore("consumed", ir.SupplyPort)
	for _, f := range b.study.Kinetics.Feeds {
		supply := ir.Supply{Name: f.Name, Drawn: b.addMember(consumed, "consumed.", f.Name, p.volume, span)}
		for _, content := range f.Stream {
			supply.Contents = append(supply.Contents, b.graph.Const(content))
		}
		p.Supplies = append(p.Supplies, supply)
	}
	for _, name := range []string{"batches", "cycle", "makespan"} {
		b.universe.symbols["result"].value.(namespace).members.bind(name, p.figures[name])
	}
}

// A store is `product`, `waste` or `consumed`.
type store struct {
	namespace
	port ir.Port
}

func (s *scope) lowerBatches(statement *lang.Statement) {
	const role = "the number of batches"
	ends := []lang.Expr{operand(statement), operand(statement)}
	if written, ok := asRange(ends[0]); ok {
		ends = written.Operands
	}
	least, leastOK := s.wholeNumber(ends[0], role, 0, maxBatches)
	most, mostOK := s.wholeNumber(ends[1], role, max(least, 1), maxBatches)
	if leastOK && mostOK && s.plant.figures != nil {
		batches := &s.study.Variables[s.plant.Batches]
		batches.Lower, batches.Upper, batches.Span = float64(least), float64(most), statement.Span()
	}
}

func checkPlant(b *builder) {
	checkDesign(b)
	if len(b.plant.Arrows) == 0 && !b.plant.lostRoute && !b.excused("route") {
		b.errorf(diag.Incomplete, b.study.Span, "the plant `%s` has no route", b.study.Name).WithHint("add a line like `route feed -> U1 -> product`")
	}
	if len(b.errors) == b.structureErrors {
		b.checkStructures()
		b.structureErrors = len(b.errors)
	}
}

func finishPlant(b *builder) {
	finishDesign(b)
	b.plant.Collocation = b.local.branch.collocation
	for _, equipment := range b.plant.Equipment {
		b.growMesh(b.plant.Collocation, len(equipment.Stages), equipment.Span)
	}
	for _, stream := range b.design.Streams {
		b.defineStream(stream)
	}
	b.design.Streams = nil
}

// defineStream turns a stream of a plant, which has passed no reactor, into definitions of its values.
func (b *builder) defineStream(stream ir.Stream) {
	d, g := b.design, b.graph
	valueOf := func(index, component int) ir.Expr {
		if source := d.Streams[index]; source.Kind != ir.FeedStream {
			return g.Var(source.First + component)
		}
		return b.plant.Supplies[d.Streams[index].Feed].Contents[component]
	}
	require := func(e ir.Expr, relation ir.Relation, limit float64) {
		d.Require = append(d.Require, ir.Proposition{When: stream.When, Condition: ir.Condition{Span: stream.Span, Left: e, Relation: relation, Right: g.Const(limit)}})
	}
	for i := range b.study.Kinetics.Width() {
		define := func(when ir.Guard, e ir.Expr) {
			d.Definitions = append(d.Definitions, ir.Definition{Variable: stream.First + i, When: when, Expr: e, Span: stream.Span})
		}
		switch stream.Kind {
		case ir.GivenStream:
			if define(stream.When, stream.Contents[i]); i < b.study.Kinetics.Species {
				require(stream.Contents[i], ir.AtLeast, 0)
			}
		case ir.ChosenStream:
			for _, part := range stream.Parts {
				define(part.When, valueOf(part.Stream, i))
			}
		case ir.MixedStream:
			var sum ir.Expr
			for _, part := range stream.Parts {
				sum = g.Add(sum, g.Mul(part.Weight, valueOf(part.Stream, i)))
			}
			define(stream.When, sum)
		}
	}
	var total ir.Expr
	for _, part := range stream.Parts {
		total = g.Add(total, part.Weight)
		require(part.Weight, ir.AtLeast, 0)
	}
	if stream.Kind == ir.MixedStream && !stream.Balanced {
		require(total, ir.Equal, 1)
	}
}

// checkEquipment checks the equipment of a file that has no plant to do so.
func (c *compilation) checkEquipment() {
	isPlant := func(study *lang.Statement) bool { return keyword(study) == string(ir.PlantStudy) }
	first := slices.IndexFunc(c.declarations, func(statement *lang.Statement) bool { return equipmentNames(statement) != nil })
	if first < 0 || slices.ContainsFunc(c.studies, isPlant) || c.halted {
		return
	}
	b := c.newBuilder()
	b.study.Kind, b.study.Span = ir.PlantStudy, c.declarations[first].Span()
	beginPlant(b)
	b.bindFigures(nil)
	b.declareFile()
	b.lowerChemistry()
	equipPlant(b)
}
