package compiler

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A regionBuilder holds the axes of the region being lowered.
type regionBuilder struct {
	// axes is nil after an error in any of them.
	axes []quantity
}

func regionKind() studyKind {
	r := &regionBuilder{}
	return studyKind{
		rules: commonRules().with(rules{
			"axes":  {setting: "list of axes", lower: r.lowerAxes},
			"batch": {setting: "batch", lower: (*scope).lowerBatch},
		}),
		figures: []figure{plainFigure("gap"), {"volume", r.volume}, plainFigure("dimension")},
		begin: func(b *builder) {
			b.unreadable |= reads(ir.Species, ir.State, ir.Tau) // a region has no one outlet
			for name, kind := range map[string]ir.ConditionKind{"contains": ir.Contains, "excludes": ir.Excludes} {
				b.universe.bind(name, builtin(func(s *scope, call *lang.Call) value { return r.locate(s, kind, call) }))
			}
		},
		check: func(b *builder) {
			b.needsChemistry()
			b.needs("axes", "axes A, B", "axes")
		},
		finish: findSpace,
	}
}

func (r *regionBuilder) lowerAxes(s *scope, statement *lang.Statement) {
	names := statement.Form.(*lang.Names).Names
	var axes []quantity
	for _, name := range names {
		q, ok := s.axis(name)
		index, _ := s.graph.VarIndex(q.expr)
		if ok && slices.Contains(s.study.Axes, index) {
			s.errorf(diag.Redeclared, name.Span(), "`%s` is an axis twice", name)
		} else if ok {
			axes, s.study.Axes = append(axes, q), append(s.study.Axes, index)
		}
	}
	if len(names) < 2 {
		s.errorf(diag.Incomplete, statement.Span(), "a region needs two or more axes").
			WithHint("add another species, or `tau`; to find the most or the least of one, write a `network`")
	} else if len(axes) == len(names) {
		r.axes = axes
	}
}

func (s *scope) axis(name lang.Name) (quantity, bool) {
	if s.study.Kinetics == nil || name.String() != "tau" && s.content(name, "an axis is a species, a state or `tau`") == nil {
		return quantity{}, false
	}
	return s.number(name)
}

// volume has the product of the units of the axes.
func (r *regionBuilder) volume(b *builder) value {
	if r.axes == nil {
		return nil
	}
	first, product, alike := b.palette.pick(r.axes[0].dim, r.axes[0].unit), &writtenUnit{}, true
	for _, axis := range r.axes {
		shown := b.palette.pick(axis.dim, axis.unit)
		product.Unit, alike = product.Mul(shown.Unit), alike && shown.name == first.name
	}
	if product.name = product.String(); alike && strings.Contains(first.name, "/") {
		product.name = fmt.Sprintf("(%s)^%d", first.name, len(r.axes))
	}
	return quantity{dim: product.Dimension(), unit: product}
}

// locate lowers contains or excludes, which name a value on each axis.
func (r *regionBuilder) locate(s *scope, kind ir.ConditionKind, call *lang.Call) value {
	if !s.inExpect(call.Function.Span()) || r.axes == nil {
		return nil
	}
	names := make([]string, len(r.axes))
	for i, index := range s.study.Axes {
		names[i] = s.study.Variables[index].Name
	}
	point, given, ok := make([]float64, len(names)), make([]bool, len(names)), true
	for _, argument := range call.Arguments {
		axis := -1
		if argument.Name != nil {
			axis = slices.Index(names, argument.Name.String())
		}
		if axis < 0 || given[axis] {
			break
		}
		q, valid := s.constant(argument.Value, "a coordinate")
		if valid {
			_, valid = s.alike(side{r.axes[axis], argument.Name}, side{q, argument.Value}, argument.Value.Span(), "the axis and its value")
		}
		point[axis], given[axis], ok = s.valueOf(q), true, ok && valid
	}
	if len(call.Arguments) != len(names) || slices.Contains(given, false) {
		s.errorf(diag.Arguments, call.Span(), "`%s` takes one value for each axis, by name", call.Function).
			WithHint("write `%s(%s = …)`", call.Function, strings.Join(names, " = …, "))
		return nil
	}
	if !ok {
		return nil
	}
	return truth{ir.Condition{Kind: kind, Span: call.Span(), Point: point}, reads(ir.Figure), 1}
}
