package compiler

import (
	"math"
	"slices"
	"strconv"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A stream is one of the design's, by its index.
type stream struct{ index int }

func (*stream) what() string { return "a stream" }

func (own *stream) member(s *scope, name lang.Name) value {
	component, like, ok := s.component(name)
	if !ok {
		return nil
	}
	return quantity{expr: s.graph.Var(s.design.Streams[own.index].First + component), dim: like.dim, unit: like.unit, reads: reads(ir.Derived)}
}

// component returns the place in a stream of a species, a state or tau, and a value in its dimension.
func (s *scope) component(name lang.Name) (index int, like quantity, ok bool) {
	if name.String() == "tau" {
		like, ok = s.tau.(quantity)
		return s.study.Kinetics.Tau(), like, ok
	}
	content := s.file.content(name, "a stream holds species, states and tau")
	if content == nil {
		return 0, like, false
	}
	like, ok = s.resolve(content).(quantity)
	return content.variable, like, ok
}

// addStream adds an anonymous stream to the design, or reports why there can be none here and returns nil.
func (s *scope) addStream(added ir.Stream) *stream {
	switch {
	case s.branch == nil || s.expecting:
		s.errorf(diag.Misplaced, added.Span, "a new stream cannot be made here").WithHint("name it with `stream` in the design")
		return nil
	case s.study.Kinetics == nil || len(s.feeds) == 0:
		s.needsChemistry()
		return nil
	case !s.grow(s.study.Kinetics.Width(), added.Span):
		return nil
	}
	d := s.design
	added.When, added.First, added.Anonymous = s.branch.when, len(s.study.Variables), true
	for _, component := range s.study.Variables[:s.study.Kinetics.Width()] {
		component.Kind, component.Span = ir.Derived, added.Span
		s.addVariable(component)
	}
	d.Streams, d.streamBranches = append(d.Streams, added), append(d.streamBranches, s.branch)
	made := &stream{len(d.Streams) - 1}
	kind := map[ir.StreamKind]string{ir.GivenStream: "given", ir.MixedStream: "mixture", ir.NetworkStream: "network"}[added.Kind]
	if added.Reactor != nil {
		kind = string(added.Reactor.Type)
	}
	// No declared name has a #.
	s.nameStream(made, kind+"#"+strconv.Itoa(len(d.Streams)))
	return made
}

func (b *builder) nameStream(own *stream, name string) {
	named := &b.design.Streams[own.index]
	named.Name = name
	for i, component := range b.study.Variables[:b.study.Kinetics.Width()] {
		b.study.Variables[named.First+i].Name = name + "." + component.Name
	}
}

// adopt gives an anonymous stream its declared name.
func (s *scope) adopt(own *stream, name lang.Name) value {
	if own == nil {
		return nil
	}
	s.nameStream(own, s.branch.prefix+name.String())
	s.design.Streams[own.index].Anonymous = false
	return own
}

func (s *scope) declareStream(statement *lang.Statement) {
	definition := statement.Form.(*lang.Definition)
	s.declare(definition.Name, "stream", func() value {
		own := s.asStream(s.eval(definition.Value), definition.Value)
		if own == nil {
			return nil
		}
		if existing := s.design.Streams[own.index]; !existing.Anonymous || existing.When != s.branch.when {
			whole := []ir.Part{{Stream: own.index, Weight: s.graph.Const(1)}}
			own = s.addStream(ir.Stream{Kind: ir.MixedStream, Span: definition.Value.Span(), Parts: whole, Balanced: true})
		}
		return s.adopt(own, definition.Name)
	})
}

// asStream returns a value as a stream of the design, or reports the error and returns nil.
func (s *scope) asStream(v value, at lang.Node) *stream {
	switch v := v.(type) {
	case *feed:
		d := s.design
		if d.feedStreams[v] == nil && s.study.Kinetics != nil {
			d.feedStreams[v] = &stream{len(d.Streams)}
			d.Streams = append(d.Streams, ir.Stream{Name: v.name.String(), Span: v.name.Span(), Feed: slices.Index(s.feeds, v)})
			d.streamBranches = append(d.streamBranches, nil)
		}
		return d.feedStreams[v]
	case blend:
		return s.mixture(v, at)
	}
	own, _ := as[*stream](s, v, at, "a stream")
	return own
}

func (c *choice) mergeStreams(name lang.Name, values []value) value {
	chosen := ir.Stream{Kind: ir.ChosenStream, Span: c.statement.Span()}
	for i, option := range c.options {
		own := option.asStream(values[i], declarationIn(option, name))
		if own == nil {
			return nil
		}
		chosen.Parts = append(chosen.Parts, ir.Part{Stream: own.index, Weight: c.home.graph.Const(1), When: option.when})
	}
	return c.home.adopt(c.home.addStream(chosen), name)
}

// givenStream lowers a stream that is given by its contents.
func (s *scope) givenStream(record *lang.Record) value {
	own := s.addStream(ir.Stream{Kind: ir.GivenStream, Span: record.Span()})
	if own == nil {
		return nil
	}
	contents := make([]ir.Expr, s.study.Kinetics.Width())
	s.design.Streams[own.index].Contents = contents
	s.design.deferred = append(s.design.deferred, func() {
		seen := map[int]lang.Name{}
		for _, field := range record.Fields {
			index, like, known := s.component(field.Name)
			if known && seen[index] != nil {
				s.redeclared(field.Name, seen[index])
			} else if known {
				seen[index] = field.Name
				contents[index] = s.argument(field.Value, like, "`"+field.Name.String()+"`", s.study.Variables[index].Lower, math.Inf(1))
			}
		}
	})
	return own
}

// argument lowers a number that must have the dimension of like and, if it is a constant, lie between the limits.
func (s *scope) argument(e lang.Expr, like quantity, role string, lower, upper float64) ir.Expr {
	q, ok := s.outerNumber(e, role)
	if ok && s.hasDimension(side{q, e}, like, role) && q.reads == 0 {
		s.liesWithin(e, role, s.valueOf(q), lower, upper)
	}
	return q.expr
}

func (s *scope) hasDimension(operand side, like quantity, role string) bool {
	if !operand.fits(like.dim) {
		s.errorf(diag.UnitMismatch, operand.at.Span(), "%s %s, but this %s", role, s.isIn(like), s.isIn(operand.quantity)).WithHint("%s", s.unitHint(like))
	}
	return operand.fits(like.dim)
}

func (s *scope) liesWithin(at lang.Node, role string, number, lower, upper float64) {
	// A limit may be written in two units that round differently.
	switch slack := 1e-12 * math.Abs(number); {
	case number < 0 && lower == 0:
		s.errorf(diag.BadValue, at.Span(), "%s cannot be negative", role)
	case number < lower-slack || number > upper+slack:
		s.errorf(diag.BadValue, at.Span(), "this is outside the range that is declared for %s", role)
	}
}
