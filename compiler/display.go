package compiler

import (
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/units"
)

// A writtenUnit is a unit that the model has in brackets.
type writtenUnit struct {
	units.Unit
	name string
}

// unit returns what stands in a pair of brackets, or nil after an error.
func (b *builder) unit(written lang.Unit) *writtenUnit {
	unit := b.unitByText[written.String()]
	if unit == nil {
		parsed, err := units.Parse(written.Span())
		if err != nil {
			b.reportAll(err)
			return nil
		}
		unit = &writtenUnit{parsed, parsed.String()}
		if plain := strings.TrimSpace(written.String()); strings.HasPrefix(plain, "(") && isASCII(plain) {
			unit.name = plain // (mol/L)^2 reads better than mol^2/L^2
		}
		b.unitByText[written.String()] = unit
	}
	b.palette.add(unit)
	return unit
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > '~' })
}

// A palette picks the unit in which a dimension is shown. It learns the model's units in the order
// in which they are lowered, so those of the feeds and the rates come before those of a study.
type palette struct {
	displayed []*writtenUnit
	// byDimension holds the first unit of each dimension, and first has the earliest few of those in order.
	byDimension map[units.Dimension]*writtenUnit
	first       []units.Unit
}

func (p *palette) add(unit *writtenUnit) {
	const enough = 64
	if _, known := p.byDimension[unit.Dimension()]; known || unit.Dimension().IsNone() || unit.Offset() != 0 {
		return
	}
	p.byDimension[unit.Dimension()] = unit
	if len(p.first) < enough {
		p.first = append(p.first, unit.Unit)
	}
}

func (s *scope) lowerDisplay(statement *lang.Statement) {
	for _, written := range statement.Form.(*lang.Units).Units {
		if unit := s.unit(written); unit != nil {
			s.palette.displayed = append(s.palette.displayed, unit)
		}
	}
}

// pick returns the unit for a dimension: a displayed one, or else the value's own, or else one
// that the model uses, or else one that is made of the model's.
func (p *palette) pick(dim units.Dimension, own *writtenUnit) *writtenUnit {
	for _, unit := range slices.Backward(p.displayed) {
		if unit.Dimension() == dim {
			return unit
		}
	}
	if own != nil {
		return own
	}
	if unit := p.byDimension[dim]; unit != nil && dim != second {
		return unit
	}
	derived := dim.In(p.first)
	return &writtenUnit{derived, derived.String()}
}

var second = units.MustParse("s").Dimension()

// unitOf returns how a quantity is named and shown.
func (b *builder) unitOf(q quantity) ir.Unit {
	shown := b.palette.pick(q.dim, q.unit)
	if shown.name == "" {
		return ir.Unit{}
	}
	if b.siNames[q.dim] == "" {
		b.siNames[q.dim] = q.dim.String()
	}
	return ir.Unit{SI: b.siNames[q.dim], Shown: shown.name, Factor: shown.Factor(), Offset: shown.Offset()}
}

// isIn finishes a sentence about a quantity's dimension.
func (b *builder) isIn(q quantity) string {
	if q.dim.IsNone() {
		return "has no unit"
	}
	return "is in " + b.spell(q)
}

// spell names a quantity's unit for a message, as it was written if it was.
func (b *builder) spell(q quantity) string {
	if q.unit != nil {
		return q.unit.name
	}
	return b.palette.pick(q.dim, nil).name
}

// unitHint says how to write a value in the dimension of another.
func (b *builder) unitHint(like quantity) string {
	if like.dim.IsNone() {
		return "write a plain number"
	}
	return "write it in [" + b.spell(like) + "], or another unit of that dimension"
}
