package export

import (
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A template is the text of an expression, with holes for what differs between a block's instances.
type template []piece

// A piece is text and then a hole.
type piece struct {
	text string
	hole holeKind
	// index is a slot, the number of a shared part, or a parameter's place.
	index int32
}

type holeKind uint8

const (
	noHole holeKind = iota
	slotHole
	partHole
	parameterHole
)

// A dialect spells an operation: it adds text to the builder, and has it add the operands.
// It reports false if the format has no such operation.
type dialect func(b *templateBuilder, op ir.Op, left, right ir.Expr) bool

type templateBuilder struct {
	shape *shape
	spell dialect
	parts map[ir.Expr]int32

	pieces  template
	pending []byte
	err     error
}

func (b *templateBuilder) text(text string) *templateBuilder {
	b.pending = append(b.pending, text...)
	return b
}

func (b *templateBuilder) hole(kind holeKind, index int32) {
	b.pieces = append(b.pieces, piece{string(b.pending), kind, index})
	b.pending = b.pending[:0]
}

func (b *templateBuilder) expr(e ir.Expr) *templateBuilder {
	if part, shared := b.parts[e]; shared {
		b.hole(partHole, part)
	} else if !b.shape.varies[e] {
		b.hole(parameterHole, b.shape.places[e])
	} else if slot, isVariable := b.shape.graph.VarIndex(e); isVariable {
		b.hole(slotHole, int32(slot))
	} else {
		b.operation(e)
	}
	return b
}

// isAtom reports whether e becomes a single hole.
func (b *templateBuilder) isAtom(e ir.Expr) bool {
	_, shared := b.parts[e]
	_, isVariable := b.shape.graph.VarIndex(e)
	return shared || isVariable || !b.shape.varies[e]
}

func (b *templateBuilder) operation(e ir.Expr) {
	if op, left, right := b.shape.graph.Node(e); !b.spell(b, op, left, right) {
		b.err = diag.Errorf(diag.Unsupported, b.shape.Span, "this format has no %s function", op)
	}
}

func (b *templateBuilder) finish() template {
	if len(b.pending) > 0 {
		b.hole(noHole, 0)
	}
	done := b.pieces
	b.pieces = nil
	return done
}

// A script has the templates of a shape: one for each shared part, and one for each row's summands.
type script struct {
	parts, rows []template
}

// newScript shares the parts of at least minSize nodes, and has sum add a row's summands.
func newScript(s *shape, minSize int, spell dialect, sum func(*templateBuilder, []ir.Expr)) (script, error) {
	b := &templateBuilder{shape: s, spell: spell, parts: map[ir.Expr]int32{}}
	var out script
	for i, part := range s.sharedParts(minSize) {
		b.operation(part)
		b.parts[part], out.parts = int32(i), append(out.parts, b.finish())
	}
	for _, row := range s.rows {
		if len(row.summands) > 0 {
			sum(b, row.summands)
		}
		out.rows = append(out.rows, b.finish())
	}
	return out, b.err
}

// scripts returns the script of the objective and of each block.
func (m *model) scripts(minSize int, spell dialect, sum func(*templateBuilder, []ir.Expr)) (map[*shape]script, error) {
	scripts := make(map[*shape]script, len(m.shapes)+1)
	for _, s := range m.allShapes() {
		var err error
		if scripts[s], err = newScript(s, minSize, spell, sum); err != nil {
			return nil, err
		}
	}
	return scripts, nil
}
