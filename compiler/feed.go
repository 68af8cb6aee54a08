package compiler

import (
	"cmp"
	"maps"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

// A feed is a stream of constants. Each entry is a symbol, so that one can be defined by another.
type feed struct {
	name lang.Name
	// entries are keyed by the index of a species or a state.
	entries map[int]*symbol
	// flawed is set if an entry has been lost to an error.
	flawed bool
}

func (*feed) what() string { return "a feed" }

func (f *feed) member(s *scope, name lang.Name) value {
	if name.String() == "tau" {
		return quantity{anyDim: true}
	}
	content := s.file.content(name, "a feed holds species and states")
	if content == nil {
		return nil
	}
	if entry := f.entries[content.variable]; entry != nil {
		if amount, ok := s.resolve(entry).(quantity); !ok || !amount.anyDim {
			return entry.value
		}
	}
	if like, ok := s.resolve(content).(quantity); ok {
		return quantity{dim: like.dim, unit: like.unit}
	}
	return nil
}

// content returns the species or state of that name, and reports the error if there is none.
func (s *scope) content(name lang.Name, rule string) *symbol {
	sym := s.lookup(name.String())
	if sym != nil && (sym.keyword == "species" || sym.keyword == "state") {
		return sym
	}
	if sym != nil && sym.name != nil {
		s.errorf(diag.WrongKind, name.Span(), "%s, but `%s` is a %s", rule, name, sym.keyword).WithNote(sym.name.Span(), "it is declared here")
	} else if s.isNews(name) {
		var names []string
		if s.maySuggest() {
			for _, content := range s.contents {
				names = append(names, content.name.String())
			}
		}
		s.errorf(diag.UnknownName, name.Span(), "unknown species `%s`", name).
			WithHint("declare it with `species %s`", name).Suggest(name.String(), names)
	}
	return nil
}

func (s *scope) declareFeed(statement *lang.Statement) {
	syntax := statement.Form.(*lang.Feed)
	if len(s.feeds) == maxFeeds {
		s.errorf(diag.Limit, statement.Span(), "the model has more than the limit of %d feeds", maxFeeds)
	}
	f := &feed{name: syntax.Name, entries: map[int]*symbol{}}
	if f.name == nil {
		f.name = statement.Keyword
	}
	if sym := s.declare(f.name, "feed", nil); sym != nil {
		sym.value = f
	}
	s.feeds = append(s.feeds, f)
	record, ok := syntax.Contents.(*lang.Record)
	if !ok {
		s.errorf(diag.WrongKind, syntax.Contents.Span(), "a feed lists its contents in braces").WithHint("write it like `feed { A = 1 [mol/L] }`")
		f.flawed = true
		return
	}
	for _, field := range record.Fields {
		s.declareEntry(f, field)
	}
}

func (s *scope) declareEntry(f *feed, field lang.Field) {
	if field.Name.String() == "tau" {
		s.errorf(diag.BadFeed, field.Name.Span(), "`tau` is 0 in every feed, and cannot be given")
		return
	}
	content := s.content(field.Name, "a feed holds species and states")
	switch {
	case content == nil:
		f.flawed = true
	case f.entries[content.variable] != nil:
		s.redeclared(field.Name, f.entries[content.variable].name)
	default:
		f.entries[content.variable] = &symbol{name: field.Name, define: func() value { return s.defineEntry(content, field.Value) }}
	}
}

var (
	molarConcentration = units.MustParse("mol/L").Dimension()
	massConcentration  = units.MustParse("g/L").Dimension()
)

func (s *scope) defineEntry(content *symbol, e lang.Expr) value {
	q, ok := s.constant(e, "a feed value")
	switch {
	case !ok:
	case content.keyword == "state":
		return q
	case !q.fits(molarConcentration) && q.dim != massConcentration && !q.dim.IsNone():
		s.errorf(diag.BadFeed, e.Span(), "the feed of `%s` %s, which is no concentration", content.name, s.isIn(q)).
			WithHint("a species is in a unit like [mol/L] or [g/L], or has none; declare any other quantity as a `state`")
	case s.valueOf(q) < 0:
		s.errorf(diag.BadFeed, e.Span(), "the feed of `%s` is negative", content.name).
			WithHint("a species is a concentration; only a `state` may be negative")
	default:
		return q
	}
	return nil
}

// fedAs returns the first entry that gives a species or state its dimension, or nil if there is none.
// It reports false after an error.
func (b *builder) fedAs(content *symbol) (first *side, ok bool) {
	for _, f := range b.feeds {
		entry := f.entries[content.variable]
		if entry == nil {
			continue
		}
		q, ok := b.resolve(entry).(quantity)
		switch {
		case !ok:
			return nil, false
		case first == nil && !q.anyDim:
			first = &side{q, entry.name}
		case first != nil && !q.fits(first.dim):
			b.errorf(diag.UnitMismatch, entry.name.Span(), "`%s` %s here, but %s in another feed", entry.name, b.isIn(q), b.isIn(first.quantity)).
				WithNote(first.at.Span(), "that is here")
			return nil, false
		}
	}
	return first, true
}

// defineContent returns the value of a species or a state, whose dimension comes from the feeds.
func (b *builder) defineContent(content *symbol) value {
	fed, ok := b.fedAs(content)
	switch {
	case !ok || len(b.feeds) == 0:
		return nil
	case fed != nil:
		return b.variable(content.variable, fed.quantity)
	case b.excused("feed") || slices.ContainsFunc(b.feeds, func(f *feed) bool { return f.flawed }):
		return nil
	case content.keyword == "state":
		return b.variable(content.variable, quantity{})
	}
	if b.shared == nil {
		b.shared = &symbol{name: content.name, define: b.sharedDimension}
	}
	switch shared := b.resolve(b.shared).(type) {
	case quantity:
		return b.variable(content.variable, shared)
	case disagreement:
		b.errorf(diag.BadFeed, content.name.Span(), "the dimension of `%s` is unknown: no feed gives it one, and the other species differ", content.name).
			WithHint("give it a unit in a feed, as in `%s = 0 [%s]`", content.name, shared.example)
	}
	return nil
}

// A disagreement is the shared dimension of species that share none.
type disagreement struct{ example string }

func (disagreement) what() string { return "a number" }

func (b *builder) sharedDimension() value {
	var first *side
	for _, content := range b.contents[:b.study.Kinetics.Species] {
		switch fed, ok := b.fedAs(content); {
		case !ok:
			return nil
		case fed == nil:
		case first == nil:
			first = fed
		case first.dim != fed.dim:
			return disagreement{cmp.Or(b.spell(first.quantity), b.spell(fed.quantity))}
		}
	}
	if first == nil {
		return quantity{}
	}
	return first.quantity
}

func (b *builder) lowerFeed(f *feed) {
	kinetics := b.study.Kinetics
	if kinetics == nil {
		return
	}
	stream := make([]float64, kinetics.Width())
	for _, index := range slices.Sorted(maps.Keys(f.entries)) {
		if q, ok := b.resolve(f.entries[index]).(quantity); ok {
			stream[index] = b.valueOf(q)
		} else {
			f.flawed = true
		}
	}
	kinetics.Feeds = append(kinetics.Feeds, ir.Feed{Name: f.name.String(), Stream: stream})
}
